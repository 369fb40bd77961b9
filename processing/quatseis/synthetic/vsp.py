"""Vertical seismic profiles whose wavefields, depths and times are known."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from quatseis.data.arrays import Floats, Samples
from quatseis.formats.segy.create import segy_bytes
from quatseis.numerics.wavelets import ricker_spectrum

DT = 0.002
_CODES = {"x": 14, "y": 13, "z": 12}
TOPS_M = np.array([0.0, 280, 520, 730, 900, 1090, 1260, 1480, 1650])
VP = np.array([1900.0, 2200, 2550, 2300, 2750, 3100, 2800, 3300, 3700])
VS = VP / np.array([2.3, 2.1, 1.95, 2.05, 1.85, 1.75, 1.9, 1.75, 1.7])
_KICK_OFF_M, _BUILD_RADIUS_M = 400.0, 2000.0


def _delayed(hertz: Floats, times: ArrayLike) -> np.ndarray:
    return np.asarray(np.exp(-2j * np.pi * np.multiply.outer(times, hertz)))


def _noisy(rng: np.random.Generator, clean: Floats, noise_db: float) -> Samples:
    noise = rng.standard_normal(clean.shape)
    return np.asarray(clean + noise * clean.std() * 10 ** (noise_db / 20), np.float32)


class ZeroOffsetVsp(NamedTuple):
    """Samples are shaped (1, level, time). `picks` are 0.5 ms rms off the direct wave's peak."""

    recorded: Samples
    upgoing: Floats
    depths: Floats
    picks: Floats


def zero_offset_vsp(seed: int = 0, noise_db: float = -40.0) -> ZeroOffsetVsp:
    """80 levels that differ by 5% in gain, with upgoing waves 18 dB under the downgoing."""
    rng, length = np.random.default_rng(seed), 800
    hertz = np.asarray(np.fft.rfftfreq(2 * length, DT), np.float64)
    speeds = np.repeat(np.linspace(2000, 3400, 8) + rng.uniform(-300, 300, 8), 10)
    direct = 0.15 + np.cumsum(15 / speeds)
    lags = rng.uniform(0.03, 0.5, 8)
    multiples = sum(rng.uniform(-0.35, 0.35) * _delayed(hertz, lag) for lag in lags)
    wavelet = ricker_spectrum(hertz, 35) * (1 + multiples)

    def arrive(times: Floats, size: Floats | float) -> np.ndarray:
        absorbed = wavelet * np.exp(-np.pi * hertz * times[:, None] / 100)
        return np.asarray((size / times)[:, None] * _delayed(hertz, times) * absorbed)

    reflectors = np.append(direct[19::10], direct[-1] + rng.uniform(0.02, 0.25, 4))
    up = sum(
        arrive(2 * at - direct, rng.choice([-0.11, 0.11]) * (direct < at)) for at in reflectors
    )
    gains = 1 + 0.05 * rng.standard_normal((80, 1))
    down, up = (np.fft.irfft(each * gains)[None, :, :length] for each in (arrive(direct, 1), up))
    recorded, depths = _noisy(rng, down + up, noise_db), 300 + 15.0 * np.arange(80)
    return ZeroOffsetVsp(recorded, up, depths, direct + 0.0005 * rng.standard_normal(80))


class LayeredVsp(NamedTuple):
    """Samples are shaped (radial, transverse, down; level; time), and `fields` add up to them.

    `east` is each level's distance from the wellhead, and `picks` are the direct wave's peaks.
    """

    recorded: Samples
    fields: dict[str, Floats]
    md: Floats
    depths: Floats
    east: Floats
    picks: Floats


def _thicknesses(top: ArrayLike, base: ArrayLike) -> Floats:
    """Of each layer between two depths, shaped (..., layer)."""
    upper = np.maximum(np.asarray(top)[..., None], TOPS_M)
    lower = np.minimum(np.asarray(base)[..., None], np.append(TOPS_M[1:], np.inf))
    return np.asarray(np.maximum(lower - upper, 0))


def vertical_times(depths: ArrayLike) -> Floats:
    """Return the one-way seconds of P waves from the surface."""
    return np.asarray(_thicknesses(0, depths) @ (1 / VP))


def reflectivity() -> tuple[Floats, Floats]:
    """Return the two-way time of each interface, and its coefficient."""
    impedances = VP**1.25
    return 2 * vertical_times(TOPS_M[1:]), np.diff(impedances) / (impedances[1:] + impedances[:-1])


def _ray(as_p: Floats, as_s: Floats, across: Floats) -> tuple[Floats, Floats, Floats]:
    """The slowness, time and length of rays that cross so much of each layer as P and as S."""
    legs, speeds = np.hstack(np.broadcast_arrays(as_p, as_s)), np.append(VP, VS)
    low, high = np.zeros(len(across)), 1 / np.where(legs > 0, speeds, 1).max(axis=1)
    for _ in range(40):
        slowness = (low + high) / 2
        sines = np.where(legs > 0, slowness[:, None] * speeds, 0)
        paths = legs / np.sqrt(1 - sines**2)
        is_short = (paths * sines).sum(axis=1) < across
        low, high = np.where(is_short, slowness, low), np.where(is_short, high, slowness)
    return slowness, paths @ (1 / speeds), paths.sum(axis=1)


