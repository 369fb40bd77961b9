"""A three-component VSP that two vessels shoot at once, as its receivers record it."""

import numpy as np

from quatseis.data.arrays import Samples
from quatseis.formats.segy.create import segy_bytes
from quatseis.framework.blending.operator import Blender, record_length
from quatseis.methods.deblending.schedules import draw_times
from quatseis.synthetic.events import vsp_receiver_gather

DT, SHOT_SAMPLES = 0.004, 400
_SHOTS, _SPACING_M, _LINES = 80, 25, (30, 52)
_DEPTHS_M = (800, 900)
_PIECE_SAMPLES = 2500
_CODES = (14, 13, 12)


def two_vessel_gather(depth: float = 900) -> Samples:
    """Return (x, y, z): the walkaway line of one vessel, then that of the other."""
    lines = vsp_receiver_gather(_SHOTS, _SPACING_M, SHOT_SAMPLES, DT, depth, lines=_LINES)
    return lines.reshape(3, -1, SHOT_SAMPLES)


def blended_files() -> dict[str, bytes]:
    """Two receivers' records in consecutive traces, and the table of firing times, by name."""
    rng = np.random.default_rng(0)
    starts = np.concatenate(
        [draw_times("dither", _SHOTS, SHOT_SAMPLES, 0.45, rng) + lag for lag in (50, 250)]
    )
    times_ms = np.round(1e3 * DT * starts, 1)
    pieces = -(-record_length(starts, SHOT_SAMPLES) // _PIECE_SAMPLES)
    blender = Blender(times_ms / (1e3 * DT), SHOT_SAMPLES, pieces * _PIECE_SAMPLES)
    records = np.stack([blender.blend(two_vessel_gather(depth)) for depth in _DEPTHS_M])
    traces = records.reshape(len(_DEPTHS_M), 3, pieces, -1).swapaxes(1, 2)
    receiver, piece, component = np.indices(traces.shape[:3]).reshape(3, -1)
    words = {
        "fldr": piece + 1,
        "tracf": receiver + 1,
        "gelev": -np.take(_DEPTHS_M, receiver),
        "trid": np.take(_CODES, component),
    }
    about = ["Quatseis demo: a synthetic VSP, shot by two vessels and recorded continuously."]
    rows = [
        f"{1001 + 1000 * (shot // _SHOTS) + shot % _SHOTS},{'AB'[shot // _SHOTS]},{times_ms[shot]}"
        for shot in np.argsort(times_ms)
    ]
    return {
        "record.sgy": segy_bytes(traces.reshape(-1, _PIECE_SAMPLES), DT, words, about),
        "firing.csv": "\n".join(["shot,source,time_ms", *rows, ""]).encode(),
    }
