"""Where each trace's source and receiver stood."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from quatseis.context import Notify
from quatseis.data.arrays import Indices, Mask
from quatseis.data.survey_headers import SurveyHeaders
from quatseis.data.units import FOOT_M, Points, Units
from quatseis.errors import DataError
from quatseis.formats.tables import points
from quatseis.formats.tables.column_roles import Roles, page_of
from quatseis.formats.tables.pages import Page
from quatseis.formats.tables.points import SurveyedPoints
from quatseis.methods.geometry.matching import NONE
from quatseis.methods.geometry.parameters import GeometryParameters
from quatseis.numerics.estimates import main_axis


@dataclass(frozen=True, eq=False)
class Layout:
    """Each station's `source` and `receiver` among the points, or NONE.

    The receivers are in their order along the line. Places are in metres.
    """

    sources: SurveyedPoints
    receivers: SurveyedPoints
    source: Indices
    receiver: Indices

    @property
    def placed(self) -> Mask:
        return np.asarray((self.source != NONE) & (self.receiver != NONE))


@dataclass(frozen=True)
class Tables:
    """Opens the files that the settings name, and keeps what was `read` for a preview."""

    settings: GeometryParameters
    units: Units
    notify: Notify
    read: dict[str, Roles]

    @property
    def stated_m(self) -> float | None:
        return {"m": 1.0, "ft": FOOT_M}.get(self.settings.table_unit)

    def page(self, name: str) -> Page:
        """`name` is that of the parameter: sources, receivers or relations."""
        sheet = getattr(self.settings, f"{name[:-1]}_sheet", "auto")
        path = Path(getattr(self.settings, name)).expanduser()
        return page_of(path, sheet, points.NAMES, self.notify)


def unnumbered(places: Points) -> SurveyedPoints:
    count = len(places)
    return SurveyedPoints("", np.zeros(count, np.int64), np.full(count, np.nan), places, {})


def from_headers(survey: SurveyHeaders, units: Units) -> tuple[Layout, complex]:
    """Return the layout that the coordinates give, in metres from a point that is returned too."""
    sx, sy, gx, gy = survey.columns("sx", "sy", "gx", "gy")
    shots, groups = sx + 1j * sy, gx + 1j * gy
    if not groups.any():
        raise DataError(
            "The headers have no receiver coordinates. Describe the spread by its interval, or "
            "give tables or SPS files for receivers and sources."
        )
    origin = complex(groups[groups != 0][0]) if units.angles else 0j
    # A line may start at zero, but zero is no place among map coordinates.
    known = np.abs(groups[groups != 0])
    is_far = units.angles or known.min() > np.ptp(known)
    placed = np.flatnonzero(((groups != 0) & (shots != 0)) | (not is_far))
    if not len(placed):
        raise DataError(
            "The headers have no source coordinates. Describe the spread, or give tables."
        )
    ends = []
    for every in (shots, groups):
        places, which = np.unique(units.between(origin, every[placed]), return_inverse=True)
        order, index = np.argsort(along_main_axis(places)), np.full(len(every), NONE)
        index[placed] = np.argsort(order)[which]
        ends.append((unnumbered(places[order]), index))
    (sources, source), (receivers, receiver) = ends
    return Layout(sources, receivers, source, receiver), origin


def along_main_axis(places: Points) -> np.ndarray:
    return np.asarray((places / main_axis(places)).real)
