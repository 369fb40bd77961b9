"""An editor for one parameter, made from its declaration."""

import math
import re
from pathlib import Path
from typing import Any

from PySide6.QtCore import QEvent, QObject, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QFileDialog, QSlider, QWidget

from quatseis.data.rounding import significant
from quatseis.framework.further_inputs import DATA_SET_PREFIX, PICKS_PREFIX
from quatseis_desktop.commands.files import MODEL_FILTER
from quatseis_desktop.shown_units import ShownUnit
from quatseis_desktop.widgets import (
    STRETCH,
    column,
    configured,
    label,
    row,
    select,
    set_quietly,
    tip,
    tool,
)
from quatseis_desktop.wording import reworded

_SLIDER_STEPS = 200
_FIELD_WIDTH, _ROWS_WIDTH = 104, 156
# In a longer caption the unit would crowd out the name, and is left to the help.
_LONGEST_CAPTION = 20
# Letters of the caption and of what "auto" came to. With more, that goes on the line below.
_ROOM_BESIDE_FIELD = 16
# A longer list would widen the whole form, and is given in full by a tooltip.
_ROOM_BELOW = 24
_PATCH_SIZES = (4, 96), (16, 2048)
_TABLES = (
    "Choose a table",
    "Tables (*.csv *.tsv *.txt *.dat *.tab *.xlsx *.xlsm *.xls *.ods *.par *.vel *.geo *.sgt "
    "*.sps *.rps *.xps *.SPS *.RPS *.XPS *.s01 *.r01 *.x01 *.S01 *.R01 *.X01)",
)
_SEISMIC = "Seismic data (*.sgy *.segy *.su *.SGY *.SEGY *.SU)"
_CHOOSERS = {
    "dictionary": ("Choose a dictionary", "Dictionaries (*.qdict)"),
    "model": ("Choose a model", MODEL_FILTER),
    "velocity": ("Choose velocities", f"{_TABLES[1]};;{MODEL_FILTER}"),
    "ps": ("Choose the PS data", _SEISMIC),
    "warp": ("Choose a warp", _SEISMIC),
}


def caption(unit: ShownUnit) -> str:
    name, full = unit.info.label, f"{unit.info.label} ({unit.heading})"
    return full if unit.name and (len(unit.name) <= 3 or len(full) <= _LONGEST_CAPTION) else name


class Scale(QSlider):
    """A slider over a span of numbers."""

    def __init__(
        self, span: tuple[float, float], whole: bool, logarithmic: bool, name: str
    ) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        configured(self, accessibleName=name, pageStep=1 if whole and (not logarithmic) else 10)
        self._span, self._whole, self._logarithmic = span, whole, logarithmic
        self._bend = 2 if logarithmic else 1  # A span from zero has no logarithm.
        self.setRange(0, round(span[1] - span[0]) if whole and not logarithmic else _SLIDER_STEPS)

    @property
    def number(self) -> float:
        (low, high), share = self._span, self.value() / self.maximum()
        value = low + share**self._bend * (high - low)
        if self._logarithmic and low:
            value = low * (high / low) ** share
        return round(value) if self._whole else significant(value, 3)

    def show_number(self, value: float) -> None:
        low, high = self._span
        value = min(max(value, low), high)
        share = ((value - low) / (high - low)) ** (1 / self._bend)
        if self._logarithmic and low:
            share = math.log(value / low, high / low)
        if not self.isSliderDown() and self.number != value:
            set_quietly(self, round(share * self.maximum()))


