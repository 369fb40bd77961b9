"""Charts that check a result, or the traces that went into it, along one section."""

import numpy as np

from quatseis.algebra.similarity import local_similarity
from quatseis.data.gather import Box, Indices, Samples
from quatseis.engine.pool import RunContext
from quatseis.engine.view import Side, Span
from quatseis.figures.colours import ROLES, SERIES, table
from quatseis.figures.raster import shrink
from quatseis.figures.scene import Scene
from quatseis.figures.sheet import Chart, Curve, Numbers, Sheet
from quatseis.methods.scaling import period_of
from quatseis.qc.polarization import polarization
from quatseis.qc.traces import reversed_traces, uneven_steps

_SIMILARITY_TRACES, _SIMILARITY_PERIODS = 7, 2
_MOST_PIXELS = 600
_MOST_LISTED = 6
_NO_RESULT = Sheet(note="This check needs a step in the flow")


def _section(scene: Scene, side: Side, box: Box) -> Samples:
    """(component, trace, time), on the window's line nearest to the selected trace."""
    index: list[int | slice] = [*scene.position_within(box)]
    index[scene.section_axis], index[-1] = box[scene.section_axis], box[-1]
    return scene.samples(side, (slice(None), *index))


def _traces(scene: Scene, box: Box) -> tuple[Numbers, Span]:
    part = box[scene.section_axis]
    return np.arange(part.start + 1.0, part.stop + 1), (part.start + 0.5, part.stop + 0.5)


def leakage(scene: Scene, box: Box, context: RunContext) -> Sheet:
    if len(scene.sides) == 1:
        return _NO_RESULT
    after, removed = (_section(scene, side, box)[scene.component] for side in scene.sides[1:])
    lengths = _SIMILARITY_TRACES, round(_SIMILARITY_PERIODS * period_of(scene.gather, context))
    similarity = local_similarity(after, removed, lengths).T
    top, bottom = scene.extent(-1, box)
    image = table("viridis")[(255 * shrink(similarity, _MOST_PIXELS)).astype(np.uint8)]
    chart = Chart(
        "",
        "Trace",
        "Time (ms)",
        _traces(scene, box)[1],
        (1e3 * top, 1e3 * bottom),
        image=image,
        downward=True,
    )
    note = f"{scene.window_text(box)}. Mean similarity {similarity.mean():.2f}"
    return Sheet(
        ((chart,),), note, ("viridis", (0, 1), "Local similarity of result and difference")
    )


def _stacked(title: str, span: Span, least: float, *curves: Curve) -> tuple[Chart]:
    values = np.concatenate([curve.y for curve in curves])
    reach = 1.3 * max(least, np.abs(values[np.isfinite(values)]).max(initial=0))
    return (Chart(title, "Trace", "", span, (-reach, reach), curves),)


def fidelity(scene: Scene, box: Box, _: RunContext) -> Sheet:
    names = scene.gather.components[-3:]  # Pressure has no direction.
    if len(scene.sides) == 1 or len(names) < 2:
        return (
            _NO_RESULT
            if len(names) > 1
            else Sheet(note="Vector fidelity needs two or more components")
        )
    motions = {side: _section(scene, side, box)[-3:] for side in scene.sides[:2]}
    before, after = map(polarization, motions.values())
    traces, span = _traces(scene, box)
    changes = {
        "Change in azimuth (°)": ((after.azimuth - before.azimuth + 90) % 180 - 90, 5),
        "Change in incidence (°)": (after.incidence - before.incidence, 5),
        "Change in rectilinearity": (after.rectilinearity - before.rectilinearity, 0.05),
    }
    rows = [
        _stacked(title, span, least, Curve(traces, values, ROLES["difference"]))
        for title, (values, least) in changes.items()
    ]
    if len(names) == 2:
        return Sheet(tuple(rows[1:]), scene.window_text(box))
    ratios = [
        Curve(traces, _levels(m[1]) - _levels(m[0]), ROLES[side], scene.side_title(side))
        for side, m in motions.items()
    ]
    rows.append(_stacked(f"{names[1]} over {names[0]} energy (dB)", span, 3, *ratios))
    return Sheet(tuple(rows), scene.window_text(box))


def _levels(traces: Samples) -> Numbers:
    """In dB, and NaN for a dead trace."""
    power = np.square(traces, dtype=np.float64).mean(axis=-1)
    return np.asarray(10 * np.log10(np.where(power > 0, power, np.nan)))


def traces(scene: Scene, box: Box, _: RunContext) -> Sheet:
    section, (numbers, span) = _section(scene, "before", box), _traces(scene, box)
    levels, names, part = _levels(section), scene.gather.components, box[scene.section_axis]
    if np.isnan(levels).all():
        return Sheet(note="Every trace in the window is dead")
    levels -= np.nanmax(levels)
    found: dict[str, Indices] = {}
    for name, line, level in zip(names, section, levels, strict=True):
        found[f"Dead in {name}"] = part.start + np.flatnonzero(np.isnan(level))
        found[f"Perhaps reversed in {name}"] = part.start + reversed_traces(line)
    axis = scene.gather.axes[scene.section_axis]
    found[f"Uneven {axis.name} at"] = np.intersect1d(
        uneven_steps(axis), np.arange(part.start, part.stop)
    )
    notes = [
        f"{what}: {', '.join(map(str, places[:_MOST_LISTED] + 1))}"
        + f" and {len(places) - _MOST_LISTED} more" * (len(places) > _MOST_LISTED)
        for what, places in found.items()
        if len(places)
    ]
    curves = tuple(Curve(numbers, *each) for each in zip(levels, SERIES, names, strict=False))
    chart = Chart(
        "", "Trace", "RMS level before (dB)", span, (min(np.nanmin(levels), -10) - 3, 3), curves
    )
    return Sheet(
        ((chart,),), ". ".join(notes) or "No dead, reversed or unevenly spaced trace found"
    )
