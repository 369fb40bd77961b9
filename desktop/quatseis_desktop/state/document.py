"""The open project and its history. Every edit passes through here."""

import time
from collections.abc import Hashable
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal

from quatseis.project.model import Project
from quatseis.project.recipe import Step
from quatseis.project.view import View

_DEEPEST_UNDO = 500
_MERGE_SECONDS = 1.0


class Document(QObject):
    """Projects are immutable, so undo keeps snapshots. The view is saved but not undone."""

    changed = Signal()
    edited = Signal()
    replaced = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.path: Path | None = None
        self.undoable: list[tuple[str, Project]] = []
        self.redoable: list[tuple[str, Project]] = []
        self._project: Project | None = None
        self._saved: Project | None = None
        self._selected = 0
        self._last_edit: tuple[Hashable, float] = (None, 0.0)

    @property
    def is_open(self) -> bool:
        return self._project is not None

    @property
    def project(self) -> Project:
        assert self._project is not None
        return self._project

    @property
    def view(self) -> View:
        return self.project.view

    @property
    def modified(self) -> bool:
        return self.is_open and (
            self._saved is None or self._saved.but(view=self.view) != self.project
        )

    @property
    def selected(self) -> int:
        """The step whose parameters are shown; -1 if there is none."""
        return min(self._selected, len(self.project.steps) - 1)

    @property
    def step(self) -> Step | None:
        return self.project.steps[self.selected] if self.is_open and self.project.steps else None

    def last_shown(self, method: str) -> int | None:
        """Return the place of a method's last enabled step, up to any that is viewed alone."""
        steps = self.project.steps if self.is_open else ()
        if steps and self.view.step is not None:
            steps = steps[: self.view.step + 1]
        found = (at for at, step in enumerate(steps) if step.method == method and step.enabled)
        return max(found, default=None)

    def select(self, index: int, show: bool = False) -> None:
        """With `show`, the panels compare that step's own input and output.

        Without, a move to another step returns them to the whole flow.
        """
        view = self.view if index == self.selected else self.view.but(step=None)
        self._selected = max(index, 0)
        if show:
            view = view.but(step=self._selected, before=None, after=None)
        self._announce(self.project.but(view=view))

    def reset(self, project: Project, path: Path | None, saved: bool = True) -> None:
        self.path, self._saved, self._selected = (
            path,
            project if saved else None,
            len(project.steps) if project.view.step is None else project.view.step,
        )
        self.undoable, self.redoable = [], []
        self._announce(project)
        self.replaced.emit()

    def mark_saved(self, path: Path) -> None:
        self.path, self._saved = path, self.project
        self._announce(self.project)

    def edit(
        self,
        title: str,
        project: Project,
        merge: Hashable = None,
        select: int | None = None,
        within: float = _MERGE_SECONDS,
    ) -> None:
        """Edits with one `merge` key `within` so many seconds, such as a drag, undo as one."""
        if project == self.project:
            return
        last_merge, last_time = self._last_edit
        if merge is None or merge != last_merge or time.monotonic() - last_time > within:
            self.undoable = [*self.undoable[-_DEEPEST_UNDO:], (title, self.project)]
        self.redoable, self._last_edit = [], (merge, time.monotonic())
        self._selected = self._selected if select is None else select
        self._announce(project)

    def switch(self, title: str, project: Project) -> None:
        """An edit that may bring another flow, data set or sorting into view."""
        if project.options != self.project.options:
            fresh = ("gather", "zoom", "unlinked_zoom", "position", "locked_clips")
            project = project.but(view=project.view.but(**{k: getattr(View(), k) for k in fresh}))
        is_same = project.steps == self.project.steps
        self.edit(title, project, select=None if is_same else len(project.steps))

    def replace_step(
        self, title: str, step: Step, merge: Hashable = None, index: int | None = None
    ) -> None:
        steps = list(self.project.steps)
        steps[self.selected if index is None else index] = step
        self.edit(title, self.project.with_live_steps(steps), merge and (merge, self.selected))

    def look(self, **changes: Any) -> None:
        if self.is_open and (view := self.view.but(**changes)) != self.view:
            self._project = self.project.but(view=view)
            self.changed.emit()

    def undo(self) -> None:
        self._travel(self.undoable, self.redoable)

    def redo(self) -> None:
        self._travel(self.redoable, self.undoable)

    def _travel(self, source: list[tuple[str, Project]], target: list[tuple[str, Project]]) -> None:
        if source:
            title, project = source.pop()
            target.append((title, self.project))
            self._last_edit = (None, 0.0)
            ours, theirs = self.project.data_set, project.data_set
            is_same = (ours.name, ours.options) == (theirs.name, theirs.options)
            view = self.view.but(region=project.view.region) if is_same else project.view
            self._announce(project.but(view=view))

    def _announce(self, project: Project) -> None:
        view = project.view
        sides = ("before", "after")
        gone: dict[str, Any] = {
            side: None for side in sides if getattr(view, side) not in project.names
        }
        gone["layers"] = tuple(e for e in view.layers if e.data_set in (None, *project.names))
        if view.step is not None:  # One step is on show, and it is the selected one.
            gone["step"] = min(self._selected, len(project.steps) - 1) if project.steps else None
        self._project = project.but(view=view.but(**gone))
        self.changed.emit()
        self.edited.emit()
