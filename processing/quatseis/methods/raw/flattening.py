"""The step that shifts traces and leaves them so, and its undoing."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Floats
from quatseis.data.attachment import Attachment
from quatseis.data.gather import Gather
from quatseis.data.result import Regridded
from quatseis.errors import ParameterError
from quatseis.framework.declaration import Inputs
from quatseis.framework.parameters import parameter
from quatseis.framework.wrappers import ShiftParameters, delays_of, shift_parameter
from quatseis.numerics.levels import live_traces, muted
from quatseis.numerics.shifting import Shifter


@dataclass(frozen=True, eq=False)
class Shift(Attachment):
    """The seconds (*space) that were taken off the traces of `origin`."""

    delays: Floats
    origin: Gather


class FlattenParameters(ShiftParameters):
    shift: Literal["none", "picks"] | str = shift_parameter(
        "picks",
        "The time to take off each trace: its first break, its offset over a velocity, or a "
        "header word.",
    )
    undo: bool = parameter(False, "Undo the latest shift step instead, whatever it shifted by.")

    @property
    def needs_picks(self) -> bool:
        return self.shift == "picks" and not self.undo


def run(inputs: Inputs, parameters: FlattenParameters, context: Context) -> Regridded:
    gather = inputs.gather
    if parameters.undo:
        return _undo(gather)
    delays = delays_of(gather, parameters)
    delays = np.zeros(gather.space) if delays is None else delays
    shifter = Shifter(delays / gather.dt, len(gather.times))
    flattened = replace(
        gather.with_samples(shifter.forward(gather.samples)),
        start_time=gather.start_time - shifter.lead * gather.dt,
        # Export tells by these that the traces no longer fit their places in the file.
        headers=tuple(replace(table) for table in gather.headers),
        picks=None if gather.picks is None else gather.picks - delays,
    ).with_attached(Shift(delays, gather))
    return Regridded(flattened.samples, {"shift": delays}, before=flattened)


def _undo(gather: Gather) -> Regridded:
    shift = gather.attached(Shift)
    if shift is None:
        raise ParameterError("There is no shift to undo. Put a shift step before this one.")
    delays, origin = shift.delays, shift.origin
    shifter = Shifter(delays / gather.dt, len(origin.times))
    if gather.samples.shape != (*origin.samples.shape[:-1], shifter.shifted_length):
        raise ParameterError(
            "A step since the shift has changed the traces or their times. Undo the shift before "
            "that step."
        )
    samples = shifter.back(gather.samples)
    if (mutes := muted(origin.samples)) is not None:
        samples[mutes & live_traces(origin.samples)[..., None]] = 0
    picks = None if gather.picks is None else gather.picks + delays
    changes = {"components": gather.components, "dead": gather.dead, "picks": picks}
    return Regridded(samples, before=origin, changes=changes)
