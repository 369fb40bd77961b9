"""Kills traces on purpose, to try an interpolation where the answer is known."""

from typing import Literal

import numpy as np

from quatseis.context import Context
from quatseis.data.result import Revised
from quatseis.framework.declaration import Inputs
from quatseis.framework.parameters import Parameters, parameter, seed_parameter


class DecimationParameters(Parameters):
    share: float = parameter(0.5, "The share of the stations to kill.", limits=(0, 0.99))
    pattern: Literal["random", "regular"] = parameter(
        "random", "Kill stations at random, or at even steps along the last axis."
    )
    seed: int = seed_parameter("Another seed kills other stations.")


def decimate(inputs: Inputs, parameters: DecimationParameters, context: Context) -> Revised:
    gather = inputs.gather
    if parameters.pattern == "random":
        order = np.random.default_rng(parameters.seed).permutation(gather.trace_count)
        killed = order.reshape(gather.space) < round(parameters.share * gather.trace_count)
    else:
        kept = np.floor(np.arange(-1, (1, *gather.space)[-1]) * (1 - parameters.share) + 1e-9)
        killed = np.diff(kept) == 0
    dead = np.broadcast_to(killed, gather.samples.shape[:-1])
    samples = np.where(dead[..., None], np.float32(0), gather.samples)
    return Revised(
        samples, changes={"dead": dead | (False if gather.dead is None else gather.dead)}
    )
