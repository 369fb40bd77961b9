"""Charts of a blended record and of its separation."""

from dataclasses import replace
from functools import partial

import numpy as np

from quatseis.data.arrays import Numbers
from quatseis.data.boxes import Box
from quatseis.engine.pool import RunContext
from quatseis.figures.charts.sheet import Chart, Curve, Sheet, span_around
from quatseis.figures.raster import Style, render
from quatseis.figures.scaling.colour_tables import ROLES, SERIES, TRACE_MARKS
from quatseis.figures.scene import Scene
from quatseis.framework.blending.firing import Firing, Simulation
from quatseis.methods.deblending.schedules import blending_factor, delays_to_next
from quatseis.numerics.scores import share_removed
from quatseis.project.view import Span

_MOST_SHOTS_DRAWN = 3000
_RESIDUAL_PIXELS = 600
_RESIDUAL_BOOST_DB = 20


_span = partial(span_around, margin=0.08, headroom=2)


def _under_title(*values: Numbers) -> Span:
    """Return a span that leaves the title a strip of its own, even in a low dock."""
    low, high = _span(*values)
    return low, high + (high - low) / 2


def _time_errors(scene: Scene, numbers: Numbers, like: Chart) -> tuple[Chart, str] | None:
    """Each shot's estimated error on the axis of another chart, and a note, after a deblend."""
    errors = scene.after.extra("time_errors") if scene.after else None
    if scene.after is None or errors is None or errors.size != numbers.size:
        return None
    wrong = errors.ravel() != 0
    lags = 1e3 * np.where(wrong, errors.ravel(), scene.after.extra("time_lags").ravel())
    curves = (
        Curve(numbers[~wrong], lags[~wrong], ROLES["after"], dots=True),
        Curve(numbers[wrong], lags[wrong], TRACE_MARKS["killed"], dots=True),
    )
    span = _under_title(lags, 1e3 * scene.gather.dt * np.array([-1, 1]))
    chart = replace(like, title="Given minus true time (ms)", y_range=span, curves=curves)
    count, measured = np.count_nonzero(wrong), np.count_nonzero(np.isfinite(lags))
    return chart, f"Wrong times: {count or 'none'} of {measured} measured. "


def firing(scene: Scene, box: Box, _: RunContext) -> Sheet:
    shots = scene.gather.attached(Firing)
    if shots is None:
        return Sheet(note="Firing times show when the flow has a blend, comb or deblend step")
    gather = Simulation.shots_of(scene.gather) or scene.gather
    length, numbers = len(gather.times) * gather.dt, np.arange(1.0, shots.times.size + 1)
    times, fired = shots.times.ravel(), shots.fired.ravel()
    apart = times if shots.records is None else times + 1e6 * shots.records.ravel()
    delays = delays_to_next(apart)
    delays[delays > 3 * length] = np.nan  # A pause would flatten the rest.
    dithers = times.copy()
    owners = [fired & (shots.sources.ravel() == index) for index in range(len(shots.source_names))]
    for own in owners if shots.records is None else ():
        order = np.flatnonzero(own)[np.argsort(times[own])]
        if len(order) > 1:
            # Shots that were left out still took their turn.
            turns = order if (np.diff(order) > 0).all() else np.arange(len(order))
            dithers[order] -= np.polyval(np.polyfit(turns, times[order], 1), turns)
    shown = numbers <= _MOST_SHOTS_DRAWN
    is_numbered = len(owners) == 1 and (np.diff(shots.numbers.ravel()) > 0).all()
    numbers = shots.numbers.ravel().astype(float) if is_numbered else numbers
    across = numbers[0] - 1, numbers[shown][-1] + 1

    def chart(title: str, values: Numbers, labelled: bool) -> tuple[Chart]:
        curves = tuple(
            Curve(
                numbers[own & shown],
                1e3 * values[own & shown],
                SERIES[index % len(SERIES)],
                f"Source {name}" if labelled and len(owners) > 1 else "",
                dots=True,
            )
            for index, (name, own) in enumerate(zip(shots.source_names, owners, strict=True))
        )
        counted = "Shot number" if is_numbered else "Shots, in order for each source"
        return (Chart(title, counted, "", across, _under_title(1e3 * values[shown]), curves),)

    factor = blending_factor(apart / gather.dt, len(gather.times))
    note = (
        f"{fired.sum()} shots, blending factor {factor:.2f}: {1 - 1 / factor:.0%} of the time saved"
    )
    first = "Dither about a steady interval (ms)" if shots.records is None else "Delay (ms)"
    rows = [chart(first, dithers, True), chart("Time to the next shot (ms)", delays, False)]
    if checked := _time_errors(scene, numbers, rows[0][0]):
        rows, note = [(checked[0],), *rows], checked[1] + note
    return Sheet(
        tuple(rows),
        note + ("" if shown.all() else f". The first {_MOST_SHOTS_DRAWN} are drawn"),
    )


