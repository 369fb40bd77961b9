"""Charts that check a result, or the traces that went into it, along one section."""

import contextlib
from typing import Any

import numpy as np

from quatseis.data.arrays import Indices, Numbers, Samples
from quatseis.data.boxes import Box
from quatseis.engine.assessment import NO_CROSSTALK_DB, Filtering, motion_rows, true_snr
from quatseis.engine.pool import RunContext
from quatseis.errors import ParameterError
from quatseis.figures.charts.sheet import Chart, Curve, Ruler, Sheet
from quatseis.figures.raster import shrink
from quatseis.figures.scaling.colour_tables import ROLES, SERIES
from quatseis.figures.scene import Scene
from quatseis.formats.notices import first_few
from quatseis.framework.scaling import period_of
from quatseis.numerics.scores import percent, share_removed
from quatseis.numerics.similarity import local_mean
from quatseis.project.view import Side, Span
from quatseis.qc.fidelity import motion_change
from quatseis.qc.leakage import leakage_map, removal_map, typical_leakage
from quatseis.qc.risk import power, ratio_db
from quatseis.qc.traces import reversed_traces, uneven_steps

_SCORED_BANDS = 30
# At frequencies with less signal than this, a ratio is chance.
_FAINTEST_SIGNAL = 0.04
MOST_PIXELS = 600
_MOST_LISTED = 6
NO_DIFFERENCE = Sheet(note="This check needs a flow that ends in a filter")


def line_index(scene: Scene, box: Box) -> tuple[int | slice, ...]:
    """Cuts (component, trace, time), on the window's line nearest to the selected trace."""
    index: list[int | slice] = [*scene.position_within(box)]
    index[scene.section_axis], index[-1] = box[scene.section_axis], box[-1]
    return slice(None), *index


def _section(scene: Scene, side: Side, box: Box) -> Samples:
    return scene.comparison.comparable(side, line_index(scene, box))


def _traces(scene: Scene, box: Box) -> Numbers:
    part = box[scene.section_axis]
    return np.arange(part.start + 1.0, part.stop + 1)


def along_section(
    scene: Scene, box: Box, title: str, y_label: str, y_range: Span, **more: Any
) -> Chart:
    part, ruler = box[scene.section_axis], Ruler.along_section(scene)
    span = part.start + 0.5, part.stop + 0.5
    return Chart(title, ruler.label, y_label, span, y_range, ruler=ruler, **more)


def section_map(scene: Scene, box: Box, title: str, values: Samples) -> tuple[Chart]:
    """Return the chart of (trace, time) values from 0 to 1."""
    top, bottom = scene.extent(-1, box)
    levels = shrink(values.T, MOST_PIXELS)
    vertical = scene.vertical
    down = vertical.factor * top, vertical.factor * bottom
    return (along_section(scene, box, title, vertical.label, down, levels=levels, downward=True),)


def leakage(scene: Scene, box: Box, context: RunContext) -> Sheet:
    if len(scene.sides) == 1:
        return NO_DIFFERENCE
    after, removed = (_section(scene, side, box)[scene.component] for side in scene.sides[1:])
    period, names = period_of(scene.gather, context), scene.gather.components
    leaked = leakage_map(after, removed, period)
    windows = (scene.comparison.comparable(side, (slice(None), *box)) for side in scene.sides[:2])
    figures = [typical_leakage(old, new, period) for old, new in zip(*windows, strict=True)]
    each = ", ".join(f"{name} {figure:.2f}" for name, figure in zip(names, figures, strict=True))
    worst = f" (the worst of {each})" if len(names) > 1 else ""
    note = (
        f"{scene.window_text(box)}. Leakage {max(figures):.2f}{worst}; noise alone gives up to "
        "about 0.4" + (". The map is of one section" if len(box) > 2 else "")
    )
    return Sheet(
        (section_map(scene, box, names[scene.component] if worst else "", leaked),),
        note,
        ("viridis", (0, 1), "Leakage"),
    )


