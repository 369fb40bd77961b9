"""Fills missing traces by filtering and putting the recorded ones back, in turn."""

from typing import Any, Literal

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Mask
from quatseis.data.gather import Gather
from quatseis.data.result import Result
from quatseis.errors import ParameterError, TooFewTracesError
from quatseis.framework.declaration import Inputs, around, copies
from quatseis.framework.denoiser import Denoiser, DenoiserParameters
from quatseis.framework.kinds import GapFiller
from quatseis.framework.parameters import parameter
from quatseis.framework.scaling import Gain, ScaledParameters, gain_parameter
from quatseis.framework.wrappers import GapParameters
from quatseis.numerics.levels import live_traces
from quatseis.numerics.scores import energy, pick_traces, quality_db


class ReconstructParameters(GapParameters, ScaledParameters, DenoiserParameters):
    denoiser: str = parameter("vssa", "The filter that is iterated.")
    denoiser_options: dict[str, Any] = parameter({}, "The denoiser's own parameters.")
    iterations: int | Literal["auto"] = parameter(
        "auto", "Calls of the denoiser.", limits=(1, 10_000), usual=(1, 100)
    )
    withhold: float = parameter(
        0.0,
        "A blind test: this share of the live traces is hidden, filled in and scored.",
        limits=(0, 0.95),
    )
    scheme: Literal["fast", "thesis"] = parameter(
        "fast", "fast lengthens each step to make up for the missing traces.", advanced=True
    )
    alpha: float = parameter(
        0.5,
        "Weight of the recorded traces in the thesis's scheme, unless they are kept.",
        limits=(0.01, 1),
        advanced=True,
    )
    gain: Gain = gain_parameter("none")


def _resolve(
    gather: Gather, parameters: ReconstructParameters, context: Context
) -> ReconstructParameters:
    denoiser = Denoiser.prepare(parameters.denoiser, parameters.options(), gather, context)
    live = live_traces(gather.samples)
    if not live.any():
        raise TooFewTracesError("Every trace is zero, so there is nothing to reconstruct from.")
    if live.all():
        context.notify(
            "No trace is zero or dead, so none was filled. If traces are absent from the file, "
            "set grid to a word that numbers them, such as tracf, to make room for them."
        )
    for axis, name in enumerate(axis.name for axis in gather.axes):
        if period := regular_gap_period(np.asarray(live.any(axis=0)), axis):
            context.notify(
                f"The gaps repeat every {period} traces along {name}. Regular gaps look like "
                "aliased events, so they will be filled poorly or not at all."
            )
    iterations = parameters.iterations
    if iterations == "auto":
        scheduled = denoiser.schedule.first is not None
        fast = 12 if len(gather.space) < 3 else 8  # More axes constrain each pass more.
        iterations = 40 if scheduled else fast if parameters.scheme == "fast" else 20
    return parameters.model_copy(
        update={"denoiser_options": denoiser.options, "iterations": iterations}
    )


def regular_gap_period(live: Mask, axis: int) -> int | None:
    """Return the period at which missing traces recur along an axis, if they nearly always do."""
    lines = np.moveaxis(live, axis, 0)
    if not 0.1 < lines.mean() < 0.95:
        return None
    rare = lines if lines.mean() < 0.5 else ~lines

    def recurrence(period: int) -> float:
        count = np.count_nonzero(rare[:-period])
        return np.count_nonzero(rare[:-period] & rare[period:]) / count if count >= 3 else 0.0

    periods = range(2, min(9, len(lines) // 3 + 1))
    return next((p for p in periods if recurrence(p) > 0.85 and recurrence(1) < 0.7), None)


def _run(inputs: Inputs, parameters: ReconstructParameters, context: Context) -> Result:
    gather = inputs.gather
    if not parameters.withhold:
        return _fill(gather, parameters, context)
    hidden = pick_traces(np.asarray(gather.samples.any(axis=(0, -1))), parameters.withhold)
    rest = gather.with_samples(np.where(hidden[..., None], np.float32(0), gather.samples))
    if not hidden.any() or not rest.samples.any():
        raise ParameterError(
            f"withhold={parameters.withhold:g} hides none or all of the live traces. Give a share "
            "between."
        )
    result = _fill(rest, parameters, context)
    scored = hidden & gather.samples.any(axis=-1)
    score = quality_db(gather.samples[scored], result.data[scored])
    context.notify(
        f"Blind test: {np.count_nonzero(hidden)} withheld traces came back at {score:.1f} dB. "
        "Their own noise counts as error. They are estimates in the output: set withhold to 0 "
        "before you export."
    )
    return Result(
        result.data, {**result.extras, "withheld": hidden, "withheld_db": np.array(score)}
    )


def _fill(gather: Gather, parameters: ReconstructParameters, context: Context) -> Result:
    """Each pass filters the estimate after a step towards the recorded traces."""
    iterations, fast = int(parameters.iterations), parameters.scheme == "fast"
    denoiser = Denoiser.prepare(parameters.denoiser, parameters.options(), gather, context)
    live = live_traces(gather.samples)
    recorded = gather.samples[live]
    step = 1.0 if parameters.keep_live else parameters.alpha
    if fast:
        step = float(1 / live[live.reshape(len(live), -1).any(axis=1)].mean())
    estimate, fitted = np.zeros(gather.samples.shape, np.float32), np.zeros_like(recorded)
    misfits, total = [1.0], energy(recorded)
    for index in range(iterations):
        # The estimate serves as its own trial, which saves a copy of a large volume.
        estimate[live] = fitted + np.float32(step if fast or index else 1) * (recorded - fitted)
        part = context.part(index / iterations, (index + 1) / iterations)
        filtered = denoiser(estimate, index / (iterations - 1) if iterations > 1 else 1.0, part)
        misfit = (energy(recorded - filtered[live]) / total) ** 0.5
        if step > 1 and misfit > 1.01 * misfits[-1]:
            # The long step overshoots where a patch holds more than its share of live traces.
            step, misfit = max(1.0, step / 2), misfits[-1]
        else:
            estimate, fitted = filtered, filtered[live]
            context.publish(Result(estimate, {"misfit": np.array([*misfits[1:], misfit])}))
        misfits.append(misfit)
        del filtered
    estimate[live] = recorded if parameters.keep_live else fitted
    if not fast and not parameters.keep_live:
        estimate[live] += np.float32(step) * (recorded - fitted)
    filled = ~live & live_traces(estimate)
    return Result(estimate, {"filled": filled, "misfit": np.array(misfits[1:])})


MENU_POSITION = 45
METHODS = (
    GapFiller(
        "reconstruct",
        "Reconstruct",
        "Missing traces",
        "Fills irregularly missing traces, on up to four spatial axes, with any filter.",
        "Bahia (2022), equation 3.13",
        ReconstructParameters,
        _run,
        _resolve,
        task="gaps",
        page="filters",
        suits=("gather",),
        brick_halo=around(16, 48),
        working_bytes=copies(2),
        keywords="interpolate, missing traces, dead traces, infill, gaps, POCS, regularize, 5D"
        " interpolation",
        starting={"denoiser.rank": "auto"},
    ),
)
