"""Least-squares migration of blended shots by a projected gradient (Cheng 2017, chapter 5).

Each shot j has an image m_j of its own. With the blending B and the demigrations L,

    m ← P[m + λ Lᵀ Bᵀ (b - B L m)],

where P reduces the rank of small windows of (x, shot, z). Reflections line up along the shots,
and the other shots' crosstalk does not. The gradient is weighted by the record's fold, the wavelet
and the source's light, and steps have momentum, so it takes fewer iterations than the thesis's.
Whatever grows with the shots lies on disk, and is worked through in parts.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from quatseis.context import Context, Notify
from quatseis.data.arrays import Samples
from quatseis.data.gather import Axis, Gather
from quatseis.data.gathers import blank_rows
from quatseis.data.result import Result
from quatseis.errors import ParameterError
from quatseis.formats.mapped import mapped_zeros
from quatseis.formats.notices import counted
from quatseis.framework.declaration import Inputs
from quatseis.framework.denoiser import Denoiser
from quatseis.framework.jobs import Cost
from quatseis.framework.models.grid import Spread
from quatseis.methods.migration.least_squares.blended_line import BlendedLine
from quatseis.methods.migration.least_squares.parameters import LsmParameters
from quatseis.methods.migration.least_squares.weights import over_light, whitened
from quatseis.methods.migration.separation.modes import composition
from quatseis.methods.migration.shots.angles import AngleBins
from quatseis.methods.migration.shots.cost import REMEDY, Pass
from quatseis.methods.migration.shots.profile import ShotProfile
from quatseis.methods.migration.shots.setting import Setting, sample_of

_ITERATIONS, _MOMENTUM, _STEP = 20, 0.7, 1.0
_PROBED_SHOTS, _PROBES = 3, 6
_MOST_KEPT_BYTES = 2**28
_MIRRORED_SHOTS, _COLUMNS_AT_ONCE = 4, 96
# What comparing with the records and reducing the rank hold at once, and a trace's headers.
_WORKING_BYTES, _TRACE_BYTES = 2**26, 1000


@dataclass(frozen=True, eq=False)
class _Shot:
    """One shot's demigration from its own image, (mode, x, z) under its `window`."""

    setting: Setting
    spread: Spread
    keeps: bool

    @cached_property
    def window(self) -> slice:
        return self.setting.window_of(self.spread)

    def _built(self) -> tuple[ShotProfile, AngleBins]:
        profile = self.setting.profile(self.spread, composition, self.keeps)[1]
        return profile, self.setting.bins(profile, is_summed=True)

    _kept = cached_property(_built)

    def _operators(self) -> tuple[ShotProfile, AngleBins]:
        return self._kept if self.keeps else self._built()

    def predicted(self, image: Samples, context: Context) -> Samples:
        profile, bins = self._operators()
        return profile.forward(bins.forward(image[:, None]), context.check)

    def gradient(self, residual: Samples, context: Context) -> Samples:
        profile, bins = self._operators()
        white = whitened(self.setting, whitened(self.setting, residual))
        image = bins.adjoint(profile.adjoint(white, context.check))[:, 0]
        return image * over_light(profile.lighting[0])

    def greatest_gain(self, context: Context) -> float:
        """Return the top eigenvalue of `gradient` after `predicted`, by power iteration."""
        shape = self.setting.ground[:, self.window].shape
        image, gain = np.random.default_rng(0).standard_normal(shape, np.float32), 0.0
        for _ in range(_PROBES):
            image = self.gradient(self.predicted(image, context), context)
            gain = float(np.sqrt(np.square(image).sum()))
            image /= gain or 1
        return gain


def invert(inputs: Inputs, parameters: LsmParameters, context: Context) -> Result:
    line, setting = _set_up(inputs, sample_of(inputs), parameters, context.notify)
    records, last, count = line.read(setting), parameters.last_of(_ITERATIONS), len(line.edges) - 1
    keeps = _keeps(Pass.over(setting, line.layout, line.edges), count)
    spreads = [
        setting.spread(blank_rows(line.layout, first + np.arange(line.receivers)))
        for first in line.edges[:-1]
    ]
    order = np.argsort([each.source_x[0] for each in spreads], kind="stable")
    shots = [_Shot(setting, spreads[at], keeps) for at in order]
    modes, *plane = setting.ground.shape
    in_depth, in_time = (count, modes, *plane), (count, modes, line.receivers, line.length)
    if (saved := context.resumed()) is None:
        probed = [shots[at] for at in np.linspace(0, count - 1, _PROBED_SHOTS, dtype=int)]
        gain = max(context.part(0, 0).spread(_Shot.greatest_gain, probed))
        saved = {"step": np.array(_STEP / (gain or 1), np.float32), "misfit": np.zeros(0)}
        saved |= {name: mapped_zeros(in_depth) for name in ("images", "old images")}
        saved |= {name: mapped_zeros(in_time) for name in ("shots", "left", "old left")}
        records.residual(saved["shots"], order, saved["left"], lambda _: None)
        saved["old left"][:] = saved["left"]
    state = dict(saved)

    def result() -> Result:
        scale, images = np.float32(records.scale), state["images"]
        deblended = mapped_zeros((modes, count, *in_time[2:]))
        for at, shot, left in zip(order, state["shots"], state["left"], strict=True):
            deblended[:, at] = (shot + left) * scale
        axis = Axis("shot", np.arange(1, count + 1, dtype=float))
        return Result.of(
            setting.image(images.mean(axis=0) * scale),
            {"misfit": state["misfit"], "velocity": setting.grid.vp[None]},
            {
                "gathers": setting.gathers(images.swapaxes(0, 1), axis, "fldr", records.scale),
                "shots": line.shots(deblended, setting.channels.names(inputs.gather)),
            },
        )

    for done in range(len(state["misfit"]), last):
        back, project, ahead = (
            context.part((done + first) / last, (done + then) / last)
            for first, then in ((0, 0.45), (0.45, 0.55), (0.55, 1))
        )
        # The residual is linear in the images, so it takes the same momentum.
        images, left = (_carried_on(state, name) for name in ("images", "left"))
        for at, term in enumerate(back.spread(_Shot.gradient, shots, list(left))):
            images[at, :, shots[at].window] += state["step"] * term
        if parameters.rank:
            _reduce_rank(images, shots, parameters.rank, parameters.patch, project)
        own = [image[:, shot.window] for image, shot in zip(images, shots, strict=True)]
        for at, predicted in enumerate(ahead.spread(_Shot.predicted, shots, own)):
            state["shots"][at] = predicted
        misfit = records.residual(state["shots"], order, left, context.notify)
        state["misfit"] = np.append(state["misfit"], misfit)
        context.checkpoint(state, (done + 1) / last)
        if context.watched and done + 1 < last:
            context.publish(result())
    return result()


