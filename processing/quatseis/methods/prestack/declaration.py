"""Binning and stack: what surrounds the reconstruction of a prestack survey."""

import math
from dataclasses import replace

import numpy as np

from quatseis.context import Context
from quatseis.data.gather import Gather
from quatseis.data.headers import SCALED_WORDS, Headers
from quatseis.data.positions import Positions
from quatseis.data.result import Result
from quatseis.data.sensor import DEAD_CODE
from quatseis.data.units import ANGLE_CODES
from quatseis.errors import ParameterError
from quatseis.framework.declaration import Inputs, shape_hint
from quatseis.framework.header_edits import admit_headers
from quatseis.framework.kinds import HeaderEdit, SurveyMethod, Transform
from quatseis.framework.parameters import Parameters, parameter
from quatseis.methods.prestack.binning import (
    BinParameters,
    admit_coordinates,
    bin_traces,
    resolve_bins,
)
from quatseis.methods.prestack.ccp_stack import CcpParameters, stack_by_conversion, stack_cost
from quatseis.methods.prestack.conversion import INPUTS
from quatseis.methods.prestack.conversion_points import PointParameters, number_by_conversion
from quatseis.numerics.levels import live_traces

_FAMILY = "Prestack"


class StackParameters(Parameters):
    power: float = parameter(
        1.0,
        "Each sample is divided by its live fold to this power; 0.5 evens out the noise.",
        limits=(0, 1),
    )


def _spans_midpoints(gather: Gather) -> bool:
    """Whether the traces have several `cdp`, or are those of one shot on many receivers."""
    read, live = gather.positions.read, gather.samples.any(axis=(0, -1)).ravel()

    def varies(*words: str) -> bool:
        return bool(live.any()) and any(np.ptp(read(word)[live]) for word in words)

    return varies("cdp") or (varies("gx", "gy") and not varies("sx", "sy"))


def _at_midpoints(headers: Headers) -> Headers:
    """Put source and receiver on their midpoint, under the input's scalar if that is sound."""
    units, positions = headers.units, Positions(headers.scaled, headers.units)
    if not (positions.points("s") + positions.points("g")).any():
        return headers
    if units.angles or units.ignores_scalar:
        return headers.with_points(dict.fromkeys(("s", "g", "cdp"), positions.midpoints()))
    middle = {axis: (headers.values("s" + axis) + headers.values("g" + axis)) // 2 for axis in "xy"}
    names = set(SCALED_WORDS["scalco"]) - units.foreign
    # Offsets are what proves a false code for angles wrong, and a stack has none.
    codes = headers.values("counit")
    lengths = {"counit": np.where(np.isin(codes, list(ANGLE_CODES)), 1, codes)}
    return headers.with_words({name: middle[name[-1]] for name in names} | lengths)


def _stack(inputs: Inputs, parameters: StackParameters, context: Context) -> Result:
    gather = inputs.gather
    if not gather.space:
        raise ParameterError(f"There is only one trace to stack.{shape_hint(gather)}")
    names = [axis.name for axis in gather.axes]
    kept = sum(name in ("iline", "xline", "cdp") for name in names[:-1])
    if not kept and _spans_midpoints(gather):
        context.notify(
            "This stacks traces of several midpoints into one. For a section, set "
            "gather_key=midpoint."
        )
    shape = len(gather.samples), math.prod(gather.space[:kept]), -1, len(gather.times)
    traces = gather.samples.reshape(shape)
    fold = np.count_nonzero(traces, axis=2)
    stacked = (traces.sum(axis=2, dtype=float) / np.maximum(fold, 1) ** parameters.power).astype(
        np.float32
    )
    live, headers = live_traces(traces), []
    for table, alive in zip(gather.headers, live, strict=False):
        own = table.take(np.arange(shape[1]) * traces.shape[2] + alive.argmax(axis=1))
        folds = np.maximum(table.values("nhs"), 1).reshape(alive.shape)
        words = {"offset": 0, "nhs": np.minimum((folds * alive).sum(axis=1), 2**15 - 1), "cdpt": 1}
        # One input trace's shot and channel would divide the stack into gathers when it is opened.
        words |= {word: 0 for word in ("fldr", "ep", "tracf") if word not in gather.label}
        words["trid"] = np.where(alive.any(axis=1), own.values("trid"), DEAD_CODE)
        headers.append(_at_midpoints(own).with_words(words))
    samples = stacked.reshape(len(stacked), *(gather.space[:kept] or (1,)), -1)
    base = Gather(samples, gather.dt, gather.start_time, gather.components, gather.axes[:kept])
    base = replace(
        base, headers=tuple(headers), label=gather.label, metres_per_unit=gather.metres_per_unit
    )
    return Result.of(replace(base, domain=gather.domain, quantity=gather.quantity))


MENU_POSITION = 142
METHODS = (
    Transform(
        "bin",
        "Bin",
        _FAMILY,
        "Puts traces on a regular grid of midpoint or conversion point, offset and azimuth.",
        "Common practice",
        BinParameters,
        bin_traces,
        resolve_bins,
        admit=admit_coordinates,
        task="stack",
        page="prestack",
        inputs=INPUTS,
        keywords="binning, CMP, CDP, midpoint, fold, grid, geometry",
    ),
    Transform(
        "stack",
        "Stack",
        _FAMILY,
        "Sums a gather to one trace, or binned traces to one for each midpoint.",
        "Common practice",
        StackParameters,
        _stack,
        task="stack",
        page="prestack",
        suits=("midpoints",),
        keywords="sum, CMP, CDP, brute stack",
        helps_with={
            "multiple, demultiple": "Weakens multiples that keep some moveout after NMO. Run "
            "demultiple before it to remove them."
        },
    ),
    HeaderEdit(
        "conversion-points",
        "Conversion points",
        _FAMILY,
        "Numbers each trace by the midpoint bin in which its P wave converts, to sort PS gathers.",
        "Thomsen (1999)",
        PointParameters,
        number_by_conversion,
        admit=admit_headers,
        task="stack",
        page="converted-waves",
        keywords="ACP, asymptotic conversion point, CCP gathers, PS binning",
    ),
    SurveyMethod(
        "ccp-stack",
        "Conversion-point stack",
        _FAMILY,
        "Stacks moveout-corrected PS waves at each sample's conversion point, on the PP bins.",
        "Thomsen (1999)",
        CcpParameters,
        stack_by_conversion,
        cost=stack_cost,
        admit=admit_headers,
        needs_time=True,
        task="stack",
        page="converted-waves",
        suits=("midpoints",),
        inputs=INPUTS,
        keywords="CCP, common conversion point, PS section, depth-variant binning, C-wave",
    ),
)
