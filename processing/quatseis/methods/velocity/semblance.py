"""Semblance: how alike the traces are along trial curves (Taner and Koehler, 1969).

S = Σ_t (Σ_x d)² / Σ_t N Σ_x d², over a window of time and the N live traces.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from quatseis.context import Context
from quatseis.data.arrays import Floats, Samples
from quatseis.methods.velocity.parameters import ScanParameters
from quatseis.methods.velocity.spread import Spread

VP_VS_SPAN = (1.0, 5.0)
# A few traces always look alike, so N is taken as at least this many, and this share of all.
_FEWEST, _LEAST_SHARE = 3, 0.15
# Of the greatest energy. What lies below is rounding, or the far tail of a wavelet.
_SILENCE = 1e-6
_TRIALS_AT_ONCE = 25


@dataclass(frozen=True, eq=False)
class Scan:
    """The semblance's numerator and denominator before the window, as (component, trial, time)."""

    coherent: Samples
    total: Samples
    fold: Samples
    width: int

    @classmethod
    def of(
        cls,
        spread: Spread,
        times: Floats,
        speeds: Floats,
        ratios: Floats | None,
        settings: ScanParameters,
    ) -> "Scan":
        stack, energy, fold = spread.sums(times, speeds, ratios, settings.stretch)
        fold = np.maximum(fold, np.float32(max(_FEWEST, _LEAST_SHARE * len(spread.offsets))))
        return cls(stack * stack, fold * energy, fold, window_samples(spread, settings))

    def summed(self, values: Samples) -> Samples:
        return np.asarray(scipy.ndimage.uniform_filter1d(values, self.width, mode="constant"))

    def semblance(self, together: bool = True) -> Samples:
        """Return (trial, time) of the components together, or else that of each."""
        parts = (self.coherent, self.total)
        above, below = (self.summed(each.sum(axis=0) if together else each) for each in parts)
        above /= np.maximum(below, np.float32(_SILENCE * below.max() + 1e-30), out=below)
        return np.asarray(above.clip(0, 1, out=above))

    def power(self) -> Samples:
        """Return the stack's power as (trial, time). Unlike semblance, it peaks with a wavelet."""
        return self.summed(self.summed((self.coherent / self.fold).sum(axis=0)))


def window_samples(spread: Spread, settings: ScanParameters) -> int:
    return min(round(settings.window / spread.dt), len(spread.times)) | 1


def trial_speeds(settings: ScanParameters) -> Floats:
    return np.linspace(*settings.span, settings.count)


def velocity_panel(
    spread: Spread, settings: ScanParameters, ratios: Floats | None, context: Context
) -> Samples:
    """Return (component, velocity, time). `ratios` is Vp/Vs at each time, for converted waves."""
    speeds, _ = trial_speeds(settings)[:, None], spread.fine

    def part(first: int) -> Samples:
        own = speeds[first : first + _TRIALS_AT_ONCE]
        return Scan.of(spread, spread.times, own, ratios, settings).semblance(together=False)

    return np.concatenate(list(context.map(part, range(0, len(speeds), _TRIALS_AT_ONCE))), axis=1)


def scan_near(
    spread: Spread, time: float, speeds: Floats, ratios: Floats | None, settings: ScanParameters
) -> tuple[Floats, Scan]:
    """Return the times around one, and a scan there of every speed with each ratio in turn."""
    reach = 3 * window_samples(spread, settings) // 2
    times = time + spread.dt * np.arange(-reach, reach + 1)
    if ratios is not None:
        speeds, ratios = np.tile(speeds, len(ratios)), np.repeat(ratios, len(speeds))[:, None]
    return times, Scan.of(spread, times, speeds[:, None], ratios, settings)
