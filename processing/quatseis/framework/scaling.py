"""Gain and component balance: applied before a method, and undone on its output."""

from functools import partial
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import field_validator

from quatseis.context import Context
from quatseis.data.arrays import Samples
from quatseis.data.gather import Gather
from quatseis.errors import ParameterError
from quatseis.framework.parameters import Parameters, parameter
from quatseis.numerics.levels import component_levels, dominant_period, envelope, level_spread

# Shorter windows flatten the wavelet; longer ones let first breaks leak ahead of their time.
# Each rule is seconds, then the fewest dominant periods. Steps of format version 1 keep theirs.
_AUTO_GAINS = {"auto": (0.06, 2 / 3), "auto-v1": (0.1, 1.0)}
# In depth, a window has as many samples as it would have at this interval.
_DT_FOR_DEPTH = 0.004
_WIDE_SPREAD = 10.0

Gain = float | Literal["auto", "none", "auto-v1"]


def gain_parameter(default: str) -> Any:
    return parameter(
        default,
        "Length of an AGC shared by the components and undone on output; auto turns it on "
        "where levels vary widely. auto-v1 is the longer one of older projects.",
        unit="s",
        limits=(1e-6, 1e5),
        usual=(0.02, 1.0),
    )


class ScaledParameters(Parameters):
    """Inherit these, and the engine wraps the method in the scaling that they ask for."""

    AUTO_GAIN_WINDOWS: ClassVar[int] = 1
    """How many times the usual length the automatic AGC has."""

    gain: Gain = gain_parameter("auto")
    balance: Literal["none", "components", "pressure"] = parameter(
        "none",
        "Equalize every component, or only the first against the rest; undone on output.",
        advanced=True,
    )

    @field_validator("balance", mode="before")
    @classmethod
    def _take_yes_or_no(cls, value: object) -> object:
        return {"true": "components", "false": "none"}.get(str(value).lower(), value)


def period_of(gather: Gather, context: Context) -> float:
    """Return the dominant period in samples."""
    return context.statistic(gather, "period", lambda: dominant_period(gather.samples))


def resolve_gain(gather: Gather, parameters: ScaledParameters, context: Context) -> Gain:
    gain = parameters.gain
    if gain == "none":
        return gain
    if not isinstance(gain, str):
        if gain < 3 * gather.dt:
            raise ParameterError(
                f'gain={gain:g} s is under 3 samples. Use at least {3 * gather.dt:g} s, or "none".'
            )
        if gain > 2 * len(gather.times) * gather.dt:
            context.notify(
                f"gain={gain:g} s is far longer than the record, so it only balances traces."
            )
        return gain
    period = period_of(gather, context)
    dt = gather.dt if gather.domain == "time" else _DT_FOR_DEPTH
    # The spread is always judged over the longer one, or a clear event would count as a level.
    window, judged = (
        round(max(3, min(max(seconds / dt, periods * period), 12 * period)))
        for seconds, periods in (_AUTO_GAINS[gain], _AUTO_GAINS["auto-v1"])
    )
    spread = context.prepared(
        (gather.token, "spread", judged), lambda: level_spread(gather.samples, judged)
    )
    window *= min(parameters.AUTO_GAIN_WINDOWS, max(1, len(gather.times) // window))
    return round(window * gather.dt, 9) if spread > _WIDE_SPREAD else "none"


def scale_down(
    gather: Gather, parameters: ScaledParameters, context: Context
) -> tuple[Gather, tuple[Samples, ...]]:
    """Return the gather to work on, and the factors that restore its amplitudes."""
    if parameters.gain == "none" and parameters.balance == "none":
        return gather, ()

    def compute() -> tuple[Gather, tuple[Samples, ...]]:
        samples, factors = gather.samples, []
        if parameters.balance != "none":
            levels = context.statistic(gather, "levels", partial(component_levels, samples)).copy()
            if parameters.balance == "pressure" and len(levels) > 1:
                levels[1:] = np.sqrt(np.mean(levels[1:] ** 2))
            levels[levels < 1e-35] = 1
            factors.append(levels.astype(np.float32).reshape(-1, *[1] * (samples.ndim - 1)))
            samples = samples / factors[-1]
        if not isinstance(parameters.gain, str):
            window = round(parameters.gain / gather.dt)
            factors.append(envelope(samples, window, analytic=True)[None])
            samples = samples / factors[-1]
        return gather.with_samples(samples), tuple(factors)

    return context.prepared((gather.token, "scaled", parameters.gain, parameters.balance), compute)