def removal(scene: Scene, box: Box, context: RunContext) -> Sheet:
    if len(scene.sides) == 1:
        return NO_DIFFERENCE
    before, removed = (_section(scene, side, box) for side in ("before", "difference"))
    period, names, rows, worst = period_of(scene.gather, context), scene.gather.components, [], []
    display = scene.display
    gain = scene.scales.measuring_gain(line_index(scene, box))
    for name, had, lost in zip(names, before, removed, strict=True):
        title = f"{name * (len(names) > 1)} {percent(share_removed(had, had - lost))}".strip()
        if gain is not None:
            title += f", {percent(share_removed(had * gain, (had - lost) * gain))} after gain"
        rows.append(section_map(scene, box, title, removal_map(had, lost, period)))
        shares = 10 ** (np.nan_to_num(_levels(lost) - _levels(had), nan=-np.inf) / 10)
        worst.append((shares.max(), box[scene.section_axis].start + shares.argmax() + 1, name))
    share, trace, name = max(worst)
    whose = f" in {name}" if len(names) > 1 else ""
    where = Ruler.along_section(scene).readout(trace)
    note = f"{_where(scene, box)}. The greatest loss is {percent(share)}{whose}, on {where}"
    if gain is not None:
        note += f". The second share is after {display.gain_label}, which loud traces do not rule"
    return Sheet(tuple(rows), note, ("viridis", (0, 1), "Share of the energy removed"))


def _where(scene: Scene, box: Box) -> str:
    return scene.window_text(box) + (", on one section" if len(box) > 2 else "")


