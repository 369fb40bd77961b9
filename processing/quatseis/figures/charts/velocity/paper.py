"""A velocity analysis on paper: the tool's pictures side by side, with the picks."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from quatseis.figures.charts.velocity.pictures import FIELD_COLOURS, Analysis, Picture
from quatseis.figures.publication import add_caption

_WIDE, _TICKS = ("constant", "field"), 4


def draw_analysis(figure: Figure, analysis: Analysis) -> None:
    request, pictures = analysis.request, analysis.pictures
    own = request.picks.at(request.line.place_for(request.picks, request.index))
    widths = [2.0 if name in _WIDE else 1.0 for name in pictures]
    row = figure.subplots(1, len(pictures), width_ratios=widths, squeeze=False)[0]
    for axes, (name, picture) in zip(row, pictures.items(), strict=True):
        _draw_picture(axes, picture)
        if name == "vp_vs":
            axes.set(ylabel="Vp/Vs", ylim=picture.down)
        elif name == "semblance":
            axes.set_ylabel("time (ms)")
        else:
            axes.tick_params(labelleft=False)
        if name in ("semblance", "constant") and analysis.function is not None:
            axes.plot(analysis.function, 1000 * analysis.times, color="red", linewidth=0.8)
            axes.plot([e.velocity for e in own], [1000 * e.time for e in own], "wo", mec="k", ms=3)
        if picture.scale:
            colours = ScalarMappable(Normalize(*picture.scale), FIELD_COLOURS)
            figure.colorbar(colours, ax=axes, label="velocity (m/s)")
    place = request.line.survey.geometry.label(request.index)
    add_caption(figure, None, f"{request.picks.name} picks; {place}; {analysis.fold} traces")


def _draw_picture(axes: Axes, picture: Picture) -> None:
    extent = (*picture.across, picture.down[1], picture.down[0])
    axes.imshow(picture.pixels, extent=extent, aspect="auto")
    axes.set(title=picture.title, xlabel=picture.label)
    axes.set_autoscale_on(False)
    if (labels := picture.labels) is not None:
        columns = np.unique((np.arange(_TICKS) + 0.5) * len(labels) // _TICKS).astype(int)
        axes.set_xticks(columns, [f"{labels[at]:.10g}" for at in columns])
