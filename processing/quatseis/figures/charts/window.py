"""Charts of the window in view: spectra, hodograms, singular values and header graphs."""

import itertools
from dataclasses import dataclass

import numpy as np

from quatseis.data.arrays import Numbers, Samples
from quatseis.data.boxes import Box
from quatseis.data.headers import Headers
from quatseis.engine.attributes import AttributeResult
from quatseis.engine.pool import RunContext
from quatseis.engine.steps.run_step import chosen_part, working_input
from quatseis.figures.axes.vertical_scale import TIME, VerticalScale
from quatseis.figures.charts.sheet import Chart, Curve, Sheet, edges_of
from quatseis.figures.raster import shrink
from quatseis.figures.scaling.colour_tables import ROLES, table
from quatseis.figures.scene import Scene
from quatseis.framework.kinds import Filter, Response
from quatseis.framework.scaling import period_of
from quatseis.numerics.scores import describe_shares, share_removed
from quatseis.qc.polarization import polarization
from quatseis.qc.spectra import decibels, fk_spectrum, power_spectrum

_FK_RANGE_DB = 60
_FK_SHOWN_DB = 45
_SPECTRUM_RANGE_DB = 70
_MOST_FK_PIXELS = 400
_MOST_GRAPHED = 2000
_MOST_HODOGRAM_SAMPLES = 400
_HODOGRAM_PERIODS = 3


@dataclass(frozen=True, eq=False, kw_only=True)
class FkChart(Chart):
    """Its readout adds the velocity or the dip of the events at a point."""

    vertical: VerticalScale
    in_metres: bool

    def readout(self, x: float, y: float) -> str:
        text, vertical = super().readout(x, y), self.vertical
        if not (x and y):
            return text
        if self.in_metres and vertical is TIME:
            return f"{text}    {y / x:.0f} m/s"
        dip = vertical.factor * vertical.frequency_factor * x / y
        return f"{text}    {dip:.3g} {vertical.unit} per {'m' if self.in_metres else 'trace'}"


def _windows(scene: Scene, box: Box, gained: bool) -> tuple[list[Samples], int | None, str]:
    """Each side's samples, the component to transform (None for all) and its name.

    If Before is on its own scale, the input follows the sides, for reference.
    """
    together = scene.view.quaternion_spectra
    index = slice(None) if together else slice(scene.component, scene.component + 1), *box
    windows = [scene.comparison.samples(side, index) for side in scene.sides]
    if scene.comparison.is_gained("before"):
        windows.append(scene.gather.samples[index])
    if gained:
        gains = [scene.scales.measuring_gain(index)] * len(windows)
        for place, side in enumerate(scene.sides):
            if scene.comparison.is_gained(side):
                own = scene.scales.display_for(side).field
                gains[place] = None if own is None else own[box]
        windows = [w if g is None else w * g for w, g in zip(windows, gains, strict=True)]
    region = scene.region
    if region and region.box(scene.gather) and not region.fills(scene.gather, box):
        windows = [window * region.weights(scene.gather, box) for window in windows]
    name = "Quaternion" if together else scene.gather.components[scene.component]
    return windows, None if together else 0, name if len(scene.gather.components) > 1 else ""


def _scale(scene: Scene, response: Response) -> Sheet:
    """The filter of the attributes, over the spectrum that it picks from."""
    box, gather = scene.window, scene.gather
    if response.axis >= 0:
        step, label, axis = 1.0, f"Cycles per {gather.axes[response.axis].name}", response.axis + 1
    else:
        step, label, axis = scene.spectral_step, scene.vertical.frequency_label, -1
        box = box if box[-1].stop - box[-1].start > 1 else (*box[:-1], gather.whole[-1])
    window = scene.comparison.samples("before", (slice(scene.component, scene.component + 1), *box))
    at, power = power_spectrum(np.moveaxis(window, axis, -1), step, 0)
    cycles, gains = response.cycles, response.gains
    curves = (
        Curve(at, decibels(power, power.max()), ROLES["before"], scene.captions.name("before")),
        Curve(cycles / step, decibels(np.square(gains, dtype=float), 1), ROLES["after"], "Filter"),
    )
    chart = Chart("", label, "Power (dB)", (0, 0.5 / step), (-50, 5), curves)
    return Sheet(((chart,),), scene.window_text(box))


def shares_removed(scene: Scene, box: Box) -> str:
    """Return the share of energy removed from each component.

    Raw energy lies in the nearest traces, so it is also taken as displayed.
    """
    index = slice(None), *box
    before, after = (scene.comparison.comparable(side, index) for side in scene.sides[:2])

    def described(before: Samples, after: Samples) -> str:
        shares = map(share_removed, before, after)
        return describe_shares(dict(zip(scene.gather.components, shares, strict=True)))

    text = described(before, after)
    if (gain := scene.scales.measuring_gain(index)) is None:
        return text
    return f"{text}; after {scene.display.gain_label}: {described(before * gain, after * gain)}"


