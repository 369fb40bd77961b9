"""What the filter and the attributes share: their settings, and the motion in each window."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Self, TypeVar

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Complex, Numbers, Samples
from quatseis.data.coordinates import trace_values
from quatseis.data.gather import Gather
from quatseis.data.sensor import Sensor, directions_of
from quatseis.errors import ParameterError
from quatseis.framework.parameters import Parameters, parameter
from quatseis.framework.time_windows import resolve_window, window_parameter
from quatseis.numerics.polarization import MajorAxis, ellipticity_of
from quatseis.numerics.short_time import ShortTime
from quatseis.numerics.tapers import ramp

_PERIODS = 4


class MotionParameters(Parameters):
    fmin: float = parameter(0.0, "Lowest frequency that is looked at.", unit="Hz", limits=(0, 1e12))
    fmax: float | None = parameter(
        None,
        "Highest frequency that is looked at.",
        unit="Hz",
        limits=(0, 1e12),
        none_means="Nyquist",
    )
    window: float | Literal["auto"] = window_parameter(_PERIODS)
    z_points: Literal["down", "up"] = parameter(
        "down",
        "Which way the vertical is positive: down by SEG's standard, up in seismology. It tells "
        "retrograde from prograde.",
        advanced=True,
    )

    def band(self, transform: ShortTime, dt: float) -> Samples:
        """Return 1 for the bins from fmin to fmax, with a ramp of one bin outside each edge."""
        bins, per_hertz = np.arange(len(transform.cycles)), transform.size * dt
        below = 1 if self.fmax is None else ramp(1 + self.fmax * per_hertz - bins)
        return (ramp(1 + bins - self.fmin * per_hertz) * below).astype(np.float32)


Settings = TypeVar("Settings", bound=MotionParameters)


def moving_rows(gather: Gather) -> list[int]:
    """Return the horizontals, the radial first, and then the vertical. Pressure is left out."""
    sensor, directions = Sensor.of(gather.components), directions_of(gather.components)
    level = sorted(sensor.horizontals, key=lambda row: directions[row] != "R")
    return level if sensor.vertical is None else [*level, sensor.vertical]


def has_vertical(gather: Gather) -> bool:
    return Sensor.of(gather.components).vertical is not None


def admit(gather: Gather) -> None:
    count = len(moving_rows(gather))
    if count in (2, 3):
        return
    remedy = (
        "Open the others too, or use fk-fan, which needs only one."
        if count < 2
        else "Choose those of one sensor with apply_to."
    )
    raise ParameterError(
        "Polarization takes two or three components of motion, besides any pressure, and these "
        f"data have {count}. {remedy}"
    )


def resolve(gather: Gather, parameters: Settings, context: Context) -> Settings:
    nyquist = 0.5 / gather.dt
    fmax = nyquist if parameters.fmax is None else parameters.fmax
    if parameters.fmin >= min(fmax, nyquist):
        raise ParameterError(
            f"No frequency lies from fmin={parameters.fmin:g} to fmax={fmax:g} Hz. Give fmin below "
            f"fmax and below the Nyquist frequency of {nyquist:g} Hz."
        )
    window = resolve_window(gather, parameters.window, _PERIODS, context)
    return parameters.model_copy(update={"window": window})


def retrograde_signs(gather: Gather, parameters: MotionParameters) -> tuple[Samples, str]:
    """Return each trace's sign of Im(X Z*) in retrograde motion, and what had to be assumed.

    Such motion goes towards the source at the top of its ellipse. X is the first horizontal.
    """
    first, signs, assumed = moving_rows(gather)[0], np.ones(gather.space, np.float32), ""
    if directions_of(gather.components)[first] != "R":
        offsets, way = trace_values(gather, "offset"), "away from the source on every trace"
        if offsets is not None and (offsets < 0).any():
            signs[np.broadcast_to(offsets < 0, gather.space)] = -1
            way = "along the line, towards positive offsets"
        assumed = (
            f"To tell retrograde from prograde, {gather.components[first]} was taken to point "
            f"{way}. If it does not, put rotate before this step."
        )
    return signs.ravel() * (1 if parameters.z_points == "up" else -1), assumed


@dataclass(frozen=True, eq=False)
class Motion:
    """The spectral matrix <u uᴴ> of the components, as its real and imaginary parts.

    `covariance` is shaped (component, component, trace, ...). `turning` has a row for each pair of
    components, and that of the first with the last comes first.
    """

    covariance: Numbers
    turning: Numbers

    @classmethod
    def of(cls, spectra: Complex, average: Callable[[Numbers], Numbers]) -> Self:
        """Take (component, trace, window, frequency), and a function that averages over these."""
        count = len(spectra)
        entries = {(i, i): average(np.square(np.abs(spectra[i]))) for i in range(count)}
        turning = []
        for i, j in sorted(itertools.combinations(range(count), 2), key=lambda p: p[0] - p[1]):
            product = average(spectra[i] * spectra[j].conj())
            entries[i, j] = entries[j, i] = product.real
            turning.append(product.imag)
        rows = [[entries[i, j] for j in range(count)] for i in range(count)]
        return cls(np.array(rows), np.array(turning))

    @cached_property
    def power(self) -> Numbers:
        return np.asarray(np.trace(self.covariance))

    @cached_property
    def axis(self) -> MajorAxis:
        return MajorAxis.of(self.covariance)

    @property
    def ellipticity(self) -> Numbers:
        return ellipticity_of(np.hypot.reduce(self.turning, axis=0), self.power)

    def retrograde(self, signs: Samples) -> Numbers:
        """Return the ellipticity in the vertical plane along the line; prograde is negative."""
        each = signs.reshape(-1, *[1] * (self.power.ndim - 1))
        return ellipticity_of(each * self.turning[0], self.power)
