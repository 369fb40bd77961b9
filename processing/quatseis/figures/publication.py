"""Figures for paper: any viewer as PNG, PDF or SVG, with no display."""

import io
import math
import textwrap
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.gridspec import GridSpecBase, SubplotSpec
from matplotlib.transforms import Bbox, TransformedBbox

from quatseis.engine.flow import automatic_values
from quatseis.engine.pool import RunContext
from quatseis.errors import ParameterError
from quatseis.figures.axes.ticks import dividers, gather_labels
from quatseis.figures.charts.catalogue import sheet_of
from quatseis.figures.charts.sheet import Chart, Sheet
from quatseis.figures.colour_bars import colour_bar, layer_bars
from quatseis.figures.layout import SMALL_SHARE, Panel, has_strip_beside, map_note
from quatseis.figures.maps.paper import TAG, draw_legend, draw_marks, from_positions, set_frame
from quatseis.figures.marks.cones import cones_on
from quatseis.figures.marks.markers import panel_marks
from quatseis.figures.marks.outlines import outlines
from quatseis.figures.marks.step_lines import step_lines
from quatseis.figures.scaling.colour_tables import DIVIDER, PICKS, REGION, STEP_LINE, TRACE_MARKS
from quatseis.figures.scaling.shading import ColourBar
from quatseis.figures.scene import Scene
from quatseis.formats.notices import encodable
from quatseis.framework.parameters import format_value
from quatseis.project.view import FigureOptions

KINDS = ("png", "pdf", "svg")
_MM_PER_INCH = 25.4
_MOST_PIXELS = 100_000_000
_STYLE: dict[Any, Any] = {
    "axes.linewidth": 0.6,
    "text.parse_math": False,  # Names from files stay text.
    "svg.fonttype": "none",
    "svg.hashsalt": "quatseis",
    "pdf.fonttype": 42,
}
_NO_DATE: dict[str, dict[str, Any]] = {
    "png": {},
    "pdf": {"CreationDate": None},
    "svg": {"Date": None},
}
# matplotlib's settings are global.
_drawing = threading.Lock()


def kind_of(path: Path) -> str:
    kind = path.suffix.lower()[1:]
    if kind not in KINDS:
        raise ParameterError(
            f"{path.name} does not name a kind of figure. End it in .png, .pdf or .svg."
        )
    return kind


def draw(scene: Scene, options: FigureOptions, kind: str, context: RunContext) -> bytes:
    if options.viewer == "gather":
        return made(options, kind, lambda figure: _draw_sections(figure, scene))
    return draw_sheet(sheet_of(scene, options.viewer, context), options, kind, scene)


def draw_sheet(
    sheet: Sheet, options: FigureOptions, kind: str, scene: Scene | None = None
) -> bytes:
    if not sheet.rows:
        raise ParameterError(f"There is nothing to draw. {sheet.note}.")

    def fill(figure: Figure) -> None:
        _draw_sheet(figure, sheet)
        add_caption(figure, scene, sheet.note.replace("\n", "; "))

    return made(options, kind, fill)


class ShownFigure(Figure):
    """A figure that a notebook shows by itself, whether or not pyplot is in use."""

    def _repr_png_(self) -> bytes:
        stream = io.BytesIO()
        self.savefig(stream, format="png")
        return stream.getvalue()


def sections_figure(scene: Scene, options: FigureOptions) -> Figure:
    """Return a scene's panels as a figure that can still be changed and saved."""
    with new_figure(options) as figure:
        _draw_sections(figure, scene)
    return figure


def sheet_figure(sheet: Sheet, options: FigureOptions) -> Figure:
    """Return a sheet's charts as a figure that can still be changed and saved."""
    with new_figure(options) as figure:
        _draw_sheet(figure, sheet)
        add_caption(figure, None, sheet.note)
    return figure


def made(options: FigureOptions, kind: str, fill: Callable[[Figure], None]) -> bytes:
    """Return the content of a file with the figure that `fill` draws."""
    with new_figure(options) as figure:
        fill(figure)
        stream = io.BytesIO()
        figure.savefig(stream, format=kind, dpi=options.dpi, metadata=_NO_DATE[kind])
    return stream.getvalue()


