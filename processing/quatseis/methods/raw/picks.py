"""The step that picks first breaks, and takes corrections to them."""

from typing import Literal

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Floats
from quatseis.data.gather import Gather
from quatseis.data.result import Revised
from quatseis.framework.declaration import Inputs
from quatseis.framework.marks import TraceTool
from quatseis.framework.parameters import parameter
from quatseis.framework.picks import check_within_record
from quatseis.framework.scaling import period_of
from quatseis.framework.wrappers import PickParameters

_FEWEST_TO_COMPARE = 6
_LEAP, _LEAP_PERIODS = 10, 4
_SLOWEST_SOIL, _SLOWER_THAN_WATER = 100.0, 1400.0  # m/s
# Picks that were carried through a shift are corrected there, and not made anew.
_PICK = TraceTool("pick", repeated={"picks": "earlier"})


class FirstBreakParameters(PickParameters):
    picks: Literal["earlier", "auto", "onset"] | str = parameter(
        "auto",
        "Where the picks start from: the jump in energy (auto), the start of the first motion "
        "(onset, for statics), an earlier step or a header word. In Python also an array of "
        "seconds.",
        kind="text",
        expects="a header word",
    )
    corrections: dict[str, tuple[tuple[int, float | None] | tuple[int, float | None, int], ...]] = (
        parameter(
            {},
            "Picks set by hand. A time of None takes the pick away.",
            kind="marks",
            expects="{gather label: [[trace position from 0, seconds], ...]}",
            tools=(_PICK,),
        )
    )

    @property
    def needs_picks(self) -> bool:
        return True


def _tell_of_leaps(gather: Gather, picks: Floats, context: Context) -> None:
    """Where the offsets leap too, as between receiver lines, the picks should."""
    picked = np.flatnonzero(np.isfinite(picks))
    if picks.ndim != 1 or len(picked) < _FEWEST_TO_COMPARE:
        return
    steps, moves = (
        np.abs(np.diff(values[picked])) / np.diff(picked)
        for values in (picks, np.abs(gather.header("offset")))
    )
    least = max(_LEAP * np.median(steps), _LEAP_PERIODS * period_of(gather, context) * gather.dt)
    leaps = np.where(moves > 3 * np.median(moves), 0, steps)
    if leaps.max() > least:
        context.notify(
            f"The first breaks leap by {1e3 * leaps.max():.0f} ms after trace "
            f"{picked[leaps.argmax()] + 1}, so some may be on another arrival. Check them before "
            "a mute."
        )


def _tell_of_early_picks(picks: Floats, context: Context) -> None:
    picked = picks[np.isfinite(picks)]
    if picked.size and np.median(picked) < 0:
        context.notify(
            f"Most first breaks lie before time zero, from {1e3 * picked.min():.0f} ms on, so this "
            "record's trigger or delay is off. Correct its time, or leave it out of statics."
        )


def _tell_of_late_picks(gather: Gather, picks: Floats, context: Context) -> None:
    """Picks that rise steeply from the nearest trace show a source beside it, and start near zero.

    Those of a deep source or receiver start late too, but rise slowly.
    """
    picked = np.isfinite(picks.ravel())
    if picked.sum() < _FEWEST_TO_COMPARE:
        return
    first, further = np.percentile(picks.ravel()[picked], [0, 25])
    nearest, distance = np.percentile(gather.positions.offsets_m()[picked], [0, 25])
    is_steep = 0 < distance - nearest < _SLOWER_THAN_WATER * (further - first)
    unexplained = first - nearest / _SLOWEST_SOIL - gather.header("sut").max() / 1e3
    if is_steep and unexplained > further - first:
        context.notify(
            f"The earliest first break is at {1e3 * first:.0f} ms, though a receiver lies "
            f"{nearest:.1f} m from the source. The record probably triggered early by about that "
            "much. refraction-statics takes that off."
        )


def run(inputs: Inputs, parameters: FirstBreakParameters, context: Context) -> Revised:
    gather = inputs.gather
    picks = np.array(gather.picks, np.float64)
    for position, seconds in _PICK.placed(gather, parameters.corrections, context.notify):
        picks.flat[position] = np.nan if seconds is None else seconds
    check_within_record(gather, picks, "corrections", "Give seconds, or clear the marks.")
    _tell_of_leaps(gather, picks, context)
    if parameters.picks == "onset":
        _tell_of_early_picks(picks, context)
        _tell_of_late_picks(gather, picks, context)
    return Revised(gather.samples.copy(), {"picks": picks}, changes={"picks": picks})
