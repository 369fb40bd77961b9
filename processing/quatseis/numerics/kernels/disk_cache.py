"""Keeps compiled kernels on disk. Whatever goes wrong there costs a compilation, and no more.

numba's own cache trusts its files, raises if it cannot write them, and watches only the file of
the entry point, although that has the code of its subroutines compiled into it.
"""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile


@cache
def _digest_of_sources(folder: Path) -> bytes:
    return hashlib.sha256(b"".join(map(Path.read_bytes, sorted(folder.glob("*.py"))))).digest()


class _CheckedFiles(IndexDataCacheFile):
    """Each kernel is stored with a checksum, and with what it was compiled from and for.

    The index alone cannot vouch for a file: two processes may give one name to different kernels.
    """

    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except Exception:  # Unpickling damaged bytes can raise anything.
            return {}

    def _label(self, key: Any, code: bytes) -> tuple[Any, ...]:
        return key, self._version, self._source_stamp, hashlib.sha256(code).digest()

    def save(self, key: Any, data: Any) -> None:
        code = self._dump(data)
        super().save(key, (self._label(key, code), code))

    def load(self, key: Any) -> Any:
        with suppress(Exception):  # As above.
            label, code = super().load(key)
            if label == self._label(key, code):
                return pickle.loads(code)
        return None


class KernelCache(FunctionCache):
    """It goes stale when any module changes in the kernel's folder, or among these shared ones."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        folders = Path(function.__globals__["__file__"]).parent, Path(__file__).parent
        sources = tuple(map(_digest_of_sources, folders))
        stamp = self._impl.locator.get_source_stamp(), sources
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, compiled)
