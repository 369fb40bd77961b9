"""The Radon panel of a demultiple step, with its cut."""

import numpy as np

from quatseis.data.boxes import Box
from quatseis.engine.pool import RunContext
from quatseis.engine.steps.run_step import Outcome
from quatseis.figures.charts.sheet import Chart, Curve, Sheet
from quatseis.figures.scene import Scene
from quatseis.methods.radon.panel import relative_energy
from quatseis.methods.radon.parameters import DemultipleParameters
from quatseis.numerics.levels import component_levels, dominant_period

CUT_COLOUR = "#33e1ff"
MS_PER_SECOND = 1e3


def demultiple_outcome(scene: Scene) -> Outcome | None:
    """Return that of the flow's last demultiple step, which is the one that is charted."""
    outcomes = reversed(scene.after.outcomes) if scene.after else ()
    return next((each for each in outcomes if "cuts" in each.extras), None)


def radon_panel(scene: Scene, box: Box, _: RunContext) -> Sheet:
    """Return the strength of all components together, with the cut as a curve."""
    outcome = demultiple_outcome(scene)
    if outcome is None or not isinstance(outcome.resolved, DemultipleParameters):
        return Sheet(note="The Radon panel shows when the flow has a demultiple step")
    panel, times = outcome.extras["panel"], MS_PER_SECOND * outcome.gather.times
    moveouts, cuts = (MS_PER_SECOND * outcome.extras[name] for name in ("moveouts", "cuts"))
    levels = np.maximum(component_levels(panel), 1e-37)
    balanced = (panel / levels[:, None, None]).astype(np.float32)
    strength = np.sqrt(relative_energy(balanced, dominant_period(balanced)))
    across, down = (
        (float(1.5 * values[0] - values[1] / 2), float(1.5 * values[-1] - values[-2] / 2))
        for values in (moveouts, times)
    )
    chart = Chart(
        "",
        "Moveout (ms)",
        "Time (ms)",
        across,
        down,
        (Curve(np.where(cuts < across[1], cuts, np.nan), times, CUT_COLOUR),),
        downward=True,
        levels=100 * strength.T,
    )
    offset = outcome.resolved.reference_offset
    return Sheet(
        ((chart,),),
        f"Moveout at {offset:g} m. What lies right of the cut is removed",
        ("magma", (0, 100), "Share of the strongest event near that time (%)"),
    )
