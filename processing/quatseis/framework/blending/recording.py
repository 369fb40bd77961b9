"""Turns a gather and its firing times into one record and the operator that made it."""

from dataclasses import dataclass, replace

import numpy as np

from quatseis.data.arrays import Floats, Indices, Mask, Samples
from quatseis.data.gather import Gather
from quatseis.data.limits import describe_bytes, memory_budget
from quatseis.errors import ParameterError
from quatseis.framework.blending.firing import Firing
from quatseis.framework.blending.headers import shot_gather
from quatseis.framework.blending.operator import Blender, record_length
from quatseis.framework.blending.pieces import check_one_receiver, piece_starts
from quatseis.framework.blending.system import System
from quatseis.numerics.levels import live_traces
from quatseis.numerics.scores import share_removed

_GUARD_SAMPLES = 64
_REFINEMENTS = 8
_DISAGREEMENT = 0.03
_WORKING_COPIES = 8


@dataclass(frozen=True, eq=False)
class Recording:
    """`combed` is the record as traces for each shot: the input itself, if that was cut."""

    record: Samples
    blender: Blender
    firing: Firing
    combed: Gather
    notices: tuple[str, ...] = ()

    @property
    def nbytes(self) -> int:
        return self.record.nbytes + self.combed.nbytes

    def in_firing_order(self) -> Gather:
        """Return the combed record with a trace for each shot of `firing`."""
        if self.firing.times.shape == self.combed.space:
            return self.combed
        return replace(self.combed, samples=self.blender.comb(self.record), axes=())

    def as_traces(self, shots: Samples) -> Samples:
        """Return the shots in the order of `combed`, given in that of `firing`."""
        if self.firing.places is None:
            return shots
        return shots.reshape(len(shots), -1, shots.shape[-1]).take(self.firing.places, axis=1)


def check_size(what: str, samples: float, remedy: str) -> None:
    if 4 * _WORKING_COPIES * samples > memory_budget():
        raise ParameterError(
            f"{what} would need {describe_bytes(4 * _WORKING_COPIES * samples)}, and the limit "
            f"here is {describe_bytes(memory_budget())}. {remedy}"
        )


def starts_of(firing: Firing, dt: float, length: int, record_samples: int = 0) -> Floats:
    """Return where each shot starts, in samples.

    Supershots are laid end to end, far enough apart not to touch.
    """
    starts = firing.times / dt
    if firing.records is None:
        return starts
    stride = (record_samples or record_length(starts, length)) + length + _GUARD_SAMPLES
    return np.asarray(starts + stride * firing.records)


def recording_of(gather: Gather, firing: Firing, length: int | None) -> Recording:
    if firing.places is not None:
        return _from_cut_traces(gather, firing)
    assert length is not None
    components, samples = len(gather.samples), gather.samples.shape[-1]
    check_size("The shots", components * firing.times.size * length, "Lower shot_samples.")
    traces = gather.samples.reshape(components, -1, samples)
    places = np.arange(gather.trace_count) * (samples + length + _GUARD_SAMPLES)
    if firing.records is None:
        check_one_receiver(gather, np.nanmax(firing.times) / gather.dt + length / 2)
        places = piece_starts(gather)
    record, known = _joined(traces, places)
    starts = starts_of(firing, gather.dt, length, samples)
    blender = Blender(starts, length, record.shape[1], None if known.all() else known)
    notices = []
    end = samples if firing.records is not None else record.shape[1]
    if cut_short := np.count_nonzero(firing.times / gather.dt + length > end + 1):
        notices.append(
            f"The record ends before the last sample of {cut_short} of the shots. Their ends are "
            "estimates from their neighbours."
        )
    if firing.records is None and (lost := np.count_nonzero(~known.any(axis=0))):
        notices.append(
            f"{lost * gather.dt:g} s of the record are missing or dead. The shots there are "
            "estimates from their neighbours."
        )
    combed = shot_gather(gather, firing, blender.comb(record))
    return Recording(record, blender, firing, combed, tuple(notices))


def retimed(gather: Gather, recording: Recording, errors: Floats) -> Recording:
    """Return the recording of this gather with each shot so many samples earlier in it."""
    old, firing = recording.blender, recording.firing
    firing = replace(firing, times=firing.times - errors * gather.dt)
    starts = old.starts - errors
    # A shot may turn out to start before the record does, or after its end.
    early = max(0, -int(np.floor(np.nanmin(starts))))
    sides = [(0, 0), (early, max(0, int(np.ceil(np.nanmax(starts))) - old.samples))]
    record = np.pad(recording.record, sides)
    known = np.pad(np.ones((1, old.samples), bool) if old.known is None else old.known, sides)
    blender = Blender(starts + early, old.length, record.shape[1], None if known.all() else known)
    if firing.places is None:
        combed = shot_gather(gather, firing, blender.comb(record))
    else:
        combed = gather.with_attached(firing.take(firing.places))
    return Recording(record, blender, firing, combed, recording.notices)


def _joined(traces: Samples, starts: Indices) -> tuple[Samples, Mask]:
    """Return one record from its pieces, and where it was recorded."""
    length = traces.shape[-1]
    record = np.zeros((len(traces), starts.max() + length), np.float32)
    known = np.zeros(record.shape, bool)
    for piece, start in zip(traces.swapaxes(0, 1), starts.tolist(), strict=True):
        np.copyto(record[:, start : start + length], piece, where=piece != 0)
        known[:, start : start + length] |= live_traces(piece)[:, None]
    return record, known


def _from_cut_traces(gather: Gather, firing: Firing) -> Recording:
    assert firing.places is not None
    components, length = len(gather.samples), gather.samples.shape[-1]
    starts = _without_pauses(starts_of(firing, gather.dt, length), length)
    own, samples = starts.ravel()[firing.places], record_length(starts, length)
    live = live_traces(gather.samples) & np.isfinite(own)
    record = np.zeros((components, samples), np.float32)
    known, combed = np.zeros(record.shape, bool), np.zeros_like(gather.samples)
    for index, traces in enumerate(gather.samples[:, None]):
        cutter = Blender(np.where(live[index], own, np.nan), length, samples)
        system, part = System(cutter, record), record[index : index + 1]
        # Least squares: each sample is the mean of the traces that hold it.
        for _ in range(1 if cutter.is_whole else _REFINEMENTS):
            part += cutter.blend(traces - combed[index]) / np.maximum(system.fold, 1)
            combed[index] = cutter.comb(part)[0]
        known[index] = Blender(np.round(cutter.starts), length, samples).fold()[0] > 0
    notices = []
    if (apart := share_removed(gather.samples[live], combed[live])) > _DISAGREEMENT:
        notices.append(
            f"Where these times make the traces overlap, they disagree by {apart:.0%} of their "
            "energy. Check the times' unit and sign, and that the traces are blended and ungained."
        )
    shown = gather.with_attached(firing.take(firing.places))
    return Recording(record, Blender(starts, length, samples, known), firing, shown, tuple(notices))


def _without_pauses(starts: Floats, length: int) -> Floats:
    """Shorten silences, such as a turn between lines, by whole samples."""
    flat = starts.ravel() - np.floor(np.nanmin(starts))
    order = np.argsort(flat)
    pauses = np.floor(np.maximum(np.diff(flat[order]) - length - _GUARD_SAMPLES, 0))
    flat[order[1:]] -= np.cumsum(pauses)
    # Cut traces have no record to count from, so the first shot can lie on a sample.
    return np.asarray((flat - np.nanmin(flat)).reshape(starts.shape))
