"""The shot records of the land line, with the truth from which they were made."""

from collections.abc import Iterable, Set
from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np
import scipy

from quatseis.data.arrays import Complex, Floats, Samples
from quatseis.numerics.tapers import ramp
from quatseis.numerics.wavelets import minimum_phase, ricker_spectrum
from quatseis.synthetic.ground_roll import band
from quatseis.synthetic.land_line.earth import UPGOING, VP, Mode, Reflectors, seeded_reflectors
from quatseis.synthetic.land_line.spread import WEATHERING_VP, WEATHERING_VS, Spread, seeded_spread

Ingredient = Literal[
    "pp",
    "ps",
    "arch",
    "fault",
    "mixing",
    "first breaks",
    "topography",
    "weathering",
    "shear statics",
    "gains",
    "minimum phase",
    "reverberation",
    "ground roll",
    "noise",
    "bad traces",
]
EVERYTHING: frozenset[Ingredient] = frozenset(get_args(Ingredient))
DT = 0.004
SMALL: dict[str, Any] = {"shots": 12, "channels": 48, "samples": 301}
"""The arguments for a line that is quick enough for tests."""
REVERBERATION_S, _REVERBERATION = 0.072, 0.45
_PEAK_HZ: dict[Mode, float] = {"pp": 30.0, "ps": 22.0}
# Arrivals are laid on samples this much finer, and so keep their times between samples.
_FINER = 4


@dataclass(frozen=True, eq=False)
class LandLine:
    """`samples` are (component, shot, channel, time): inline, crossline and vertical.

    A P wave that comes up moves the ground along +z and away from the source. A PS reflection
    has the sign of its PP twin where the offset is positive. `dead` and `noisy` count receivers.
    """

    samples: Samples
    spread: Spread
    reflectors: Reflectors
    dead: tuple[int, ...]
    noisy: tuple[int, ...]


