"""The polarization filter: one weight for all components, at each time and frequency."""

from typing import Literal

import numpy as np
import scipy

from quatseis.context import Context
from quatseis.data.arrays import Indices, Numbers, Samples
from quatseis.data.gather import Gather
from quatseis.data.result import Result
from quatseis.errors import ParameterError
from quatseis.framework.declaration import Halo, Inputs
from quatseis.framework.parameters import parameter
from quatseis.methods.polarization import motion
from quatseis.methods.polarization.motion import Motion, MotionParameters, has_vertical, moving_rows
from quatseis.numerics.polarization import angles_of
from quatseis.numerics.short_time import ShortTime, with_adjacent
from quatseis.numerics.tapers import edge_taper, ramp
from quatseis.numerics.trace_blocks import filtered_by_blocks, unit_scale

_THRESHOLDS = {"ellipticity": 0.2, "rectilinearity": 0.85}
# In windows so many times as long, no band may come out with more than so many times its power.
_LONGER, _MOST_RISE = 4, 1.5
# Shares of a window's peak power: what is left alone, and what is too faint to matter.
_STRONG, _NEGLIGIBLE = 0.02, 1e-8
_WIDENING = 4
_TINY = np.float32(1e-30)


class WeightingParameters(MotionParameters):
    by: Literal["ellipticity", "rectilinearity", "direction"] = parameter(
        "ellipticity", "Selects motion that is elliptical, straight, or along a direction."
    )
    action: Literal["auto", "keep", "reject"] = parameter(
        "auto", "What happens to the selected motion; auto rejects ellipses, and keeps the others."
    )
    threshold: float | Literal["auto"] = parameter(
        "auto",
        "The ellipticity or rectilinearity from which motion is selected; auto is 0.2 or 0.85.",
        limits=(0.001, 0.999),
        usual=(0.05, 0.95),
    )
    sense: Literal["any", "retrograde", "prograde"] = parameter(
        "any", "For ellipticity: selects only motion that turns this way in the line's plane."
    )
    incidence: float = parameter(
        0.0, "For direction: its angle from the vertical.", unit="°", limits=(0, 90)
    )
    azimuth: float | None = parameter(
        None,
        "For direction: where its end of positive Z points, from the first horizontal towards the "
        "second.",
        unit="°",
        limits=(-360, 360),
        usual=(0, 360),
        none_means="any",
    )
    tolerance: float = parameter(
        30.0, "For direction: the angle from it that is selected.", unit="°", limits=(0.1, 89.9)
    )
    taper: float = parameter(
        0.5,
        "Half the width of the ramp about the threshold or tolerance, as a share of its distance "
        "from the nearer end of its range.",
        limits=(0.01, 1),
        advanced=True,
    )


def _check_selection(gather: Gather, parameters: WeightingParameters) -> None:
    by, is_turned = parameters.by, parameters.sense != "any"
    if is_turned and by != "ellipticity":
        raise ParameterError("Only ellipses have a sense. Set by=ellipticity, or set sense=any.")
    if by != "direction" and (parameters.incidence or parameters.azimuth is not None):
        raise ParameterError("incidence and azimuth select a direction. Set by=direction.")
    if by == "direction" and parameters.threshold != "auto":
        raise ParameterError("A direction is selected by tolerance. Set threshold=auto.")
    if not has_vertical(gather) and (
        is_turned or parameters.incidence or (by == "direction" and parameters.azimuth is None)
    ):
        other = "" if is_turned else " Between horizontals, give only an azimuth."
        raise ParameterError(
            f"{'A sense' if is_turned else 'An incidence'} needs a vertical, and "
            f"{' and '.join(gather.components)} have none. Open it too, or set component_names, "
            f"as in X,Z.{other}"
        )


def resolve(
    gather: Gather, parameters: WeightingParameters, context: Context
) -> WeightingParameters:
    _check_selection(gather, parameters)
    chosen: dict[str, object] = {}
    if parameters.action == "auto":
        chosen["action"] = "reject" if parameters.by == "ellipticity" else "keep"
    if parameters.threshold == "auto":
        chosen["threshold"] = _THRESHOLDS.get(parameters.by, "auto")
    return motion.resolve(gather, parameters, context).model_copy(update=chosen)


def halo(gather: Gather, parameters: WeightingParameters) -> Halo:
    transform = ShortTime.of(gather, float(parameters.window))
    longer = ShortTime.of(gather, _LONGER * float(parameters.window))
    return *[0] * len(gather.space), transform.size + 2 * transform.hop + longer.size


