"""Charts of what a step found for each station, and of how it came to that."""

from dataclasses import replace
from functools import partial

import numpy as np

from quatseis.data.arrays import Floats
from quatseis.data.boxes import Box
from quatseis.engine.pool import RunContext
from quatseis.figures.charts.sheet import Chart, Curve, Sheet, span_around
from quatseis.figures.scaling.colour_tables import table
from quatseis.figures.scene import Scene
from quatseis.methods.statics.solution import MS, Solution, Solutions
from quatseis.methods.statics.stations import Stations, is_areal
from quatseis.project.view import Colours

_NAMES = ("Sources", "Receivers", "Horizontals")
_COLOURS = ("#e8743b", "#2f8fdd", "#19a979")
_GREY = "#999999"
_MAP_COLOURS: Colours = "viridis"

_span = partial(span_around, margin=0.05)


def by_station(scene: Scene, box: Box, _: RunContext) -> Sheet:
    """Return the last such step's values along the line or on maps, beside its own check."""
    outcomes = reversed(scene.after.outcomes) if scene.after else ()
    found = next(filter(None, (each.gather.attached(Solutions) for each in outcomes)), None)
    if found is None:
        return Sheet(note="This shows when the flow has a statics or a balance-stations step")
    name, solution = list(found.by_name.items())[-1]
    label, unit = ("Gain", "dB") if solution.is_level else ("Static", "ms")
    series = list(
        zip([*solution.stations, solution.stations[1]], solution.corrections, strict=False)
    )
    spreads = (
        f"{title.lower()} {np.std(values):.1f}"
        for title, (_, values) in zip(_NAMES, series, strict=False)
    )
    note = f"{name}. Standard deviations in {unit}: {'; '.join(spreads)}"
    if speed := solution.facts.get("refractor_velocity"):
        note += f". The refractor has {speed:.0f} m/s"
    checks = _checks(solution)
    if not is_areal(solution.stations[1].points):
        is_feet = scene.gather.metres_per_unit != 1
        profiles = _profiles(series, f"{label} ({unit})", "ft" if is_feet else "m")
        return Sheet(((*profiles, *checks),), note)
    most = max(float(np.abs(values).max()) for _, values in series) or 1.0
    maps = tuple(_map(title, *each, most) for title, each in zip(_NAMES, series, strict=False))
    bar = _MAP_COLOURS, (-most, most), f"{label} ({unit})"
    return Sheet(((*maps, *checks),), note, bar)


def _chart(x_label: str, y_label: str, *curves: Curve) -> Chart:
    across, up = _span(*(each.x for each in curves)), _span(*(each.y for each in curves))
    return Chart("", x_label, y_label, across, up, curves)


def _profiles(series: list[tuple[Stations, Floats]], label: str, unit: str) -> list[Chart]:
    """Stations with coordinates share a chart. Those with only numbers do not."""
    points = np.concatenate([stations.points for stations, _ in series])
    axis = "x" if np.ptp(points.real) >= np.ptp(points.imag) else "y"
    curves = []
    for (stations, values), name, colour in zip(series, _NAMES, _COLOURS, strict=False):
        along = stations.places.imag if axis == "y" else stations.places.real
        order = np.argsort(along, kind="stable")
        curves.append(Curve(along[order], values[order], colour, name))
    if points.any():
        return [_chart(f"{axis} ({unit})", label, *curves)]
    sources, receivers = (stations.words[0] for stations, _ in series[:2])
    return [_chart(sources, label, curves[0]), _chart(receivers, label, *curves[1:])]


def _map(title: str, stations: Stations, values: Floats, most: float) -> Chart:
    colours = table(_MAP_COLOURS)
    levels = np.round((values / most + 1) / 2 * (len(colours) - 1)).astype(np.int64)
    points = stations.points
    dots = Curve(points.real, points.imag, _GREY, shades=colours[levels], dots=True)
    return replace(_chart("x", "y", dots), title=title, square=True)


def _checks(solution: Solution) -> tuple[Chart, ...]:
    facts = solution.facts
    if (picks := facts.get("pick_misfits")) is not None:
        kept, wild = picks[picks[:, 2] > 0], picks[picks[:, 2] == 0]
        chart = _chart(
            "Offset (m)",
            "Pick minus fit (ms)",
            Curve(kept[:, 0], MS * kept[:, 1], _COLOURS[2], "Picks kept", dots=True),
            Curve(wild[:, 0], MS * wild[:, 1], _GREY, "Left out", dots=True),
        )
        reach = 3 * MS * float(np.abs(kept[:, 1]).max()) or 1.0
        return (replace(chart, y_range=(-reach, reach)),)
    if (levels := facts.get("offset_levels")) is not None:
        decay = Curve(levels[:, 0], levels[:, 1], _GREY, "Decay, kept")
        return (_chart("Offset (m)", "Level (dB)", decay),)
    waves = (("stack_power", "", _COLOURS[1]), ("shear_stack_power", "Shear power", _COLOURS[2]))
    curves = [
        Curve(np.arange(float(len(facts[name]))), facts[name], colour, label)
        for name, label, colour in waves
        if name in facts
    ]
    return (_chart("Sweep", "Stack power", *curves),) if curves else ()