def land_line(
    seed: int = 0,
    ingredients: Iterable[Ingredient] = EVERYTHING,
    *,
    shots: int = 40,
    channels: int = 96,
    samples: int = 451,
) -> LandLine:
    """Return the line with these ingredients. Leaving one out changes none of the others.

    Without "mixing", P lies on the vertical alone and S on the inline. Without "minimum phase",
    the wavelet is a Ricker that peaks at the ray's time.
    """
    has = frozenset(ingredients)
    if unknown := has - EVERYTHING:
        raise ValueError(f"The land line has no {sorted(unknown)}, only {sorted(EVERYTHING)}.")
    ground, layers, hiss = np.random.default_rng(seed).spawn(3)
    spread = seeded_spread(ground, shots, channels, has)
    crest = float(spread.sources.x.mean()) - 200
    reflectors = seeded_reflectors(layers, crest, "arch" in has, "fault" in has)
    recorder = _Recorder(spread, reflectors, has, samples)
    records = np.stack([recorder.shot(shot) for shot in range(shots)], axis=1)
    records *= spread.sources.gain[:, None, None]
    noise = hiss.standard_normal(records.shape, np.float32)
    if "noise" in has:
        records += 0.02 * noise
    count = len(spread.receivers.x)
    dead, noisy = ((2 * count // 5,), (count // 3,)) if "bad traces" in has else ((), ())
    records[:, np.isin(spread.live, dead)] = 0
    is_noisy = np.isin(spread.live, noisy)
    records[:, is_noisy] += 8 * noise[:, is_noisy]
    records *= spread.receivers.gain[spread.live][..., None]
    return LandLine(records, spread, reflectors, dead, noisy)


class _Recorder:
    """Sums each shot's waves as spectra, shaped (component, channel, frequency)."""

    def __init__(self, spread: Spread, reflectors: Reflectors, has: Set[str], length: int) -> None:
        self.spread, self.reflectors, self.has, self.length = spread, reflectors, has, length
        self.padded = 2 * scipy.fft.next_fast_len(length * 3 // 4 + 64)
        self.hertz = scipy.fft.rfftfreq(self.padded, DT)
        self.wavelets = {mode: self._wavelet(peak) for mode, peak in _PEAK_HZ.items()}
        self.roll = self._ground_roll(spread.offsets[0]) if "ground roll" in has else 0

    def shot(self, shot: int) -> Samples:
        spectra = np.zeros((3, self.spread.live.shape[1], len(self.hertz)), np.complex128)
        for mode in _PEAK_HZ:
            if mode in self.has:
                spectra[::2] += self._reflections(shot, mode) * self.wavelets[mode]
        if "first breaks" in self.has:
            spectra[::2] += self._first_arrivals(shot) * self.wavelets["pp"]
        since_onset = DT * np.arange(self.length) - self.spread.first_breaks[shot, :, None]
        records = scipy.fft.irfft(spectra)[..., : self.length]
        records += self.roll * ramp(since_onset / 0.05)
        return np.asarray(records, np.float32)

    def _wavelet(self, peak: float) -> Complex:
        hertz = self.hertz
        if "minimum phase" in self.has:
            low_cut = (hertz**2 + 1) / np.sqrt(hertz**4 + 10.0**4)
            spectrum = minimum_phase(low_cut / np.sqrt(1 + (hertz / (1.2 * peak)) ** 6))
        else:
            spectrum = ricker_spectrum(hertz, peak).astype(np.complex128)
        spectrum /= np.abs(scipy.fft.irfft(spectrum)).max()
        if "reverberation" in self.has:
            spectrum /= 1 + _REVERBERATION * np.exp(-2j * np.pi * hertz * REVERBERATION_S)
        return spectrum

    def _motion(self, mode: Mode, slowness: Floats) -> Floats:
        """Return (inline or vertical, ...) for waves that come up with this horizontal slowness."""
        speed = {"pp": WEATHERING_VP, "ps": WEATHERING_VS}[mode]
        speed = speed if "weathering" in self.has else UPGOING[mode].top
        sine = np.clip(slowness * speed, -0.9, 0.9) * ("mixing" in self.has)
        cosine = np.sqrt(1 - sine**2)
        return np.stack([sine, cosine] if mode == "pp" else [cosine, -sine])

    def _reflections(self, shot: int, mode: Mode) -> Complex:
        """Each side of the fault reflects if the bounce point lies on it, and its edge diffracts.

        The edge wave is that of a half plane, taken at the wavelet's peak frequency.
        """
        spread, beds, rows = self.spread, self.reflectors, self.spread.live[shot]
        source, receiver = spread.sources.x[shot], spread.receivers.x[rows, None]
        is_dropped = np.array([False, True] if beds.throw else [False])[:, None, None]
        x = beds.bounce(source, receiver, mode, is_dropped)
        times, sizes = self._arrivals(x, source, receiver, mode, is_dropped)
        if beds.throw:
            is_lit = (x > beds.fault) == is_dropped
            late, edge = self._arrivals(beds.fault, source, receiver, mode, is_dropped)
            lag = 2j * np.pi * _PEAK_HZ[mode] * np.maximum(late - times, 0)
            edge = edge * np.where(is_lit, -0.5, 0.5) * scipy.special.erfcx(np.sqrt(lag))
            times, sizes = np.concatenate([times, late]), np.hstack([sizes * is_lit, edge])
        ends = spread.receivers.shear_statics if mode == "ps" else spread.receivers.statics
        return self._spikes(times + spread.sources.statics[shot] + ends[rows, None], sizes)

    def _arrivals(
        self, x: Floats, source: float, receiver: Floats, mode: Mode, is_dropped: Any
    ) -> tuple[Floats, Floats]:
        """Return the times (side, channel, reflector) by way of x, and the motion they bring."""
        beds, up = self.reflectors, UPGOING[mode]
        depth = beds.surface(x, is_dropped)
        times = beds.time_via(x, source, receiver, mode, is_dropped)
        leaving = up.angle(receiver - x, depth)
        opening = VP.angle(x - source, depth) + leaving
        # A conversion vanishes at normal incidence, and changes sign there.
        sizes = beds.pp * np.cos(opening / 2) if mode == "pp" else 1.8 * beds.ps * np.sin(opening)
        grazing = ramp((1.45 - np.abs(opening - leaving)) / 0.5)
        return times, 0.5 * sizes * grazing / times * self._motion(
            mode, np.sin(leaving) / up.at(depth)
        )

    def _first_arrivals(self, shot: int) -> Complex:
        offsets = self.spread.offsets[shot]
        distances, sides = np.abs(offsets), np.sign(offsets)
        times = np.stack([self.spread.head_wave[shot], distances / WEATHERING_VP], axis=-1)
        # There is no head wave short of the crossover, and the direct wave soon dies.
        head = 40 / np.sqrt(distances + 50) * (times[:, 0] <= times[:, 1])
        sizes = np.stack([head, 8 * np.exp(-distances / 60)], axis=-1)
        motion = self._motion("pp", sides[:, None] / np.array([VP.top, 1.5 * WEATHERING_VP]))
        return self._spikes(times[None], (sizes * motion)[:, None])

    def _spikes(self, times: Floats, sizes: Any) -> Complex:
        """Return the spectra of spikes at `times` (any, channel, any), with a size on each axis."""
        channels, fine = times.shape[1], _FINER * self.padded
        before, share = np.divmod(np.minimum(times / DT, self.length + 32) * _FINER, 1)
        places = before.astype(np.int64) + fine * np.arange(channels)[:, None]
        sizes = sizes * (times < DT * (self.length + 32))
        trains = np.zeros((len(sizes), channels * fine), np.complex64)
        for train, size in zip(trains, sizes, strict=True):
            for side, weight in enumerate((1 - share, share)):
                np.add.at(
                    train, (places + side).ravel(), (size * weight).ravel().astype(train.dtype)
                )
        spectra = scipy.fft.fft(trains.reshape(len(sizes), channels, fine), overwrite_x=True)
        return np.asarray(spectra[..., : len(self.hertz)])

    def _ground_roll(self, offsets: Floats) -> Floats:
        """Return the dispersive Rayleigh and Love waves as samples, alike on all shots."""
        padded = 4096  # The slowest would otherwise wrap round.
        hertz, metres = scipy.fft.rfftfreq(padded, DT), np.abs(offsets)[:, None]

        def wave(fastest: float, slowest: float) -> Any:
            delays = metres / (slowest + (fastest - slowest) / (1 + (hertz / 10) ** 2))
            phases = -2j * np.pi * hertz * (delays + 0.08) - np.pi * hertz * delays / 40
            return band(hertz, 2, 7, 13, 24) * np.exp(phases) / np.sqrt(metres + 50)

        rayleigh, sides = wave(660, 400), np.sign(offsets)[:, None]
        waves = np.stack([0.7j * sides * rayleigh, 0.3 * sides * wave(700, 460), rayleigh])
        return np.asarray(1300 * scipy.fft.irfft(waves)[..., : self.length])
