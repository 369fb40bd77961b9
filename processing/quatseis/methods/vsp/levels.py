"""Where the receivers and the source of a VSP lie."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from quatseis.context import Notify
from quatseis.data.arrays import Floats
from quatseis.data.gather import Gather
from quatseis.data.units import Points
from quatseis.errors import DataError, ParameterError
from quatseis.framework.header_words import recorded, split_word, word_values
from quatseis.framework.parameters import Parameters, parameter

if TYPE_CHECKING:
    from quatseis.wells.trajectory import Trajectory

ROCK_VELOCITIES = (150.0, 9000.0)
_HEIGHTS_M = (-12_000, 9000)
_STRAY_M = 0.5
_FINDING_DEPTHS = (
    "Set depth of a vsp-time-depth step to the header word that holds them, or write gelev with "
    "read-table or set-header."
)


class LevelParameters(Parameters):
    depth: Literal["auto"] | str = parameter(
        "auto",
        "The header word with each level's measured depth from the kelly bushing, such as -gelev. "
        "With auto, gelev is the receiver's elevation. In Python also depths, an array of metres.",
        kind="text",
        expects="a header word",
    )
    deviation: str | None = parameter(
        None, "The well's deviation survey.", kind="file", none_means="from the headers"
    )
    datum: float | None = parameter(
        None,
        "The height above sea level at which times start.",
        unit="m",
        limits=_HEIGHTS_M,
        usual=(0, 1000),
        none_means="the surface",
    )
    kelly_bushing: float | None = parameter(
        None,
        "The height above sea level of measured depth 0.",
        unit="m",
        limits=_HEIGHTS_M,
        usual=(0, 1000),
        none_means="the surface",
    )
    source_offset: float | None = parameter(
        None,
        "The source's distance from the wellhead.",
        unit="m",
        limits=(0, 50_000),
        usual=(0, 2000),
        none_means="from the headers",
        advanced=True,
    )
    source_azimuth: float | None = parameter(
        None,
        "The source's bearing from the wellhead, where there are no coordinates.",
        unit="°",
        limits=(-360, 360),
        none_means="from the headers",
        advanced=True,
    )


@dataclass(frozen=True, eq=False)
class Levels:
    """Metres for each trace. `depths` and `source_depths` are vertical, below the datum.

    `across` is the horizontal distance from the source. `datum` and `bushing` are heights above
    sea level, and `about` says where the depths came from. `deviation` is the survey's file.
    """

    md: Floats
    depths: Floats
    across: Floats
    source_depths: Floats
    datum: float
    bushing: float
    about: str
    deviation: str | None

    @property
    def places(self) -> Points:
        """From the source: the distance across, plus i times that down."""
        return self.across + 1j * (self.depths - self.source_depths)


def has_depths(gather: Gather) -> bool:
    return bool(np.ptp(gather.positions.read("gelev")[recorded(gather).ravel()]))


def levels_of(gather: Gather, settings: LevelParameters, given: Any, notify: Notify) -> Levels:
    """`given` are measured depths from Python, or None."""
    positions, known = gather.positions, recorded(gather).ravel()
    surface = float(np.median(positions.length_m("selev")[known]))
    datum = surface if settings.datum is None else settings.datum
    bushing = surface if settings.kelly_bushing is None else settings.kelly_bushing
    receivers = positions.points("g")
    track = np.where(known, positions.units.between(receivers[known][:1], receivers), 0)
    is_tracked = bool(np.abs(track).max() > _STRAY_M)
    path = _path(settings.deviation, bushing, notify) if settings.deviation else None
    md = _measured(gather, settings.depth, given)
    if md is None and not has_depths(gather):
        raise DataError(f"The levels have no depths: gelev is the same on all. {_FINDING_DEPTHS}")
    elevations = positions.length_m("gelev")
    if path and md is None and is_tracked:
        below = bushing - elevations
        md, about = path.md_at(below), "from gelev, and measured depths from the deviation survey"
    elif path:
        about = "from the deviation survey" + (
            ", at a measured depth of -gelev" if md is None else ""
        )
        md = -elevations if md is None else md
        below = path.depth_at(md)
    else:
        md, below = _along_track(md, bushing - elevations, track, known)
        about = "from the receivers' coordinates" if is_tracked else "those of a vertical well"
    if path and not (md[known] <= path.surveyed_to + 1).all():
        notify(f"The deviation survey ends at {path.surveyed_to:g} m, above the deepest level.")
    if np.isnan(md[known]).any():
        raise DataError("The well never gets as deep as gelev says. Check the deviation survey.")
    top = np.flatnonzero(known)[md[known].argmin()]
    from_head = path.offset_at(md) if path else track - track[top]
    across = _across(gather, settings, from_head, is_tracked, md)
    sources = datum - positions.length_m("selev") + positions.length_m("sdepth")
    depths = below - bushing + datum
    return Levels(md, depths, across, sources, datum, bushing, about, settings.deviation)


def _path(name: str, bushing: float, notify: Notify) -> "Trajectory":
    """With its depths below the bushing."""
    from quatseis.wells.loading import review_well
    from quatseis.wells.well import WellSource

    file = str(Path(name).expanduser())
    review = review_well(WellSource(deviation=file, kelly_bushing=bushing, datum=bushing))
    if review.borehole is None:
        raise DataError(
            f"{review.problems['deviation']} For a VSP, head the survey's columns MD (m), "
            "Inclination and Azimuth."
        )
    for kind, text in review.notices:
        if kind == "deviation":
            notify(text)
    return review.borehole.path


def _measured(gather: Gather, word: str, given: Any) -> Floats | None:
    if given is not None:
        try:
            return np.asarray_chkfinite(given, np.float64).reshape(gather.trace_count)
        except (TypeError, ValueError):
            raise ParameterError(
                f"depths must be {gather.trace_count} finite metres, one for each trace."
            ) from None
    if word == "auto":
        return None
    word_values(gather, word, "Set depth to the word that holds the levels' depths.")
    name, factor = split_word(word)
    return factor * gather.positions.stored(name) * gather.metres_per_unit


def _along_track(
    md: Floats | None, below: Floats, track: Points, known: np.ndarray
) -> tuple[Floats, Floats]:
    """Measured and vertical depths from either, in a well that is vertical to its first level."""
    stated = below if md is None else md
    order = np.flatnonzero(known)[np.argsort(stated[known], kind="stable")]
    steps, aside = np.diff(stated[order]), np.abs(np.diff(track[order]))
    squares = steps**2 + aside**2 * (1 if md is None else -1)
    other = stated.copy()
    other[order[1:]] = stated[order[0]] + np.cumsum(np.sqrt(np.maximum(squares, 0)))
    return (other, stated) if md is None else (stated, other)


def _across(
    gather: Gather, settings: LevelParameters, from_head: Points, is_tracked: bool, md: Floats
) -> Floats:
    positions, bearing = gather.positions, settings.source_azimuth
    separations, stated = positions.separations_m(), np.abs(positions.length_m("offset"))
    if np.allclose(stated, np.abs(md), atol=1):  # The word often serves for the depth.
        stated = 0 * stated
    is_placed = positions.points("s").any() and positions.points("g").any()
    # With a wellhead or a source at the origin, only one end has coordinates.
    is_near = 0 < np.abs(separations).max() < 2 * max(np.abs(md).max(), stated.max())
    if settings.source_offset is None and (is_placed or is_near):
        return np.abs(separations if is_tracked else separations + from_head)
    if settings.source_offset is None and np.ptp(stated):
        return stated
    offset = stated if settings.source_offset is None else settings.source_offset
    if bearing is None and np.any(offset) and np.abs(from_head).max() > _STRAY_M:
        raise ParameterError(
            f"The well is deviated, and nothing says on which side the source lies, "
            f"{np.max(offset):g} m away. Give source_azimuth, or sx, sy, gx and gy in the headers."
        )
    return np.asarray(np.abs(from_head - offset * np.exp(1j * np.radians(90 - (bearing or 0)))))
