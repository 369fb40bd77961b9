"""The direction and straightness of particle motion."""

from typing import NamedTuple

import numpy as np

from quatseis.data.gather import Samples


class Polarization(NamedTuple):
    """Degrees: azimuth from x towards y in [0, 180), incidence from z in [0, 90]."""

    azimuth: float
    incidence: float
    rectilinearity: float


def polarization(motion: Samples) -> Polarization | None:
    """Of (x, z) or (x, y, z) samples, from their covariance. None if nothing moves."""
    centred = motion - motion.mean(axis=1, keepdims=True, dtype=np.float64)
    values, vectors = np.linalg.eigh(centred @ centred.T)
    if values[-1] <= 0:
        return None
    *level, vertical = vectors[:, -1]
    azimuth = np.degrees(np.arctan2(level[1], level[0])) % 180 if len(level) > 1 else 0
    incidence = np.degrees(np.arctan2(np.linalg.norm(level), abs(vertical)))
    return Polarization(
        float(azimuth), float(incidence), float(1 - values[:-1].mean() / values[-1])
    )
