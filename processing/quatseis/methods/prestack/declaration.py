"""Normal moveout, binning and stack: what surrounds the reconstruction of a prestack survey."""

import math
from dataclasses import replace
from typing import Literal

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Samples
from quatseis.data.gather import Gather
from quatseis.data.headers import SCALED_WORDS, Headers
from quatseis.data.positions import Positions
from quatseis.data.result import Result
from quatseis.data.sensor import DEAD_CODE
from quatseis.data.units import ANGLE_CODES
from quatseis.errors import DataError, ParameterError
from quatseis.framework.declaration import Inputs, shape_hint
from quatseis.framework.kinds import Moveout, Transform
from quatseis.framework.parameters import Parameters, parameter, sheet_parameter
from quatseis.methods.prestack.binning import (
    BinParameters,
    admit_coordinates,
    bin_traces,
    resolve_bins,
)
from quatseis.methods.prestack.loader import VelocityInput
from quatseis.methods.prestack.moveout import correct
from quatseis.numerics.levels import live_traces

_FAMILY = "Prestack"
_BLOCK_SAMPLES = 2**17


class MoveoutParameters(Parameters):
    velocity: str | None = parameter(
        None,
        "Stacking velocity: a table of picks, or one number in m/s. In Python also rows of time "
        "and velocity.",
        kind="file",
        none_means="none",
    )
    inverse: bool = parameter(False, "Put the moveout back.")
    stretch: float = parameter(
        0.5,
        "Mute where a wavelet is lengthened by more than this share.",
        limits=(0, 100),
        usual=(0.1, 2),
    )
    time_unit: Literal["auto", "s", "ms"] = parameter(
        "auto", "The unit of the table's times, if it does not say.", advanced=True
    )
    sheet: str = sheet_parameter()


class StackParameters(Parameters):
    power: float = parameter(
        1.0,
        "Each sample is divided by its live fold to this power; 0.5 evens out the noise.",
        limits=(0, 1),
    )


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
    positions, offsets = gather.positions, gather.positions.offsets_m()
    places = np.reshape([positions.key_values(w) for w in velocities.words], (-1, len(offsets))).T
    if len(velocities.functions) > 1 and not places.any():
        raise DataError(
            f"The velocities vary with {', '.join(velocities.words)}, which is 0 in every header. "
            "Place the picks by x and y instead."
        )
    if velocities.places is not None and len(velocities.functions) > 1:
        low, high = velocities.places.min(axis=0), velocities.places.max(axis=0)
        if (np.maximum(low - places, places - high).max(axis=1) > (high - low).max()).all():
            context.notify(
                f"The velocities are picked at {', '.join(velocities.words)} far from some "
                "traces', "
                "which took the nearest. Check that the table and the headers count alike."
            )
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


MENU_POSITION = 140
METHODS = (
    Moveout(
        "nmo",
        "Normal moveout",
        _FAMILY,
        "Flattens hyperbolic events with a table of velocities, or undoes that.",
        "Common practice",
        MoveoutParameters,
        _moveout,
        admit=_admit_offsets,
        needs_time=True,
        task="stack",
        page="prestack",
        inputs=(VelocityInput("velocity"),),
        keywords="velocity, moveout, flatten, stretch mute",
        helps_with={
            "velocity analysis, velocity picking": (
                "Applies velocities from a table or one number. It does not pick them."
            )
        },
    ),
    Transform(
        "bin",
        "Bin",
        _FAMILY,
        "Puts traces on a regular grid of midpoint, offset and perhaps azimuth.",
        "Common practice",
        BinParameters,
        bin_traces,
        resolve_bins,
        admit=admit_coordinates,
        task="stack",
        page="prestack",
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
        keywords="sum, CMP, CDP, brute stack",
        helps_with={
            "multiple, demultiple": "Weakens multiples that keep some moveout after NMO. Run "
            "demultiple before it to remove them."
        },
    ),
)
