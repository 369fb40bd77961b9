"""The few settings of the tracker, and those of filling and smoothing."""

from PySide6.QtWidgets import QDoubleSpinBox, QFormLayout, QWidget

from quatseis.data.horizon import Event
from quatseis.figures.axes.vertical_scale import TIME, VerticalScale
from quatseis.project.view import HorizonView
from quatseis_desktop.tools.horizons.picker import Picker
from quatseis_desktop.widgets import button, configured, number, set_quietly, tip

EVENTS: dict[Event | None, str] = {
    None: "Peak or trough",
    "peak": "Peak",
    "trough": "Trough",
    "rising": "Zero, − to +",
    "falling": "Zero, + to −",
}
_LENGTHS = ("window", "jump")
_ROWS = {
    "least": (
        "Least correlation",
        "Raise it if the horizon runs into noise, and lower it if a weak event stops early",
    ),
    "window": ("Window", "The length that is correlated: 1.8 periods at the seeds, unless given"),
    "jump": (
        "Largest jump",
        "From one trace to the next: 0.65 periods, unless given. Lower it to stop at faults",
    ),
    "widest": ("Fill holes up to", "Wider gaps stay open"),
    "smoothing": ("Smooth over", "The deviation of a Gaussian, which stops at holes and faults"),
}


class TrackerSettings(QWidget):
    def __init__(self, picker: Picker) -> None:
        super().__init__()
        self._picker = picker
        self.boxes: dict[str, QDoubleSpinBox] = {
            "least": configured(number(0, 0.99, "", 2), singleStep=0.05),
            "window": configured(number(0, 1e4, "", 0), specialValueText="auto", singleStep=4),
            "jump": configured(number(0, 1e4, "", 1), specialValueText="auto"),
            "widest": configured(number(0, 1e5, " traces"), specialValueText="any width"),
            "smoothing": configured(number(0, 20, " traces", 1), singleStep=0.5),
        }
        form = QFormLayout(self)
        for name, (title, hint) in _ROWS.items():
            box = configured(self.boxes[name], toolTip=tip(hint), accessibleName=title)
            box.valueChanged.connect(lambda value, name=name: self._set(name, value))
            form.addRow(title, box)
        usual = {name: getattr(HorizonView(), name) for name in _ROWS}
        form.addRow("", button("Reset", lambda: picker.look(**usual)))
        picker.session.scene_changed.connect(self._follow)

    @property
    def _scale(self) -> VerticalScale:
        return self._picker.session.scene.vertical if self._picker.session.scene else TIME

    def _set(self, name: str, value: float) -> None:
        if name in _LENGTHS:
            self._picker.look(**{name: value / self._scale.factor or None})
        else:
            self._picker.look(**{name: (round(value) or None) if name == "widest" else value})

    def _follow(self) -> None:
        if self._picker.session.scene is None:
            return
        for name, box in self.boxes.items():
            value = getattr(self._picker.document.view.horizon, name) or 0
            if name in _LENGTHS:
                value *= self._scale.factor
                box.setSuffix(f" {self._scale.unit}")
            if box.value() != value:
                set_quietly(box, value)
