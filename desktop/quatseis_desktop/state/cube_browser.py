"""Keeps the sections and the slice of a cube on disk in step with the view."""

import copy
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, replace

from quatseis.data.boxes import Box, contains
from quatseis.data.gather import Gather
from quatseis.data.horizon import Horizon
from quatseis.data.transects import VERTICAL, Flat, Transect
from quatseis.engine.cache import Cache
from quatseis.engine.cubes.pairing import other_cube
from quatseis.engine.cubes.preview import (
    awaited,
    draft_cut,
    has_draft,
    preview_cut,
    read_cut,
    specimen,
    transect_of,
    typical_traces,
)
from quatseis.engine.cubes.volumes import volume_of
from quatseis.engine.pool import RunContext
from quatseis.engine.previews.plan import Plan, Preview
from quatseis.figures.axes.viewport import Viewport
from quatseis.figures.composing import compose_cube, worth_as_standard
from quatseis.figures.cube_parts import Lag, transects_of, wanted_of
from quatseis.figures.scene import Scene
from quatseis.formats.survey import Survey
from quatseis.formats.survey_volume import SurveyVolume
from quatseis.project.model import Project
from quatseis.project.view import Cut, View
from quatseis_desktop.jobs.lane import Job, Lane

_HELD_BYTES = 64 * 2**20

Wanted = dict[Cut, tuple[Transect, Box]]


@dataclass(frozen=True, eq=False)
class CutResult:
    """A plan's results in a box of one cut. `others` are the further cubes that it shows."""

    name: Cut
    key: Hashable
    transect: Transect
    box: Box
    preview: Preview
    is_exact: bool
    others: tuple[SurveyVolume, ...] = ()


