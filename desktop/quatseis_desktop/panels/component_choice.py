"""The buttons that limit a step to some components."""

from PySide6.QtWidgets import QToolButton, QWidget

from quatseis.engine.steps.components import find_components
from quatseis.errors import ParameterError
from quatseis_desktop.state.session import Session
from quatseis_desktop.widgets import STRETCH, configured, empty, label, menu_text, row


class ComponentChoice(QWidget):
    """`buttons` has one for each component that goes into the selected step, by its name."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._document = session, session.document
        self.buttons: dict[str, QToolButton] = {}
        self._row = row()
        self._row.setSpacing(1)
        self.setLayout(row(label("Apply to"), STRETCH, self._row))
        self.setToolTip("The step works on these components, and passes the others on")
        self.hide()
        session.scene_changed.connect(self._follow)

    def _follow(self) -> None:
        step = self._document.step
        gather = self._session.input_at(self._document.selected) if step else None
        if step is None:
            self.hide()
        if step is None or (gather is None and self._session.stale and not self._session.problem):
            return
        if (gather := gather or self._session.gather) is None:
            return
        names = gather.components
        if names != tuple(self.buttons):
            empty(self._row)
            self.buttons = {name: self._button(name) for name in names}
        try:
            rows = find_components(gather, step.apply_to) or range(len(names))
        except ParameterError:  # The flow says so, and a click here mends it.
            rows = ()
        for index, button in enumerate(self.buttons.values()):
            button.setChecked(index in rows)
        self.setVisible(len(names) > 1 or bool(step.apply_to))

    def _button(self, name: str) -> QToolButton:
        made = configured(QToolButton(), text=menu_text(name), checkable=True, minimumWidth=28)
        made.clicked.connect(self._choose)
        self._row.addWidget(made)
        return made

    def _choose(self) -> None:
        """Taking the last one away returns to all."""
        chosen = tuple(name.lower() for name, button in self.buttons.items() if button.isChecked())
        if step := self._document.step:
            limited = step.but(apply_to=() if len(chosen) == len(self.buttons) else chosen)
            self._document.replace_step("Choose components", limited)
        self._follow()
