"""The bins that traces are stacked in, and which of them are neighbours."""

from dataclasses import dataclass

import numpy as np
import scipy

from quatseis.data.arrays import Indices
from quatseis.data.positions import Positions
from quatseis.data.units import Points, as_xy
from quatseis.errors import DataError
from quatseis.methods.statics.stations import Stations, is_areal, keys_of

_LINES, _CDP, _CENTRE, _MIDPOINT = range(4)


def bin_rows(positions: Positions) -> Points:
    """Return (trace, 4): line numbers, the cdp, the bin's centre and the midpoint."""
    words = (("iline", "xline"), ("cdp",), ("cdpx", "cdpy"))
    keys = [keys_of(positions, each) * (not set(each) & positions.units.foreign) for each in words]
    return np.column_stack([*keys, positions.midpoints()])


@dataclass(frozen=True, eq=False)
class Bins:
    """`index` is the bin of each trace. `neighbours` (bin, k) lists each bin and those near it.

    Its rows are filled up with the number of bins, which stands for none.
    """

    index: Indices
    neighbours: Indices

    def __len__(self) -> int:
        return len(self.neighbours)


def find_bins(rows: Points, receivers: Stations, reach: int) -> Bins:
    """Bin by the line numbers, or else the cdp, or else at half the spacing of the receivers."""
    varies = (rows != rows[0]).any(axis=0)
    lines = rows[:, _LINES]
    if (np.ptp(lines.real) and np.ptp(lines.imag)) or (varies[_LINES] and not varies[_CDP]):
        places, index = np.unique(lines, return_inverse=True)
    elif varies[_CDP]:
        places, index = np.unique(rows[:, _CDP], return_inverse=True)
        points = rows[:, _CENTRE if varies[_CENTRE] else _MIDPOINT]
        centres = np.zeros(len(places), complex)
        np.add.at(centres, index, points / np.bincount(index)[index])
        places = centres if is_areal(centres) else places
    elif varies[_MIDPOINT] and len(np.unique(receivers.points)) > 1:
        size = _spacing(np.unique(receivers.points)) / 2
        cells = (rows[:, _MIDPOINT] - rows[:, _MIDPOINT].min()) / size
        places, index = np.unique(np.round(cells), return_inverse=True)
    else:
        raise DataError(
            "The traces have neither cdp numbers nor coordinates that differ, so they cannot be "
            "stacked. Give the whole line, with a geometry step first if the headers are empty."
        )
    tree = scipy.spatial.KDTree(as_xy(places))
    # The centres of bins scatter a little.
    radius = (reach + 0.3) * _spacing(places)
    most = (2 * reach + 1) ** (2 if is_areal(places) else 1)
    near = tree.query(tree.data, np.arange(1, most + 1), distance_upper_bound=radius)[1]
    return Bins(index, near[:, (near < len(places)).any(axis=0)])


def _spacing(points: Points) -> float:
    xy = as_xy(points)
    return float(np.median(scipy.spatial.KDTree(xy).query(xy, [2])[0]))
