"""How much Quatseis takes on. Anything larger is refused before it is allocated."""

import ctypes
import platform
import time
from collections.abc import Iterable
from functools import lru_cache

from quatseis.data.memory import allowances

MAX_COMPONENTS = 4
MAX_SAMPLES_PER_TRACE = 2**28
MAX_EXTENDED_TEXT_HEADERS = 4096
MAX_EXTRA_TRACE_HEADERS = 64
_MAX_GATHER_BYTES = 8 * 2**30
_TRIM_THRESHOLD, _MMAP_THRESHOLD, _ARENA_MAX = -1, -3, -8  # The numbers of these settings in glibc.


def memory_budget() -> int:
    """Return the bytes that one gather, or the working arrays of one request, may take."""
    return _budget_during(int(time.monotonic()))


@lru_cache(1)
def _budget_during(second: int) -> int:
    """Limits seldom change, and a batch asks at every gather."""
    return min(_MAX_GATHER_BYTES, *(each.limit // 2 for each in allowances()))


def describe_shape(sizes: Iterable[int]) -> str:
    return " × ".join(map(str, sizes))


def describe_bytes(count: float) -> str:
    for unit in ("bytes", "KiB", "MiB", "GiB"):
        if count < 1000:
            return f"{count:.3g} {unit}"
        count /= 1024
    return f"{count:,.1f} TiB"


def give_back_freed_memory() -> None:
    """Hand freed memory back, after work on a whole survey.

    Otherwise glibc keeps the working arrays for that thread.
    """
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).malloc_trim(0)


def keep_freed_memory() -> None:
    """Keep freed memory for the next gather of a batch.

    Otherwise glibc gives each gather's arrays back to the system and faults them in again, which
    costs a sixth of a quick filter's time.
    """
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_MMAP_THRESHOLD, 32 * 2**20)
        mallopt(_TRIM_THRESHOLD, 64 * 2**20)


def share_freed_memory() -> None:
    """Let the window's threads share freed memory.

    Call it before any starts. glibc would keep what each frees for it alone.
    """
    keep_freed_memory()
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).mallopt(_ARENA_MAX, 1)