def layered_vsp(
    seed: int = 0,
    offset: float = 500.0,
    md: ArrayLike | None = None,
    is_deviated: bool = False,
    noise_db: float = -40.0,
    length: int = 800,
) -> LayeredVsp:
    """Rays through flat layers, from a source `offset` metres west of the wellhead.

    Each interface reflects and converts the direct wave, by coefficients for small contrasts, and
    the source rings. A deviated well bends east.
    """
    rng = np.random.default_rng(seed)
    along = np.asarray(405 + 12.0 * np.arange(84) if md is None else md, np.float64)
    arc = np.maximum(along - _KICK_OFF_M, 0) * is_deviated / _BUILD_RADIUS_M
    depths = along + _BUILD_RADIUS_M * (np.sin(arc) - arc)
    east = _BUILD_RADIUS_M * (1 - np.cos(arc))
    hertz = np.asarray(np.fft.rfftfreq(2 * length, DT), np.float64)
    ringing = rng.uniform(-0.35, 0.35, 5) @ _delayed(hertz, rng.uniform(0.04, 0.4, 5))
    gains = 1 + 0.03 * rng.standard_normal((len(along), 1))
    wavelet = 6e4 * gains * ricker_spectrum(hertz, 35) * (1 + ringing)
    layers, none = np.searchsorted(TOPS_M, depths) - 1, _thicknesses(0, 0 * depths)
    names = "up_p", "up_s", "down_p", "down_s"
    spectra = {name: np.zeros((3, *wavelet.shape), complex) for name in names}

    def add(
        name: str, as_p: Floats, as_s: Floats, size: Floats | float, converter: float = 0
    ) -> Floats:
        slowness, times, path = _ray(as_p, as_s, offset + east)
        sine = np.minimum(slowness * (VP if name[-1] == "p" else VS)[layers], 1)
        down = np.sqrt(1 - sine**2) * (1 if name[0] == "d" else -1)
        motion = np.array([sine, 0 * sine, down] if name[-1] == "p" else [down, 0 * sine, -sine])
        size = size / path * (np.minimum(slowness * converter, 0.8) if converter else 1)
        absorbed = wavelet * np.exp(-np.pi * hertz * times[:, None] / 150)
        spectra[name] += (motion * size)[..., None] * _delayed(hertz, times) * absorbed
        return times

    picks = add("down_p", _thicknesses(0, depths), none, 1.0)
    contrasts = 2 * np.diff(VS) / (VS[1:] + VS[:-1])
    for top, speed, pp, ps in zip(TOPS_M[1:], VP, reflectivity()[1], contrasts, strict=False):
        above, rise = _thicknesses(0, top) + none, _thicknesses(depths, top)
        add("up_p", above + rise, none, pp * (depths < top))
        add("up_s", above, rise, ps * (depths < top), speed)
        add("down_s", above, _thicknesses(top, depths), 0.7 * ps * (depths > top), speed)
    fields = {name: np.fft.irfft(each)[..., :length] for name, each in spectra.items()}
    recorded = _noisy(rng, np.sum(list(fields.values()), axis=0), noise_db)
    return LayeredVsp(recorded, fields, along, depths, east, picks)


def deviation_survey() -> bytes:
    """Return the deviated well's survey as CSV."""
    md = np.arange(0, 1601, 50)
    angles = np.degrees(np.maximum(md - _KICK_OFF_M, 0) / _BUILD_RADIUS_M)
    rows = (f"{at},{angle:.4f},90\n" for at, angle in zip(md, angles, strict=True))
    return ("MD (m),Inclination,Azimuth\n" + "".join(rows)).encode()


def raw_vsp_files() -> dict[str, bytes]:
    """Return a deviated well's survey, and a SEG-Y file for each component of a tool that spins."""
    offset, md = 300, np.sort(np.append(405 + 12 * np.arange(84), [645, 1005]))
    case = layered_vsp(0, offset, md, is_deviated=True)
    angles = np.random.default_rng(1).uniform(0, 2 * np.pi, (len(md), 1))
    radial, transverse, z = case.recorded
    cosine, sine = np.cos(angles), np.sin(angles)
    turned = cosine * radial - sine * transverse, sine * radial + cosine * transverse, z
    recorded = np.array(turned, np.float32)
    recorded[:, 37] = 0
    words: dict[str, ArrayLike] = {"fldr": 1, "tracf": np.arange(1, len(md) + 1), "gelev": -md}
    words |= {"sx": 5000 - offset, "sy": 2000, "gx": 5000, "gy": 2000, "offset": offset}
    about = [
        "Quatseis demo: a synthetic VSP in a deviated well. The tool spins.",
        "Elevations are minus measured depths, and receivers have the wellhead's x, y.",
    ]
    files = {
        f"well_{name}.sgy": segy_bytes(traces, DT, {**words, "trid": code}, about)
        for (name, code), traces in zip(_CODES.items(), recorded, strict=True)
    }
    return files | {"deviation.csv": deviation_survey()}
