"""Studies for planning a blended survey. They measure, and pass the gather on unchanged."""

import itertools
from typing import Any, Literal, get_args

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Samples
from quatseis.data.gather import Gather
from quatseis.data.result import Result
from quatseis.errors import ParameterError
from quatseis.framework.declaration import Inputs
from quatseis.framework.denoiser import Denoiser, DenoiserParameters
from quatseis.framework.kinds import Measurement
from quatseis.framework.parameters import parameter, seed_parameter
from quatseis.methods.deblending.design import DesignParameters, design_firing, simulated_quality
from quatseis.methods.deblending.red_conditions import measure_conditions
from quatseis.methods.deblending.schedules import Design
from quatseis.methods.deblending.separation import SeparationParameters, resolve_separation
from quatseis.numerics.levels import peak_amplitude

FAMILY = "Simultaneous sources"
_WINDOW_TRACES, _WINDOW_SAMPLES = {1: 24, 2: 8}, 48
CONDITION_LIMITS = {"homogeneity": 0.01, "passivity": 1.02, "symmetry": 0.1}


class StudyParameters(DesignParameters, SeparationParameters):
    design: Design | Literal["all"] = parameter("dither", "How the firing times are drawn.")
    factors: tuple[float, ...] = parameter(
        (1.5, 2.0, 3.0, 4.0, 6.0, 8.0), "The blending factors to try.", limits=(1, 1000)
    )
    draws: int = parameter(3, "Schedules for each factor.", limits=(1, 100), usual=(1, 20))


class ConditionParameters(DenoiserParameters):
    denoiser: str = parameter("vfkt", "The filter to check.")
    denoiser_options: dict[str, Any] = parameter({}, "The denoiser's own parameters.")
    probes: int = parameter(
        24, "Random directions, and power iterations.", limits=(4, 500), usual=(8, 64)
    )
    seed: int = seed_parameter("Seed of the probes.")


def _resolve_study(
    gather: Gather, parameters: StudyParameters, context: Context
) -> StudyParameters:
    if not parameters.factors:
        raise ParameterError("factors is empty. Give blending factors, as in 2,4,8.")
    return resolve_separation(parameters, gather, context)


def _study(inputs: Inputs, parameters: StudyParameters, context: Context) -> Result:
    gather, factors = inputs.gather, np.unique(parameters.factors)
    designs = get_args(Design) if parameters.design == "all" else (parameters.design,)

    def quality(case: tuple[Design, float, int]) -> float:
        design, factor, draw = case
        drawn = parameters.model_copy(update={"seed": parameters.seed + draw})
        firing = design_firing(gather, design, factor, drawn)
        return simulated_quality(gather, firing, parameters, context)

    cases = list(itertools.product(designs, factors.tolist(), range(parameters.draws)))
    qualities = np.reshape(list(context.map(quality, cases)), (len(designs), len(factors), -1))
    saved = 1 - 1 / factors
    for design, means in zip(designs, qualities.mean(axis=-1), strict=True):
        pairs = (f"{q:.1f} dB at {share:.0%}" for q, share in zip(means, saved, strict=True))
        context.notify(f"Quality against time saved, {design}: {', '.join(pairs)}.")
    extras = {"designs": np.array(designs), "factors": factors, "time_saved": saved}
    return Result(gather.samples.copy(), extras | {"study_db": qualities})


def _loudest_window(gather: Gather) -> Gather:
    samples = gather.samples / np.float32(peak_amplitude(gather.samples))
    sizes = [_WINDOW_TRACES.get(len(gather.space), 6)] * len(gather.space) + [_WINDOW_SAMPLES]
    centre = np.unravel_index(np.abs(samples).argmax(), samples.shape)[1:]
    firsts = [
        max(0, min(int(at) - size // 2, whole.stop - size))
        for at, size, whole in zip(centre, sizes, gather.whole, strict=True)
    ]
    box = tuple(slice(first, first + size) for first, size in zip(firsts, sizes, strict=True))
    return Gather(np.ascontiguousarray(samples[:, *box]), gather.dt)


def _conditions(inputs: Inputs, parameters: ConditionParameters, context: Context) -> Result:
    window = _loudest_window(inputs.gather)
    if not window.samples.any():
        raise ParameterError("Every sample is zero, so there is nothing to check a denoiser on.")
    denoiser = Denoiser.prepare(parameters.denoiser, parameters.options(), window, context)

    def denoise(samples: Samples) -> Samples:
        return denoiser(samples, 1.0, context.part(0, 0))

    found = vars(measure_conditions(denoise, window.samples, parameters.probes, parameters.seed))
    verdicts = (
        f"{name} {found[name]:.3g} ({'met' if found[name] <= limit else 'not met'}, limit "
        f"{limit:g})"
        for name, limit in CONDITION_LIMITS.items()
    )
    context.notify(f"RED's conditions for {parameters.denoiser}: {', '.join(verdicts)}.")
    extras = {name: np.array(value) for name, value in found.items()}
    return Result(inputs.gather.samples.copy(), extras)


STUDIES = (
    Measurement(
        "blending-study",
        "Blending study",
        FAMILY,
        "Blends and separates an unblended gather, to plot quality against survey time saved.",
        "Cheng (2017), section 4.4",
        StudyParameters,
        _study,
        _resolve_study,
        task="sources",
        page="deblending",
        keywords="survey design, blending factor",
    ),
    Measurement(
        "red-check",
        "Check a denoiser",
        FAMILY,
        "Measures the three conditions that the RED solvers assume, around the strongest sample.",
        "Bahia (2022), appendix B",
        ConditionParameters,
        _conditions,
        task="sources",
        page="deblending",
    ),
)
