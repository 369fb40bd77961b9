"""A 3C prestack survey with gaps and stray stations. Places are complex: east + i north."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from quatseis.data.arrays import Samples
from quatseis.formats.segy.create import segy_bytes
from quatseis.synthetic.events import add_noise, render

Places = NDArray[np.complex128]

DT, SAMPLES = 0.004, 160
PICKS = [(0.25, 2000), (0.45, 2400)]
VELOCITY_TABLE = "time_s,velocity\n" + "".join(f"{time},{speed}\n" for time, speed in PICKS)
_CORNER = 5000 + 8000j
_DIPS, _MOTIONS = (4e-5 + 2e-5j, -5e-5j), ([1, 0.3, 0.6], [-0.4, 0.7, 1])


def earth(middles: Places, separations: Places, moveout: bool = True) -> Samples:
    """Return (3, trace, time) of two dipping reflectors."""
    events = []
    for (time, _), dip, motion in zip(PICKS, _DIPS, _MOTIONS, strict=True):
        apex = time + ((middles - _CORNER) * np.conj(dip)).real
        speed = np.interp(apex, *np.transpose(PICKS))
        arrivals = np.hypot(apex, moveout * np.abs(separations) / speed)
        events.append((arrivals, np.array(motion)[:, None], 20.0))
    return render(events, SAMPLES, DT)


def survey_bytes(middles: Places, separations: Places, samples: Samples) -> bytes:
    words: dict[str, Any] = {"offset": np.abs(separations), "tracr": np.arange(len(middles)) + 1}
    for end, place in (("s", middles - separations / 2), ("g", middles + separations / 2)):
        words |= {f"{end}x": 100 * place.real, f"{end}y": 100 * place.imag}
    words = {name: np.repeat(np.round(values), 3) for name, values in words.items()}
    words |= {"scalco": -100, "trid": np.tile([14, 13, 12], len(middles))}
    about = ["Quatseis demo: an irregular synthetic survey."]
    return segy_bytes(samples.swapaxes(0, 1).reshape(-1, SAMPLES), DT, words, about)


def irregular_files() -> dict[str, bytes]:
    """1,000 traces about the nodes of 10 × 10 midpoints, 5 offsets and 4 azimuths, by name."""
    rng, nodes = np.random.default_rng(0), np.indices((10, 10, 5, 4)).reshape(4, -1)
    at = nodes[:, rng.integers(0, nodes.shape[1], 1000)] + rng.uniform(-0.3, 0.3, (4, 1000))
    middles = _CORNER + 25 * (at[1] + 1j * at[0])
    separations = 50 * (at[2] + 1) * np.exp(1j * np.radians(90 - 90 * at[3]))
    noisy = add_noise(earth(middles, separations), 6)
    return {
        "survey.sgy": survey_bytes(middles, separations, noisy),
        "velocity.csv": VELOCITY_TABLE.encode(),
    }
