"""Every attribute of one tile. Each is a property, so only what is asked for is computed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from quatseis.data.arrays import Mask, Samples
from quatseis.data.boxes import Box
from quatseis.methods.monogenic import baselines, curvature
from quatseis.methods.monogenic.band import TINY, Band, Tensor, length, total
from quatseis.methods.monogenic.compass import Compass
from quatseis.methods.monogenic.congruency import Congruency, noise_energy, thin_edges
from quatseis.methods.monogenic.filters import Filter
from quatseis.methods.monogenic.grid import Grid
from quatseis.methods.monogenic.orientation import (
    Structure,
    orientation_tensor,
    structure_of,
    trace,
)
from quatseis.methods.monogenic.tiles import Tile

# Both are fractions of the peak. Below the first, an angle is only rounding error.
_SILENCE = 1e-6
_WEAKEST_CORNER = 0.05
# Of the squared amplitude. With less, a maximum is only a ripple on a strong straight event.
_LEAST_BEND = 0.08
# In samples per trace: where a vertical event's time dip is cut off.
_STEEPEST = 1000.0


@dataclass(frozen=True)
class Settings:
    """What all tiles and components share. `smoothing` is in wavelengths."""

    grid: Grid
    dt: float
    radial: Filter
    smoothing: float
    congruency_wavelength: float
    threshold: float
    compass: Compass

    def scaled(self, factor: float) -> Filter:
        """The filter at a multiple of its wavelength, or as near as the data holds."""
        shortest, longest = self.grid.wavelength_range
        wavelength = min(max(factor * self.radial.wavelength, shortest), longest)
        return replace(self.radial, wavelength=wavelength)

    @property
    def smoothing_distance(self) -> float:
        return self.smoothing * self.radial.wavelength

    @property
    def corner_radius(self) -> float:
        return self.radial.wavelength / 2


def _where(heard: Mask, values: Samples) -> Samples:
    return np.where(heard, values, np.float32(0))


class Analysis:
    """The attributes of one component, with amplitudes in units of `scale`.

    They cover the tile's region. `wide` also has what smoothing draws on.
    """

    def __init__(
        self, tile: Tile, settings: Settings, peak: float, noise: float, wide: Box
    ) -> None:
        self._wide = wide
        self.scale = tile.scale
        self._tile, self._settings, self._grid = tile, settings, settings.grid
        # Beyond this, nothing in the tile is heard in any case.
        self._peak, self._noise = (min(level / tile.scale, 1e12) for level in (peak, noise))
        self.silence = _SILENCE * self._peak
        self._step = np.float32(self._grid.step_m or 1)

    @cached_property
    def _band(self) -> Band:
        return Band(self._tile, self._settings.radial, wide=self._wide)

    @cached_property
    def _heard(self) -> Mask:
        return self.amplitude > self.silence

    @property
    def amplitude(self) -> Samples:
        return self._band.amplitude

    @property
    def amplitude_fine(self) -> Samples:
        return Band(self._tile, self._settings.scaled(0.5)).amplitude

    @property
    def amplitude_coarse(self) -> Samples:
        return Band(self._tile, self._settings.scaled(2)).amplitude

    @property
    def even(self) -> Samples:
        return self._band.even

    def _riesz_along(self, axis: int) -> Samples:
        return self._band.riesz[self._grid.axes.index(axis)]

    @property
    def riesz_time(self) -> Samples:
        return self._band.riesz[0]

    @property
    def riesz_axis0(self) -> Samples:
        return self._riesz_along(0)

    @property
    def riesz_axis1(self) -> Samples:
        return self._riesz_along(1)

    @property
    def riesz_orientation(self) -> Samples:
        first, second = self._band.riesz
        return _where(self._heard, np.degrees(np.arctan2(second, first)))

    @property
    def phase(self) -> Samples:
        return _where(self._heard, np.arctan2(length(self._band.riesz), self.even))

    @property
    def cosine_phase(self) -> Samples:
        return _where(self._heard, np.clip(self.even / np.maximum(self.amplitude, TINY), -1, 1))

    @property
    def signed_phase(self) -> Samples:
        odd = total(r * n for r, n in zip(self._band.riesz, self._structure.normal, strict=True))
        return _where(self._heard, np.arctan2(odd, self.even))

    @cached_property
    def tensor(self) -> Tensor:
        return orientation_tensor(self._band, self._grid, self._settings.smoothing_distance)

    @cached_property
    def _structure(self) -> Structure:
        return structure_of(self.tensor)

    @property
    def orientation_energy(self) -> Samples:
        return trace(self.tensor)

    @property
    def orientation(self) -> Samples:
        return _where(self._heard, self._structure.orientation)

    @property
    def dip(self) -> Samples:
        return _where(self._heard, self._structure.dip)

    @property
    def dip_azimuth(self) -> Samples:
        return self._settings.compass.down_dip(self._structure, self._grid.steps, self._heard)

    @property
    def coherence(self) -> Samples:
        return _where(self._heard, self._structure.coherence)

    @property
    def time_dip(self) -> Samples:
        """With a leading entry for each spatial axis, which is zero if it is not analysed."""
        grid, (down, *across) = self._grid, self._structure.normal
        dips = np.zeros((len(grid.shape) - 1, *down.shape), np.float32)
        for axis, step, part in zip(grid.axes[1:], grid.steps[1:], across, strict=True):
            slope = np.clip(-step * part / np.maximum(down, 1e-12), -_STEEPEST, _STEEPEST)
            dips[axis] = _where(self._heard, slope * self._settings.dt)
        return dips

    @property
    def wavenumber(self) -> Samples:
        return _where(self._heard, self._band.wavenumber / self._step)

    @property
    def frequency(self) -> Samples:
        per_sample = self._band.wavenumber * self._structure.normal[0]
        return _where(self._heard, per_sample / (2 * np.pi * self._settings.dt))

    @property
    def mean_curvature(self) -> Samples:
        return self.even / np.float32(len(self._grid.axes))

    @cached_property
    def gaussian_curvature(self) -> Samples:
        return curvature.gaussian_curvature(self._band)

    @cached_property
    def _odd_determinant(self) -> NDArray[np.complex64]:
        return curvature.odd_determinant(self._band)

    @cached_property
    def amplitude_2d(self) -> Samples:
        return np.asarray(np.hypot(self.gaussian_curvature, np.abs(self._odd_determinant)))

    @cached_property
    def _curved(self) -> Mask:
        # The rounding error of a product grows with the amplitude of its factors.
        return self._heard & (self.amplitude_2d > self.silence * self.amplitude)

    @property
    def phase_2d(self) -> Samples:
        odd = np.abs(self._odd_determinant)
        return _where(self._curved, np.arctan2(odd, self.gaussian_curvature))

    @property
    def orientation_2d(self) -> Samples:
        return _where(self._curved, 0.5 * np.angle(self._odd_determinant, deg=True))

    @property
    def corners(self) -> Mask:
        weakest = max(self._settings.threshold * _WEAKEST_CORNER * self._peak, self.silence)
        least = np.maximum(weakest**2, _LEAST_BEND * np.square(self.amplitude))
        return curvature.corners(self.amplitude_2d, self._grid, self._settings.corner_radius, least)

    @cached_property
    def _congruency(self) -> Congruency:
        return Congruency.of(self._tile, self._settings.congruency_wavelength, self.silence)

    @cached_property
    def phase_congruency(self) -> Samples:
        return self._congruency.weighted(self._settings.threshold * noise_energy(self._noise))

    @property
    def raw_congruency(self) -> Samples:
        return self._congruency.raw

    @property
    def congruency_phase(self) -> Samples:
        return self._congruency.phase(self.silence)

    @property
    def edges(self) -> Mask:
        congruency = self.phase_congruency
        if self._tile.missing is not None:  # An edge in the fill must not vouch for a real one.
            congruency = _where(~self._tile.missing, congruency)
        return thin_edges(congruency, self._structure.normal, self._grid)

    @property
    def gaussian_level(self) -> Samples:
        return baselines.gaussian_level(self._tile, self._settings.radial.wavelength)

    @property
    def laplacian_level(self) -> Samples:
        return baselines.laplacian_level(self._tile, self._settings.radial.wavelength)

    @property
    def gradient(self) -> Samples:
        return baselines.gradient(self._tile, self._settings.radial.wavelength) / self._step

    @property
    def second_difference(self) -> Samples:
        wavelength = self._settings.radial.wavelength
        return baselines.second_difference(self._tile, wavelength) / (self._step * self._step)


@dataclass(frozen=True, eq=False)
class Contribution:
    """What the vector attributes keep of a component. Only angles need the tensor."""

    scale: float
    silence: float
    amplitude: Samples
    tensor: Tensor


class VectorAnalysis:
    """Sums of squares over the components, which no turn of the sensor can change."""

    def __init__(self, components: Sequence[Contribution], settings: Settings) -> None:
        self._settings = settings
        # A dead component has a scale, but no say.
        live = [each for each in components if each.amplitude.any()] or components[:1]
        self.scale = max(each.scale for each in live)
        self._weighted = [(each.scale / self.scale, each) for each in live]

    @cached_property
    def vector_amplitude(self) -> Samples:
        return length([each.amplitude * np.float32(weight) for weight, each in self._weighted])

    @cached_property
    def _heard(self) -> Mask:
        return self.vector_amplitude > max(weight * each.silence for weight, each in self._weighted)

    @cached_property
    def _structure(self) -> Structure:
        return structure_of(
            {
                pair: total(each.tensor[pair] * np.float32(w**2) for w, each in self._weighted)
                for pair in self._weighted[0][1].tensor
            }
        )

    @property
    def vector_orientation(self) -> Samples:
        return _where(self._heard, self._structure.orientation)

    @property
    def vector_dip(self) -> Samples:
        return _where(self._heard, self._structure.dip)

    @property
    def vector_dip_azimuth(self) -> Samples:
        settings = self._settings
        return settings.compass.down_dip(self._structure, settings.grid.steps, self._heard)