def convergence(scene: Scene, box: Box, _: RunContext) -> Sheet:
    misfit = scene.after.extra("misfit") if scene.after else None
    if scene.after is None or misfit is None:
        return Sheet(note="The misfit shows when the flow has a deblend or reconstruct step")
    turns = np.arange(1.0, len(misfit) + 1)
    curves = {"Misfit (dB)": (20 * np.log10(np.maximum(misfit, 1e-8)), "difference")}
    note = f"Iteration {len(misfit)}: misfit {misfit[-1]:.2%} of the record"
    if (quality := scene.after.extra("quality")) is not None:
        curves["True quality (dB)"] = np.minimum(quality, 150), "after"
        note += f", true quality {curves['True quality (dB)'][0][-1]:.1f} dB"
    across = 0.5, len(turns) + 0.5
    rows = tuple(
        (Chart(title, "Iteration", "", across, _span(y), (Curve(turns, y, ROLES[role]),)),)
        for title, (y, role) in curves.items()
    )
    return Sheet(rows, note)


def residual(scene: Scene, box: Box, _: RunContext) -> Sheet:
    combed = scene.after.extra("residual") if scene.after else None
    if combed is None or combed.shape != scene.gather.samples.shape:
        return Sheet(note="The re-blended residual shows when the flow has a deblend step")
    axis, index = scene.section_axis, list[int | slice](scene.position_within(box))
    index[axis], index[-1] = box[axis], box[-1]
    section, field = combed[scene.component][tuple(index)], scene.display.field
    section = (section if field is None else section * field[tuple(index)]).T
    style = Style(
        10 ** (_RESIDUAL_BOOST_DB / 20) / scene.scales.clip(scene.component, "difference"),
        colours=scene.view.colours,
    )
    rows, columns = section.shape
    size = min(columns, _RESIDUAL_PIXELS), min(rows, _RESIDUAL_PIXELS)
    top, bottom = scene.extent(-1, box)
    chart = Chart(
        "",
        "Shot",
        "Time (ms)",
        (box[axis].start + 0.5, box[axis].stop + 0.5),
        (1e3 * top, 1e3 * bottom),
        image=render(section, (-0.5, columns - 0.5), (-0.5, rows - 0.5), size, style),
        downward=True,
    )
    window = (slice(None), *box)
    share = share_removed(
        scene.gather.samples[window], scene.gather.samples[window] - combed[window]
    )
    return Sheet(
        ((chart,),),
        f"The record minus the re-blended estimate, combed, +{_RESIDUAL_BOOST_DB} dB: {share:.3%} "
        "of the energy, before it is shared out. Events here were not separated; a small "
        "residual alone proves nothing",
    )


def planning(scene: Scene, box: Box, _: RunContext) -> Sheet:
    qualities = scene.after.extra("study_db") if scene.after else None
    if scene.after is None or qualities is None:
        return Sheet(note="Quality against time saved shows when the flow has a blending study")
    saved, qualities = 100 * scene.after.extra("time_saved"), np.minimum(qualities, 150)
    curves = []
    for name, draws, colour in zip(scene.after.extra("designs"), qualities, SERIES, strict=False):
        curves.append(Curve(saved, draws.mean(axis=1), colour, str(name), 2))
        curves.append(Curve(np.repeat(saved, draws.shape[1]), draws.ravel(), colour, dots=True))
    chart = Chart(
        "",
        "Survey time saved (%)",
        "True quality (dB)",
        _span(saved),
        _span(qualities),
        tuple(curves),
    )
    factors = ", ".join(f"{factor:g}" for factor in scene.after.extra("factors"))
    return Sheet(((chart,),), f"Blending factors {factors}. A dot for each draw")
