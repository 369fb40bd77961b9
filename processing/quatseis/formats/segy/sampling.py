"""What the trace headers say of each trace's samples: their weight and interval."""

import numpy as np

from quatseis.data.arrays import Floats, Indices
from quatseis.data.headers import Headers
from quatseis.formats.notices import Notices
from quatseis.formats.segy.binary import BinaryHeader
from quatseis.formats.segy.samples import FORMATS, IBM
from quatseis.formats.segy.trace_file import TraceFile

_LARGEST_WEIGHT_POWER = 64
_MOST_INTERVALS = 8


def weight_powers(file: TraceFile, weighting: str | None, notices: Notices) -> Indices | None:
    """Return each trace's N, if its samples are to be multiplied by 2^-N.

    Floats need no such factor, and often keep a stale one from the integers that they once were.
    """
    powers = file.headers.values("trwf")
    if weighting == "ignore" or not powers.any():
        return None
    low, high = powers.min(), powers.max()
    stated = f"{low} to {high}" if low < high else f"{low}"
    what = f"The trace weighting in bytes 169-170 (2^-N, with N {stated})"
    if max(-low, high) > _LARGEST_WEIGHT_POWER:
        notices.tell(f"{what} is out of range, and was ignored.")
        return None
    if weighting:
        return powers
    if file.code == IBM or FORMATS[file.code].kind.startswith("f"):
        notices.tell(
            f"{what} was not applied, as the samples are floats. Set weighting=apply if they "
            "need it."
        )
        return None
    notices.tell(f"{what} was applied. Set weighting=ignore for the stored numbers.")
    return powers


def differing_intervals(
    binary: BinaryHeader | None, headers: Headers, notices: Notices
) -> Floats | None:
    """Return each trace's interval in seconds if they differ, with 0 where it states none."""
    stated = headers.values("dt")
    known = stated[stated > 0]
    if not known.size or not np.ptp(known):
        return None
    values = np.unique(known)
    in_binary = binary["interval"] if binary else 0
    is_borne_out = in_binary in values or not in_binary or not (values % 25).any()
    if len(values) > _MOST_INTERVALS or not is_borne_out:
        notices.tell(
            "The trace headers' intervals differ and look like junk, so one was used for all."
        )
        return None
    listed = ", ".join(f"{value / 1e3:g}" for value in values)
    notices.tell(
        f"The sample interval differs between traces ({listed} ms), and each gather takes its own. "
        "Set dt to give them all one."
    )
    return np.asarray(stated / 1e6)
