"""The demo data set: noisy three-component shots, and the truth beneath the noise."""

import numpy as np

from quatseis.data.arrays import Samples
from quatseis.formats.segy.create import segy_bytes
from quatseis.synthetic.events import add_noise, shot_record

_SHOTS, _STATIONS, _SAMPLES, _DT, _SPACING_M = 4, 160, 600, 0.004, 15
_CODES = {"x": 14, "y": 13, "z": 12}


def demo_files() -> tuple[dict[str, bytes], dict[str, bytes]]:
    """Return the noisy and the clean SEG-Y files, by name."""
    offsets = _SPACING_M * (np.arange(_STATIONS) - _STATIONS // 2)
    shots = [
        shot_record(offsets.astype(np.float64), _SAMPLES, _DT, 0.5 * shot) for shot in range(_SHOTS)
    ]
    clean = np.concatenate(shots, axis=1)
    shot, station = np.divmod(np.arange(_SHOTS * _STATIONS), _STATIONS)
    source_x = 5000 + 300 * shot
    words = {"fldr": 101 + shot, "tracf": 1 + station, "offset": offsets[station], "sx": source_x}
    words["gx"] = source_x + offsets[station]

    def files(samples: Samples, noise: str) -> dict[str, bytes]:
        about = ["Quatseis demo: synthetic shots with P and converted reflections.", noise]
        return {
            f"demo_{name}.sgy": segy_bytes(traces, _DT, {**words, "trid": code}, about)
            for (name, code), traces in zip(_CODES.items(), samples, strict=True)
        }

    return files(add_noise(clean, 0), "White noise as strong as the signal."), files(
        clean, "No noise."
    )
