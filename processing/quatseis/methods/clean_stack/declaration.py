"""Cleans a migrated line or cube along its layers, and gives the dips that this follows."""

from typing import TypeVar

import numpy as np

from quatseis.context import Context
from quatseis.data.gather import Gather
from quatseis.data.result import Result
from quatseis.errors import ParameterError, TooFewTracesError
from quatseis.framework.declaration import Halo, Inputs, copies, shape_hint
from quatseis.framework.kinds import AttributeMethod, Filter
from quatseis.framework.scaling import period_of
from quatseis.methods.clean_stack import tiles
from quatseis.methods.clean_stack.dip_attributes import describe_dips, run_dips
from quatseis.methods.clean_stack.parameters import (
    LONGEST_PERIOD,
    SHORTEST_PERIOD,
    CleanStackParameters,
    DipParameters,
    is_cube,
    usual_reach,
)

Settings = TypeVar("Settings", CleanStackParameters, DipParameters)

_FEWEST_TRACES, _FEWEST_SAMPLES = 4, 4
_LEAST_CACHE_BYTES = 128 * 2**20


def _admit(gather: Gather) -> None:
    space, length = gather.long_axes, gather.samples.shape[-1]
    if len(space) > 2:
        raise ParameterError(
            f"Dips are followed in a line or a cube, and this has {len(space)} spatial axes. "
            "Stack it first, or take one offset at a time."
        )
    if max(space, default=1) < _FEWEST_TRACES:
        raise TooFewTracesError(
            f"Dips are followed over at least {_FEWEST_TRACES} traces in a row, and the gather has "
            f"{max(space, default=1)}. Open the whole line as one gather, with "
            f"gather_key=none.{shape_hint(gather)}"
        )
    if length < _FEWEST_SAMPLES:
        raise ParameterError(
            f"Dips are measured on at least {_FEWEST_SAMPLES} samples of a trace, and these have "
            f"{length}. Use a longer window."
        )


def _with_period(gather: Gather, parameters: Settings, context: Context) -> Settings:
    if parameters.period != "auto":
        return parameters
    period = np.clip(period_of(gather, context), SHORTEST_PERIOD, LONGEST_PERIOD)
    return parameters.model_copy(update={"period": round(float(period), 1)})


def _resolve(
    gather: Gather, parameters: CleanStackParameters, context: Context
) -> CleanStackParameters:
    if parameters.reach == "auto":
        parameters = parameters.model_copy(update={"reach": usual_reach(is_cube(gather))})
    return _with_period(gather, parameters, context)


def _run(inputs: Inputs, parameters: CleanStackParameters, context: Context) -> Result:
    from quatseis.methods.clean_stack.whole_stack import Stack  # Its kernels are slow to import.

    return Result(Stack(inputs, parameters, context).cleaned())


def _margins(gather: Gather, parameters: Settings) -> Halo:
    return parameters.margins(gather)


def _brick_halo(gather: Gather, parameters: CleanStackParameters) -> Halo:
    """Bricks overlap a little besides, which brings this up to a tile's margins."""
    *lateral, vertical = parameters.margins(gather)
    return *(2 * traces // 3 for traces in lateral), vertical


def _halo(gather: Gather, parameters: Settings) -> Halo:
    return tiles.extent_of(tiles.tiles_of(gather, parameters.margins(gather)))


def _tile_bytes(gather: Gather, parameters: Settings) -> int:
    return 4 * int(np.prod(_halo(gather, parameters)))


def _cleaning_bytes(gather: Gather, parameters: CleanStackParameters) -> float:
    arrays = 12 + 10 * len(gather.samples)
    cached = min(5 * gather.nbytes, _LEAST_CACHE_BYTES)
    at_work = max(arrays * _tile_bytes(gather, parameters), gather.nbytes + cached)
    return 3 * gather.nbytes + at_work


def _dip_bytes(gather: Gather, parameters: DipParameters) -> float:
    outputs = copies(4, of_component=6) if is_cube(gather) else copies(1, of_component=2)
    measuring = (6 + 3 * len(gather.samples)) * _tile_bytes(gather, parameters)
    return max(outputs(gather, parameters), measuring)


MENU_POSITION = 55
METHODS = (
    Filter(
        "clean-stack",
        "Clean a stack",
        "Stacks",
        "Removes migration noise and acquisition footprint from a line or a cube, along the "
        "layers. Faults stay sharp.",
        "Ours; dips by plane-wave destruction (Fomel 2002)",
        CleanStackParameters,
        _run,
        _resolve,
        admit=_admit,
        takes_stacks=True,
        task="noise",
        page="stacks",
        suits=("stack", "cube"),
        halo=_halo,
        brick_halo=_brick_halo,
        working_bytes=_cleaning_bytes,
        keywords="footprint, stripes, migration noise, post-stack, structure-oriented filter, "
        "dip-steered smoothing, edge-preserving, data conditioning",
    ),
    AttributeMethod(
        "dips",
        "Local dips",
        "Attributes",
        "The slope of the layers at every sample, and its direction, by plane-wave destruction.",
        "Fomel (2002)",
        DipParameters,
        run_dips,
        _with_period,
        admit=_admit,
        takes_stacks=True,
        task="attributes",
        page="stacks",
        halo=_halo,
        brick_halo=_margins,
        working_bytes=_dip_bytes,
        describe=describe_dips,
        keywords="slope, dip, azimuth, plane-wave destruction, PWD, steering cube",
    ),
)
