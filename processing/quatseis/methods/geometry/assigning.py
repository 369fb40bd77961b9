"""The geometry step: it plans the whole survey once, and then writes each gather's headers."""

from dataclasses import dataclass, replace

import numpy as np

from quatseis.context import Context, Notify
from quatseis.data.arrays import Floats, Indices
from quatseis.data.headers import Headers, scale_factors
from quatseis.data.result import Revised
from quatseis.data.survey_headers import SurveyHeaders, place_of
from quatseis.data.survey_headers import Tables as HeaderTables
from quatseis.data.units import Points
from quatseis.errors import DataError, ParameterError
from quatseis.formats.notices import counted
from quatseis.formats.tables.column_roles import Roles
from quatseis.formats.tables.points import SurveyedPoints
from quatseis.framework.declaration import Inputs
from quatseis.framework.header_edits import key_of, survey_changes
from quatseis.methods.geometry import midpoints
from quatseis.methods.geometry.layout import Layout, Tables, from_headers
from quatseis.methods.geometry.matching import listed
from quatseis.methods.geometry.parameters import GeometryParameters
from quatseis.methods.geometry.recording import recording_of
from quatseis.methods.geometry.relations import from_sps
from quatseis.methods.geometry.spreads import from_spread
from quatseis.numerics.estimates import main_axis

_HEIGHTS = {
    "s": {"z": "selev", "depth": "sdepth", "datum": "sdel", "water": "swdep"},
    "g": {"z": "gelev", "datum": "gdel", "water": "gwdep"},
}
_TIMES = {"s": {"uphole": "sut", "static": "sstat"}, "g": {"uphole": "gut", "static": "gstat"}}
_LARGEST_COORDINATE = 2**31 - 2


@dataclass(frozen=True, eq=False)
class Plan:
    """The geometry of a whole survey: each station's `offset` in metres, and its `cmp` from 0.

    `centres` are those of the CMPs, or None where there are none. Places are metres from the
    `origin`, which is in the headers' own coordinates. If it `keeps_points`, those stay.
    """

    layout: Layout
    offset: Floats
    cmp: Indices
    centres: Points | None
    first_cmp: int
    origin: complex
    keeps_points: bool
    finest: int

    def describe(self) -> str:
        placed, layout = self.layout.placed, self.layout
        shots, groups = (len(np.unique(each[placed])) for each in (layout.source, layout.receiver))
        text = (
            f"{counted(int(placed.sum()), 'trace')} from {counted(shots, 'shot')} into "
            f"{counted(groups, 'receiver')}, at offsets of {self.offset[placed].min():.5g} to "
            f"{self.offset[placed].max():.5g} m."
        )
        text = f"By the coordinates in the headers: {text}" if self.keeps_points else text
        if self.centres is None:
            return text
        last, fold = self.first_cmp + len(self.centres) - 1, np.bincount(self.cmp[placed]).max()
        return f"{text} CMPs {self.first_cmp} to {last}, with a fold of up to {fold}."

    def edit(self, tables: HeaderTables, numbers: Indices) -> HeaderTables:
        return tuple(self._edited(table, numbers) for table in tables)

    def _edited(self, table: Headers, numbers: Indices) -> Headers:
        """A trace that has no place gets zeros, so that it joins no CMP."""
        layout, placed = self.layout, self.layout.placed[numbers]
        ends = {
            "s": layout.sources.take(layout.source[numbers]),
            "g": layout.receivers.take(layout.receiver[numbers]),
        }
        if not self.keeps_points:
            units = replace(table.units, angles=None)
            table = replace(table.with_words({"counit": 1}), units=units)
        places = {} if self.keeps_points else {end: each.places for end, each in ends.items()}
        if "cdpx" not in table.units.foreign:
            middle = (ends["s"].places + ends["g"].places) / 2
            places["cdp"] = middle if self.centres is None else self.centres[self.cmp[numbers]]
        points = {
            end: np.where(placed, table.units.beyond(self.origin, np.where(placed, each, 0)), 0)
            for end, each in places.items()
        }
        table = table.with_points(points, self.finest)
        words = {"offset": np.where(placed, np.round(self.offset[numbers] / table.units.metres), 0)}
        if self.centres is not None:
            words["cdp"] = np.where(placed, self.first_cmp + self.cmp[numbers], 0)
        shot_points = np.floor(ends["s"].numbers)
        words["ep"] = np.where(placed & ~np.isnan(shot_points), shot_points, table.values("ep"))
        table = _with_values(table.with_words(words), ends, placed)
        return replace(table, units=replace(table.units, disagree=False))


