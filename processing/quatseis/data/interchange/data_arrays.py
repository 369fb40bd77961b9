"""From an xarray DataArray to a gather, and back."""

import math
import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from quatseis.data.arrays import Floats
from quatseis.data.attachment import Attachment
from quatseis.data.gather import Axis, Domain, Gather
from quatseis.data.interchange.header_values import (
    LENGTH_WORDS,
    NUMBER_WORDS,
    headers_of,
    values_of,
)
from quatseis.data.limits import MAX_COMPONENTS
from quatseis.data.sensor import directions_of, form_a_sensor
from quatseis.data.units import FOOT_M
from quatseis.errors import DataError, ParameterError, QuatseisWarning

_SECONDS = {
    **dict.fromkeys(("s", "sec", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millisecond", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "µs", "μs", "microsecond", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nanosecond", "nanoseconds"), 1e-9),
}
_METRES = {
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0),
    **dict.fromkeys(("km", "kilometre", "kilometres", "kilometer", "kilometers"), 1e3),
    **dict.fromkeys(("ft", "foot", "feet"), FOOT_M),
}
_TIME_NAMES, _DEPTH_NAMES = ("time", "times", "t", "twt", "tau"), ("depth", "z")
_COMPONENT_NAMES = ("component", "components", "comp")
_DISTANCE_NAMES = (*LENGTH_WORDS, *_DEPTH_NAMES, "x", "y", "distance")
_WORD_NAMES = {"inline": "iline", "crossline": "xline", "cdp_x": "cdpx", "cdp_y": "cdpy"}
# A sample may lie this share of the interval from its place, as single precision puts it.
_EVEN_WITHIN = 0.02


@dataclass(frozen=True, eq=False)
class ArrayOrigin(Attachment):
    """The DataArray that a gather came from, without its samples, and the axes that it gave."""

    name: Any
    dims: tuple[Any, ...]
    coords: Any
    attrs: dict[Any, Any]
    component_dim: Any
    vertical_dim: Any
    components: tuple[str, ...]
    axes: tuple[Axis, ...]
    vertical: Axis


def from_xarray(array: Any, dt: float | None) -> Gather:
    """Return a DataArray's samples on its own coordinates. `dt` is for one with no times."""
    component = next((dim for dim in array.dims if _holds_components(array, dim)), None)
    others = [dim for dim in array.dims if dim != component]
    if not others or not array.size or array.dtype.kind not in "fiub":
        raise DataError(
            f"The DataArray has {array.dtype} values and the sizes {dict(array.sizes)}. Give real "
            "numbers along a time or depth dimension, with no empty one."
        )
    down, domain = _vertical_dim(array, others)
    across = [dim for dim in others if dim != down]
    step, start = _sampling(array, down, domain, dt)
    axes = tuple(_axis(array, dim) for dim in across)
    order = [*([] if component is None else [component]), *across, down]
    with np.errstate(over="ignore"):
        samples = np.ascontiguousarray(array.transpose(*order).values, np.float32)
    space = tuple(len(axis.values) for axis in axes) or (1,)
    samples = samples.reshape(-1, *space, samples.shape[-1])
    # A selection of one component keeps its name as a scalar coordinate.
    scalars = (k for k in _COMPONENT_NAMES if k in array.coords and not array.coords[k].ndim)
    named = next(scalars, None) if component is None else component
    names = np.ravel(array.coords[named].values) if named in array.coords else np.zeros(0)
    words = _header_words(array, across)
    gather = Gather(
        samples,
        step,
        start,
        tuple(name.upper() for name in names.astype(str)) if names.dtype.kind in "USO" else (),
        axes,
        (headers_of(words, math.prod(space)),) * len(samples) if words else (),
        domain=domain,
    )
    origin = ArrayOrigin(
        name=array.name,
        dims=array.dims,
        coords=array.coords.to_dataset().coords,
        attrs=dict(array.attrs),
        component_dim=component,
        vertical_dim=down,
        components=gather.components,
        axes=gather.axes,
        vertical=gather.vertical_axis,
    )
    return gather.with_attached(origin)


