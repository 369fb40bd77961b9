"""The words of a SEG-Y file's binary header. Positions count from the start of the file."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from quatseis.data.headers import Endian, Word
from quatseis.errors import OutputError

FILE_HEADER_BYTES = 3600
BYTE_ORDER_MARK = 0x01020304
FEET_CODE = 2
"""The measurement system of a file in feet; 1 stands for metres."""

_SHORTS = (
    "traces per ensemble, auxiliary traces per ensemble, interval, original interval, samples, "
    "original samples, format, fold, sorting, vertical sum, sweep start, sweep end, sweep length, "
    "sweep type, sweep channel, sweep start taper, sweep end taper, taper type, correlated, "
    "gain recovered, amplitude recovery, measurement system, impulse polarity, vibratory polarity"
)
_FIRST_WORDS = [
    Word("job", 3201, "i4"),
    Word("line", 3205, "i4"),
    Word("reel", 3209, "i4"),
    *(Word(name, 3213 + 2 * i, "u2") for i, name in enumerate(_SHORTS.split(", "))),
    Word("fixed length", 3503, "i2"),
    Word("extended text headers", 3505, "i2"),
]
_REVISION_2_WORDS = [
    Word("extended traces per ensemble", 3261, "u4"),
    Word("extended auxiliary traces", 3265, "u4"),
    Word("extended samples", 3269, "u4"),
    Word("extended interval", 3273, "f8"),
    Word("extended original interval", 3281, "f8"),
    Word("extended original samples", 3289, "u4"),
    Word("extended fold", 3293, "u4"),
    Word("byte order mark", 3297, "u4"),
    Word("extra trace headers", 3507, "u2"),
    Word("time basis", 3511, "i2"),
    Word("traces in file", 3513, "i8"),
    Word("first trace offset", 3521, "i8"),
    Word("trailers", 3529, "i4"),
]
WORDS = {word.name: word for word in (*_FIRST_WORDS, *_REVISION_2_WORDS)}
WORDS["extra trace headers, as in 2.0"] = Word("extra trace headers, as in 2.0", 3507, "u4")


@dataclass(frozen=True, eq=False)
class BinaryHeader:
    """A view of the first 3600 bytes."""

    stored: bytearray
    endian: Endian

    def __getitem__(self, name: str) -> Any:
        return WORDS[name].read(np.frombuffer(self.stored, np.uint8)[None], self.endian)[0].item()

    def __setitem__(self, name: str, value: float) -> None:
        if not WORDS[name].holds(value):
            raise OutputError(f'{value} does not fit the binary header\'s "{name}". Export less.')
        WORDS[name].write(np.frombuffer(self.stored, np.uint8)[None], self.endian, value)

    @property
    def revision(self) -> int:
        """The major revision. Some writers swap its two bytes, and old files hold junk."""
        major = self.stored[3500] or self.stored[3501]
        return major if major <= 2 else 0

    @property
    def words(self) -> list[Word]:
        """Those that this revision defines."""
        later = _REVISION_2_WORDS if self.revision == 2 else []
        return sorted([*_FIRST_WORDS, *later], key=lambda word: word.position)
