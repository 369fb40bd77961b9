"""The angle gathers m that fit shots which were recorded apart.

Conjugate gradients solve Σ Lᵀ W L m = Σ Lᵀ W d, where L is a shot's demigration and W leaves out
what is missing. Each iteration is one pass over the shots, and nothing of a shot is kept. The
preconditioner smooths along angle, makes up for the sources' light, and favours what is strong in
the migrated image, as a round of reweighted least squares does.
"""

from functools import partial

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Numbers, Samples
from quatseis.data.gather import Gather
from quatseis.data.result import Result
from quatseis.formats.notices import counted
from quatseis.framework.declaration import Inputs
from quatseis.framework.jobs import Cost
from quatseis.methods.migration.least_squares.parameters import LsmParameters
from quatseis.methods.migration.least_squares.weights import favouring, over_light, whitened
from quatseis.methods.migration.separation.modes import composition
from quatseis.methods.migration.shots.angles import FAN_DEGREES
from quatseis.methods.migration.shots.cost import REMEDY, Pass
from quatseis.methods.migration.shots.setting import Setting, sample_of
from quatseis.numerics.gaussian import gaussian_smoothed
from quatseis.numerics.levels import live_traces, muted, peak_amplitude
from quatseis.numerics.solvers import Conjugates

_ITERATIONS = 5
_MOST_KEPT_BYTES = 2**28
_STATE = "solution", "residual", "direction"


def invert(inputs: Inputs, parameters: LsmParameters, context: Context) -> Result:
    shots, sample, last = inputs.gathers.shots(), sample_of(inputs), parameters.last_of(_ITERATIONS)
    setting = Setting.of(inputs, shots.layout, sample, parameters, "lsm", context.notify)
    keeps = Pass.over(setting, shots.layout, shots.edges).source_bytes < _MOST_KEPT_BYTES
    scale = max(peak_amplitude(setting.record(each)) for each in sample)
    modes, *plane = setting.ground.shape
    shape = modes, len(setting.angles), *plane

    def stage(done: int) -> Context:
        return context.part(done / (last + 1), (done + 1) / (last + 1))

    if (saved := context.resumed()) is None:
        migrated, light, energy = np.zeros(shape, np.float32), np.zeros(plane, np.float32), 0.0
        for window, term, lit, size in stage(0).spread(partial(_migrated, setting, scale), shots):
            migrated[:, :, window] += term
            light[window] += lit
            energy += size
        weights = over_light(light)
        weights = weights * favouring(weights * migrated.sum(axis=1), parameters.sparsity)
        saved = {
            "weights": weights[:, None],
            "energy": np.array(energy or 1),
            "misfit": np.zeros(0),
        }
        saved |= {"residual": migrated}
    state, misfits = dict(saved), saved["misfit"].tolist()
    precondition = partial(_smoothed, state["weights"], parameters.smoothing)
    if misfits:
        solver = Conjugates(**{name: state[name] for name in _STATE}, size=float(state["size"]))
    else:
        solver = Conjugates.start(state["residual"], precondition)

    def normal(part: Context, gathers: Numbers) -> Samples:
        total = np.zeros(shape, np.float32)
        for window, term in part.spread(partial(_returned, setting, keeps, gathers), shots):
            total[:, :, window] += term
        return total

    def result() -> Result:
        gathers = solver.solution * np.float32(scale / len(setting.angles))
        return Result.of(
            setting.image(gathers.sum(axis=1)),
            {"misfit": np.array(misfits), "velocity": setting.grid.vp[None]},
            {"gathers": setting.angle_gathers(gathers)},
        )

    for done in range(len(misfits) + 1, last + 1):
        fall = solver.step(partial(normal, stage(done)), precondition) / float(state["energy"])
        misfits.append(max((misfits[-1] if misfits else 1) - fall, 0))
        state |= {name: getattr(solver, name) for name in _STATE}
        state |= {"size": np.array(solver.size), "misfit": np.array(misfits)}
        context.checkpoint(state, (done + 1) / (last + 1))
        if context.watched and done < last:
            context.publish(result())
    return result()


def cost(inputs: Inputs, parameters: LsmParameters) -> Cost:
    shots, last = inputs.gathers.shots(), parameters.last_of(_ITERATIONS)
    setting = Setting.of(inputs, shots.layout, [inputs.gather], parameters, "lsm", lambda _: None)
    each, angles = Pass.over(setting, shots.layout, shots.edges), len(setting.angles)
    source = each.source_bytes if each.source_bytes < _MOST_KEPT_BYTES else each.block_bytes
    return Cost(
        each.seconds * (1 + 1.7 * last),
        (9 * angles + 6) * each.image_bytes,
        2 * each.worker_bytes + source,
        angles * each.window_bytes,
        f"{counted(last, 'iteration')} of {each.about}",
        REMEDY,
    )


def _smoothed(weights: Samples, degrees: float, gathers: Numbers) -> Numbers:
    if degrees:
        # A Gaussian whose ends reflect, made symmetric and positive by being applied twice.
        eye, width = np.eye(gathers.shape[1], dtype=np.float32), degrees / FAN_DEGREES / 2**0.5
        half = gaussian_smoothed(eye, (0, width), "reflect")
        gathers = np.einsum("ab,mbxz->maxz", half @ half.T, gathers)
    return gathers * weights


def _known(record: Samples) -> Samples:
    """Return 1 for the samples that were recorded, and 0 for dead traces and mutes."""
    silent, live = muted(record), live_traces(record)[..., None]
    return np.asarray(live if silent is None else live & ~silent, np.float32)


def _migrated(
    setting: Setting, scale: float, shot: Gather, context: Context
) -> tuple[slice, Samples, Samples, float]:
    """Return a shot's columns, its Lᵀ W d, its source's light and dᵀ W d."""
    record = setting.record(shot) / np.float32(scale)
    window, profile = setting.profile(setting.spread(shot), composition)
    white = whitened(setting, record)
    image = profile.adjoint(_known(record) * whitened(setting, white), context.check)
    light = profile.lighting[0] * record.any()
    return window, setting.bins(profile).adjoint(image), light, float(np.square(white).sum())


def _returned(
    setting: Setting, keeps: bool, gathers: Samples, shot: Gather, context: Context
) -> tuple[slice, Samples]:
    """Return a shot's columns and its Lᵀ W L m."""
    window, profile = setting.profile(setting.spread(shot), composition, keeps)
    bins, known = setting.bins(profile), _known(setting.record(shot))
    predicted = known * profile.forward(bins.forward(gathers[:, :, window]), context.check)
    weighted = known * whitened(setting, whitened(setting, predicted))
    return window, bins.adjoint(profile.adjoint(weighted, context.check))
