"""When each shot was fired."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quatseis.data.arrays import Floats, Indices, Mask
from quatseis.data.attachment import Attachment, Rows, Subset
from quatseis.data.gather import Gather
from quatseis.formats.tables.writing import as_text
from quatseis.framework.blending.source_names import source_file_tags


@dataclass(frozen=True, eq=False)
class Firing(Attachment):
    """Arrays are shaped as the shots lie: on a line, or on a grid.

    Attributes
    ----------
    times
        Seconds from the first sample of the record; NaN for a shot that was not fired.
    sources
        Indices into `source_names`.
    records
        For supershots, the trace of the recording that each time counts from.
        `record_numbers` are what a table calls those traces.
    points : (*shots, 2)
        Source coordinates, where a table gave them.
    places
        Where a gather has a trace for each shot, the flat position of each trace's shot.
    """

    times: Floats
    numbers: Indices
    sources: Indices
    source_names: tuple[str, ...] = ("1",)
    records: Indices | None = None
    points: Floats | None = None
    places: Indices | None = None
    record_numbers: tuple[int, ...] = ()

    @classmethod
    def of(cls, times: Floats) -> "Firing":
        """Return the firing of one source, with its shots numbered from 1."""
        numbers = np.arange(1, times.size + 1).reshape(times.shape)
        return cls(times, numbers, np.zeros_like(numbers))

    @property
    def fired(self) -> NDArray[np.bool_]:
        return np.isfinite(self.times)

    def take(self, places: Indices) -> "Firing":
        """Return the shots at these flat positions, in their shape."""

        def taken(values: Any) -> Any:
            if values is None:
                return None
            return values.reshape(self.times.size, *values.shape[self.times.ndim :])[places]

        names = ("times", "numbers", "sources", "records", "points")
        return replace(self, places=None, **{name: taken(getattr(self, name)) for name in names})

    def lines(self) -> list[Indices]:
        """Return the rows of the first axis that each source shot, or all if they share rows."""
        by_row = self.sources.reshape(len(self.sources), -1)
        owners = np.where(self.fired.reshape(by_row.shape), by_row, by_row[:, :1])
        if np.ptp(owners, axis=1).any():
            return [np.arange(len(by_row))]
        return [np.flatnonzero(owners[:, 0] == source) for source in np.unique(owners)]

    @property
    def has_bursts(self) -> bool:
        return True

    def recorded(self, space: tuple[int, ...]) -> Mask | None:
        return self.fired if self.times.shape == space else None

    def subsets(self, space: tuple[int, ...]) -> Mapping[str, Subset]:
        """Return the shots of each source, where there are several."""
        if self.times.shape != space or len(self.source_names) < 2:
            return {}
        tags = source_file_tags(self.source_names)
        return {
            tag: Subset(self.sources == index, f"The shots of source {name}.")
            for index, (tag, name) in enumerate(zip(tags, self.source_names, strict=True))
        }

    def tables(self) -> Mapping[str, Rows]:
        """Return the times that were used, as a table that can be read again."""
        fired = self.take(np.flatnonzero(self.fired))
        columns: dict[str, list[Any]] = {
            "shot": fired.numbers.tolist(),
            "source": [as_text(fired.source_names[source]) for source in fired.sources],
            "time_s": [f"{time:.6f}" for time in fired.times],
        }
        if fired.records is not None:
            columns["supershot"] = [self.record_numbers[at] for at in fired.records]
        return {"times": [tuple(columns), *zip(*columns.values(), strict=True)]}


@dataclass(frozen=True, eq=False)
class Simulation(Attachment):
    """The shots that were blended, against which a separation is scored."""

    shots: Gather

    @classmethod
    def shots_of(cls, gather: Gather) -> Gather | None:
        simulation = gather.attached(cls)
        return simulation.shots if simulation else None
