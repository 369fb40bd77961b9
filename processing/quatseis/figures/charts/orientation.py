"""The angles that rotate gave each trace, and the energy that they left on the transverse."""

import numpy as np

from quatseis.data.arrays import Floats
from quatseis.data.boxes import Box
from quatseis.data.result import Extras
from quatseis.data.sensor import Sensor
from quatseis.engine.pool import RunContext
from quatseis.figures.charts.sheet import Chart, Curve, Ruler, Sheet
from quatseis.figures.scaling.colour_tables import ROLES
from quatseis.figures.scene import Scene
from quatseis.methods.raw.bearings import turning_sense
from quatseis.methods.raw.rotate_parameters import RotateParameters

_APPLIED, _MEASURED, _OUTLIER = "#2f8fdd", "#999999", "#e5352b"


def orientation(scene: Scene, box: Box, _: RunContext) -> Sheet:
    """Return the last rotate step's angles and energy ratios, trace by trace."""
    outcomes = scene.after.outcomes if scene.after else ()
    found = [at for at, each in enumerate(outcomes) if isinstance(each.resolved, RotateParameters)]
    if not found or not scene.after:
        return Sheet(note="The angles show when the flow has a rotate step")
    outcome, source = outcomes[found[-1]], scene.after.input_of(found[-1])
    extras = {name: values.ravel() for name, values in outcome.extras.items()}
    places = 1.0 + np.arange(source.trace_count)
    is_line = len(source.space) == 1 and source.space == scene.gather.space
    ruler = Ruler.along_section(scene) if is_line else None

    def dots(values: Floats, colour: str, label: str = "", size: float = 4) -> Curve:
        return Curve(places, values, colour, label, dots=True, dot_size=size)

    def chart(label: str, *curves: Curve) -> Chart:
        every = np.concatenate([curve.y[np.isfinite(curve.y)] for curve in curves])
        low, high = (float(every.min()), float(every.max())) if len(every) else (0, 0)
        margin, across = max(0.08 * (high - low), 1), (0.5, len(places) + 0.5)
        name = ruler.label if ruler else "Trace"
        return Chart("", name, label, across, (low - margin, high + margin), curves, ruler=ruler)

    # The circle is cut in its widest gap, so that a steady angle does not leap from 0° to 360°.
    ordered = np.sort(extras["azimuth"])
    start = ordered[(np.diff(ordered, append=ordered[0] + 360).argmax() + 1) % len(ordered)]
    azimuths = start - 360 * (start > 270) + (extras["azimuth"] - start) % 360
    angles = [dots(azimuths, _APPLIED, "Applied")]
    if "outlier" in extras and "residual" in extras:
        own = azimuths + turning_sense(source) * extras["residual"]
        wild = dots(np.where(extras["outlier"], own, np.nan), _OUTLIER, "Outliers", 7)
        angles = [dots(own, _MEASURED, "Each trace", 5), *angles, wild]
    charts = [chart("Azimuth of R (°)", *angles)]
    if extras["tilt"].any() and Sensor.of(source.components).vertical is not None:
        charts.append(chart("Motion from Z (°)", dots(np.abs(extras["tilt"]), _APPLIED)))
    notes = _node_notes(extras)
    if "transverse_after" in extras:
        sides = {side: extras[f"transverse_{side}"] for side in ("before", "after")}
        curves = (dots(values, ROLES[side], side.title()) for side, values in sides.items())
        charts.append(chart("T / R (dB)", *curves))
        if (live := np.isfinite(sides["after"])).any():
            before, after = (np.median(values[live]) for values in sides.values())
            notes.append(f"Median T / R: {before:.0f} dB before, {after:.0f} dB after")
    return Sheet((tuple(charts),), ". ".join(notes))


def _node_notes(extras: Extras) -> list[str]:
    if "heading" not in extras:
        return []
    outliers, errors = f"Outliers: {extras['outlier'].sum()}", extras["heading_error"]
    if (count := len(np.unique(extras["heading"]))) > 1:
        sure = errors[np.isfinite(errors)]
        within = f", whose headings are good to ±{np.median(sure):.1f}°" if len(sure) else ""
        return [f"{count} nodes{within}", outliers]
    heading, pitch, roll = (extras[name][0] for name in ("heading", "pitch", "roll"))
    error = f" ± {errors[0]:.1f}°" if np.isfinite(errors[0]) else ""
    return [f"Heading {heading:.1f}°{error}, pitch {pitch:.1f}°, roll {roll:.1f}°", outliers]
