"""Fits the waves that never leave the water: the direct wave and its multiples.

They are too strong, too flat and too aliased for plane waves, and beyond the critical angle the
floor turns their phase. But their times are known. After n bounces, at the distance x,

    tₙ = √((x / v)² + ((n + ½) τ)²),    and a sensor records    w(f) Σₙ aₙ(x) exp(-2πif tₙ).

The wavelet w and the complex strengths a, which change slowly along the line, are fitted in turn.
Spectra are shaped (trace, frequency), and strengths (trace, bounce).
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy

from quatseis.context import Context
from quatseis.data.arrays import Complex, Floats, Indices, Samples
from quatseis.methods.ocean_bottom.calibration import TINY, Calibration
from quatseis.methods.ocean_bottom.panel import Panel
from quatseis.methods.ocean_bottom.separation import Node
from quatseis.numerics.tapers import ramp

_BOUNCES, _USUAL_FLOOR = 10, 0.35
_FEWEST_TRACES, _PILOT_TRACES, _BLOCK_TRACES = 5, 24, 128
_ROUNDS, _WEIGHTINGS = 2, 3
# The wavelet may start and end this long after the time of the ray, and peak in between.
_WAVELET_SECONDS, _TAPER_SECONDS = (-0.1, 0.3), 0.04
_VELOCITY_ERROR = 0.03
# How far a strength may leave the line through its neighbours: always, and as the angle turns.
_JITTER, _BENDING = 0.02, 1.0
_SHRINKING = 0.3
_STEEP, _FLAT = np.radians([30, 60])
_SHOT_GAIN, _SHOT_SECONDS = 0.05, 5e-4
_LEAST_COSINE = 0.1


@dataclass(frozen=True, eq=False)
class _Rays:
    """The paths to some traces. `across` and `two_way` are seconds in the water."""

    panel: Panel
    across: Floats
    two_way: float
    start_time: float

    @cached_property
    def times(self) -> Floats:
        return np.hypot(self.across[:, None], (np.arange(_BOUNCES) + 0.5) * self.two_way)

    @cached_property
    def cosines(self) -> Floats:
        return np.asarray((np.arange(_BOUNCES) + 0.5) * self.two_way / self.times)

    @cached_property
    def arrivals(self) -> Complex:
        """(trace, bounce, frequency): each one's delay and spreading, if it is in the record."""
        late = self.times - self.start_time
        sizes = (late < self.panel.length * self.panel.dt) * self.two_way / self.times
        phases = (-2 * np.pi * late[..., None] * self.panel.hertz).astype(np.float32)
        return np.asarray(np.float32(sizes[..., None]) * (np.cos(phases) + 1j * np.sin(phases)))

    def slowed(self, factor: float) -> "_Rays":
        return replace(self, across=factor * self.across)

    def summed(self, strengths: Complex) -> Complex:
        return np.asarray((strengths.astype(np.complex64)[:, None] @ self.arrivals)[:, 0])

    def normal_equations(self, spectra: Complex, wavelet: Complex) -> tuple[Complex, Complex]:
        shapes = self.arrivals * wavelet
        return shapes.conj() @ shapes.swapaxes(1, 2), (shapes.conj() @ spectra[..., None])[..., 0]


