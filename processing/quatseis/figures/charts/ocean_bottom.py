"""The ghost's notches in a hydrophone's spectrum, and how PZ summation fills them."""

import numpy as np
import scipy

from quatseis.data.arrays import Floats, Samples
from quatseis.data.boxes import Box
from quatseis.engine.pool import RunContext
from quatseis.figures.charts.sheet import Chart, Curve, Sheet
from quatseis.figures.scaling.colour_tables import ROLES
from quatseis.figures.scene import Scene
from quatseis.methods.ocean_bottom.calibration import quiet_weights
from quatseis.methods.ocean_bottom.pz_sum import SumParameters
from quatseis.numerics.levels import peak_amplitude

_NEAR_TRACES, _RANGE_DB, _MOST_MARKS = 12, 45, 40
_GEOPHONE, _MARKS = "#19a979", "#e8a33b"


def ghost_notches(scene: Scene, box: Box, _: RunContext) -> Sheet:
    """Return spectra of the nearest traces, since the notches move as the angle grows."""
    outcomes = reversed(scene.after.outcomes) if scene.after else ()
    outcome = next((each for each in outcomes if isinstance(each.resolved, SumParameters)), None)
    if not (outcome and outcome.before and isinstance(outcome.resolved, SumParameters)):
        return Sheet(note="The ghost's notches show when the flow has a pz-sum step")
    gather, extras, settings = outcome.gather, outcome.extras, outcome.resolved
    flat = gather.trace_count, len(gather.times)
    live = np.flatnonzero(gather.samples.reshape(flat).any(axis=-1))
    if not len(live):
        return Sheet(note="No trace has both a hydrophone and a vertical")
    rows = live[np.argsort(gather.positions.offsets_m()[live], kind="stable")[:_NEAR_TRACES]]
    fields = outcome.before.samples, extras["upgoing"] - extras["downgoing"], gather.samples
    near = np.array([each.reshape(flat)[rows] for each in fields])
    near /= peak_amplitude(near)
    weights, hertz = quiet_weights(near[0], gather.dt), scipy.fft.rfftfreq(flat[1], gather.dt)
    depth = float(extras["water_depth"])
    spacing = settings.water_velocity / (2 * depth) if depth > 0 else 8.0

    def decibels(traces: Samples) -> Floats:
        power = np.square(np.abs(scipy.fft.rfft(weights * traces)), dtype=float).sum(axis=0)
        smooth = scipy.ndimage.gaussian_filter1d(power, min(spacing / 12, 1.0) / hertz[1])
        return np.asarray(10 * np.log10(smooth + 1e-30))

    levels = np.array([decibels(each) for each in near])
    levels -= levels.max()
    top = min(hertz[(levels > -30).any(axis=0)].max() + spacing, _MOST_MARKS * spacing, hertz[-1])
    styles = (
        (ROLES["before"], "Hydrophone", 1.2),
        (_GEOPHONE, "Geophone", 1.0),
        (ROLES["after"], "Output", 2.2),
    )
    curves = [Curve(hertz, own, *style) for own, style in zip(levels, styles, strict=True)]
    note = "No ghost was found"
    if depth > 0:
        notches = np.arange(spacing, top, spacing)
        curves.append(
            Curve(
                notches, 0 * notches + 2 - _RANGE_DB, _MARKS, "Ghost notches", dots=True, dot_size=6
            )
        )
        note = (
            f"Water depth {depth:.1f} m, sea-floor coefficient {float(extras['sea_floor']):.2f}, "
            f"{settings.incidence} incidence. The sensors differ by {float(extras['misfit']):.1%}"
            f" of the energy. Spectra of the {len(rows)} nearest traces"
        )
    chart = Chart("", "Frequency (Hz)", "Power (dB)", (0, top), (-_RANGE_DB, 3), tuple(curves))
    return Sheet(((chart,),), note)
