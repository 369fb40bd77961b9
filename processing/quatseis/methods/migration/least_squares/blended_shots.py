"""Least-squares migration of blended shots by a projected gradient (Cheng 2017, chapter 5).

Each shot j has an image m_j of its own. With the blending B and the demigrations L,

    m ← P[m + λ Lᵀ Bᵀ (b - B L m)],

where P reduces the rank of the (shot, z) gather at each x. Reflections line up there, and the
other shots' crosstalk does not. The gradient is weighted by the record's fold, the wavelet and the
source's light, and steps have momentum, so that it takes fewer iterations than the thesis's.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Indices, Samples
from quatseis.data.gather import Axis, Gather
from quatseis.data.gathers import blank_rows
from quatseis.data.result import Result
from quatseis.errors import ParameterError
from quatseis.formats.notices import counted
from quatseis.formats.survey import Notify
from quatseis.framework.blending.recording import Recording
from quatseis.framework.declaration import Inputs
from quatseis.framework.denoiser import Denoiser
from quatseis.framework.jobs import Cost
from quatseis.methods.migration.least_squares.blended_line import BlendedLine
from quatseis.methods.migration.least_squares.parameters import LsmParameters
from quatseis.methods.migration.least_squares.weights import over_light, whitened
from quatseis.methods.migration.separation.modes import composition
from quatseis.methods.migration.shots.angles import AngleBins
from quatseis.methods.migration.shots.cost import REMEDY, Pass
from quatseis.methods.migration.shots.profile import ShotProfile
from quatseis.methods.migration.shots.setting import Setting, sample_of
from quatseis.numerics.levels import peak_amplitude

_ITERATIONS, _MOMENTUM, _STEP = 20, 0.7, 1.0
_PROBED_SHOTS, _PROBES = 3, 6
_MOST_KEPT_BYTES = 2**29


@dataclass(frozen=True, eq=False)
class _Shot:
    """One shot's demigration from its own image, (mode, x, z) under its `window`."""

    window: slice
    profile: ShotProfile
    setting: Setting

    @cached_property
    def _bins(self) -> AngleBins:
        return self.setting.bins(self.profile, is_summed=True)

    def predicted(self, image: Samples, context: Context) -> Samples:
        return self.profile.forward(self._bins.forward(image[:, None]), context.check)

    def gradient(self, residual: Samples, context: Context) -> Samples:
        white = whitened(self.setting, whitened(self.setting, residual))
        image = self._bins.adjoint(self.profile.adjoint(white, context.check))[:, 0]
        return image * over_light(self.profile.lighting[0])

    def greatest_gain(self, context: Context) -> float:
        """Return the top eigenvalue of `gradient` after `predicted`, by power iteration."""
        shape = self.setting.ground[:, self.window].shape
        image, gain = np.random.default_rng(0).standard_normal(shape, np.float32), 0.0
        for _ in range(_PROBES):
            image = self.gradient(self.predicted(image, context), context)
            gain = float(np.sqrt(np.square(image).sum()))
            image /= gain or 1
        return gain


@dataclass(frozen=True, eq=False)
class _Blending:
    """Compares shots, shaped (shot, channel, receiver, time), with the record over `scale`."""

    recording: Recording
    scale: float

    def residual(self, shots: Samples) -> tuple[Samples, float]:
        """Return what they lack, shared among those that overlap, and its share of the energy."""
        recording, blender = self.recording, self.recording.blender
        traces = np.moveaxis(shots, 0, 2).reshape(-1, len(shots), shots.shape[-1])
        if (places := recording.firing.places) is not None:
            cut, traces = traces, np.zeros((len(traces), blender.starts.size, blender.length), "f4")
            traces[:, places] = cut
        record = recording.record / np.float32(self.scale)
        left = record - blender.blend(traces)
        combed = recording.as_traces(blender.comb(left / np.maximum(blender.fold(), 1)))
        misfit = np.square(left).sum(dtype=float) / (np.square(record).sum(dtype=float) or 1)
        return np.moveaxis(combed.reshape(*shots.shape[1:3], len(shots), -1), 2, 0), float(misfit)


