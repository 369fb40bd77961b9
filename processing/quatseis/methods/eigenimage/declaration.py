"""Rank reduction of the frequency slices of a cube, plain and robust to bad traces."""

import math
from collections.abc import Callable
from typing import Any, Literal

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Complex
from quatseis.data.gather import Gather
from quatseis.data.result import Result
from quatseis.errors import ParameterError, TooFewTracesError
from quatseis.framework.declaration import Inputs
from quatseis.framework.kinds import Filter, Schedule
from quatseis.framework.parameters import parameter, seed_parameter
from quatseis.framework.patched import (
    PatchedParameters,
    PatchRules,
    check_memory,
    make_plan,
    patch_shape,
    scalar_domain,
)
from quatseis.framework.scaling import Gain, gain_parameter
from quatseis.methods.eigenimage.low_rank import (
    MatrixFilter,
    project_randomly,
    robust_part,
    truncate,
)
from quatseis.numerics.levels import peak_amplitude

_RULES = PatchRules(widths=(48,))


class EigenimageParameters(PatchedParameters):
    rank: int = parameter(
        3, "Dips kept in a patch at each frequency.", limits=(1, 100_000), usual=(1, 16)
    )
    solver: Literal["svd", "rqr"] = parameter(
        "svd", "rqr, the randomized QR, is faster on large patches and removes less noise."
    )
    oversampling: float = parameter(
        2.0, "The size of rqr's subspace, in ranks.", limits=(1, 10), advanced=True
    )
    seed: int = seed_parameter("Seed of rqr.")
    gain: Gain = gain_parameter("none")


class RobustParameters(PatchedParameters):
    penalty: float = parameter(
        1.0,
        "The cost of calling a value erratic; lower removes more.",
        limits=(0.01, 100),
        usual=(0.3, 5),
        logarithmic=True,
    )
    rank: int | None = parameter(
        None, "The most dips kept.", limits=(1, 100_000), usual=(1, 16), none_means="any"
    )
    iterations: int = parameter(
        40, "The most for each slice.", limits=(1, 10_000), usual=(10, 100), advanced=True
    )
    gain: Gain = gain_parameter("none")


def _admit(gather: Gather) -> None:
    if len(gather.space) != 2:
        raise ParameterError(
            f"This filter takes two spatial axes, and the gather has {len(gather.space)}. Read "
            "the traces onto a grid, such as grid=iline,xline or cdp,offset, or use ssa."
        )


def _resolve(gather: Gather, parameters: Any, context: Context) -> Any:
    resolved = parameters.model_copy(update={"patch": _RULES.resolve(gather, parameters, context)})
    patch = patch_shape(gather, resolved)
    if (parameters.rank or 1) > min(patch[:2]):
        raise TooFewTracesError(
            f"rank={parameters.rank} needs more traces than the {patch[0]} × {patch[1]} of a "
            "patch. Use more traces, or a lower rank."
        )
    components = len(gather.samples)
    check_memory(patch, components, lambda space: 64 * components * patch[-1] * math.prod(space))
    return resolved


def _filter(
    gather: Gather,
    parameters: PatchedParameters,
    reduce: Callable[[Complex, Context], Complex],
    context: Context,
) -> Result:
    plan = make_plan(gather, parameters, scalar_domain(gather))
    matrix_filter = MatrixFilter(reduce, peak_amplitude(gather.samples))
    return Result(plan.filter(gather.samples, matrix_filter, context))


def _eigenimage(inputs: Inputs, parameters: EigenimageParameters, context: Context) -> Result:
    def reduce(matrices: Complex, _: Context) -> Complex:
        if parameters.solver == "svd":
            return truncate(matrices, parameters.rank)
        size = round(parameters.oversampling * parameters.rank)
        return project_randomly(matrices, size, np.random.default_rng(parameters.seed))

    return _filter(inputs.gather, parameters, reduce, context)


def _robust(inputs: Inputs, parameters: RobustParameters, context: Context) -> Result:
    def reduce(matrices: Complex, context: Context) -> Complex:
        rank = parameters.rank or min(matrices.shape[1:])
        return robust_part(matrices, parameters.penalty, rank, parameters.iterations, context.check)

    return _filter(inputs.gather, parameters, reduce, context)


MENU_POSITION = 40
METHODS = (
    Filter(
        "eigenimage",
        "Eigenimage",
        "Eigenimages",
        "Reduces the rank of each frequency slice of a cube. It keeps statics and fills no gaps.",
        "Cheng (2017), section 3.2",
        EigenimageParameters,
        _eigenimage,
        _resolve,
        admit=_admit,
        spills=True,
        task="noise",
        page="deblending",
        halo=patch_shape,
        schedule=Schedule("rank", strictest=1),
        keywords="random noise, f-xy, Karhunen-Loeve, KL, SVD, PCA",
    ),
    Filter(
        "rpca",
        "Robust PCA",
        "Eigenimages",
        "Removes bad traces and bursts from a cube, as the sparse part of each frequency slice.",
        "Cheng (2017), appendix C",
        RobustParameters,
        _robust,
        _resolve,
        admit=_admit,
        spills=True,
        task="noise",
        page="deblending",
        halo=patch_shape,
        schedule=Schedule("penalty"),
        keywords="spike, despike, burst, erratic noise, outlier",
    ),
)
