"""Models the shots of a gather, and films the wavefield if there is just one."""

import math
import time
from collections.abc import Callable

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Indices, Samples
from quatseis.data.result import Extras, Result
from quatseis.framework.declaration import Inputs
from quatseis.methods.waves.modelling.parameters import ModellingParameters
from quatseis.methods.waves.modelling.set_up import SetUp, set_up
from quatseis.methods.waves.propagation.clock import highest_frequency
from quatseis.methods.waves.propagation.medium import Shot
from quatseis.methods.waves.propagation.propagator import Propagator, Snapshot
from quatseis.methods.waves.setting import shots_in

_FILMED_NODES = 150_000
_PUBLISH_SECONDS, _PUBLISH_SHARE = 0.3, 0.1
_PROGRESS_REPORTS = 50


class _Film:
    """Snapshots on a coarser grid if need be, as 16-bit shares of each one's peak."""

    def __init__(self, made: SetUp, components: list[int], count: int) -> None:
        self._made, self._components = made, components
        self._stride = math.ceil(math.sqrt(made.medium.vp.size / _FILMED_NODES))
        self._model = made.medium.vp[:: self._stride, :: self._stride]
        self._frames = np.zeros((count, len(components), *self._model.shape), np.int16)
        self._units, self._times = np.zeros((count, len(components))), np.zeros(count)
        self._count = 0

    def add(self, snapshot: Snapshot) -> None:
        at = self._count
        if at == len(self._frames) or snapshot.time < 0:
            return
        for row, component in enumerate(self._components):
            field = snapshot.field(component)[:: self._stride, :: self._stride]
            factor = self._made.readings[row][1]
            if factor and (peak := float(np.abs(field).max())) > 1e-30:
                self._frames[at, row] = field * np.float32(32_000 / peak)
                self._units[at, row] = factor * peak * snapshot.scale / 32_000
        self._times[at], self._count = snapshot.time, at + 1

    def extras(self) -> Extras:
        made, (x, z) = self._made, self._model.shape
        cell, shift = made.medium.cell * self._stride, (made.left, 0)
        return {
            "wavefield": self._frames[: self._count],
            "wavefield_unit": self._units[: self._count],
            "wavefield_times": self._times[: self._count],
            "wavefield_x": made.left + cell * np.arange(x),
            "wavefield_z": cell * np.arange(z),
            "wavefield_vp": self._model,
            "source": made.sources[0] + shift,
            "receivers": made.receivers + shift,
        }


def model_shots(inputs: Inputs, settings: ModellingParameters, context: Context) -> Result:
    made = set_up(inputs, settings, context.notify)
    gather, wavelet = made.gather, made.wavelet
    samples = np.zeros((len(gather.samples), gather.trace_count, len(gather.times)), np.float32)
    components = sorted({component for component, factor in made.readings if factor})
    extras = {"wavelet": wavelet.samples, "wavelet_times": wavelet.times}

    def result(film: _Film | None = None) -> Result:
        output = gather.with_samples(samples.reshape(gather.samples.shape))
        return Result.of(output, {**extras, **(film.extras() if film else {})})

    if not (len(made.rows) and components):
        return result()
    propagator = Propagator(
        made.medium,
        gather.dt,
        len(gather.times),
        highest_frequency(wavelet.samples, gather.dt),
        components=components,
        free_surface=settings.free_surface,
        forces=made.source != "pressure",
        start=gather.start_time - wavelet.times[0],
    )
    which = [components.index(c) if factor else 0 for c, factor in made.readings]

    def record(
        traces: Indices, watch: Callable[[Snapshot], None] | None = None, every: float = 0
    ) -> Samples:
        source, receivers = made.sources[traces[:1]], made.receivers[traces]
        shot = Shot(source, wavelet.samples[None], receivers, made.source)
        return propagator.record(shot, context.check, watch, every)

    def keep(traces: Indices, records: Samples) -> None:
        for row, (_, factor) in enumerate(made.readings):
            samples[row, made.rows[traces]] = factor * records[which[row]]

    shots = shots_in(made.sources)
    if len(shots) > 1:
        for traces, records in zip(shots, context.map(record, shots), strict=True):
            keep(traces, records)
        return result()

    last, due = max(float(gather.times[-1]), gather.dt), time.monotonic() + _PUBLISH_SECONDS
    film = _Film(made, which, settings.snapshots) if settings.snapshots else None

    def watch(snapshot: Snapshot) -> None:
        nonlocal due
        context.report(min(max(snapshot.time / last, 0), 1))
        if film:
            film.add(snapshot)
        if context.watched and (began := time.monotonic()) >= due:
            keep(shots[0], snapshot.traces() * (gather.times < snapshot.time))
            context.publish(result(film))
            due = began + max(_PUBLISH_SECONDS, (time.monotonic() - began) / _PUBLISH_SHARE)

    keep(shots[0], record(shots[0], watch, last / (settings.snapshots or _PROGRESS_REPORTS)))
    return result(film)
