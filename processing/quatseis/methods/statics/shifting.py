"""Takes the delays of stations off a gather's traces, and records that in the headers."""

from typing import Any

import numpy as np

from quatseis.data.arrays import Floats, Samples
from quatseis.data.gather import Gather
from quatseis.data.headers import Headers, scale_factors
from quatseis.data.result import Revised
from quatseis.data.selection import whole_of
from quatseis.data.sensor import LoneDirection, Sensor
from quatseis.framework.header_edits import header_changes
from quatseis.methods.statics.solution import MS, Solution, with_solution
from quatseis.numerics.levels import muted
from quatseis.numerics.shifting import Shifter

_RAMP = 16
# A recorder's anti-alias filter leaves this share of the band empty.
_EASED = 0.1


def horizontals_of(gather: Gather) -> list[int]:
    """Return the positions of the horizontal components. A lone one counts unless it is named."""
    whole, lone = whole_of(gather), gather.attached(LoneDirection)
    names = (lone.direction,) if lone and len(whole.components) == 1 else whole.components
    horizontals = Sensor.of(names).horizontals
    return [at for at, row in enumerate(whole.rows) if row in horizontals]


def advanced(traces: Samples, delays: Floats) -> Samples:
    """Return (trace, time) moved earlier by so many samples. Mutes move with them.

    The shift is one of phase, which keeps every frequency. The ends are first led down to zero,
    since a step there would ring through the quiet parts of a raw trace.
    """
    length = traces.shape[-1]
    delays = np.clip(delays, -length, length)
    shifter = Shifter(delays, length + 2 * _RAMP, _EASED)
    ramped = np.pad(traces, [(0, 0), (_RAMP, _RAMP)], "linear_ramp")
    times = shifter.lead + _RAMP + np.arange(length)
    moved: Samples = shifter.forward(ramped[None])[0].take(times, axis=-1, mode="clip")
    origins = np.arange(length) + np.round(delays).astype(np.int64)[:, None]
    moved[(origins < 0) | (origins >= length)] = 0
    if (mutes := muted(traces)) is not None:
        moved[np.take_along_axis(mutes, np.clip(origins, 0, length - 1), -1)] = 0
    return moved


def shift_by(gather: Gather, solution: Solution, method: str, to_datum: bool = False) -> Revised:
    """Return the corrected gather. The extra `shifts` has the seconds taken off each trace.

    Statics `to_datum` replace those in `sstat` and `gstat`, and others are added to them.
    """
    source, receiver, shear = solution.on_traces(gather)
    horizontals = [] if solution.shear is None else horizontals_of(gather)
    traces = gather.samples.reshape(len(gather.samples), gather.trace_count, -1)
    moved, headers = np.empty_like(traces), []
    for row, table in enumerate(gather.headers):
        own = shear if row in horizontals else receiver
        moved[row] = advanced(traces[row], (source + own) / gather.dt)
        headers.append(_with_statics(table, source, own, to_datum))
    shifts = source + (shear if len(horizontals) == len(traces) else receiver)
    extras: dict[str, Any] = {"shifts": shifts.reshape(gather.space), **solution.facts}
    if horizontals:
        extras["shear_shifts"] = (source + shear).reshape(gather.space)
    changes = header_changes(with_solution(gather, method, solution), tuple(headers))
    changes["picks"] = None if gather.picks is None else gather.picks - extras["shifts"]
    return Revised(moved.reshape(gather.samples.shape), extras, changes=changes)


def _with_statics(table: Headers, source: Floats, receiver: Floats, to_datum: bool) -> Headers:
    """The standard counts in ms under the scalar in bytes 215-216, and earlier is negative."""
    per_second = -MS / scale_factors(table.values("sctrh")) * table.raw.any(axis=1)
    words = {}
    for word, delays in (("sstat", source), ("gstat", receiver), ("tstat", source + receiver)):
        earlier = 0 if to_datum and word != "tstat" else table.values(word)
        words[word] = earlier + np.round(per_second * delays)
    return table.with_words(words)
