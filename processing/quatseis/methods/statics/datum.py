"""Statics to a flat datum, from elevations, shot depths and uphole times."""

from typing import Any, Literal

import numpy as np

from quatseis.context import Notify
from quatseis.data.arrays import Floats, Indices
from quatseis.data.headers import scale_factors
from quatseis.data.positions import Positions
from quatseis.errors import DataError
from quatseis.framework.parameters import parameter
from quatseis.methods.statics.solution import MS, Solution
from quatseis.methods.statics.stations import (
    StationParameters,
    Stations,
    find_stations,
    interpolated,
    station_means,
    station_rows,
)

_UNEVEN_METRES = 1.0


def datum_parameter() -> Any:
    return parameter(
        "auto",
        "The elevation that sources and receivers are moved to; auto is the receivers' mean.",
        unit="m",
        limits=(-12_000, 9000),
        usual=(0, 1000),
    )


class DatumParameters(StationParameters):
    datum: float | Literal["auto"] = datum_parameter()
    replacement_velocity: float = parameter(
        2000.0,
        "The velocity between the datum and the surface, or the bottom of the shot holes.",
        unit="m/s",
        limits=(50, 10_000),
        usual=(800, 4000),
    )
    uphole: bool = parameter(
        True, "Take the slow layer above the shots off the receivers, if there are uphole times."
    )


def surface_rows(positions: Positions) -> dict[str, Floats]:
    """Return each trace's elevations and shot depth in metres, and its uphole time in seconds."""
    rows = {word: positions.length_m(word) for word in ("selev", "sdepth", "gelev")}
    return rows | {"sut": positions.read("sut") * scale_factors(positions.read("sctrh")) / MS}


def surface_of(rows: Any, indices: list[Indices], notify: Notify) -> dict[str, Floats]:
    """Return the values of `surface_rows` by station."""
    surface = {}
    for word in ("selev", "sdepth", "sut", "gelev"):
        values, end = rows[word][:], int(word == "gelev")
        surface[word] = station_means(values, indices[end])
        if np.abs(values - surface[word][indices[end]]).max() > _UNEVEN_METRES:
            remedy = "receiver_key to words that tell them apart" if end else "source_key=fldr"
            notify(
                f"{word} differs among traces of one station, which took the mean. Set {remedy}."
            )
    if surface["selev"].any() != surface["gelev"].any():
        empty = "gelev" if surface["selev"].any() else "selev"
        notify(f"{empty} is zero in every trace, and was taken so. If it is unknown, set it first.")
    return surface


def heights_above(
    datum: float | str, surface: dict[str, Floats], notify: Notify
) -> tuple[list[Floats], float]:
    """Return the metres from the datum up to the shots and to the receivers, and the datum."""
    if isinstance(datum, str):
        datum = float(np.round(surface["gelev"].mean()))
        if surface["gelev"].any():
            notify(f"The datum is at {datum:g} m, the mean elevation of the receivers.")
    return [surface["selev"] - surface["sdepth"] - datum, surface["gelev"] - datum], datum


def datum_statics(parameters: DatumParameters, positions: Positions, notify: Notify) -> Solution:
    """Return the delays of all the stations, for a replacement velocity v.

    That of a shot is (selev − sdepth − datum) / v. That of a receiver is (gelev − datum) / v + w,
    where w = sut − sdepth / v is the time lost in the slow layer, interpolated between the shots.
    """
    stations, indices = find_stations(station_rows(positions, parameters), parameters, notify)
    surface = surface_of(surface_rows(positions), indices, notify)
    if not any(values.any() for values in surface.values()):
        raise DataError(
            "The headers have no elevations (selev, gelev), shot depths or uphole times. Put a "
            "geometry step first, or find the statics with refraction-statics."
        )
    heights, datum = heights_above(parameters.datum, surface, notify)
    delays = [each / parameters.replacement_velocity for each in heights]
    if parameters.uphole and surface["sut"].any():
        lost = _time_lost(surface, stations, parameters.replacement_velocity)
        delays = [delays[0] + lost[0] * (surface["sdepth"] == 0), delays[1] + lost[1]]
    return Solution(stations, delays, facts={"datum": np.array(datum)})


def _time_lost(surface: dict[str, Floats], stations: list[Stations], speed: float) -> list[Floats]:
    timed = surface["sut"] > 0
    if not (timed.any() and stations[1].points.any()):
        raise DataError(
            "Uphole times must be positive, and need coordinates to reach the receivers. Put a "
            "geometry step first, or set uphole=false."
        )
    lost = (surface["sut"] - surface["sdepth"] / speed)[timed]
    return [interpolated(lost, stations[0].points[timed], each.points) for each in stations]