class Editor(QWidget):
    """A caption and a field, over a slider where the parameter is a number."""

    edited = Signal(str, object)
    typed = Signal(str, str)
    browsed = Signal(str, str)
    focused = Signal(str)

    def __init__(self, key: str, unit: ShownUnit, nyquist: float) -> None:
        info, self.unit = unit.info, unit
        is_unit_hidden = unit.name and "(" not in caption(unit)
        self._help = reworded(info.help) + (f" In {unit.name}." if is_unit_hidden else "")
        super().__init__(toolTip=tip(self._help))
        self.key, self.info, self._nyquist = key, info, nyquist
        self._value: Any = None
        self._effective: Any = None
        self._words: dict[str, Any] = {}
        self.automatic = label(tone="faint")
        self.automatic.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.automatic.setMinimumWidth(1)
        self.field = self._make_field()
        self._own_words = self._words
        self._data_sets: dict[str, str] = {}
        self._picks: dict[str, str] = {}
        self.field.setAccessibleName(info.name)
        if not info.is_long:
            self.field.setFixedWidth(_ROWS_WIDTH if info.kind == "rows" else _FIELD_WIDTH)
        self.sliders = self._make_sliders()
        self.browse = (
            [tool("folder-open-outline", _CHOOSERS.get(info.name, _TABLES)[0], self._browse)]
            if info.kind == "file"
            else []
        )
        name = configured(label(caption(unit)), minimumWidth=36)
        top, self._below = row(name, STRETCH, self.automatic, *self.browse), row(*self.sliders)
        (self._below if info.is_long else top).addWidget(self.field)
        layout = column(top, self._below)
        layout.setSpacing(2)
        self.setLayout(layout)
        for control in (self.field, *self.sliders):
            control.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
            control.installEventFilter(self)

    def _make_field(self) -> QCheckBox | QComboBox:
        info = self.info
        if info.kind == "switch":
            switch = QCheckBox()
            switch.clicked.connect(lambda on: self.edited.emit(self.key, on))
            return switch
        box = QComboBox(
            editable=info.kind != "choice", insertPolicy=QComboBox.InsertPolicy.NoInsert
        )
        # Rules that only older projects use are not offered.
        words: dict[str, Any] = {word: word for word in info.words if not word.endswith("-v1")} | (
            {info.none_means: None} if info.nullable else {}
        )
        if info.default not in words.values():
            words[self._text(info.default)] = info.default
        for text, value in words.items():
            box.addItem(text, value)
        self._words = words
        box.activated.connect(
            lambda index: self.edited.emit(self.key, list(self._words.values())[index])
        )
        if line := box.lineEdit():
            box.setCompleter(None)  # type: ignore[arg-type]
            line.returnPressed.connect(box.clearFocus)  # Or the field would keep the shortcuts.
            line.editingFinished.connect(lambda: self._typed(line.text(), self._words))
        return box

    def _make_sliders(self) -> list[Scale]:
        info = self.info
        if info.name == "patch":
            widths, lengths = info.usual_sizes or _PATCH_SIZES
            sliders = [
                Scale(widths, True, False, "patch width"),
                Scale(lengths, True, True, "patch length"),
            ]
            sliders[0].setToolTip("Width in traces")
            sliders[1].setToolTip("Length")
        elif info.kind in ("integer", "number", "file") and info.usual:
            span = (0, self._nyquist) if info.is_frequency else info.usual
            sliders = [
                Scale(
                    span, info.kind == "integer", info.logarithmic or info.is_frequency, info.name
                )
            ]
        else:
            return []
        for slider in sliders:
            slider.valueChanged.connect(lambda _, slider=slider: self._slid(slider))
        return sliders

    def _browse(self) -> None:
        title, kinds = _CHOOSERS.get(self.info.name, _TABLES)
        if chosen := QFileDialog.getOpenFileName(self, title, "", f"{kinds};;All files (*)")[0]:
            self.browsed.emit(self.key, chosen)

    def offer_regions(self, names: list[str]) -> None:
        """List the project's regions, if the parameter takes any."""
        if self.info.kind == "regions":
            self._offer({name: [name] for name in names})

    def offer_data_sets(self, names: list[str]) -> None:
        self._data_sets = {name: DATA_SET_PREFIX + name for name in names}
        self._offer(self._picks | self._data_sets)

    def offer_picks(self, names: list[str]) -> None:
        self._picks = {PICKS_PREFIX + name: PICKS_PREFIX + name for name in names}
        self._offer(self._picks | self._data_sets)

    def _offer(self, more: dict[str, Any]) -> None:
        """List these after the parameter's own words."""
        self._words = self._own_words | more
        box = self.field
        if isinstance(box, QComboBox) and list(self._words) != [
            box.itemText(i) for i in range(box.count())
        ]:
            with QSignalBlocker(box):
                box.clear()
                box.addItems(list(self._words))
                box.setEditText(self._text(self._value))
            box.view().setMinimumWidth(box.view().sizeHintForColumn(0) + 24)

    def _slid(self, slider: Scale) -> None:
        value: Any = slider.number
        if len(self.sliders) == 2:
            *widths, length = self._effective or [each.number for each in self.sliders]
            value = (
                [*[value] * len(widths), length] if slider is self.sliders[0] else [*widths, value]
            )
        self.edited.emit(self.key, f"{value:g}" if self.info.kind == "file" else value)

    def _typed(self, text: str, words: dict[str, Any]) -> None:
        if text == self._text(self._value):
            return
        if text.strip() in words:
            self.edited.emit(self.key, words[text.strip()])
        else:
            self.typed.emit(self.key, text)

    def _text(self, value: Any) -> str:
        if value is None:
            return self.info.none_means
        if self.info.kind == "file" and not value.startswith(PICKS_PREFIX):
            is_set = value.startswith(DATA_SET_PREFIX)
            return str(value.removeprefix(DATA_SET_PREFIX) if is_set else Path(value).name)
        return self.unit.text(value)

    def show_value(self, value: Any, automatic: Any, fallback: Any = None) -> None:
        """`automatic` is what "auto" came to, or None if that is not known yet."""
        changed, self._value = value != self._value, value
        if value != "auto" or automatic is not None:
            compact = self._text(automatic).replace(" ", "")  # A cube's three sizes must fit.
            self._show_automatic(compact if value == "auto" else "")
            effective = automatic if value == "auto" else value
            self._effective = (
                fallback if effective is None or isinstance(effective, str) else effective
            )
        with QSignalBlocker(self.field):
            if isinstance(self.field, QCheckBox):
                self.field.setChecked(value)
            elif not self.field.isEditable():
                select(self.field, value)
            elif changed or not self.field.hasFocus():
                self.field.setEditText(self._text(value))
                if (line := self.field.lineEdit()) and not self.field.hasFocus():
                    line.setCursorPosition(0)
        if self.info.kind == "file" and self.sliders:
            # Its slider sets one number, and must not wipe out a table or picks by a slip.
            is_number = re.fullmatch(r"\d+\.?\d*", value or "0")
            self._effective = float(is_number[0]) if is_number else None
            self.sliders[0].setVisible(bool(is_number))
        numbers = self._effective or 0  # A search, as for hum, may have found none.
        numbers = [numbers[0], numbers[-1]] if isinstance(numbers, list | tuple) else [numbers]
        for slider, number in zip(self.sliders, numbers, strict=False):
            slider.show_number(number or 0)

    @property
    def help(self) -> str:
        return f"{self._help} {self.unit.equivalent(self._effective)}".strip()

    def _show_automatic(self, text: str) -> None:
        self.automatic.setToolTip(tip(text.replace(",", ", ")) if len(text) > _ROOM_BELOW else "")
        text = f"{text[:_ROOM_BELOW]}…" if len(text) > _ROOM_BELOW else text
        self.automatic.setText(text)
        if text and len(caption(self.unit) + text) > _ROOM_BESIDE_FIELD:
            # It keeps its place and width from now on, or a slider would grow under the pointer.
            self._below.addWidget(self.automatic)
            width = self.fontMetrics().horizontalAdvance(text)
            self.automatic.setMinimumWidth(max(width, self.automatic.minimumWidth()))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride:
            # On Linux a text field would take Ctrl+E for "end of line".
            return event.key() == Qt.Key.Key_E and bool(
                event.modifiers() & Qt.KeyboardModifier.ControlModifier
            )
        if event.type() == QEvent.Type.FocusIn:
            self.focused.emit(self.key)
        # The wheel scrolls the form, and changes only a control that has the focus.
        if (
            event.type() == QEvent.Type.Wheel
            and isinstance(watched, QWidget)
            and not watched.hasFocus()
        ):
            event.ignore()
            return True
        return False