def _references(scene: Scene, peaks: list[float]) -> list[float]:
    """What reads 0 dB on each side: the input's peak, or its own after a gain step."""
    shared = peaks[-1 if scene.comparison.is_gained("before") else 0]
    return [
        peak if scene.comparison.is_gained(side) else shared
        for side, peak in zip(scene.sides, peaks, strict=False)
    ]


def _highest_shown(frequencies: Numbers, levels: Numbers, floor: float, nyquist: float) -> float:
    """Oversampled data would fill a sliver of the axis. Halving it keeps it steady under a pan.

    A faint, narrow line far above the band, such as a recorder's, does not hold the axis open.
    """
    lit, loud = (
        np.abs(frequencies[levels > max(floor, least)]) for least in (floor, -_FK_SHOWN_DB)
    )
    reach = max(np.quantile(lit, 0.95), loud.max(initial=0)) if len(lit) else 0
    return nyquist / 2 ** max(0, int(np.log2(nyquist / (1.1 * reach)))) if reach else nyquist


def spectrum(scene: Scene, box: Box, _: RunContext) -> Sheet:
    if isinstance(scene.after, AttributeResult) and scene.after.response:
        return _scale(scene, scene.after.response)
    if box[-1].stop - box[-1].start < 2:
        return Sheet(note=f"A {scene.vertical.name} slice has no spectrum. Show the sections too")
    windows, component, name = _windows(scene, box, gained=False)
    spectra = [power_spectrum(window, scene.spectral_step, component) for window in windows]
    frequencies, references = spectra[0][0], _references(scene, [p.max() for _, p in spectra])
    curves = tuple(
        Curve(
            frequencies,
            decibels(power, reference),
            ROLES[side],
            scene.captions.name(side),
        )
        for side, (_, power), reference in zip(scene.sides, spectra, references, strict=False)
    )
    floor = max(-_SPECTRUM_RANGE_DB, min(-30, curves[0].y.min() - 10))
    loudest = np.max([curve.y for curve in curves], axis=0)
    highest = _highest_shown(frequencies, loudest, floor, 0.5 / scene.spectral_step)
    top = 5 * np.ceil(loudest.max() / 5 + 0.5)
    ranges = (-highest * (1.02 if component is None else 0.02), 1.02 * highest), (floor, top)
    note = scene.window_text(box)
    if len(scene.sides) > 1 and not scene.comparison.has_unlike_units:
        is_removed = not (scene.view.before or scene.comparison.has_two_data_sets)
        what = "Energy removed" if is_removed else "Energy of the difference"
        note += f". {what}: {shares_removed(scene, box)}"
    if own := [
        scene.captions.name(side) for side in scene.sides if scene.comparison.is_gained(side)
    ]:
        note += f". {' and '.join(own)} on its own scale; the gain is taken out of the difference"
    chart = Chart(
        "",
        scene.vertical.frequency_label,
        f"{name} power (dB)" if name else "Power (dB)",
        *ranges,
        curves,
    )
    return Sheet(((chart,),), note)


def fk(scene: Scene, box: Box, _: RunContext) -> Sheet:
    windows, component, name = _windows(scene, box, gained=True)
    axis = scene.section_axis
    spacing = scene.gather.axes[axis].spacing_m
    spectra = [fk_spectrum(window, scene.spectral_step, component, axis) for window in windows]
    wavenumbers, frequencies, first = spectra[0]
    # Oversampled data would leave most of the picture black.
    lit = np.abs(frequencies[first.max(axis=1) >= first.max() * 10 ** (-_FK_SHOWN_DB / 10)]).max()
    shown = np.abs(frequencies) <= max(1.5 * lit, 8 * (frequencies[1] - frequencies[0]))
    rows = []
    powers = [each[2] for each in spectra]
    references = _references(scene, [power.max() for power in powers])
    for side, power, reference in zip(scene.sides, powers, references, strict=False):
        levels = shrink((power[shown] / (reference or 1)).astype(np.float32), _MOST_FK_PIXELS)
        chart = FkChart(
            f"{scene.captions.label(side)}  {name}",
            f"Wavenumber (cycles/{'m' if spacing else 'trace'})",
            scene.vertical.frequency_label,
            edges_of(wavenumbers / (spacing or 1)),
            edges_of(frequencies[shown]),
            levels=decibels(levels.astype(np.float64), 1),
            vertical=scene.vertical,
            in_metres=bool(spacing),
        )
        rows.append((chart,))
    note = scene.window_text(box)
    if scene.display.field is not None:
        note += f", after {scene.display.gain_label}"
    if not spacing:
        note += ". The trace spacing is unknown or irregular; regularize makes it even"
    return Sheet(tuple(rows), note, ("magma", (-_FK_RANGE_DB, 0), "Power (dB)"))


