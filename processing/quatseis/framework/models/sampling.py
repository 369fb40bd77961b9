"""A model's velocities where a method wants them, and in the form that it wants."""

from dataclasses import replace

import numpy as np

from quatseis.context import Notify
from quatseis.data.arrays import Floats, Indices, Samples
from quatseis.data.footprint import Line, Sites, in_units
from quatseis.data.gather import Domain, Gather
from quatseis.data.units import Points, Units, as_xy
from quatseis.data.velocities import Velocities
from quatseis.data.velocity_model import ALONG_LINE, ON_MAP, ON_TRACES, VelocityKind, VelocityModel
from quatseis.errors import DataError, Remedy
from quatseis.formats.models.gathers import filled_points, trace_places
from quatseis.numerics.velocities import depths_at, dix, interpolated, rms_of, two_way_times

_BLOCK_SAMPLES = 2**21
# A model of midpoints may end this many of its cells before the traces do.
_SPARE_CELLS = 1.0
_ASIDE = 0.15
_START_AT_LINE = Remedy("Start the model at the line", change={"origin": "line"})


def sites_of(gather: Gather, spacing: tuple[float, ...] = ()) -> Sites:
    """Return the midpoints of a stack's traces. Without coordinates, they lie `spacing` apart."""
    positions = gather.positions
    points, units = filled_points(gather), positions.units
    places = trace_places(gather.long_axes)
    is_on_map = bool(np.ptp(points.real) or np.ptp(points.imag))
    if not is_on_map:
        along, across = (*spacing, 1.0, 1.0)[:2]
        points, units = along * places.real + 1j * across * places.imag, Units()
    line = Line.through(points, units) if len(gather.long_axes) < 2 else None

    def read(word: str) -> Floats:
        if word in ON_TRACES:
            return places.real if word == ON_TRACES[0] else places.imag
        if word in ON_MAP and is_on_map:
            return points.real if word == "mx" else points.imag
        return positions.key_values(word)

    return Sites(points, units, read, line, is_on_map)


def as_interval(model: VelocityModel, notify: Notify, smoothing: float = 0.0) -> VelocityModel:
    """Return a model of interval velocities, on the same columns and samples."""
    if model.kind == "interval":
        return model
    values, used = dix(model.values[:1], model.vertical, smoothing)
    if used > smoothing:
        notify(
            "Some RMS velocities change faster than any rock allows, so the interval velocities "
            f"were smoothed over {1e3 * used:.0f} ms. Check the picks where they fall or jump."
        )
    return replace(model, values=values, kind="interval", properties=model.properties[:1])


