"""The window of a method that works by time and frequency."""

from typing import Any

import scipy

from quatseis.context import Context
from quatseis.data.gather import Gather
from quatseis.data.rounding import significant
from quatseis.errors import ParameterError
from quatseis.framework.parameters import parameter
from quatseis.framework.scaling import period_of

_SHORTEST = 8
_SHORTEST_AUTOMATIC = 16


def window_parameter(periods: float) -> Any:
    return parameter(
        "auto",
        "Length of the tapered window. A longer one parts frequencies better, and events worse; "
        f"auto is {periods:g} dominant periods.",
        unit="s",
        limits=(1e-6, 1e5),
        usual=(0.03, 1),
        logarithmic=True,
    )


def resolve_window(gather: Gather, window: float | str, periods: float, context: Context) -> float:
    """Return the window in seconds, and refuse one that does not suit the traces."""
    length, unit = len(gather.times), gather.vertical_axis.unit
    longest = max(2 * length, _SHORTEST_AUTOMATIC) * gather.dt
    if isinstance(window, str):
        samples = max(min(periods * period_of(gather, context), length / 2), _SHORTEST_AUTOMATIC)
        return significant(4 * scipy.fft.next_fast_len(round(samples / 4), True) * gather.dt, 6)
    if not 0.999 * _SHORTEST * gather.dt <= window <= 1.001 * longest:
        raise ParameterError(
            f"window={window:g} does not suit traces of {length} samples. Give from "
            f"{_SHORTEST * gather.dt:g} to {longest:g} {unit}, or set window=auto."
        )
    return window
