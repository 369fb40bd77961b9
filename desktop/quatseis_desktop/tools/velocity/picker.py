"""The state of a velocity analysis: it follows the project, and turns gestures into edits."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from PySide6.QtCore import QObject, Signal

from quatseis.data.velocity_picks import Pick, VelocityPicks
from quatseis.errors import ParameterError, QuatseisError
from quatseis.figures.charts.velocity.line import Line
from quatseis.figures.charts.velocity.pictures import Analysis, Page, Request, analyse
from quatseis.formats.notices import counted
from quatseis.project.model import Project
from quatseis.project.velocity_picks import with_picks
from quatseis_desktop.jobs.lane import Job, Lane
from quatseis_desktop.state.session import Session
from quatseis_desktop.tools.velocity import migrations, steps
from quatseis_desktop.wording import reworded

_USUAL_STEPS, _LONGEST_STEP = 10, 50


class Picker(QObject):
    """`analysis` is what to draw, or `problem` says why there is none.

    A pick in a drag is `held`, and reaches the project when it is let go. `selected` is the time
    of the pick that keys act on.
    """

    changed = Signal()

    def __init__(self, parent: QObject, session: Session) -> None:
        super().__init__(parent)
        self.session, self.document = session, session.document
        self.lane = Lane(self, session.cache, interrupt=False)
        self.lane.noticed.connect(session.noticed)
        self.line: Line | None = None
        self.analysis: Analysis | None = None
        self.problem = ""
        self.page: Page = "gather"
        self.held: Pick | None = None
        self.selected: float | None = None
        self._lifted: Pick | None = None
        self._asked: Request | None = None
        self._key: object = None
        self._in_view = False
        session.scene_changed.connect(self.follow)
        self.document.changed.connect(self.follow)

    @property
    def index(self) -> int:
        return self.document.project.gather_in(self.line.survey) if self.line else 0

    @property
    def stride(self) -> int:
        usual = min(len(self.line or ()) // _USUAL_STEPS, _LONGEST_STEP)
        return self.document.view.velocity.stride or max(1, usual)

    @property
    def width(self) -> int:
        return self.document.view.velocity.supergather or (
            self.line.usual_width if self.line else 1
        )

    @property
    def settled(self) -> VelocityPicks:
        """The set in hand, as the project has it."""
        picks = steps.chosen_picks(self.document.project)
        if self.line and not picks.functions:
            return picks.model_copy(update={"words": self.line.words})
        return picks

    @property
    def own(self) -> tuple[Pick, ...]:
        """The picks of this gather, with the one that is held."""
        if self.line is None:
            return ()
        own = self.settled.at(self.line.place_for(self.settled, self.index))
        if self.held is None:
            return own
        others = (each for each in own if each != self._lifted and each.time != self.held.time)
        return tuple(sorted([*others, self.held]))

    @property
    def chosen(self) -> Pick | None:
        return next((each for each in self.own if each.time == self.selected), None)

    def set_in_view(self, in_view: bool) -> None:
        self._in_view, self.held, self._asked = in_view, None, None
        self.lane.cancel()
        self.follow()

    def show_page(self, page: Page) -> None:
        self.page = page
        self.lane.cancel()
        self.follow()

    def look(self, **changes: Any) -> None:
        self.document.look(velocity=self.document.view.velocity.but(**changes))

    def follow(self) -> None:
        if not (self._in_view and self.document.is_open):
            return
        try:
            self._follow_line(self.document.project)
            request = self._request(self.line) if self.line else None
        except QuatseisError as error:
            self._asked = None
            self._fail(str(error))
            return
        if request is None:
            self._fail(self.session.problem or "Reading…")
        elif request != self._asked:
            self._asked = request
            self.lane.submit(
                Job("Velocities", lambda c: analyse(request, c), self._show, self._fail)
            )
            self.changed.emit()

    def _follow_line(self, project: Project) -> None:
        survey, recipe = self.session.survey, steps.analysed_recipe(project)
        key = survey, recipe.signatures, project.view.component
        if key == self._key:
            return
        is_new = self.line is None or self.line.survey is not survey
        self.lane.cancel()
        self._key, self._asked, self.held = key, None, None
        line = self.line = None if survey is None else Line(survey, recipe, project.view.component)
        if line and is_new and not self.index:
            if line.folds[0] < line.folds.max() / 2:
                self.document.look(gather=int(line.folds.argmax()))
            elif migrations.migrated_set(project):  # All have every offset, lit or not.
                self.document.look(gather=len(line) // 2)

    def _request(self, line: Line) -> Request:
        settings, settled = steps.scan_settings(self.document.project), self.settled
        picks = self._with_own(self.own) if self.held else settled
        # The map of Vp/Vs stays put while its pick is dragged.
        chosen = self._lifted if self.held else self.chosen or next(iter(self.own), None)
        return Request(line, self.index, self.width, settings, picks, settled, self.page, chosen)

    def _show(self, analysis: Analysis) -> None:
        self.analysis, self.problem = analysis, ""
        self.changed.emit()

    def _fail(self, message: str) -> None:
        self.analysis, self.problem = None, reworded(message)
        self.changed.emit()

    def go_to(self, index: int) -> None:
        if self.line:
            self.held = self.selected = None
            self.document.look(gather=min(max(index, 0), len(self.line) - 1))

    def step(self, direction: int) -> None:
        self.go_to(self.index + direction * self.stride)

    def jump(self, direction: int) -> None:
        """Go to the next gather that has picks."""
        picked = self.line.picked(self.settled) if self.line else {}
        ahead = [each for each in picked if direction * (each - self.index) > 0]
        if ahead:
            self.go_to(min(ahead, key=lambda each: abs(each - self.index)))

    def _with_own(self, own: Iterable[Pick]) -> VelocityPicks:
        assert self.line is not None
        return self.settled.with_picks(self.line.place_for(self.settled, self.index), own)

    def store(self, title: str, picks: VelocityPicks, merge: object = None) -> None:
        project = steps.with_steps_supplied(with_picks(self.document.project, picks), picks)
        self.document.edit(title, project, merge)

    def pick_at(self, time: float, velocity: float, vp_vs: float | None = None) -> Pick | None:
        """Return a pick on the nearest sample and within the scan, with the Vp/Vs in force."""
        if (analysis := self.analysis) is None:
            return None
        at, (low, high) = (
            int(np.abs(analysis.times - time).argmin()),
            analysis.request.settings.span,
        )
        if analysis.ratios is not None:
            vp_vs = round(max(1.0, vp_vs or float(analysis.ratios[at])), 2)
        velocity = float(round(min(max(velocity, low), high)))
        return Pick(round(float(analysis.times[at]), 6), velocity, vp_vs)

    def hold(self, pick: Pick, lifted: Pick | None) -> None:
        """Start a drag. A new pick takes the place of one within half a window of its time."""
        reach = steps.scan_settings(self.document.project).window / 2
        near = (each for each in self.own if abs(each.time - pick.time) <= reach)
        self._lifted = lifted or next(near, None)
        self.move(pick)

    def move(self, pick: Pick) -> None:
        self.held, self.selected = pick, pick.time
        self.follow()
        self.changed.emit()

    def release(self, merge: object = None) -> None:
        if self.held:
            picks, self.held = self._with_own(self.own), None
            self.store("Move a pick" if self._lifted else "Pick a velocity", picks, merge)
            self.follow()

    def remove(self, gone: Sequence[Pick]) -> None:
        if gone:
            self.held = None
            kept = self._with_own(each for each in self.own if each not in gone)
            self.store(f"Remove {counted(len(gone), 'pick')}", kept)

    def set_scan(self, **changes: Any) -> None:
        try:
            project = steps.with_scan_settings(self.document.project, changes)
        except ParameterError as error:
            self.session.failed.emit(reworded(str(error)))
            self.changed.emit()
            return
        if project.steps == self.document.project.steps:
            self.document.look(velocity=project.view.velocity)
        else:
            self.document.edit(f"Set {', '.join(changes)}", project, tuple(changes))

    def pick_gather(self) -> None:
        self._pick_automatically([self.index])

    def pick_line(self) -> None:
        """Pick at each step along the line, but leave alone the places that have picks."""
        if line := self.line:
            picked, stride = line.picked(self.settled), self.stride
            stops = range(self.index % stride, len(line), stride)
            free = [at for at in stops if all(2 * abs(at - each) > stride for each in picked)]
            if free:
                self._pick_automatically(free)
            else:
                self.session.announced.emit(
                    "Every step has picks. Shorten the step, or clear some."
                )

    def _pick_automatically(self, indices: list[int]) -> None:
        if not (self.line and self.analysis):
            return
        line, width, settings = self.line, self.width, self.analysis.request.settings
        name = self.settled.name

        def done(found: dict[int, list[Pick]]) -> None:
            picks = self.settled
            if line.survey is not self.session.survey or picks.name != name:
                return
            # Picks may have been made by hand in the meantime.
            spared = line.picked(picks) if len(indices) > 1 else {}
            made = {at: own for at, own in found.items() if own and at not in spared}
            for index, own in made.items():
                picks = picks.with_picks(line.place_for(picks, index), own)
            if made:
                self.store("Pick automatically", picks)
            if not made:
                self.session.announced.emit(
                    "No reflection stands out of the noise. Sum more midpoints, remove noise "
                    "first, or widen the range of velocities."
                )
            elif len(indices) > 1:
                self.session.announced.emit(
                    f"Picked {len(made)} of {len(indices)} places. Ctrl+PgDown goes through them."
                    + " The rest have no clear events, and take their neighbours' velocities."
                    * (len(made) < len(indices))
                )

        job = Job("Picking velocities", lambda c: line.automatic(indices, width, settings, c), done)
        self.session.sweeping.submit(job)
