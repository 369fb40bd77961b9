"""A run's panels, spectra, measures and recipe, as one HTML file that needs nothing else."""

import base64
import html
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from quatseis.engine.assessment import NO_CROSSTALK_DB, Scores, assess
from quatseis.engine.batch.log import Entry
from quatseis.engine.flow import automatic_values
from quatseis.engine.pool import RunContext
from quatseis.errors import ParameterError
from quatseis.figures import publication
from quatseis.figures.charts.batch import batch_sheet
from quatseis.figures.charts.catalogue import TITLES, sheet_of
from quatseis.figures.charts.window import shares_removed
from quatseis.figures.scene import Scene
from quatseis.framework.parameters import format_value
from quatseis.numerics.scores import describe_shares
from quatseis.project.view import FigureOptions, Viewer
from quatseis.version import __version__

_STYLE = (
    "body{font:15px/1.45 system-ui,sans-serif;color:#1d232a;max-width:1000px;margin:2em auto;"
    "padding:0 1em}img{max-width:100%}table{border-collapse:collapse}td{border-bottom:1px solid "
    "#d9dde2;padding:.3em 1.5em .3em 0;vertical-align:top}h2{margin-top:1.6em;break-after:avoid}"
)
_CHARTS: tuple[Viewer, ...] = (
    *("spectrum", "fk", "leakage", "removal", "fidelity", "scores", "fold"),
    *("firing", "convergence", "planning", "weights", "warped", "vp-vs", "correlation"),
)
_PANELS, _CHART = FigureOptions(height=130, dpi=110), FigureOptions(height=95, dpi=110)
_TALL = FigureOptions(height=160, dpi=110)
_MOST_FAILURES = 200


def score_rows(scores: Scores) -> list[tuple[str, str]]:
    def pair(values: tuple[float, float]) -> str:
        return f"{values[0]:z.1f} dB before, {values[1]:z.1f} dB after"

    motion = (
        f"{name} {change:.2f}" if name == "rectilinearity" else f"{name} {change:.1f}°"
        for name, change in scores.motion.items()
        if not math.isnan(change)
    )
    crosstalk = (
        f"{name} {level:.0f} dB" if level > NO_CROSSTALK_DB else f"{name} none"
        for name, level in scores.crosstalk_db.items()
    )
    rows = {
        "Estimated signal to noise": scores.estimated_snr_db and pair(scores.estimated_snr_db),
        "True signal to noise": scores.true_snr_db and pair(scores.true_snr_db),
        "Energy removed": describe_shares(scores.removed),
        "Leakage": f"{scores.leakage:.2f}, where noise alone gives up to about 0.4",
        "Median change in motion": ", ".join(motion),
        "Crosstalk into": ", ".join(crosstalk),
    }
    return [(name, text) for name, text in rows.items() if text]


def _table(rows: Iterable[tuple[str, str]]) -> str:
    cells = (f"<tr><td>{html.escape(name)}<td>{html.escape(text)}" for name, text in rows)
    return f"<table>{''.join(cells)}</table>"


def _image(png: bytes, title: str) -> str:
    content = base64.b64encode(png).decode()
    return f'<img alt="{html.escape(title)}" src="data:image/png;base64,{content}">'


def html_report(scene: Scene, context: RunContext, entries: Sequence[Entry] = ()) -> bytes:
    """Return the report on the scene's gather, and on the whole run if its `entries` are given."""
    if scene.after is None:
        raise ParameterError("A report needs a step in the flow, or other data to compare with.")
    result, title = scene.after, ", ".join(filter(None, [scene.name, scene.gather.label]))
    steps = []
    for step, outcome in zip(scene.recipe.active, result.outcomes, strict=False):
        chosen = " ".join(
            f"{k}={format_value(v)}" for k, v in automatic_values(step, outcome).items()
        )
        remarks = [f"Automatic: {chosen}."] * bool(chosen) + [
            str(outcome.extras.get("summary", "")),
            *outcome.notices,
        ]
        steps.append(
            (step.declaration.title, " ".join([f"{step.describe(every=True)}.", *remarks]))
        )
    named = {"Before": scene.view.before, "After": scene.view.after}
    compared = [(side, name) for side, name in named.items() if name]
    parts = {
        heading: _table(own) for heading, own in (("Compared", compared), ("Recipe", steps)) if own
    }
    cut = (scene.parts.charted_cut and scene.parts.scene(scene.parts.charted_cut)) or scene
    if cut.after and cut.comparison.has_difference and not cut.comparison.has_two_data_sets:
        scores = assess(cut.after, cut.recipe, cut.window, context.part(0, 0.6), cut.reference)
        rows = dict(score_rows(scores)) | {"Energy removed": shares_removed(cut, cut.window)}
        where = html.escape(cut.window_text(cut.window))
        parts["Measures"] = f"<p>{where}</p>{_table(rows.items())}"
    elif cut.comparison.has_difference and (box := cut.computed):
        rows = {"Energy of the difference": shares_removed(cut, box)}
        parts["Measures"] = f"<p>{html.escape(scene.scale_note())}</p>{_table(rows.items())}"
    if (whole := batch_sheet(entries)).rows and len(entries) > 1:
        failed = [(entry.label, entry.failure) for entry in entries if entry.failure]
        chart = _image(publication.draw_sheet(whole, _CHART, "png"), "Scores of each gather")
        parts["The whole run"] = chart + _table(failed[:_MOST_FAILURES])
    views = [
        scene.view.but(component=index, all_components=False, comparison="side")
        for index in range(max(len(each.gather.components) for each in (scene.before, result)))
    ]
    parts["Panels"] = "".join(
        _image(publication.draw(replace(scene, view=view), _PANELS, "png", context), "Panels")
        for view in views
    )
    for done, viewer in enumerate(_CHARTS):
        context.check()
        context.report(0.7 + 0.3 * done / len(_CHARTS))
        if (sheet := sheet_of(scene, viewer, context.part(1, 1))).rows:
            heading, size = TITLES[viewer], _TALL if viewer == "fidelity" else _CHART
            parts[heading] = _image(publication.draw_sheet(sheet, size, "png", scene), heading)
    body = "".join(f"<h2>{heading}</h2>{content}\n" for heading, content in parts.items())
    return (
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{html.escape(title)}</title>'
        f"<style>{_STYLE}</style><h1>{html.escape(title)}</h1><p>Quatseis {__version__}</p>\n{body}"
    ).encode(errors="replace")
