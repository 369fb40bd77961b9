"""Charts as plain data, which the desktop and figures both draw."""

from dataclasses import dataclass

from quatseis.data.arrays import Bytes, Numbers
from quatseis.figures.scene import Scene
from quatseis.figures.viewport import Viewport
from quatseis.project.view import Span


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
class Ruler:
    """Labels traces, which charts count from 1, by header value as the gather's panels do."""

    framing: Viewport
    axis: int

    @classmethod
    def along_section(cls, scene: Scene) -> "Ruler":
        return cls(Viewport(scene.gather, scene.view), scene.section_axis)

    @property
    def label(self) -> str:
        return self.framing.axis_label(self.axis)

    def ticks(self, span: Span, count: float) -> list[tuple[float, str]]:
        ticks = self.framing.ticks(self.axis, (span[0] - 1, span[1] - 1), count)
        return [(at + 1, text) for at, text in ticks]

    def readout(self, x: float) -> str:
        name = self.framing.axis(self.axis).name
        header = f", {name} {self.framing.value_text(self.axis, x - 1)}" * (name != "trace")
        return f"trace {round(x)}{header}"


@dataclass(frozen=True, eq=False)
class Chart:
    """An `image` fills the ranges, with its first row at the lowest y. A `ruler` labels x."""

    title: str
    x_label: str
    y_label: str
    x_range: Span
    y_range: Span
    curves: tuple[Curve, ...] = ()
    image: Bytes | None = None
    square: bool = False
    downward: bool = False
    ruler: Ruler | None = None

    def readout(self, x: float, y: float) -> str:
        across = self.ruler.readout(x) if self.ruler else f"{self.x_label} {x:.4g}"
        return f"{across}    {self.y_label} {y:.4g}"


@dataclass(frozen=True, eq=False)
class Sheet:
    """Charts in rows, with a note. With no charts, the note says why."""

    rows: tuple[tuple[Chart, ...], ...] = ()
    note: str = ""
    colour_bar: tuple[str, Span, str] | None = None
