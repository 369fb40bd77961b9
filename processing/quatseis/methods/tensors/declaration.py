"""CP denoising and robust completion, for cubes and prestack volumes."""

import math
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np
from pydantic import field_validator

from quatseis.context import Context
from quatseis.data.gather import Gather
from quatseis.data.limits import describe_shape
from quatseis.data.result import Result
from quatseis.errors import ParameterError, TooFewTracesError
from quatseis.framework.declaration import Inputs, shape_hint
from quatseis.framework.kinds import Filter, GapFiller
from quatseis.framework.parameters import format_value, parameter, seed_parameter
from quatseis.framework.patched import (
    Patch,
    PatchedParameters,
    PatchRules,
    check_memory,
    overlap_parameter,
    patch_parameter,
    patch_shape,
)
from quatseis.framework.scaling import Gain, ScaledParameters, gain_parameter, period_of
from quatseis.framework.wrappers import FilterParameters
from quatseis.methods.tensors.completion import Penalty, Settings, empty_slices
from quatseis.methods.tensors.trials import best_rank, leaks
from quatseis.methods.tensors.volumes import complete_volume, denoise_volume
from quatseis.methods.tensors.windows import windows_of
from quatseis.numerics.fx_frame import band_bins
from quatseis.numerics.levels import live_traces

_FAMILY = "Tensors"
# Traces along each side of an automatic patch, for 2, 3, and 4 or more spatial axes.
_CP_WIDTHS, _COMPLETION_WIDTHS = (48, 24, 16), (24, 20, 16)
_CP_SAMPLES, _COMPLETION_PERIODS = 48, 8
_CP_SMALLER = ((2 / 3, 40), (5 / 12, 32))
_REJECTED_BELOW = 0.5
_QUICK_RANK = 200


class TensorParameters(ScaledParameters):
    patch: tuple[int, ...] | Literal["auto"] | None = patch_parameter()
    gain: Gain = gain_parameter("none")
    overlap: float = overlap_parameter()
    iterations: int = parameter(
        50, "The most for each patch.", limits=(1, 10_000), usual=(10, 200), advanced=True
    )
    seed: int = seed_parameter("Seed of the random draws.")


class CpParameters(TensorParameters, FilterParameters):
    rank: int = parameter(
        30,
        "Outer products kept in a patch. A flat event needs one, and a dipping event many.",
        limits=(1, 2000),
        usual=(2, 80),
    )
    solver: Literal["als", "randomized"] = parameter(
        "als", "randomized fits a sample of each patch: faster on large ones, and a little noisier."
    )


class CompletionParameters(TensorParameters):
    rank: tuple[int, ...] | Literal["auto"] = parameter(
        "auto",
        "Dips kept in a patch: one number, or one for each spatial axis. auto takes the one that "
        "best predicts withheld traces.",
        limits=(1, 100_000),
        usual=(1, 16),
    )
    penalty: Penalty = parameter(
        "l1l2", "How misfits count. frobenius trusts all traces alike; each later one rejects more."
    )
    mu: float = parameter(
        1.0,
        "Low keeps the recorded traces as they are; high denoises them.",
        limits=(0, 1e12),
        usual=(0.01, 10),
        logarithmic=True,
    )
    fmin: float = parameter(0.0, "Lowest frequency completed.", unit="Hz", limits=(0, 1e12))
    fmax: float | None = parameter(
        None, "Highest frequency completed.", unit="Hz", limits=(0, 1e12), none_means="Nyquist"
    )
    outside: Literal["zero", "keep"] = parameter(
        "zero", "Whether frequencies outside the band are removed or passed.", advanced=True
    )
    scheme: Literal["improved", "printed"] = parameter(
        "improved",
        "printed is the published algorithm: no power iteration, and weights in the data's units.",
        advanced=True,
    )

    @field_validator("penalty", mode="before")
    @classmethod
    def _take_other_spellings(cls, value: object) -> object:
        return "l1l2" if str(value).lower() in ("l1/l2", "l1-l2") else value


def _admit(gather: Gather) -> None:
    axes = len(gather.long_axes)
    if axes < 2:
        raise ParameterError(
            f"A tensor needs two or more spatial axes, and the gather has {axes}. Read the traces "
            "onto a grid, such as grid=iline,xline or cdp,offset, or put a bin step first. For a "
            f"line, use ssa or reconstruct.{shape_hint(gather)}"
        )


