"""Sets the range and the map of any colour scale: a panel's, an attribute's or a chart's."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import get_args

from PySide6.QtCore import QPoint, QSize, Qt
from PySide6.QtGui import QPixmap, QShowEvent
from PySide6.QtWidgets import QCheckBox, QFrame, QLineEdit, QWidget

from quatseis.figures.colour_bars import scale_bars
from quatseis.figures.scaling.colour_tables import table
from quatseis.figures.scaling.shading import ColourBar, Shading
from quatseis.project.view import Colours
from quatseis_desktop.state.session import Session
from quatseis_desktop.viewers.histogram import Histogram, strip_of
from quatseis_desktop.widgets import (
    STRETCH,
    button,
    choice,
    column,
    configured,
    label,
    offer,
    row,
    select,
)

Bars = Callable[[], Sequence[ColourBar]]

_MAP_TITLES = {"wheel": "Wheel, for angles", "twilight": "Twilight, for angles"}
_SWATCH = QSize(56, 12)
_LARGEST = 1e38  # Samples hold no more.


class ScaleEditor(QWidget):
    """`bars` gives the scales on offer, by default those of the panels."""

    def __init__(self, session: Session, bars: Bars | None = None) -> None:
        super().__init__()
        self._document = session.document
        self._bars: Bars = bars or (lambda: scale_bars(session.scene) if session.scene else [])
        self._chosen: object = None
        self._shading: Shading | None = None
        self.scale = configured(choice({}, self.choose), accessibleName="Colour scale")
        titles = {name: _MAP_TITLES.get(name, name.capitalize()) for name in get_args(Colours)}
        self.colours = choice(titles, lambda _: self._set_map())
        configured(self.colours, accessibleName="Colours", iconSize=_SWATCH, maxVisibleItems=20)
        self.reverse = QCheckBox("Reverse")
        self.reverse.clicked.connect(self._set_map)
        self.histogram = Histogram()
        self.histogram.dragged.connect(self._set_end)
        hint = "Type a value, or leave it empty to follow the data"
        self.ends = [
            configured(QLineEdit(), accessibleName=name, toolTip=hint) for name in ("From", "To")
        ]
        for end, field in enumerate(self.ends):
            field.editingFinished.connect(partial(self._typed, end))
        self.symmetric = QCheckBox("Symmetric about zero")
        self.symmetric.clicked.connect(self._centre)
        self.automatic = button("Automatic", self._reset, hint="Let the data set the range")
        self.message = label(tone="error", wrap=True)
        maps = row(self.colours, self.reverse)
        maps.setStretch(0, 1)
        self.setLayout(
            column(
                self.scale,
                maps,
                self.histogram,
                row(label("From"), self.ends[0], label("to"), self.ends[1]),
                row(self.symmetric, STRETCH, self.automatic),
                self.message,
            )
        )
        session.scene_changed.connect(self.refresh)

    def choose(self, key: object) -> None:
        self._chosen, self._shading = key, None
        self.refresh()

    def showEvent(self, event: QShowEvent) -> None:
        for index in range(self.colours.count() if self.colours.itemIcon(0).isNull() else 0):
            swatch = strip_of(table(self.colours.itemData(index))).scaled(_SWATCH)
            self.colours.setItemIcon(index, QPixmap.fromImage(swatch))
        self.choose(self._chosen)

    def refresh(self) -> None:
        if not self.isVisible():
            return
        bars = {bar.shading.key: bar for bar in self._bars() if bar.shading}
        self.setEnabled(bool(bars))
        self.message.hide()
        if not bars:
            return
        key = next((key for key in bars if key == self._chosen), next(iter(bars)))
        old, shading = self._shading, bars[key].shading
        assert shading is not None
        self._shading, (low, high) = shading, shading.span
        offer(self.scale, {key: bar.label for key, bar in bars.items()}, key)
        select(self.colours, shading.colours)
        self.reverse.setVisible(shading.map_name is not None)
        self.reverse.setChecked(shading.is_reversed)
        if old is None or (old.key, old.span) != (key, shading.span):
            self.symmetric.setChecked(low == -high)
        self.histogram.show_bar(bars[key], shading.span)
        for field, value, is_chosen in zip(
            self.ends, (low, high), shading.chosen_ends, strict=True
        ):
            field.setPlaceholderText(f"{value:.4g}")
            if not field.isModified():
                field.setText(f"{value:.7g}" if is_chosen else "")

    def _set_map(self) -> None:
        if shading := self._shading:
            colours, view = self.colours.currentData(), self._document.view
            self._document.look(**shading.with_map(view, colours, self.reverse.isChecked()))

    def _typed(self, end: int) -> None:
        field = self.ends[end]
        if not field.isModified():
            return
        field.setModified(False)
        text = field.text().strip().replace("−", "-")
        try:
            value = float(text) if text else None
        except ValueError:
            value = float("nan")
        if value is None or abs(value) < _LARGEST:
            refusal = self._set_end(end, value)
        else:
            refusal = f"{text} is not a usable number. Type one such as 0.5 or -2e3."
        self.refresh()
        self.message.setText(refusal)
        self.message.setVisible(bool(refusal))

    def _set_end(self, end: int, value: float | None) -> str:
        """Return why the value was refused, if it was."""
        if (shading := self._shading) is None:
            return ""
        pairs = zip(shading.span, shading.chosen_ends, strict=True)
        ends = [each if is_chosen else None for each, is_chosen in pairs]
        ends[end] = value
        if self.symmetric.isChecked():
            if value is None or (value > 0 if end else value < 0):
                ends[1 - end] = value and -value
            elif self.sender() is self.histogram:
                return "A symmetric range cannot cross zero."
        low, high = ends
        if low is not None and high is not None and low >= high:
            return f"The range must rise, but {low:g} is not below {high:g}."
        self._document.look(**shading.with_range(self._document.view, low, high))
        return ""

    def _centre(self, is_symmetric: bool) -> None:
        if is_symmetric and self._shading:
            self._set_end(1, max(map(abs, self._shading.span)))

    def _reset(self) -> None:
        if shading := self._shading:
            self._document.look(**shading.reset(self._document.view))


class ScalePopup(QFrame):
    """The editor, beside the colour bar or the button that asked for it."""

    def __init__(self, parent: QWidget, session: Session, bars: Bars | None = None) -> None:
        super().__init__(parent, Qt.WindowType.Popup)
        self.setFrameShape(QFrame.Shape.StyledPanel)
        self.editor = ScaleEditor(session, bars)
        self.setLayout(column(self.editor, margin=8))

    def open(self, corner: QPoint, bar: ColourBar | None = None) -> None:
        """Show it, within the screen, with its top left at this point."""
        self.editor.choose(bar.shading.key if bar and bar.shading else None)
        self.adjustSize()
        room = self.screen().availableGeometry()
        self.move(
            max(room.left(), min(corner.x(), room.right() - self.width())),
            max(room.top(), min(corner.y(), room.bottom() - self.height())),
        )
        self.show()
