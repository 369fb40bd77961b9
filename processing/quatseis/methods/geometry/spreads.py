"""Layouts from a regular spread, on even stations or on those of tables."""

import re
from dataclasses import replace

import numpy as np

from quatseis.context import Notify
from quatseis.data.arrays import Floats, Indices, Numbers
from quatseis.data.survey_headers import SurveyHeaders
from quatseis.errors import DataError, ParameterError
from quatseis.formats.tables import points, sps
from quatseis.formats.tables.column_roles import UNUSED, Roles, table_on
from quatseis.formats.tables.points import SurveyedPoints
from quatseis.methods.geometry.layout import Layout, Tables, unnumbered
from quatseis.methods.geometry.matching import NONE, listed, match, tell_of_rows
from quatseis.methods.geometry.parameters import GeometryParameters
from quatseis.methods.geometry.recording import Recording

_NUMBER = r"(-?\d+(?:\.\d+)?)"
_RUN = re.compile(rf"{_NUMBER}(?:-{_NUMBER}(?:/(\d+(?:\.\d+)?))?)?")
_LEAST_AGREEMENT = 0.75


def from_spread(survey: SurveyHeaders, recording: Recording, tables: Tables) -> Layout:
    settings, notify = tables.settings, tables.notify
    surveyed, shot_table = _points(tables, "receivers"), _points(tables, "sources")
    if surveyed is None and settings.interval is None:
        raise ParameterError("The receivers have no positions. Set interval, or give receivers.")
    if surveyed is not None and np.isnan(surveyed.places).all():
        even = _even(surveyed.numbers, settings) if settings.interval else None
        if even is None:
            raise DataError(f"{surveyed.name} has no column x. Set receiver_columns, or interval.")
        surveyed = replace(surveyed, places=even.places)
    elif surveyed is not None and settings.interval:
        notify(f"interval was not used, since {surveyed.name} gives the positions.")
    lowest = float(np.nanmin(surveyed.numbers)) if surveyed else 1.0
    start = lowest if settings.first_station == "auto" else settings.first_station
    shots, rows = _shots(survey, recording, shot_table, start, settings, notify)
    firsts = shot_table.values.get("first") if shot_table else None
    logged = None if firsts is None else np.where(rows == NONE, np.nan, firsts[rows])
    stations = _stations(recording, shots, lowest, logged, settings, notify)
    numbers, receiver = np.unique(stations, return_inverse=True)
    if surveyed is None:
        receivers, sources = _even(numbers, settings), _even(shots, settings)
    else:
        used = match(surveyed.numbers, numbers)
        tell_of_rows(surveyed.name, surveyed.rows, surveyed.numbers, used, notify)
        receivers, sources = _between(surveyed, numbers), _between(surveyed, shots, beyond=True)
        is_surveyed = (used != NONE) & ~np.isnan(surveyed.places[used])
        if (filled := ~is_surveyed & ~np.isnan(receivers.places)).any():
            notify(
                f"{surveyed.name} lacks stations {listed(numbers[filled])}, which were put between "
                "their neighbours."
            )
        if (lacking := np.isnan(receivers.places) & ~np.isnan(numbers)).any():
            notify(f"{surveyed.name} does not reach stations {listed(numbers[lacking])}.")
    if shot_table:
        sources = _from_rows(shot_table, rows, sources)
    source = np.where(np.isnan(sources.places)[recording.record], NONE, recording.record)
    return Layout(
        sources, receivers, source, np.where(np.isnan(receivers.places)[receiver], NONE, receiver)
    )


def _points(tables: Tables, name: str) -> SurveyedPoints | None:
    if not getattr(tables.settings, name):
        return None
    page, option = tables.page(name), f"{name[:-1]}_columns"
    if sps.is_sps(page):
        records = sps.read_records(page, name[0].upper(), tables.stated_m, tables.notify)
        tables.read[name] = records.roles
        return records.points()
    table = table_on(page, points.NAMES, tables.notify)
    tables.read[name] = Roles(table, (UNUSED,) * table.width)
    roles = points.roles_of(table, getattr(tables.settings, option), option, tables.notify)
    tables.read[name] = roles
    found = points.points_of(roles, tables.stated_m or tables.units.metres)
    if np.isnan(found.numbers).all():
        raise DataError(f"{table.name} has no station numbers. Check {option}.")
    return found