def _resolve_patch(
    gather: Gather,
    parameters: CpParameters | CompletionParameters,
    widths: tuple[int, ...],
    length: int,
    context: Context,
) -> Patch | None:
    axes = len(gather.long_axes)
    patch, width = parameters.patch, widths[min(axes - 2, len(widths) - 1)]
    if patch == "auto":  # Two patches that nearly coincide would only double the work.
        wanted = zip(gather.samples.shape[1:], [width] * len(gather.space) + [length], strict=True)
        patch = tuple(whole if whole <= 1.25 * size else size for whole, size in wanted)
    band = parameters.model_dump(include={"fmin", "fmax"})
    patch = PatchRules(widths).resolve(gather, PatchedParameters(patch=patch, **band), context)
    if sum(size > 1 for size in (patch or gather.samples.shape[1:])[:-1]) < 2:
        raise ParameterError(
            f"patch={format_value(patch)} is one line of traces. Widen it on two spatial axes."
        )
    return patch


def _fits_noise(size: Patch, rank: int) -> bool:
    return 2 * rank * sum(size) > math.prod(size)


def _cp_patch(gather: Gather, parameters: CpParameters, context: Context) -> Patch | None:
    """The automatic one shrinks for as long as the rank cannot hold its events."""
    patch = _resolve_patch(gather, parameters, _CP_WIDTHS, _CP_SAMPLES, context)
    rank = parameters.rank
    for share, length in _CP_SMALLER if parameters.patch == "auto" else ():
        widths = tuple(round(share * width) for width in _CP_WIDTHS)
        smaller = _resolve_patch(gather, parameters, widths, length, context)
        assert patch is not None and smaller is not None
        trial = partial(leaks, gather.samples, patch, rank, context.check)
        if _fits_noise(smaller, rank) or not context.prepared((gather.token, patch, rank), trial):
            break
        patch = smaller
    return patch


