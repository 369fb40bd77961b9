"""What is settled as a band begins: the wavelet, the polarity and the shots' strengths."""

from functools import partial

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Floats, Indices
from quatseis.methods.waves.inversion.cycles import SKIPPED, share_skipped
from quatseis.methods.waves.inversion.matching import Match, match
from quatseis.methods.waves.inversion.observed import Shots, check_shared
from quatseis.methods.waves.inversion.plan import Plan, evenly
from quatseis.methods.waves.inversion.state import State
from quatseis.methods.waves.inversion.wavelet import Equations, Impulse, best_wavelet

_WAVELET_SHOTS, _CHECKED_SHOTS = 8, 3
# A correlation within this of zero tells no polarity, and one under the other is suspect.
_UNCLEAR, _GOOD = 0.3, 0.6
# Shots whose strengths deviate by less than this share are taken to be alike.
_ALIKE = 0.04
_MUTED = 0.1
_NAMES = {"pressure": "pressure", "x": "motion along the line", "z": "vertical motion"}


def stated_signs(plan: Plan) -> Floats:
    turned = {"reversed": plan.made.components, "z-up": ("z",)}.get(plan.settings.polarity, ())
    return np.where(np.isin(plan.made.components, turned), -1.0, 1.0)


def calibrate(plan: Plan, state: State, context: Context) -> None:
    """Bring the state up to its model and its band, and note what the user should know."""
    is_first, components = state.band == 0, plan.made.components
    equations: list[Equations] = []

    def estimate(signs: Floats) -> None:
        if equations and (found := best_wavelet(equations, signs, plan.period)) is not None:
            state.wavelet = found

    if plan.made.wavelet is None:
        few = Shots(plan.observed, evenly(plan.shots, _WAVELET_SHOTS))
        equations += context.spread(Impulse.of(plan, state.model).equations, few)
        state.simulations += len(few)
    if is_first:
        # One component sets the wavelet's sign, and the others are tested against that.
        leader = "pressure" if "pressure" in components else components[-1]
        estimate(state.signs * (np.array(components) == leader))
        matches = _matches(plan, state, evenly(plan.shots, _CHECKED_SHOTS), context)
        _settle_polarity(plan, state, np.median([each.correlations for each in matches], axis=0))
    estimate(state.signs)
    weighs = plan.supershots and (is_first or np.ptp(state.strengths) > 0)
    shots = plan.shots if weighs else evenly(plan.shots, _CHECKED_SHOTS)
    matches = _matches(plan, state, shots, context)
    if weighs:
        if is_first:
            _check_encoding(plan, state, matches)
        _settle_strengths(state, np.array([each.strength for each in matches]))
    share = share_skipped(np.hstack([each.cycles for each in matches]))
    if share > SKIPPED and not state.has_skipped:
        state.has_skipped = True
        state.find(
            f"As the band to {plan.bands[state.band]:g} Hz began, {share:.0%} of the modelled "
            "traces were over half a cycle from the observed ones, so the model may be wrong "
            "there. Start from lower bands, shorter offsets or a better model."
        )


def _matches(plan: Plan, state: State, shots: Indices, context: Context) -> list[Match]:
    state.simulations += len(shots)
    comparison = plan.comparison(state.model, state.band, state.wavelet, state.signs)
    work = partial(match, comparison, plan.observed.taper)
    return list(context.spread(work, Shots(plan.observed, shots)))


def _settle_polarity(plan: Plan, state: State, correlations: Floats) -> None:
    is_auto = plan.settings.polarity == "auto"
    for index, (name, correlation) in enumerate(
        zip(plan.made.components, correlations, strict=True)
    ):
        found = f"The observed and modelled {_NAMES[name]} have a correlation of {correlation:.2f}"
        if correlation < -_UNCLEAR and is_auto:
            state.signs = np.where(np.arange(len(correlations)) == index, -1.0, state.signs)
            state.find(f"{found}, so its polarity was taken as reversed. Set polarity to choose.")
            correlation = -correlation
        if correlation < _GOOD:
            state.find(
                f"{found}. Check polarity, the wavelet and its delay, free_surface and the top of "
                "the starting model."
            )


def _check_encoding(plan: Plan, state: State, matches: list[Match]) -> None:
    """Traces of zeros and mutes show only once the shots have been read."""
    usable = np.zeros(plan.made.usable.shape, bool)
    for shot, each in zip(plan.shots.tolist(), matches, strict=True):
        usable[:, plan.made.rows(shot)] = each.live
    check_shared(plan.made, plan.shots, plan.supershots, usable, state.find)
    if (muted := np.mean([each.muted for each in matches])) > _MUTED:
        state.find(
            f"{muted:.0%} of the modelled energy falls in the data's mutes, and a supershot cannot "
            "be muted shot by shot. Take the mute off, or set supershots=none."
        )


def _settle_strengths(state: State, strengths: Floats) -> None:
    """`strengths` are (shot, component). Each component votes, whatever its unit."""
    logarithms = np.log(strengths[:, np.isfinite(strengths).any(axis=0)])
    votes = logarithms - np.nanmedian(logarithms, axis=0)
    relative = np.nansum(votes, axis=1) / np.maximum(np.isfinite(votes).sum(axis=1), 1)
    state.strengths = np.exp(relative * (relative.std() > _ALIKE))
