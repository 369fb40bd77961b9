"""shot-migrate: each shot's angle gathers, summed along the line."""

from functools import partial
from typing import Any

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Floats, Mask, Real, Samples
from quatseis.data.gather import Gather
from quatseis.data.result import Extras, Result
from quatseis.framework.declaration import Inputs
from quatseis.framework.jobs import Cost, summed
from quatseis.methods.migration.separation.modes import separation
from quatseis.methods.migration.shots.cost import REMEDY, Pass
from quatseis.methods.migration.shots.parameters import ShotMigrateParameters
from quatseis.methods.migration.shots.setting import Setting, sample_of
from quatseis.numerics.levels import live_traces

NAME = "shot-migrate"
# A receiver stands for at most so many usual intervals to each side.
_FURTHEST_REACH = 1.5


def shot_migrate(inputs: Inputs, parameters: ShotMigrateParameters, context: Context) -> Result:
    shots = inputs.gathers.shots()
    setting = Setting.of(inputs, shots.layout, sample_of(inputs), parameters, NAME, context.notify)
    modes, *plane = setting.ground.shape

    def result_of(totals: Extras) -> Result:
        gathers = totals["gathers"]
        return Result.of(
            setting.image(gathers.sum(axis=1)),
            {"velocity": setting.grid.vp[None]},
            {"gathers": setting.angle_gathers(gathers)},
        )

    totals = {"gathers": np.zeros((modes, len(setting.angles), *plane), np.float32)}
    return summed(partial(_migrated, setting), shots, totals, result_of, parameters, context)


def cost(inputs: Inputs, parameters: ShotMigrateParameters) -> Cost:
    shots = inputs.gathers.shots()
    setting = Setting.of(inputs, shots.layout, [inputs.gather], parameters, NAME, lambda _: None)
    each, angles = Pass.over(setting, shots.layout, shots.edges), len(setting.angles)
    shared, value = (3 * angles + 6) * each.image_bytes, angles * each.window_bytes
    return Cost(each.seconds, shared, each.worker_bytes, value, each.about, REMEDY)


def _migrated(setting: Setting, shot: Gather, context: Context) -> dict[str, Any]:
    record, spread = setting.record(shot), setting.spread(shot)
    if not record.any():
        return {}
    window, profile = setting.profile(spread, _separating)
    widths = [stretches(profile.receivers, live) for live in live_traces(record)]
    image = profile.adjoint(record * np.array(widths)[..., None], context.check)
    return {"gathers": (np.s_[:, :, window], setting.bins(profile).adjoint(image))}


def _separating(hertz: Real, wavenumbers: Real, vp: float, vs: float) -> Samples:
    """The response whose adjoint separates P from S. That of the true one would not."""
    return separation(hertz, wavenumbers, vp, vs).swapaxes(0, 1)


def stretches(places: Floats, live: Mask) -> Samples:
    """Return the length of line that each live receiver stands for, from its (x, z)."""
    widths = np.zeros(len(places), np.float32)
    points, owners, shared = np.unique(
        places[live] @ np.array([1, 1j]), return_inverse=True, return_counts=True
    )
    gaps = np.abs(np.diff(points)) if len(points) > 1 else np.ones(1)
    halves = np.pad(np.minimum(gaps / 2, _FURTHEST_REACH * np.median(gaps)), 1, "edge")
    widths[live] = (halves[:-1] + halves[1:])[owners] / shared[owners]
    return widths
