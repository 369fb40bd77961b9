"""Charts as plain data, which the desktop and figures both draw."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from quatseis.data.arrays import Bytes, Indices, Numbers
from quatseis.data.units import Points
from quatseis.figures.axes.ticks import round_values, spaced_apart
from quatseis.figures.axes.viewport import Viewport
from quatseis.figures.scaling.colour_tables import table
from quatseis.figures.scaling.shading import ColourBar, Shading
from quatseis.figures.scene import Scene
from quatseis.project.view import Colours, Span, View

_NO_VALUE = (200, 200, 200, 255)


def span_around(*values: Numbers, margin: float, headroom: float = 1) -> Span:
    """Return the range of the finite values, with this share of it added at each end.

    The upper end gets `headroom` times as much, which leaves room for a legend.
    """
    every = np.concatenate([np.ravel(each) for each in values])
    every = every[np.isfinite(every)]
    low, high = (float(every.min()), float(every.max())) if len(every) else (0.0, 1.0)
    room = margin * (high - low) or 1.0
    return low - room, high + headroom * room


def edges_of(centres: Numbers) -> Span:
    """Return the range that an image fills, whose pixels lie evenly at these centres."""
    half = (centres[-1] - centres[0]) / max(1, 2 * len(centres) - 2) or 0.5
    return float(centres[0] - half), float(centres[-1] + half)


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
    dot_size: float = 4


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
        header = f", {name} {self.framing.value_text(self.axis, x - 1)}" if name != "trace" else ""
        return f"trace {round(x)}{header}"


@dataclass(frozen=True, eq=False)
class KeyRuler:
    """Labels gathers by their keys. `labels`, such as "fldr 3", go by their places from 1."""

    labels: Mapping[int, str]

    def _key(self, place: int) -> list[tuple[str, str, str]]:
        return [part.rpartition(" ") for part in self.labels[place].split(", ")]

    @property
    def label(self) -> str:
        return ", ".join(word for word, _, _ in self._key(min(self.labels)))

    def ticks(self, span: Span, count: float) -> list[tuple[float, str]]:
        places = round_values(span, count / len(self._key(min(self.labels))))
        return [
            (at, ", ".join(value for _, _, value in self._key(round(at))))
            for at in places
            if at in self.labels
        ]

    def readout(self, x: float) -> str:
        return self.labels.get(round(x), f"gather {round(x)}")


@dataclass(frozen=True, eq=False)
class Chart:
    """An `image` fills the ranges, with its first row at the lowest y. A `ruler` labels x.

    The image of a chart with `levels` is made from them, on the sheet's scale. NaN is grey.
    `texts` start at their x and y. Among tracks, `width` is its share of the row. A chart
    that `is_to_scale` is a map. `targets` are points x + iy, and the stations that they stand for.
    """

    title: str
    x_label: str
    y_label: str
    x_range: Span
    y_range: Span
    curves: tuple[Curve, ...] = ()
    image: Bytes | None = None
    square: bool = False
    downward: bool = False
    ruler: Ruler | KeyRuler | None = None
    levels: Numbers | None = None
    texts: tuple[tuple[float, float, str], ...] = ()
    has_x_ticks: bool = True
    width: float = 1.0
    is_to_scale: bool = False
    targets: tuple[Points, Indices] | None = None

    def target_at(self, x: float, y: float, pixel: tuple[float, float]) -> int | None:
        """Return the station of the target that looks nearest, where a pixel has this size."""
        if self.targets is None:
            return None
        points, stations = self.targets
        away = np.hypot((points.real - x) / pixel[0], (points.imag - y) / pixel[1])
        return int(stations[away.argmin()])

    def texts_apart(self, span: Span, lines: float) -> list[tuple[float, float, str]]:
        """Return the texts that fit without overlapping, if so many lines fill this span of y."""
        kept = spaced_apart(
            [y for _, y, _ in self.texts], span, (span[1] - span[0]) / max(lines, 1)
        )
        return [self.texts[at] for at in kept]

    @property
    def limits(self) -> tuple[Span, Span]:
        """How far a pan or a zoom may go along x and y: over the ranges, and curves beyond them."""

        def reach(span: Span, coordinates: list[Numbers]) -> Span:
            every = np.concatenate([span, *(each[np.isfinite(each)] for each in coordinates)])
            return float(every.min()), float(every.max())

        curves = self.curves if self.image is None else ()
        return reach(self.x_range, [c.x for c in curves]), reach(
            self.y_range, [c.y for c in curves]
        )

    def readout(self, x: float, y: float) -> str:
        across = self.ruler.readout(x) if self.ruler else f"{self.x_label} {x:.4g}"
        return f"{across if self.has_x_ticks else self.x_label}    {self.y_label} {y:.4g}"


@dataclass(frozen=True, eq=False)
class Sheet:
    """Charts in rows, with a note. With no charts, the note says why.

    `colour_bar` is the usual map, range and label. `shading` is the scale in use for the levels.
    Charts that `are_tracks` share one vertical axis, as the logs of a well do. A note that
    `is_warning` stands out.
    """

    rows: tuple[tuple[Chart, ...], ...] = ()
    note: str = ""
    colour_bar: tuple[Colours, Span, str] | None = None
    shading: Shading | None = None
    are_tracks: bool = False
    is_warning: bool = False

    @property
    def charts(self) -> list[Chart]:
        return [chart for charts in self.rows for chart in charts]

    @property
    def bar(self) -> ColourBar | None:
        if self.colour_bar is None:
            return None
        colours, span, label = self.colour_bar
        if self.shading is None:
            return ColourBar(table(colours), span, label)

        def values() -> Numbers:
            return np.concatenate([c.levels.ravel() for c in self.charts if c.levels is not None])

        return ColourBar(self.shading.table, self.shading.span, label, self.shading, values)

    def shaded(self, viewer: str, view: View) -> "Sheet":
        """Return it with its levels in the colours that the view has for this viewer."""
        if self.colour_bar is None or all(chart.levels is None for chart in self.charts):
            return self
        (colours, span, _), name = self.colour_bar, f"{viewer} chart"
        shading = Shading(name, span, colours, name).as_chosen(view)
        if shading == self.shading:
            return self

        def coloured(chart: Chart) -> Chart:
            if chart.levels is None:
                return chart
            image = shading.table.take(shading.levels(chart.levels), axis=0)
            image[np.isnan(chart.levels)] = _NO_VALUE
            return replace(chart, image=image)

        rows = tuple(tuple(map(coloured, charts)) for charts in self.rows)
        return replace(self, rows=rows, shading=shading)

    def laid_out(self, is_wide: bool) -> tuple[tuple[Chart, ...], ...]:
        """Return the rows for a page. On a wide one, a stack of images stands side by side."""
        if is_wide and self.rows and len(self.rows[0]) == 1 and self.rows[0][0].image is not None:
            return (tuple(self.charts),)
        return self.rows
