"""Keeps the layers over the panels in step with the view, apart from the flow's own preview."""

from collections import deque
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, replace
from functools import partial

from quatseis.data.boxes import Box, contains
from quatseis.engine.pool import RunContext
from quatseis.engine.previews.layers import layer_plan
from quatseis.engine.previews.plan import Plan, Preview, compute_preview
from quatseis.errors import QuatseisError
from quatseis.figures.composing import boxes_in_view, compose_scene
from quatseis.figures.layers.scenes import as_layer
from quatseis.figures.layers.stack import LayerStack
from quatseis.figures.scene import Scene
from quatseis_desktop.jobs.lane import Job, Lane
from quatseis_desktop.state.awaited import AwaitedSets
from quatseis_desktop.state.brick_jobs import BrickJobs
from quatseis_desktop.state.cube_browser import CubeBrowser, CutResult
from quatseis_desktop.state.flow_state import FlowState
from quatseis_desktop.wording import reworded

UPDATING = "updating…"


@dataclass(eq=False)
class _Held:
    """One layer's results: on the cuts of a `cube` on disk, or else in a box of the gather.

    `asked`, `known` and `refusal` each start with the key of the plan that they are for.
    """

    cube: CubeBrowser | None
    preview: Preview | None = None
    asked: tuple[Hashable, Box] | None = None
    known: tuple[Hashable, Box] | None = None
    refusal: tuple[Hashable, str] | None = None

    def refused(self, key: Hashable) -> str:
        return self.refusal[1] if self.refusal and self.refusal[0] == key else ""

    def lacks(self, key: Hashable, box: Box) -> bool:
        return bool(self.cube.lacking(key)) if self.cube else not _covers(self.known, key, box)

    def is_asked(self, key: Hashable, box: Box) -> bool:
        return self.cube.is_asked(key) if self.cube else _covers(self.asked, key, box)

    def forget_request(self) -> None:
        self.asked = None
        if self.cube:
            self.cube.forget_request()


def _covers(held: tuple[Hashable, Box] | None, key: Hashable, box: Box) -> bool:
    return held is not None and held[0] == key and contains(held[1], box)


Request = tuple[_Held, Plan, Box]
News = Callable[[], None]


class LayerResults:
    """`states` says, by a layer's place in the view, why it is not yet drawn as it should be.

    A layer that fails or is slow leaves the others, and the panels under it, as they are.
    """

    def __init__(
        self, flow: FlowState, lane: Lane, awaited: AwaitedSets, bricks: BrickJobs, changed: News
    ) -> None:
        self._flow, self._bricks, self._changed = flow, bricks, changed
        self.lane, self.awaited = lane, awaited
        self.states: dict[int, str] = {}
        self._held: dict[Hashable, _Held] = {}

    @property
    def are_updating(self) -> bool:
        return UPDATING in self.states.values()

    def clear(self) -> None:
        self.lane.cancel()
        self._held, self.states = {}, {}

    def forget_requests(self) -> None:
        for held in self._held.values():
            held.forget_request()
            held.refusal = None

    def over(self, scene: Scene) -> Scene:
        """Return the scene with the layers that are ready, and have the others computed."""
        project, cube = self._flow.document.project, self._flow.cube
        layers, self.states = project.view.layers, {}
        self._held = {
            source: self._held.get(source) or _Held(cube and cube.twin())
            for source in project.view.layer_sources
        }
        plans = {
            place: layer_plan(project, self._flow.plan, layer)
            for place, layer in enumerate(layers)
            if layer.is_shown
        }
        waiting = self.awaited.wait_for({k: v for p in plans.values() for k, v in p.needs.items()})
        requests, drawn = dict[Hashable, Request](), []
        for place, plan in plans.items():
            held, box = self._held[layers[place].source], self._wanted(plan)
            if held.cube:
                held.cube.follow(project.view, plan.flat)
            # What the flow's own preview is computing need not be computed twice.
            follows_flow = layers[place].data_set is None or bool(plan.before.recipe.active)
            if refusal := held.refused(plan.key):
                self.states[place] = refusal
                continue
            if held.lacks(plan.key, box):
                self.states[place] = (plan.needs and waiting) or UPDATING
                if self.states[place] == UPDATING and not (follows_flow and self._flow.stale):
                    requests[layers[place].source] = held, plan, box
            try:
                if own := self._scene(held, plan):
                    drawn.append(as_layer(own, scene, place, bool(plan.after.other)))
            except QuatseisError as error:
                self.states.setdefault(place, str(error))
        self._request(list(requests.values()))
        return replace(scene, layers=LayerStack(drawn)) if drawn else scene

    def _wanted(self, plan: Plan) -> Box:
        gather, project = self._flow.gather, self._flow.document.project
        assert gather is not None
        return boxes_in_view(project, gather)[1] if plan.follows_view else gather.whole

    def _scene(self, held: _Held, plan: Plan) -> Scene | None:
        project = self._flow.document.project
        if held.cube:
            return held.cube.scene(project, plan) if held.cube.standard else None
        return compose_scene(project, held.preview) if held.preview else None

    def _request(self, requests: list[Request]) -> None:
        if requests and all(held.is_asked(plan.key, box) for held, plan, box in requests):
            return
        self.lane.cancel()
        for held in self._held.values():
            held.forget_request()
        works = [self._work(*request) for request in requests]

        def work(context: RunContext) -> Iterator[News]:
            # By turns, so that every layer has its drafts before any has its exact results.
            running = deque(each(context) for each in works)
            while running:
                if news := next(turn := running.popleft(), None):
                    running.append(turn)
                    yield news

        if works:
            self.lane.submit(Job("Computing layers", work, self._accept))

    def _accept(self, news: News) -> None:
        news()
        self._changed()

    def _work(self, held: _Held, plan: Plan, box: Box) -> Callable[[RunContext], Iterator[News]]:
        gather, survey, key = self._flow.gather, self._flow.survey, plan.key
        assert gather is not None
        on_cuts, held.asked = held.cube and held.cube.ask(plan), (key, box)

        def keep(preview: Preview) -> None:
            held.preview, held.known = preview, (key, box)

        def keep_cut(result: CutResult) -> None:
            assert held.cube is not None
            held.cube.accept(result)
            for volume in result.others:
                self._bricks.want(volume)

        def work(context: RunContext) -> Iterator[News]:
            try:
                if on_cuts:
                    yield from (partial(keep_cut, result) for result in on_cuts(context))
                else:
                    whole = replace(context, survey=survey)
                    yield partial(keep, compute_preview(plan, gather, whole, box))
            except QuatseisError as error:
                yield partial(setattr, held, "refusal", (key, reworded(str(error))))

        return work
