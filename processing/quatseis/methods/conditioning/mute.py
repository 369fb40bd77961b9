"""The mute: along a straight or drawn line, or along the first breaks."""

from typing import Literal

import numpy as np
from pydantic import field_validator

from quatseis.context import Context
from quatseis.data.arrays import Floats
from quatseis.data.coordinates import Point, line_times, trace_values
from quatseis.data.gather import Gather
from quatseis.data.result import Result
from quatseis.errors import ParameterError
from quatseis.framework.declaration import Inputs
from quatseis.framework.marks import Tool
from quatseis.framework.parameters import parameter
from quatseis.framework.wrappers import (
    PickParameters,
    picks_of,
)
from quatseis.numerics.tapers import ramp

_MUTE_TIME = 0.1


class MuteParameters(PickParameters):
    time: float = parameter(
        _MUTE_TIME,
        "Time of the mute line at zero offset.",
        unit="s",
        limits=(-1e6, 1e6),
        usual=(0, 2),
        title="line at",
    )
    from_picks: bool = parameter(
        False,
        "Count the time from each trace's first break; a negative one lies ahead of it.",
        title="from first breaks",
    )
    velocity: float | None = parameter(
        None,
        "Moveout of the line with offset.",
        unit="m/s",
        limits=(1e-3, 1e7),
        usual=(100, 10_000),
        logarithmic=True,
        none_means="flat",
    )
    line: tuple[Point, ...] | None = parameter(
        None,
        "A line through rows of offset in metres and time, in place of time, from_picks and "
        "velocity. It keeps its slope beyond its ends. Offsets of one sign hold for both sides.",
        unit="s",
        kind="rows",
        expects="rows of metres and seconds, each offset once, as in 200:0.3,3000:2.1",
        none_means="none",
        title="drawn line",
        is_long=True,
        tools=(Tool("top-mute", {"zone": "above"}), Tool("bottom-mute", {"zone": "below"})),
    )
    zone: Literal["above", "below", "all"] = parameter(
        "above", "What is set to zero. Use all with a region, to mute just that.", title="mutes"
    )
    taper: float = parameter(
        0.04, "Length of the ramp beside the line.", unit="s", limits=(0, 1e4), usual=(0, 0.2)
    )

    @field_validator("line")
    @classmethod
    def _check_line(cls, rows: tuple[Point, ...] | None) -> tuple[Point, ...] | None:
        if rows and len({offset for offset, _ in rows}) < len(rows):
            raise ValueError("an offset has two times")
        return rows

    @property
    def needs_picks(self) -> bool:
        return self.from_picks and not self.line


def _drawn_line(gather: Gather, rows: tuple[Point, ...]) -> Floats:
    if (offsets := trace_values(gather, "offset")) is None:
        raise ParameterError(
            "A mute line needs offsets, and the headers have none. Set from_picks, or draw a "
            "region and mute all of it."
        )
    return line_times(rows, np.broadcast_to(offsets, gather.space))


def _straight_line(gather: Gather, parameters: MuteParameters) -> Floats:
    line = np.full(gather.space, parameters.time)
    if parameters.from_picks:
        line += picks_of(gather)
    if parameters.velocity:
        stated = np.abs(gather.positions.length_m("offset"))
        offsets = (stated if stated.any() else gather.positions.offsets_m()).reshape(gather.space)
        if not offsets.any():
            raise ParameterError(
                "A mute velocity needs offsets, and the headers have none. Set from_picks, or draw "
                "a region and mute all of it."
            )
        line += offsets / parameters.velocity
    return line


def mute(inputs: Inputs, parameters: MuteParameters, context: Context) -> Result:
    gather, rows = inputs.gather, parameters.line
    line = _drawn_line(gather, rows) if rows else _straight_line(gather, parameters)
    if rows and (parameters.velocity or parameters.from_picks or parameters.time != _MUTE_TIME):
        context.notify("The mute follows its line, so time, from_picks and velocity were not used.")
    past = (gather.times - line[..., None]) * {"above": 1, "below": -1, "all": 0}[parameters.zone]
    if rows and min(time for _, time in rows) > gather.times[-1]:
        context.notify(
            f"The mute line lies below the record, which ends at {gather.times[-1]:g} s. Give its "
            "times in seconds."
        )
    elif parameters.zone != "all" and not (past > 0).any():
        where = "line" if rows else f"at {parameters.time:g} s"
        context.notify(
            f"The mute {where} covers the whole record, which ends at {gather.times[-1]:g} s."
        )
    box, out = context.focus or gather.whole, np.zeros(gather.samples.shape, np.float32)
    kept = ramp(past[box] / max(parameters.taper, 1e-9)).astype(np.float32)
    np.multiply(gather.samples[:, *box], kept, out=out[:, *box])
    return Result(out)
