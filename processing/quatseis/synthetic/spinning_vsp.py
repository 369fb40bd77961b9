"""A three-component offset VSP, whose tool turns at random from one level to the next."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from quatseis.data.arrays import Floats, Samples
from quatseis.formats.segy.create import segy_bytes
from quatseis.synthetic.events import Event, add_noise, render

DT = 0.002
_SAMPLES, _OFFSET_M = 800, 700
_DEPTHS_M = 500 + 12 * np.arange(96)
_P_VELOCITY, _S_VELOCITY = 2600.0, 1500.0
_CONVERTER_M = 400.0
_REFLECTORS = ((1150.0, 0.35), (1500.0, -0.3), (1900.0, 0.35))
_CODES = {"x": 14, "y": 13, "z": 12}


class SpinningVsp(NamedTuple):
    """Samples are shaped (component, level, time), with z down.

    `recorded` is (x, y, z) with noise. `oriented` is the same as (radial, transverse, z), and
    `truth` is that without the noise. `azimuths` are the degrees from the tool's x towards its y at
    which the radial direction lies. `arrivals` are the seconds at which the direct wave peaks.
    """

    recorded: Samples
    oriented: Samples
    truth: Samples
    azimuths: Floats
    arrivals: Floats
    depths: Floats


def spinning_vsp(snr_db: float = 10.0, seed: int = 0) -> SpinningVsp:
    depths = _DEPTHS_M.astype(np.float64)
    events = _events(depths)
    truth = render(events, _SAMPLES, DT)
    oriented = add_noise(truth, snr_db, seed)
    azimuths = np.random.default_rng([seed, 1]).uniform(0, 360, len(depths))
    cosine, sine = np.cos(np.radians(azimuths))[:, None], np.sin(np.radians(azimuths))[:, None]
    radial, transverse, z = oriented
    recorded = [cosine * radial - sine * transverse, sine * radial + cosine * transverse, z]
    return SpinningVsp(
        np.array(recorded, np.float32), oriented, truth, azimuths, events[0][0], depths
    )


def _events(depths: Floats) -> list[Event]:
    """Along straight rays: direct P, its multiple, two split converted waves, and reflections."""

    def ray(across: float, down: Floats) -> tuple[Floats, Floats]:
        path = np.stack([np.full_like(down, across), np.zeros_like(down), down])
        distance = np.linalg.norm(path, axis=0)
        return distance, path / distance

    distance, direction = ray(_OFFSET_M, depths)
    direct, motion = distance / _P_VELOCITY, 1000 / distance * direction
    events = [(direct, motion, 35.0), (direct + 0.14, -0.3 * motion, 32.0)]
    leg, (across, _, down) = ray(0.4 * _OFFSET_M, depths - _CONVERTER_M)
    converted = np.hypot(0.6 * _OFFSET_M, _CONVERTER_M) / _P_VELOCITY + leg / _S_VELOCITY + 0.06
    events.append((converted, 450 / distance * np.stack([down, 0 * down, -across]), 22.0))
    events.append((1.05 * converted, 300 / distance * np.eye(3)[:, 1:2], 22.0))
    for depth, strength in _REFLECTORS:
        path, direction = ray(_OFFSET_M, depths - 2 * depth)
        above = np.clip((depth - depths) / 60, 0, 1)
        events.append((path / _P_VELOCITY, strength * above * 1000 / path * direction, 30.0))
    return events


def spinning_vsp_files() -> dict[str, bytes]:
    """Return one SEG-Y file for each component, by name."""
    levels = np.arange(1, len(_DEPTHS_M) + 1)
    words: dict[str, ArrayLike] = {"fldr": 1, "tracf": levels, "gelev": -_DEPTHS_M}
    words |= {"offset": _OFFSET_M, "gx": _OFFSET_M}
    about = ["Quatseis demo: a synthetic offset VSP. The tool spins between levels."]
    return {
        f"vsp_{name}.sgy": segy_bytes(traces, DT, {**words, "trid": code}, about)
        for (name, code), traces in zip(_CODES.items(), spinning_vsp().recorded, strict=True)
    }
