"""The span of time in which a step looks at the traces."""

from typing import Any

import numpy as np

from quatseis.data.gather import Gather
from quatseis.errors import ParameterError
from quatseis.framework.parameters import format_value, parameter

_FEWEST_SAMPLES = 8


def time_window(what: str) -> Any:
    return parameter(
        None,
        f"The start and end of a span of time {what}.",
        unit="s",
        limits=(-1e5, 1e5),
        none_means="all times",
        expects="a start and an end (s)",
    )


def window_of(gather: Gather, window: tuple[float, ...] | None) -> slice:
    """Return the samples within a window, and refuse one that holds too few."""
    times = gather.times
    if window is None:
        return slice(0, len(times))
    span = np.searchsorted(times, np.subtract(window, gather.dt / 1000)).tolist()
    if len(span) != 2 or span[1] - span[0] < _FEWEST_SAMPLES:
        raise ParameterError(
            f"window={format_value(window)} must be a start and an end with at least "
            f"{_FEWEST_SAMPLES} samples between. The record runs from {times[0]:g} to "
            f"{times[-1]:g} s."
        )
    return slice(*span)
