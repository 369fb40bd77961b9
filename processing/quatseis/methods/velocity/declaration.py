"""Normal moveout."""

from typing import Literal

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Samples
from quatseis.data.gather import Gather
from quatseis.data.result import Result
from quatseis.errors import DataError
from quatseis.framework.declaration import Inputs
from quatseis.framework.kinds import Moveout
from quatseis.framework.parameters import Parameters, parameter, sheet_parameter
from quatseis.framework.velocity_input import (
    VelocityInput,
    places_of,
    time_unit_parameter,
    velocity_parameter,
)
from quatseis.methods.velocity.moveout import correct

_BLOCK_SAMPLES = 2**17


class MoveoutParameters(Parameters):
    velocity: str | None = velocity_parameter("Stacking velocity.")
    inverse: bool = parameter(False, "Put the moveout back.")
    stretch: float = parameter(
        0.5,
        "Mute where a wavelet is lengthened by more than this share.",
        limits=(0, 100),
        usual=(0.1, 2),
    )
    time_unit: Literal["auto", "s", "ms"] = time_unit_parameter()
    sheet: str = sheet_parameter()


def _admit_offsets(gather: Gather) -> None:
    read, offsets = gather.positions.read, gather.positions.offsets_m()
    is_stated = offsets.any() or read("sx").any() or (gather.label and gather.trace_count == 1)
    if not is_stated or len(gather.times) < 2:
        raise DataError(
            "Moveout needs offsets, and the headers have neither those nor coordinates. If they "
            "are in other bytes, say where, as in words=offset=233."
        )


def _moveout(inputs: Inputs, parameters: MoveoutParameters, context: Context) -> Result:
    gather, velocities = inputs.gather, inputs.others["velocity"]
    offsets, places = gather.positions.offsets_m(), places_of(gather, velocities, context.notify)
    traces = gather.samples.reshape(len(gather.samples), len(offsets), -1)
    size = max(1, _BLOCK_SAMPLES // traces.shape[-1])

    def block(first: int) -> Samples:
        rows, times = slice(first, first + size), gather.times
        speeds = velocities.at(places[rows], times)
        return correct(
            traces[:, rows], times, offsets[rows], speeds, parameters.stretch, parameters.inverse
        )

    out = np.concatenate(list(context.map(block, range(0, len(offsets), size))), axis=1)
    if (traces.any(axis=(0, 2)) & ~out.any(axis=(0, 2))).any():
        context.notify("The stretch mute leaves nothing of some traces. Check the velocities.")
    return Result(out.reshape(gather.samples.shape))


MENU_POSITION = 141
METHODS = (
    Moveout(
        "nmo",
        "Normal moveout",
        "Prestack",
        "Flattens hyperbolic events with a table of velocities, or undoes that.",
        "Common practice",
        MoveoutParameters,
        _moveout,
        admit=_admit_offsets,
        needs_time=True,
        task="stack",
        page="prestack",
        inputs=(VelocityInput("velocity", flattens=True),),
        keywords="velocity, moveout, flatten, stretch mute",
        helps_with={
            "velocity analysis, velocity picking": (
                "Applies velocities from a table or one number. It does not pick them."
            )
        },
    ),
)
