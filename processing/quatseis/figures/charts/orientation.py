"""The angles that rotate gave each trace, and the energy that they left on the transverse."""

import numpy as np

from quatseis.data.arrays import Floats
from quatseis.data.attachment import Rows
from quatseis.data.boxes import Box
from quatseis.data.gather import Gather
from quatseis.data.result import Extras
from quatseis.data.sensor import Sensor
from quatseis.data.survey_headers import place_of
from quatseis.engine.pool import RunContext
from quatseis.figures.charts.sheet import Chart, Curve, Ruler, Sheet
from quatseis.figures.scaling.colour_tables import ROLES
from quatseis.figures.scene import Scene
from quatseis.methods.raw.bearings import turning_sense
from quatseis.methods.raw.rotate_parameters import RotateParameters
from quatseis.numerics.levels import live_traces

_APPLIED, _MEASURED, _OUTLIER = "#19a979", "#999999", "#e5352b"
_WORDS = ("fldr", "tracf", "offset", "gelev")
_TITLES = {
    "azimuth": "angle (deg)",
    "tilt": "motion from Z (deg)",
    "transverse_before": "T over R before (dB)",
    "transverse_after": "T over R after (dB)",
}
_WIDE_GAP_DEGREES = 90


def rotation_in(scene: Scene | None) -> tuple[Gather, Extras] | None:
    """Return the input of the last rotate step, and its flat extras. Dead traces have no angles."""
    flow = (scene.flow or scene.after) if scene else None
    outcomes = flow.outcomes if flow else ()
    found = [at for at, each in enumerate(outcomes) if isinstance(each.resolved, RotateParameters)]
    if not (found and flow):
        return None
    outcome, source = outcomes[found[-1]], flow.input_of(found[-1])
    extras = {name: values.ravel() for name, values in outcome.extras.items()}
    live = live_traces(outcome.gather.samples).any(axis=0).ravel()
    angles = {name: np.where(live, np.abs(extras[name]), np.nan) for name in ("azimuth", "tilt")}
    return source, extras | angles


def angle_rows(source: Gather, extras: Extras) -> Rows:
    """Return what the chart shows as a table, with the words that name each trace."""
    numbers = place_of(source).numbers
    columns = {"n": numbers + 1} | {word: source.positions.key_values(word) for word in _WORDS}
    columns |= {title: extras[name].round(2) for name, title in _TITLES.items() if name in extras}
    rows = np.column_stack(list(columns.values()))[numbers >= 0].tolist()
    return [tuple(columns), *(tuple("" if np.isnan(v) else f"{v:.12g}" for v in r) for r in rows)]


def orientation(scene: Scene, box: Box, _: RunContext) -> Sheet:
    """Return the last rotate step's angles and energy ratios, trace by trace."""
    if (found := rotation_in(scene)) is None:
        return Sheet(note="The angles show when the flow has a rotate step")
    source, extras = found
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

    azimuths = _unbroken(extras["azimuth"])
    angles = [dots(azimuths, _APPLIED, "Applied")]
    if "outlier" in extras and "residual" in extras:
        own = azimuths + turning_sense(source) * extras["residual"]
        wild = dots(np.where(extras["outlier"], own, np.nan), _OUTLIER, "Outliers", 7)
        angles = [dots(own, _MEASURED, "Each trace", 5), *angles]
        angles += [wild] if extras["outlier"].any() else []
    charts = [chart("Azimuth of R (°)", *angles)]
    if np.nan_to_num(extras["tilt"]).any() and Sensor.of(source.components).vertical is not None:
        charts.append(chart("Motion from Z (°)", dots(extras["tilt"], _APPLIED)))
    notes = _node_notes(extras)
    if "transverse_after" in extras:
        sides = {side: extras[f"transverse_{side}"] for side in ("before", "after")}
        curves = (dots(values, ROLES[side], side.title()) for side, values in sides.items())
        charts.append(chart("T / R (dB)", *curves))
        if (live := np.isfinite(sides["after"])).any():
            before, after = (np.median(values[live]) for values in sides.values())
            notes.append(f"Median T / R: {before:.0f} dB before, {after:.0f} dB after")
    return Sheet((tuple(charts),), ". ".join(notes))


def _unbroken(azimuths: Floats) -> Floats:
    """Cut the circle in a wide gap, so that a steady angle does not leap from 0° to 360°."""
    ordered = np.sort(azimuths[np.isfinite(azimuths)])
    gaps = np.diff(ordered, append=ordered[:1] + 360)
    if not len(gaps) or max(gaps[-1], _WIDE_GAP_DEGREES) >= gaps.max():
        return azimuths
    return np.where(azimuths > ordered[gaps.argmax()], azimuths - 360, azimuths)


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
