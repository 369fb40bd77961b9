"""Carries out the edits of horizons, one after the other, off the GUI thread."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Signal

from quatseis.data.horizon import Horizon
from quatseis.engine.pool import RunContext
from quatseis.engine.previews.horizon_maps import DataInView
from quatseis.engine.previews.plan import Panel
from quatseis.errors import ParameterError
from quatseis.figures.scaling.colour_tables import HORIZONS
from quatseis.formats.notices import counted
from quatseis.horizons.draft import Draft
from quatseis.horizons.editing import erased
from quatseis.project.horizons import chosen_horizon, with_horizon, with_new_horizon
from quatseis.project.model import Project
from quatseis_desktop.jobs.lane import Job
from quatseis_desktop.state.session import Session

Publish = Callable[[Horizon], None]
Change = Callable[[Horizon, RunContext, Publish], Horizon]
"""It runs in a worker, on the horizon as that is when its turn comes, and may publish it so far."""
Instead = Callable[[Horizon | None], Horizon | None]
"""It gets that horizon, if there is one, and may give a new one to be changed in its place."""


@dataclass(eq=False)
class _Edit:
    """`start` is the horizon as the project has it, unless it `is_new`. A worker sets `so_far`."""

    title: str
    change: Change
    name: str | None
    instead: Instead
    is_new: bool = False
    start: Horizon | None = None
    so_far: Horizon | None = None
    points_at_first: int = 0


def with_added(project: Project, horizon: Horizon) -> Project:
    """Return the project with a further horizon, in hand and in a colour of its own."""
    used = [each.colour for each in project.horizons]
    project = with_new_horizon(project, horizon.but(colour=min(HORIZONS, key=used.count)))
    name, shown = project.horizons[-1].name, project.view.horizon
    shown = shown.but(
        chosen=name,
        hidden=tuple(each for each in shown.hidden if each != name),
        flat=None if shown.flat == name else shown.flat,
    )
    return project.but(view=project.view.but(horizon=shown))


class Picker(QObject):
    """`told` gives what an edit did, and its tone. `branches` are those that a click could erase.

    They grow, each holding the one before, and the draft has that of the `level` as doomed.
    `pencil` is the section on which drawing by hand last ended, and the place on it.
    """

    told = Signal(str, str)

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.session, self.document, self._lane = session, session.document, session.picking
        self._waiting: deque[_Edit] = deque()
        self._running: _Edit | None = None
        self.branches: list[Draft] = []
        self.level = 0
        self.pencil: tuple[bytes, tuple[float, float]] | None = None
        self._lane.idle.connect(self._finish)
        session.interrupted.connect(self._interrupt)
        self.document.edited.connect(self._check)
        self.document.replaced.connect(self._abandon)

    @classmethod
    def of(cls, session: Session) -> "Picker":
        return session.findChild(cls) or cls(session)

    @property
    def chosen(self) -> Horizon | None:
        return chosen_horizon(self.document.project) if self.document.is_open else None

    @property
    def is_busy(self) -> bool:
        return self._running is not None

    def named(self, name: str | None) -> Horizon | None:
        return next((each for each in self.document.project.horizons if each.name == name), None)

    def look(self, **changes: Any) -> None:
        self.document.look(horizon=self.document.view.horizon.but(**changes))

    def data_in_view(self, before: bool = False) -> DataInView | None:
        """Return what After shows, or Before, for a worker to read."""
        session = self.session
        if session.scene is None or session.gather is None:
            return None
        plan = session.plan
        panel = plan.before if before else plan.after
        if before and plan.one_step:
            panel = Panel(recipe=plan.after.recipe.but(steps=plan.after.recipe.steps[:-1]))
        data = session.cube.volume if session.cube else session.gather
        return DataInView(data, session.survey, plan, panel, session.scene.component)

    def edit(self, title: str, change: Change, instead: Instead = lambda _: None) -> None:
        """Change the chosen horizon. However long that takes, it undoes as one."""
        name = self.chosen.name if self.chosen else None
        self._waiting.append(_Edit(title, change, name, instead))
        self._start_next()

    def _start_next(self) -> None:
        while self._running is None and self._waiting:
            edit = self._waiting.popleft()
            old = self.named(edit.name)
            try:
                edit.start = edit.instead(old) or old
            except ParameterError as error:
                self.session.failed.emit(str(error))
            edit.is_new = edit.start is not old
            if edit.start:
                self._run(edit, edit.start)

    def _run(self, edit: _Edit, start: Horizon) -> None:
        def work(context: RunContext) -> None:
            def publish(horizon: Horizon) -> None:
                edit.so_far = horizon
                self._lane.relay(context, partial(self._show, edit, horizon))

            publish(edit.change(start, context, publish))

        self.branches = []
        self.session.show_draft(None)
        self._running, edit.points_at_first = edit, start.point_count
        self._lane.submit(Job(edit.title, work, lambda _: None))

    def _show(self, edit: _Edit, horizon: Horizon) -> None:
        """The first change is stored at once, so that Undo takes back what is still growing."""
        if edit is not self._running or edit.start is None:
            return
        if edit.is_new or edit.start.point_count == edit.points_at_first:
            self._store(edit, horizon)
        else:
            self.session.show_draft(Draft(horizon.but(name=edit.start.name)))
        self.told.emit(f"{counted(horizon.point_count, 'point')} so far. Esc stops here.", "faint")

    def _store(self, edit: _Edit, horizon: Horizon) -> None:
        project, start = self.document.project, edit.start
        assert start is not None
        if edit.is_new:
            project, edit.is_new = with_added(project, horizon), False
            edit.start = project.horizons[-1]
            for later in (each for each in self._waiting if each.name == edit.name):
                later.name = edit.start.name
        else:
            edit.start = horizon.but(name=start.name, colour=start.colour)
            project, shown = with_horizon(project, edit.start), project.view.horizon
            hidden = tuple(name for name in shown.hidden if name != start.name)
            project = project.but(view=project.view.but(horizon=shown.but(hidden=hidden)))
        self.document.edit(edit.title, project, merge=edit, within=math.inf)

    def _finish(self) -> None:
        """What had grown by the time of a cancellation is kept."""
        if self._lane.busy or (edit := self._running) is None:
            return
        if edit.so_far:
            self._store(edit, edit.so_far)
        self._running = None
        self.session.show_draft(None)
        gained = edit.so_far.point_count - edit.points_at_first if edit.so_far else 0
        text = f"{counted(abs(gained), 'point')} {'added' if gained > 0 else 'erased'}."
        if edit.start and edit.name not in (None, edit.start.name) and edit.so_far:
            text = f'A new horizon. To correct "{edit.name}" instead, undo, and erase there first.'
        self.told.emit(text if gained else "", "faint")
        self._start_next()

    def _check(self) -> None:
        """An edit ends if its horizon has been changed under it, as by Undo."""
        edit, draft = self._running, self.session.draft
        if edit and edit.start and not edit.is_new:
            now = [h for h in self.document.project.horizons if h.digest == edit.start.digest]
            if not now:
                self._abandon()
            elif edit.start not in now:  # Only its name or its colour is new.
                edit.start = self.named(edit.start.name) or now[-1]
                edit.name = edit.start.name
        elif not edit and draft and draft.horizon != self.chosen:
            self.drop_branches()

    def _interrupt(self) -> None:
        self._waiting.clear()
        self._lane.cancel()
        self.drop_branches()

    def _abandon(self) -> None:
        self._running = None
        self._interrupt()

    def offer_branches(self, find: Callable[[], list[Draft]], level: int) -> None:
        """Have the branches found, and show the one of this level, counted from the end."""

        def found(branches: list[Draft]) -> None:
            self.branches = branches
            self.show_branch(len(branches) - 1 - level)

        if not self.is_busy:
            self._lane.submit(Job("Finding the branch", lambda _: find(), found))

    def show_branch(self, level: int) -> None:
        self.level = min(max(level, 0), len(self.branches) - 1)
        self.session.show_draft(self.branches[self.level] if self.branches else None)

    def drop_branches(self) -> None:
        """Forget them, and any stroke or other draft that is not an edit's."""
        self.branches, self.pencil = [], None
        if self._running is None:
            self.session.show_draft(None)

    def erase_branch(self) -> None:
        if self.branches and (doomed := self.branches[self.level].doomed) is not None:
            self.edit("Erase a branch", lambda horizon, *_: erased(horizon, doomed))

    def sketch(self, **changes: Any) -> None:
        """Show a stroke, over whatever is growing."""
        self.branches = []
        kept = self.session.draft if self.is_busy else None
        self.session.show_draft(replace(kept or Draft(self.chosen), **changes))
