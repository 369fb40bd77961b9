"""Filters of frequency and wavenumber: a fan of velocities, and a polygon.

As on the f-k plot, an event that arrives later along the axis has positive wavenumbers at positive
frequencies.
"""

from collections.abc import Callable
from typing import Any, ClassVar, Literal

import numpy as np
import scipy
from pydantic import field_validator

from quatseis.context import Context
from quatseis.data.arrays import Floats, Samples
from quatseis.data.coordinates import Point
from quatseis.data.gather import Gather
from quatseis.data.polygons import distance_outside
from quatseis.data.result import Result
from quatseis.errors import ParameterError
from quatseis.framework.declaration import Halo, Inputs
from quatseis.framework.marks import Tool
from quatseis.framework.parameters import parameter
from quatseis.framework.scaling import Gain, ScaledParameters, gain_parameter
from quatseis.framework.wrappers import FilterParameters
from quatseis.numerics.tapers import ramp

FAN, POLYGON = Tool("fk-fan"), Tool("fk-polygon")
FEWEST_CORNERS, MOST_CORNERS = 3, 100
ASSUMED_SPACING_M = 25.0
# The response has no end, but little of it lies further than this.
_HALO_TRACES, _HALO_SAMPLES = 48, 64
_FARTHEST_CORNER = 1e12
_BLOCK_CELLS = 2**16

Response = Callable[[Floats, Floats], Samples]
"""The gain (wavenumber, frequency), from a column of cycles per unit and a row of hertz."""


def _spacing_parameter() -> Any:
    return parameter(
        "auto",
        "Distance between traces; auto takes it from the headers.",
        unit="m",
        limits=(1e-6, 1e6),
        usual=(1, 100),
    )


class FkParameters(ScaledParameters, FilterParameters):
    # A shorter gain reshapes the reflections, and their imprint shows in what is removed.
    AUTO_GAIN_WINDOWS: ClassVar[int] = 4

    spacing: float | Literal["auto"] = _spacing_parameter()
    axis: int = parameter(
        -1,
        "The spatial axis to filter along, from 0; -1 is the last.",
        limits=(-31, 30),
        usual=(-1, 3),
        advanced=True,
    )


class FanParameters(FkParameters):
    velocity: float = parameter(
        1500.0,
        "Apparent velocity at the fan's edge.",
        unit="m/s",
        limits=(1e-3, 1e7),
        usual=(100, 10_000),
        logarithmic=True,
        tools=(FAN,),
    )
    remove: Literal["slow", "fast"] = parameter(
        "slow", "Remove what is slower than that, or faster."
    )
    dips: Literal["both", "right", "left"] = parameter(
        "both", "Remove events that dip down to this side."
    )
    taper: float = parameter(
        0.3, "Width of the fan's edge, as a fraction of its slowness.", limits=(0.01, 1)
    )
    gain: Gain = gain_parameter("none")


class PolygonParameters(FkParameters):
    corners: tuple[Point, ...] | None = parameter(
        None,
        "The polygon, as rows of wavenumber and Hz. Events that dip down to the right have "
        "positive wavenumbers.",
        kind="rows",
        expects=f"{FEWEST_CORNERS} to {MOST_CORNERS} rows of wavenumber and Hz that enclose an "
        "area, as in 0:0,0.02:8,0.02:30",
        none_means="none",
        tools=(POLYGON,),
    )
    action: Literal["reject", "pass"] = parameter(
        "reject", "Remove what lies in the polygon, or keep only that."
    )
    mirror: bool = parameter(False, "Also take the polygon at the opposite dips.")
    taper: float = parameter(
        0.1,
        "Width of the ramp outside the polygon, as a fraction of its width and of its height.",
        limits=(0.001, 1),
        usual=(0.01, 0.5),
    )
    wavenumbers: Literal["auto", "cycles/m", "cycles/trace"] = parameter(
        "auto", "The unit of the corners; auto is cycles/m where there is a trace spacing."
    )

    @field_validator("corners")
    @classmethod
    def _check_corners(cls, rows: tuple[Point, ...] | None) -> tuple[Point, ...] | None:
        if rows is None:
            return None
        if not FEWEST_CORNERS <= len(rows) <= MOST_CORNERS or np.abs(rows).max() > _FARTHEST_CORNER:
            raise ValueError("too few or too many corners, or too far out")
        if np.linalg.matrix_rank(np.subtract(rows, rows[0])) < 2:
            raise ValueError("the corners lie on one line")
        return rows

    @property
    def signs(self) -> list[tuple[int, int]]:
        """Those of each copy of the polygon. Real traces are alike at (k, f) and (-k, -f)."""
        return [(1, 1), (-1, -1), *([(-1, 1), (1, -1)] if self.mirror else [])]


def known_spacing(gather: Gather, parameters: FkParameters) -> float | None:
    """Return the metres between traces, as given or else as in the headers."""
    if not -len(gather.space) <= parameters.axis < len(gather.space):
        raise ParameterError(
            f"axis={parameters.axis} is not one of this gather's {len(gather.space)} spatial axes. "
            "Count them from 0. Samples are shaped (component, *space, time)."
        )
    given = parameters.spacing
    return gather.axes[parameters.axis].spacing_m if isinstance(given, str) else given


def fk_reach(gather: Gather, parameters: FkParameters) -> Halo:
    lateral = [0] * len(gather.space)
    lateral[parameters.axis] = _HALO_TRACES
    return *lateral, _HALO_SAMPLES


