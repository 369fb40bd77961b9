"""The step that picks first breaks, and the other places that they can come from."""

from typing import Literal

import numpy as np

from quatseis.algebra.raw.picking import pick_first_breaks
from quatseis.context import Context
from quatseis.data.arrays import Floats
from quatseis.data.gather import Gather, Revised
from quatseis.errors import ParameterError
from quatseis.methods.declaration import Inputs
from quatseis.methods.parameters import parameter
from quatseis.methods.raw.traces import place_marks, tell_of_lost_marks
from quatseis.methods.raw.words import word_seconds
from quatseis.methods.wrappers import PickParameters

_SHORTEST_RECORD = 16


class FirstBreakParameters(PickParameters):
    picks: Literal["earlier", "auto"] | str = parameter(
        "auto",
        "Where the picks start from: the picker, an earlier step or a header word. In Python also "
        "an array of seconds.",
        kind="text",
        expects="a header word",
    )
    corrections: dict[str, tuple[tuple[int, float | None] | tuple[int, float | None, int], ...]] = (
        parameter(
            {},
            "Picks set by hand. A time of None takes the pick away.",
            kind="marks",
            expects="{gather label: [[trace position from 0, seconds], ...]}",
        )
    )

    @property
    def needs_picks(self) -> bool:
        return True


def automatic_picks(gather: Gather, context: Context) -> Floats:
    if len(gather.times) < _SHORTEST_RECORD:
        raise ParameterError(
            f"Picking first breaks takes traces of at least {_SHORTEST_RECORD} samples, and these "
            f"have {len(gather.times)}. Give picks a header word or an array."
        )
    samples = context.prepared(
        (gather.token, "picks"), lambda: pick_first_breaks(gather.samples, context.check)
    )
    return np.asarray(gather.start_time + gather.dt * samples)


def header_picks(gather: Gather, word: str, unit: str) -> Floats:
    """A zero stands for no pick."""
    picks = word_seconds(gather, word, unit, 'Give the word that holds the picks, or "auto".')
    picks[picks == 0] = np.nan
    check_within_record(
        gather, picks, f"picks={word}", f"Check the word, and header_unit, which is {unit}."
    )
    return picks


def check_within_record(gather: Gather, picks: Floats, name: str, remedy: str) -> None:
    first, last = gather.times[[0, -1]]
    outside = picks[(picks < first - gather.dt) | (picks > last + gather.dt)]
    if outside.size:
        raise ParameterError(
            f"{name} holds a time of {outside[0]:.6g} s, and the record runs from {first:g} to "
            f"{last:g} s. {remedy}"
        )


def run(inputs: Inputs, parameters: FirstBreakParameters, context: Context) -> Revised:
    gather = inputs.gather
    picks = np.array(gather.picks, np.float64)
    tell_of_lost_marks(gather, parameters.corrections, context)
    for position, seconds, *_ in place_marks(gather, parameters.corrections, 0, "corrections"):
        picks.flat[position] = np.nan if seconds is None else seconds
    check_within_record(gather, picks, "corrections", "Give seconds, or clear the marks.")
    return Revised(gather.samples.copy(), {"picks": picks}, changes={"picks": picks})
