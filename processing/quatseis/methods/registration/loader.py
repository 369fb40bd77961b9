"""The PS data of the registration methods, and a saved warp, on the traces of the PP gather."""

from typing import Any

import numpy as np
import scipy

from quatseis.context import Notify
from quatseis.data.arrays import Floats
from quatseis.data.gather import Gather
from quatseis.errors import DataError, ParameterError
from quatseis.formats.matching import SurveyFiles, matching_traces
from quatseis.framework.further_inputs import DataSetInput, Given

# PS time passes at (1 + Vp/Vs) / 2 times the rate of PP time. Beyond these it is in other units.
_RATES = (0.25, 30)


def _real_array(given: Any, name: str) -> np.ndarray:
    try:
        array = np.asarray(given)
    except ValueError:
        array = np.zeros(0)
    if array.dtype.kind not in "fiu" or not array.ndim or not array.size:
        raise DataError(f"{name} is not an array of real numbers. Give one, or a file's name.")
    return array


def _given_ps(gather: Gather, given: Any, dt: float | None, notify: Notify) -> Gather:
    """A bare array starts at time zero, as every bare array does."""
    own = given if isinstance(given, Gather) else None
    with np.errstate(over="ignore"):
        samples = _real_array(own.samples if own else given, "ps").astype(np.float32)
    if samples.shape[:-1] == gather.space:
        samples = samples[None]
    if samples.ndim < 2 or samples.shape[1:-1] != gather.space:
        raise DataError(
            f"PP and PS do not share a geometry: they are shaped {gather.samples.shape} and "
            f"{samples.shape}. Give PS on the same traces; only the number of samples may differ."
        )
    if bad := np.count_nonzero(~np.isfinite(samples)):
        notify(f"{bad} samples of PS are NaN or infinite, and were set to zero.")
        samples[~np.isfinite(samples)] = 0
    if own and own.dead is not None:
        samples[own.dead.reshape(samples.shape[:-1])] = 0
    return Gather(samples, dt or (own or gather).dt, own.start_time if own else 0.0)


def _load_ps(gather: Gather, given: Any, dt: float | None, notify: Notify) -> Gather:
    if given is None:
        raise ParameterError(
            "The converted waves are needed. Set ps to their file, or in Python to an array."
        )
    if isinstance(given, str | SurveyFiles):
        ps = matching_traces(gather, given, notify, dt)
    else:
        ps = _given_ps(gather, given, dt, notify)
    if len(ps.samples) != len(gather.samples):
        raise DataError(
            f"PP has {len(gather.samples)} component(s) and PS has {len(ps.samples)}. Open the PP "
            "data alone, and give one PS component, usually the radial. A stack keeps only the "
            "components in its apply_to."
        )
    return ps


def _given_warp(gather: Gather, given: Any) -> np.ndarray:
    """A stack's warp lacks the last spatial axes of the gathers, and is repeated along them."""
    warp, space = _real_array(given, "warp"), gather.space
    for each in (warp[0], warp) if warp.ndim > 1 and len(warp) == 1 else (warp,):
        lead = each.shape[:-1]
        fits = len(lead) <= len(space) and all(
            a in (1, b) for a, b in zip(lead, space, strict=False)
        )
        if fits and each.shape[-1] == len(gather.times):
            spread = each.reshape(*lead, *[1] * (len(space) - len(lead)), -1)
            return np.broadcast_to(spread, gather.samples.shape[1:])
    raise DataError(
        f"The warp is shaped {warp.shape} and PP {gather.samples.shape}. Give one PS time for each "
        "PP sample, shared by the components, on the same traces or on those of their stack."
    )


def _load_warp(gather: Gather, given: Any, notify: Notify) -> Floats:
    """(trace, time), on the gather's times."""
    if given is None:
        raise ParameterError(
            "A warp is needed. Set warp to the .warp file that an export of register wrote, or in "
            'Python to its extras["warp"].'
        )
    if isinstance(given, str | SurveyFiles):
        saved = matching_traces(gather, given, notify, shared=True)
        warp, times = saved.samples[0], saved.times
    else:
        warp, times = _given_warp(gather, given), gather.times
    warp = warp.reshape(gather.trace_count, -1).astype(np.float64)
    holes = ~warp.any(axis=1) & ~np.ravel(gather.samples.any(axis=(0, -1)))
    if holes.any() and not holes.all():
        warp[holes] = warp[~holes].mean(axis=0)
    rates = np.diff(warp) / np.diff(times)
    if not rates.size or not ((rates > _RATES[0]) & (rates < _RATES[1])).all():
        raise DataError(
            "That is not a warp: its samples must be PS times in seconds that rise down every "
            "trace. Give the .warp file, exported in a floating-point format."
        )
    if gather.times[0] < times[0] - gather.dt or gather.times[-1] > times[-1] + gather.dt:
        raise DataError(
            f"The warp covers {times[0]:g} to {times[-1]:g} s, and PP {gather.times[0]:g} to "
            f"{gather.times[-1]:g} s. Register stacks that span the PP record."
        )
    if np.array_equal(times, gather.times):
        return np.asarray(warp)
    return np.asarray(scipy.interpolate.PchipInterpolator(times, warp, axis=1)(gather.times))


class ConvertedWaves(DataSetInput):
    """The PS data on the traces of PP, at its own times."""

    @property
    def reads(self) -> frozenset[str]:
        return frozenset({self.name, "ps_dt"})

    def load(self, gather: Gather, parameters: Any, given: Given, notify: Notify) -> Gather:
        return _load_ps(gather, given.get(self.name, parameters.ps), parameters.ps_dt, notify)


class SavedWarp(DataSetInput):
    """An earlier registration's PS time for each sample of PP."""

    def load(self, gather: Gather, parameters: Any, given: Given, notify: Notify) -> Floats:
        return _load_warp(gather, given.get(self.name, parameters.warp), notify)
