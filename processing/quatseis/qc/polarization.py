"""The direction and straightness of particle motion."""

from typing import Any, NamedTuple

import numpy as np

from quatseis.data.arrays import Samples
from quatseis.numerics.polarization import MajorAxis, angles_of


class Polarization(NamedTuple):
    """Degrees: azimuth from x towards y in [0, 180), incidence from z in [0, 90]."""

    azimuth: Any
    incidence: Any
    rectilinearity: Any


def polarization(motion: Samples) -> Polarization:
    """Return each trace's polarization, from the covariance of (x, z) or (x, y, z) samples.

    It is NaN if nothing moves.
    """
    centred = np.moveaxis(motion - motion.mean(axis=-1, keepdims=True, dtype=np.float64), 0, -2)
    covariance = np.moveaxis(centred @ centred.swapaxes(-1, -2), (-2, -1), (0, 1))
    axis, moves = MajorAxis.of(covariance), np.where(np.trace(covariance) > 0, 1, np.nan)
    return Polarization(*(moves * e for e in (*angles_of(axis.direction), axis.rectilinearity)))
