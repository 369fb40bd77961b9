"""Gives back the signal that a filter removed along with the noise."""

import numpy as np

from quatseis.context import Context
from quatseis.data.gather import Gather
from quatseis.data.result import Result
from quatseis.errors import ParameterError
from quatseis.framework.declaration import Halo, Inputs, copies
from quatseis.framework.further_inputs import PreviousInput
from quatseis.framework.kinds import Filter
from quatseis.framework.parameters import Parameters, parameter
from quatseis.framework.scaling import period_of
from quatseis.numerics.ceiling import Ceiling
from quatseis.numerics.levels import envelope, muted
from quatseis.numerics.similarity import local_mean

# A result under this share of the difference's energy is leftover noise, and is not boosted.
_LEAST_SHARE = 0.5
# Nor is one whose correlation with the difference is no more than this.
_CHANCE = 0.25
# In samples: the window and the longer gain under it, at a usual dominant period.
_HALO_PER_PERIOD = 32


class OrthogonalizeParameters(Parameters):
    traces: int = parameter(
        9,
        "Width of the window. A smaller one returns more signal, and more noise.",
        limits=(1, 1000),
        usual=(3, 31),
    )
    periods: float = parameter(
        2.0, "Length of the window, in dominant periods.", limits=(0.5, 1000), usual=(1, 10)
    )


def _run(inputs: Inputs, parameters: OrthogonalizeParameters, context: Context) -> Result:
    kept, original = inputs.gather.samples, np.asarray(inputs.others.get("original", ()))
    if original.shape != kept.shape or original.dtype.kind not in "fiu":
        raise ParameterError(
            "orthogonalize needs the samples from before the filter. Put it right after a filter, "
            f"as in qssa+orthogonalize; in Python, pass original, shaped {kept.shape}."
        )
    original = np.nan_to_num(original.astype(np.float32), posinf=0, neginf=0)
    length = max(3, round(parameters.periods * period_of(inputs.gather, context)))
    window = [*[parameters.traces] * (kept.ndim - 2), length]
    level = envelope(original, 4 * length)  # So that loud traces do not decide for quiet ones.

    def restore(component: int) -> np.ndarray:
        signal, noise = kept[component] / level, (original[component] - kept[component]) / level
        power, lost, shared = (local_mean(x, window) for x in (signal**2, noise**2, signal * noise))
        share = np.minimum(power / np.maximum(_LEAST_SHARE * lost, 1e-20), 10)
        weight = shared / np.maximum(power, 1e-20) * (1 - np.exp(-(share**2)))
        weight *= np.maximum(1 - _CHANCE**2 * power * lost / np.maximum(shared**2, 1e-30), 0)
        return np.asarray(kept[component] * (1 + weight), np.float32)

    restored = np.stack(list(context.map(restore, range(len(kept)))))
    # The weights change with time, which spreads frequencies as a filter's patches do.
    ceiling = Ceiling(original, muted(kept), period_of(inputs.gather, context))
    return Result(ceiling.hold(restored, None, context.part(1, 1)))


def _brick_halo(gather: Gather, parameters: OrthogonalizeParameters) -> Halo:
    return *[parameters.traces] * len(gather.space), round(_HALO_PER_PERIOD * parameters.periods)


MENU_POSITION = 70
METHODS = (
    Filter(
        "orthogonalize",
        "Return leaked signal",
        "After a filter",
        "Adds back the part of the last step's difference that locally resembles its result.",
        "Local signal-and-noise orthogonalization",
        OrthogonalizeParameters,
        _run,
        task="noise",
        page="checking",
        inputs=(PreviousInput("original"),),
        brick_halo=_brick_halo,
        working_bytes=copies(1.8, of_component=9),
        keywords="leakage, add back, local orthogonalization",
    ),
)
