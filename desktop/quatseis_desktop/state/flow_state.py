"""What is known of the flow's results, for the panels that tell of its steps."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cache
from typing import Any

from PySide6.QtCore import QObject

from quatseis.data.boxes import Box
from quatseis.data.gather import Gather
from quatseis.data.joined import Joined
from quatseis.engine.cubes.preview import specimen
from quatseis.engine.flow import FlowResult, automatic_values
from quatseis.engine.previews.plan import Plan, Preview
from quatseis.engine.steps.run_step import Outcome
from quatseis.errors import QuatseisError
from quatseis.figures.scene import Scene
from quatseis.formats.survey import Survey
from quatseis.project.recipe import Recipe, Step
from quatseis_desktop.state.cube_browser import CubeBrowser
from quatseis_desktop.state.document import Document


@dataclass(frozen=True, eq=False)
class Results:
    """`key` is that of the plan when it was asked for."""

    key: Hashable
    preview: Preview
    is_finished: bool = True


class FlowState(QObject):
    """`scene` is what to draw. While `stale`, its results are not yet those of the document.

    `gather` is the one in view, as it was read. If that is a whole `cube` on disk, it has only the
    axes. `trial` is shown in place of the flow. `refusal` is the flow's error, if there is one.
    """

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.document, self.stale = document, False
        self.survey: Survey | None = None
        self.scene: Scene | None = None
        self.gather: Gather | None = None
        self.cube: CubeBrowser | None = None
        self.trial: Recipe | None = None
        self._results: Results | None = None
        self._refusal: tuple[QuatseisError, Recipe] | None = None

    @property
    def plan(self) -> Plan:
        return Plan.of(self.document.project, self.trial)

    @property
    def iterating(self) -> bool:
        """Whether the scene shows an unfinished result of the flow as it now stands."""
        results = self._results
        return bool(results and not results.is_finished and results.key == self.plan.key)

    @property
    def live_flow(self) -> FlowResult | None:
        """The finished results of the flow as it now stands, as far as the step on show."""
        results = self._results
        if results is None or self.stale:
            return None
        shown = results.preview.plan.after
        steps = self.document.project.steps[: len(shown.recipe.steps)]
        return results.preview.flow if not shown.other and shown.recipe.steps == steps else None

    @property
    def refusal(self) -> QuatseisError | None:
        return self._refusal[0] if self._refusal else None

    @property
    def failed_step(self) -> int | None:
        """The place in the flow of the step that refused, unless the flow has changed since."""
        if not self._refusal or (active := self._refusal[0].step) is None:
            return None
        steps = self._refusal[1].steps
        places = [index for index, step in enumerate(steps) if step.enabled]
        methods = [step.method for step in self.document.project.steps[: len(steps)]]
        is_current = methods == [step.method for step in steps]
        return places[active] if is_current and active < len(places) else None

    def live_outcome(self, index: int) -> Outcome | None:
        """Return the finished result of the step at this place in the flow."""
        flow, steps = self.live_flow, self.document.project.steps
        place = sum(step.enabled for step in steps[:index])
        is_known = flow and steps[index].enabled and place < len(flow.outcomes)
        return flow.outcomes[place] if flow and is_known else None

    def notices_of(self, index: int) -> tuple[str, ...]:
        """Return a step's notices. While a slider moves they stay, rather than flicker."""
        steps = self.document.project.steps
        preview = self._results and self._results.preview
        if not (preview and preview.flow and 0 <= index < len(steps) and steps[index].enabled):
            return ()
        earlier = [step.method for step in steps[: index + 1] if step.enabled]
        shown = [step.method for step in preview.plan.after.recipe.active]
        is_known = shown[: len(preview.flow.outcomes)][: len(earlier)] == earlier
        return preview.flow.outcomes[len(earlier) - 1].notices if is_known else ()

    def input_or_nearest(self, place: int) -> Gather | None:
        """Return a step's input, or while that is computed the last that is known before it."""
        return next(filter(None, map(self.input_at, range(place, -1, -1))), None)

    def input_at(self, place: int) -> Gather | None:
        """Return what a step at this place in the flow is given, if that is known."""
        if self.cube:
            return self.cube.specimen
        earlier = [step for step in self.document.project.steps[:place] if step.enabled]
        if not earlier:
            return self.gather
        preview = self._results and self._results.preview
        if not (preview and preview.flow) or len(preview.flow.outcomes) < len(earlier):
            return None
        is_known = preview.plan.after.recipe.active[: len(earlier)] == earlier
        return preview.flow.input_of(len(earlier)) if is_known else None

    @property
    def gathers_shown(self) -> int:
        """How many gathers stand side by side in the scene, or make its section."""
        joined = self.scene.gather.attached(Joined) if self.scene else None
        return len(joined.labels) if joined else 1

    @property
    def gathers_per_page(self) -> int:
        """As `gathers_shown`, but 1 where the gather in view stands beside its section."""
        if self.cube and self.survey:
            return len(self.survey)
        is_beside = self.scene is not None and self.scene.comparison.has_own_axes
        return 1 if is_beside and self.document.view.step is not None else self.gathers_shown

    @property
    def is_charted_final(self) -> bool:
        """Whether the charts' results are ready. In a cube on disk, other cuts may not be."""
        scene = self.scene
        return not self.stale or bool(
            self.cube and scene and scene.parts.charted_cut not in scene.parts.lags
        )

    def for_trials(self) -> Callable[[], tuple[Gather, Box]]:
        """Return how a worker gets the traces to try settings on, with the window in them.

        Of a cube on disk, that is a block around the point where its sections cross.
        """
        scene, gather, cube = self.scene, self.gather, self.cube
        assert scene is not None
        assert gather is not None
        if cube is None:
            window = scene.window if self.gathers_shown == 1 else gather.whole
            return lambda: (gather, window)

        @cache
        def block() -> tuple[Gather, Box]:
            found = specimen(cube.volume, scene.position)
            times = scene.visible[-1] if scene.parts.charted_cut != "slice" else found.whole[-1]
            return found, (*found.whole[:-1], times)

        return block

    @property
    def can_keep(self) -> bool:
        if not self.iterating or (shown := self.plan.after).name is not None:
            return False
        flow, steps = self._results and self._results.preview.flow, shown.recipe.active
        is_own = flow and steps and flow.outcomes and not flow.unfinished  # A job keeps its own.
        return bool(flow and is_own and steps[-1].stopped_with(flow.outcomes[-1].extras))

    def outcome_of(self, step: Step) -> Outcome | None:
        """Among the results on screen."""
        preview = self._results and self._results.preview
        if not (preview and preview.flow):
            return None
        pairs = zip(preview.plan.after.recipe.active, preview.flow.outcomes, strict=False)
        return next((out for own, out in pairs if own.parameters == step.parameters), None)

    def automatic(self, step: Step) -> dict[str, Any]:
        """Return what a step's "auto" values came to."""
        return automatic_values(step, outcome) if (outcome := self.outcome_of(step)) else {}