class CubeBrowser:
    """It is made in a worker, and then used on the GUI thread.

    `standard` is the result that sets the scales of all cuts. It stays while they move. `specimen`
    is a block from the middle, which stands for the cube where a step is only to be judged.
    While it `is_about_to_change`, a cut is being read and there is nothing new to draw until then.
    """

    def __init__(self, survey: Survey, context: RunContext) -> None:
        self.volume = volume = volume_of(survey, context)
        self.typical = typical_traces(volume)
        self.specimen = specimen(volume, Viewport(volume.layout, View()).position)
        self.standard: CutResult | None = None
        self.is_about_to_change = self._has_news = False
        self._worth: tuple[bool, ...] = ()
        self._wanted: Wanted = {}
        self._large: Cut | None = None
        self._asked: tuple[Hashable, Wanted] | None = None
        self._reading: list[Transect] = []
        self._inputs: dict[Cut, Gather] = {}
        self._results: dict[Cut, CutResult] = {}
        self._held = Cache(_HELD_BYTES)

    def twin(self) -> "CubeBrowser":
        """Return a browser of the same cuts that keeps another plan's results, as for a layer."""
        twin = copy.copy(self)
        twin.forget_results()
        twin._inputs = {}
        return twin

    def follow(self, view: View, flat: Horizon | None = None) -> None:
        """Note the cuts that a view shows. The one in use has just moved, or been made large."""
        cube = Viewport(self.volume.layout, view)
        cuts, earlier = transects_of(cube, flat), self._wanted
        moved = [name for name in cuts if name in earlier and earlier[name][0] != cuts[name]]
        chosen = [view.large] if view.large and view.large in cuts.keys() - {self._large} else []
        kept, self._large = [name for name in earlier if name in cuts], view.large
        order = dict.fromkeys([*chosen, *moved, *kept, *cuts])
        self._wanted = {name: (cuts[name], wanted_of(cube, cuts[name])) for name in order}
        self._inputs = {name: cut for name, cut in self._inputs.items() if name in cuts}
        self._results = {name: each for name, each in self._results.items() if name in cuts}

    def _is_slow(self, transect: Transect) -> bool:
        is_slice = isinstance(transect, Flat) and transect.axis == VERTICAL
        return is_slice and (self.volume.bricks is None or transect.on is not None)

    def _cut(self, transect: Transect) -> Gather:
        return self._held.get(transect, lambda: read_cut(self.volume, transect))

    def _has_input(self, name: Cut) -> bool:
        return name in self._inputs and transect_of(self._inputs[name]) == self._wanted[name][0]

    def read(self, lane: Lane, done: Callable[[], None], failed: Callable[[str], None]) -> None:
        """Have the cuts read that are not yet. The lane finishes each, so a drag shows pictures."""
        lacking = {n: cut for n, (cut, _) in self._wanted.items() if not self._has_input(n)}
        is_quick = not all(map(self._is_slow, lacking.values()))
        self.is_about_to_change, self._has_news = is_quick and not self._has_news, False
        if list(lacking.values()) == self._reading:
            return
        self._reading = list(lacking.values())

        def work(context: RunContext) -> Iterator[dict[Cut, Gather]]:
            for is_slow in (False, True):
                context.check()
                chosen = {n: cut for n, cut in lacking.items() if self._is_slow(cut) == is_slow}
                if chosen:
                    yield {name: self._cut(cut) for name, cut in chosen.items()}
            for notice in self.volume.notices:
                context.notify(notice)

        def arrived(cuts: dict[Cut, Gather]) -> None:
            self._inputs, self._has_news = self._inputs | cuts, True
            done()

        if lacking:
            lane.submit(Job("Reading", work, arrived, failed))

    def _result(self, name: Cut, key: Hashable) -> CutResult | None:
        """Return the result of this plan on a cut where that now lies, if there is one."""
        found = self._results.get(name)
        is_current = found and (found.key, found.transect) == (key, self._wanted[name][0])
        return found if is_current else None

    def _covering(self, name: Cut, key: Hashable) -> CutResult | None:
        found = self._result(name, key)
        return found if found and contains(found.box, self._wanted[name][1]) else None

    def lacking(self, key: Hashable) -> Wanted:
        """Return the cuts that have no exact result of the plan with this key."""
        found = {name: self._covering(name, key) for name in self._wanted}
        return {n: self._wanted[n] for n, each in found.items() if not (each and each.is_exact)}

    def is_asked(self, key: Hashable) -> bool:
        """Return whether all that is lacking has been asked for."""
        asked = self._asked[1] if self._asked and self._asked[0] == key else {}
        return all(
            name in asked and asked[name][0] == cut and contains(asked[name][1], box)
            for name, (cut, box) in self.lacking(key).items()
        )

    def forget_request(self) -> None:
        self._asked = None

    def ask(self, plan: Plan) -> Callable[[RunContext], Iterator[CutResult]]:
        """Return the work for what is lacking: a draft of each cut, and then its exact result."""
        key, volume = plan.key, self.volume
        lacking = self.lacking(key)
        undrafted = [
            name
            for name, (transect, _) in lacking.items()
            if has_draft(transect) and not self._covering(name, key)
        ]
        self._asked = key, lacking

        def work(context: RunContext) -> Iterator[CutResult]:
            shown = (panel for panel in (plan.before, plan.after) if panel.other)
            others, left = tuple(other_cube(panel, context) for panel in shown), dict(lacking)

            def exact(name: Cut, part: RunContext) -> CutResult:
                transect, box = left.pop(name)
                preview = preview_cut(plan, volume, self._cut(transect), box, part)
                return CutResult(name, key, transect, box, preview, True, others)

            for name in undrafted:
                (transect, box), quiet = left[name], context.part(0, 0)
                draft = draft_cut(plan, volume, self._cut(transect), box, quiet)
                yield (
                    CutResult(name, key, transect, box, draft, False, others)
                    if draft
                    else exact(name, quiet)
                )
            count = len(left)
            for done, name in enumerate(list(left)):
                yield exact(name, context.part(done / count, (done + 1) / count))

        return work

    def accept(self, result: CutResult) -> None:
        if self.standard and self.standard.key != result.key:
            self.standard, self._results = None, {}
        self._results[result.name] = result
        worth = worth_as_standard(result.preview, result.is_exact)
        if self.standard is None or worth > self._worth:
            self.standard, self._worth = result, worth

    def forget_results(self) -> None:
        self.standard, self._asked, self._results = None, None, {}

    def scene(self, project: Project, plan: Plan) -> Scene:
        """Return what there is to draw so far. The results may still be an earlier plan's."""
        key, standard = plan.key, self.standard
        shown = plan if standard is None or standard.key == key else standard.preview.plan
        previews, lags = dict[Cut, Preview](), dict[Cut, Lag]()
        for name, (transect, _) in self._wanted.items():
            if result := standard and self._result(name, standard.key):
                previews[name] = replace(result.preview, plan=shown)
            elif name in self._inputs and transect_of(self._inputs[name]).on == plan.flat:
                previews[name] = awaited(shown, self._inputs[name])
            covering = self._covering(name, key)
            is_late = not (result or self._has_input(name)) and self._is_slow(transect)
            if is_late or name not in previews:
                lags[name] = "reading…"
            elif plan.compares and not (covering and covering.is_exact):
                lags[name] = "provisional" if covering else "updating…"
        basis = replace(standard.preview, plan=shown) if standard else awaited(plan, self.typical)
        return compose_cube(project, self.volume, self.typical, basis, previews, lags)
