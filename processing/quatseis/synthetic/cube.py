"""A post-stack cube with a channel, a fault and a salt flank whose places are known."""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import NDArray

from quatseis.data.arrays import Mask
from quatseis.data.gather import Axis, Gather
from quatseis.formats.segy.create import segy_bytes
from quatseis.numerics.wavelets import ricker
from quatseis.synthetic.events import add_noise

_SIDE, _SAMPLES, _DT, _BIN_M, _PEAK_HZ = 96, 128, 0.004, 25.0, 30.0
# Ages are the times, in samples, at which the layers would lie if nothing had moved them.
_OLDEST, _FIRST_AGE, _AGES_PER_SAMPLE = 192, -24, 8
_CHANNEL_AGE, _CHANNEL_HALF_WIDTH = 30.0, 3.5
_THROW = 3.5
_SALT_TOP = 56.0


@dataclass(frozen=True, eq=False)
class Geology:
    """The masks are shaped (inline, crossline, time).

    The time slice at sample `channel_slice` cuts the channel, and that at `salt_slice` the salt.
    The second also cuts the fault, whose throw dies out upwards.
    """

    gather: Gather
    channel: Mask
    fault: Mask
    salt: Mask
    salt_flank: Mask
    channel_slice: int = 30
    salt_slice: int = 92


def _wavelet(samples: NDArray[np.floating]) -> NDArray[np.floating]:
    return ricker(samples, _PEAK_HZ * _DT)


def geological_cube(seed: int = 0, snr_db: float = 20.0) -> Geology:
    """Layers that a normal fault cuts and a salt dome drags up, under a bright winding channel."""
    inline, crossline, time = (
        axis.astype(np.float32) for axis in np.ogrid[:_SIDE, :_SIDE, :_SAMPLES]
    )
    past_fault = inline - (18 + 0.12 * crossline + 0.12 * time)
    salt_radius = 2.6 * np.sqrt(np.maximum(time - _SALT_TOP, 0))
    from_dome = np.hypot(inline - 68, crossline - 54)
    outside_salt = np.where(time > _SALT_TOP, from_dome - salt_radius, from_dome + _SALT_TOP - time)
    drag = 16 * np.clip((time - 40) / 50, 0, 1) * np.exp(-np.maximum(from_dome - 12, 0) / 9)
    # The fault grew as the layers were laid down, so that its throw dies out upwards.
    throw = _THROW * np.clip(time / 50, 0, 1) ** 2 * scipy.special.expit(3 * past_fault)
    age = time + drag - throw - 0.015 * (crossline - _SIDE / 2)

    rng = np.random.default_rng(seed)
    ages = _FIRST_AGE + np.arange(_OLDEST * _AGES_PER_SAMPLE) / _AGES_PER_SAMPLE
    beds = _FIRST_AGE + np.cumsum(rng.uniform(2, 8, _OLDEST // 3))
    strengths = rng.uniform(0.25, 0.8, len(beds)) * (-1) ** np.arange(len(beds))
    strengths *= np.where(np.abs(beds - _CHANNEL_AGE) < 8, 0.3, 1)  # A quiet flood plain.
    layers = np.interp(age, ages, _wavelet(ages[:, None] - beds) @ strengths)

    course = 2 * np.pi * inline / 44
    from_channel = np.abs(crossline - 30 - 0.3 * inline - 11 * np.sin(course))
    from_channel /= np.hypot(1, 0.3 + 11 * 2 * np.pi / 44 * np.cos(course))
    sand = scipy.special.expit(3 * (_CHANNEL_HALF_WIDTH - from_channel))
    layers += 1.2 * sand * _wavelet(age - _CHANNEL_AGE)
    clean = layers * scipy.special.expit(2 * outside_salt)

    axes = tuple(
        Axis(name, first + np.arange(float(_SIDE)), _BIN_M)
        for name, first in (("iline", 101), ("xline", 201))
    )
    samples = add_noise(clean[None].astype(np.float32), snr_db, seed)
    return Geology(
        Gather(samples, _DT, axes=axes, label="Synthetic cube"),
        channel=(from_channel < _CHANNEL_HALF_WIDTH) & (np.abs(age - _CHANNEL_AGE) < 2),
        fault=(np.abs(past_fault) < 1.5) & (time >= 40),
        salt=outside_salt < 0,
        salt_flank=np.abs(outside_salt) < 1.5,
    )


def cube_files() -> dict[str, bytes]:
    gather = geological_cube().gather
    lines, traces = (
        axis.ravel() for axis in np.meshgrid(*(a.values for a in gather.axes), indexing="ij")
    )
    words = {"iline": lines, "xline": traces, "cdpx": _BIN_M * traces, "cdpy": _BIN_M * lines}
    about = ["Quatseis demo: a synthetic cube with a channel, a fault and a salt flank."]
    return {"cube.sgy": segy_bytes(gather.samples.reshape(len(lines), -1), _DT, words, about)}
