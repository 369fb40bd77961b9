"""How much Quatseis takes on. Anything larger is refused before it is allocated."""

from functools import cache

MAX_COMPONENTS = 4
MAX_SAMPLES_PER_TRACE = 2**28
MAX_EXTENDED_TEXT_HEADERS = 4096
MAX_EXTRA_TRACE_HEADERS = 64
_MAX_GATHER_BYTES = 8 * 2**30


@cache
def memory_budget() -> int:
    """Bytes that one gather, or the working arrays of one request, may take."""
    import psutil

    return min(_MAX_GATHER_BYTES, int(psutil.virtual_memory().total) // 2)


def describe_bytes(count: float) -> str:
    for unit in ("bytes", "KiB", "MiB", "GiB"):
        if count < 1000:
            return f"{count:.3g} {unit}"
        count /= 1024
    return f"{count:,.1f} TiB"
