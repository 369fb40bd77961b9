"""What the engine can put around any filter: a time shift, missing traces, a subtraction."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from pydantic import field_validator

from quatseis.data.arrays import Floats
from quatseis.data.gather import Gather
from quatseis.data.picks import bridged
from quatseis.errors import ParameterError
from quatseis.framework.header_words import (
    as_number,
    recorded,
    split_word,
    word_seconds,
    word_values,
)
from quatseis.framework.parameters import Parameters, parameter

# In record lengths. More than this is a wrong unit, and would exhaust the memory.
_LONGEST_SHIFT = 4


class PickParameters(Parameters):
    """Inherit these, and the gather comes with `picks` whenever `needs_picks` is true."""

    picks: Literal["earlier", "auto", "onset"] | str = parameter(
        "earlier",
        "The first breaks, where they are needed: an earlier step's, picked here, or from a "
        "header word. In Python also an array of seconds.",
        kind="text",
        expects="a header word",
        advanced=True,
    )
    header_unit: Literal["ms", "s", "us", "samples"] = parameter(
        "ms", "The unit of a header word that holds times.", advanced=True
    )

    @field_validator("picks")
    @classmethod
    def _check_picks(cls, value: str) -> str:
        if value not in ("earlier", "auto", "onset"):
            split_word(value)
        return value

    @property
    def needs_picks(self) -> bool:
        return False


class SubtractParameters(Parameters):
    subtract: bool = parameter(
        False, "Take the result for a model of the noise, and output the input minus it."
    )


class IterativeParameters(Parameters):
    """Inherit these, and the desktop can stop a run and keep the result that it last published.

    The method ends after iteration `stop_at`, and its extra "misfit" has a value for each one.
    """

    stop_at: int | None = parameter(
        None,
        "Stop after this iteration, with the schedule of the full run.",
        limits=(1, 10_000),
        usual=(1, 100),
        none_means="the end",
        advanced=True,
    )

    @staticmethod
    def stopping_at(extras: Mapping[str, Any] | None) -> dict[str, int | None]:
        """Return the settings with which a run ends where the one that gave these extras was.

        With none, it runs to its end.
        """
        return {"stop_at": None if extras is None else len(extras.get("misfit", ()))}

    @staticmethod
    def stage(count: int) -> str:
        """Return what `stop_at` counts, in words."""
        return f"iteration {count}"


class GapParameters(Parameters):
    keep_live: bool = parameter(False, "Leave recorded traces as they are, without denoising.")


def shift_parameter(default: str, help: str) -> Any:
    return parameter(
        default, help, kind="text", expects="a velocity (m/s), a header word (tstat, 233:i2)"
    )


class ShiftParameters(PickParameters):
    shift: Literal["none", "picks"] | str = shift_parameter(
        "none",
        "Flatten by the first breaks, a velocity or the times in a header word; undone on output.",
    )

    @field_validator("shift")
    @classmethod
    def _check_shift(cls, value: str) -> str:
        velocity = as_number(value)
        if velocity is not None and velocity <= 0:
            raise ValueError("a velocity is positive")
        if velocity is None and value not in ("none", "picks"):
            split_word(value)
        return value

    @property
    def needs_picks(self) -> bool:
        return self.shift == "picks"


class FilterParameters(ShiftParameters, SubtractParameters):
    """Inherit these, and the engine wraps the method in all that they ask for."""

    dead: Literal["missing", "zeros"] = parameter(
        "missing",
        "Whether dead and killed traces are filled in while filtering, so that they do not dim "
        "their neighbours. They stay zero on output.",
        advanced=True,
    )


def picks_of(gather: Gather) -> Floats:
    """Return a first break for every trace. One without a pick takes its neighbours'."""
    assert gather.picks is not None
    return np.nan_to_num(bridged(gather.picks))


def delays_of(gather: Gather, parameters: ShiftParameters) -> Floats | None:
    """Return (*space): the seconds to take off each trace, or None for no shift."""
    shift = parameters.shift
    if shift == "none":
        return None
    if shift == "picks":
        return picks_of(gather)
    if velocity := as_number(shift):
        remedy = "Open the files with words=offset=BYTE if the offsets lie elsewhere, or shift by "
        delays = np.abs(word_values(gather, "offset", remedy + "picks.")) / velocity
        remedy = "Give the velocity in m/s, or a header word's byte with its type, as in 233:i2."
    else:
        remedy = "Give the word that holds the times, a velocity, or picks."
        delays = word_seconds(gather, shift, parameters.header_unit, remedy)
        remedy = f"Check the word, and header_unit, which is {parameters.header_unit}."
    delays = np.nan_to_num(bridged(np.where(recorded(gather), delays, np.nan)))
    duration = len(gather.times) * gather.dt
    if np.ptp(delays) > _LONGEST_SHIFT * duration or np.abs(delays).max() > 2**31 * gather.dt:
        raise ParameterError(
            f"shift={shift} moves traces by up to {np.abs(delays).max():.4g} s, and the record is "
            f"{duration:.4g} s long. {remedy}"
        )
    return delays
