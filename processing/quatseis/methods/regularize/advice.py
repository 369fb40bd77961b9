"""Warns where a filter was given traces that are not evenly spaced."""

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Samples
from quatseis.data.boxes import Box
from quatseis.data.gather import Gather
from quatseis.errors import QuatseisError, Remedy
from quatseis.framework.advice import Advice, Adviser
from quatseis.framework.header_words import recorded
from quatseis.methods.regularize.coordinates import find_coordinates

_FEWEST_TRACES, _UNEVEN_SHARE = 8, 0.15


class SpacingAdviser(Adviser):
    def after_filter(
        self, gather: Gather, output: Samples, box: Box, context: Context
    ) -> Advice | None:
        """Tell of a line whose traces are in order, and many of whose steps are unusual."""
        if len(gather.space) != 1 or gather.axes[0].spacing_m or not gather.headers:
            return None
        return context.prepared((gather.token, "uneven"), lambda: _advice(gather))


def _advice(gather: Gather) -> Advice | None:
    placed = np.flatnonzero(recorded(gather))
    if len(placed) < _FEWEST_TRACES:
        return None
    try:
        along, *others = find_coordinates(gather, placed, "auto")
    except QuatseisError:  # The headers do not say where the traces lie.
        return None
    steps = np.diff(along.values) / np.diff(placed)
    steps *= np.sign(steps.sum())
    if others or np.mean(steps < 0) > 0.05:
        return None
    usual, stored = np.median(steps), along.values / gather.metres_per_unit
    rounding = 1.01 * gather.metres_per_unit if np.allclose(stored % 1, 0) else 0
    if np.mean(np.abs(steps - usual) > max(0.25 * usual, rounding)) < _UNEVEN_SHARE:
        return None
    return Advice(
        f"The trace spacing is irregular, from {np.abs(steps).min():.3g} to {steps.max():.4g} m, "
        "and this step takes it for even. Put a regularize step first.",
        Remedy("Regularize first", insert=(("regularize", {}),)),
    )
