"""A learnt dictionary, as it is stored and as methods report it."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quatseis.data.arrays import Mask, Samples
from quatseis.errors import ParameterError

OPTIONAL_ARRAYS = ("is_noise", "waveforms", "slopes", "curvatures")


@dataclass(frozen=True, eq=False)
class Dictionary:
    """
    Attributes
    ----------
    atoms : (atom, component, trace, time)
        Each of unit length, or zero.
    is_noise
        The labels, if the atoms were classified.
    waveforms, slopes, curvatures
        Of parabolic atoms, in samples and traces.
    """

    atoms: Samples
    dt: float
    seed: int
    is_noise: Mask | None = None
    waveforms: Samples | None = None
    slopes: Samples | None = None
    curvatures: Samples | None = None

    @property
    def patch(self) -> tuple[int, ...]:
        return self.atoms.shape[2:]

    @cached_property
    def digest(self) -> bytes:
        """Stands for the atoms in caches."""
        return hashlib.sha256(self.atoms.tobytes()).digest()

    @property
    def optional_arrays(self) -> dict[str, NDArray[Any]]:
        arrays = {name: getattr(self, name) for name in OPTIONAL_ARRAYS}
        return {name: array for name, array in arrays.items() if array is not None}

    def as_extras(self) -> dict[str, NDArray[Any]]:
        """`atoms` gains a first axis, since a result may have a dictionary for each window."""
        facts = {"atoms": self.atoms[None], "dt": np.array(self.dt), "seed": np.array(self.seed)}
        return facts | self.optional_arrays

    @classmethod
    def from_extras(cls, extras: Mapping[str, Any], window: int | None = None) -> "Dictionary":
        if "atoms" not in extras:
            raise ParameterError(
                "This result has no dictionary. Use cdl, ksvd, dl-separate or dl-interpolate, on a "
                "gather with live traces."
            )
        count = len(extras["atoms"])
        index = 0 if window is None and count == 1 else window
        if not isinstance(index, int | np.integer) or not 0 <= index < count:
            raise ParameterError(
                f"This result has a dictionary for each of its windows. Say which, from 0 to "
                f"{count - 1}, or run the method with window=None to learn a single one."
            )
        optional = {name: extras.get(name) for name in OPTIONAL_ARRAYS}
        return cls(extras["atoms"][index], float(extras["dt"]), int(extras["seed"]), **optional)
