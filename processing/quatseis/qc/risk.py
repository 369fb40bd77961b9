"""A filter's error, estimated with no truth: Stein's unbiased risk, by Monte Carlo.

The error is ‖y − f(y)‖² − ‖n‖² + 2 tr(ΣJ). The trace comes from filtering once more, with a little
noise like the measured one added. Everything is kept by component and frequency.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from quatseis.context import Context
from quatseis.data.arrays import Samples
from quatseis.data.boxes import Box
from quatseis.data.gather import Gather
from quatseis.framework.declaration import Inputs
from quatseis.framework.registry import find_method

Power = np.ndarray
"""Energy by (component, frequency)."""

# Large enough to step over a filter's thresholds, and small enough to leave its noise as it is.
_NUDGE = 0.2


def power(first: Samples, second: Samples | None = None) -> Power:
    """By Parseval's theorem, it sums to the arrays' inner product."""
    scale, length = np.float32(np.abs(first).max() or 1), first.shape[-1]
    a = scipy.fft.rfft(first.reshape(len(first), -1, length) / scale)
    b = a if second is None else scipy.fft.rfft(second.reshape(a.shape[0], -1, length) / scale)
    twice = np.where(2 * np.arange(a.shape[-1]) % length == 0, 1, 2)
    return np.asarray(
        (a * b.conj()).real.sum(axis=1, dtype=float) * twice * float(scale) ** 2 / length
    )


@dataclass(frozen=True, eq=False)
class NoiseModel:
    """`probe` is a draw of noise like the gather's, and `nudged` the gather with a little of it.

    `narrowband` is the hum and swell. They are known sample by sample, so they need no probe.
    """

    gather: Gather
    probe: Samples
    nudged: Gather
    residual: Samples
    pilot_change: Samples
    narrowband: Samples

    @classmethod
    def of(cls, gather: Gather, context: Context) -> "NoiseModel":
        def measure() -> NoiseModel:
            method = find_method("denoise")
            settings = method.settle(gather, method.check({}), context)
            pilot = method.run(Inputs(gather), settings, context.part(0, 0.5))
            probe = _noise_like(gather, dict(pilot.extras))
            nudged = gather.with_samples(gather.samples + np.float32(_NUDGE) * probe)
            change = method.run(Inputs(nudged), settings, context.part(0.5, 1)).data - pilot.data
            residual, narrowband = gather.samples - pilot.data, pilot.extras["narrowband_noise"]
            return cls(gather, probe, nudged, residual, change, narrowband)

        return context.prepared((gather.token, "noise model"), measure)

    def _live(self, box: Box) -> Callable[[Samples], Samples]:
        live = self.gather.samples[:, *box] != 0
        return lambda samples: samples[:, *box] * live

    def noise(self, box: Box) -> Power:
        """Return what a near-optimal filter removes, and the error that it must have left.

        The difference of large energies needs the noise to a percent. The measured floor is not
        that good, so it only shapes the probe.
        """
        cut = self._live(box)
        return np.asarray(
            power(cut(self.residual)) + power(cut(self.probe), cut(self.pilot_change)) / _NUDGE
        )

    def signal(self, box: Box) -> Power:
        return np.asarray(power(self.gather.samples[:, *box]) - self.noise(box))

    def error(self, filtered: Samples, nudged: Samples, noise: Power, box: Box) -> Power:
        cut = self._live(box)
        trace = power(cut(self.probe), cut(nudged - filtered)) / _NUDGE
        removed = power(cut(self.gather.samples - self.narrowband - filtered))
        noise = noise - power(cut(self.narrowband), cut(2 * self.residual - self.narrowband))
        # Noise that is unlike the probe can fool the trace, but none goes without being removed.
        least = np.square(np.maximum(np.sqrt(np.maximum(noise, 0)) - np.sqrt(removed), 0))
        return np.asarray(max(removed + 2 * trace - noise, least, key=np.sum))


def _noise_like(gather: Gather, extras: dict[str, np.ndarray]) -> Samples:
    shape = gather.samples.shape
    frequencies = scipy.fft.rfftfreq(shape[-1], gather.dt)
    colours = np.array(
        [np.interp(frequencies, extras["frequencies"], s) for s in extras["noise_spectrum"]]
    )
    colours = np.sqrt(colours / np.maximum(colours.mean(axis=1, keepdims=True), 1e-300))
    white = np.random.default_rng(1).standard_normal(shape, np.float32)
    spectra = scipy.fft.rfft(white) * colours.astype(np.float32).reshape(
        shape[0], *[1] * (len(shape) - 2), -1
    )
    probe = scipy.fft.irfft(spectra, shape[-1]) * extras["noise_level"]
    return np.asarray(probe * (gather.samples != 0), np.float32)


def ratio_db(signal: float, error: float) -> float:
    """Held within ±60 dB, since an estimate of either can come out at or below zero."""
    total = max(abs(signal) + abs(error), 1e-300)
    return float(10 * np.log10(max(signal, 1e-6 * total) / max(error, 1e-6 * total)))