@contextmanager
def new_figure(options: FigureOptions) -> Iterator[Figure]:
    """Yield an empty figure, while our own style is in force."""
    inches = options.width / _MM_PER_INCH, options.height / _MM_PER_INCH
    if inches[0] * inches[1] * options.dpi**2 > _MOST_PIXELS:
        raise ParameterError("The figure would exceed 100 megapixels. Lower its size or dpi.")
    points = min(8, max(5, options.width / 20))  # A journal's column needs smaller type.
    sizes: dict[Any, Any] = {"font.size": points, "axes.titlesize": points + 1}
    defaults = {k: v for k, v in matplotlib.rcParamsDefault.items() if not k.startswith("backend")}
    with _drawing, matplotlib.rc_context(defaults | _STYLE | sizes), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|constrained_layout")
        yield ShownFigure(inches, options.dpi, facecolor="white", layout="constrained")


def _source(scene: Scene) -> str:
    steps = []
    for step, outcome in zip(
        scene.recipe.active, scene.after.outcomes if scene.after else (), strict=False
    ):
        minor = {name for name, info in step.declaration.parameter_infos.items() if info.advanced}
        automatic = automatic_values(step, outcome)
        chosen = " ".join(f"{k}={format_value(v)}" for k, v in automatic.items() if k not in minor)
        steps.append(step.describe() + (f" (auto: {chosen})" if chosen else ""))
    source = ", ".join(filter(None, [scene.name, scene.gather.label]))
    return f"{source}. {'; '.join(steps)}" if source else "; ".join(steps)


def add_caption(figure: Figure, scene: Scene | None, note: str) -> None:
    points = matplotlib.rcParams["font.size"] - 1
    columns = int(figure.get_figwidth() * 72 / (0.58 * points))
    lines = [
        line
        for text in (_source(scene) if scene else "", note)
        for line in textwrap.wrap(text, columns)
    ]
    # matplotlib refuses the name of a file that is not UTF-8.
    caption = encodable("\n".join(lines))
    figure.supxlabel(caption, fontsize=points, color="0.25", x=0.01, ha="left")


def add_colour_bar(figure: Figure, axes: Any, bar: ColourBar) -> None:
    mappable = ScalarMappable(Normalize(*bar.span), ListedColormap(bar.colours / 255))
    drawn = figure.colorbar(mappable, ax=axes, label=bar.label, fraction=0.03, pad=0.015, aspect=30)
    if bar.keys:
        _set_ticks(drawn.ax.yaxis, bar.key_places)


def _set_ticks(axis: Axis, ticks: list[tuple[float, str]]) -> None:
    axis.set_ticks([at for at, _ in ticks], [text for _, text in ticks])


def _draw_sections(figure: Figure, scene: Scene) -> None:
    panels, drawn = scene.panels, list[Axes]()
    for panel, place in zip(panels, _places(figure, scene), strict=True):
        drawn.append(axes := figure.add_subplot(place))
        width, height = place.get_position(figure).size * figure.get_size_inches()
        _draw_frame(axes, scene, panel, (width, height))
    large = [pair for pair in zip(panels, drawn, strict=True) if not pair[0].is_small]
    is_shared = sum(bool(panel.barred) for panel, _ in large if not panel.row) == 1
    for panel, axes in large:
        row = [each for other, each in large if other.row == panel.row]
        bars = [colour_bar(scene, side, panel.plane) for side in panel.barred[::-1]]
        for bar in filter(None, [*layer_bars(scene, panel), *bars]):
            add_colour_bar(figure, row if is_shared else [axes], bar)
    pen, note = max(1.0, figure.dpi / 150), scene.scale_note()
    note = note[:1].upper() + note[1:] if scene.captions.difference_note else note
    note = ", ".join(filter(None, [note, map_note(panels)]))
    add_caption(figure, scene, note)
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    for panel, axes in zip(panels, drawn, strict=True):
        size = panel.picture_size(*axes.bbox.size)
        _draw_images(axes, scene, panel, size, pen)
        _draw_marks(axes, scene, panel)
        _draw_gathers(axes, panel, size[0] / pen)
    last, axes = large[-1]
    reduced = scene.captions.reduction_note(last, last.picture_size(*axes.bbox.size), pen)
    add_caption(figure, scene, ", ".join(filter(None, [note, reduced])))


