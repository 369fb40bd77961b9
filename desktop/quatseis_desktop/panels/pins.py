"""Pinned results, and the choice of the two that are compared."""

from PySide6.QtWidgets import QFormLayout, QWidget

from quatseis.project.data_sets import unused_name
from quatseis.project.recipe import Recipe
from quatseis_desktop.panels.flow import use_recipe
from quatseis_desktop.panels.named_list import NamedList
from quatseis_desktop.state.session import Session
from quatseis_desktop.widgets import STRETCH, button, choice, column, offer, row, tool


class PinPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._document = session, session.document
        self.pin = button(
            "Pin result", self.pin_result, hint="Keep this recipe, to compare with others (P)"
        )
        self.restore = tool("restore", "Make the selected pin the flow", self._restore)
        self.remove = tool("trash-can-outline", "Delete the selected pin", self._delete)
        self.names = NamedList("Pins")
        self.names.renamed.connect(self._rename)
        self.before = choice({}, lambda name: self._document.look(before=name))
        self.after = choice({}, lambda name: self._document.look(after=name))
        sides = QFormLayout()
        sides.addRow("Compare", self.before)
        sides.addRow("with", self.after)
        self.setLayout(
            column(row(self.pin, STRETCH, self.restore, self.remove), self.names, sides, margin=6)
        )
        self._shown: object = None
        self._document.changed.connect(self._follow)

    @property
    def _pins(self) -> list[Recipe]:
        project = self._document.project
        return [pin for name in project.names if (pin := project.pin(name)) and pin.steps]

    @property
    def _selected(self) -> Recipe | None:
        pins, index = self._pins, self.names.currentRow()
        return pins[index] if 0 <= index < len(pins) else None

    def pin_result(self) -> None:
        project = self._document.project
        recipe = self._session.trial or project.recipe
        if recipe.active:
            name = unused_name(
                (self._session.document.step or recipe.active[-1]).describe()[:60]
                if recipe == project.recipe
                else recipe.name,
                project.names,
            )
            self._document.edit("Pin result", project.with_result_kept(name, recipe))
            self.names.setCurrentRow(len(self._pins) - 1)

    def _restore(self) -> None:
        if self._selected:
            use_recipe(self._document, self._selected, "Restore pin")

    def _delete(self) -> None:
        if pin := self._selected:
            self._document.edit("Delete pin", self._document.project.without(pin.name))

    def _rename(self, index: int, name: str) -> None:
        project = self._document.project
        self._document.edit("Rename pin", project.with_renamed(self._pins[index].name, name))

    def _follow(self) -> None:
        project, view = self._document.project, self._document.view
        names = {pin.name: pin.name for pin in self._pins}
        if (state := (list(names), view.before, view.after, bool(project.steps))) == self._shown:
            return
        self._shown = state
        self.names.show_names(list(names))
        offer(self.before, {None: "the input"} | names, view.before)
        offer(self.after, {None: "the live flow"} | names, view.after)
        self.pin.setEnabled(bool(project.steps))
        for control in (self.restore, self.remove):
            control.setEnabled(bool(names))
