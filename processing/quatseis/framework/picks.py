"""The first breaks that a step needs: from an earlier step, the picker, a header or an array."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Floats
from quatseis.data.gather import Gather
from quatseis.data.region import Region
from quatseis.errors import NoPicksError, ParameterError
from quatseis.framework.header_words import word_seconds
from quatseis.framework.parameters import Parameters
from quatseis.framework.wrappers import PickParameters
from quatseis.numerics.first_breaks import pick_first_breaks
from quatseis.numerics.onsets import refine_to_onsets

_SHORTEST_RECORD = 16


def with_picks(
    gather: Gather,
    name: str,
    parameters: Parameters,
    arrays: Mapping[str, Any],
    context: Context,
    region: Region | None = None,
) -> Gather:
    """Return the gather with the first breaks that a step or its region needs.

    It keeps its token.
    """
    if not isinstance(parameters, PickParameters):
        return gather
    if not parameters.needs_picks and not (region and region.from_picks):
        if "picks" in arrays or parameters.picks != "earlier":
            context.notify(f"picks was not used: nothing else that is set for {name} needs it.")
        return gather
    picks = _load_picks(gather, parameters, arrays, context)
    # A dead shot has no picks and needs none. It must not stop a batch.
    if picks is None or (np.isnan(picks).all() and gather.samples.any()):
        raise NoPicksError(
            f"{name} needs first breaks here, and none are picked. Put a first-breaks step "
            'before it and after any binning or stack, or set picks to "auto", a header word or, '
            "in Python, an array of seconds."
        )
    return replace(gather, picks=picks)


def _load_picks(
    gather: Gather, parameters: PickParameters, arrays: Mapping[str, Any], context: Context
) -> Floats | None:
    if "picks" in arrays:
        return _given_picks(gather, arrays["picks"])
    if parameters.picks == "earlier":
        return gather.picks
    if parameters.picks in ("auto", "onset"):
        return automatic_picks(gather, context, at_onsets=parameters.picks == "onset")
    return header_picks(gather, parameters.picks, parameters.header_unit)


def _given_picks(gather: Gather, given: Any) -> Floats:
    try:
        picks = np.array(given, np.float64).reshape(gather.space)
    except (TypeError, ValueError):
        raise ParameterError(
            f"picks must be seconds shaped {gather.space}, one for each trace, with NaN for none."
        ) from None
    check_within_record(gather, picks, "picks", "Give them in seconds.")
    return picks


def automatic_picks(gather: Gather, context: Context, at_onsets: bool = False) -> Floats:
    if len(gather.times) < _SHORTEST_RECORD:
        raise ParameterError(
            f"Picking first breaks takes traces of at least {_SHORTEST_RECORD} samples, and these "
            f"have {len(gather.times)}. Give picks a header word or an array."
        )
    samples = rough = context.prepared(
        (gather.token, "picks"), lambda: pick_first_breaks(gather.samples, context.check)
    )
    if at_onsets:
        samples = context.prepared(
            (gather.token, "onsets"), lambda: refine_to_onsets(gather.samples, rough, context.check)
        )
    return np.asarray(gather.start_time + gather.dt * samples)


def header_picks(gather: Gather, word: str, unit: str) -> Floats:
    """Return the first breaks in a header word. A zero stands for no pick."""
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
