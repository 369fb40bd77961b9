"""Warns where a filter needs the steps for raw records before it."""

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Samples
from quatseis.data.boxes import Box
from quatseis.data.gather import Gather
from quatseis.data.sensor import Sensor, direction_of
from quatseis.errors import PICK_FIRST, Remedy
from quatseis.framework.advice import Advice, Adviser
from quatseis.framework.trace_lists import TraceNotice, list_traces
from quatseis.methods.raw.orientation import neighbour_turns
from quatseis.methods.raw.trace_flags import weak_traces

# Two thirds of the turns exceed this if the azimuths are random, and few otherwise.
_JUMP_DEGREES, _JUMPING_SHARE, _FEWEST_JUMPS = 30, 0.35, 5
_REVIVED_DB = 6


class RawRecordAdviser(Adviser):
    def before_joint_filter(self, gather: Gather, context: Context) -> Advice | None:
        horizontals = Sensor.of(gather.components).horizontals
        # Two components without names need not be horizontals, nor even motion.
        if len(horizontals) != 2 or gather.components == ("1", "2"):
            return None
        x, y = (gather.samples[row] for row in horizontals)
        turns = context.prepared((gather.token, "turns"), lambda: neighbour_turns(x, y))
        jumps = np.count_nonzero(np.abs(turns) > np.radians(_JUMP_DEGREES))
        if jumps < max(_FEWEST_JUMPS, _JUMPING_SHARE * len(turns)):
            return None
        turning = (
            f"The horizontals turn by over {_JUMP_DEGREES}° between {jumps / len(turns):.0%} of "
            "neighbouring traces, which spoils every component of a joint filter."
        )
        if {"R", "T"} <= set(map(direction_of, gather.components)):
            return Advice(f"{turning} They were rotated already, so check the picks or angles.")
        picking = PICK_FIRST.insert if gather.picks is None else ()
        return Advice(
            f"{turning} Orient them with first-breaks and rotate, or filter each component alone.",
            Remedy("Orient the sensors", insert=(*picking, ("rotate", {}))),
        )

    def after_filter(
        self, gather: Gather, output: Samples, box: Box, context: Context
    ) -> Advice | None:
        """Tell of nearly dead traces that a filter has filled with their neighbours' signal."""
        weak = context.prepared((gather.token, "weak"), lambda: weak_traces(gather.samples))
        inside = weak[:, *box[:-1]]
        if not inside.any():
            return None
        before, after = (
            np.square(samples[:, *box][inside], dtype=np.float64).sum(axis=-1)
            for samples in (gather.samples, output)
        )
        revived = np.zeros(weak.shape, bool)
        revived[:, *box[:-1]][inside] = (after > before * 10 ** (_REVIVED_DB / 10)) & (before > 0)
        if not revived.any():
            return None
        listed = list_traces(gather, revived)
        message = (
            f"The filter raised nearly dead traces ({listed}) by over "
            f"{_REVIVED_DB} dB: what they now show comes from their neighbours. Kill them first "
            "with edit-traces kill=weak."
        )
        remedy = Remedy("Kill weak traces", insert=(("edit-traces", {"kill": ["weak"]}),))
        return Advice(TraceNotice.of(message, gather, listed), remedy)
