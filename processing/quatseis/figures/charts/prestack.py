"""Charts of prestack data: the fold map of binned traces."""

import numpy as np

from quatseis.data.boxes import Box
from quatseis.engine.pool import RunContext
from quatseis.figures.charts.sheet import Chart, Sheet
from quatseis.figures.scene import Scene


def fold_map(scene: Scene, box: Box, _: RunContext) -> Sheet:
    fold = scene.after.extra("fold") if scene.after else None
    if fold is None:
        return Sheet(note="The fold map shows when the flow has a bin step")
    counts, names = fold.sum(axis=(2, 3)), ("Inline bin", "Crossline bin")
    if 1 in counts.shape:  # A line shows its offsets instead.
        counts, names = (
            fold.sum(axis=3).reshape(-1, fold.shape[2]).T,
            ("Offset class", "Midpoint bin"),
        )
    levels = np.where(counts > 0, counts, np.nan)
    down, across = ((0.5, size + 0.5) for size in counts.shape)
    return Sheet(
        ((Chart("", names[1], names[0], across, down, levels=levels),),),
        f"{np.mean(fold == 0):.0%} of the {fold.size:,} bins are empty. Grey has no trace at all",
        ("viridis", (0, float(counts.max())), "Traces"),
    )
