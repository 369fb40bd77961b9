"""Charts as plain data, which the desktop and figures both draw."""

from dataclasses import dataclass

from quatseis.data.arrays import Bytes, Numbers
from quatseis.engine.view import Span


@dataclass(frozen=True, eq=False)
class Curve:
    """NaN breaks the line. `shades` colour its points, as RGBA rows. `dots` leaves out the line."""

    x: Numbers
    y: Numbers
    colour: str
    label: str = ""
    width: float = 1.4
    shades: Bytes | None = None
    dots: bool = False


@dataclass(frozen=True, eq=False)
class Chart:
    """An `image` fills the ranges, with its first row at the lowest y."""

    title: str
    x_label: str
    y_label: str
    x_range: Span
    y_range: Span
    curves: tuple[Curve, ...] = ()
    image: Bytes | None = None
    square: bool = False
    downward: bool = False

    def readout(self, x: float, y: float) -> str:
        text = f"{self.x_label} {x:.4g}    {self.y_label} {y:.4g}"
        if not self.x_label.startswith("Wavenumber") or not x or not y:
            return text
        slope = f"{y / x:.0f} m/s" if "/m" in self.x_label else f"{1e3 * x / y:.3g} ms per trace"
        return f"{text}    {slope}"


@dataclass(frozen=True, eq=False)
class Sheet:
    """Charts in rows, with a note. With no charts, the note says why."""

    rows: tuple[tuple[Chart, ...], ...] = ()
    note: str = ""
    colour_bar: tuple[str, Span, str] | None = None