def _shots(
    survey: SurveyHeaders,
    recording: Recording,
    table: SurveyedPoints | None,
    start: float,
    settings: GeometryParameters,
    notify: Notify,
) -> tuple[Floats, Indices]:
    """Return each record's shot point, and its row in the sources' table."""
    if table and "record" in table.values:
        keys = table.values["record"]
        rows = match(keys, recording.records)
        shots = np.where(rows == NONE, np.nan, table.numbers[rows])
    else:
        shots = _shot_points(survey, recording, table, start, settings, notify)
        if table is None:
            return shots, np.full(len(shots), NONE)
        keys = table.numbers
        rows = match(keys, shots)
    tell_of_rows(table.name, table.rows, keys, rows, notify)
    if (lost := np.flatnonzero(rows == NONE)).size:
        at = "" if "record" in table.values else f", at shot points {listed(shots[lost])}"
        notify(f"{table.name} has no row for {recording.named(lost)}{at}.")
    return shots, rows


def _shot_points(
    survey: SurveyHeaders,
    recording: Recording,
    table: SurveyedPoints | None,
    start: float,
    settings: GeometryParameters,
    notify: Notify,
) -> Floats:
    """If nothing says where the first source is, it is its table's lowest, or at the `start`."""
    stated, count = recording.shot_points, len(recording.records)
    if settings.shot_points != "regular":
        if re.search(r"[a-zA-Z]", settings.shot_points):
            return recording.of_each_record(survey.columns(settings.shot_points)[0])
        return _listed_points(settings.shot_points, count)
    first, step, order = settings.first_shot, settings.shot_step, np.arange(count)
    has_points = bool(np.ptp(stated) if count > 1 else stated.any())
    is_automatic = first == step == "auto"
    if is_automatic and not has_points and table and len(table.numbers) == count:
        notify(f"The records were given the rows of {table.name} in their order.")
        return table.numbers
    if step == "auto":
        step = float(np.median(np.diff(stated))) if has_points and count > 1 else 1.0
    if first == "auto":
        first = float(np.median(stated - step * order)) if has_points else start
        if not has_points:
            first = float(np.nanmin(table.numbers)) if table else first
            notify(f"The first source was put at {first:.10g}. If it was not, set first_shot.")
    elif survey.is_partial:
        notify(
            f"These are only some of a survey's traces, and {recording.named(order[:1])} was taken "
            "for its first shot."
        )
    shots = first + step * order
    odd = np.flatnonzero(np.abs(shots - stated) >= 1) if has_points else order[:0]
    # One wrong number among right ones is a slip. After a skip, all that follow differ.
    are_slips = len(odd) <= (1 - _LEAST_AGREEMENT) * count and not (np.diff(odd) == 1).any()
    if is_automatic and len(odd) and not (are_slips and odd[0] > 0 and odd[-1] < count - 1):
        notify("The shot points in the headers (ep) do not move evenly, and were used as they are.")
        return stated
    if len(odd) and are_slips:
        notify(
            f"The headers put {recording.named(odd)} at shot point {listed(stated[odd])}, out of "
            f"step with the rest, so {listed(shots[odd])} was used. If they are right, set "
            "shot_points=ep."
        )
    return np.asarray(shots)


def _listed_points(text: str, count: int) -> Floats:
    runs = []
    for part in re.split(r"[\s,;]+", text.strip()):
        if not (found := _RUN.fullmatch(part)) or not float(found[3] or 1):
            raise ParameterError(
                f'shot_points has "{part:.20}". Give stations and runs of them, as in 1-9/2, 12.'
            )
        first, last, step = float(found[1]), float(found[2] or found[1]), float(found[3] or 1)
        length = min(int(abs(last - first) / step + 1e-9) + 1, count + 1)
        runs.append(first + np.copysign(step, last - first) * np.arange(length))
    if (given := sum(map(len, runs))) != count:
        raise ParameterError(
            f"shot_points lists {'more' if given > count else f'only {given}'} stations, and "
            f"there are {count} records. Give one for each."
        )
    return np.concatenate(runs)


