"""Singular spectrum analysis: rank reduction of the Hankel matrix of each frequency slice."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from quatseis.context import Context
from quatseis.data.gather import Gather
from quatseis.data.limits import describe_shape
from quatseis.data.result import Result
from quatseis.errors import TooFewTracesError
from quatseis.framework.declaration import Inputs, Method
from quatseis.framework.kinds import Filter, Schedule
from quatseis.framework.parameters import parameter, seed_parameter
from quatseis.framework.patched import (
    Patch,
    PatchedParameters,
    PatchRules,
    axis_parameter,
    check_memory,
    make_plan,
    patch_shape,
    quaternion_domain,
    scalar_domain,
    side_parameter,
    vector_domain,
)
from quatseis.framework.robust import RobustParameters, without_erratic_noise
from quatseis.methods.ssa.hankel import HankelOperator, as_complex_blocks, hankel_shape
from quatseis.methods.ssa.rank_reduction import RankReducer, Solver
from quatseis.numerics.fx_frame import Domain
from quatseis.numerics.levels import peak_amplitude
from quatseis.numerics.quaternion import Side

_RULES = PatchRules(widths=(24, 12, 8, 6), most_axes=4)
_SHOWN_VALUES = 12
_SHOWN_SLICES = 96


def _rank_parameter(default: int) -> Any:
    return parameter(
        default,
        "Dips kept in a patch at each frequency; auto keeps those that stand out from the noise.",
        limits=(1, 100_000),
        usual=(1, 2 * default + 4),
    )


class SsaParameters(PatchedParameters, RobustParameters):
    rank: int | Literal["auto"] = _rank_parameter(3)
    damping: int = parameter(
        3,
        "Shrinks weak singular values; lower is stronger, and 0 is off.",
        limits=(0, 100),
        usual=(0, 10),
    )
    solver: Solver = parameter(
        "auto",
        "svd is exact and slow; auto takes a few Lanczos steps, and skips empty frequencies.",
        advanced=True,
    )
    max_rank: int = parameter(
        6, "The most that an automatic rank keeps.", limits=(1, 100), usual=(1, 12), advanced=True
    )
    seed: int = seed_parameter("Seed of the fast solvers' start.")


class QuaternionSsaParameters(SsaParameters):
    qft_axis: tuple[float, ...] = axis_parameter()
    qft_side: Side = side_parameter("left")


class AugmentedSsaParameters(QuaternionSsaParameters):
    rank: int | Literal["auto"] = _rank_parameter(6)


@dataclass(frozen=True)
class _Variant:
    domain: Callable[[Gather, Any], Domain]

    def reducer(self, gather: Gather, parameters: SsaParameters, space: Patch) -> RankReducer:
        domain = self.domain(gather, parameters)
        shape = hankel_shape(space, domain.channels)
        rank = parameters.rank
        return RankReducer(
            shape,
            domain,
            rank=max(1, min(parameters.max_rank, shape.width // 2)) if rank == "auto" else rank,
            automatic=rank == "auto",
            damping=parameters.damping,
            solver=parameters.solver,
            seed=parameters.seed,
        )

    def resolve(self, gather: Gather, parameters: SsaParameters, context: Context) -> SsaParameters:
        resolved = parameters.model_copy(
            update={"patch": _RULES.resolve(gather, parameters, context)}
        )
        patch = patch_shape(gather, resolved)
        reducer = self.reducer(gather, resolved, patch[:-1])
        width, traces = reducer.shape.width, describe_shape(patch[:-1])
        if reducer.rank > width or (reducer.automatic and width < 2):
            raise TooFewTracesError(
                f"rank={parameters.rank} needs more traces than the {traces} of a patch, which "
                f"allow a rank from 1 to {width}. Use more "
                f"traces{', or a lower rank' * (width > 1)}."
            )
        if reducer.rank == width:
            context.notify(
                f"Rank {width} is the full rank of a patch of {traces} traces: no noise is removed."
            )
        check_memory(
            patch,
            len(gather.samples),
            lambda space: self.reducer(gather, resolved, space).problem_bytes,
        )
        return resolved

    def run(self, inputs: Inputs, parameters: SsaParameters, context: Context) -> Result:
        gather = inputs.gather
        plan = make_plan(gather, parameters, self.domain(gather, parameters))
        reducer = self.reducer(gather, parameters, plan.patch[:-1])
        plan = replace(plan, passes_empty=parameters.solver == "auto" and bool(parameters.patch))
        return Result(plan.filter(gather.samples, reducer, context))

    def singular_values(
        self, window: Gather, parameters: SsaParameters, context: Context
    ) -> Result:
        """(slice, index): singular values over the largest, for the window's strongest slices."""
        patch = tuple(map(min, patch_shape(window, parameters), window.samples.shape[1:]))
        plan = replace(
            make_plan(window, parameters, self.domain(window, parameters), patch), overlap=0
        )
        reducer = self.reducer(window, parameters, patch[:-1])
        count = min(_SHOWN_VALUES, reducer.shape.width)
        solver: Solver = "svd" if reducer.shape.width <= 32 else "lanczos"
        reducer = replace(reducer, rank=count, solver=solver, automatic=False)
        wanted = max(1, min(_SHOWN_SLICES, 2**14 // reducer.shape.traces))

        def strongest(numbers: Any) -> Any:
            return numbers[..., np.argsort(-np.square(numbers).sum(axis=(0, 1, 2)))[:wanted]]

        def of_tile(slices: Any, patches: Any) -> Any:
            by_patch = slices[:, :, :, patches.corners[:, None] + patches.members]
            return strongest(
                by_patch.transpose(1, 2, 4, 0, 3, 5).reshape(
                    *slices.shape[1:3], len(patches.members), -1
                )
            )

        samples = window.samples / np.float32(peak_amplitude(window.samples))
        numbers = strongest(np.concatenate(list(plan.measure(samples, of_tile, context)), axis=-1))
        operator = HankelOperator(as_complex_blocks(numbers), reducer.shape)
        values = np.sqrt(
            reducer.triplets(operator, context.check)[0][:, :: operator.block_columns][:, :count]
        )
        values = values[values[:, 0] > 0]
        return Result((values / values[:, :1]).astype(np.float32))


def _declare(
    name: str, title: str, summary: str, citation: str, parameters: type[Any], variant: _Variant
) -> Method[Any]:
    return Filter(
        name,
        title,
        "Rank reduction",
        summary,
        citation,
        parameters,
        variant.run,
        variant.resolve,
        admit=_RULES.admit,
        task="noise",
        page="filters",
        suits=("components",) if name in ("qssa", "vssa") else (),
        mend=without_erratic_noise,
        halo=patch_shape,
        spills=True,
        schedule=Schedule("rank", strictest=1),
        diagnose=variant.singular_values,
        joint=name != "ssa",
        keywords="random noise, SSA, Cadzow, MSSA, singular spectrum analysis, rank reduction, SVD",
        starting={"rank": "auto"},
    )


MENU_POSITION = 10
METHODS = (
    _declare(
        "qssa",
        "QSSA",
        "Quaternion SSA: reduces the rank of up to four components as one quaternion signal.",
        "Bahia (2022), chapter 3; damping after Huang et al. (2016)",
        QuaternionSsaParameters,
        _Variant(lambda gather, p: quaternion_domain(gather, 4, p.qft_axis, p.qft_side)),
    ),
    _declare(
        "vssa",
        "Vector SSA",
        "Reduces the rank of all components together, whatever the sensor's orientation.",
        "Stacks the Hankel matrices of Bahia (2022), chapter 3",
        SsaParameters,
        _Variant(lambda gather, _: vector_domain(gather)),
    ),
    _declare(
        "aqssa",
        "Augmented QSSA",
        "QSSA with the three involutions of the data. It needs twice the rank.",
        "Bahia (2022), chapter 3",
        AugmentedSsaParameters,
        _Variant(lambda gather, p: quaternion_domain(gather, 1, p.qft_axis, p.qft_side)),
    ),
    _declare(
        "ssa",
        "SSA",
        "Reduces the rank of each component on its own.",
        "As in Bahia (2022), chapter 3; damping after Huang et al. (2016)",
        SsaParameters,
        _Variant(lambda gather, _: scalar_domain(gather)),
    ),
)
