"""The navigator's box, which shows the key of the gather in view and goes to a typed one."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit

from quatseis.data.arrays import Floats
from quatseis.formats.survey import Survey
from quatseis_desktop.state.session import Session
from quatseis_desktop.widgets import configured

_HINT = "Type the number that the headers give the gather, or # and its position, as in #12"


class GatherBox(QLineEdit):
    """`words` make up the key. Gathers with no key, such as tiles, go by their position."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        configured(
            self, alignment=Qt.AlignmentFlag.AlignCenter, accessibleName="Gather", toolTip=_HINT
        )
        self._session = session
        self._survey: Survey | None = None
        self._keys: Floats = np.ones((1, 1))
        self.words: tuple[str, ...] = ()
        self.index = 0
        self.editingFinished.connect(self._go)

    def follow(self) -> None:
        if (survey := self._session.survey) is None:
            return
        index = self._session.document.project.gather_in(survey)
        if survey is self._survey and index == self.index:
            return  # A result that arrives must not wipe out what is being typed.
        if survey is not self._survey:
            self._survey, self.words = survey, survey.geometry.key
            self._keys = survey.geometry.key_values() if self.words else _positions(len(survey))
            widest = max(map(_text, (self._keys.min(axis=0), self._keys.max(axis=0))), key=len)
            self.setFixedWidth(max(64, self.fontMetrics().horizontalAdvance(widest) + 24))
        self.index = index
        self.setText(_text(self._keys[index]))

    def _go(self) -> None:
        typed = self.text().strip()
        if typed == _text(self._keys[self.index]):
            return
        by_position = typed.startswith("#") or not self.words
        keys = _positions(len(self._keys)) if by_position else self._keys
        name = "position" if by_position else ", ".join(self.words)
        try:
            wanted = np.array(typed.removeprefix("#").replace(",", " ").split(), float)
        except ValueError:
            wanted = np.zeros(0)
        if 1 <= len(wanted) <= keys.shape[1] and np.isfinite(wanted).all():
            given = keys[:, : len(wanted)]
            inside = np.clip(wanted, given.min(axis=0), given.max(axis=0))
            self.index = int(np.abs(given - inside).sum(axis=1).argmin())
            if _text(given[self.index]) != _text(wanted):
                self._session.announced.emit(
                    f"No gather has {name} {_text(wanted)}. The nearest, "
                    f"{_text(keys[self.index])}, is shown."
                )
            self._session.document.look(gather=self.index)
        elif typed:
            self._session.failed.emit(
                f'"{typed:.40}" names no gather. Type its {name}, as in {_text(keys[self.index])}.'
            )
        self.setText(_text(self._keys[self.index]))


def _positions(count: int) -> Floats:
    return np.arange(1.0, count + 1)[:, None]


def _text(key: Floats) -> str:
    return ", ".join(f"{value:.10g}" for value in key)
