"""The traces that a shot record has beside its channels."""

from dataclasses import dataclass

from quatseis.data.arrays import Samples
from quatseis.data.attachment import Attachment
from quatseis.data.headers import Headers


@dataclass(frozen=True, eq=False)
class AuxiliaryTraces(Attachment):
    """Sweeps, time breaks and the like, shaped (trace, time), as they lie in the file."""

    samples: Samples
    headers: Headers
    dt: float
