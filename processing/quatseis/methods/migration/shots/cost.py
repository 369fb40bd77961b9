"""What one pass of shot-profile imaging takes."""

from dataclasses import dataclass

import numpy as np

from quatseis.data.arrays import Indices
from quatseis.data.gather import Gather
from quatseis.methods.migration.one_way.extrapolator import references_for
from quatseis.methods.migration.shots.angles import DIPS
from quatseis.methods.migration.shots.profile import BLOCK_VALUES, PILOTS
from quatseis.methods.migration.shots.setting import MARGIN, Setting

REMEDY = "Set a larger cell, or a smaller depth, aperture or fmax."
_SECONDS_PER_VALUE, _SECONDS_PER_STEP, _SECONDS_PER_FAN_NODE = 4e-9, 5e-5, 3e-8


@dataclass(frozen=True)
class Pass:
    """The migration of every shot, with the sizes of the widest.

    `image_bytes` are of the whole line's image, and `window_bytes` of a shot's. `source_bytes` are
    of its source's whole field, and `block_bytes` of the part that a demigration needs at once.
    """

    seconds: float
    image_bytes: float
    window_bytes: float
    worker_bytes: float
    source_bytes: float
    block_bytes: float
    about: str

    @classmethod
    def over(cls, setting: Setting, layout: Gather, edges: Indices) -> "Pass":
        spread, (_, levels, columns) = setting.spread(layout), setting.slowness.shape
        firsts = np.minimum.reduceat(np.minimum(spread.source_x, spread.receiver_x), edges[:-1])
        lasts = np.maximum.reduceat(np.maximum(spread.source_x, spread.receiver_x), edges[:-1])
        windows = list(map(setting.window, firsts, lasts))
        widths = np.array([each.stop - each.start + MARGIN for each in windows], float)
        layers = setting.slowness[0, :: 1 + levels // 16, windows[len(windows) // 2]]
        references = np.mean([len(references_for(each, setting.references)) for each in layers])
        modes, count = len(setting.channels.modes), len(setting.band.hertz)
        steps = levels * (1 + modes) * (1 + references)
        seconds = steps * (
            _SECONDS_PER_VALUE * count * widths.sum() + _SECONDS_PER_STEP * len(widths)
        )
        seconds += _SECONDS_PER_FAN_NODE * modes * len(DIPS) * levels * widths.sum()
        nodes, samples = levels * widths.max(), np.diff(edges).max() * setting.band.padded
        source = 8 * count * nodes
        return cls(
            float(seconds),
            4.0 * modes * levels * columns,
            4 * modes * nodes,
            nodes * (48 * len(DIPS) + 32 * PILOTS) + 16.0 * len(layout.samples) * samples,
            source,
            min(source, 16 * max(BLOCK_VALUES, 8 * widths.max()) * levels),
            f"{len(widths):,} shots onto {columns:,} × {levels:,} cells, up to "
            f"{setting.band.hertz[-1]:.0f} Hz",
        )
