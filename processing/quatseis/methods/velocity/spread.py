"""The traces of a midpoint, or of several, made ready for scans over velocity."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from quatseis.data.arrays import Floats, Samples
from quatseis.data.gather import Gather
from quatseis.errors import DataError
from quatseis.methods.velocity.moveout import for_kernel, sinc_taps, with_room
from quatseis.methods.velocity.parameters import ScanParameters
from quatseis.numerics.estimates import common_axis
from quatseis.numerics.levels import gain_field, peak_amplitude

FINER = 4
_POLARITY_TRIALS = 60
# The two sides count as opposed where their strongest stacks correlate below this.
_OPPOSED = -0.5


def signed_offsets(gather: Gather) -> Floats:
    """Return metres, with the sign of the offset word, or else of the way along the spread."""
    positions = gather.positions
    signs = positions.read("offset")
    if (signs >= 0).all():
        ways = positions.separations_m()
        signs = (ways * common_axis(ways).conjugate()).real
    return np.where(signs < 0, -1, 1) * positions.offsets_m()


@dataclass(frozen=True, eq=False)
class Spread:
    """`traces` are (component, trace, time), and `offsets` signed metres."""

    traces: Samples
    offsets: Floats
    times: Floats

    @classmethod
    def of(cls, gather: Gather, settings: ScanParameters) -> "Spread":
        """Return a gather's live traces on the chosen side, with the gain of the analysis."""
        samples = gather.samples / np.float32(peak_amplitude(gather.samples))
        if gather.dead is not None:
            samples[gather.dead] = 0
        if settings.agc:
            samples *= gain_field(gather.with_samples(samples), "agc", settings.agc, 0)
        traces, offsets = (
            samples.reshape(len(samples), -1, len(gather.times)),
            signed_offsets(gather),
        )
        side = {"both": 0, "positive": 1, "negative": -1}[settings.side] * offsets >= 0
        used = traces.any(axis=(0, 2)) & side
        return cls(traces[:, used], offsets[used], gather.times)

    @classmethod
    def joined(cls, spreads: Sequence["Spread"]) -> "Spread":
        """Return a supergather."""
        if any(not np.array_equal(each.times, spreads[0].times) for each in spreads):
            raise DataError(
                "These gathers cover different times, and cannot be analysed together. Give them "
                "one delay and interval first."
            )
        traces = np.concatenate([each.traces for each in spreads], axis=1)
        return cls(traces, np.concatenate([each.offsets for each in spreads]), spreads[0].times)

    @property
    def dt(self) -> float:
        return float(self.times[1] - self.times[0])

    @cached_property
    def fine(self) -> Samples:
        """The traces at `FINER` times their rate, with their mutes, and a zero at the end."""
        # A whole trace for each tap is copied faster than a few taps for each sample.
        lagged = np.lib.stride_tricks.sliding_window_view(
            with_room(self.traces), len(self.times), axis=-1
        )
        fine = np.ascontiguousarray(lagged).swapaxes(-1, -2) @ sinc_taps(FINER)[:-1].T
        fine[self.traces == 0] = 0
        fine[..., -1, 1:] = 0
        return np.asarray(fine.reshape(*self.traces.shape[:-1], FINER * len(self.times)))

    def sums(self, times: Floats, speeds: Floats, ratios: Floats | None, stretch: float) -> Samples:
        """Return (3, component, trial, time): the samples on each curve, their squares and count.

        `speeds` and `ratios` broadcast to (trial, time).
        """
        from quatseis.methods.velocity.kernel import sum_along

        shape = np.broadcast_shapes(
            np.shape(speeds), np.shape(1 if ratios is None else ratios), (1, len(times))
        )
        curves = [
            for_kernel(None if each is None else np.broadcast_to(each, shape))
            for each in (speeds, ratios)
        ]
        sums = np.zeros((len(self.traces), shape[0], 3, shape[1]), np.float32)
        start, step, offsets = float(self.times[0]), self.dt / FINER, np.abs(self.offsets)
        for fine, own in zip(self.fine, sums, strict=True):
            sum_along(fine, start, step, offsets, times, curves[0], curves[1], float(stretch), own)
        return np.moveaxis(sums, 2, 0)

    def opposed(self, settings: ScanParameters) -> tuple[int, ...]:
        """Return the components whose converted waves change sign across the source.

        Those of an inline sensor do, and those of the radial component do not.
        """
        behind = self.offsets < 0
        if settings.vp_vs is None or behind.all() or not behind.any():
            return ()
        speeds = np.geomspace(*settings.span, _POLARITY_TRIALS)[:, None]
        ratio, stacks = np.array(settings.usual_vp_vs), []
        for side in (behind, ~behind):
            half = Spread(self.traces[:, side], self.offsets[side], self.times)
            stacks.append(half.sums(self.times, speeds, ratio, settings.stretch)[0].astype(float))
        products = (stacks[0] * stacks[1]) ** 3
        agreement = products.sum(axis=(1, 2)) / (np.abs(products).sum(axis=(1, 2)) + 1e-300)
        return tuple(np.flatnonzero(agreement < _OPPOSED).tolist())

    def reversed_behind(self, components: Sequence[int]) -> "Spread":
        """Return it with the polarity of these components reversed at negative offsets."""
        if not components:
            return self
        traces = self.traces.copy()
        traces[np.ix_(np.array(components), np.flatnonzero(self.offsets < 0))] *= -1
        return replace(self, traces=traces)
