"""The autocorrelations of the traces before and after a deconvolution."""

import numpy as np

from quatseis.data.arrays import Floats, Samples
from quatseis.data.boxes import Box
from quatseis.engine.pool import RunContext
from quatseis.engine.steps.run_step import chosen_part, working_input
from quatseis.figures.charts.sheet import Chart, Curve, Ruler, Sheet
from quatseis.figures.scaling.colour_tables import ROLES
from quatseis.figures.scene import Scene
from quatseis.methods.deconvolution.design import Design
from quatseis.methods.deconvolution.parameters import DeconvolutionParameters
from quatseis.numerics.trace_blocks import unit_scale

GAP_COLOUR, END_COLOUR = "#18b45a", "#f09a18"
_MOST_TRACES = 240
_LEAST_LAG_S = 0.3


def deconvolution_in(scene: Scene) -> tuple[int, DeconvolutionParameters] | None:
    """Return the place among the active steps, and the settings, of the last deconvolution."""
    for index, outcome in reversed(list(enumerate(scene.after.outcomes if scene.after else ()))):
        if isinstance(outcome.resolved, DeconvolutionParameters):
            return index, outcome.resolved
    return None


def autocorrelation_panel(scene: Scene, box: Box, context: RunContext) -> Sheet:
    """Return each trace's autocorrelation in the design window, and their mean as a curve."""
    if not scene.after or not (found := deconvolution_in(scene)):
        return Sheet(note="The autocorrelations show when the flow has a deconvolve step")
    index, parameters = found
    gather = working_input(scene.after.input_of(index), parameters, context)
    chosen = chosen_part(gather, scene.recipe.active[index].apply_to, context)
    shown = min(scene.component, len(gather.samples) - 1)
    if chosen:
        gather, shown = chosen.part, chosen.rows.index(shown) if shown in chosen.rows else 0
    design, count = Design(gather, parameters, context), gather.trace_count
    rows = np.linspace(0, count - 1, min(count, _MOST_TRACES)).round().astype(np.int64)
    # A preview holds only the times in view, so these few traces are deconvolved afresh.
    traces = gather.samples.reshape(len(gather.samples), count, -1)[:, rows]
    traces = traces / unit_scale(traces, (0, 2))
    # The range doubles in steps, so that it holds still while the marks are dragged.
    doublings = max(0, np.ceil(np.log2(1.2 * design.lags * gather.dt / _LEAST_LAG_S)))
    reach = min(int(_LEAST_LAG_S * 2**doublings / gather.dt) + 2, len(gather.times))
    reach = min(reach, 16 * design.lags)
    lags = 1e3 * gather.dt * np.arange(reach)
    down = -lags[1] / 2, lags[-1] + lags[1] / 2

    def normalized(samples: Samples) -> Floats:
        found = design.correlations(samples[shown] * (traces[shown] != 0), rows, reach)
        return np.asarray(100 * found / np.where(found[:, :1] > 0, found[:, :1], np.inf))

    def marks(left: float, right: float) -> tuple[Curve, ...]:
        ends = (design.gap, GAP_COLOUR), (design.lags, END_COLOUR)
        return tuple(
            Curve(np.array([left, right]), np.full(2, lags[1] * lag), colour)
            for lag, colour in ends
        )

    sides = {"Before": normalized(traces), "After": normalized(design.filtered(traces, rows))}
    is_line = len(gather.space) == 1 and gather.space == scene.gather.space
    ruler, across = Ruler.along_section(scene) if is_line else None, (0.5, count + 0.5)
    panels = [
        Chart(
            title,
            ruler.label if ruler else "Trace",
            "Lag (ms)",
            across,
            down,
            marks(*across),
            downward=True,
            ruler=ruler,
            levels=values.T,
        )
        for title, values in sides.items()
    ]
    live = max(1, np.count_nonzero(sides["Before"][:, 0]))
    means = tuple(
        Curve(values.sum(axis=0) / live, lags, ROLES[title.lower()], title)
        for title, values in sides.items()
    )
    mean = Chart("Mean", "Correlation (%)", "Lag (ms)", (-100, 100), down, means, downward=True)
    name = f"Of {gather.components[shown]}" if len(scene.gather.components) > 1 else "Taken"
    return Sheet(
        ((*panels, mean),),
        f"{name} in the design window. The operator clears the lags from the gap at "
        f"{lags[1] * design.gap:g} ms to {lags[1] * design.lags:g} ms",
        ("red-white-blue", (-60, 60), "Correlation (%)"),
    )
