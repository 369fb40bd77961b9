"""The form for a well's wavelet, and for how it is drawn."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QFormLayout, QWidget

from quatseis.wells.well import Well
from quatseis_desktop.widgets import button, choice, configured, number, offer, select, set_quietly

# The numbers' limits and units. At its least value, one with a text stands for None.
_NUMBERS = {
    "frequency": (0, 2000, " Hz", "auto"),
    "phase": (-180, 180, "°", ""),
    "tie_top": (0, 20_000, " m", "top"),
    "tie_base": (0, 20_000, " m", "base"),
    "reach": (1, 1e6, " m", ""),
}


class WellSettings(QWidget):
    edited = Signal(str, object)

    def __init__(self) -> None:
        super().__init__()
        self.numbers = {
            name: configured(
                number(low, high, unit, changed=partial(self._enter, name)), specialValueText=text
            )
            for name, (low, high, unit, text) in _NUMBERS.items()
        }
        self.numbers["phase"].setSingleStep(10)
        self.numbers["phase"].setWrapping(True)
        options: dict[str, dict[str, str]] = {
            "wavelet": {"ricker": "Ricker", "estimated": "From the seismic"},
            "polarity": {"normal": "Normal", "reversed": "Reversed"},
            "log": {},
        }
        self.choices = {
            name: choice(each, partial(self.edited.emit, name)) for name, each in options.items()
        }
        self.best_phase = button("Best shift and phase")
        self.shown = QCheckBox("Draw it on sections and maps")
        self.shown.clicked.connect(lambda is_on: self.edited.emit("shown", is_on))
        form = QFormLayout(self)
        form.setContentsMargins(0, 0, 0, 0)
        form.setVerticalSpacing(4)
        fields: dict[str, QWidget] = {**self.numbers, **self.choices}
        for name in ("wavelet", "frequency", "polarity", "phase"):
            form.addRow(name.capitalize(), fields[name])
        form.addRow(self.best_phase)
        form.addRow("Correlate from", fields["tie_top"])
        form.addRow("down to", fields["tie_base"])
        form.addRow(self.shown)
        form.addRow("with the log", fields["log"])
        form.addRow("within", fields["reach"])
        for name, field in fields.items():
            field.setToolTip(Well.model_fields[name].description or "")

    def _enter(self, name: str, value: float) -> None:
        self.edited.emit(name, None if _NUMBERS[name][3] and not value else value)

    def show_well(self, well: Well, logs: list[str]) -> None:
        for name, field in self.numbers.items():
            set_quietly(field, getattr(well, name) or 0)
        names = dict.fromkeys(filter(None, [*logs, well.log]))
        offer(self.choices["log"], {None: "none"} | {name: name for name in names})
        for name, box in self.choices.items():
            select(box, getattr(well, name))
        self.numbers["frequency"].setEnabled(well.wavelet == "ricker")
        self.shown.setChecked(well.shown)
