"""Draws a map's frame and a panel's marks with matplotlib, as the window paints them."""

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Affine2D, Transform

from quatseis.figures.maps.frame import MapFrame
from quatseis.figures.marks.shapes import Mark, text_anchor

TAG = {"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 1}
_POINTS_PER_PIXEL = 0.55


def set_frame(axes: Axes, frame: MapFrame) -> None:
    """Give axes the window and the shape of a map. Their data are then page coordinates."""
    axes.set(xlim=frame.window[0], ylim=frame.window[1][::-1], aspect="equal", autoscale_on=False)


def from_positions(axes: Axes, frame: MapFrame | None) -> Transform:
    """Return the transform for whatever is given in a panel's positions, across and down."""
    if frame is None:
        return axes.transData
    (a, b), (c, d) = frame.matrix
    return Affine2D.from_values(a, b, c, d, 0, 0) + axes.transData


def draw_legend(axes: Axes, frame: MapFrame) -> None:
    """Draw the scale bar and the north arrow, once the axes have their size."""
    width, height = axes.bbox.size
    line = 1.25 * matplotlib.rcParams["font.size"] * axes.figure.dpi / 72
    pixels = Affine2D().scale(1 / width, -1 / height).translate(0, 1) + axes.transAxes
    scale = width / (frame.window[0][1] - frame.window[0][0])
    draw_marks(axes, frame.legend(width, height, line, scale), pixels)


def draw_marks(axes: Axes, marks: list[Mark], transform: Transform) -> None:
    size = matplotlib.rcParams["font.size"] - 1
    for mark in marks:
        width = mark.width * _POINTS_PER_PIXEL
        if mark.form != "label":
            axes.plot(
                *mark.points.T,
                {"line": "-", "dashes": "--", "dots": "o"}[mark.form],
                color=mark.colour,
                linewidth=width,
                markersize=width,
                markeredgewidth=0,
                transform=transform,
            )
        shares = (transform + axes.transAxes.inverted()).transform(mark.points)
        if mark.text and (at := text_anchor(np.reshape(shares, (-1, 2)), (0, 1), (0, 1))):
            is_centred = mark.form == "label"
            axes.annotate(
                mark.text,
                at,
                (0, 0) if is_centred else (4, 0 if mark.names_level else -3),
                axes.transAxes,
                "offset points",
                ha="center" if is_centred else "left",
                va="center" if is_centred or mark.names_level else "top",
                size=size,
                bbox=TAG,
            )