def _places(figure: Figure, scene: Scene) -> list[SubplotSpec]:
    """Return each panel's place: a row for each plane, and a strip for the small panels."""
    large = [panel for panel in scene.panels if not panel.is_small]
    small = len(scene.panels) - len(large)
    shape, strip = (math.lcm(*(panel.rows for panel in large)), len(scene.columns)), []
    shares = [1 - SMALL_SHARE, SMALL_SHARE]
    if not small:
        grid: GridSpecBase = figure.add_gridspec(*shape)
    else:
        is_beside = has_strip_beside(large, *figure.get_size_inches())
        parts = (
            figure.add_gridspec(1, 2, width_ratios=shares)
            if is_beside
            else figure.add_gridspec(2, 1, height_ratios=shares)
        )
        grid = parts[0].subgridspec(*shape)
        places = parts[1].subgridspec(*((small, 1) if is_beside else (1, small)))
        strip = [places[index] for index in range(small)]
    heights = [shape[0] // panel.rows for panel in large]
    pairs = zip(large, heights, strict=True)
    return [grid[p.row * height : (p.row + 1) * height, p.column] for p, height in pairs] + strip


def _draw_frame(axes: Axes, scene: Scene, panel: Panel, inches: tuple[float, float]) -> None:
    viewport, plane = panel.viewport, panel.plane
    titles = [scene.captions.column_title(panel.sides), scene.captions.plane_title(panel)]
    axes.set_title(": ".join(filter(None, titles)))
    axes.xaxis.set(ticks_position="top", label_position="top")
    if panel.frame:
        set_frame(axes, panel.frame)
        width = min(inches[0], inches[1] * panel.frame.aspect)
        inches = width, width / panel.frame.aspect
    else:
        across, down = viewport.span(plane.across), viewport.span(plane.down)
        axes.set(xlim=across, ylim=down[::-1], autoscale_on=False)
    rulers = panel.rulers(inches[0] * 18 / matplotlib.rcParams["font.size"], 2.6 * inches[1])
    for drawn, (label, ticks) in zip((axes.xaxis, axes.yaxis), rulers, strict=True):
        _set_ticks(drawn, ticks)
        drawn.set_label_text(label)
    if not panel.has_vertical_axis:
        axes.set(ylabel="", yticklabels=[])


def _draw_images(axes: Axes, scene: Scene, panel: Panel, size: tuple[int, int], pen: float) -> None:
    wipe, is_wiped = scene.view.wipe, scene.arrangement == "wipe"
    for is_upper, side in enumerate(panel.sides):
        if (picture := scene.picture(side, panel.plane, size, pen)) is None:
            continue
        drawn = axes.imshow(
            picture.image,
            extent=(*picture.across, picture.down[1], picture.down[0]),
            aspect=axes.get_aspect(),
            interpolation="none",
            transform=from_positions(axes, panel.frame),
        )
        if is_wiped:
            part = Bbox([(wipe, 0), (1, 1)] if is_upper else [(0, 0), (wipe, 1)])
            drawn.set_clip_box(TransformedBbox(part, axes.transAxes))
    if is_wiped:
        axes.plot([wipe, wipe], [0, 1], color=REGION, linewidth=1, transform=axes.transAxes)
    if panel.sides == ("difference",) and (verdict := scene.captions.verdict):
        axes.text(0.5, 0.5, verdict, ha="center", transform=axes.transAxes, bbox=TAG)


def _draw_marks(axes: Axes, scene: Scene, panel: Panel) -> None:
    plane, sides, placed = panel.plane, panel.sides, from_positions(axes, panel.frame)
    draw_marks(axes, panel_marks(scene, panel), placed)
    if panel.frame:
        draw_legend(axes, panel.frame)
    if not scene.holds_regions(panel.viewport):
        return
    for line in step_lines(scene.recipe.active, scene.gather, plane):
        axes.plot(*zip(*line.points, strict=True), color=STEP_LINE, linewidth=0.7)
    for cone in cones_on(scene, plane):
        axes.plot(cone.times, color=STEP_LINE, linewidth=0.7)
    for outline in outlines(scene.region, scene.gather, plane) if scene.region else ():
        corners = zip(*outline, strict=True)
        axes.fill(*corners, fill=False, edgecolor=REGION, linewidth=1, transform=placed)
    for name, traces in scene.trace_marks(plane, sides).items():
        heights, along = np.full(len(traces), 0.99), axes.get_xaxis_transform()
        axes.plot(traces, heights, "v", color=TRACE_MARKS[name], markersize=2.5, transform=along)
    if (picks := scene.picks_on(plane)) is not None and sides != ("difference",):
        axes.plot(picks, color=PICKS, linewidth=0.7)


def _draw_gathers(axes: Axes, panel: Panel, pixels: float) -> None:
    """Divide and name gathers that stand side by side."""
    gathers, span = panel.viewport.gathers_in_view, panel.viewport.span(0)
    for at in dividers(gathers, span, pixels):
        axes.axvline(at, color=DIVIDER, linewidth=0.5)
    points, along = matplotlib.rcParams["font.size"] - 1, axes.get_xaxis_transform()
    letters = axes.bbox.width / axes.figure.dpi * 72 / (0.6 * points)
    for at, label in gather_labels(gathers, span, letters):
        axes.annotate(
            label, (at, 1), (2, -2), along, "offset points", va="top", size=points, bbox=TAG
        )


def _draw_sheet(figure: Figure, sheet: Sheet) -> None:
    rows = sheet.laid_out(figure.get_figwidth() > figure.get_figheight())
    widths = [chart.width for chart in rows[0]]
    grid = figure.subplots(
        len(rows), len(widths), sharey=sheet.are_tracks, squeeze=False, width_ratios=widths
    )
    for axes, chart in zip(grid.flat, (chart for row in rows for chart in row), strict=True):
        _draw_chart(axes, chart)
    for axes in grid[:-1].flat if not rows[0][0].square else ():
        axes.set_xlabel("")
    for axes in grid[0, 1:] if sheet.are_tracks else ():
        axes.set_ylabel("")
    if bar := sheet.bar:
        add_colour_bar(figure, grid, bar)


def _draw_chart(axes: Axes, chart: Chart) -> None:
    if chart.image is not None:
        axes.imshow(
            chart.image, origin="lower", extent=(*chart.x_range, *chart.y_range), aspect="auto"
        )
    else:
        axes.grid(color="0.9", linewidth=0.5)
    lines = []
    for curve in chart.curves:
        form, size = "." if curve.dots else "-", 0.75 * curve.dot_size
        lines += axes.plot(
            curve.x, curve.y, form, color=curve.colour, linewidth=0.7 * curve.width, markersize=size
        )
        if curve.shades is not None:
            axes.scatter(curve.x, curve.y, 5, curve.shades / 255, linewidths=0, zorder=3)
    if named := [pair for pair in zip(lines, chart.curves, strict=True) if pair[1].label]:
        labels = [curve.label for _, curve in named]
        corner: Any = "upper right" if chart.targets is None else "best"  # Surveys lie anywhere.
        axes.legend([line for line, _ in named], labels, frameon=False, loc=corner)
    axes.set(
        title=chart.title,
        xlabel=chart.x_label,
        ylabel=chart.y_label,
        xlim=chart.x_range,
        ylim=chart.y_range,
    )
    points = matplotlib.rcParams["font.size"] - 1
    room = axes.bbox.height / axes.figure.dpi * 72 / points
    for x, y, text in chart.texts_apart(chart.y_range, room):
        axes.text(x, y, f" {text}", size=points, va="center", clip_on=True)
    if not chart.has_x_ticks:
        axes.set_xticks([])
    if chart.ruler:
        count = axes.bbox.width / axes.figure.dpi * 16 / matplotlib.rcParams["font.size"]
        _set_ticks(axes.xaxis, chart.ruler.ticks(chart.x_range, count))
    axes.yaxis.set_inverted(chart.downward)
    if chart.square or chart.is_to_scale:
        axes.set_aspect("equal")
