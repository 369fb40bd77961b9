"""The misfit of one record in one band, with its gradient and its Gauss-Newton Hessian.

With F the weights and the band's filter, p = F predicted and d = F observed, the misfit is
½ |p/|p| − d/|d||². So neither the data's unit nor a shot's strength matters. Pressure is scaled
apart from the geophones, whose two components keep their ratio.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from quatseis.context import Context
from quatseis.data.arrays import Floats, Real
from quatseis.methods.waves.inversion.observed import Record
from quatseis.methods.waves.propagation.born import Born
from quatseis.methods.waves.propagation.medium import Component, Shot
from quatseis.methods.waves.propagation.propagator import Propagator


def padded_length(samples: int) -> int:
    """Return the even length over which traces are filtered."""
    return 2 * int(fft.next_fast_len(3 * samples // 4 + 1, real=True))


@dataclass(frozen=True, eq=False)
class Comparison:
    """`band` weighs each frequency over the padded length. `signs` turn the data's components."""

    propagator: Propagator
    wavelet: Floats
    source: Component
    band: Floats
    signs: Floats

    @property
    def sensors(self) -> int:
        """How many kinds there are, of hydrophones and geophones."""
        return len({each == "pressure" for each in self.propagator.components})

    def in_model(self, model: Floats) -> "Comparison":
        return replace(self, propagator=self.propagator.with_velocities(model))

    def shot(self, record: Record) -> Shot:
        wavelets = record.amplitudes[:, None] * self.wavelet
        return Shot(record.sources, wavelets, record.receivers, self.source)

    def predicted(self, record: Record, context: Context) -> Real:
        return self.propagator.record(self.shot(record), context.check)

    def filtered(self, traces: Real, record: Record) -> Floats:
        spectra = fft.rfft(traces.astype(float) * record.weights, 2 * len(self.band) - 2)
        return np.asarray(fft.irfft(spectra * self.band))

    def observed(self, record: Record) -> Floats:
        return self.filtered(record.traces * self.signs[:, None, None], record)

    def products(self, first: Floats, second: Floats) -> Floats:
        """Return (component, 1, 1): the sum of products over all components of the same sensor."""
        is_pressure = np.array(self.propagator.components) == "pressure"
        sums = (is_pressure[:, None] == is_pressure) @ np.einsum("crt,crt->c", first, second)
        return np.asarray(sums[:, None, None])

    def unit(self, traces: Floats) -> tuple[Floats, Floats]:
        """Return traces with a norm of 1 for each sensor, and the factors that gave them that."""
        norms = np.sqrt(self.products(traces, traces))
        factors = np.divide(1, norms, out=np.zeros(norms.shape), where=norms > 0)
        return traces * factors, factors


class Fit:
    """One record against one model. Making it models the record."""

    def __init__(self, comparison: Comparison, record: Record, context: Context) -> None:
        self._comparison, self._record = comparison, record
        self._born = Born(comparison.propagator, comparison.shot(record), context.check)
        predicted = comparison.filtered(self._born.predicted, record)
        self._predicted, self._factors = comparison.unit(predicted)

    def residual(self) -> Floats:
        return self._predicted - self._comparison.unit(self._comparison.observed(self._record))[0]

    def _normalized(self, change: Floats) -> Floats:
        """Apply the derivative of p/|p|, which is symmetric."""
        along = self._comparison.products(change, self._predicted)
        return (change - along * self._predicted) * self._factors

    def scattered(self, change: Floats) -> Floats:
        """Return the residual's change for a change of the velocities, to first order."""
        traces = self._born.forward(change)
        return self._normalized(self._comparison.filtered(traces, self._record))

    def migrated(self, residual: Floats) -> Floats:
        """Apply the adjoint of `scattered`."""
        weights = self._record.weights
        traces = fft.irfft(fft.rfft(self._normalized(residual)) * self._comparison.band)
        return self._born.adjoint(traces[..., : weights.shape[-1]] * weights)


def misfit_and_gradient(
    comparison: Comparison, record: Record, context: Context
) -> tuple[float, Floats]:
    fit = Fit(comparison, record, context)
    residual = fit.residual()
    return 0.5 * float(np.sum(residual**2)), fit.migrated(residual)


def hessian_times(
    comparison: Comparison, changes: Floats, record: Record, context: Context
) -> Floats:
    """Apply JᵀJ to each of the `changes`, which are (change, 1 or 2, x, z)."""
    fit = Fit(comparison, record, context)
    return np.array([fit.migrated(fit.scattered(change)) for change in changes])
