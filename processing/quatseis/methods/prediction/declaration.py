"""f-x deconvolution: keeps what can be predicted from the neighbouring traces."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from quatseis.context import Context
from quatseis.data.gather import Gather
from quatseis.data.result import Result
from quatseis.errors import ParameterError, TooFewTracesError
from quatseis.framework.declaration import Inputs, Method
from quatseis.framework.kinds import Filter, Schedule
from quatseis.framework.parameters import parameter
from quatseis.framework.patched import (
    PatchedParameters,
    PatchRules,
    axis_parameter,
    check_memory,
    make_plan,
    patch_shape,
    quaternion_domain,
    scalar_domain,
    side_parameter,
)
from quatseis.methods.prediction.slice_filters import Predictor, SecondPass
from quatseis.numerics.fx_frame import Domain
from quatseis.numerics.quaternion import Side


class PredictionParameters(PatchedParameters):
    order: int = parameter(
        3,
        "Length of the prediction filter: the dips that it can follow.",
        unit="traces",
        limits=(1, 200),
        usual=(1, 12),
    )
    prewhitening: float = parameter(
        1e-4,
        "Added to the normal equations, as a fraction of their mean diagonal.",
        limits=(0, 1000),
        usual=(1e-5, 1),
        logarithmic=True,
    )
    second_pass: SecondPass = parameter(
        "none", "Recovers signal from the removed noise, and lets some noise back in."
    )
    axis: int = parameter(
        -1,
        "The spatial axis to predict along, from 0; -1 is the last.",
        limits=(-31, 30),
        usual=(-1, 3),
        advanced=True,
    )


class QuaternionPredictionParameters(PredictionParameters):
    qft_axis: tuple[float, ...] = axis_parameter()
    qft_side: Side = side_parameter("right")


@dataclass(frozen=True)
class _Variant:
    domain: Callable[[Gather, Any], Domain]
    width: int = 40

    @property
    def rules(self) -> PatchRules:
        return PatchRules((self.width,))

    def resolve(
        self, gather: Gather, parameters: PredictionParameters, context: Context
    ) -> PredictionParameters:
        patch = self.rules.resolve(gather, parameters, context)
        resolved = parameters.model_copy(update={"patch": patch})
        axes, order = len(gather.space), parameters.order
        if not -axes <= parameters.axis < axes:
            raise ParameterError(
                f"axis={parameters.axis} is not a spatial axis of this gather. "
                f"Give 0 to {axes - 1}, or -1 for the last."
            )
        line = _line_patch(gather, resolved)
        traces = max(line[:-1])
        if traces < 2 * order:
            allowed = f"an order from 1 to {traces // 2}" if traces > 1 else "no order"
            raise TooFewTracesError(
                f"order={order} needs at least {2 * order} traces, and a patch has {traces}, "
                f"which allow {allowed}. Use more traces{', or a lower order' * (traces > 1)}."
            )
        channels = self.domain(gather, parameters).channels
        if channels > 1 and traces < 8 * order:
            context.notify(
                f"A widely linear filter of order {order} fits much of the noise in {traces} "
                f"traces. Use at least {8 * order}, or a lower order."
            )
        check_memory(line, len(gather.samples), lambda space: 2048 * max(space))
        return resolved

    def run(self, inputs: Inputs, parameters: PredictionParameters, context: Context) -> Result:
        gather = inputs.gather
        domain = self.domain(gather, parameters)
        plan = make_plan(gather, parameters, domain, _line_patch(gather, parameters))
        predictor = Predictor(parameters.order, parameters.prewhitening, parameters.second_pass)
        return Result(plan.filter(gather.samples, predictor, context))


def _line_patch(gather: Gather, parameters: PredictionParameters) -> tuple[int, ...]:
    """Lines along the chosen axis are filtered apart, so the other sizes do not matter."""
    *space, length = patch_shape(gather, parameters)
    along = parameters.axis % len(space)
    return (*(size if axis == along else 1 for axis, size in enumerate(space)), length)


def _declare(
    name: str, title: str, summary: str, parameters: type[Any], variant: _Variant
) -> Method[Any]:
    return Filter(
        name,
        title,
        "f-x prediction",
        summary,
        "Bahia (2022), chapter 4; second pass after Sacchi (2017)",
        parameters,
        variant.run,
        variant.resolve,
        admit=variant.rules.admit,
        task="noise",
        page="filters",
        suits=("components",) if name == "qfxdecon" else (),
        halo=patch_shape,
        spills=True,
        schedule=Schedule("order"),
        joint=name != "fxdecon",
        keywords="random noise, f-x decon, f-x prediction",
        helps_with={
            "decon, deconvolution, spiking decon, predictive decon": (
                "Predicts across traces, to remove random noise. It does not compress the wavelet."
            )
        },
    )


MENU_POSITION = 20
METHODS = (
    _declare(
        "qfxdecon",
        "Quaternion f-x",
        "Predicts up to four components with one quaternion filter.",
        QuaternionPredictionParameters,
        _Variant(lambda gather, p: quaternion_domain(gather, 4, p.qft_axis, p.qft_side)),
    ),
    _declare(
        "wl-qfxdecon",
        "Widely linear f-x",
        "Quaternion prediction with the three involutions: less leakage, more noise.",
        QuaternionPredictionParameters,
        _Variant(lambda gather, p: quaternion_domain(gather, 1, p.qft_axis, p.qft_side), 80),
    ),
    _declare(
        "fxdecon",
        "f-x deconvolution",
        "Predicts each component on its own.",
        PredictionParameters,
        _Variant(lambda gather, _: scalar_domain(gather)),
    ),
)