def velocities_at(
    model: VelocityModel,
    sites: Sites,
    vertical: Floats,
    kind: VelocityKind,
    domain: Domain,
    notify: Notify,
) -> Samples:
    """Return (property, site, vertical), or refuse a model that does not cover the sites.

    Times are two-way P times. RMS velocities lie in time, and are those of P alone. A model that
    is the same everywhere gives one column, broadcast and so not writable.
    """
    model = as_interval(model, notify) if kind == "interval" else model
    if model.places is None:
        column = _converted(model, model.values, vertical, kind, domain)
        return np.broadcast_to(column, (len(column), len(sites.points), len(vertical)))
    wanted = _places_of(model, sites, notify)
    nodes = None if model.is_picked else _nodes_around(model, wanted, sites)
    out = np.empty((1 if kind == "rms" else len(model.values), len(wanted), len(vertical)), "f4")
    size = max(1, _BLOCK_SAMPLES // max(len(vertical), model.values.shape[-1]))
    flat = model.values.reshape(len(model.values), -1, model.values.shape[-1])
    for first in range(0, len(wanted), size):
        rows = slice(first, first + size)
        if nodes is None:
            columns = _between_picks(model, wanted[rows])
        else:
            corners = zip(nodes[0][:, rows], nodes[1][:, rows, None], strict=True)
            columns = np.sum([flat[:, at] * share for at, share in corners], axis=0)
        out[:, rows] = _converted(model, columns, vertical, kind, domain)
    return out


def _converted(
    model: VelocityModel, columns: Samples, wanted: Floats, kind: VelocityKind, domain: Domain
) -> Samples:
    own = model.vertical
    if kind == "rms" and model.kind == "interval":
        # A finer axis than the wanted one, from the surface, keeps thin layers in the sum.
        times = np.linspace(0, max(wanted.max(), 1e-3), 2 * max(len(wanted), len(own)))
        interval = _converted(model, columns[:1], times, "interval", "time")
        return interpolated(rms_of(interval, times), times, wanted)
    if model.domain != domain:
        own = (two_way_times if domain == "time" else depths_at)(columns[0], own)
    return interpolated(columns[:1] if kind == "rms" else columns, own, wanted)


def _places_of(model: VelocityModel, sites: Sites, notify: Notify) -> Points:
    """Return where the sites lie, in the terms in which the model's columns are placed."""
    line = sites.line
    if model.placed_by == ALONG_LINE:
        if line is None:
            raise DataError(
                "The model is a 2D section, and the data are 3D. Give a 3D model, picks, or one "
                "function of time."
            )
        if line.is_oblique and not model.starts_with_line:
            notify(
                "The model has no place on the map, so its x counts from the western end of the "
                "line. To move it, set origin."
            )
        return (line.x_of(sites.points) - line.span[0] * model.starts_with_line).astype(complex)
    if model.placed_by == ON_MAP and model.is_gridded:
        if not sites.is_on_map and model.places is not None and model.places.flat[0]:
            raise DataError(
                "The model is placed by its coordinates, and the traces have none. Give them "
                "theirs with the geometry or set-header step."
            )
        return in_units(sites.points, sites.units, model.units)
    parts = [sites.read(word) for word in model.placed_by]
    if not np.any(parts):
        raise DataError(
            f"The velocities vary with {', '.join(model.placed_by)}, which is 0 in every header. "
            "Place them by x and y instead, or bin the traces first."
        )
    wanted = parts[0] + 1j * (parts[1] if len(parts) > 1 else 0)
    if model.is_picked and model.places is not None:
        middle = model.places.mean()
        if np.abs(wanted - middle).min() > 3 * np.abs(model.places - middle).max():
            notify(
                f"The velocities are picked at {', '.join(model.placed_by)} far from the traces', "
                "which took the nearest. Check that the picks and the headers count alike."
            )
    return np.asarray(wanted)


def _between_picks(model: VelocityModel, wanted: Points) -> Samples:
    def rows(places: Points) -> Floats:
        return as_xy(places)[:, : len(model.placed_by)]

    assert model.places is not None
    functions = [(model.vertical, column) for column in model.values[0]]
    picks = Velocities(functions, model.placed_by, rows(model.places))
    return picks.at(rows(wanted), model.vertical)[None].astype(np.float32)


def _nodes_around(model: VelocityModel, wanted: Points, sites: Sites) -> tuple[Indices, Samples]:
    """Return the columns that each site draws on, and their shares, both as (corner, site)."""
    assert model.places is not None
    shape, units = model.places.shape, model.units
    if len(shape) == 1:
        line = Line.through(model.places, units)
        own, along = line.x_of(model.places), line.x_of(wanted)
        spare = _SPARE_CELLS * line.length / (len(own) - 1)
        aside = line.distance_of(wanted).max() - line.wander
        if along.min() < own.min() - spare or along.max() > own.max() + spare:
            raise _uncovered(model, wanted, sites)
        if aside > _ASIDE * line.length:
            raise _uncovered(model, wanted, sites)
        order = np.argsort(own)
        below, share = _cell_of(np.interp(along, own[order], np.arange(len(own))), len(own))
        return order[np.array([below, below + 1])], np.array([1 - share, share])
    ways, cells = units.between(model.places[0, 0], model.places.ravel()), np.indices(shape)
    asked = units.between(model.places[0, 0], wanted)
    terms = [np.column_stack([w.real, w.imag, np.ones(len(w))]) for w in (ways, asked)]
    at = (terms[1] @ np.linalg.lstsq(terms[0], cells.reshape(2, -1).T, rcond=None)[0]).T
    if (at.min(axis=1) < -_SPARE_CELLS).any() or (at.max(1) + 1 - _SPARE_CELLS > shape).any():
        raise _uncovered(model, wanted, sites)
    (i, u), (j, v) = map(_cell_of, at, shape)
    first = i * shape[1] + j
    corners = np.array([first, first + 1, first + shape[1], first + shape[1] + 1])
    return corners, np.array([(1 - u) * (1 - v), (1 - u) * v, u * (1 - v), u * v])


def _cell_of(positions: Floats, count: int) -> tuple[Indices, Samples]:
    positions = np.clip(positions, 0, count - 1)
    below = np.minimum(positions.astype(np.int64), count - 2)
    return below, (positions - below).astype(np.float32)


def _uncovered(model: VelocityModel, wanted: Points, sites: Sites) -> DataError:
    assert model.places is not None
    names = ("x", "y") if model.placed_by == ON_MAP else model.placed_by

    def extent(places: Points) -> str:
        spans = zip(names, (places.real, places.imag), strict=False)
        return ", ".join(f"{name} {at.min():.8g} to {at.max():.8g}" for name, at in spans)

    is_along = model.placed_by == ALONG_LINE
    unit, data = " m" if is_along else "", "line" if sites.line else "survey"
    start = (
        f"The model does not cover the {data}: it spans {extent(model.places)}{unit}, and the "
        f"{data} {extent(wanted)}{unit}."
    )
    if not is_along:
        return DataError(f"{start} Give a model that reaches further, or select part of the data.")
    fits = np.ptp(wanted.real) <= 1.01 * np.ptp(model.places.real) and not model.starts_with_line
    return DataError(
        f"{start} Check its cell, give a wider model, or set origin to the x of its first column.",
        remedies=[_START_AT_LINE] if fits else [],
    )