def _stations(
    recording: Recording,
    shots: Floats,
    lowest: float,
    logged: Floats | None,
    settings: GeometryParameters,
    notify: Notify,
) -> Floats:
    """Return the receiver station of each trace. `logged` is each record's lowest, if known."""
    least = recording.channel.min()
    # The components of a station may take up several channel numbers.
    stride = max(1, int(np.gcd.reduce(np.unique(recording.channel) - least)))
    place = (recording.channel - least) // stride
    if least > stride:
        notify(f"Channel {least} is the lowest here, and was taken for the spread's first.")
    count, kind = int(place.max()) + 1, settings.kind
    place = count - 1 - place if settings.reversed else place
    if logged is not None:
        return np.asarray(logged[recording.record] + place)
    if kind in ("fixed", "rolling"):
        first = lowest
        if settings.first_station != "auto":
            first = settings.first_station - (count - 1) * settings.reversed
        moved: Numbers = np.zeros(len(shots))
        if kind == "rolling" and settings.roll == "auto":
            moved = shots - shots[~np.isnan(shots)][:1].sum()
        elif kind == "rolling":
            moved = float(settings.roll) * np.arange(len(shots))
        return np.asarray(first + moved[recording.record] + place)
    behind = {"end-on": 0, "trailing": count}.get(kind, count // 2)
    if kind == "split" and settings.behind != "auto":
        behind = settings.behind
    if not 0 <= behind <= count:
        raise ParameterError(f"behind={behind} is not among the {count} channels. Correct it.")
    below, above = np.ceil(shots) - 1, np.floor(shots) + 1
    if settings.near != "auto":
        below, above = shots - settings.near, shots + settings.near
    nearest = np.where(place < behind, below[recording.record] + 1, above[recording.record])
    return np.asarray(nearest + place - behind)


def _even(numbers: Floats, settings: GeometryParameters) -> SurveyedPoints:
    if len(settings.origin) != 2:
        raise ParameterError("origin takes two numbers: x and y of station 1.")
    way = np.round(np.exp(1j * np.radians(90 - settings.azimuth)), 15) * (settings.interval or 0)
    return replace(unnumbered(complex(*settings.origin) + way * (numbers - 1)), numbers=numbers)


def _between(table: SurveyedPoints, numbers: Floats, beyond: bool = False) -> SurveyedPoints:
    """Return stations on the line through a table's. Sources may lie `beyond` its ends."""
    known = np.flatnonzero(~np.isnan(table.places) & ~np.isnan(table.numbers))
    if not len(known):
        raise DataError(
            f"{table.name} has no row with both a station and its position. Correct it."
        )
    table = table.take(known[np.unique(table.numbers[known], return_index=True)[1]])
    own, last = table.numbers, len(table.numbers) - 1
    places = np.interp(numbers, own, table.places, np.nan, np.nan)
    # The direction at each end is taken over a few stations, since single pegs stray.
    for end, inner, outside in ((0, 4, numbers < own[0]), (last, last - 4, numbers > own[-1])):
        if beyond and (inner := int(np.clip(inner, 0, last))) != end:
            way = (table.places[end] - table.places[inner]) / (own[end] - own[inner])
            places[outside] = table.places[end] + way * (numbers[outside] - own[end])
    values = {
        name: np.interp(numbers, own[~np.isnan(each)], each[~np.isnan(each)])
        for name, each in table.values.items()
        if not np.isnan(each).all() and (name == "z" or not beyond)
    }
    return replace(unnumbered(places), numbers=numbers, values=values)


def _from_rows(table: SurveyedPoints, rows: Indices, usual: SurveyedPoints) -> SurveyedPoints:
    """What a source's row leaves blank is as at its station. One with no row has no place."""
    own = table.take(rows)
    places = np.where(np.isnan(own.places), usual.places, own.places)
    values = dict(usual.values)
    for name, each in own.values.items():
        values[name] = np.where(np.isnan(each), values.get(name, np.nan), each)
    return replace(own, places=np.where(rows == NONE, np.nan, places), values=values)