def _unit(array: Any, name: Any) -> str:
    attrs = array.coords[name].attrs if name in array.coords else {}
    return str(attrs.get("units", attrs.get("unit", ""))).strip()


def _holds_components(array: Any, dim: Any) -> bool:
    if str(dim).lower() in _COMPONENT_NAMES:
        return True
    if array.sizes[dim] > MAX_COMPONENTS:
        return False
    if dim not in array.coords:  # With xarray's own names it is shaped as any array is.
        return bool(dim == "dim_0" and array.ndim > 2)
    names = array.coords[dim].values
    return names.dtype.kind in "USO" and form_a_sensor(directions_of(names.astype(str).tolist()))


def _vertical_dim(array: Any, dims: list[Any]) -> tuple[Any, Domain]:
    """Time comes before depth, since in a well the receivers lie along depth."""
    for dim in dims:
        if str(dim).lower() in _TIME_NAMES:
            return dim, "time"
    for dim in reversed(dims):
        if array[dim].dtype.kind in "mM" or _unit(array, dim).lower() in _SECONDS:
            return dim, "time"
    for dim in dims:
        if str(dim).lower() in _DEPTH_NAMES:
            return dim, "depth"
    if dims[-1] in array.coords:
        raise DataError(
            f"None of the dimensions {', '.join(map(str, dims))} is known as the vertical one. "
            'Name it "time" or "depth", or give its coordinate units of time.'
        )
    return dims[-1], "time"


def _sampling(array: Any, dim: Any, domain: Domain, dt: float | None) -> tuple[float, float]:
    """Return the interval and the start, in seconds or metres."""
    places = _places(array, dim, domain) if dim in array.coords else np.zeros(1)
    if len(places) < 2:
        if dt is None:
            raise ParameterError(
                f'The dimension "{dim}" has no coordinate that gives the sample interval. Assign '
                "one, or give dt."
            )
        return dt, float(places[0])
    step = (places[-1] - places[0]) / (len(places) - 1)
    error = np.abs(places - places[0] - step * np.arange(len(places))).max()
    if not (step > 0 and error <= _EVEN_WITHIN * step):
        steps = np.diff(places)
        raise DataError(
            f'"{dim}" does not rise evenly: its steps run from {steps.min():g} to {steps.max():g}. '
            "Sort it, or resample it with DataArray.interp."
        )
    digits = 6 if array[dim].dtype == np.float32 else 11
    step, start = (float(f"{value:.{digits}g}") for value in (step, places[0]))
    if dt is not None and not math.isclose(dt, step, rel_tol=1e-5):
        raise ParameterError(f'dt={dt} differs from the step of "{dim}", {step:g}. Leave it out.')
    is_bare = array[dim].dtype.kind not in "mM" and not _unit(array, dim)
    if is_bare and domain == "time" and step >= 0.25:
        warnings.warn(
            f'"{dim}" has no units, so its step of {step:g} was taken as seconds. For '
            'milliseconds, set its attribute units="ms".',
            QuatseisWarning,
            stacklevel=2,
        )
    return step, start


def _places(array: Any, dim: Any, domain: Domain) -> Floats:
    values, unit = array.coords[dim].values, _unit(array, dim)
    if values.dtype.kind in "mM":
        elapsed = values - values[0] if values.dtype.kind == "M" else values
        return np.asarray(elapsed / np.timedelta64(1, "s"))
    factors = _SECONDS if domain == "time" else _METRES
    if values.dtype.kind not in "fiu" or (unit and unit.lower() not in factors):
        raise DataError(
            f'"{dim}" holds {values.dtype} values in "{unit:.30}", which cannot be taken as '
            f"{domain}. Give numbers in {'s, ms or us' if domain == 'time' else 'm, km or ft'}."
        )
    return np.asarray(values.astype(np.float64) * factors.get(unit.lower(), 1.0))


def _word_name(name: Any) -> str:
    return _WORD_NAMES.get(str(name).lower(), str(name).lower())


