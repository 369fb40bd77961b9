"""An array that lies in a temporary file, for what grows with the size of a survey."""

import mmap
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Self

import numpy as np
from numpy.typing import DTypeLike, NDArray

from quatseis.errors import OutputError

_BLOCK_BYTES = 2**22


class DiskArray:
    """Rows of one shape and type, indexed as an array's are. Close it, or use it in a `with`.

    The file is mapped anew for each access, so only the rows that are asked for take memory.
    """

    def __init__(self, row_shape: tuple[int, ...], dtype: DTypeLike) -> None:
        self.shape, self.dtype = (0, *row_shape), np.dtype(dtype)
        with _as_output_error():
            self._file = tempfile.TemporaryFile(prefix="quatseis-", buffering=0)  # noqa: SIM115

    @classmethod
    def zeros(cls, shape: tuple[int, ...], dtype: DTypeLike) -> Self:
        array = cls(shape[1:], dtype)
        # Written out, since a full disk would end the program at a write to a sparse mapping.
        for block in array.blocks(shape[0]):
            array.append(np.zeros((block.stop - block.start, *shape[1:]), dtype))
        return array

    def __len__(self) -> int:
        return self.shape[0]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def append(self, rows: NDArray[Any]) -> None:
        with _as_output_error():
            np.ascontiguousarray(rows, self.dtype).tofile(self._file)
        self.shape = len(self) + len(rows), *self.shape[1:]

    def blocks(self, count: int | None = None) -> list[slice]:
        """Return slices of a few megabytes each that cover its rows, or so many like them."""
        count = len(self) if count is None else count
        step = max(1, _BLOCK_BYTES // max(1, self.dtype.itemsize * int(np.prod(self.shape[1:]))))
        return [slice(first, min(first + step, count)) for first in range(0, count, step)]

    def _mapped(self) -> NDArray[Any]:
        if 0 in self.shape:
            return np.zeros(self.shape, self.dtype)
        return np.frombuffer(mmap.mmap(self._file.fileno(), 0), self.dtype).reshape(self.shape)

    def __getitem__(self, index: Any) -> NDArray[Any]:
        rows: NDArray[Any] = self._mapped()[index]
        return rows if rows.flags.owndata else rows.copy()

    def __setitem__(self, index: Any, rows: Any) -> None:
        self._mapped()[index] = rows


@contextmanager
def _as_output_error() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OutputError(
            f"Working files cannot be written in {tempfile.gettempdir()}: {error}. Free some "
            "space, or set TMPDIR to another folder."
        ) from None
