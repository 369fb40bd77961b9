"""Every chart by its viewer's name, for the docks, figures and reports alike."""

import pkgutil
from dataclasses import replace

from quatseis.data.boxes import intersect
from quatseis.engine.pool import RunContext
from quatseis.figures.charts.checks import NO_DIFFERENCE
from quatseis.figures.charts.sheet import Sheet
from quatseis.figures.scene import Scene
from quatseis.project.view import Viewer

# A title, and the function in this package that makes the sheet. It is loaded when first drawn.
_CHARTS: dict[Viewer, tuple[str, str]] = {
    "spectrum": ("Spectrum", "window:spectrum"),
    "fk": ("f-k spectrum", "window:fk"),
    "hodogram": ("Hodogram", "window:hodogram"),
    "singular": ("Singular values", "window:singular"),
    "headers": ("Header graph", "window:header_graph"),
    "leakage": ("Leakage", "checks:leakage"),
    "removal": ("Energy removed", "checks:removal"),
    "fidelity": ("Vector fidelity", "checks:fidelity"),
    "scores": ("Signal to noise", "checks:scores"),
    "traces": ("Trace levels", "checks:traces"),
    "fold": ("Fold map", "prestack:fold_map"),
    "firing": ("Firing times", "deblending:firing"),
    "convergence": ("Misfit and quality", "deblending:convergence"),
    "residual": ("Re-blended residual", "deblending:residual"),
    "planning": ("Quality against time saved", "deblending:planning"),
    "weights": ("Map of weights", "weights:weight_map"),
    "trace-weights": ("Weight of each trace", "weights:weight_by_trace"),
    "coverage": ("Offsets and azimuths", "tensors:coverage"),
    "pp-ps": ("PP and PS in their own times", "registration:own_times"),
    "warped": ("PP beside warped PS", "registration:side_by_side"),
    "interleaved": ("PP and warped PS interleaved", "registration:interleaved"),
    "vp-vs": ("Interval and average Vp/Vs", "registration:ratios"),
    "vp-vs-scan": ("Scan of constant Vp/Vs", "registration:scan"),
    "correlation": ("Local correlation", "registration:correlations"),
    "warp-cost": ("Cost of the warp", "registration:costs"),
    "survey-map": ("Map of the survey", "geometry:survey_map"),
    "stacking-chart": ("Stacking chart", "geometry:stacking_chart"),
    "cmp-fold": ("Fold of each CMP", "geometry:cmp_fold"),
    "radon": ("Radon panel", "radon:radon_panel"),
    "stations": ("Statics and gains by station", "statics:by_station"),
    "orientation": ("Orientation", "orientation:orientation"),
    "ghost": ("Ghost notches", "ocean_bottom:ghost_notches"),
    "autocorrelation": ("Autocorrelation", "deconvolution:autocorrelation_panel"),
    "splitting": ("Shear-wave splitting", "splitting:splitting_panel"),
    "wavefield": ("Wavefield", "wavefield:wavefield"),
    "inversion": ("Inversion", "inversion:progress"),
    "inversion-fit": ("Fit of a shot", "inversion:fit"),
    "corridor": ("VSP corridor", "vsp:corridor"),
    "time-depth": ("VSP time-depth table", "vsp:time_depth"),
    "well-tie": ("Well tie", "wells:tie"),
}
TITLES: dict[Viewer, str] = {
    "gather": "Gather or slices",
    **{viewer: title for viewer, (title, _) in _CHARTS.items()},
}


def sheet_of(scene: Scene, viewer: Viewer, context: RunContext) -> Sheet:
    """Return a chart of the comparison, or of one side alone where there is no difference."""
    charted = scene.charted
    if not (box := charted.computed and intersect(charted.window, charted.computed)):
        return Sheet(note="The window has not been computed yet")
    build = pkgutil.resolve_name(f"{__package__}.{_CHARTS[viewer][1]}")
    sheet: Sheet = build(charted, box, context).shaded(viewer, scene.view)
    if charted is scene or not charted.alone:
        return sheet
    if sheet is NO_DIFFERENCE:
        return Sheet(note="The panels hold unlike data, so there is no difference to check")
    return replace(sheet, note=f"{charted.captions.name('before')} alone. {sheet.note}")
