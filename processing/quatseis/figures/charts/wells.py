"""The tie of a well, as tracks side by side: its tops, logs and synthetic, and the seismic."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from quatseis.data.arrays import Floats, Numbers
from quatseis.data.attribute import VP_VS
from quatseis.data.boxes import Box
from quatseis.data.gather import Gather
from quatseis.engine.pool import RunContext
from quatseis.errors import DataError
from quatseis.figures.axes.vertical_scale import vertical_scale
from quatseis.figures.charts.registration import SeismicChart
from quatseis.figures.charts.sheet import Chart, Curve, Sheet
from quatseis.figures.raster import Style, render
from quatseis.figures.scaling.colour_tables import SERIES, WELL_LOG, WELL_TOP
from quatseis.figures.scene import Scene
from quatseis.project.view import Span
from quatseis.wells.borehole import Borehole
from quatseis.wells.logs import usual_range
from quatseis.wells.rock import vp_vs
from quatseis.wells.tie import SIDE_TRACES, Corridor, Tie

SYNTHETIC = "Synthetic"
_REPEATS, _TRACES_AROUND = 5, 80
_MARGIN_SAMPLES = 30
_MOST_LOG_POINTS = 5000
_CLIP_RMS = 3.0
_RATIO_WINDOW_M = 100.0
_SYNTHETIC_COLOUR = "#ff2d55"


@dataclass(frozen=True, eq=False)
class Tracks:
    """A well in the seismic. If there is no `tie`, `lack` says why.

    `registered` is the interval Vp/Vs of a registration along the well, at the seismic's times.
    """

    well: Borehole
    corridor: Corridor
    tie: Tie | None
    lack: str = ""
    registered: Numbers | None = None

    @classmethod
    def of(cls, scene: Scene) -> "Tracks":
        """Return those of the well that the view has chosen, in the data that the scene is of."""
        if not scene.wells:
            raise DataError("The project has no well. Add one from the Interpret menu.")
        from quatseis.wells.loading import load_well

        named = (each for each in scene.wells if each.name == scene.view.well)
        well = load_well(next(named, scene.wells[0]))
        corridor = corridor_in(scene, well)
        return cls.along(well, corridor, _registered(scene, corridor.layout))

    @classmethod
    def along(cls, well: Borehole, corridor: Corridor, ratios: Numbers | None = None) -> "Tracks":
        """`ratios` are a registration's Vp/Vs on the traces of the seismic, as (*space, time)."""
        down = np.arange(len(corridor.traces))
        registered = None if ratios is None else ratios[*corridor.traces.T, down]
        try:
            return cls(well, corridor, Tie.of(well, corridor), registered=registered)
        except DataError as error:
            return cls(well, corridor, None, str(error), registered)

    def with_tie(self, tie: Tie) -> "Tracks":
        return replace(self, well=tie.well, tie=tie)

    def best(self, with_phase: bool) -> tuple["Tracks", str]:
        """Return them at the best shift, with any reasons to doubt that."""
        if self.tie is None:
            raise DataError(self.lack)
        best, warning = self.tie.best(with_phase)
        return self.with_tie(best), warning

    def brought_into_view(self, scene: Scene) -> dict[str, Any]:
        """Return the change of view that shows the well at the middle of its tracks."""
        sample = (self._rows.start + self._rows.stop) // 2
        trace = self.corridor.traces[sample].tolist()
        if len(trace) > 1:
            return {"position": (*trace, sample), "zoom": {}}
        return scene.zoomed({0: (trace[0] - _TRACES_AROUND, trace[0] + _TRACES_AROUND)})

    @property
    def _layout(self) -> Gather:
        return self.corridor.layout

    def _down(self, md: Numbers) -> Floats:
        """Measured depths on the charts' vertical axis."""
        scale = vertical_scale(self._layout).factor
        return scale * self.well.vertical_at(md, self._layout.domain)

    @property
    def _rows(self) -> slice:
        """The samples on show. They change only with a large shift, since a change ends a zoom."""
        layout, count = self._layout, len(self._layout.vertical)
        if self.tie is None:
            return slice(0, count)
        ends = (self.tie.rock.times[[0, -1]] - layout.start_time) / layout.dt
        ends += _MARGIN_SAMPLES * (round(self.tie.shift / layout.dt / _MARGIN_SAMPLES / 2) * 2)
        first, last = round(ends[0]) - _MARGIN_SAMPLES, round(ends[1]) + _MARGIN_SAMPLES
        return slice(min(max(first, 0), count - 2), max(min(last, count), 2))

    def _track(self, label: str, span: Span, curves: list[Curve], width: float = 1.0) -> Chart:
        scale, tops = (
            vertical_scale(self._layout),
            self._down(np.array([t.md for t in self.well.tops])),
        )
        half = self._layout.dt * np.array([-0.5, 0.5])
        top, bottom = scale.factor * (self._layout.vertical[self._rows][[0, -1]] + half)
        tops = tops[(tops >= top) & (tops <= bottom)]
        lines = Curve(np.tile([*span, np.nan], len(tops)), np.repeat(tops, 3), WELL_TOP, width=0.8)
        return Chart(
            "",
            label,
            scale.label,
            span,
            (top, bottom),
            (lines, *curves),
            downward=True,
            width=width,
        )

    def _tops(self) -> Chart:
        down = self._down(np.array([top.md for top in self.well.tops])).tolist()
        texts = tuple((0.0, at, top.name) for top, at in zip(self.well.tops, down, strict=True))
        return replace(
            self._track("Tops", (0, 1), [], 1.4), texts=texts, has_x_ticks=False, curves=()
        )

    def _log(self, label: str, md: Floats, values: Floats, colour: str) -> Chart:
        (low, high), block = usual_range(values), 1 + len(md) // _MOST_LOG_POINTS
        kept = slice(len(md) - len(md) % block)
        md, values = (each[kept].reshape(-1, block).mean(axis=1) for each in (md, values))
        curve = Curve(np.clip(values, low, high), self._down(md), colour, width=0.8)
        return self._track(label, (low, high), [curve])

    def _logs(self) -> list[Chart]:
        logs, name, charts = self.well.logs, self.well.well.log, []
        if logs and name:
            charts.append(self._log(name, *self.well.curve(name), WELL_LOG))
        if logs and "sonic" in logs.rock:
            md, speeds = logs.md, logs.rock["sonic"]
            if self.tie:
                calibrated = np.interp(md, self.tie.rock.md, self.tie.rock.speeds)
                speeds = np.where(np.isfinite(speeds), calibrated, np.nan)
            charts.append(self._log("Vp (km/s)", md, speeds / 1e3, SERIES[0]))
        if logs and "density" in logs.rock:
            charts.append(self._log("ρ (g/cm³)", logs.md, logs.rock["density"] / 1e3, SERIES[2]))
        return charts

    def _ratios(self) -> tuple[list[Chart], str]:
        if (logged := vp_vs(self.well, _RATIO_WINDOW_M)) is None:
            return [], ""
        down, ratios = self._down(logged[0]), logged[1]
        known = np.isfinite(ratios)
        mean = partial(np.average, weights=np.abs(np.gradient(down)[known]) + 1e-12)
        note = f"Vp/Vs is {mean(ratios[known]):.2f} in the logs"
        curves = [Curve(ratios, down, SERIES[0], "Logs")]
        if self.registered is not None:
            times = vertical_scale(self._layout).factor * self._layout.vertical
            curves.append(
                Curve(self.registered[self._rows], times[self._rows], SERIES[1], "Registration")
            )
            beside = np.interp(down[known], times, self.registered)
            note += f", and {mean(beside):.2f} there by registration"
        every = np.concatenate([curve.x for curve in curves])
        span = float(np.nanmin(every)) - 0.1, float(np.nanmax(every)) + 0.1
        return [self._track("Vp/Vs", span, curves, 1.5)], f"{note}."

    def _levelled(self, samples: Numbers) -> Numbers:
        """The synthetic and the seismic are each scaled by their own level on show."""
        shown = samples[..., self._rows]
        live = np.abs(shown) > 1e-3 * np.abs(shown).max()
        level = np.sqrt(np.mean(np.square(shown[live], dtype=float))) if live.any() else 1.0
        return np.asarray(shown / (_CLIP_RMS * level), np.float32)

    def _wiggles(self, label: str, traces: Numbers, curves: list[Curve], width: float) -> Chart:
        count, values = len(traces), np.ascontiguousarray(traces.T)
        chart = self._track(label, (0.5, count + 0.5), curves, width)
        style = Style(1.0, "area", excursion=1.2, pen=2)
        size = 48 * count, 1400
        image = render(values, (-0.5, count - 0.5), (-0.5, len(values) - 0.5), size, style)
        drawn = vars(replace(chart, image=image, has_x_ticks=False))
        return SeismicChart(**drawn, values=values, style=replace(style, pen=1))

    def _seismic(self, side_traces: int) -> list[Chart]:
        traces = self.corridor.samples[SIDE_TRACES - side_traces : SIDE_TRACES + side_traces + 1]
        if self._layout.trace_count == 1:
            traces = np.tile(traces[side_traces], (_REPEATS, 1))
        middle, times = len(traces) // 2 + 1, self._layout.vertical[self._rows]
        down, charts = vertical_scale(self._layout).factor * times, []
        over = Curve(np.full(2, middle), down[[0, -1]], _SYNTHETIC_COLOUR)
        if self.tie:
            synthetic = self._levelled(self.tie.synthetic)
            charts.append(self._wiggles(SYNTHETIC, np.tile(synthetic, (_REPEATS, 1)), [], 1.0))
            over = Curve(middle + 1.2 * synthetic, down, _SYNTHETIC_COLOUR)
        return [*charts, self._wiggles("Seismic", self._levelled(traces), [over], len(traces) / 6)]

    def sheet(self, side_traces: int = SIDE_TRACES, logs: int = 3) -> Sheet:
        """With no logs it is brief, and notes only what stands in for missing data."""
        is_brief = not logs
        ratios, ratio_note = self._ratios()
        if is_brief and self.registered is None:
            ratios, ratio_note = [], ""
        charts = [
            *([self._tops()] if self.well.tops else []),
            *self._logs()[:logs],
            *self._seismic(side_traces),
            *ratios,
        ]
        place = "" if is_brief else f"{self.well.name} at {self.corridor.place}."
        made = (self.tie.makeshifts if is_brief else self.tie.notes) if self.tie else [self.lack]
        note = " ".join(filter(None, [place, self.corridor.course.notice, *made, ratio_note]))
        return Sheet((tuple(charts),), note, are_tracks=True)

    def titled_sheet(self) -> Sheet:
        """For paper, where the correlation has no place of its own."""
        sheet = self.sheet()
        return replace(sheet, note=f"{self.tie.verdict}. {sheet.note}") if self.tie else sheet


def corridor_in(scene: Scene, well: Borehole) -> Corridor:
    """Return the seismic along a well, before any filter of the flow, whichever cut is on show."""
    if scene.flat and scene.volume is None:
        raise DataError("A well is tied to the seismic as it lies. Turn the flattening off.")
    seismic = scene.volume or (scene.standard or scene).gather
    return Corridor.of(well, seismic, scene.component, scene.line)


def _registered(scene: Scene, seismic: Gather) -> Numbers | None:
    """The Vp/Vs that a step of the flow has found on these traces."""
    outcomes = scene.after.outcomes if scene.after else ()
    found = (each.extras[VP_VS.name][0] for each in reversed(outcomes) if VP_VS.name in each.extras)
    return next((each for each in found if each.shape == seismic.samples.shape[1:]), None)


def tie(scene: Scene, box: Box, context: RunContext) -> Sheet:
    try:
        return Tracks.of(scene).titled_sheet()
    except DataError as error:
        return Sheet(note=str(error).rstrip("."))
