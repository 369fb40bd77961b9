"""Ocean-bottom records as gathers, and the hard cases that judge PZ summation."""

import numpy as np

from quatseis.synthetic.ocean_bottom import DT, NodeRecord, node_record
from raw_gathers import with_headers

LINE = 25.0 * np.arange(-48, 49)


def node_gather(record, rows=(0, 1, 2, 3), **words):
    sources, names = 9000 + 9000j - record.ways, tuple("PXYZ"[row] for row in rows)
    ends = {"sx": sources.real, "sy": sources.imag, "gx": 9000, "gy": 9000}
    samples = record.recorded if len(record.recorded) == 2 else record.recorded[list(rows)]
    return with_headers(samples, names, **ends | words)


def with_uneven_shots(record, rng):
    """Shots vary by 5% and 0.5 ms, fire 40 ms late and have a bubble. Offsets are 1.3% short."""
    hertz, (gains, delays) = np.fft.rfftfreq(1500, DT), rng.standard_normal((2, len(LINE), 1))
    shots = (1 + 0.05 * gains) * np.exp(-2j * np.pi * hertz * (0.04 + 0.0005 * delays))
    shots *= 1 - 0.25 * np.exp(-2j * np.pi * hertz * 0.11 - hertz / 30)
    recorded, truth = (np.fft.irfft(np.fft.rfft(e, 1500) * shots)[..., :750] for e in record[:2])
    return NodeRecord(np.float32(recorded), truth, np.round(0.987 * record.ways))


def hard_case(name, seed):
    """Return a gather of P and Z, or of all four components, and its truth."""
    rng = np.random.default_rng([seed, 7])
    settings = {
        "strong shear noise": {"shear_db": 3},
        "strong shear noise, 4C": {"shear_db": 3},
        "a direct wave": {"direct": 0.15},
        "a direct wave, beside the line": {"direct": 0.15, "ways": LINE + 90j},
        "a direct wave, 500 m of water": {"direct": 0.15, "depth": 500},
        "a direct wave, 30 m of water": {"direct": 0.15, "depth": 30},
        "a direct wave, uneven shots": {"direct": 0.15},
        "irregular offsets": {"ways": LINE + rng.integers(-10, 11, len(LINE))},
        "one side only": {"ways": LINE[52:]},
        "shots 50 m apart": {"ways": LINE[::2]},
        "20 m of water": {"depth": 20},
        "700 m of water": {"depth": 700},
    }
    record = node_record(seed, **settings.get(name, {}))
    if name == "reversed polarity":
        record.recorded[3] *= -1
    if name.endswith("uneven shots"):
        record = with_uneven_shots(record, rng)
    if name == "15% dead":
        dead = rng.random(len(LINE)) < 0.15
        record.recorded[:, dead], record.truth[dead] = 0, 0
    return node_gather(record, (0, 1, 2, 3) if name.endswith("4C") else (0, 3)), record.truth


HARD_CASES = ("angles and shear noise", "strong shear noise", "strong shear noise, 4C")
HARD_CASES += ("a direct wave", "reversed polarity", "irregular offsets", "15% dead")
HARD_CASES += ("one side only", "shots 50 m apart", "20 m of water", "700 m of water")
HARD_CASES += ("a direct wave, beside the line", "a direct wave, uneven shots")
HARD_CASES += ("a direct wave, 500 m of water", "a direct wave, 30 m of water")
