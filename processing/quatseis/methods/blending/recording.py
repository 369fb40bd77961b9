"""Turns a gather and its firing times into one record and the operator that made it."""

from dataclasses import dataclass, replace

import numpy as np

from quatseis.algebra.blending.operator import Blender, record_length
from quatseis.algebra.blending.system import System
from quatseis.algebra.levels import live_traces
from quatseis.algebra.scores import share_removed
from quatseis.data.firing import Firing, Floats
from quatseis.data.gather import Gather, Mask, Samples
from quatseis.data.limits import describe_bytes, memory_budget
from quatseis.errors import DataError, ParameterError
from quatseis.methods.blending.headers import shot_gather

_RECEIVER_WORDS = (("tracf",), ("gx", "gy", "gelev"))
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

    def as_traces(self, shots: Samples) -> Samples:
        """From the order of `firing` to that of `combed`."""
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
    """In samples. Supershots are laid end to end, far enough apart not to touch."""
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
    if firing.records is None and not is_staggered(gather):
        check_one_receiver(gather, np.nanmax(firing.times) / gather.dt + length / 2)
    known: Mask = np.repeat(live_traces(traces)[..., None], samples, axis=-1)
    if firing.records is not None:
        guard = [(0, 0), (0, 0), (0, length + _GUARD_SAMPLES)]
        traces, known = np.pad(traces, guard), np.pad(known, guard)
    elif is_staggered(gather):
        traces, known = traces.sum(axis=1), np.asarray(known.any(axis=1))
    record, known = traces.reshape(components, -1), known.reshape(components, -1)
    starts = starts_of(firing, gather.dt, length, samples)
    blender = Blender(starts, length, record.shape[1], None if known.all() else known)
    notices = []
    end = samples if firing.records is not None else record.shape[1]
    if cut_short := np.count_nonzero(firing.times / gather.dt + length > end + 1):
        notices.append(
            f"The record ends before the last sample of {cut_short} of the shots. Their ends are "
            "estimates from their neighbours."
        )
    combed = shot_gather(gather, firing, blender.comb(record))
    return Recording(record, blender, firing, combed, tuple(notices))


def is_staggered(gather: Gather) -> bool:
    """Whether consecutive traces were each moved down to their delay as they were read."""
    return bool(np.ptp(gather.header("delrt"))) and bool(
        np.count_nonzero(gather.samples[0], axis=0).max() <= 1
    )


def check_one_receiver(gather: Gather, last_shot: float | None = None) -> None:
    """Traces of several receivers must not be taken for one after another in time."""
    for words in _RECEIVER_WORDS:
        receivers = len(np.unique([gather.header(w).ravel() for w in words], axis=1).T)
        # A trace counter may also count the pieces of one record.
        if receivers > 1 and not (words == ("tracf",) and receivers == gather.trace_count):
            raise DataError(
                f"These traces are of {receivers} receivers, going by {', '.join(words)}, and a "
                f"record is of one. Set gather_key={','.join(words)} to run each in turn."
            )
    if gather.trace_count > 1 and last_shot is not None and last_shot < len(gather.times):
        word = "tracf" if np.ptp(gather.header("tracf")) else "tracl"
        raise DataError(
            f"Every shot lies in the first of these {gather.trace_count} traces, so they are not "
            f"pieces of one record. If each is a receiver, set gather_key={word} to run each in "
            "turn."
        )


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
    shown = replace(gather, firing=firing.take(firing.places))
    return Recording(record, Blender(starts, length, samples, known), firing, shown, tuple(notices))


def _without_pauses(starts: Floats, length: int) -> Floats:
    """Shorten silences, such as a turn between lines, by whole samples."""
    flat = starts.ravel() - np.floor(np.nanmin(starts))
    order = np.argsort(flat)
    pauses = np.floor(np.maximum(np.diff(flat[order]) - length - _GUARD_SAMPLES, 0))
    flat[order[1:]] -= np.cumsum(pauses)
    # Cut traces have no record to count from, so the first shot can lie on a sample.
    return np.asarray((flat - np.nanmin(flat)).reshape(starts.shape))
