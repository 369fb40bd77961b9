"""Cheng's (2017, section 5.4.1) blended shots over one flat reflector, by ray tracing.

Receivers lie 10 m apart and shots 20 m. Five shots, spread along the line, fire with small random
delays, and then all move on by one place. The wavelet is a Ricker of 20 Hz.
"""

from typing import Any

import numpy as np

from quatseis.data.arrays import Floats, Indices, Samples
from quatseis.formats.segy.create import segy_bytes
from quatseis.numerics.wavelets import ricker

DT, SHOT_SAMPLES, CELL, VELOCITY, REFLECTOR_DEPTH = 0.004, 160, 10.0, 2000, 300.0
RECEIVER_X, SOURCE_X = np.linspace(0, 800, 81), np.linspace(10, 790, 40)
TWO_LAYER_SETTINGS = {"model": VELOCITY, "cell": CELL, "depth": 400, "shot_samples": SHOT_SAMPLES}
"""What lsm must be told of them, besides the firing times."""
_AT_ONCE, _LONGEST_DELAY = 5, 50


def two_layer_shots() -> Samples:
    """Return (shot, receiver, time), as if they had been recorded apart."""
    paths = np.hypot(RECEIVER_X - SOURCE_X[:, None], 2 * REFLECTOR_DEPTH)[..., None]
    waves = ricker(DT * np.arange(SHOT_SAMPLES) - paths / VELOCITY, 20)
    return np.asarray(waves * np.sqrt(2 * REFLECTOR_DEPTH / paths), np.float32)


def supershots(shots: Samples, dt: float, seed: int = 0) -> tuple[Samples, Indices, Floats]:
    """Return (supershot, receiver, time), and each shot's supershot and delay in seconds."""
    count, receivers, length = shots.shape
    groups = np.arange(count) % (count // _AT_ONCE)
    delays = np.random.default_rng(seed).integers(0, _LONGEST_DELAY + 1, (count,))
    records = np.zeros((groups.max() + 1, receivers, length + _LONGEST_DELAY), np.float32)
    for shot, group, delay in zip(shots, groups, delays, strict=True):
        records[group, :, delay : delay + length] += shot
    return records, groups, np.asarray(dt * delays, float)


def blended_line_files(
    shots: Samples, dt: float, source_x: Floats, receiver_x: Floats, seed: int = 0
) -> dict[str, bytes]:
    """Return any such shots as supershots with their firing times, and as they were."""
    records, groups, delays = supershots(shots, dt, seed)

    def segy(traces: Samples, sources: Floats, what: str) -> bytes:
        record, channel = np.indices(traces.shape[:2]).reshape(2, -1)
        words: dict[str, Any] = {"fldr": record + 1, "tracf": channel + 1, "trid": 1, "scalco": 1}
        words |= {"sx": sources.astype(int)[record], "gx": receiver_x.astype(int)[channel]}
        return segy_bytes(traces.reshape(len(record), -1), dt, words, [f"Quatseis demo: {what}"])

    rows = enumerate(zip(groups + 1, delays, source_x, strict=True), 1)
    lines = [f"{shot},{group},{delay:.3f},{x:g},0" for shot, (group, delay, x) in rows]
    return {
        "supershots.sgy": segy(records, np.zeros(len(records)), "five shots in each record."),
        "firing.csv": "\n".join(["shot,supershot,delay (s),x (m),y (m)", *lines, ""]).encode(),
        "truth/shots.sgy": segy(shots, source_x, "the shots before they were blended."),
    }


def two_layer_files(seed: int = 0) -> dict[str, bytes]:
    return blended_line_files(two_layer_shots(), DT, SOURCE_X, RECEIVER_X, seed)
