"""Designs each station's operator in its window, and applies it."""

import numpy as np
import scipy

from quatseis.context import Context
from quatseis.data.arrays import Floats, Indices, Mask, Samples
from quatseis.data.gather import Gather
from quatseis.errors import ParameterError
from quatseis.framework.region_lists import covered_by
from quatseis.methods.deconvolution.parameters import DeconvolutionParameters
from quatseis.methods.deconvolution.wiener import (
    autocorrelations,
    error_operators,
    output_energy,
    predictors,
    unpredicted,
)
from quatseis.numerics.trace_blocks import unit_scale

_WINDOW = {"start", "end", "velocity", "design"}
_TAPER_SAMPLES = 9
_WEIGHING_ORDER = 8
_BLOCK_SAMPLES = 2**17
# A window of fewer operator lengths than this cannot tell the wavelet from the reflections.
_SHORTEST_WINDOW = 2


class Design:
    """The deconvolution of one gather. Traces are (component, row, time), at flat `rows`."""

    def __init__(
        self, gather: Gather, parameters: DeconvolutionParameters, context: Context
    ) -> None:
        self.gather, self.parameters, self.context = gather, parameters, context
        self.gap, self.length = parameters.in_samples(gather)
        self.lags, self.white = self.gap + self.length, parameters.prewhitening / 100
        window = repr(parameters.model_dump(include=_WINDOW))
        key = gather.token, "design window", window
        self.window = context.prepared(key, lambda: _window(gather, parameters))
        self.is_short = self.window.sum(axis=-1) < _SHORTEST_WINDOW * self.length
        statistic = "autocorrelation", window, self.lags, self.white
        self.shared = context.statistic(gather, statistic, self._of_gather)
        self.shared_operator = self._operators(self.shared)

    def correlations(self, traces: Samples, rows: Indices, lags: int) -> Floats:
        """Return the autocorrelations within the window, whose edges are tapered."""
        inside = self._of_rows(self.window, rows)
        share = scipy.ndimage.uniform_filter1d(
            inside.astype(np.float32), _TAPER_SAMPLES, mode="constant"
        )
        return autocorrelations(traces * (inside * np.maximum(2 * share - 1, 0.1)), lags)

    def filtered(self, traces: Samples, rows: Indices) -> Samples:
        operators, correlations = self.shared_operator, self.shared
        if self.parameters.operator != "gather":
            operators, correlations = self._own(traces, rows)
        if self.parameters.keep_level:
            left = output_energy(operators, correlations)
            operators = operators * np.sqrt(_ratio(correlations[..., :1], left, 1))
        count = traces.shape[-1]
        padded = scipy.fft.next_fast_len(count + self.lags, real=True)
        spectra = scipy.fft.rfft(traces, padded)
        spectra *= scipy.fft.rfft(operators.astype(np.float32), padded)
        return np.asarray(scipy.fft.irfft(spectra, padded, overwrite_x=True)[..., :count])

    @staticmethod
    def _of_rows(values: Mask, rows: Indices) -> Mask:
        return values[rows] if len(values) > 1 else values

    def _operators(self, correlations: Floats) -> Floats:
        predictor = predictors(correlations, self.gap, self.length, self.white)
        return error_operators(predictor, self.gap)

    def _own(self, traces: Samples, rows: Indices) -> tuple[Floats, Floats]:
        """Return the operators of stations or traces, and the autocorrelations behind them.

        By chance alone, n coefficients fitted to N samples leave a share n / N less energy than
        the true ones. An operator departs from the gather's by the part of its gain that exceeds
        this (James and Stein 1961).
        """
        own = self._equalized(traces, rows)
        counts = np.count_nonzero((traces != 0) & self._of_rows(self.window, rows), axis=-1)
        if self.parameters.operator == "station":
            own, counts = own.sum(axis=0), counts.sum(axis=0)
        own = np.where(self._of_rows(self.is_short, rows)[:, None], self.shared, own)
        operators, shared = self._operators(own), self.shared_operator
        if self.parameters.steady:
            least = output_energy(operators, own, self.white)
            gained = counts[..., None] * (output_energy(shared, own, self.white) - least)
            chance = np.minimum(_ratio(self.length * least, gained, 1), 1)
            operators = operators + chance * (shared - operators)
        return operators, own

    def _equalized(self, traces: Samples, rows: Indices) -> Floats:
        """Each trace counts by what cannot be predicted of it, whatever its unit or gain.

        By its whole energy, a component of mere noise would swamp the others' weak frequencies.
        """
        own = self.correlations(traces / unit_scale(traces, -1), rows, self.lags)
        energy = unpredicted(own, min(_WEIGHING_ORDER, self.lags - 1), self.white)[..., None]
        return _ratio(own, energy, 0)

    def _of_gather(self) -> Floats:
        count = self.gather.trace_count
        traces = self.gather.samples.reshape(len(self.gather.samples), count, -1)

        def summed(rows: Indices) -> Floats:
            return np.asarray(self._equalized(traces[:, rows], rows).sum(axis=(0, 1)))

        blocks = np.array_split(np.arange(count), min(count, 1 + traces.size // _BLOCK_SAMPLES))
        return np.asarray(sum(self.context.part(0, 0).map(summed, blocks)))


def _window(gather: Gather, parameters: DeconvolutionParameters) -> Mask:
    """Return (trace, time), or one row for all the traces."""
    times = gather.times[None]
    if parameters.velocity:
        if not (offsets := gather.positions.offsets_m()).any() and gather.trace_count > 1:
            raise ParameterError(
                "The design window's velocity needs offsets, and the headers have none. Leave "
                "velocity out, or draw a region and give it as design."
            )
        times = times - offsets[:, None] / parameters.velocity
    start = gather.start_time if parameters.start is None else parameters.start
    inside = times >= start - gather.dt / 2
    if parameters.end is not None:
        inside &= times <= parameters.end + gather.dt / 2
    if parameters.design:
        drawn = covered_by(parameters.design, gather, "design", "window")
        inside = inside & drawn.reshape(gather.trace_count, -1)
    if not inside.any():
        raise ParameterError(
            f"The design window holds no sample of this record, which runs from "
            f"{gather.times[0]:g} to {gather.times[-1]:g} s. Give start before end, in seconds."
        )
    return inside


def _ratio(top: Floats, bottom: Floats, otherwise: float) -> Floats:
    return np.where(bottom > 0, top / np.where(bottom > 0, bottom, 1), otherwise)
