"""What the f-x and f-k filters share: patches, a band, and the domain of their slices."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from quatseis.context import Context
from quatseis.data.gather import Gather
from quatseis.data.limits import describe_bytes, describe_shape, memory_budget
from quatseis.errors import ParameterError
from quatseis.framework.declaration import shape_hint
from quatseis.framework.parameters import parameter
from quatseis.framework.scaling import ScaledParameters, period_of
from quatseis.framework.wrappers import FilterParameters
from quatseis.numerics.band_transform import BandTransform
from quatseis.numerics.fx_frame import Domain, FxPlan, band_bins
from quatseis.numerics.quaternion import Side

Patch = tuple[int, ...]

_PERIODS_PER_PATCH = 5


def patch_parameter() -> Any:
    return parameter(
        "auto",
        "Patch size on each axis, time last. Smaller patches follow curved events; larger "
        "ones remove more noise.",
        unit="traces, samples",
        limits=(1, 2**31),
        none_means="whole gather",
    )


def overlap_parameter() -> Any:
    return parameter(
        0.5, "Fraction of a patch shared with its neighbour.", limits=(0, 0.9), advanced=True
    )


class PatchedParameters(ScaledParameters, FilterParameters):
    patch: tuple[int, ...] | Literal["auto"] | None = patch_parameter()
    fmin: float = parameter(0.0, "Lowest frequency filtered.", unit="Hz", limits=(0, 1e12))
    fmax: float | None = parameter(
        None, "Highest frequency filtered.", unit="Hz", limits=(0, 1e12), none_means="Nyquist"
    )
    outside: Literal["zero", "keep"] = parameter(
        "zero", "Whether frequencies outside the band are removed or passed.", advanced=True
    )
    overlap: float = overlap_parameter()


def axis_parameter(default: tuple[float, ...] = (1.0, 1.0, 1.0)) -> Any:
    return parameter(default, "Axis of the quaternion transform, as i, j, k.", advanced=True)


def side_parameter(default: Side) -> Any:
    return parameter(default, "Side on which the transform's kernel multiplies.", advanced=True)


def scalar_domain(gather: Gather) -> Domain:
    return Domain(len(gather.samples), groups=len(gather.samples), channels=1, parts=2)


def vector_domain(gather: Gather) -> Domain:
    return Domain(len(gather.samples), groups=1, channels=len(gather.samples), parts=2)


def quaternion_domain(gather: Gather, parts: int, axis: tuple[float, ...], side: Side) -> Domain:
    """Positive and negative frequencies as two groups; the four reals as numbers of `parts`."""
    components = len(gather.samples)
    if components > 4:
        raise ParameterError(
            f"A quaternion holds 1 to 4 components, and the data has {components}. Use vssa or "
            "vfkt, which take any number. Samples are shaped (component, *space, time)."
        )
    return Domain(components, 2, 4 // parts, parts, (axis, side))


@dataclass(frozen=True)
class PatchRules:
    """What a family asks of its patches. `widths` are the defaults for 1, 2, ... spatial axes."""

    widths: tuple[int, ...]
    most_axes: int = 31

    def admit(self, gather: Gather) -> None:
        axes = len(gather.space)
        if not 1 <= axes <= self.most_axes:
            raise ParameterError(
                f"This filter takes 1 to {self.most_axes} spatial axes, and the gather has {axes}. "
                f"Use it on a line or a grid of traces.{shape_hint(gather)}"
            )

    def resolve(
        self, gather: Gather, parameters: PatchedParameters, context: Context
    ) -> Patch | None:
        """Return the patch, clipped to the gather, after checking it and the band."""
        shape, axes = gather.samples.shape[1:], len(gather.space)
        patch = parameters.patch
        if patch == "auto":
            width = self.widths[min(axes, len(self.widths)) - 1]
            length = 8 * round(_PERIODS_PER_PATCH * period_of(gather, context) / 8)
            # A short spread still gets two patches, so that its far traces are not outvoted.
            widths = [min(width, max(2 * n // 3, 2 * width // 3)) for n in gather.space]
            patch = (*widths, max(32, length))
        if patch is not None:
            if len(patch) != len(shape):
                example = ",".join(["16"] * axes + ["64"])
                raise ParameterError(
                    f"patch has {len(patch)} size(s), but the gather has {len(shape)} axes. "
                    f"Give traces for each spatial axis, then samples, as in {example}."
                )
            patch = tuple(map(min, patch, shape))
        _check_band((patch or shape)[-1], gather.dt, parameters, context)
        return patch


def _check_band(length: int, dt: float, parameters: PatchedParameters, context: Context) -> None:
    fmin, fmax, nyquist = parameters.fmin, parameters.fmax, 0.5 / dt
    top = nyquist if fmax is None else min(fmax, nyquist)
    if fmin >= top:
        raise ParameterError(
            f"The band from fmin={fmin:g} to fmax={top if fmax is None else fmax:g} Hz is empty. "
            f"Give fmin below fmax, between 0 and the Nyquist frequency of {nyquist:g} Hz."
        )
    if fmax is not None and fmax > 10 * nyquist:
        context.notify(
            f"fmax={fmax:g} Hz is far above the Nyquist frequency of {nyquist:g} Hz. Is dt in "
            "seconds?"
        )
    bins = band_bins(length, dt, fmin, fmax)
    if len(bins) >= min(3, length // 2 + 1):
        return
    message = (
        f"The band from {fmin:g} to {top:g} Hz holds {len(bins) or 'none'} of the frequencies of "
        f"a {length}-sample patch, which run from 0 to {nyquist:g} Hz, {1 / (length * dt):.4g} Hz "
        f"apart. Widen the band, or use at least {math.ceil(3 / ((top - fmin) * dt))} samples."
    )
    if not bins:
        raise ParameterError(message)
    context.notify(message)


def check_memory(patch: Patch, components: int, extra_bytes: Callable[[Patch], int]) -> None:
    """Refuse a patch whose working arrays would not fit, naming one that would."""

    def needed(sizes: Patch) -> int:
        return 4 * 6 * max(components, 2) * math.prod(sizes) + extra_bytes(sizes[:-1])

    if needed(patch) <= memory_budget():
        return
    smaller = list(patch)
    while needed(tuple(smaller)) > memory_budget() // 4 and max(smaller) > 2:
        widest = max(range(len(patch) - 1), key=smaller.__getitem__)
        axis = widest if smaller[widest] > 2 else -1
        smaller[axis] = smaller[axis] * 3 // 4
    raise ParameterError(
        f"A patch of {describe_shape(patch)} needs about {describe_bytes(needed(patch))} of "
        f"memory, and the limit here is {describe_bytes(memory_budget())}. "
        f"patch={','.join(map(str, smaller))} would fit."
    )


def patch_shape(gather: Gather, parameters: Any) -> Patch:
    """Return the size of a resolved patch, which is also a patched method's halo."""
    return parameters.patch if isinstance(parameters.patch, tuple) else gather.samples.shape[1:]


def make_plan(
    gather: Gather, parameters: PatchedParameters, domain: Domain, patch: Patch | None = None
) -> FxPlan:
    patch = patch or patch_shape(gather, parameters)
    bins = band_bins(patch[-1], gather.dt, parameters.fmin, parameters.fmax)
    return FxPlan(
        shape=gather.samples.shape[1:],
        patch=patch,
        overlap=parameters.overlap,
        transform=BandTransform(patch[-1], bins),
        domain=domain,
        keep_outside=parameters.outside == "keep",
    )
