"""Tells which source and which receiver each trace belongs to."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import scipy
from pydantic import field_validator

from quatseis.context import Notify
from quatseis.data.arrays import Floats, Indices
from quatseis.data.gather import Gather
from quatseis.data.positions import Positions, key_name
from quatseis.data.result import Extras
from quatseis.data.units import Points, as_xy
from quatseis.errors import DataError
from quatseis.framework.header_edits import admit_headers
from quatseis.framework.parameters import Parameters, parameter
from quatseis.numerics.estimates import main_axis

End = Literal["source", "receiver"]
ENDS: tuple[End, End] = ("source", "receiver")
COORDINATES: dict[End, tuple[str, ...]] = {"source": ("sx", "sy"), "receiver": ("gx", "gy")}
_NUMBERS: dict[End, tuple[str, ...]] = {"source": ("fldr",), "receiver": ("tracf",)}
_DECIMALS = 6  # One place may be stored under different scalars.


def key_parameter(what: str, automatic: str) -> Any:
    return parameter(
        "auto",
        f"One or two header words that tell {what} apart; auto takes {automatic}. A word such as "
        "gx/5 is rounded to steps of 5.",
        kind="text",
        expects="one or two header words",
        advanced=True,
    )


def checked_key(text: str) -> str:
    """Return a key parameter's words with commas between, or refuse them."""
    if text == "auto":
        return text
    words = [key_name(word) for word in text.replace(",", " ").split()]
    if not 1 <= len(words) <= 2:
        raise ValueError(text)
    return ",".join(words)


class StationParameters(Parameters):
    source_key: Literal["auto"] | str = key_parameter("sources", "their coordinates")
    receiver_key: Literal["auto"] | str = key_parameter("receivers", "their coordinates")

    _check_keys = field_validator("source_key", "receiver_key")(checked_key)

    def words_of(self, end: End) -> tuple[str, ...] | None:
        """Return the words that the user chose for one end, or None."""
        text = self.source_key if end == "source" else self.receiver_key
        return None if text == "auto" else tuple(text.split(","))


def keys_of(positions: Positions, words: tuple[str, ...]) -> Points:
    """Return one or two header words as a complex number, which can be sorted and searched."""
    parts = (unit * positions.key_values(word) for unit, word in zip((1, 1j), words, strict=False))
    return np.round(np.asarray(sum(parts), complex), _DECIMALS)


def station_rows(positions: Positions, parameters: StationParameters) -> dict[str, Points]:
    """Return what `find_stations` needs of each trace: both ends' coordinates and other key."""
    rows = {}
    for end in ENDS:
        rows[f"{end}_point"] = keys_of(positions, COORDINATES[end])
        rows[f"{end}_number"] = keys_of(positions, parameters.words_of(end) or _NUMBERS[end])
    return rows


def live_rows(gather: Gather, parameters: StationParameters, rows: Extras) -> Extras:
    """Return these rows with those of the stations, for the traces that are not dead."""
    admit_headers(gather)
    live = np.ravel(gather.samples.any(axis=(0, -1)))
    every = {**station_rows(gather.positions, parameters), **rows}
    return {name: values[live] for name, values in every.items()}


@dataclass(frozen=True, eq=False)
class Stations:
    """The sources or the receivers, in the order of their `keys`, which are values of `words`.

    `points` are their coordinates in the file's unit, and zero if the headers have none.
    """

    words: tuple[str, ...]
    keys: Points
    points: Points

    def __len__(self) -> int:
        return len(self.keys)

    @property
    def places(self) -> Points:
        """Where they lie in relation to each other, by coordinates or else by their numbers."""
        return self.points if self.points.any() else self.keys

    def find(self, positions: Positions) -> Indices:
        """Return the station of each trace, or -1 if it is none of these."""
        keys = keys_of(positions, self.words)
        found = np.minimum(np.searchsorted(self.keys, keys), len(self) - 1)
        return np.where(self.keys[found] == keys, found, -1)


def find_stations(
    rows: Mapping[str, Any], parameters: StationParameters, notify: Notify
) -> tuple[list[Stations], list[Indices]]:
    """Return the sources and the receivers, and for both the station of each trace."""
    points = [rows[f"{end}_point"][:] for end in ENDS]
    if not len(points[0]):
        raise DataError("Every trace is dead, so there are no stations to fit. Check the input.")
    is_placed = any(each.any() for each in points)
    stations, indices = [], []
    for end, own in zip(ENDS, points, strict=True):
        chosen = parameters.words_of(end)
        words = chosen or (COORDINATES if is_placed else _NUMBERS)[end]
        keys = own if is_placed and not chosen else rows[f"{end}_number"][:]
        keys, first, index = np.unique(keys, return_index=True, return_inverse=True)
        stations.append(Stations(words, keys, own[first]))
        indices.append(index)
    if len(stations[0]) == len(stations[1]) == 1 < len(points[0]):
        raise DataError(
            "The headers give every trace the same source and receiver. Put a geometry step "
            "first, or set source_key and receiver_key to the words that number the stations."
        )
    if not is_placed and parameters.receiver_key == "auto":
        notify(
            "The headers have no coordinates, so each channel (tracf) was taken for one receiver. "
            "That is wrong if the spread moves. Put a geometry step first, or set receiver_key."
        )
    return stations, indices


def check_shared(stations: list[Stations], indices: list[Indices]) -> None:
    """Refuse a survey in which the stations of one end have a trace each, and so explain all."""
    for end, own, index in zip(ENDS, stations, indices, strict=True):
        if len(own) == len(index):
            raise DataError(
                f"No two traces share a {end} by {', '.join(own.words)}, so nothing can be told of "
                f"the stations. Give the whole line. If the positions scatter, round them, as in "
                f"{end}_key={COORDINATES[end][0]}/5,{COORDINATES[end][1]}/5."
            )


def station_means(values: Floats, index: Indices) -> Floats:
    return np.asarray(np.bincount(index, values) / np.bincount(index))


def interpolated(values: Floats, known: Points, wanted: Points) -> Floats:
    """Return values at other places, by inverse distance from the nearest that have one."""
    if not is_areal(known) and len(known) > 1:
        # A line's two nearest stations may lie on one side, so it is followed along its axis.
        axis = main_axis(known).conjugate()
        order = np.argsort((known * axis).real)
        return np.asarray(
            np.interp((wanted * axis).real, (known * axis).real[order], values[order])
        )
    count = np.arange(1, min(4, len(known)) + 1)
    distances, nearest = scipy.spatial.KDTree(as_xy(known)).query(as_xy(wanted), count)
    weights = np.maximum(distances, 1e-9) ** -2
    return np.asarray((weights * values[nearest]).sum(axis=1) / weights.sum(axis=1))


def is_areal(points: Points) -> bool:
    """Return whether points cover an area, and do not lie along one straight or crooked line."""
    distinct = np.unique(points)
    if len(distinct) < 4:
        return False
    xy = as_xy(distinct - distinct.mean())
    along, across = np.linalg.svd(xy, compute_uv=False)
    # A line is about as long as its steps laid end to end, and a grid far shorter.
    step = np.median(scipy.spatial.KDTree(xy).query(xy, [2])[0])
    length = np.hypot(*np.ptp(xy, axis=0))
    return bool(across > 0.02 * along and len(distinct) * step > 1.8 * length)
