"""Display settings. None of them changes the data."""

from typing import Any

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QCheckBox, QFormLayout, QWidget

from quatseis.figures.axes.vertical_scale import TIME, VerticalScale
from quatseis.figures.scaling.shading import seismic_ranges
from quatseis_desktop.state.session import Session
from quatseis_desktop.viewers.canvas import Canvas
from quatseis_desktop.viewers.scale_editor import ScaleEditor, ScalePopup
from quatseis_desktop.widgets import choice, label, number, select, set_quietly

_GAINS = {
    "auto": "AGC on raw records",
    "none": "None",
    "agc": "AGC",
    "t-power": "Power of time",
    "balance": "Trace balance",
}


class DisplayPanel(QWidget):
    def __init__(self, session: Session, canvas: Canvas) -> None:
        super().__init__()
        self._document, self._canvas = session.document, canvas
        look = self._document.look
        self.choices = {
            "display_gain": choice(_GAINS, lambda name: look(display_gain=name, locked_clips=None)),
        }
        self.choices["display_gain"].setMinimumContentsLength(16)
        self.agc = number(0, 1e6, changed=self._set_agc)
        self.agc.setSpecialValueText("From the data")
        self.agc.setSingleStep(50)
        self.numbers = {
            "t_power": number(
                0, 6, decimals=1, changed=lambda value: look(t_power=value, display_gain="t-power")
            ),
            "clip_percentile": number(50, 100, " %", 1, self._set_percentile),
            "gain_db": number(-120, 120, " dB", changed=lambda value: look(gain_db=value)),
            "difference_db": number(0, 120, " dB", changed=lambda value: look(difference_db=value)),
            "excursion": number(0.1, 20, " traces", 1, lambda value: look(excursion=value)),
        }
        self.lock = QCheckBox("Keep the clip from gather to gather")
        self.lock.clicked.connect(self._lock)
        self.reverse = QCheckBox("Reverse polarity")
        self.reverse.clicked.connect(lambda on: look(reversed_polarity=on))
        self.scale, self.scale_popup = ScaleEditor(session), ScalePopup(canvas, session)
        canvas.bar_clicked.connect(self.scale_popup.open)
        form = QFormLayout(self)
        form.addRow(self.scale)
        fields = [*self.choices.values(), self.agc, *self.numbers.values()]
        self._power_title = label()
        titles: tuple[Any, ...] = (
            "Display gain",
            "AGC length",
            self._power_title,
            "Clip percentile",
            "Gain",
            "Boost difference",
            "Wiggle excursion",
        )
        for title, field in zip(titles, fields, strict=True):
            form.addRow(title, field)
        form.addRow(self.lock)
        form.addRow(self.reverse)
        self._document.changed.connect(self._follow)

    @property
    def _vertical(self) -> VerticalScale:
        return self._canvas.scene.vertical if self._canvas.scene else TIME

    def _set_agc(self, length: float) -> None:
        self._document.look(agc_length=length / self._vertical.factor or None, display_gain="agc")

    def _set_percentile(self, percentile: float) -> None:
        """It takes the place of a locked clip, and of a range that was typed or dragged."""
        view = self._document.view
        scales = {k: v for k, v in view.colour_scales.items() if k not in seismic_ranges(view)}
        self._document.look(clip_percentile=percentile, locked_clips=None, colour_scales=scales)

    def _lock(self, on: bool) -> None:
        gain = 10 ** (self._document.view.gain_db / 20)
        self._document.look(
            locked_clips=tuple(clip * gain for clip in self._canvas.frame.clips) if on else None
        )

    def showEvent(self, event: QShowEvent) -> None:
        self._follow()

    def _follow(self) -> None:
        if not (self.isVisible() and self._document.is_open):
            return
        view = self._document.view
        for name, box in self.choices.items():
            select(box, getattr(view, name))
        for name, field in self.numbers.items():
            set_quietly(field, getattr(view, name))
        vertical, gains = self._vertical, self.choices["display_gain"]
        self.agc.setSuffix(f" {vertical.unit}")
        set_quietly(self.agc, vertical.factor * (view.agc_length or 0))
        gains.setItemText(gains.findData("t-power"), f"Power of {vertical.name}")
        self._power_title.setText(f"Power of {vertical.name}")
        self.lock.setChecked(view.locked_clips is not None)
        self.reverse.setChecked(view.reversed_polarity)