def _carried_on(state: dict[str, Samples], name: str) -> Samples:
    """Step an array of the state by its momentum, in the room of its old value, and return it."""
    now, old = state[name], state[f"old {name}"]
    for own, before in zip(now, old, strict=True):
        before[:] = own + _MOMENTUM * (own - before)
    state[name], state[f"old {name}"] = old, now
    return old


def cost(inputs: Inputs, parameters: LsmParameters) -> Cost:
    line, setting = _set_up(inputs, [inputs.gather], parameters, lambda _: None)
    each, count = Pass.over(setting, line.layout, line.edges), len(line.edges) - 1
    if parameters.rank and 2 * parameters.rank >= (width := min(count, parameters.patch[1])):
        raise ParameterError(
            f"rank={parameters.rank} would keep everything in a window of {width} shots. Lower the "
            "rank, or give a wider patch or more shots."
        )
    last, modes = parameters.last_of(_ITERATIONS), len(setting.channels.modes)
    kept = count * (each.source_bytes + 12 * each.window_bytes) * _keeps(each, count)
    shot_bytes = 4 * modes * line.receivers * line.length
    headers = count * (line.receivers + len(setting.grid.x)) * _TRACE_BYTES
    return Cost(
        each.seconds * last * (1.5 if _keeps(each, count) else 2.2),
        _WORKING_BYTES + 6 * each.image_bytes + kept + headers,
        each.worker_bytes + each.block_bytes,
        each.window_bytes + shot_bytes,
        f"{counted(last, 'iteration')} of {each.about}",
        REMEDY,
        # The state, two checkpoints of it, the result and a published copy.
        count * (8 * each.image_bytes + 12 * shot_bytes),
    )


def _keeps(each: Pass, count: int) -> bool:
    """Return whether the sources' fields, which never change, are few enough to keep."""
    return count * each.source_bytes < _MOST_KEPT_BYTES


def _set_up(
    inputs: Inputs, sample: list[Gather], parameters: LsmParameters, notify: Notify
) -> tuple[BlendedLine, Setting]:
    line = BlendedLine.of(inputs.gathers, inputs.others["times"], parameters, notify)
    return line, Setting.of(inputs, line.layout, sample, parameters, "lsm", notify)


def _reduce_rank(
    images: Samples, shots: list[_Shot], rank: int, patch: tuple[int, int, int], context: Context
) -> None:
    """Apply SSA to (shot, mode, x, z), some columns at a time, among the shots that reach them."""
    columns, halo, cell = images.shape[2], patch[0] - 1, shots[0].setting.grid.cell
    parts = max(1, columns // max(_COLUMNS_AT_ONCE, halo))
    edges = np.linspace(0, columns, parts + 1, dtype=int).tolist()
    behind = np.zeros_like(images[:, :, :0])  # The columns before a part, as they were.
    for index, (start, stop) in enumerate(pairwise(edges)):
        near = [
            at
            for at, each in enumerate(shots)
            if start < each.window.stop and each.window.start < stop
        ]
        block = np.concatenate([behind[near], images[near, :, start : stop + halo]], axis=2)
        own = slice(behind.shape[2], behind.shape[2] + stop - start)
        behind = images[:, :, stop - halo : stop].copy()
        if len(near) <= 2 * rank:
            continue
        # SSA lets noise grow towards a gather's ends. Mirrored shots put the ends outside it.
        sides = [(0, 0), (0, 0), (_MIRRORED_SHOTS, _MIRRORED_SHOTS), (0, 0)]
        gathers = np.ascontiguousarray(np.pad(block.transpose(1, 2, 0, 3), sides, "reflect"))
        options = {"rank": rank, "patch": tuple(map(min, patch, gathers.shape[1:])), "damping": 0}
        stage = context.part(index / parts, (index + 1) / parts)
        ssa = Denoiser.prepare("ssa", options, Gather(gathers, cell, domain="depth"), stage)
        reduced = ssa(gathers, 1, stage)[:, own, _MIRRORED_SHOTS:-_MIRRORED_SHOTS]
        images[near, :, start:stop] = reduced.transpose(2, 0, 1, 3)
