"""Charts of a registration, along the section in view."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import wraps
from typing import Any

import numpy as np

from quatseis.data.arrays import Indices, Numbers
from quatseis.data.boxes import Box
from quatseis.data.gather import Gather
from quatseis.engine.pool import RunContext
from quatseis.figures.charts.sheet import Chart, Curve, Ruler, Sheet
from quatseis.figures.raster import Style, render
from quatseis.figures.scaling.colour_tables import PICKS, ROLES, SERIES
from quatseis.figures.scene import Scene
from quatseis.methods.registration.parameters import TIE
from quatseis.methods.registration.snapping import DOUBTED_SIGN, envelope_of, snapped
from quatseis.numerics.levels import dominant_period
from quatseis.project.view import Span

Builder = Callable[[Scene, Box, RunContext], Sheet]

_MOST_PIXELS = 1200
_STRIPS = 12
_PP_TIME = "PP time (ms)"


@dataclass(frozen=True, eq=False, kw_only=True)
class SeismicChart(Chart):
    """It keeps its `values` (time, trace), whose clip is 1, to be drawn anew for any zoom."""

    values: Numbers
    style: Style

    def picture(self, across: Span, down: Span, size: tuple[int, int]) -> Numbers:
        """Of the part between these coordinates of the chart."""
        (top, bottom), rows = self.y_range, len(self.values)
        first, last = ((ms - top) / (bottom - top) * rows - 0.5 for ms in down)
        return render(self.values, (across[0] - 1, across[1] - 1), (first, last), size, self.style)


@dataclass(frozen=True, eq=False)
class Section:
    """One line through a registration. Charts count its traces from 1, and times in ms.

    `traces` are their flat positions in the gather. `step` is the place among the active steps.
    """

    scene: Scene
    step: int
    pp: Gather
    warped: Gather
    extras: Mapping[str, Any]
    traces: Indices

    @classmethod
    def of(cls, scene: Scene) -> "Section | None":
        outcomes = scene.after.outcomes if scene.after else ()
        step = max((i for i, each in enumerate(outcomes) if "warp" in each.extras), default=None)
        if scene.after is None or step is None:
            return None
        pp = scene.after.input_of(step)
        if not pp.space or pp.space != scene.gather.space:
            return None
        index = list[int | slice](scene.position_within(scene.gather.whole)[:-1])
        index[scene.section_axis] = slice(None)
        traces = np.arange(pp.trace_count).reshape(pp.space)[tuple(index)]
        return cls(scene, step, pp, outcomes[step].gather, outcomes[step].extras, traces)

    def cut(self, volume: Numbers) -> Numbers:
        """(time, trace). An extra that all components share has only one."""
        own = volume[min(self.scene.component, len(volume) - 1)]
        return np.asarray(own.reshape(-1, own.shape[-1])[self.traces].T)

    def column(self, x: float) -> int:
        return int(np.clip(round(x) - 1, 0, len(self.traces) - 1))

    def linked(self, x: float, ms: float, from_ps: bool) -> tuple[float, float, float]:
        """Return the PP and PS times in ms of a point in either, and the interval Vp/Vs there."""
        trace, early = self.traces[self.column(x)], 1e3 * self.pp.times
        warp, ratio = (self.extras[n].reshape(-1, len(early))[trace] for n in ("warp", "vp_vs"))
        pp = float(np.interp(ms, 1e3 * warp, early)) if from_ps else ms
        return pp, float(np.interp(pp, early, 1e3 * warp)), float(np.interp(pp, early, ratio))

    def event_near(
        self, column: int, ms: float, in_ps: bool, doubt_ms: float, sign: int = 0
    ) -> tuple[float, int]:
        """Return the time in ms of the event that a pick means, and its sign as it is drawn.

        The search reaches further where the pick's `doubt_ms` is over the dominant period.
        """
        volume, times = self.pp.samples, 1e3 * self.pp.times
        if in_ps:
            volume, times = self.extras["ps"], 1e3 * self.extras["ps_times"]
        values = self.cut(volume) * (self.extras["polarity"] if in_ps else 1)
        trace, places = values[:, column], np.arange(len(times))
        given = self.scene.recipe.active[self.step].parameters
        trace = envelope_of(trace) if given.get("match") == "envelope" else trace
        period = max(dominant_period(values.T[None]), doubt_ms / (times[1] - times[0]))
        # A warp that has lost its way may also have the wrong polarity.
        other_sign = DOUBTED_SIGN if given.get("polarity") == "auto" else 0
        place, sign = snapped(trace, float(np.interp(ms, times, places)), period, sign, other_sign)
        return float(np.interp(place, places, times)), sign

    def ties(self, in_ps: bool) -> tuple[Curve, ...]:
        """Return a cross for each tie on this line."""
        steps = self.scene.recipe.active
        marks = TIE.placed(self.pp, steps[self.step].parameters.get("ties", {}))
        columns = {trace: x for x, trace in enumerate(self.traces.tolist(), start=1)}
        points = [(columns[m[0]], 1e3 * m[1 + in_ps]) for m in marks if m[0] in columns]
        if not points:
            return ()
        x, y = np.array(points).T[..., None]
        wide = 0.015 * len(self.traces)
        tall = 20 * np.ptp(self.extras["ps_times"] if in_ps else self.pp.times)
        across = x + wide * np.array([-1, 1, np.nan, 0, 0, np.nan])
        down = y + tall * np.array([0, 0, np.nan, -1, 1, np.nan])
        return (Curve(across.ravel(), down.ravel(), PICKS, width=2.5),)

    def chart(
        self, name: str, image: Numbers | None, in_ps: bool = False, tied: bool = False
    ) -> Chart:
        times = 1e3 * (self.extras["ps_times"] if in_ps else self.pp.times)
        half, ruler = (times[1] - times[0]) / 2, Ruler.along_section(self.scene)
        return Chart(
            "",
            f"{name}, by {ruler.label}",
            "PS time (ms)" if in_ps else _PP_TIME,
            (0.5, len(self.traces) + 0.5),
            (times[0] - half, times[-1] + half),
            self.ties(in_ps) if tied else (),
            image,
            downward=True,
            ruler=ruler,
        )

    def seismic(self, name: str, values: Numbers, in_ps: bool = False, tied: bool = False) -> Chart:
        rows, columns = values.shape
        size = min(columns, _MOST_PIXELS), min(rows, _MOST_PIXELS)
        style = Style(1.0, colours=self.scene.view.colours)
        image = render(values, (-0.5, columns - 0.5), (-0.5, rows - 0.5), size, style)
        return SeismicChart(
            **vars(self.chart(name, image, in_ps, tied)), values=values, style=style
        )

    def levelled(self, volume: Numbers, is_ps: bool = False) -> Numbers:
        """PP and PS rarely share a scale, so each gets its own clip, and PS the polarity of PP."""
        values = self.cut(volume)
        clip = np.percentile(np.abs(values[values != 0]), 99) if values.any() else 1
        return np.asarray(values / clip * (self.extras["polarity"] if is_ps else 1), np.float32)

    @property
    def scale_note(self) -> str:
        reversal = ", and PS is reversed" if self.extras["polarity"] < 0 else ""
        return f"Each has its own clip{reversal}"


def _builder(build: Callable[[Section], Sheet]) -> Builder:
    @wraps(build)
    def sheet(scene: Scene, box: Box, context: RunContext) -> Sheet:
        if (section := Section.of(scene)) is None:
            return Sheet(note="This shows when the flow has a register step, with its PS data")
        return build(section)

    return sheet


@_builder
def own_times(section: Section) -> Sheet:
    pp, ps = section.levelled(section.pp.samples), section.levelled(section.extras["ps"], True)
    charts = (
        section.seismic("PP", pp, tied=True),
        section.seismic("PS", ps, in_ps=True, tied=True),
    )
    return Sheet((charts,), section.scale_note)


def _in_pp_time(section: Section) -> tuple[Numbers, Numbers]:
    return section.levelled(section.pp.samples), section.levelled(section.warped.samples, True)


@_builder
def side_by_side(section: Section) -> Sheet:
    pairs = zip(("PP", "Warped PS"), _in_pp_time(section), strict=True)
    charts = tuple(section.seismic(name, values) for name, values in pairs)
    return Sheet((charts,), section.scale_note)


@_builder
def interleaved(section: Section) -> Sheet:
    pp, ps = _in_pp_time(section)
    width = max(1, pp.shape[1] // _STRIPS)
    strips = np.where(np.arange(pp.shape[1]) // width % 2, ps, pp)
    return Sheet(
        ((section.seismic("PP and warped PS in turn", strips),),),
        f"Strips of {width} traces, PP first: events should run on. {section.scale_note}",
    )


def _maps(section: Section, named: Mapping[str, str]) -> tuple[Chart, ...]:
    return tuple(
        replace(section.chart(title, None), levels=section.cut(section.extras[extra]))
        for extra, title in named.items()
    )


@_builder
def ratios(section: Section) -> Sheet:
    values = section.cut(section.extras["vp_vs"])
    low, high = float(values.min()), float(values.max())
    named, span = {"vp_vs": "Interval", "average_vp_vs": "Average"}, (low - 0.01, high + 0.01)
    return Sheet(
        (_maps(section, named),),
        f"Interval Vp/Vs runs from {low:.2f} to {high:.2f} on this section",
        ("viridis", span, "Vp/Vs"),
    )


@_builder
def correlations(section: Section) -> Sheet:
    start = "At the best constant Vp/Vs" if "scan" in section.extras else "With the given warp"
    named = {"correlation_before": start, "correlation": "After"}
    named = {extra: title for extra, title in named.items() if extra in section.extras}
    means = (f"{title}: {section.cut(section.extras[e]).mean():.2f}" for e, title in named.items())
    return Sheet(
        (_maps(section, named),),
        f"Mean on this section. {'. '.join(means)}",
        ("red-white-blue", (-1, 1), "Local correlation of PP and warped PS"),
    )


@_builder
def scan(section: Section) -> Sheet:
    if "scan" not in section.extras:
        return Sheet(note="Only register scans Vp/Vs. This step was given its warp")
    tried, scores = section.extras["scan"].T
    spans = (tried[0], tried[-1]), (min(0, scores.min()) - 0.05, 1.0)
    curves = (Curve(tried, scores, ROLES["after"]),)
    return Sheet(
        ((Chart("", "Constant Vp/Vs", "Envelope correlation", *spans, curves),),),
        f"Best at {tried[scores.argmax()]:.2f}. If other peaks come close, add a tie",
    )


@_builder
def costs(section: Section) -> Sheet:
    if "cost" not in section.extras:
        return Sheet(note="This step was given its warp, and fitted nothing")
    stages, values = section.extras["cost"].T
    steps = np.arange(1.0, len(values) + 1)
    curves = tuple(
        Curve(steps[stages == each], values[stages == each], SERIES[int(each) % 4], dots=dots)
        for each in np.unique(stages)
        for dots in (False, True)
    )
    chart = Chart("", "Step", "Relative cost", (0, len(steps) + 1), (0, 1.1), curves)
    return Sheet(((chart,),), "A colour for each stage, from broad envelopes to the finest match")