def _resolve_cp(gather: Gather, parameters: CpParameters, context: Context) -> CpParameters:
    patch = _cp_patch(gather, parameters, context)
    resolved = parameters.model_copy(update={"patch": patch})
    size = patch_shape(gather, resolved)
    # A term for each fibre fits any patch exactly, and the time grows as the cube of the rank.
    rank = min(parameters.rank, max(math.prod(size) // max(size), _QUICK_RANK))
    check_memory(size, 1, lambda space: 8 * rank * math.prod(space))
    if _fits_noise(size, rank):
        context.notify(
            f"rank={rank} can fit most of a patch of {describe_shape(size)}, noise and all. "
            "Use a lower rank or a larger patch."
        )
    return resolved.model_copy(update={"rank": rank})


def _denoise(inputs: Inputs, parameters: CpParameters, context: Context) -> Result:
    samples, size = inputs.gather.samples, patch_shape(inputs.gather, parameters)
    windows = windows_of(samples.shape[1:], size, parameters.overlap, context.focus)
    rank, randomized = parameters.rank, parameters.solver == "randomized"
    out, misfit = denoise_volume(
        samples, windows, rank, randomized, parameters.iterations, parameters.seed, context
    )
    return Result(out, {"misfit": misfit})


def _ranks(gather: Gather, parameters: CompletionParameters) -> tuple[int, ...]:
    ranks, axes = parameters.rank, len(gather.space)
    if ranks == "auto":  # Without a trial. Fewer axes constrain the gaps less.
        ranks = (min(4, len(gather.long_axes)),)
    if len(ranks) not in (1, axes):
        raise ParameterError(
            f"rank has {len(ranks)} numbers, and the gather has {axes} spatial axes "
            f"({', '.join(axis.name for axis in gather.axes)}). Give one, or one for each."
        )
    return ranks * axes if len(ranks) == 1 else ranks


def _settings(gather: Gather, parameters: CompletionParameters) -> Settings:
    printed = parameters.scheme == "printed"
    ranks = _ranks(gather, parameters)
    return Settings(ranks, parameters.penalty, parameters.mu, parameters.iterations, printed)


def _tried_rank(gather: Gather, parameters: CompletionParameters, context: Context) -> int | None:
    size = patch_shape(gather, parameters)
    band = band_bins(size[-1], gather.dt, parameters.fmin, parameters.fmax)
    settings = replace(_settings(gather, parameters), printed=False)
    trial = partial(best_rank, gather.samples, size, band, settings, context.check)
    return context.prepared((gather.token, size, band, settings), trial)


def _resolve_completion(
    gather: Gather, parameters: CompletionParameters, context: Context
) -> CompletionParameters:
    length = max(32, 8 * round(_COMPLETION_PERIODS * period_of(gather, context) / 8))
    patch = _resolve_patch(gather, parameters, _COMPLETION_WIDTHS, length, context)
    resolved = parameters.model_copy(update={"patch": patch})
    size, live = patch_shape(gather, resolved), live_traces(gather.samples)
    check_memory(size, 1, lambda space: 128 * math.prod(space))
    if parameters.rank == "auto" and (rank := _tried_rank(gather, resolved, context)):
        resolved = resolved.model_copy(update={"rank": (rank,)})
    ranks = _ranks(gather, resolved)
    if not live.any():
        raise TooFewTracesError("Every trace is zero, so there is nothing to complete from.")
    if all(rank >= n for rank, n in zip(ranks, size, strict=False)):
        raise TooFewTracesError(
            f"rank={format_value(ranks)} reduces no axis of a patch of "
            f"{describe_shape(size[:-1])} traces. Use a lower rank, or more traces."
        )
    for axis, places in zip(gather.axes, empty_slices(np.asarray(live.any(axis=0))), strict=True):
        if len(places):
            listed = ", ".join(f"{value:g}" for value in axis.values[places[:6]])
            context.notify(
                f"No trace is live at {axis.name} = {listed}{', …' * (len(places) > 6)}. A wholly "
                "empty slice cannot be completed, and stays empty. Use larger bins along that "
                "axis, or reconstruct."
            )
    if parameters.scheme == "printed" and parameters.penalty != "frobenius":
        context.notify("The printed weights depend on the data's units, so mu must suit those.")
    return resolved.model_copy(update={"rank": ranks})


def _complete(inputs: Inputs, parameters: CompletionParameters, context: Context) -> Result:
    gather, size = inputs.gather, patch_shape(inputs.gather, parameters)
    # A trace's weight is taken over its whole length.
    focus = (*(context.focus or gather.whole)[:-1], gather.whole[-1])
    out, found, misfit = complete_volume(
        gather.samples,
        windows_of(gather.samples.shape[1:], size, parameters.overlap, focus),
        band_bins(size[-1], gather.dt, parameters.fmin, parameters.fmax),
        parameters.outside == "keep",
        _settings(gather, parameters),
        parameters.seed,
        context,
    )
    inside, weight = np.s_[:, *focus[:-1]], np.full_like(found, np.nan)
    weight[inside] = found[inside]
    known = weight[np.isfinite(weight)]
    rejected = weight < _REJECTED_BELOW * (np.median(known) if known.size else 0)
    empty, alive = ~live_traces(gather.samples), live_traces(out)
    recorded = ~empty.reshape(len(empty), -1).all(axis=1)
    if unfilled := np.count_nonzero((empty & ~alive)[inside][recorded]):
        context.notify(
            f"{unfilled:,} traces stay empty, as their patches have no live trace in the same "
            "slice. Use larger patches or bins."
        )
    extras = {"filled": empty & alive, "weight": weight, "rejected": rejected, "misfit": misfit}
    return Result(out, extras)


MENU_POSITION = 50
METHODS = (
    Filter(
        "cp",
        "CP denoising",
        _FAMILY,
        "Denoises a cube or a prestack volume, as a sum of outer products in each patch.",
        "Gao and Sacchi (2017), SAIG 18, chapter 1",
        CpParameters,
        _denoise,
        _resolve_cp,
        admit=_admit,
        spills=True,
        task="noise",
        page="tensors",
        halo=patch_shape,
        keywords="random noise, PARAFAC, tensor decomposition",
    ),
    GapFiller(
        "tensor-completion",
        "Tensor completion",
        _FAMILY,
        "Fills the empty bins of a volume of up to five dimensions, and rejects erratic traces.",
        "Carozzi and Sacchi (2017), SAIG 18, chapter 3",
        CompletionParameters,
        _complete,
        _resolve_completion,
        admit=_admit,
        task="gaps",
        page="tensors",
        halo=patch_shape,
        keywords="5D interpolation, regularize, interpolate, infill, missing traces, PMF",
    ),
)
