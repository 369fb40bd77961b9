"""f-k thresholding: keeps the strong Fourier coefficients of each patch."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Samples
from quatseis.data.gather import Gather
from quatseis.data.result import Result
from quatseis.framework.declaration import Inputs, Method
from quatseis.framework.kinds import Filter, Schedule
from quatseis.framework.parameters import parameter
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
from quatseis.methods.fk_threshold.thresholding import Thresholder
from quatseis.numerics.fx_frame import Domain
from quatseis.numerics.levels import peak_amplitude
from quatseis.numerics.quaternion import Side

_RULES = PatchRules(widths=(16, 16, 8))


class ThresholdParameters(PatchedParameters):
    threshold: float = parameter(
        0.1,
        "Coefficients at or below this fraction of the gather's largest are removed.",
        limits=(0, 1),
        usual=(0.001, 1),
        logarithmic=True,
    )


class QuaternionThresholdParameters(ThresholdParameters):
    qft_axis: tuple[float, ...] = axis_parameter((1.0, 0.0, 0.0))
    qft_side: Side = side_parameter("left")


def _padding(space: Patch, parameters: ThresholdParameters) -> int:
    """Twofold, unless the filter is literal, or has so many axes that it would cost 8 times."""
    return 2 if parameters.patch is not None and len(space) <= 2 else 1


def _resolve(
    gather: Gather, parameters: ThresholdParameters, context: Context
) -> ThresholdParameters:
    resolved = parameters.model_copy(update={"patch": _RULES.resolve(gather, parameters, context)})
    components = len(gather.samples)
    check_memory(
        patch_shape(gather, resolved), components, lambda space: 128 * components * math.prod(space)
    )
    return resolved


@dataclass(frozen=True)
class _Variant:
    name: str
    domain: Callable[[Gather, Any], Domain]

    def run(self, inputs: Inputs, parameters: ThresholdParameters, context: Context) -> Result:
        gather = inputs.gather
        domain, patch = self.domain(gather, parameters), patch_shape(gather, parameters)
        # Mirrored traces let the tapers of the side patches fall off outside the data.
        margins = [
            0 if parameters.patch is None or len(patch) > 3 else int(size * parameters.overlap)
            for size in patch[:-1]
        ] + [0]
        samples = gather.samples
        if any(margins):
            samples = np.pad(samples, [(0, 0), *((m, m) for m in margins)], mode="reflect")
        key = self.name, parameters.model_copy(update={"threshold": 0})
        # As a denoiser it is called many times, and may be given lines of several lengths.
        shape = samples.shape[1:]
        plan = context.prepared(
            (gather.token, *key, shape),
            lambda: replace(make_plan(gather, parameters, domain), shape=shape, split_taper=True),
        )

        def find_peaks() -> tuple[Thresholder, Samples]:
            thresholder = Thresholder(_padding(patch[:-1], parameters), peak_amplitude(samples))
            tiles = plan.measure(samples, thresholder.peak_powers, context.part(0, 0.3))
            peaks = np.max(list(tiles), axis=0)
            # A quaternion's two groups are the two signs of frequency of one spectrum.
            return thresholder, peaks if domain.mix is None else peaks.max(keepdims=True)

        thresholder, peaks = context.statistic(gather, key, find_peaks)
        keep = partial(thresholder.keep_above, peaks * np.float32(parameters.threshold**2))

        def shifted(box: tuple[slice, ...]) -> tuple[slice, ...]:
            return tuple(slice(s.start + m, s.stop + m) for s, m in zip(box, margins, strict=True))

        out = plan.filter(
            samples, keep, context.part(0.3, 1, shifted(context.focus or gather.whole))
        )
        return Result(np.ascontiguousarray(out[:, *shifted(gather.whole)]))


def _declare(title: str, summary: str, parameters: type[Any], variant: _Variant) -> Method[Any]:
    return Filter(
        variant.name,
        title,
        "f-k thresholding",
        summary,
        "After Bahia (2022), chapter 5",
        parameters,
        variant.run,
        _resolve,
        admit=_RULES.admit,
        task="noise",
        page="filters",
        halo=patch_shape,
        spills=True,
        schedule=Schedule("threshold", first=0.9, defaults={"threshold": 0.003}, strictest=0.9),
        joint=variant.name != "fkt",
        keywords="random noise, Fourier thresholding, sparsity",
        starting={"threshold": 0.07},
    )


MENU_POSITION = 30
METHODS = (
    _declare(
        "Quaternion f-k threshold",
        "Thresholds the modulus of the quaternion f-k spectrum of up to four components.",
        QuaternionThresholdParameters,
        _Variant("qfkt", lambda gather, p: quaternion_domain(gather, 2, p.qft_axis, p.qft_side)),
    ),
    _declare(
        "Vector f-k threshold",
        "Thresholds the summed power of all components, whatever the sensor's orientation.",
        ThresholdParameters,
        _Variant("vfkt", lambda gather, _: vector_domain(gather)),
    ),
    _declare(
        "f-k threshold",
        "Thresholds the f-k spectrum of each component on its own.",
        ThresholdParameters,
        _Variant("fkt", lambda gather, _: scalar_domain(gather)),
    ),
)
