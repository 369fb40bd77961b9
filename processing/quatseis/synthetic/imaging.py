"""Ray-traced shots and stacks of known targets, and a score for their images.

Nothing here uses a migration's operators, so it can judge them. Three diffractors and reflectors
that dip 14, 0 and -30 degrees lie under 201 receivers 10 m apart, in

    Vp = 2000 + gradient z + lateral (x - 1000),    Vs = Vp / 2.

Kinematics are exact, and amplitudes only plausible. Reflections are zero-phase Ricker wavelets
of 20 Hz, so diffractions carry the half derivative of 2D scattering.
"""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from quatseis.data.arrays import Floats, Real, Samples
from quatseis.data.gather import Axis, Domain, Gather
from quatseis.data.headers import HEADER_BYTES, Headers
from quatseis.data.units import Points

Mode = Literal["PP", "PS"]

POINTS = np.array([[600.0, 300.0], [1000.0, 500.0], [1450.0, 400.0]])
"""The x and z of each diffractor."""
REFLECTORS = np.array([[300.0, 650, 1100, 850], [300, 1050, 1700, 1050], [1200, 900, 1650, 640]])
"""The x and z of each reflector's two ends."""
SURFACE_VP, VP_VS, PEAK_HZ, DT = 2000.0, 2.0, 20.0, 0.004
RECEIVER_X = 10.0 * np.arange(201)
_NEAR_M, _SEARCHED_M = 50, 80


