"""What a script may give as data, made into a gather."""

import math
import numbers
import os
import sys
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from quatseis.data.gather import Domain, Gather
from quatseis.data.interchange.data_arrays import from_xarray
from quatseis.data.interchange.streams import from_obspy
from quatseis.data.limits import MAX_COMPONENTS
from quatseis.data.result import Result
from quatseis.errors import DataError, ParameterError, QuatseisWarning
from quatseis.formats.spacing import with_spacings
from quatseis.formats.survey import Survey

Data = ArrayLike | Gather | Result
"""These, or an xarray DataArray, or an ObsPy Stream or Trace."""


def as_input(samples: Data | Survey, dt: Any) -> Gather:
    """Return the gather for a method, with a warning if an array seems to lack an axis."""
    gather = as_gather(samples, dt)
    if len(gather.samples) > MAX_COMPONENTS:
        warnings.warn(
            f"The samples are shaped {gather.samples.shape}, which is taken as (component, *space, "
            f"time): {len(gather.samples)} components. For a single component, pass samples[None].",
            QuatseisWarning,
            stacklevel=3,
        )
    return gather


def as_gather(samples: Data | Survey, dt: Any) -> Gather:
    """Return the data as a gather. `dt` is needed for an array, and must agree with the rest."""
    if isinstance(samples, Result):
        samples = samples.output or samples.data
    if convert := _converter(samples):
        samples = with_spacings(convert(samples, None if dt is None else _interval(dt)))
    if isinstance(samples, Gather):
        if dt is not None and not math.isclose(_interval(dt), samples.dt, rel_tol=1e-5):
            raise ParameterError(
                f"dt={dt} differs from the gather's {samples.dt:g} s. Leave it out, or pass "
                "gather.samples."
            )
        return samples
    if isinstance(samples, Survey | str | os.PathLike):
        raise DataError(
            f"A {type(samples).__name__} is not a gather. Pass quatseis.read(file) or survey[0]."
        )
    dt = _interval(dt)
    try:
        array = np.asarray(samples.filled(0) if isinstance(samples, np.ma.MaskedArray) else samples)
    except ValueError:
        raise DataError("The samples are ragged. Give every trace the same length.") from None
    if array.dtype.kind not in "fiub" or array.ndim < 2 or not array.size:
        raise DataError(
            f"The samples are {array.dtype} values shaped {array.shape}. Give real numbers shaped "
            "(component, *space, time), with no empty axis."
        )
    with np.errstate(over="ignore"):
        return Gather(np.ascontiguousarray(array, np.float32), dt)


def as_section(samples: Data, dt: Any, domain: Domain | None, like: Gather | None = None) -> Gather:
    """Return a gather to write or to draw, for which an array may lack the component axis.

    An array takes its interval from `like`, and its axes too if it has that shape.
    """
    is_array = not (isinstance(samples, Gather | Result) or _converter(samples))
    gather = as_gather(samples, like.dt if like and is_array and dt is None else dt)
    if domain not in (None, *(("time", "depth") if is_array else (gather.domain,))):
        raise ParameterError(
            f'domain={domain!s:.30} does not fit these data. Give "time" or "depth" with an array, '
            "and otherwise leave it out."
        )
    if is_array:
        values = gather.samples
        values = values[None] if len(values) > MAX_COMPONENTS else values
        if like and like.samples.shape in (values.shape, (1, *values.shape)):
            return like.with_samples(values.reshape(like.samples.shape))
        gather = Gather(values, gather.dt, domain=domain or (like.domain if like else "time"))
    if gather.space:
        return gather
    return replace(gather, samples=gather.samples[:, None], axes=(), dead=None, picks=None)


def _converter(samples: object) -> Callable[[Any, float | None], Gather] | None:
    """Neither library is imported here: it is loaded already if the samples are its own."""
    xarray, obspy = sys.modules.get("xarray"), sys.modules.get("obspy")
    if xarray and isinstance(samples, xarray.Dataset):
        raise DataError(
            "A Dataset holds several arrays. Pass one, or all as components with "
            'dataset.to_dataarray("component").'
        )
    if xarray and isinstance(samples, xarray.DataArray):
        return from_xarray
    if obspy and isinstance(samples, obspy.Stream | obspy.Trace):
        return lambda stream, _: from_obspy(stream)
    return None


def _interval(dt: Any) -> float:
    if not isinstance(dt, numbers.Real) or not 0 < float(dt) < math.inf:
        raise ParameterError(
            f"dt={dt} is not a sample interval. Give a positive number of seconds after the "
            'samples, as in apply("qssa", samples, 0.004).'
        )
    return float(dt)