def _filtered(
    gather: Gather, axis: int, spacing: float, response_at: Response, context: Context
) -> Result:
    axis = 1 + axis % len(gather.space)
    lines = np.moveaxis(gather.samples, axis, -2)
    size = lines.shape[-2:]
    padded = [scipy.fft.next_fast_len(2 * n, real=True) for n in size]
    # The transform's own wavenumbers have the opposite sign.
    wavenumbers = -scipy.fft.fftfreq(padded[0], spacing)[:, None]
    response = response_at(wavenumbers, scipy.fft.rfftfreq(padded[1], gather.dt))

    def filter_line(line: Any) -> Any:
        return scipy.fft.irfft2(scipy.fft.rfft2(line, padded) * response, padded)[
            : size[0], : size[1]
        ].copy()

    filtered = np.reshape(
        list(context.map(filter_line, list(lines.reshape(-1, *size)))), lines.shape
    )
    return Result(np.ascontiguousarray(np.moveaxis(filtered, -2, axis), np.float32))


def resolve_fan(gather: Gather, parameters: FanParameters, context: Context) -> FanParameters:
    if (spacing := known_spacing(gather, parameters)) is None:
        context.notify(
            f"The headers give no regular trace spacing, so {ASSUMED_SPACING_M:g} m was assumed. "
            "Set spacing."
        )
    return parameters.model_copy(update={"spacing": spacing or ASSUMED_SPACING_M})


def fan(inputs: Inputs, parameters: FanParameters, context: Context) -> Result:
    def response_at(wavenumbers: Floats, frequencies: Floats) -> Samples:
        slowness = wavenumbers / np.maximum(frequencies, 1e-30)
        past_edge = (np.abs(slowness) * parameters.velocity - 1) / parameters.taper
        slow = ramp(0.5 + past_edge).astype(np.float32)
        sided = slowness * {"both": 0, "right": 1, "left": -1}[parameters.dips] >= 0
        return np.asarray(1 - (slow if parameters.remove == "slow" else 1 - slow) * sided)

    spacing = float(parameters.spacing)
    return _filtered(inputs.gather, parameters.axis, spacing, response_at, context)


def corner_spacing(gather: Gather, parameters: PolygonParameters) -> float:
    """Return the distance between traces, in the unit that the corners count cycles in."""
    spacing = known_spacing(gather, parameters)
    if spacing is None and parameters.wavenumbers == "cycles/m":
        raise ParameterError(
            "The polygon is in cycles/m, and the headers give no regular trace spacing. Set "
            "spacing."
        )
    return 1.0 if spacing is None or parameters.wavenumbers == "cycles/trace" else spacing


def _extent(corners: Floats, gather: Gather, spacing: float) -> Floats:
    """Return a polygon's width and height, as far as those lie within the Nyquist limits."""
    limits = np.array([0.5 / spacing, 0.5 / gather.dt])
    return np.asarray(np.ptp(np.clip(corners, -limits, limits), axis=0))


def resolve_polygon(
    gather: Gather, parameters: PolygonParameters, context: Context
) -> PolygonParameters:
    spacing, unit = known_spacing(gather, parameters), parameters.wavenumbers
    if parameters.corners is None:
        context.notify(
            "There is no polygon yet, so nothing was filtered. Draw one on the f-k plot, or give "
            "corners."
        )
        return parameters
    if unit == "auto":
        unit = "cycles/m" if spacing else "cycles/trace"
        if not spacing:
            context.notify(
                "The headers give no regular trace spacing, so the corners were taken in "
                "cycles/trace. Set spacing if they are in cycles/m."
            )
    between = corner_spacing(gather, parameters)
    if not _extent(np.array(parameters.corners), gather, between).all():
        raise ParameterError(
            f"The polygon lies outside the spectrum, which ends at ±{0.5 / between:.4g} {unit} and "
            f"{0.5 / gather.dt:g} Hz. Give each of the corners as a wavenumber, then a frequency."
        )
    return parameters.model_copy(update={"wavenumbers": unit, "spacing": spacing or "auto"})


def _share_within(x: Floats, y: Floats, corners: Floats, context: Context) -> Samples:
    """Return (x, y): 1 within the polygon, falling to 0 at a distance of 1 from it."""
    low, high = corners.min(axis=0) - 1, corners.max(axis=0) + 1
    rows, columns = (np.flatnonzero((low[i] < v) & (v < high[i])) for i, v in enumerate((x, y)))
    share = np.zeros((len(x), len(y)), np.float32)
    for block in np.array_split(rows, 1 + len(rows) * len(columns) // _BLOCK_CELLS):
        context.check()
        distance = distance_outside(x[block, None], y[columns], corners)
        share[np.ix_(block, columns)] = ramp(1 - distance)
    return share


def polygon(inputs: Inputs, parameters: PolygonParameters, context: Context) -> Result:
    gather = inputs.gather
    if parameters.corners is None:
        return Result(gather.samples.copy())
    corners, spacing = np.array(parameters.corners), corner_spacing(gather, parameters)
    tapers = parameters.taper * _extent(corners, gather, spacing)

    def response_at(wavenumbers: Floats, frequencies: Floats) -> Samples:
        x, y = wavenumbers[:, 0] / tapers[0], frequencies / tapers[1]
        share = np.zeros((len(x), len(y)), np.float32)
        for sign in parameters.signs:
            np.maximum(share, _share_within(x, y, corners * sign / tapers, context), out=share)
        return share if parameters.action == "pass" else 1 - share

    return _filtered(gather, parameters.axis, spacing, response_at, context)
