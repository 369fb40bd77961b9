"""One sensor's heading and tilt, from the first arrivals of many shots.

A first arrival moves in the vertical plane through its source and receiver. The fit finds the
rotation Q from the sensor's axes to (north, east, down) that leaves the least motion across those
planes, Σ w (t · Qu)². So it needs no velocities, and no angle of incidence.
"""

from typing import NamedTuple

import numpy as np
import scipy

from quatseis.data.arrays import Floats, Mask
from quatseis.numerics.estimates import robust_spread

_ROUNDS = 15
_BIWEIGHT_SPREADS, _OUTLYING_SPREADS = 4.685, 3.5
_FIRST_SPREAD, _LEAST_SPREAD = np.radians([10, 0.3])
_MOST_TILT_ERROR = np.radians(2)
_LEAST_LEVERAGE = 0.002
FEWEST_SHOTS = 5


class Attitude(NamedTuple):
    """`angles` are heading, pitch and roll in degrees, and `errors` one standard error of each.

    An error is NaN where the shots cannot decide. `open_tilts` counts the directions of tilt that
    they leave open, which are taken as level. `is_mirrored` if Y fits better reversed.
    """

    angles: Floats
    errors: Floats
    outliers: Mask
    open_tilts: int
    is_mirrored: bool


def rotations(angles: Floats) -> Floats:
    """Return (..., 3, 3), from the sensor's axes to north, east and down."""
    turns = scipy.spatial.transform.Rotation.from_euler("ZYX", angles.reshape(-1, 3), degrees=True)
    return np.asarray(turns.as_matrix().reshape(*angles.shape, 3))


def principal_motions(windows: Floats) -> Floats:
    """Return (trace, 3): each window's main direction, as long as its share of the energy."""
    motion = np.moveaxis(windows - windows.mean(axis=-1, keepdims=True), 0, 1)
    energies, axes = np.linalg.eigh(motion @ motion.swapaxes(1, 2))
    return np.asarray(axes[..., -1] * (energies[:, -1] / (energies.sum(axis=1) + 1e-300))[:, None])


def fit_attitude(motions: Floats, ways: Floats, senses: Floats, levels: bool) -> Attitude:
    """Fit one sensor.

    Parameters
    ----------
    motions : (shot, 3)
        From `principal_motions`, with y clockwise of x.
    ways : (shot, 2)
        The bearing from source to receiver in radians, and the distance.
    senses : (shot,)
        1 where the arrival travels downwards, and -1 where upwards.
    """
    bearings, distances = ways.T
    quality = np.linalg.norm(motions, axis=1)
    units = motions / quality[:, None]
    level, radial = units[:, 0] + 1j * units[:, 1], np.exp(1j * bearings)
    # Doubled angles are the same for a direction and its opposite.
    direct, mirrored = (np.sum(quality * (radial * each) ** 2) for each in (level.conj(), level))
    angles = np.array([np.angle(direct, deg=True) / 2, 0, 0])
    across = np.column_stack([-radial.imag, radial.real, 0 * bearings])
    weights, free = quality**2, np.eye(3)[:, :1]
    for done in range(_ROUNDS):
        turned = units @ rotations(angles).T
        misses = (across * turned).sum(axis=1)
        spread = max(robust_spread(misses), _LEAST_SPREAD)
        # The steep arrivals that show a tilt best would pass for outliers until it is fitted.
        spread = max(spread, _FIRST_SPREAD / 2**done)
        weights = quality**2 * np.maximum(1 - (misses / (_BIWEIGHT_SPREADS * spread)) ** 2, 0) ** 2
        slopes = np.cross(turned, across) @ _hinges(angles)
        normal = (weights * slopes.T) @ slopes
        if levels and len(units) >= FEWEST_SHOTS:
            # The spread is not known until a tilt is out, so early rounds go by leverage alone.
            least = (spread / _MOST_TILT_ERROR) ** 2 if done >= _ROUNDS // 2 else 0
            free = _decided(normal, max(least, _LEAST_LEVERAGE * weights.sum()))
        inverse = free @ np.linalg.pinv(free.T @ normal @ free) @ free.T
        angles -= np.degrees(inverse @ ((weights * misses) @ slopes))
        angles = free @ free.T @ angles
    # Far shots may be refractions or past the critical angle, so the nearer half tell the sense.
    along = (turned[:, 0] + 1j * turned[:, 1]) * radial.conj()
    votes = weights * senses * along.real * turned[:, 2]
    angles[0] += 180 * (votes[distances <= np.median(distances)].sum() < 0)
    angles[0] %= 360
    errors = np.degrees(spread * np.sqrt(np.maximum(np.diag(inverse), 0)))
    errors[1:] = np.where((free[1:] ** 2).sum(axis=1) > 0.9, errors[1:], np.nan)
    if len(units) < FEWEST_SHOTS or normal[0, 0] < _LEAST_LEVERAGE * weights.sum():
        errors[0] = np.nan
    outliers = np.abs(misses) > _OUTLYING_SPREADS * spread
    return Attitude(angles, errors, outliers, 3 - free.shape[1], abs(mirrored) > 2 * abs(direct))


def _hinges(angles: Floats) -> Floats:
    """Return as columns the axes that heading, pitch and roll turn about."""
    heading = np.radians(angles[0])
    pitch_axis = [-np.sin(heading), np.cos(heading), 0]
    return np.column_stack([[0, 0, 1], pitch_axis, rotations(angles)[:, 0]])


def _decided(normal: Floats, least: float) -> Floats:
    """Return as columns the heading, and the tilts that the shots tell apart from it."""
    tilts = normal[1:, 1:] - np.outer(normal[0, 1:], normal[0, 1:]) / max(normal[0, 0], 1e-12)
    strengths, directions = np.linalg.eigh(tilts)
    return np.asarray(scipy.linalg.block_diag([[1]], directions[:, strengths > least]))
