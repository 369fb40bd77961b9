"""`demultiple`: models the events beyond a cut in the parabolic panel, and subtracts them."""

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Floats, Samples
from quatseis.data.gather import Gather
from quatseis.data.result import Result
from quatseis.data.rounding import significant
from quatseis.errors import ParameterError
from quatseis.framework.declaration import Inputs
from quatseis.methods.radon.panel import Panel, relative_energy
from quatseis.methods.radon.parameters import DemultipleParameters
from quatseis.methods.radon.settling import panel_of, scan_of, settled, spread_of
from quatseis.methods.radon.spread import Spread
from quatseis.numerics.ceiling import beside_mutes
from quatseis.numerics.levels import muted
from quatseis.numerics.tapers import ramp

# Events are told apart when they drift by this many periods against each other across the spread.
_RESOLVED_PERIODS = 0.45
# The automatic cut keeps this share of the primaries' energy, within so many periods of zero.
_KEPT_SHARE, _WIDEST_PERIODS = 0.8, 2.0
_STEP_SAMPLES, _FADED_SAMPLES = 3, 10


def _automatic_cut(spread: Spread, panel: Panel) -> float:
    """Errors of velocity scatter primaries to both sides of zero, and only one has multiples."""
    period = spread.period / np.ptp(spread.shares)
    energy = relative_energy(panel.samples, spread.period / spread.dt) @ spread.clarity()
    below = np.linspace(0, _WIDEST_PERIODS * period, 41)
    standing_out = np.maximum(energy - np.percentile(energy, 25), 0)
    running = np.cumsum(np.interp(-below, panel.moveouts, standing_out, left=0))
    width = below[np.searchsorted(running, _KEPT_SHARE * running[-1])]
    return significant(max(width, _RESOLVED_PERIODS * period), 3)


def resolve_demultiple(
    gather: Gather, given: DemultipleParameters, context: Context
) -> DemultipleParameters:
    settings = settled(gather, given, "parabolic", context)
    spread = spread_of(gather, settings, "parabolic", context)
    widest = spread.duration / spread.reach
    least, most = (-widest, widest) if given.moveout == "auto" else given.moveout
    if settings.cut == "auto":
        cut = _automatic_cut(spread, panel_of(gather, settings, "parabolic", context))
        return settings.model_copy(update={"cut": cut})
    if not least < settings.cut < most:
        raise ParameterError(
            f"cut={settings.cut:g} s lies outside the moveouts, {least:g} to {most:g} s. Give it "
            "in seconds, between the primaries and the multiples, or widen moveout."
        )
    return settings


def _cut_at_each_time(spread: Spread, cut: float) -> Floats:
    """Where mutes shorten the spread, primaries smear further, and the cut gives way to them."""
    apertures = np.maximum(spread.apertures(), 1e-9)
    smear = _RESOLVED_PERIODS / 2 * spread.period / apertures
    return np.asarray(cut + (smear - smear.min()))


def _fade_into_mutes(multiples: Samples, samples: Samples) -> None:
    """Fade the model where subtracting it would enlarge the step into a mute, as at a tapered one.

    Such a step holds every frequency. The engine's ceiling would mend it too, but also puts back
    any multiple that cancels a primary.
    """
    if (mutes := muted(samples)) is None:
        return
    places = beside_mutes(mutes, _FADED_SAMPLES)
    given, taken = (each.flat[places[:, :_STEP_SAMPLES]] for each in (samples, multiples))
    before, after = (
        np.square(each, dtype=np.float64).cumsum(axis=1) for each in (given, given - taken)
    )
    shares = 1 - (before / np.maximum(np.maximum(before, after), 1e-300)).min(axis=1, keepdims=True)
    multiples.flat[places] *= 1 - shares * ramp(1 - np.arange(_FADED_SAMPLES) / _FADED_SAMPLES)


def demultiple(inputs: Inputs, settings: DemultipleParameters, context: Context) -> Result:
    gather, cut = inputs.gather, settings.cut
    assert not isinstance(cut, str)
    spread = spread_of(gather, settings, "parabolic", context)
    if not scan_of(gather, spread, "parabolic", context).has_flat_events:
        context.notify(
            "No flat events stand out, so the gather seems to have no moveout correction, and "
            "primaries are removed with the multiples. Put nmo before demultiple, or check its "
            "velocities."
        )
    panel = panel_of(gather, settings, "parabolic", context)
    moveouts, cuts = panel.moveouts, _cut_at_each_time(spread, cut)
    if settings.start is not None:
        cuts[gather.times < settings.start] = np.inf
    if cuts.min() >= moveouts[-1]:
        context.notify(
            "No event lies beyond the cut and after the start, so nothing was removed. Lower them, "
            "and give them in seconds."
        )
    step = moveouts[1] - moveouts[0]
    cuts = np.minimum(cuts, moveouts[-1] + step)
    beyond = np.clip((moveouts[:, None] - cuts) / step + 0.5, 0, 1)
    multiples = spread.levels * panel.transform.forward(panel.samples * beyond.astype(np.float32))
    extras = {"panel": spread.levels * panel.samples, "moveouts": moveouts, "cuts": cuts}
    multiples = spread.placed(multiples).reshape(gather.samples.shape)
    _fade_into_mutes(multiples, gather.samples)
    return Result(gather.samples - multiples, extras)