def _axis(array: Any, dim: Any) -> Axis:
    values, unit, word = array[dim].values, _unit(array, dim), _word_name(dim)
    if dim not in array.coords or values.dtype.kind not in "fiu":
        return Axis(str(dim), np.arange(1.0, len(values) + 1))
    values = values.astype(np.float64) * _METRES.get(unit.lower(), 1.0)
    is_distance = unit.lower() in _METRES or (not unit and word in _DISTANCE_NAMES)
    axis = Axis.of(str(dim), values, "m" if is_distance else unit)
    is_word = word in (*LENGTH_WORDS, *NUMBER_WORDS) and not (values % 1).any()
    return replace(axis, name=word, unit="") if is_word else axis


def _header_words(array: Any, across: list[Any]) -> dict[str, Floats]:
    """Coordinates that are named as header words give the steps their geometry."""
    sizes, words = {dim: array.sizes[dim] for dim in across}, {}
    for name, coordinate in array.coords.items():
        is_word = _word_name(name) in (*LENGTH_WORDS, *NUMBER_WORDS)
        if is_word and coordinate.dtype.kind in "fiu" and set(coordinate.dims) <= set(across):
            values = coordinate.variable.set_dims(sizes).values.ravel().astype(np.float64)
            metres = _METRES.get(_unit(array, name).lower(), 1.0)
            words[_word_name(name)] = np.nan_to_num(values * metres, posinf=0, neginf=0)
    return words


def to_xarray(gather: Gather) -> Any:
    """Return a DataArray. One that the gather came from lends all that still holds."""
    import xarray

    origin = gather.attached(ArrayOrigin)
    if origin and _are_same(origin.axes, gather.axes):
        array = _like_origin(gather, origin)
    else:
        dims = [axis.name for axis in gather.axes]
        coords = {
            name: (
                dims,
                values.reshape(gather.space),
                {"units": "m"} if name in LENGTH_WORDS else {},
            )
            for name, values in values_of(gather).items()
        }
        coords |= {axis.name: _coordinate(axis, gather) for axis in gather.axes}
        coords |= {gather.domain: _coordinate(gather.vertical_axis, gather)}
        array = xarray.DataArray(
            gather.samples,
            {"component": list(gather.components), **coords},
            ("component", *dims, gather.domain),
        )
    if quantity := gather.quantity:
        units = {} if quantity.unit == "amplitude" else {"units": quantity.unit}
        return array.rename(quantity.name).assign_attrs(units, long_name=quantity.title)
    return array


def _are_same(first: tuple[Axis, ...], second: tuple[Axis, ...]) -> bool:
    return len(first) == len(second) and all(
        a.name == b.name and np.array_equal(a.values, b.values, equal_nan=True)
        for a, b in zip(first, second, strict=True)
    )


def _coordinate(axis: Axis, gather: Gather) -> Any:
    if axis.name in LENGTH_WORDS and not axis.unit:
        return axis.name, axis.values * gather.metres_per_unit, {"units": "m"}
    return axis.name, axis.values, {"units": axis.unit} if axis.unit else {}


def _like_origin(gather: Gather, origin: ArrayOrigin) -> Any:
    import xarray

    component, down = origin.component_dim, origin.vertical_dim
    order, across = origin.dims, [dim for dim in origin.dims if dim not in (component, down)]
    renewed: dict[Any, Any] = {}
    if gather.components != origin.components and (component or len(gather.samples) > 1):
        order = order if component else ("component", *order)
        component = component or "component"
        renewed[component] = list(gather.components)
    if not _are_same((origin.vertical,), (gather.vertical_axis,)):
        renewed[down] = down, *_coordinate(gather.vertical_axis, gather)[1:]
    coords = {k: v.variable for k, v in origin.coords.items() if not set(v.dims) & set(renewed)}
    samples = gather.samples if across else gather.samples[:, 0]
    array = xarray.DataArray(
        samples if component else samples[0],
        coords | renewed,
        [*([component] if component else []), *across, down],
        origin.name,
        dict(origin.attrs),
    ).transpose(*order)
    return array if gather.domain == origin.vertical.name else array.rename({down: gather.domain})
