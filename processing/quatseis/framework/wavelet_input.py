"""The one way in which a parameter gives a wavelet: by name, as a file or as an array."""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from quatseis.context import Notify
from quatseis.data.arrays import Floats
from quatseis.data.gather import Gather
from quatseis.errors import DataError, ParameterError
from quatseis.formats.options import ReadOptions
from quatseis.formats.survey import Survey
from quatseis.formats.tables.pages import pages_of, read_content
from quatseis.formats.tables.wavelets import read_wavelet_table
from quatseis.framework.further_inputs import FileInput, FurtherInput, Given
from quatseis.framework.parameters import parameter
from quatseis.numerics.wavelets import Wavelet, berlage, ormsby, ricker

_FORMS = "ricker:25, ormsby:5,10,40,60 or berlage:20, in Hz"
_FREQUENCY_COUNTS = {"ricker": 1, "ormsby": 4, "berlage": 1}
_SEISMIC_SUFFIXES = (".sgy", ".segy", ".su")


def wavelet_parameter(default: str | None, help: str = "The source wavelet.") -> Any:
    """Declare the parameter that a `WaveletInput` of the same name reads."""
    return parameter(
        default,
        f"{help} Name one ({_FORMS}), or give a table or a seismic file of one trace. In Python "
        "also an array, sampled as the data are from time zero.",
        kind="file",
        none_means="none" if default is None else "",
    )


class WaveletInput(FurtherInput):
    """A `Wavelet` at the gather's sample interval, or None if the parameter is empty."""

    def load(self, gather: Gather, parameters: Any, given: Given, notify: Notify) -> Wavelet | None:
        value = given.get(self.name, getattr(parameters, self.name))
        if value is None:
            return None
        if not isinstance(value, str):
            return self._checked(value, gather.dt, 0)
        path = FileInput(self.name).load(gather, parameters, {}, notify)
        if path is None:
            return self._named(value, gather)
        samples, dt, start = _read(path, notify)
        if dt is None:
            notify(f"{path.name} has no times, so it is taken to be sampled as the data, from 0.")
        elif not math.isclose(dt, gather.dt, rel_tol=1e-3):
            raise DataError(
                f"{path.name} is sampled every {1e3 * dt:g} ms, and the data every "
                f"{1e3 * gather.dt:g} ms. Resample one of them to the other's interval."
            )
        first = round(start / gather.dt)
        if abs(first) > len(samples) + len(gather.times):
            raise DataError(f"{path.name} starts at {start:g} s. Count its times from the shot.")
        return self._checked(np.pad(samples, (max(first, 0), 0)), gather.dt, max(-first, 0))

    def _checked(self, values: Any, dt: float, lead: int) -> Wavelet:
        try:
            samples = np.atleast_1d(np.squeeze(np.array(values, np.float64)))
        except (TypeError, ValueError):
            samples = np.zeros(0)
        if samples.ndim != 1 or not samples.any() or not np.isfinite(samples).all():
            raise ParameterError(
                f"{self.name} must be one row of finite samples that are not all zero. Give such "
                "a row, or a file that holds one."
            )
        return Wavelet(samples, dt, lead)

    def _named(self, text: str, gather: Gather) -> Wavelet:
        name, *words = re.findall(r"[a-z]+|[\d.]+", text.lower()) or [""]
        hertz = [float(word) for word in words if re.fullmatch(r"\d+\.?\d*|\.\d+", word)]
        if not len(words) == len(hertz) == _FREQUENCY_COUNTS.get(name):
            raise ParameterError(f"{self.name}={text:.60} is no wavelet. Give {_FORMS}, or a file.")
        dt, length = gather.dt, len(gather.times)
        if hertz != sorted(set(hertz)) or not 0 < hertz[-1] <= 0.5 / dt:
            raise ParameterError(
                f"{self.name}={text:.60} does not suit these data. Give rising frequencies, up "
                f"to the Nyquist frequency of {0.5 / dt:g} Hz."
            )
        # An Ormsby wavelet rings for as long as its narrower ramp demands.
        seconds = 2 / min(np.diff(hertz)[::2]) if name == "ormsby" else 1.5 / hertz[0]
        reach = min(math.ceil(seconds / dt), 4 * length)
        if name == "berlage":
            return Wavelet(berlage(dt * np.arange(2.0 * reach), hertz[0]), dt)
        times = dt * np.arange(-reach, reach + 1.0)
        samples = ormsby(times, hertz) if name == "ormsby" else ricker(times, hertz[0])
        return Wavelet(samples, dt, reach)


def _read(path: Path, notify: Notify) -> tuple[Floats, float | None, float]:
    """Return a file's samples, their interval if it states one, and the time of the first."""
    if path.suffix.lower() not in _SEISMIC_SUFFIXES:
        return read_wavelet_table(pages_of(path.name, read_content(path), "auto"), notify)
    survey = Survey([path], ReadOptions.checked({}), whole=True)
    if (count := survey.trace_count * len(survey.components)) != 1:
        raise DataError(f"{path.name} has {count:,} traces. Export the one that is wanted alone.")
    trace = survey[0]
    return trace.samples.ravel().astype(np.float64), trace.dt, trace.start_time
