"""Where a cube is cut along one axis: a number that can be typed or stepped, and a slider."""

import numpy as np
from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QDoubleSpinBox, QSlider, QWidget

from quatseis.data.arrays import Floats
from quatseis_desktop.widgets import configured, label, row, set_quietly

_MOST_DECIMALS = 4


class _LineBox(QDoubleSpinBox):
    """Its arrows go to the next line that exists, whatever that line's number."""

    stepped = Signal(int)

    def stepBy(self, steps: int) -> None:
        self.stepped.emit(steps)


class CutControl(QWidget):
    """`chosen` gives a position from 0, and `stepped` a count of steps towards higher ones."""

    chosen = Signal(int)
    stepped = Signal(int)

    def __init__(self, name: str, unit: str) -> None:
        super().__init__()
        self._values: Floats = np.zeros(0)
        self.box = configured(
            _LineBox(),
            accessibleName=name,
            suffix=f" {unit}".rstrip(),
            keyboardTracking=False,
            correctionMode=QDoubleSpinBox.CorrectionMode.CorrectToNearestValue,
        )
        self.slider = configured(QSlider(Qt.Orientation.Horizontal), accessibleName=name)
        self.slider.valueChanged.connect(self.chosen)
        self.box.valueChanged.connect(self._type)
        self.box.stepped.connect(
            lambda steps: self.stepped.emit(steps if self._values[-1] > self._values[0] else -steps)
        )
        self.setLayout(row(label(name, "faint"), self.box, self.slider))

    def _type(self, value: float) -> None:
        nearest = int(np.abs(self._values - value).argmin())
        set_quietly(self.box, self._values[nearest])
        self.chosen.emit(nearest)

    def follow(self, values: Floats, position: int, increment: int) -> None:
        with QSignalBlocker(self.slider), QSignalBlocker(self.box):
            if not np.array_equal(values, self._values):
                self._values = values
                exact = (n for n in range(_MOST_DECIMALS) if _has_decimals(values, n))
                self.box.setDecimals(next(exact, _MOST_DECIMALS))
                self.box.setRange(values.min(), values.max())
                self.slider.setMaximum(len(values) - 1)
            self.slider.setSingleStep(increment)
            self.slider.setValue(position)
            if self.box.value() != round(values[position], self.box.decimals()):
                self.box.setValue(values[position])


def _has_decimals(values: Floats, count: int) -> bool:
    return np.allclose(values, values.round(count), rtol=0, atol=1e-6)
