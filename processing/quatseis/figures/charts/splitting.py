"""Each layer's error surface with its confidence region, and the energy before and after."""

import numpy as np
import scipy

from quatseis.data.boxes import Box
from quatseis.engine.pool import RunContext
from quatseis.figures.charts.sheet import Chart, Curve, Sheet
from quatseis.figures.scaling.colour_tables import PICKS, REGION, ROLES
from quatseis.figures.scene import Scene
from quatseis.methods.splitting.findings import Findings
from quatseis.methods.splitting.stripping import Layer

_MOST_SHOWN = 6
_SMOOTHING_SHARE = 0.005


def splitting_panel(scene: Scene, box: Box, context: RunContext) -> Sheet:
    """Return the charts of the last splitting or alford step."""
    if not scene.after or not (findings := scene.after.gather.attached(Findings)):
        return Sheet(note="The error surfaces show when the flow has a splitting or an alford step")
    layers = list(enumerate(findings.layers, 1))
    surfaces = [_surface(number, layer, findings.dt) for number, layer in layers[:_MOST_SHOWN]]
    said = " ".join(_in_words(number, layer, findings) for number, layer in layers)
    return Sheet(
        ((*surfaces, _energies(findings)),),
        f"{said} The outlines hold 95% confidence",
        ("viridis", (0, 100), "Misfit, from least to greatest (%)"),
    )


def _surface(number: int, layer: Layer, dt: float) -> Chart:
    from contourpy import contour_generator

    found = layer.found
    delays, misfit = 1e3 * dt * found.delays, np.vstack([found.misfit, found.misfit[:1]])
    lines = contour_generator(delays, np.arange(181.0), misfit).lines(found.level)
    curves = [Curve(line[:, 0], line[:, 1], "#ffffff") for line in map(np.asarray, lines)]
    title = f"Layer {number}: {found.verdict}"
    if found.is_applied:
        degrees, delay = np.degrees([found.azimuth]), np.array([1e3 * dt * found.delay])
        curves.append(Curve(delay, degrees, PICKS, dots=True, dot_size=3))
        title = f"Layer {number}: {degrees[0]:.1f}°, {delay[0]:.3g} ms"
    return Chart(
        title,
        "Delay (ms)",
        "Fast azimuth (°)",
        (-delays[1] / 2, delays[-1] + delays[1] / 2),
        (-0.5, 180.5),
        tuple(curves),
        levels=100 * (misfit - misfit.min()) / (np.ptp(misfit) or 1),
    )


def _energies(findings: Findings) -> Chart:
    times, width = 1e3 * findings.times, _SMOOTHING_SHARE * len(findings.times)
    smooth = 100 * scipy.ndimage.gaussian_filter1d(findings.energies, width)
    top = 1.1 * float(smooth.max()) or 1.0
    curves = [
        Curve(times, values, ROLES[name.lower()], name)
        for name, values in zip(("Before", "After"), smooth, strict=True)
    ]
    spans = (1e3 * np.array(layer.span) for layer in findings.layers)
    curves += [Curve(span, np.full(2, -0.03 * top), REGION, width=3) for span in spans]
    title, across = f"{findings.recording.energy} energy", (times[0], times[-1])
    return Chart(title, "Time (ms)", "Of the peak (%)", across, (-0.06 * top, top), tuple(curves))


def _in_words(number: int, layer: Layer, findings: Findings) -> str:
    found, milliseconds = layer.found, 1e3 * findings.dt
    values = found.verdict if found.is_applied else f"{found.verdict}, so not corrected"
    if found.verdict == "found":
        values = (
            f"{np.degrees(found.azimuth):.1f} ± {np.degrees(found.errors[0]):.1f}°, "
            f"{milliseconds * found.delay:.3g} ± {milliseconds * found.errors[1]:.2g} ms"
        )
    return (
        f"Layer {number}: {values}; {findings.recording.energy.lower()} energy from "
        f"{layer.before:.1%} to {layer.after:.1%}."
    )