def _with_values(table: Headers, ends: dict[str, SurveyedPoints], placed: np.ndarray) -> Headers:
    """Set the elevations, depths and times that are known, and leave the rest as they are."""

    def known(names: dict[str, dict[str, str]], factor: Floats | float) -> dict[str, Floats]:
        return {
            word: np.where(placed & ~np.isnan(values), values * factor, table.scaled(word))
            for end, points in ends.items()
            for name, word in names[end].items()
            if (values := points.values.get(name)) is not None
        }

    scalar = 1.0 if "sctrh" in table.units.foreign else scale_factors(table.values("sctrh"))
    times = {word: np.round(values) for word, values in known(_TIMES, 1e3 / scalar).items()}
    for word, values in times.items():
        if not table.word(word).holds(values):
            raise DataError(
                f"A time of {np.abs(values).max():g} ms does not fit the header word {word}. Check "
                "the unit of that column."
            )
    heights = known(_HEIGHTS, 1 / table.units.metres)
    if (buried := ends["g"].values.get("depth")) is not None:  # Receivers have no word for depth.
        surface = np.nan_to_num(ends["g"].values.get("z", 0.0))
        below = (surface - buried) / table.units.metres
        usual = heights.get("gelev", table.scaled("gelev"))
        heights["gelev"] = np.where(placed & (buried > 0), below, usual)
    return (table.with_lengths(heights) if heights else table).with_words(times)


def plan_of(
    survey: SurveyHeaders, settings: GeometryParameters, notify: Notify, read: dict[str, Roles]
) -> Plan:
    """Return the geometry of a survey. Each table is put in `read` as soon as it is opened."""
    units, origin, first_cmp = survey.positions.units, 0j, 1
    if settings.kind == "headers":
        layout, origin = from_headers(survey, units)
        stated = survey.columns("cdp")[0][layout.placed]
        first_cmp = int(stated.min()) if np.ptp(stated) else 1
        if lost := np.count_nonzero(~layout.placed):
            notify(f"{counted(int(lost), 'trace')} with no coordinates got offset 0 and CMP 0.")
    else:
        layout = _described(survey, Tables(settings, units, notify, read))
    if settings.depth is not None:
        depths = layout.sources.values.get("depth", np.full(len(layout.sources.places), np.nan))
        values = {**layout.sources.values, "depth": np.nan_to_num(depths, nan=settings.depth)}
        layout = replace(layout, sources=replace(layout.sources, values=values))
    placed = layout.placed
    receivers = layout.receivers.places[np.unique(layout.receiver[placed])]
    sources = layout.sources.places[layout.source[placed]]
    groups = layout.receivers.places[layout.receiver[placed]]
    stored = np.r_[np.unique(sources), receivers].view(float) / units.metres
    if np.abs(stored).max() > _LARGEST_COORDINATE:
        raise DataError(
            f"A coordinate of {np.abs(stored).max():.6g} does not fit a header word. Check the "
            "columns and their unit."
        )
    offset, cmp = np.zeros(len(placed)), np.zeros(len(placed), np.int64)
    offset[placed], cmp[placed], centres = _binned(receivers, sources, groups, settings, notify)
    return Plan(
        layout,
        offset,
        cmp,
        centres,
        first_cmp if settings.first_cmp == "auto" else settings.first_cmp,
        origin,
        settings.kind == "headers",
        100 if np.allclose(stored, stored.round(2), rtol=0, atol=1e-6) else 1000,
    )


