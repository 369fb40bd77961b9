"""Images and models as gathers, whose headers say where each trace lies."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from quatseis.data.arrays import Floats, Real
from quatseis.data.attribute import Attribute
from quatseis.data.footprint import Sites
from quatseis.data.gather import Axis, Domain, Gather
from quatseis.data.headers import HEADER_BYTES, Headers
from quatseis.data.units import ANGLE_CODES, Points, Units
from quatseis.data.velocity_model import (
    ALONG_LINE,
    ON_MAP,
    PROPERTIES,
    QUANTITIES,
    VelocityKind,
    VelocityModel,
)
from quatseis.errors import DataError


def section_gather(
    samples: Real,
    sites: Sites,
    step: float,
    domain: Domain,
    *,
    start: float = 0.0,
    components: Sequence[str] = (),
    quantity: Attribute | None = None,
) -> Gather:
    """Return an image or a model, shaped (component, x[, y], vertical), with a trace at each site.

    Source, receiver and bin all get the site's coordinates. The traces keep the survey's own bin
    numbers where those tell them apart, and otherwise count from 1.
    """
    space, units = samples.shape[1:-1], sites.units
    names = ("cdp",) if len(space) == 1 else ("iline", "xline")
    points, counts = sites.points.reshape(space), np.indices(space) + 1
    theirs = np.array([nearest_numbers(sites.read(name)).reshape(space) for name in names])
    steps = [np.diff(each, axis=axis) for axis, each in enumerate(theirs)]
    is_even = all(each.size and each.flat[0] and not np.ptp(each) for each in steps)
    is_square = len(space) == 1 or not (np.ptp(theirs[0], 1).any() or np.ptp(theirs[1], 0).any())
    numbers = theirs if is_even and is_square else counts
    axes = []
    for axis, name in enumerate(names):
        edge = tuple(slice(None) if other == axis else 0 for other in range(len(space)))
        apart = np.abs(units.between(points[edge][:-1], points[edge][1:]))
        spacing = round(float(apart.mean()), 6) if apart.any() else None
        axes.append(Axis(name, numbers[axis][edge].astype(float), spacing))
    serial = np.arange(1, points.size + 1)
    code = next((code for code, angles in ANGLE_CODES.items() if angles == units.angles), 1)
    words = {"tracl": serial, "cdp": serial, "cdpt": 1, "trid": 1, "counit": code}
    words |= {name: each.ravel() for name, each in zip(names, numbers, strict=True)}
    blank = np.zeros((points.size, HEADER_BYTES), np.uint8)
    headers = Headers(blank, units=Units(units.metres, units.angles)).with_words(words)
    headers = headers.with_points(dict.fromkeys(("s", "g", "cdp"), sites.points))
    return Gather(
        np.ascontiguousarray(samples, np.float32),
        step,
        start,
        tuple(components),
        tuple(axes),
        (headers,) * len(samples),
        domain=domain,
        quantity=quantity,
    )


def nearest_numbers(exact: Floats) -> Floats:
    """Return whole bin numbers. Receivers often stand between two bins, and all go the same way."""
    return np.floor(exact + 0.51)


def filled_points(gather: Gather) -> Points:
    """Return the flat midpoints. A hole in a grid has no header, and gets the grid's own place."""
    points = gather.positions.midpoints()
    if not gather.headers:
        return points
    known = np.any([table.raw.any(axis=1) for table in gather.headers], axis=0)
    if known.all() or not known.any():
        return points
    terms = np.column_stack([*np.indices(gather.space).reshape(-1, len(points)), known | True])
    fit = np.linalg.lstsq(terms[known], points[known], rcond=None)[0]
    return np.where(known, points, terms @ fit)


def trace_places(space: tuple[int, ...]) -> Points:
    """Return each trace's position along the first axis, plus i times that along the second."""
    rows, columns = np.indices((*space, 1, 1)[:2]).reshape(2, -1)
    return np.asarray(rows + 1j * columns)


def stated_kind(gather: Gather) -> VelocityKind | None:
    """Return which velocities a gather says that it holds, if it says so."""
    name = gather.quantity and gather.quantity.name
    return next((kind for kind, each in QUANTITIES.items() if each.name == name), None)


def model_of(gather: Gather, kind: VelocityKind) -> VelocityModel:
    """Return the model that a gather holds. Unnamed components are Vp, Vs and density in turn.

    A section whose y is 0 throughout has no place on the map, and lies along any line.
    """
    names = tuple(name.upper() for name in gather.components)
    names = names if set(names) <= {*PROPERTIES, "Q"} else PROPERTIES[: len(names)]
    if len(names) < len(gather.samples) or "VP" not in names or len(gather.long_axes) > 2:
        raise DataError(
            f"A model has Vp, and perhaps Vs and density, on a line or a grid. This is "
            f"{gather.describe()}. Give a velocity model."
        )
    properties = tuple(name for name in PROPERTIES if name in names)
    space, length = gather.long_axes or (1,), gather.samples.shape[-1]
    values = gather.samples.reshape(len(names), *space, length)
    values = values if names == properties else values[[names.index(n) for n in properties]]
    model = VelocityModel(values, gather.dt, gather.start_time, gather.domain, kind, properties)
    if gather.trace_count == 1:
        return model
    points, units = filled_points(gather).reshape(space), gather.positions.units
    if np.ptp(points.real) or np.ptp(points.imag):
        if len(space) == 1 and not points.imag.any() and not units.angles:
            return replace(model, places=points * units.metres, placed_by=ALONG_LINE)
        return replace(model, places=points, placed_by=ON_MAP, units=units)
    axes = [axis for axis in gather.axes if len(axis.values) > 1]
    if len(axes) == 1 and axes[0].unit == "m":
        return replace(model, places=axes[0].values.astype(complex), placed_by=ALONG_LINE)
    if len(axes) == 1 and np.ptp(numbers := gather.header("cdp").ravel()):
        return replace(model, places=numbers + 0j, placed_by=("cdp",))
    if {axis.name for axis in axes} == {"iline", "xline"}:
        places = axes[0].values[:, None] + 1j * axes[1].values
        return replace(model, places=places, placed_by=(axes[0].name, axes[1].name))
    return model
