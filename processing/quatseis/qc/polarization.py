"""The direction and straightness of particle motion."""

from typing import Any, NamedTuple

import numpy as np

from quatseis.data.arrays import Samples


class Polarization(NamedTuple):
    """Degrees: azimuth from x towards y in [0, 180), incidence from z in [0, 90]."""

    azimuth: Any
    incidence: Any
    rectilinearity: Any


def polarization(motion: Samples) -> Polarization:
    """Of each trace of (x, z) or (x, y, z) samples, from their covariance. NaN if nothing moves."""
    centred = np.moveaxis(motion - motion.mean(axis=-1, keepdims=True, dtype=np.float64), 0, -2)
    values, vectors = np.linalg.eigh(centred @ centred.swapaxes(-1, -2))
    largest = np.where(values[..., -1] > 0, values[..., -1], np.nan)
    *level, vertical = np.moveaxis(vectors[..., -1], -1, 0) * np.sign(largest)
    azimuth = np.degrees(np.arctan2(level[1] if len(level) > 1 else 0 * level[0], level[0])) % 180
    incidence = np.degrees(np.arctan2(np.linalg.norm(level, axis=0), np.abs(vertical)))
    return Polarization(azimuth, incidence, 1 - values[..., :-1].mean(axis=-1) / largest)
