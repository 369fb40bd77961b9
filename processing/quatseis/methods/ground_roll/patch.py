"""What is learned about one patch of neighbouring traces, at every time and frequency.

The traces' spectra y at one time and frequency have the covariance

    C = A diag(S) Aᴴ + D B diag(R) Bᴴ Dᴴ + diag(V).

The columns of A are plane waves along the line, and those of B plane waves along the distance from
the source. S holds the reflections' powers, and is zero outside their fan. R holds those of the
coherent ground roll, and is zero inside it. D is the roll's envelope over the traces, and V is what
no two traces share. With u = C⁻¹y, the reflections are A diag(S) Aᴴu. Each power θ of a wave b is
learned by MacKay's rule for sparse Bayesian learning, with sums Σ over the neighbouring cells:

    θ ← Σ θ²|bᴴu|² / Σ θ bᴴC⁻¹b.
"""

from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple, Self

import numpy as np

from quatseis.data.arrays import Complex, Floats, Indices, Mask, Numbers, Samples
from quatseis.methods.ground_roll.frames import Frames, local_sum, power

# The neighbourhoods: deviations in cells along wavenumber or trace, time and frequency.
SIGNAL_CELLS, ROLL_CELLS = (0.6, 0.5, 1.0), (1.0, 1.0, 0.3)
INCOHERENT_CELLS, ENVELOPE_CELLS = (0.6, 0.4, 0.4), (2.0, 0.7, 0.5)
FIRST_SIGNAL, FIRST_INCOHERENT = 1.0, 0.1
"""At the start, as shares of the power on the quiet traces and of that on each trace."""
LOADING = 1e-4
FLOOR = 1e-10
"""The least power, where the traces' rms is 1."""
FAN_MARGIN = 0.2
"""In cycles across the patch."""
DIP_SHARE, STEEP_WEIGHT = 0.1, 1e-3
"""The share of the fan that dips may fill at any time, and the first power of steeper waves."""
SIDES_ALIKE = 0.5
"""The correlation of the roll at one distance on the two sides of the source."""

_TINY = np.float32(1e-30)
# In trace spacings: how far from a grid traces count as on it, and how finely others are placed.
_EVEN_WITHIN, _STEPS_PER_SPACING = 0.08, 16
# In trace counts. Gaps that widen a patch further get no finer wavenumbers.
_WIDEST = 3


