"""How far a robust filter trusted each sample, or a tensor completion each trace."""

import numpy as np

from quatseis.data.arrays import Samples
from quatseis.data.boxes import Box
from quatseis.engine.pool import RunContext
from quatseis.figures.charts import tensors
from quatseis.figures.charts.checks import MOST_PIXELS, along_section, line_index, section_map
from quatseis.figures.charts.sheet import Curve, Sheet
from quatseis.figures.raster import shrink
from quatseis.figures.scaling.colour_tables import ROLES
from quatseis.figures.scene import Scene
from quatseis.framework.robust import WEIGHTS, rejection_note


def _of_samples(scene: Scene, box: Box) -> tuple[Samples, str] | None:
    """(trace, time) on the section in view, in percent, and a note on the whole component."""
    weights = scene.after.extra(WEIGHTS) if scene.after else None
    if weights is None or weights.shape != scene.gather.samples.shape:
        return None
    if not (own := weights[scene.component]).any():  # The step applies to other components.
        return None
    return 100 * weights[line_index(scene, box)][scene.component], rejection_note(own)


def weight_map(scene: Scene, box: Box, context: RunContext) -> Sheet:
    if (found := _of_samples(scene, box)) is None:
        return tensors.weight_map(scene, box, context)
    section, note = found
    # Shrinking keeps peaks, and it is the dips that must show.
    shown = 100 - shrink(100 - section, MOST_PIXELS)
    return Sheet((section_map(scene, box, "", shown),), note, ("viridis", (0, 100), "Weight (%)"))


def weight_by_trace(scene: Scene, box: Box, context: RunContext) -> Sheet:
    if (found := _of_samples(scene, box)) is None:
        return tensors.weight_by_trace(scene, box, context)
    section, note = found
    traces = box[scene.section_axis].start + np.arange(1.0, len(section) + 1)
    curves = (
        Curve(traces, section.min(axis=-1), ROLES["difference"], "Least", dots=True),
        Curve(traces, section.mean(axis=-1), ROLES["after"], "Mean"),
    )
    return Sheet(((along_section(scene, box, "", "Weight (%)", (-5, 125), curves=curves),),), note)