def hodogram(scene: Scene, box: Box, context: RunContext) -> Sheet:
    gather = scene.gather
    if len(gather.components) < 2:
        return Sheet(note="A hodogram needs two or more components")
    first = max(0, len(gather.components) - 3)  # Pressure has no direction.
    names = gather.components[first:]
    *trace, centre = scene.position_within(box)
    length = _MOST_HODOGRAM_SAMPLES
    if scene.view.position:  # A click asks for the event there.
        length = min(length, round(_HODOGRAM_PERIODS * period_of(gather, context)))
    start = max(box[-1].start, min(centre - length // 2, box[-1].stop - length))
    times = slice(start, min(box[-1].stop, start + length))
    motions = {
        side: scene.comparison.comparable(side, (slice(first, None), *trace, times))
        for side in scene.sides[:2]
    }
    reach = 1.05 * max(float(np.abs(motion).max()) for motion in motions.values()) or 1.0
    shades = table("viridis")[np.linspace(0, 255, times.stop - times.start).astype(int)]
    top, bottom = (scene.vertical.factor * gather.vertical[times][[0, -1]]).tolist()
    place = ", ".join(
        f"{scene.axis(i).name} {scene.value_text(i, at)}" for i, at in enumerate(trace)
    )
    rows, notes = [], [f"{place}, full scale {reach:.3g}"]
    for side, motion in motions.items():
        curves = {
            (a, b): Curve(
                motion[a] / reach, motion[b] / reach, ROLES["before"], width=0.8, shades=shades
            )
            for a, b in itertools.combinations(range(len(names)), 2)
        }
        title = scene.captions.name(side)
        rows.append(
            tuple(
                Chart(title, names[a], names[b], (-1, 1), (-1, 1), (c,), square=True)
                for (a, b), c in curves.items()
            )
        )
        if motion.any():
            found = polarization(motion)
            azimuth = f"az {found.azimuth:.0f}°, " if len(names) == 3 else ""
            shape = f"inc {found.incidence:.0f}°, rectilinearity {found.rectilinearity:.2f}"
            notes.append(f"{title}: {azimuth}{shape}")
    return Sheet(tuple(rows), "\n".join(notes), ("viridis", (top, bottom), scene.vertical.label))


def singular(scene: Scene, box: Box, context: RunContext) -> Sheet:
    steps = [
        (i, step.declaration)
        for i, step in enumerate(scene.recipe.active)
        if isinstance(step.declaration, Filter) and step.declaration.diagnose
    ]
    if not steps or scene.after is None:
        return Sheet(note="Singular values show when the flow has an SSA step")
    index, method = steps[-1]
    resolved, diagnose = scene.after.outcomes[index].resolved, method.diagnose
    assert resolved is not None and diagnose is not None
    source = scene.after.input_of(index)
    chosen = chosen_part(source, scene.recipe.active[index].apply_to, context)
    gather = working_input(chosen.part if chosen else source, resolved, context, method)
    if gather.whole != scene.gather.whole:
        return Sheet(note="The SSA step works on other traces than those shown")
    window = gather.cut(box)
    if min(window.space) < 3 or not window.samples.any():
        return Sheet(note="The window is empty, or too narrow for singular values")
    unranked = resolved.model_copy(update={"rank": 1, "damping": 0})
    values = context.prepared(
        (gather.token, method.name, unranked, str(box)),
        lambda: diagnose(window, unranked, context).data,
    )
    if not len(values):
        return Sheet(note="The window holds nothing in the band")
    numbers = np.arange(1.0, values.shape[1] + 1)
    every = np.pad(values, ((0, 0), (0, 1)), constant_values=np.nan).ravel()
    curves = [
        Curve(
            np.tile(np.r_[numbers, np.nan], len(values)), every, ROLES["before"] + "50", "Slices", 1
        ),
        Curve(numbers, np.median(values, axis=0), ROLES["after"], "Median", 2.2),
    ]
    if isinstance(rank := scene.recipe.active[index].parameters["rank"], int):
        curves.append(
            Curve(np.full(2, rank + 0.5), np.array([0, 1]), ROLES["difference"], f"Rank {rank}")
        )
    chart = Chart(
        "",
        "Index",
        "Singular value / largest",
        (0.7, numbers[-1] + 0.3),
        (0, 1.03),
        tuple(curves),
    )
    return Sheet(
        ((chart,),),
        f"{scene.window_text(box)}. Its {len(values)} strongest frequency slices; signal stands "
        "above the level tail",
    )


def header_graph(scene: Scene, box: Box, _: RunContext) -> Sheet:
    if not scene.gather.headers:
        return Sheet(note="These traces have no headers")
    return header_sheet(scene.gather.headers[scene.component], scene.view.header_word or "offset")


def header_sheet(headers: Headers, word: str) -> Sheet:
    """Chart a word along some traces. A long file shows its start in full, and the rest thinned."""
    spread = np.linspace(0, len(headers) - 1, _MOST_GRAPHED).astype(np.int64)
    traces = np.union1d(np.arange(min(len(headers), _MOST_GRAPHED)), spread)
    values = headers.scaled(word, traces)
    margin = 0.05 * np.ptp(values) or 1
    ranges = (0.5, len(headers) + 0.5), (values.min() - margin, values.max() + margin)
    chart = Chart("", "Trace", word, *ranges, (Curve(traces + 1.0, values, ROLES["after"]),))
    note = f"Thinned past trace {_MOST_GRAPHED}" if len(traces) < len(headers) else ""
    return Sheet(((chart,),), note)