@dataclass(frozen=True, eq=False)
class Waves:
    """Plane waves on the traces of a patch.

    Attributes
    ----------
    wavenumbers
        In cycles per metre.
    columns : (part, trace, wavenumber)
        A wave has one part, or across the source one on both sides and one on each.
    lagged : (2 × lag, wavenumber)
        The real and then the imaginary parts, at each distinct distance between two traces.
    pairs : (trace, trace)
        Which of those lags lies between two traces.
    """

    wavenumbers: Floats
    aperture_m: float
    columns: Complex
    lagged: Samples
    pairs: Indices

    @classmethod
    def at(cls, positions_m: Floats, usual_spacing_m: float, is_before: Mask | None = None) -> Self:
        """Return those for these positions. Uneven ones tell waves apart beyond Nyquist's.

        Traces that lie before the source share only a part of each wave with the others.
        """
        steps, span = np.diff(positions_m), np.ptp(positions_m)
        spacing = max(float(np.median(np.abs(steps))), usual_spacing_m / 2)
        places, reach = np.append(0, np.round(steps / spacing).cumsum()), 0.5
        fitted = span / np.ptp(places) if places.any() else spacing
        if np.ptp(positions_m / fitted - places) < 2 * _EVEN_WITHIN:
            spacing = fitted
        else:
            places = (positions_m - positions_m[0]) / spacing
            places, reach = np.round(places * _STEPS_PER_SPACING) / _STEPS_PER_SPACING, 1.0
        width = int(np.clip(round(np.ptp(places)) + 1, len(places), _WIDEST * len(places)))
        cycles = np.arange(-2 * width * reach, 2 * width * reach) / (2 * width)
        likeness, shares = np.ones((len(places),) * 2), np.ones((1, len(places)))
        if is_before is not None and is_before.any() and not is_before.all():
            likeness[is_before[:, None] != is_before] = SIDES_ALIKE
            own = np.sqrt(1 - SIDES_ALIKE) * np.stack([is_before, ~is_before])
            shares = np.vstack([np.sqrt(SIDES_ALIKE) * shares, own])
        kinds, pairs = np.unique(
            np.tril(places[:, None] - places + 1j * likeness), return_inverse=True
        )
        columns = (shares[..., None] * _waves(places, cycles)).astype(np.complex64)
        lagged = _waves(kinds.real, cycles) * kinds.imag[:, None]
        parts = np.vstack([lagged.real, lagged.imag], dtype=np.float32)
        return cls(cycles / spacing, width * spacing, columns, parts, pairs)

    def fan(self, frames: Frames, slowness: Floats | float) -> Floats:
        """Return (wavenumber, frame, frequency): each wavenumber over that at the fan's edge."""
        edge = np.outer(slowness, frames.frequencies + 0.5 / frames.seconds)
        return np.abs(self.wavenumbers)[:, None, None] / (edge + FAN_MARGIN / self.aperture_m)

    def amplitudes(self, powers: Samples, solved: Complex) -> Complex:
        """Return θ bᴴu, shaped (part, wavenumber, cell)."""
        return np.asarray((self.columns.conj().swapaxes(1, 2) @ _cells(solved)) * _cells(powers))

    def correlations(self, powers: Samples) -> Samples:
        """Return the covariance at each lag, as the kernel takes it."""
        return np.reshape(self.lagged @ _cells(powers), (1, 1, 2, len(self.lagged) // 2, -1))

    def precisions(self, sums: Samples) -> Samples:
        """Return bᴴC⁻¹b for each wave b, from the kernel's sums of C⁻¹ by lag."""
        return np.asarray(np.maximum(2 * self.lagged.T @ sums.reshape(len(self.lagged), -1), _TINY))


class Fit(NamedTuple):
    """The reflections, u = C⁻¹y and the diagonal of C⁻¹, each (trace, frame, frequency)."""

    signal: Complex
    solved: Complex
    precision: Samples


class Patch:
    """The powers S, R and V and the envelope D of one component on some traces.

    `steepness` is, for each frame, the share of the fan that flat layers could fill at these
    offsets. S starts out within that, so that late reflections near the source are expected flat.
    """

    def __init__(
        self,
        spectra: Complex,
        along: Waves,
        outward: Waves,
        frames: Frames,
        slowness: float,
        steepness: Floats,
    ) -> None:
        self.along, self.outward = along, outward
        self._inside = (along.fan(frames, slowness) <= 1).astype(np.float32)
        self._outside = (outward.fan(frames, slowness) > 1).astype(np.float32)
        self._counts = local_sum(np.ones(spectra.shape, np.float32), ENVELOPE_CELLS)
        level = self._level(spectra)
        self.envelope, self.incoherent = np.sqrt(level), FIRST_INCOHERENT * level
        beyond = along.fan(frames, slowness * np.minimum(steepness + DIP_SHARE, 1))
        beyond = np.square(np.square(np.minimum(beyond, 2, dtype=np.float32)))
        shares = self._inside * (np.exp(-beyond) + STEEP_WEIGHT)
        quiet = np.sort(level, axis=0)[len(level) // 4]
        self.signal = shares * (FIRST_SIGNAL * quiet / shares.sum(axis=0))
        shares = self._outside / np.maximum(self._outside.sum(axis=0), 1)
        self.roll = np.broadcast_to(shares, (len(shares), *level.shape[1:])).copy()

    def _level(self, spectra: Complex) -> Samples:
        return local_sum(power(spectra), ENVELOPE_CELLS) / self._counts + np.float32(FLOOR)

    def fit(self, spectra: Complex, roll_phases: Complex, learns: bool) -> Fit:
        """Find the reflections under the present powers. If it `learns`, improve those after.

        The roll is taken to be coherent but for `roll_phases`, shaped (trace, 1, frequency).
        """
        from quatseis.methods.ground_roll.kernel import scratch_size, solve

        along, outward, shape = self.along, self.outward, spectra.shape
        envelope = self.envelope * roll_phases
        parts, precision = _parts(spectra), self.incoherent.copy()
        signal_lags, roll_lags = along.correlations(self.signal), outward.correlations(self.roll)
        solve(
            parts,
            _parts(envelope),
            precision.reshape(1, 1, 1, shape[0], -1),
            signal_lags,
            along.pairs,
            roll_lags,
            outward.pairs,
            LOADING,
            np.empty(scratch_size(shape[0], signal_lags.shape[3] + roll_lags.shape[3]), np.float32),
        )
        solved = np.empty(shape, np.complex64)
        solved.real, solved.imag = parts.reshape(2, *shape)
        amplitudes = along.amplitudes(self.signal, solved)
        signal = (along.columns @ amplitudes).reshape(shape)
        if learns:
            precisions = along.precisions(signal_lags)
            self.signal = self._inside * _learned(self.signal, amplitudes, precisions, SIGNAL_CELLS)
            amplitudes = outward.amplitudes(self.roll, solved * envelope.conj())
            precisions = outward.precisions(roll_lags)
            self.roll = self._outside * _learned(self.roll, amplitudes, precisions, ROLL_CELLS)
            own = self.incoherent
            self.incoherent = _learned(own, own * solved, precision, INCOHERENT_CELLS) + FLOOR
            self.envelope = np.sqrt(self._level(spectra - signal))
        return Fit(signal, solved, precision)


def _learned(
    powers: Samples, amplitudes: Complex, precisions: Samples, cells: tuple[float, ...]
) -> Samples:
    explained = local_sum(reduce(np.add, power(amplitudes).reshape(-1, *powers.shape)), cells)
    return explained / (local_sum(powers * precisions.reshape(powers.shape), cells) + _TINY)


def _waves(places: Floats, cycles: Floats) -> Complex:
    return np.asarray(np.exp(-2j * np.pi * np.outer(places, cycles)))


def _cells(values: Numbers) -> Numbers:
    return values.reshape(len(values), -1)


def _parts(values: Complex) -> Samples:
    return np.stack([values.real, values.imag]).reshape(1, 1, 2, len(values), -1)