def scores(scene: Scene, box: Box, context: RunContext) -> Sheet:
    if len(scene.sides) == 1 or scene.after is None:
        return NO_DIFFERENCE
    notes, curves, count = [], [], box[-1].stop - box[-1].start
    frequencies = np.fft.rfftfreq(count, scene.spectral_step)
    width = max(1, len(frequencies) // _SCORED_BANDS)

    had = local_mean(
        power(scene.comparison.comparable("before", (slice(None), *box))).sum(axis=0), [width]
    )

    def add(name: str, signal: Numbers, error: Numbers, role: str, dots: bool) -> None:
        top, bottom = (local_mean(power.sum(axis=0), [width]) for power in (signal, error))
        ratios = np.array([ratio_db(*pair) for pair in zip(top, bottom, strict=True)])
        every = slice(None, None, width if dots else 1)
        ratios[top < _FAINTEST_SIGNAL * had] = np.nan
        curves.append(Curve(frequencies[every], ratios[every], ROLES[role], name, dots=dots))

    try:
        estimate = Filtering.of(scene.after, scene.recipe, context).estimate(box, context)
        add("Before", estimate.signal, estimate.noise, "before", False)
        add("After", estimate.signal, estimate.error, "after", False)
        notes.append(
            f"An estimate, for random noise: {estimate.before_db:z.1f} dB before and "
            f"{estimate.after_db:z.1f} dB after"
        )
    except ParameterError as error:
        notes.append(f"No estimate. {error}".rstrip("."))
    if reference := scene.reference:
        ratios = [
            true_snr(reference, scene.comparison.comparable(side, ()), box)
            for side in scene.sides[:2]
        ]
        truth = reference.samples[:, *box]
        for side in scene.sides[:2]:
            add(
                "",
                power(truth),
                power(truth - scene.comparison.comparable(side, (slice(None), *box))),
                side,
                True,
            )
        notes.append(f"True (dots): {ratios[0]:z.1f} dB before and {ratios[1]:z.1f} dB after")
    chart = Chart(
        "",
        scene.vertical.frequency_label,
        "Signal to noise (dB)",
        (0, 0.5 / scene.spectral_step),
        (-15, max([35.0, *(np.nanmax(curve.y, initial=0) + 2 for curve in curves)])),
        tuple(curves),
    )
    return Sheet(((chart,),) if curves else (), ". ".join([scene.window_text(box), *notes]))


def _stacked(scene: Scene, box: Box, title: str, least: float, *curves: Curve) -> tuple[Chart]:
    values = np.concatenate([curve.y for curve in curves])
    reach = 1.3 * max(least, np.abs(values[np.isfinite(values)]).max(initial=0))
    return (along_section(scene, box, title, "", (-reach, reach), curves=curves),)


def fidelity(scene: Scene, box: Box, context: RunContext) -> Sheet:
    rows = motion_rows(scene.gather)
    if len(scene.sides) == 1 or scene.after is None or not rows:
        return NO_DIFFERENCE if rows else Sheet(note="Vector fidelity needs two or more components")
    motions = {side: _section(scene, side, box)[rows] for side in scene.sides[:2]}
    change = motion_change(motions["before"], motions["after"], period_of(scene.gather, context))
    traces = _traces(scene, box)
    titles = {
        "Change in azimuth (°)": 5,
        "Change in incidence (°)": 5,
        "Change in rectilinearity": 0.05,
    }
    charts = [
        _stacked(scene, box, title, least, Curve(traces, values, ROLES["difference"], dots=True))
        for (title, least), values in zip(titles.items(), change, strict=True)
    ]
    note = f"{_where(scene, box)}. Each dot is one trace's strongest event"
    with contextlib.suppress(ParameterError):
        levels = Filtering.of(scene.after, scene.recipe, context).crosstalk_db(box, context)
        crossed = [
            f"{name} {level:.0f} dB" for name, level in levels.items() if level > NO_CROSSTALK_DB
        ]
        note += f". Crosstalk into {', '.join(crossed)}" if crossed else ". No crosstalk"
    if len(rows) == 2:
        return Sheet(tuple(charts[1:]), note)
    ratios = [
        Curve(traces, _levels(m[1]) - _levels(m[0]), ROLES[side], scene.captions.name(side))
        for side, m in motions.items()
    ]
    first, second = (scene.gather.components[row] for row in rows[:2])
    charts.append(_stacked(scene, box, f"{second} over {first} energy (dB)", 3, *ratios))
    return Sheet(tuple(charts), note)


def _levels(traces: Samples) -> Numbers:
    """In dB, and NaN for a dead trace."""
    power = np.square(traces, dtype=np.float64).mean(axis=-1)
    return np.asarray(10 * np.log10(np.where(power > 0, power, np.nan)))


def traces(scene: Scene, box: Box, _: RunContext) -> Sheet:
    section, numbers = _section(scene, "before", box), _traces(scene, box)
    levels, names, part = _levels(section), scene.gather.components, box[scene.section_axis]
    if np.isnan(levels).all():
        return Sheet(note="Every trace in the window is dead")
    levels -= np.nanmax(levels)
    found: dict[str, Indices] = {}
    for name, line, level in zip(names, section, levels, strict=True):
        found[f"Dead in {name}"] = part.start + np.flatnonzero(np.isnan(level))
        found[f"Perhaps reversed in {name}"] = part.start + reversed_traces(line)
    axis = scene.axis(scene.section_axis)
    uneven = np.intersect1d(uneven_steps(axis), np.arange(part.start, part.stop))
    found[f"Uneven in {axis.name}"] = uneven
    notes = [
        f"{what}: trace{'s' * (len(places) > 1)} {first_few((places + 1).tolist(), _MOST_LISTED)}"
        for what, places in found.items()
        if len(places)
    ]
    if len(uneven):
        notes.append("Add Regularize to space the traces evenly")
    curves = tuple(Curve(numbers, *each) for each in zip(levels, SERIES, names, strict=False))
    span = min(np.nanmin(levels), -10) - 3, 3
    chart = along_section(scene, box, "", "RMS level before (dB)", span, curves=curves)
    return Sheet(
        ((chart,),), ". ".join(notes) or "No dead, reversed or unevenly spaced trace found"
    )
