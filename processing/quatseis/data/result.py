"""What a method makes of a gather."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from quatseis.data.arrays import Samples
from quatseis.data.gather import Gather
from quatseis.errors import DataError

Extras = Mapping[str, NDArray[Any]]


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The output of a method: `data`, and further named arrays in `extras`.

    A method whose output has its own axes or headers returns `Result.of(gather)`. One that takes
    a whole survey may give `further` gathers, among which its parameter `output` chooses.
    """

    data: Samples
    extras: Extras = field(default_factory=dict)
    output: Gather | None = field(default=None, repr=False, kw_only=True)
    further: Mapping[str, Gather] = field(default_factory=dict, repr=False, kw_only=True)

    @classmethod
    def of(
        cls,
        gather: Gather,
        extras: Extras | None = None,
        further: Mapping[str, Gather] | None = None,
    ) -> Self:
        """Return a result that holds this gather's samples, on its axes and under its headers."""
        return cls(gather.samples, extras or {}, output=gather, further=further or {})

    @property
    def gather(self) -> Gather:
        """The output, with its own axes and headers."""
        if self.output is None:
            raise DataError(
                "This result was made from bare samples, and has no axes. Use its data, or make "
                "it with Result.of(gather)."
            )
        return self.output

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.data, dtype, copy=copy)

    def __repr__(self) -> str:
        return f"<Result {self.describe()}>"

    def describe(self) -> str:
        """Return its axes and the names of its extras in one line."""
        extras = f"; extras {', '.join(self.extras)}" if self.extras else ""
        return f"{self.output.describe() if self.output else np.shape(self.data)}{extras}"

    def to_xarray(self) -> Any:
        """Return the output as an `xarray.DataArray`."""
        return self.gather.to_xarray()

    def to_obspy(self) -> Any:
        """Return the output as an `obspy.Stream`."""
        return self.gather.to_obspy()


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Revised(Result):
    """A result that also sets other fields of the gather, such as its picks, for later steps."""

    changes: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Regridded(Revised):
    """A result on other traces or times than its input, which can still be compared with it.

    `before` is the input as it looks on those, and lends its axes and headers to the output.
    `resolved` are the parameters, where "auto" could be settled only during the run.
    """

    before: Gather
    resolved: Any = None
