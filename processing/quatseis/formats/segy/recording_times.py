"""The sample interval and the recording delay, from headers that may disagree."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from quatseis.data.headers import Headers, scale_factors
from quatseis.formats.division.keys import distinct
from quatseis.formats.mapped import mapped_column
from quatseis.formats.notices import Notices
from quatseis.formats.options import ReadOptions
from quatseis.formats.segy.binary import BinaryHeader


class WordUnits(NamedTuple):
    """The seconds or metres in one count of the interval word, and of the delay word."""

    interval: float
    delay: float

    @classmethod
    def of_depth(cls, step_m: float, metres: float) -> "WordUnits":
        """Return the usual ones for lengths in units of so many metres.

        The interval word counts thousandths of those, unless the step is too large for that.
        """
        step = round(step_m / metres, 9)
        # Many readers take the word as signed.
        limit = 2**16 if step % 1 else 2**15
        return cls(metres / 1000 if 1000 * step < limit else metres, metres)


TIME_UNITS = WordUnits(1e-6, 1e-3)


def find_interval(binary: BinaryHeader | None, headers: Headers, notices: Notices) -> float | None:
    """Return the sample interval in seconds, or None if the file does not say."""
    intervals = headers.values("dt")
    values, counts = np.unique(intervals[intervals > 0][:10_000], return_counts=True)
    in_traces = float(values[counts.argmax()]) if len(values) else 0.0
    stated = 0.0 if binary is None or "dt" in headers.moved else float(binary["interval"])
    extended = binary["extended interval"] if binary else 0.0
    # Before revision 2 these bytes may hold anything.
    agrees = abs(extended - (stated or in_traces or extended)) < 1
    if binary and 1e-6 < extended < 1e12 and (binary.revision == 2 or agrees):
        return float(extended) / 1e6
    if stated and in_traces and stated != in_traces:
        notices.tell(
            f"The binary header's interval of {stated:g} µs was used; the trace headers state "
            f"{in_traces:g} µs. Set dt if they are right."
        )
    elif binary and in_traces and not stated and "dt" not in headers.moved:
        notices.tell(
            f"The binary header has no interval; the trace headers' {in_traces:g} µs was used."
        )
    elif not stated and not in_traces:
        notices.doubt("No header states the sample interval. Set dt.")
    return (stated or in_traces) / 1e6 or None


def delay_units(
    binary: BinaryHeader | None, headers: Headers, units: WordUnits = TIME_UNITS
) -> NDArray[np.float64]:
    """Return the seconds or metres in a count of the delay word.

    Its scalar came with revision 1.
    """
    if binary is None or not binary.revision:
        return np.full(len(headers), units.delay)
    return units.delay * scale_factors(headers.values("sctrh"))


def find_start_times(
    binary: BinaryHeader | None, headers: Headers, options: ReadOptions, notices: Notices
) -> NDArray[np.float64]:
    """Return the time of each trace's first sample, in seconds."""
    delays = headers.values("delrt")
    if options.start_time is not None or not delays.any():
        return np.broadcast_to(np.float64(options.start_time or 0), len(headers))
    if np.ptp(delays) and _are_junk(headers.values("dt")):
        notices.tell(
            "The trace headers' intervals and delays look like junk, so time starts at 0. "
            "Set start_time to change that."
        )
        return np.broadcast_to(np.float64(0), len(headers))
    if (
        binary
        and not binary.revision
        and (scale_factors(distinct(headers.values("sctrh"))) != 1).any()
    ):
        notices.tell(
            "The time scalar in bytes 215-216 was ignored, as the file is revision 0. "
            "Set start_time if the delay is wrong."
        )

    def times(part: slice) -> NDArray[np.float64]:
        units = delay_units(binary, replace(headers, raw=headers.raw[part]))
        return np.asarray(np.round(delays[part] * units, 9))

    return mapped_column(len(headers), times)


def _are_junk(intervals: NDArray[np.int64]) -> bool:
    values = distinct(intervals)
    return bool((values % 25).any() and np.count_nonzero(values) > 1)
