"""PP and PS stacks of the same reflectors, with a known Vp/Vs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from quatseis.data.arrays import Floats, Samples
from quatseis.formats.segy.create import segy_bytes
from quatseis.synthetic.events import render

_PP_HZ, _PS_HZ = 30.0, 18.0
_REFLECTORS_PER_SECOND = 30


@dataclass(frozen=True, eq=False)
class Pair:
    """All are shaped (1, *space, time). `warp` and `vp_vs` are on the times of `pp`."""

    pp: Samples
    ps: Samples
    warp: Floats
    vp_vs: Floats


def _ratio(times: Floats, swell: Floats) -> Floats:
    return 2.1 + swell + 0.5 * np.exp(-times / 0.6) + 0.1 * np.sin(2 * np.pi * times / 1.1)


def _ps_time(times: Floats, swell: Floats) -> Floats:
    """Half the integral of 1 + Vp/Vs."""
    ripple = 0.11 / (2 * np.pi) * (1 - np.cos(2 * np.pi * times / 1.1))
    return np.asarray(((3.1 + swell) * times + 0.3 * (1 - np.exp(-times / 0.6)) + ripple) / 2)


def _noisy(clean: Samples, hertz: float, dt: float, level: float, seed: int) -> Samples:
    """The noise has the wavelet's spectrum, so no filter can take it out."""
    length = clean.shape[-1]
    squares = (np.fft.rfftfreq(length, dt) / hertz) ** 2
    white = np.random.default_rng(seed).standard_normal(clean.shape)
    noise = np.fft.irfft(np.fft.rfft(white) * squares * np.exp(-squares), length)
    return np.asarray(clean + level * clean.std() / noise.std() * noise, np.float32)


def converted_pair(
    space: Sequence[int] = (1,),
    seconds: float = 2.0,
    dt: float = 0.002,
    ps_dt: float = 0.002,
    noise: float = 0.3,
    agreement: float = 1.0,
    relief: float = 0.0,
    seed: int = 0,
) -> Pair:
    """Return a PP line and its PS line. `agreement` is the correlation of the two reflectivities.

    `relief` folds the layers by 40 ms and varies Vp/Vs by 0.12 either way along the line, at 1.
    """
    rng, count = np.random.default_rng(seed), round(_REFLECTORS_PER_SECOND * seconds)
    depths, (ours, other) = rng.uniform(0.02, seconds, count), rng.standard_normal((2, count))
    theirs = agreement * ours + np.sqrt(1 - agreement**2) * other
    along = np.asarray(
        np.mean(np.meshgrid(*(np.linspace(0, 1, n) for n in space), indexing="ij"), 0)
    )
    swell, fold = 0.12 * relief * np.sin(5 * along), 0.04 * relief * np.cos(7 * along)
    arrivals = [depth + fold * depth / seconds for depth in depths]
    times, unit = np.arange(round(seconds / dt), dtype=np.float64) * dt, np.ones((1, *space))
    warp = _ps_time(times, swell[..., None])[None]
    pp = render(
        [(t, a * unit, _PP_HZ) for t, a in zip(arrivals, ours, strict=True)], len(times), dt
    )
    ps = render(
        [(_ps_time(t, swell), a * unit, _PS_HZ) for t, a in zip(arrivals, theirs, strict=True)],
        round((warp.max() + 0.1) / ps_dt),
        ps_dt,
    )
    return Pair(
        _noisy(pp, _PP_HZ, dt, noise, seed + 1000),
        _noisy(ps, _PS_HZ, ps_dt, noise, seed + 2000),
        warp,
        _ratio(times, swell[..., None])[None],
    )


def converted_files() -> dict[str, bytes]:
    """Return a PP line and its longer PS line, by name."""
    pair, numbers = (
        converted_pair((120,), dt=0.004, ps_dt=0.004, agreement=0.9, relief=1),
        np.arange(120),
    )
    words: dict[str, ArrayLike] = {
        "cdp": 1001 + numbers,
        "cdpx": 5000 + 25 * numbers,
        "cdpy": 8000,
        "trid": 1,
    }
    return {
        f"{name.lower()}.sgy": segy_bytes(
            samples[0], 0.004, words, [f"Quatseis demo: a synthetic {name} stack."]
        )
        for name, samples in (("PP", pair.pp), ("PS", pair.ps))
    }
