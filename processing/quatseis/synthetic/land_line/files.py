"""The land line as a crew would deliver it: a SEG-Y file for each component, and its survey."""

from typing import Any

import numpy as np

from quatseis.data.sensor import CODE_NAMES
from quatseis.formats.segy.create import segy_bytes
from quatseis.synthetic.land_line.earth import VP
from quatseis.synthetic.land_line.records import DT, LandLine, land_line
from quatseis.synthetic.land_line.spread import DATUM_M, STATION_M, WEATHERING_VP, Stations

_CODES = (14, 13, 12)
_DECIMETRES = 10


def header_words(line: LandLine) -> dict[str, Any]:
    """Return the header words of every trace, shot after shot, as they are stored."""
    spread = line.spread
    shot, channel = np.indices(spread.live.shape)
    tenths: dict[str, Any] = {
        "sx": spread.sources.x[shot],
        "gx": spread.receivers.x[spread.live],
        "cdpx": spread.midpoints,
        "selev": spread.sources.elevation[shot],
        "gelev": spread.receivers.elevation[spread.live],
        "sdel": DATUM_M,
        "gdel": DATUM_M,
    }
    words: dict[str, Any] = {name: _DECIMETRES * values for name, values in tenths.items()} | {
        "fldr": 1 + shot,
        "tracf": 1 + channel,
        "offset": spread.offsets,
        "cdp": 1 + (spread.midpoints - spread.midpoints.min()) / (STATION_M / 2),
        "scalco": -_DECIMETRES,
        "scalel": -_DECIMETRES,
        "counit": 1,
        "wevel": WEATHERING_VP,
        "swevel": VP.top,
    }
    return {
        name: np.broadcast_to(np.round(values), shot.shape).ravel().astype(np.int64)
        for name, values in words.items()
    }


def land_line_files(line: LandLine | None = None) -> dict[str, bytes]:
    """Return the files by name, of this line or of the demo's."""
    line = line or land_line()
    spread, words = line.spread, header_words(line)
    about = ["Quatseis demo: a raw synthetic 3C land line. X is inline, Y crossline and Z up."]
    files = {
        f"land_{CODE_NAMES[code].lower()}.sgy": segy_bytes(
            traces.reshape(-1, traces.shape[-1]), DT, {**words, "trid": code}, about
        )
        for code, traces in zip(_CODES, line.samples, strict=True)
    }
    shots, stations = 1 + np.arange(len(spread.live)), spread.receivers.numbers[spread.live]
    return files | {
        "sources.csv": _table({"shot": shots, **_places(spread.sources)}),
        "receivers.csv": _table(_places(spread.receivers)),
        "relation.csv": _table(
            {
                "shot": shots,
                "first channel": np.ones_like(shots),
                "last channel": np.full_like(shots, stations.shape[1]),
                "first station": stations[:, 0],
                "last station": stations[:, -1],
            }
        ),
    }


def _places(stations: Stations) -> dict[str, Any]:
    return {
        "station": stations.numbers,
        "x (m)": stations.x,
        "y (m)": np.zeros_like(stations.x),
        "elevation (m)": stations.elevation,
    }


def _table(columns: dict[str, Any]) -> bytes:
    rows = (",".join(f"{value:g}" for value in row) for row in zip(*columns.values(), strict=True))
    return "\n".join([",".join(columns), *rows, ""]).encode()