@dataclass(frozen=True)
class Earth:
    """Times are vertical: PP two-way, or P down and S up.

    `rms` and `time_of` ignore `lateral`, so judge such cases in depth.
    """

    gradient: float = 0.0
    lateral: float = 0.0
    mode: Mode = "PP"
    points_only: bool = False

    @property
    def times(self) -> Floats:
        return DT * np.arange(600 if self.mode == "PS" else 450, dtype=float)

    @property
    def reflectors(self) -> Floats:
        return REFLECTORS[:0] if self.points_only else REFLECTORS

    @property
    def rms(self) -> Floats:
        """The RMS P velocity at each of `times`."""
        growth = 2 * self.gradient * np.maximum(self.times / self._legs, 1e-9)
        return np.asarray(SURFACE_VP * np.sqrt(scipy.special.exprel(growth)))

    @property
    def _legs(self) -> float:
        return 1 + (VP_VS if self.mode == "PS" else 1)

    def vp(self, x: ArrayLike, z: ArrayLike) -> Floats:
        across = self.lateral * (np.asarray(x) - 1000)
        return np.asarray(SURFACE_VP + self.gradient * np.asarray(z) + across)

    def model(self, cell: float = 10.0, depth: float = 1300.0) -> Floats:
        """Return Vp as (x, z) under the whole line, from x = 0 and z = 0."""
        x, z = (np.arange(0, end + cell / 2, cell) for end in (RECEIVER_X[-1], depth))
        return self.vp(x[:, None], z)

    def time_of(self, z: Floats) -> Floats:
        rise = self.gradient
        return self._legs * (np.log1p(rise * z / SURFACE_VP) / rise if rise else z / SURFACE_VP)

    def rays(self, start: ArrayLike, x: Floats, z: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the P time from (start, 0) to (x, z), and the ray's sines there and at the top."""
        along, size = x - np.asarray(start), np.hypot(self.gradient, self.lateral)
        square = along**2 + z**2
        if size == 0:
            sine = along / np.sqrt(square)
            return np.sqrt(square) / SURFACE_VP, sine, sine
        top, deep = self.vp(start, 0), self.vp(x, z)
        bend = 1 + size**2 * square / (2 * top * deep)
        slowness, turn = size / (top * deep * np.sqrt(bend**2 - 1)), self.lateral * square / 2
        sines = np.clip([slowness * (deep * along - turn), slowness * (top * along + turn)], -1, 1)
        return np.arccosh(bend) / size, sines[0], sines[1]

    def scatterers(self) -> Floats:
        """Return rows of x, z and strength. A reflector is a row of them, 4 m apart."""
        parts = [np.vstack([POINTS.T, np.full(len(POINTS), 40.0)])]
        for x0, z0, x1, z1 in self.reflectors:
            length = np.hypot(x1 - x0, z1 - z0)
            share = np.linspace(0, 1, int(length / 4) + 1)
            strength = scipy.signal.windows.tukey(share.size, 0.3) * length / (share.size - 1)
            parts.append(np.array([x0 + share * (x1 - x0), z0 + share * (z1 - z0), strength]))
        return np.hstack(parts)


@dataclass(frozen=True, eq=False)
class Shots:
    """Records shaped (shot, receiver, time).

    `scalar` has one polarity on both sides of a shot. `vx` and `vz` are the same arrivals as
    particle motion, with no free surface and with the reversal of PS polarity.
    """

    scalar: Samples
    vx: Samples
    vz: Samples
    source_x: Floats

    def gather(self, *components: Samples, azimuth: float = 90.0, corner: complex = 0j) -> Gather:
        """Return every trace, of `scalar` or of these records, with x = 0 at `corner`."""
        samples = np.array(components or [self.scalar])
        shots, channels = np.indices(samples.shape[1:3]).reshape(2, -1)
        sources, receivers = self.source_x[shots], RECEIVER_X[channels]
        words = {"fldr": shots + 1, "tracf": channels + 1, "offset": np.round(receivers - sources)}
        ends = {"s": _mapped(sources, azimuth, corner), "g": _mapped(receivers, azimuth, corner)}
        headers = (_headers(words, ends),) * len(samples)
        return Gather(samples.reshape(len(samples), len(shots), -1), DT, headers=headers)


def line(earth: Earth, shots: int = 21, snr_db: float | None = None, seed: int = 0) -> Shots:
    """Return shots spread evenly over the receivers. Noise is added to `scalar` only."""
    source_x, (x, z, strength) = np.linspace(0, RECEIVER_X[-1], shots), earth.scatterers()
    up, sin_up, sin_top = earth.rays(RECEIVER_X[:, None], x, z)
    cos_top, length = np.sqrt(1 - sin_top**2), len(earth.times)
    out = np.zeros((3, shots, len(RECEIVER_X), length), np.float32)
    for shot, start in enumerate(source_x):
        down, sin_down, _ = earth.rays(start, x, z)
        size = strength / np.sqrt(down * up)
        parts, times = (size, -size * sin_top, -size * cos_top), down + up
        if earth.mode == "PS":
            converted = size * np.sin(np.arcsin(sin_down) - np.arcsin(sin_up))
            parts, times = (size, converted * cos_top, -converted * sin_top), down + up * VP_VS
        out[:, shot] = [_traces(times, part, length) for part in parts]
    if snr_db is not None:
        noise = np.random.default_rng(seed).standard_normal((shots, length, len(RECEIVER_X)))
        out[0] += noise.swapaxes(1, 2) * out[0].std() * 10 ** (-snr_db / 20)
    return Shots(out[0], out[1], out[2], source_x)


def zero_offset(earth: Earth, azimuth: float = 90.0, corner: complex = 0j) -> Gather:
    """Return an ideal stack of the targets, with a trace at each receiver."""
    x, z, strength = earth.scatterers()
    times, _, sine = earth.rays(RECEIVER_X[:, None], x, z)
    sizes = strength * np.sqrt((1 - sine**2) / times)
    samples = _traces(times * earth._legs, sizes, len(earth.times))
    numbers, points = (
        np.arange(1, len(RECEIVER_X) + 1, dtype=float),
        _mapped(RECEIVER_X, azimuth, corner),
    )
    headers = _headers({"cdp": numbers}, dict.fromkeys(("s", "g", "cdp"), points))
    return Gather(samples[None], DT, axes=(Axis("cdp", numbers, 10.0),), headers=(headers,))


def _mapped(x: Real, azimuth: float, corner: complex) -> Points:
    return np.asarray(corner + x * np.exp(1j * np.radians(90 - azimuth)))


def _headers(words: dict[str, Any], points: dict[str, Points]) -> Headers:
    blank = Headers(np.zeros((len(points["s"]), HEADER_BYTES), np.uint8))
    return blank.with_words(words | {"trid": 1}).with_points(points)


def _traces(times: Floats, sizes: Floats, length: int) -> Samples:
    """Sum half derivatives of the wavelet at (trace, scatterer) times."""
    over, padded = 8, 2 * length
    places = np.minimum(times / DT * over, padded * over - 2)
    below = places.astype(int)
    flat = (below + np.arange(len(times))[:, None] * padded * over).ravel()
    count = len(times) * padded * over
    spikes = np.bincount(flat, (sizes * (1 - (places - below))).ravel(), count)
    spikes += np.bincount(flat + 1, (sizes * (places - below)).ravel(), count)
    ratio = np.fft.rfftfreq(padded, DT) / PEAK_HZ
    spectra = np.fft.rfft(spikes.reshape(len(times), -1))[:, : ratio.size]
    wavelet = ratio**2 * np.exp(-(ratio**2)) * (1j * ratio) ** 0.5
    return np.fft.irfft(spectra * wavelet, padded)[:, :length].astype(np.float32)


class ImageScore(NamedTuple):
    """The worst diffractor's distance from its envelope peak, and the worst reflector's median.

    `phase_deg` is that of the flat reflector. `artefact_db` is the energy further than 50 m from
    the targets over that near them, from 150 to 1200 m deep.
    """

    point_error_m: float
    reflector_error_m: float
    phase_deg: float
    artefact_db: float


def score_image(
    earth: Earth, image: Real, x: Floats, vertical: Floats, domain: Domain = "depth"
) -> ImageScore:
    """Judge an image shaped (x, vertical), on regular axes."""
    z, fine = np.arange(150.0, 1200.0), np.arange(x[0], x[-1], 2.0)
    down = earth.time_of(z) if domain == "time" else z
    rows, columns = (down - vertical[0]) / np.diff(vertical)[0], (fine - x[0]) / (x[1] - x[0])
    places = np.meshgrid(rows, columns, indexing="ij")
    real = scipy.ndimage.map_coordinates(np.asarray(image, float).T, places, order=3)
    analytic = scipy.signal.hilbert(real, 2 * z.size, axis=0)[: z.size]
    envelope, near = np.abs(analytic), np.zeros(real.shape, bool)
    points, lines, phase = [], [], np.nan
    for point_x, point_z in POINTS:
        distance = np.hypot(fine - point_x, z[:, None] - point_z)
        near |= distance < _NEAR_M
        points.append(distance.flat[np.argmax(envelope * (distance < _SEARCHED_M))])
    for x0, z0, x1, z1 in earth.reflectors:
        share = (fine - x0) / (x1 - x0)
        miss = np.abs(z[:, None] - (z0 + share * (z1 - z0)))
        near |= (miss < _NEAR_M) & (share >= 0) & (share <= 1)
        middle = np.flatnonzero(np.abs(share - 0.5) < 0.3)
        peaks = np.argmax(envelope * (miss < _SEARCHED_M), axis=0)[middle]
        lines.append(np.median(miss[peaks, middle]))
        if z0 == z1:
            phase = np.median(np.angle(analytic[int(z0 - z[0]), middle], deg=True))
    artefacts = 10 * np.log10(np.square(real[~near]).sum() / np.square(real[near]).sum())
    return ImageScore(*map(float, (max(points), max(lines, default=np.nan), phase, artefacts)))
