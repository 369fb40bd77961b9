"""How the vertical axis is shown: time in milliseconds, or depth in metres."""

from dataclasses import dataclass

from quatseis.data.gather import Gather


@dataclass(frozen=True)
class VerticalScale:
    """The names and units of a vertical axis and of its spectrum.

    Seconds or metres times `factor` are in `unit`. Cycles per second or per metre times
    `frequency_factor` are as `frequency_label` says.
    """

    name: str
    symbol: str
    unit: str
    factor: float
    frequency_label: str
    frequency_factor: float

    @property
    def label(self) -> str:
        return f"{self.name.capitalize()} ({self.unit})"

    def number(self, position: float) -> str:
        """Return seconds or metres as the axis labels them."""
        return f"{round(self.factor * position, 6) + 0:.7g}"

    def text(self, position: float) -> str:
        return f"{self.number(position)} {self.unit}"

    def interval(self, first: float, last: float) -> str:
        until = " to " if first < 0 else "-"
        return f"{self.factor * first:g}{until}{self.factor * last:g} {self.unit}"


TIME = VerticalScale("time", "t", "ms", 1e3, "Frequency (Hz)", 1.0)
DEPTH = VerticalScale("depth", "z", "m", 1.0, "Vertical wavenumber (cycles/km)", 1e3)


def vertical_scale(gather: Gather) -> VerticalScale:
    return DEPTH if gather.domain == "depth" else TIME
