"""The steps that kill traces and reverse their polarity."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import field_validator

from quatseis.context import Context
from quatseis.data.arrays import Mask
from quatseis.data.flags import FLAGS
from quatseis.data.gather import Gather
from quatseis.data.result import Result, Revised
from quatseis.data.selection import whole_of
from quatseis.data.sensor import Sensor
from quatseis.errors import ParameterError
from quatseis.framework.declaration import Inputs
from quatseis.framework.marks import TraceTool
from quatseis.framework.parameters import Parameters, parameter
from quatseis.framework.trace_lists import (
    TraceList,
    TraceNotice,
    component_index,
    list_traces,
    named_traces,
    traces_parameter,
)
from quatseis.methods.raw.bearings import sides_of
from quatseis.methods.raw.trace_flags import flag_traces

_KILL = TraceTool("kill", position=1)


class EditParameters(Parameters):
    kill: tuple[str, ...] | Literal["none", "all"] = parameter(
        "none",
        "The kinds of flagged trace to kill without asking.",
        expects=f"any of {', '.join(FLAGS[1:])}",
    )
    traces: TraceList | None = traces_parameter("Traces to kill in every gather.")
    killed: dict[str, tuple[tuple[int | str, int] | tuple[int | str, int, int], ...]] = parameter(
        {},
        "Traces killed by hand.",
        kind="marks",
        expects="{gather label: [[component (name, index or -1 for all), position from 0], ...]}",
        tools=(_KILL,),
    )

    @field_validator("kill")
    @classmethod
    def _check_kinds(cls, value: tuple[str, ...] | str) -> tuple[str, ...] | str:
        if not isinstance(value, str) and not set(value) <= set(FLAGS[1:]):
            raise ValueError("not a kind of flag")
        return value or "none"


def edit(inputs: Inputs, parameters: EditParameters, context: Context) -> Revised:
    gather = inputs.gather
    flags = context.prepared((gather.token, "flags"), lambda: flag_traces(gather.samples))
    kill = parameters.kill
    kinds = {"none": (), "all": FLAGS[1:]}[kill] if isinstance(kill, str) else kill
    killed = np.isin(flags, [FLAGS.index(kind) for kind in kinds])
    killed |= named_traces(gather, parameters.traces) | _marked(gather, parameters, context)
    for heading, among in (("to review", (flags > 0) & ~killed), ("killed", killed)):
        if among.any():
            context.notify(_list_by_kind(heading, gather, flags, among))
    dead = killed if gather.dead is None else killed | gather.dead
    return Revised(
        np.where(killed[..., None], np.float32(0), gather.samples),
        {"flags": flags.copy(), "killed": killed},
        changes={"dead": dead} if killed.any() else {},
    )


def _list_by_kind(heading: str, gather: Gather, flags: NDArray[np.int8], among: Mask) -> str:
    lists = {
        f"{kind} " if code else "": list_traces(gather, chosen)
        for code, kind in enumerate(FLAGS)
        if (chosen := among & (flags == code)).any()
    }
    text = "; ".join(kind + listed for kind, listed in lists.items())
    return TraceNotice.of(f"Traces {heading}: {text}.", gather, *lists.values())


def _marked(gather: Gather, parameters: EditParameters, context: Context) -> Mask:
    """Marks name components among all of them, also where the step is limited to some."""
    whole = whole_of(gather)
    marked = np.zeros((len(whole.components), gather.trace_count), bool)
    for named, position in _KILL.placed(gather, parameters.killed, context.notify):
        component = component_index(whole, named) if isinstance(named, str) else named
        if not -1 <= component < len(marked):
            raise ParameterError(
                f"killed marks component {component}. Give 0 to {len(marked) - 1}, or -1 for all."
            )
        marked[slice(None) if component < 0 else component, position] = True
    return marked[list(whole.rows)].reshape(gather.samples.shape[:-1])


class ReverseParameters(Parameters):
    side: Literal["none", "negative", "positive", "both"] = parameter(
        "none", "The side of the spread to reverse, by the sign of the offset."
    )
    traces: TraceList | None = traces_parameter("Traces to reverse in every gather.")
    flagged: bool = parameter(False, "Reverse the traces that edit-traces would flag as reversed.")
    components: tuple[str, ...] | Literal["auto", "all"] = parameter(
        "auto",
        "The components to reverse. auto takes the horizontals for one side of the spread, and "
        "otherwise all.",
    )


def reverse(inputs: Inputs, parameters: ReverseParameters, context: Context) -> Result:
    """A trace that is chosen in several ways is reversed once."""
    gather, names = inputs.gather, parameters.components
    rows = list(range(len(gather.samples)))
    if not isinstance(names, str):
        rows = [component_index(gather, name) for name in names]
    chosen = named_traces(gather, parameters.traces, rows)
    if parameters.flagged:
        flags = context.prepared((gather.token, "flags"), lambda: flag_traces(gather.samples))
        chosen[rows] |= flags[rows] == FLAGS.index("reversed")
    if parameters.side == "both":
        chosen[rows] = True
    elif parameters.side != "none":
        if names == "auto":
            rows = list(Sensor.of(gather.components).horizontals) or rows
        chosen[rows] |= sides_of(gather, context) == (1 if parameters.side == "positive" else -1)
    if not chosen.any():
        context.notify("No trace was reversed. Choose a side, name traces, or set flagged.")
    signs = np.where(chosen, np.float32(-1), np.float32(1))
    return Result(gather.samples * signs[..., None], {"reversed": chosen})