def without_direct_wave(
    node: Node, calibration: Calibration, start_time: float, context: Context
) -> tuple[Node, Samples] | None:
    """Return the node without these waves, and the upgoing part of their pressure.

    It is None if the nearest traces do not show a direct wave where it is due.
    """
    if node.places is None or len(node.places) < _FEWEST_TRACES:
        return None
    panel = Panel(node.pressure.shape[-1], node.dt)
    every = _Rays(panel, np.abs(node.places) / node.velocity, calibration.seconds, start_time)

    def rays_to(rows: Indices) -> _Rays:
        return replace(every, across=every.across[rows])

    near = np.sort(np.argsort(every.across, kind="stable")[:_PILOT_TRACES])
    if not _is_recorded(rays_to(near), node.pressure[near], node.vertical[near], calibration):
        return None
    sensors = np.array([node.pressure, node.vertical, *node.horizontals])
    pilot = _wavelet(rays_to(near), panel.spectra(node.pressure[near]))
    some = node.nearest()[:: 1 + len(node.nearest()) // _PILOT_TRACES]
    slower = _slowness_factor(rays_to(some), panel.spectra(node.pressure[some]), pilot)
    every = every.slowed(slower)
    wavelets = [_wavelet(rays_to(near), panel.spectra(each[near])) for each in sensors[:2]]
    wavelets += wavelets[1:] * len(node.horizontals)
    upgoing, count = np.zeros_like(node.pressure), len(node.pressure)
    for rows in np.array_split(np.arange(count), -(-count // _BLOCK_TRACES)):
        context.check()
        rays = rays_to(rows)
        for index, (traces, wavelet) in enumerate(zip(sensors, wavelets, strict=True)):
            spectra = panel.spectra(traces[rows])
            strengths, shots = _fitted(rays, spectra, wavelet)
            fitted = shots * wavelet * rays.summed(strengths)
            traces[rows] -= panel.traces(fitted)
            if index == 1:
                upright = rays.summed(strengths / np.maximum(rays.cosines, _LEAST_COSINE))
                fitted = calibration.response * shots * wavelet * upright
            if index < 2:
                upgoing[rows] += panel.traces(fitted) / 2
    return replace(node, pressure=sensors[0], vertical=sensors[1], horizontals=sensors[2:]), upgoing


def _window(lags: Floats) -> Samples:
    first, last = _WAVELET_SECONDS
    return np.asarray(ramp(np.minimum(lags - first, last - lags) / _TAPER_SECONDS), np.float32)


def _is_recorded(rays: _Rays, pressure: Samples, vertical: Samples, found: Calibration) -> bool:
    """Whether most traces are loudest when the direct wave is due, and it travels down."""
    panel, peaks = rays.panel, np.abs(pressure).argmax(axis=-1)
    is_due = _window(rays.start_time + panel.dt * peaks - rays.times[:, 0]) > 0
    calibrated = panel.traces(found.response * panel.spectra(vertical))
    travels_down = (pressure * calibrated)[np.arange(len(peaks)), peaks] < 0
    return bool(
        is_due.mean() > 0.5 and travels_down[np.argsort(rays.across)[:_FEWEST_TRACES]].mean() > 0.5
    )


def _wavelet(rays: _Rays, spectra: Complex) -> Complex:
    """Return the spectrum of the short wavelet that all the arrivals on these traces share."""
    size, dt = rays.panel.size, rays.panel.dt
    window = _window(scipy.fft.fftfreq(size) * size * dt)
    strengths = np.tile((-_USUAL_FLOOR + 0j) ** np.arange(_BOUNCES), (len(spectra), 1))
    trains = rays.summed(strengths)
    for done in range(_ROUNDS + 1):
        power = np.square(np.abs(trains)).sum(axis=0)
        wavelet = (trains.conj() * spectra).sum(axis=0) / (power + TINY)
        wavelet = scipy.fft.rfft(window * scipy.fft.irfft(wavelet, size))
        if done < _ROUNDS:
            strengths, shots = _fitted(rays, spectra, wavelet)
            trains = shots * rays.summed(strengths)
    return np.asarray(wavelet, np.complex64)


def _slowness_factor(rays: _Rays, spectra: Complex, wavelet: Complex) -> float:
    """Return the factor on the water's slowness with which the arrivals explain most."""
    energies = np.square(np.abs(spectra)).sum(axis=-1) + TINY

    def unexplained(factor: float) -> float:
        normal, right = rays.slowed(factor).normal_equations(spectra, wavelet)
        damping = 0.01 * normal[:, :1, :1].real + TINY
        strengths = np.linalg.solve(normal + damping * np.eye(_BOUNCES), right[..., None])[..., 0]
        return -float(((right.conj() * strengths).real.sum(axis=-1) / energies).sum())

    bounds = 1 - _VELOCITY_ERROR, 1 + _VELOCITY_ERROR
    found = scipy.optimize.minimize_scalar(unexplained, bounds=bounds, options={"xatol": 3e-4})
    return float(found.x)


def _fitted(rays: _Rays, spectra: Complex, wavelet: Complex) -> tuple[Complex, Complex]:
    """Return the likeliest strengths, and each shot's own gain and delay as a filter.

    All other waves count as noise, and neighbours as alike. So a loud arrival is fitted trace by
    trace, and a weak one cannot follow a reflection that crosses it. Each pass takes the levels of
    arrivals and noise from the pass before.
    """
    count, sparse = len(spectra), scipy.sparse
    angles = np.arccos(rays.cosines)
    turns = np.abs(np.diff(angles, axis=0)) * (1 + np.arange(_BOUNCES))
    tolerance = _JITTER + _BENDING * (turns[1:] + turns[:-1]) ** 1.5
    bend = sparse.diags_array([1.0, -2.0, 1.0], offsets=[0, 1, 2], shape=(count - 2, count))
    bend = sparse.kron(bend, sparse.eye_array(_BOUNCES))
    normal, right = rays.normal_equations(spectra, wavelet)
    # Each steep bounce loses much, and the sum removes whatever is left of those waves.
    floor = _USUAL_FLOOR + (1 - _USUAL_FLOOR) * ramp((angles - _STEEP) / (_FLAT - _STEEP))
    direct = np.abs(right[:, 0]) / (normal[:, 0, 0].real + TINY)
    most = (np.quantile(direct, 0.9) * floor ** np.arange(_BOUNCES)) ** 2 + TINY
    power = np.square(np.abs(wavelet), dtype=float)
    levels, left, shots = most, spectra, np.ones_like(spectra)
    for _ in range(_WEIGHTINGS):
        noise = np.square(np.abs(left)) @ power / (power.sum() + TINY) + TINY
        stiffness = sparse.diags_array(1 / (levels[1:-1] * tolerance**2).ravel())
        system = sparse.block_diag(normal / noise[:, None, None]) + bend.T @ stiffness @ bend
        system += sparse.diags_array(_SHRINKING / most.ravel())
        strengths = sparse.linalg.spsolve(system.tocsc(), (right / noise[:, None]).ravel())
        strengths = strengths.reshape(count, _BOUNCES)
        trains = wavelet * rays.summed(strengths)
        shots = _shot_filters(trains, spectra, rays.panel.hertz, noise)
        left = spectra - shots * trains
        normal, right = rays.normal_equations(spectra, (shots * wavelet)[:, None])
        levels = scipy.ndimage.uniform_filter1d(np.abs(strengths) ** 2, 5, axis=0)
        levels = np.clip(levels, 1e-4 * most, most)
    return strengths, shots


def _shot_filters(trains: Complex, spectra: Complex, hertz: Floats, noise: Floats) -> Complex:
    """Return the small gain and delay of each trace that bring its arrivals nearest to it."""
    power, cross = np.square(np.abs(trains)), trains.conj() * (spectra - trains)
    radians = 2 * np.pi * hertz
    gains = cross.real.sum(axis=-1) / (power.sum(axis=-1) + noise / _SHOT_GAIN**2)
    delays = -cross.imag @ radians / (power @ radians**2 + noise / _SHOT_SECONDS**2)
    filters = (1 + gains[:, None]) * np.exp(-1j * np.outer(delays, radians))
    return np.asarray(filters, np.complex64)