def _degrees_off(direction: Numbers, gather: Gather, parameters: WeightingParameters) -> Numbers:
    """Return the angle between each major axis and the chosen direction, or the cone of them."""
    if parameters.azimuth is None:
        return np.abs(angles_of(direction)[1] - parameters.incidence)
    azimuth, tilt = np.radians([parameters.azimuth, parameters.incidence])
    wanted = np.array([np.cos(azimuth), np.sin(azimuth)])
    if has_vertical(gather):
        wanted = np.array([*np.sin(tilt) * wanted[: len(direction) - 1], np.cos(tilt)])
    cosines = np.einsum("c,c...->...", wanted.astype(np.float32), direction)
    return np.asarray(np.degrees(np.arccos(np.minimum(np.abs(cosines), 1))))


def _selected(
    found: Motion, signs: Samples, gather: Gather, parameters: WeightingParameters
) -> Numbers:
    """Return how far each cell is selected, from 0 to 1."""
    if parameters.by == "direction":
        measure = 1 - _degrees_off(found.axis.direction, gather, parameters) / 90
        threshold = 1 - parameters.tolerance / 90
    else:
        threshold = float(parameters.threshold)
        if parameters.by == "rectilinearity":
            measure = found.axis.rectilinearity
        elif parameters.sense == "any":
            measure = found.ellipticity
        else:
            measure = found.retrograde(signs if parameters.sense == "retrograde" else -signs)
    return ramp(
        0.5 + (measure - threshold) / (2 * parameters.taper * min(threshold, 1 - threshold))
    )


def _without_spill(
    traces: Samples, removed: Samples, moving: list[int], transform: ShortTime
) -> Samples:
    """Take back what is removed where that would raise a band, as beside a recording filter.

    The engine's ceiling treats each component alone, and so would change the polarization.
    """
    # The record's cut ends seem to hold every frequency. So the change fades there, and power is
    # measured inside them. In a short record that would ring throughout.
    inside: Indices | slice = slice(None)
    if transform.length >= 2 * transform.size:
        inside = transform.nearest_inside
        removed = removed * edge_taper(transform.length, transform.hop / 2, 0).astype(np.float32)
    given, taken = transform.forward(traces), transform.forward(removed)
    scale = 1 / unit_scale(traces[moving], (0, 2))[..., None]
    before, after = (
        with_adjacent(np.square(np.abs(each[moving][..., inside, :] * scale)).sum(axis=0), -1)
        for each in (given, given - taken)
    )
    peak = before.max(axis=-1, keepdims=True)
    before += _NEGLIGIBLE * peak + _TINY
    allowed = np.square(before / np.maximum(after / _MOST_RISE, before))
    # A window blurs a strong band into the bins beside it, which hides an excess there.
    allowed = scipy.ndimage.minimum_filter1d(allowed, 2 * _WIDENING + 1)
    allowed = np.maximum(allowed, before > _STRONG * peak)
    return transform.inverse(taken * scipy.ndimage.correlate1d(allowed, [0.25, 0.5, 0.25]))


def run(inputs: Inputs, parameters: WeightingParameters, context: Context) -> Result:
    gather = inputs.gather
    transform, moving = ShortTime.of(gather, float(parameters.window)), moving_rows(gather)
    longer = ShortTime.of(gather, _LONGER * float(parameters.window))
    band = parameters.band(transform, gather.dt)
    signs, assumed = motion.retrograde_signs(gather, parameters)
    if assumed and parameters.sense != "any":
        context.notify(assumed)

    def weigh(traces: Samples, rows: Indices) -> Samples:
        spectra = transform.forward(traces)
        # Pressure may be in units that dwarf the motion's.
        moved = spectra[moving] * (1 / unit_scale(traces[moving], (0, 2))[..., None])
        found = Motion.of(moved, lambda cells: with_adjacent(with_adjacent(cells, -1), -2))
        selected = _selected(found, signs[rows], gather, parameters)
        # A weight that jumps between windows would spread strong frequencies over weak ones.
        selected = scipy.ndimage.correlate1d(selected, [0.25, 0.5, 0.25], axis=-2, mode="nearest")
        spectra *= band * (selected if parameters.action == "reject" else 1 - selected)
        return traces - _without_spill(traces, transform.inverse(spectra), moving, longer)

    return Result(filtered_by_blocks(gather, weigh, context))
