"""The step that makes a well's time-depth table of the first arrivals."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Floats
from quatseis.data.attachment import Attachment, Rows
from quatseis.data.gather import Gather
from quatseis.data.result import Result, Revised
from quatseis.data.sensor import Sensor
from quatseis.errors import DataError, Remedy
from quatseis.framework.declaration import Inputs
from quatseis.framework.parameters import parameter
from quatseis.methods.vsp.downgoing import first_arrival, peak_delays
from quatseis.methods.vsp.levels import (
    ROCK_VELOCITIES,
    LevelParameters,
    Levels,
    has_depths,
    levels_of,
)
from quatseis.methods.vsp.profile import (
    Downgoing,
    PickedParameters,
    Profile,
    picks_on,
    stations_of,
    traces_of,
)
from quatseis.methods.vsp.rays import bent_share, straight_share

# Each column's title, and its decimals. Exactly three could be read as thousands.
_COLUMNS = {
    "md": ("MD (m)", 2),
    "owt": ("OWT (s)", 5),
    "tvd": ("Depth below datum (m)", 2),
    "offset": ("Source offset (m)", 1),
    "first_break": ("First break (s)", 5),
    "average_velocity": ("Average velocity (m/s)", 0),
    "interval_velocity": ("Interval velocity (m/s)", 0),
}
_STEEPEST_DEGREES = 60
_AS_DEPTH, _IN_GELEV = "Take gelev as depth", {"depth": "gelev"}


class TimeDepthParameters(LevelParameters, PickedParameters):
    timing: Literal["aligned", "peak", "picks"] = parameter(
        "aligned",
        "The times: the picks, matched between levels by their waveforms (aligned); the peak of "
        "the arrival, for a zero-phase source such as a vibrator; or the picks as they are.",
    )
    interval: float = parameter(
        50.0,
        "The height over which each interval velocity is taken.",
        unit="m",
        limits=(0.1, 5000),
        usual=(5, 300),
    )
    rays: Literal["bent", "straight"] = parameter(
        "bent", "How slanting times are made vertical.", advanced=True
    )
    replacement_velocity: float | None = parameter(
        None,
        "Between the source and the datum.",
        unit="m/s",
        limits=ROCK_VELOCITIES,
        none_means="that to the first level",
        advanced=True,
    )


@dataclass(frozen=True, eq=False)
class TimeDepth(Attachment):
    """`columns` have a row for each depth that was picked.

    The others have seconds for each trace: from the source to the level, `slanting` and
    `vertical`, and from the datum down to the source.
    """

    levels: Levels
    columns: Mapping[str, Floats]
    slanting: Floats
    vertical: Floats
    statics: Floats

    @classmethod
    def on(cls, gather: Gather) -> "TimeDepth | None":
        found = gather.attached(cls)
        return found if found and len(found.vertical) == gather.trace_count else None

    @property
    def statement(self) -> str:
        levels = self.levels
        return (
            f"Times are vertical and one-way, from a datum {levels.datum:g} m above sea level. The "
            f"kelly bushing is at {levels.bushing:g} m, and vertical depths are {levels.about}."
        )

    def tables(self) -> Mapping[str, Rows]:
        cells = [
            [title, *("" if np.isnan(v) else f"{v:.{decimals}f}" for v in self.columns[name])]
            for name, (title, decimals) in _COLUMNS.items()
        ]
        heights = {"Datum (m)": self.levels.datum, "Kelly bushing (m)": self.levels.bushing}
        cells += [[title, *[f"{v:.2f}"] * len(self.columns["md"])] for title, v in heights.items()]
        rows = list(zip(*cells, strict=True))
        return {"checkshots": [row[:2] for row in rows], "time_depth": rows}


def known_levels(gather: Gather, context: Context) -> Levels:
    """Return the levels as an earlier step found them, or else as the headers give them."""
    if found := TimeDepth.on(gather):
        return found.levels
    levels = levels_of(gather, LevelParameters(), None, context.notify)
    return _below_source(levels, Remedy(_AS_DEPTH, insert=(("vsp-time-depth", _IN_GELEV),)))


def known_order(gather: Gather) -> Floats | None:
    """Return metres that put the levels in order, for a step that needs no more of them."""
    if found := TimeDepth.on(gather):
        return found.levels.md
    return -gather.positions.length_m("gelev") if has_depths(gather) else None


def _below_source(levels: Levels, remedy: Remedy) -> Levels:
    if (levels.places.imag <= 0).all():
        raise DataError(
            "No level lies below the source. gelev is an elevation, and so is negative below sea "
            "level. If it holds depths, give a vsp-time-depth step depth=gelev. Otherwise check "
            "selev and sdepth.",
            remedies=[remedy],
        )
    return levels


def run(inputs: Inputs, settings: TimeDepthParameters, context: Context) -> Result:
    gather = inputs.gather
    levels = levels_of(gather, settings, inputs.others.get("depths"), context.notify)
    levels = _below_source(levels, Remedy(_AS_DEPTH, change=_IN_GELEV))
    if not gather.samples.any():
        return Result(gather.samples.copy())
    table = table_of(levels, _times(gather, levels, settings), settings, context)
    context.notify(table.statement)
    changes = {"picks": gather.picks, "attachments": gather.with_attached(table).attachments}
    return Revised(gather.samples.copy(), dict(table.columns), changes=changes)


def _times(gather: Gather, levels: Levels, settings: TimeDepthParameters) -> Floats:
    """Seconds for each trace, or NaN where it is dead or has no pick."""
    # After a separation the first arrival is no longer on the traces.
    traces, picks = traces_of(gather), picks_on(gather)
    if down := Downgoing.on(gather):
        traces = down.of_motion[None]
    elif (pressure := Sensor.of(gather.components).pressure) is not None and len(traces) > 1:
        traces = np.delete(traces, pressure, axis=0)
    profile, times = Profile.of(traces, gather, levels.md), np.full(len(picks), np.nan)
    delays = profile.picks
    if settings.timing != "picks":
        arrival = first_arrival(profile, delays)
        delays = peak_delays(profile, arrival) if settings.timing == "peak" else arrival.delays
    times[profile.rows] = gather.start_time + gather.dt * delays
    return np.where(np.isnan(picks), np.nan, times)


def table_of(
    levels: Levels, times: Floats, settings: TimeDepthParameters, context: Context
) -> TimeDepth:
    across, down = levels.places.real, levels.places.imag
    rows = np.flatnonzero((times > 0) & (down > 0))
    rows = rows[np.argsort(levels.md[rows], kind="stable")]
    _check(levels, times, len(set(stations_of(levels.md[rows]))), context)
    shares = straight_share(across, np.maximum(down, 0))
    if settings.rays == "bent":
        bent = bent_share(across[rows], down[rows], times[rows]) / shares[rows]
        shares *= np.interp(levels.md, levels.md[rows], bent)
    speed = settings.replacement_velocity or down[rows[0]] / (shares * times)[rows[0]]
    statics = levels.source_depths / speed
    if settings.replacement_velocity is None and np.abs(levels.source_depths[rows]).max() > 0.5:
        context.notify(
            f"Between the source and the datum, {speed:.0f} m/s was taken, as down to the first "
            "level. Give replacement_velocity if it is known."
        )
    stations = stations_of(levels.md[rows])
    each = {"md": levels.md, "owt": shares * times + statics, "tvd": levels.depths}
    each |= {"offset": across, "first_break": times}
    table = {n: np.bincount(stations, v[rows]) / np.bincount(stations) for n, v in each.items()}
    table["average_velocity"] = _speeds(table["tvd"], table["owt"])
    table["interval_velocity"] = _interval_speeds(table["tvd"], table["owt"], settings.interval)
    bridged = np.where(np.isnan(times), np.interp(levels.md, levels.md[rows], times[rows]), times)
    return TimeDepth(levels, table, bridged, shares * bridged, statics)


def _speeds(metres: Floats, seconds: Floats) -> Floats:
    return np.asarray(metres / np.where((seconds > 0) & (metres > 0), seconds, np.nan))


def _interval_speeds(depths: Floats, times: Floats, interval: float) -> Floats:
    """Over an interval centred on each level, which is moved to stay within the table."""
    order = np.argsort(depths)
    top, base = depths[order[[0, -1]]]
    height = min(interval, base - top)
    tops = np.clip(depths - height / 2, top, base - height)
    upper, lower = (np.interp(at, depths[order], times[order]) for at in (tops, tops + height))
    return _speeds(np.full(len(depths), height), lower - upper)


def _check(levels: Levels, times: Floats, usable: int, context: Context) -> None:
    picked = np.isfinite(times)
    places, times = levels.places[picked], times[picked]
    if usable < 2:
        raise DataError(
            "Fewer than two levels below the source are picked after time zero. Check the "
            "first-breaks step, and the record's delay."
        )
    if np.cov(places.imag, times)[0, 1] < 0:
        context.notify("The first breaks get earlier with depth. Check the sign of the depths.")
    if left := np.count_nonzero((places.imag <= 0) | (times <= 0)):
        context.notify(f"Levels above the source, or picked before time zero, left out: {left}.")
    speed = float(np.median(np.abs(places) / np.maximum(times, 1e-9)))
    if not ROCK_VELOCITIES[0] < speed < ROCK_VELOCITIES[1]:
        context.notify(
            f"The first arrivals would travel at {speed:,.0f} m/s, as no rock does. Check the "
            "depths' word and unit, the source's place and the picks."
        )
    if (steepest := np.degrees(np.arctan2(places.real, places.imag)).max()) > _STEEPEST_DEGREES:
        context.notify(
            f"The source is up to {steepest:.0f}° from the vertical of a level. Its first arrival "
            "may be a head wave, and its vertical time is doubtful."
        )