def _described(survey: SurveyHeaders, tables: Tables) -> Layout:
    recording = recording_of(survey, tables.settings, tables.notify)
    is_sps = tables.settings.kind == "sps"
    layout = from_sps(recording, tables) if is_sps else from_spread(survey, recording, tables)
    if not (placed := layout.placed).any():
        raise DataError(
            f"No trace found both its source and its receiver. The data have "
            f"{recording.named(recording.record)} and channels {listed(recording.channel)}. Check "
            + ("the files, record_word and channel_word." if is_sps else "the station numbers.")
        )
    receivers = layout.receivers.take(np.unique(layout.receiver[placed]))
    if (strays := midpoints.strays(receivers.places)).size:
        tables.notify(
            f"Receiver stations {listed(receivers.numbers[strays])} lie far from their "
            "neighbours. Check their coordinates."
        )
    if not placed.all():
        tables.notify(
            f"{counted(int((~placed).sum()), 'trace')} got no geometry, and so offset 0 and CMP 0: "
            f"channels {listed(recording.channel[~placed])} of "
            f"{recording.named(recording.record[~placed])}."
        )
    return layout


def _binned(
    receivers: Points, sources: Points, groups: Points, settings: GeometryParameters, notify: Notify
) -> tuple[Floats, Indices | int, Points | None]:
    """Return each trace's signed offset and CMP, and the CMPs' centres."""
    distances, middles = np.abs(groups - sources), (sources + groups) / 2
    if settings.line == "auto" and midpoints.covers_an_area(receivers):
        notify(
            "The receivers cover an area, so offsets have no sign and no CMPs were numbered. Add "
            "a bin step for 3D bins, or for a swath set line=straight."
        )
        return distances, 0, None
    interval = midpoints.station_interval(receivers) or midpoints.station_interval(
        np.unique(sources)
    )
    is_bent = np.ptp((receivers / main_axis(receivers)).imag) > interval
    if np.ptp(receivers) and (settings.line == "crooked" or (settings.line == "auto" and is_bent)):
        line = midpoints.crooked_line(receivers, sources, groups, interval)
    else:
        line = midpoints.straight_line(receivers, middles)
    metres, size = line.along(middles), settings.cmp_interval
    size = midpoints.usual_bin(metres, interval or 2.0) if size == "auto" else size
    if np.ptp(metres) > midpoints.MOST_BINS * size:
        raise ParameterError(
            f"CMPs {size:g} m apart would number over a million. Check the positions for a wrong "
            "one, or set a larger cmp_interval."
        )
    bins, first = midpoints.bins_of(metres, size)
    signs = np.where(line.along(groups) < line.along(sources) - 1e-6, -1, 1)
    return signs * distances, bins, line.at(first + size * np.arange(bins.max() + 1))


def run(inputs: Inputs, settings: GeometryParameters, context: Context) -> Revised:
    gather, survey, told = inputs.gather, place_of(inputs.gather).survey, list[str]()
    key = key_of(settings.model_copy(update={"velocity": None}))
    plan, notices = survey.kept(key, lambda: (plan_of(survey, settings, told.append, {}), told))
    for notice in notices:
        context.notify(notice)
    changes = survey_changes(gather, key, plan.edit)
    positions, numbers = replace(gather, **changes).positions, place_of(gather).numbers
    rise = positions.length_m("gelev") - positions.length_m("selev") + positions.length_m("sdepth")
    is_placed = plan.layout.placed[numbers] & (numbers >= 0)
    distance = np.where(is_placed, np.hypot(plan.offset[numbers], rise), np.nan)
    extras = {"distance": distance.reshape(gather.space)}
    if settings.velocity and gather.domain == "time":
        extras["expected"] = extras["distance"] / settings.velocity
    return Revised(gather.samples.copy(), extras, changes=changes)
