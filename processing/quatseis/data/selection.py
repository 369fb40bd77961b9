"""What some of a gather's components remember of the rest."""

from dataclasses import dataclass

from quatseis.data.attachment import Attachment
from quatseis.data.gather import Gather
from quatseis.data.headers import Headers


@dataclass(frozen=True, eq=False)
class Whole(Attachment):
    """The names and headers of all the components, of which the gather holds those at `rows`."""

    components: tuple[str, ...]
    headers: tuple[Headers, ...]
    rows: tuple[int, ...]


def whole_of(gather: Gather) -> Whole:
    """Return what a gather was selected from: itself, unless a step is limited to a part."""
    rows = tuple(range(len(gather.components)))
    return gather.attached(Whole) or Whole(gather.components, gather.headers, rows)