def invert(inputs: Inputs, parameters: LsmParameters, context: Context) -> Result:
    line, setting = _set_up(inputs, sample_of(inputs), parameters, context.notify)
    recording, last = line.recording(setting), parameters.last_of(_ITERATIONS)
    for notice in recording.notices:
        context.notify(notice)
    blending, count = _Blending(recording, peak_amplitude(recording.record)), len(line.edges) - 1
    keeps = _keeps(Pass.over(setting, line.layout, line.edges), count)
    spreads = [
        setting.spread(blank_rows(line.layout, first + np.arange(line.receivers)))
        for first in line.edges[:-1]
    ]
    shots = [_Shot(*setting.profile(each, composition, keeps), setting) for each in spreads]
    order = np.argsort([each.source_x[0] for each in spreads], kind="stable")
    modes, *plane = setting.ground.shape
    if (saved := context.resumed()) is None:
        probed = [shots[at] for at in order[np.linspace(0, count - 1, _PROBED_SHOTS, dtype=int)]]
        gain = max(context.part(0, 0).spread(_Shot.greatest_gain, probed))
        saved = {"step": np.array(_STEP / (gain or 1), np.float32), "misfit": np.zeros(0)}
        sizes = {"images": plane, "shots": (line.receivers, line.length)}
        for name, size in sizes.items():
            saved |= {key: np.zeros((count, modes, *size), "f4") for key in (name, f"old {name}")}
    state = dict(saved)
    left = blending.residual(state["shots"])[0]

    def result() -> Result:
        scale, images = np.float32(blending.scale), state["images"]
        axis = Axis("shot", np.arange(1, count + 1, dtype=float))
        return Result.of(
            setting.image(images.mean(axis=0) * scale),
            {"misfit": state["misfit"], "velocity": setting.grid.vp[None]},
            {
                "gathers": setting.gathers(images[order].swapaxes(0, 1) * scale, axis, "fldr"),
                "shots": line.shots(
                    (state["shots"] + left) * scale, setting.channels.names(inputs.gather)
                ),
            },
        )

    for done in range(len(state["misfit"]), last):
        back, project, ahead = (
            context.part((done + first) / last, (done + then) / last)
            for first, then in ((0, 0.45), (0.45, 0.55), (0.55, 1))
        )
        images, guess = (
            np.asarray(state[name] + _MOMENTUM * (state[name] - state[f"old {name}"]), np.float32)
            for name in ("images", "shots")
        )
        for at, term in enumerate(
            back.spread(_Shot.gradient, shots, list(blending.residual(guess)[0]))
        ):
            images[at, :, shots[at].window] += state["step"] * term
        if parameters.rank:
            _reduce_rank(images, order, setting.grid.cell, parameters, project)
        own = [image[:, shot.window] for image, shot in zip(images, shots, strict=True)]
        predicted = np.array(list(ahead.spread(_Shot.predicted, shots, own)))
        left, misfit = blending.residual(predicted)
        state |= {"old images": state["images"], "old shots": state["shots"]}
        state |= {
            "images": images,
            "shots": predicted,
            "misfit": np.append(state["misfit"], misfit),
        }
        context.checkpoint(state, (done + 1) / last)
        if context.watched and done + 1 < last:
            context.publish(result())
    return result()


def cost(inputs: Inputs, parameters: LsmParameters) -> Cost:
    line, setting = _set_up(inputs, [inputs.gather], parameters, lambda _: None)
    each, count = Pass.over(setting, line.layout, line.edges), len(line.edges) - 1
    if parameters.rank and 2 * parameters.rank >= (width := min(count, parameters.patch[0])):
        raise ParameterError(
            f"rank={parameters.rank} would keep everything in a window of {width} shots. Lower the "
            "rank, or give a wider patch or more shots."
        )
    last, modes = parameters.last_of(_ITERATIONS), len(setting.channels.modes)
    shot_bytes = 4 * modes * line.receivers * line.length
    kept = each.source_bytes * _keeps(each, count) + 12 * each.window_bytes
    return Cost(
        each.seconds * last * (1.5 if _keeps(each, count) else 2.2),
        count * (8 * each.image_bytes + 12 * shot_bytes + kept),
        each.worker_bytes + each.block_bytes,
        each.window_bytes + shot_bytes,
        f"{counted(last, 'iteration')} of {each.about}",
        f"Every blended shot has an image of its own, so take fewer with select. {REMEDY}",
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
    images: Samples, order: Indices, cell: float, parameters: LsmParameters, context: Context
) -> None:
    """Apply SSA to each gather of (shot, mode, x, z), with its shots in this order."""
    count, _, _, levels = images.shape
    gathers = np.ascontiguousarray(
        images[order].reshape(count, 1, -1, levels).transpose(1, 2, 0, 3)
    )
    patch = 1, *map(min, parameters.patch, (count, levels))
    options = {"rank": parameters.rank, "patch": patch, "damping": 0}
    ssa = Denoiser.prepare("ssa", options, Gather(gathers, cell, domain="depth"), context)
    images[order] = ssa(gathers, 1, context)[0].swapaxes(0, 1).reshape(images.shape)
