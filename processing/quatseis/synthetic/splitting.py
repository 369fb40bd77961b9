"""Shear waves that have split in anisotropic layers, from one source and from two."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.fft import irfft, rfft, rfftfreq
from numpy.typing import ArrayLike, NDArray

from quatseis.data.arrays import Floats
from quatseis.formats.segy.create import segy_bytes
from quatseis.numerics.wavelets import ricker_spectrum

DT, _SAMPLES, _EVENTS = 0.002, 800, 8
_HERTZ = np.asarray(rfftfreq(2 * _SAMPLES, DT), np.float64)


class Layer(NamedTuple):
    """The fast azimuth in degrees, the delay in seconds, and when its reflections arrive."""

    azimuth: float
    delay: float
    window: tuple[float, float]


LAYERS = (Layer(30.0, 0.008, (0.3, 0.8)), Layer(75.0, 0.012, (0.9, 1.5)))
WINDOWS = tuple(layer.window for layer in LAYERS)
AZIMUTHS = 30.0 * np.arange(12)


class Split(NamedTuple):
    """Arrays are (component, trace, time). `truth` has neither splitting nor noise."""

    recorded: Floats
    truth: Floats
    azimuths: Floats


def _turns(degrees: ArrayLike) -> Floats:
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.moveaxis(np.array([[cos, sin], [-sin, cos]]), -1, 0)


def _crossing(degrees: Floats, delay: float) -> NDArray[np.complex128]:
    """Return (trace, frequency, 2, 2): what a layer with its fast axis at these angles does."""
    turns, lags = _turns(degrees), np.exp(-2j * np.pi * np.outer(_HERTZ, [0, delay]))
    return np.asarray(np.einsum("xai,fa,xaj->xfij", turns, lags, turns))


def split_gather(
    seed: int = 0,
    noise_db: float = -10.0,
    *,
    layers: Sequence[Layer] = LAYERS,
    azimuths: ArrayLike = AZIMUTHS,
    grows: bool = False,
    bandwidth: float | None = None,
    misorientation: ArrayLike = 0.0,
    coloured: bool = False,
    shear_sources: str = "",
) -> Split:
    """Return converted waves on R and T, with T clockwise of R.

    With `grows`, the reflectors lie inside their layer. A `bandwidth` in hertz replaces the 22 Hz
    Ricker wavelet by a Gaussian band at 40 Hz. The sensors are turned by `misorientation` degrees.
    `coloured` noise has the wavelet's band. With `shear_sources`, whose waves are "reflected" or
    "direct", the components are XX, XY, YX and YY, with the source first.
    """
    rng, azimuths = np.random.default_rng(seed), np.array(azimuths, np.float64)
    wavelet = ricker_spectrum(_HERTZ, 22)
    if bandwidth:
        wavelet = np.exp(-0.5 * np.minimum(((_HERTZ - 40) / bandwidth) ** 2, 600))
    waves = np.zeros((len(azimuths), len(_HERTZ), 2, 2), complex)
    unsplit, passes = np.zeros_like(waves), 2 if shear_sources == "reflected" else 1
    above = np.eye(2, dtype=complex)
    for azimuth, delay, (top, base) in layers:
        whole = _crossing(azimuth - azimuths, delay / passes)
        times = rng.uniform(top + 0.06, base - 0.08, _EVENTS)
        events = [rng.standard_normal() * np.exp(-2j * np.pi * _HERTZ * t) * wavelet for t in times]
        shares = (times - top) / (base - top)
        for event, share in zip(events, shares, strict=True) if grows else [(sum(events), 1)]:
            own = _crossing(azimuth - azimuths, share * delay / passes)
            up = above @ own
            path = {"": up, "reflected": up @ up.swapaxes(-1, -2), "direct": up.swapaxes(-1, -2)}
            waves += path[shear_sources] * np.reshape(event, (-1, 1, 1))
            unsplit += np.eye(2) * np.reshape(event, (-1, 1, 1))
        above = above @ whole
    waves = _turns(np.broadcast_to(misorientation, azimuths.shape))[:, None] @ waves
    recorded, truth = (
        irfft(each.T.swapaxes(2, 3).reshape(4, len(azimuths), -1))[..., :_SAMPLES]
        for each in (waves, unsplit)
    )
    count = 4 if shear_sources else 2
    noise = rng.standard_normal(recorded[:count].shape)
    if coloured:
        noise = irfft(rfft(noise) * wavelet[::2])
        noise /= noise.std()
    noise *= recorded[:count].std() * 10 ** (noise_db / 20)
    return Split(recorded[:count] + noise, truth[:count], azimuths)


def split_files() -> dict[str, bytes]:
    """Return R and T of five receivers, each in a ring of shots. The lower fast axis swings."""
    azimuths, receivers = 10.0 * np.arange(36), 5
    gathers = [
        split_gather(
            at, layers=(LAYERS[0], LAYERS[1]._replace(azimuth=75.0 + 8 * at)), azimuths=azimuths
        ).recorded
        for at in range(receivers)
    ]
    receiver, shot = np.divmod(np.arange(receivers * len(azimuths)), len(azimuths))
    east, angles = 5000 + 100 * receiver, np.radians(azimuths[shot])
    words: dict[str, ArrayLike] = {
        "fldr": 1 + np.arange(len(shot)),
        "tracf": 1 + receiver,
        "offset": 800,
    }
    places = {"gx": east, "gy": 5000, "sx": np.round(east - 800 * np.sin(angles))}
    places["sy"] = np.round(5000 - 800 * np.cos(angles))
    about = ["Quatseis example: converted waves that have split in two layers."]
    return {
        f"split_{name}.sgy": segy_bytes(traces, DT, {**words, **places, "trid": code}, about)
        for name, code, traces in zip(
            "rt", (17, 16), np.concatenate(gathers, axis=1, dtype=np.float32), strict=True
        )
    }


def two_source_files() -> dict[str, bytes]:
    """Return the four stacks of two shear sources on two horizontals."""
    stacks = split_gather(azimuths=np.zeros(40), shear_sources="reflected").recorded
    about = ["Quatseis example: shear reflections from two sources, split in two layers."]
    return {
        f"shear_{name}.sgy": segy_bytes(traces, DT, {"cdp": 1 + np.arange(40)}, about)
        for name, traces in zip(("xx", "xy", "yx", "yy"), stacks.astype(np.float32), strict=True)
    }
