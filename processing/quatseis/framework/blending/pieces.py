"""Where each trace of a continuous record lies in it."""

import numpy as np

from quatseis.data.arrays import Indices
from quatseis.data.clock import DAY_SECONDS, read_clock
from quatseis.data.gather import Gather
from quatseis.errors import DataError

_RECEIVER_WORDS = (("tracf",), ("gx", "gy", "gelev"))
# A record may be this many times as long as its pieces together.
_SPARSEST = 4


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
    if last_shot is not None and last_shot < len(gather.times) and piece_starts(gather).any():
        word = "tracf" if np.ptp(gather.header("tracf")) else "tracl"
        raise DataError(
            f"Every shot lies in the first of these {gather.trace_count} traces, so they are not "
            f"pieces of one record. If each is a receiver, set gather_key={word} to run each in "
            "turn."
        )


def piece_clocks(gather: Gather) -> np.ndarray | None:
    """Return each piece's start in seconds, carried over midnight where the headers have no day."""
    clock = read_clock(gather.headers[0]) if gather.headers else None
    if clock is not None and clock.max() < DAY_SECONDS:
        return np.asarray(np.unwrap(clock, period=DAY_SECONDS))
    return clock


def piece_starts(gather: Gather) -> Indices:
    """Return each piece's start in samples: by its clock, its record number or its order."""
    traces = gather.samples.reshape(len(gather.samples), gather.trace_count, -1)
    if np.ptp(gather.header("delrt")) and np.count_nonzero(traces[0], axis=0).max() <= 1:
        return np.zeros(gather.trace_count, np.int64)  # They were moved to their delays when read.
    turns, length = np.arange(gather.trace_count), traces.shape[-1]
    # Many recorders start a piece with the last sample of the one before.
    repeated = (traces[:, 1:, 0] == traces[:, :-1, -1])[traces[:, 1:, 0] != 0]
    stride = length - bool(len(repeated) > 2 and repeated.mean() > 0.7)
    clock, numbers = piece_clocks(gather), gather.header("fldr").ravel()
    if clock is not None and np.ptp(clock):
        turns = _turns_by_clock(clock - clock.min(), stride * gather.dt)
    elif len(np.unique(numbers)) == len(numbers) > 1:
        by_number = (numbers - numbers.min()) // np.gcd.reduce(np.diff(numbers))
        turns = by_number if by_number.max() < _SPARSEST * len(turns) else turns
    return np.asarray(stride * turns)


def _turns_by_clock(seconds: np.ndarray, duration: float) -> Indices:
    """A clock counts whole seconds, so it says which piece a trace is and not its very sample."""
    turns = np.arange(len(seconds))
    if np.abs(seconds - turns * duration).max() >= 1:
        turns = np.round(seconds / duration).astype(np.int64)
    odd = np.abs(seconds - turns * duration) >= 1
    odd[np.setdiff1d(np.arange(len(turns)), np.unique(turns, return_index=True)[1])] = True
    odd |= turns >= _SPARSEST * len(turns)
    if odd.any():
        trace = int(odd.argmax())
        raise DataError(
            f"By its header's clock, trace {trace + 1} starts {seconds[trace]:g} s into the "
            "record, "
            f"where no piece of {duration:g} s follows on. Read a stretch that is continuous, with "
            "select, or mend the clocks."
        )
    return turns
