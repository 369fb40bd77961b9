"""Where the image's traces stand."""

import math
from dataclasses import dataclass, replace

import numpy as np

from quatseis.data.arrays import Floats, Indices
from quatseis.data.footprint import Sites
from quatseis.data.units import Points, as_xy
from quatseis.errors import ParameterError
from quatseis.methods.kirchhoff.acquisition import Acquisition
from quatseis.methods.kirchhoff.parameters import PstmParameters


@dataclass(frozen=True, eq=False)
class Grid:
    """Columns in the frame of an `Acquisition`, counted along y first. A line has one along y."""

    first: Floats
    spacing: Floats
    shape: tuple[int, int]

    @classmethod
    def over(cls, survey: Acquisition, parameters: PstmParameters) -> "Grid":
        axes = 1 + survey.is_3d
        spacing = np.round(parameters.spacing or survey.intervals()[:axes], 6)
        if len(spacing) > axes:
            raise ParameterError(
                f"spacing has {len(spacing)} values, and the image is {axes + 1}D. Give one."
            )
        low, high = _bounds(survey)
        if (extent := parameters.extent) is not None:
            if len(extent) != 2 * axes or (np.diff(extent)[::2] < 0).any():
                form = (
                    "four distances, as in 0,900,0,600" if survey.is_3d else "its first and last x"
                )
                raise ParameterError(f"The image is {axes + 1}D, so set extent to {form}.")
            zero = low if survey.is_3d else np.array([-survey.line.span[0], 0])
            asked = np.reshape((*extent, 0, 0)[:4], (2, 2)).T + zero
            if (asked[0] > high).any() or (asked[1] < low).any():
                spans = zip((low - zero)[:axes], high - zero, strict=False)
                whole = ",".join(f"{a:.8g},{b:.8g}" for a, b in spans)
                raise ParameterError(f"extent lies outside the survey. Set it within {whole}.")
            low, high = asked
        spacing = np.resize(spacing, 2)
        counts = np.floor((high - low) / spacing + 0.01) + 1
        return cls(low, spacing, (int(counts[0]), int(counts[1])))

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def points(self, columns: Indices | None = None) -> Points:
        rows, places = np.divmod(
            np.arange(self.size) if columns is None else columns, self.shape[1]
        )
        x, y = self.first[0] + self.spacing[0] * rows, self.first[1] + self.spacing[1] * places
        return np.asarray(x + 1j * y)

    def _box(self, points: Points, reach: float) -> Indices:
        rows = as_xy(points) - self.first
        ends = (rows.min(axis=0) - reach) / self.spacing, (rows.max(axis=0) + reach) / self.spacing
        box = np.clip([np.ceil(ends[0]), np.floor(ends[1]) + 1], 0, self.shape)
        return np.asarray(box.T, np.int64)

    def count_near(self, points: Points, reach: float) -> int:
        return math.prod(np.ptp(self._box(points, reach), axis=1).tolist())

    def near(self, points: Points, reach: float) -> Indices:
        """Return the columns in the box that reaches so far beyond these points."""
        along, across = (np.arange(*ends) for ends in self._box(points, reach))
        return np.ravel(along[:, None] * self.shape[1] + across)


def _bounds(survey: Acquisition) -> tuple[Floats, Floats]:
    """Those of the receivers, with the midpoints in 3D or if the receivers stand in one place."""
    points = survey.receivers
    if survey.is_3d or np.ptp(points.real) < survey.intervals()[0]:
        points = np.append(points, (survey.sources + survey.receivers) / 2)
    rows = as_xy(points if survey.is_3d else points.real.astype(complex))
    return rows.min(axis=0), rows.max(axis=0)


def sites_at(survey: Acquisition, points: Points) -> Sites:
    """Return the points on the map, with the survey's bin numbers.

    A survey without those is numbered by its own midpoint interval, whatever the spacing of the
    image, so that picks made on one image serve the next.
    """
    line, footprint = survey.line, survey.footprint
    on_map = line.units.beyond(line.first, points * line.direction)
    sites = footprint.sites(on_map, None if survey.is_3d else line)
    words = ("iline", "xline") if survey.is_3d else ("cdp",)
    if all(np.ptp(footprint.numbers[word]) for word in words):
        return sites
    counted = 1 + (as_xy(points) - _bounds(survey)[0]) / survey.intervals()
    own = dict(zip(words, counted.T, strict=False))
    return replace(sites, read=lambda word: own[word] if word in own else sites.read(word))
