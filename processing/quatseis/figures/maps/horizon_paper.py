"""A horizon's map on paper: in its true shape, with colours, contours, a scale bar and north."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from quatseis.errors import ParameterError
from quatseis.figures.maps.frame import MapFrame
from quatseis.figures.maps.ground import Ground
from quatseis.figures.maps.horizon_colours import (
    BlendColours,
    MapColours,
    contour_levels,
    contoured,
)
from quatseis.figures.maps.paper import draw_legend, draw_marks, from_positions, set_frame
from quatseis.figures.marks.shapes import Mark
from quatseis.figures.publication import add_caption, add_colour_bar
from quatseis.horizons.maps import HorizonMap

_TICKS = 6


def draw_map(
    figure: Figure,
    shown: HorizonMap,
    colours: MapColours | BlendColours,
    contours: HorizonMap | None = None,
    interval: float | None = None,
    marks: Sequence[Mark] = (),
    bin_size: tuple[float, float] | None = None,
) -> None:
    """Fill a figure with a map and the contours of another, or for a line with a graph."""
    if np.isnan(shown.values).all():
        raise ParameterError(f'"{shown.name}" has no value to map. Choose data that it covers.')
    axes = figure.add_subplot(title=shown.name)
    if len(shown.layout.long_axes) < 2 or (ground := Ground.of(shown.layout, bin_size)) is None:
        _draw_graph(axes, shown)
        return
    frame, (rows, columns) = MapFrame.of(ground, north_up=True), ground.shape
    figure.set_layout_engine("compressed")  # It centres a map that is narrower than the page.
    set_frame(axes, frame)
    for side, axis in enumerate((axes.xaxis, axes.yaxis)):
        label, ticks = frame.ruler(side, _TICKS)
        axis.set_ticks([at for at, _ in ticks], [text for _, text in ticks])
        axis.set_label_text(label)
    axes.imshow(
        colours.picture(shown.values),
        extent=(-0.5, columns - 0.5, rows - 0.5, -0.5),
        interpolation="nearest",
        transform=from_positions(axes, frame),
    )
    add_colour_bar(figure, [axes], colours.bar)
    notes = [_draw_contours(axes, frame, contours, interval) if contours else "", frame.note]
    add_caption(figure, None, "; ".join(filter(None, notes)))
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    draw_marks(axes, list(marks), from_positions(axes, frame))
    draw_legend(axes, frame)


def _draw_graph(axes: Axes, shown: HorizonMap) -> None:
    layout = shown.layout
    along = int(np.argmax(layout.space))
    across = layout.axes[along]
    axes.plot(across.values, shown.values.reshape(len(across.values), -1), linewidth=0.8)
    axes.set(xlabel=across.name, ylabel=shown.quantity.label)
    axes.yaxis.set_inverted(shown.quantity.name == "vertical")
    axes.grid(color="0.9", linewidth=0.5)


def _draw_contours(axes: Axes, frame: MapFrame, of: HorizonMap, interval: float | None) -> str:
    """Return the words that say what they are."""
    levels, interval = contour_levels(of.values, interval)
    if not len(levels):
        return ""
    values, stride = contoured(of.values)
    rows, columns = stride * np.indices(values.shape)
    x, y = np.moveaxis(frame.on_page(np.stack([columns, rows], axis=-1)), -1, 0)
    lines = axes.contour(x, y, values, levels, colors="black", linewidths=0.35, linestyles="-")
    axes.clabel(lines, fmt="%g", fontsize="x-small")
    return f"Contours of {of.quantity.title.lower()} every {interval:g} {of.quantity.own_unit}"
