"""The pictures of a velocity analysis. All but the map of Vp/Vs have time down their rows."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from quatseis.data.arrays import Bytes, Floats, Mask, Samples
from quatseis.data.units import FOOT_M
from quatseis.data.velocities import Velocities
from quatseis.data.velocity_picks import Pick, VelocityPicks
from quatseis.engine.pool import RunContext
from quatseis.errors import DataError
from quatseis.figures.charts.sheet import edges_of
from quatseis.figures.charts.velocity.line import Line
from quatseis.figures.scaling.colour_tables import table
from quatseis.methods.velocity.moveout import correct
from quatseis.methods.velocity.parameters import ScanParameters
from quatseis.methods.velocity.semblance import VP_VS_SPAN, scan_near, trial_speeds, velocity_panel
from quatseis.methods.velocity.spread import Spread
from quatseis.project.view import Span

Page = Literal["gather", "constant", "stack", "field"]

FIELD_COLOURS = "turbo"
_SEMBLANCE_COLOURS = "viridis"
_STACKED, _STRIPS, _IN_STRIP, _MOST_IN_SECTION, _OFFSET_BINS = 21, 17, 9, 240, 120
_MUTED = np.array([1.0, 0.72, 0.66, 1.0])
_MAP_TRIALS, _MAP_REACH = 61, 0.25


@dataclass(frozen=True, eq=False)
class Picture:
    """`pixels` (row, column, RGBA) cover these spans. Columns may have `labels` for a ruler."""

    title: str
    pixels: Bytes
    across: Span
    down: Span
    label: str
    labels: Floats | None = None
    values: Samples | None = None
    scale: Span | None = None


@dataclass(frozen=True)
class Request:
    """`picks` are as they stand in a drag, and `settled` as the project has them.

    `width` is the midpoints in a supergather. `chosen` is the pick whose Vp/Vs is mapped.
    """

    line: Line
    index: int
    width: int
    settings: ScanParameters
    picks: VelocityPicks
    settled: VelocityPicks
    page: Page = "gather"
    chosen: Pick | None = None


@dataclass(frozen=True, eq=False)
class Analysis:
    """`function` is the velocity in force at each of `times`, and `ratios` its Vp/Vs.

    `columns` are the gathers of a section's columns.
    """

    request: Request
    times: Floats
    fold: int
    is_opposed: bool
    function: Floats | None
    ratios: Floats | None
    pictures: dict[str, Picture]
    columns: list[int] = field(default_factory=list)


def _coloured(shares: Floats | Samples, colours: str) -> Bytes:
    return np.asarray(table(colours).take((255 * shares.clip(0, 1)).astype(np.uint8), axis=0))


def _grey(traces: Samples, muted: Mask | None = None) -> Bytes:
    """Return (time, trace, RGBA) of (trace, time), tinted where it is muted."""
    sizes = np.abs(traces[:, ::3][traces[:, ::3] != 0])
    clip = np.percentile(sizes, 99) if sizes.size else 1
    levels = (127.5 + 127.5 * (traces.T / clip).clip(-1, 1)).astype(np.uint16)
    colours = np.vstack([table("grey"), (140 + 0.45 * table("grey")) * _MUTED]).round()
    return np.asarray(
        colours.astype(np.uint8).take(levels if muted is None else levels + 256 * muted.T, axis=0)
    )


def _mean(traces: Samples) -> Samples:
    return np.asarray(
        traces.sum(axis=0) / np.maximum(np.count_nonzero(traces, axis=0), 1), np.float32
    )


class _Painter:
    def __init__(self, request: Request, context: RunContext) -> None:
        self.request, self.context = request, context
        self.line, self.settings = request.line, request.settings
        self.spread, self.opposed = self.line.supergather(
            request.index, request.width, self.settings, context
        )
        self.times, self.down = self.spread.times, edges_of(1000 * self.spread.times)

    def function_at(self, picks: VelocityPicks, index: int) -> tuple[Floats | None, Floats | None]:
        """Return a gather's velocity and Vp/Vs at each time, as far as it has them."""
        usual = self.settings.usual_vp_vs
        if not picks.functions:
            return None, None if usual is None else np.full(len(self.times), usual)
        velocities, place = picks.velocities(), self.line.places(picks.words)[[index]]
        ratios = velocities.vp_vs_at(place, self.times)
        return velocities.at(place, self.times)[0], None if ratios is None else ratios[0]

    def single(self, index: int) -> Spread:
        spread = self.line.spread(index, self.settings, self.context)
        if not np.array_equal(spread.times, self.times):
            raise DataError("The gathers cover different times. Give them one delay first.")
        return spread.reversed_behind(self.opposed)

    def corrected(
        self, spread: Spread, traces: Samples, velocities: Velocities, stretch: float
    ) -> Samples:
        if not len(spread.offsets):
            return np.asarray(traces[0])
        offsets, nowhere = np.abs(spread.offsets), np.zeros((len(spread.offsets), 0))
        return np.asarray(
            correct(traces, self.times, offsets, nowhere, velocities, stretch, self.context)[0]
        )

    def field_at(self, picks: VelocityPicks, index: int) -> Velocities | None:
        speeds, ratios = self.function_at(picks, index)
        if speeds is None:
            return None
        return Velocities([(self.times, speeds)], vp_vs=None if ratios is None else [ratios])

    def semblance(self) -> Picture:
        request, settings = self.request, self.settings
        _, ratios = self.function_at(request.settled, request.index)

        def paint() -> Picture:
            panel = velocity_panel(replace(self.spread), settings, ratios, self.context)[0].T
            pixels = _coloured(
                (panel / max(np.percentile(panel[::3], 99.9), 0.1)) ** 0.8, _SEMBLANCE_COLOURS
            )
            across = edges_of(trial_speeds(settings))
            return Picture("Semblance", pixels, across, self.down, "velocity (m/s)", values=panel)

        shape = None if ratios is None else ratios.tobytes()
        return self.line.cache.get(
            ("semblance", request.index, request.width, settings, shape), paint
        )

    def gather(self) -> Picture:
        """Traces of nearly one offset are averaged. What the stretch mute takes is tinted."""
        spread, velocities = self.spread, self.field_at(self.request.picks, self.request.index)
        offsets = np.abs(spread.offsets) if self.settings.vp_vs is None else spread.offsets
        traces, kept = spread.traces[0], np.ones(spread.traces.shape[1:], np.float32)
        if velocities:
            traces = self.corrected(spread, spread.traces, velocities, 100)
            kept = self.corrected(spread, kept[None], velocities, self.settings.stretch)
        metres, unit = (FOOT_M, "ft") if self.line.metres_per_unit == FOOT_M else (1, "m")
        bins = np.round(offsets * _OFFSET_BINS / (np.ptp(offsets) or 1))
        groups = [np.flatnonzero(bins == each) for each in np.unique(bins)]
        shown = np.array([_mean(traces[rows]) for rows in groups])
        muted = (kept[[rows[0] for rows in groups]] == 0) & (shown != 0)
        labels = np.round([offsets[rows].mean() / metres for rows in groups])
        title = "Corrected gather" if velocities else "Gather"
        return Picture(
            title,
            _grey(shown, muted),
            (-0.5, len(groups) - 0.5),
            self.down,
            f"offset ({unit})",
            labels,
        )

    def stacked(self, picks: VelocityPicks, index: int) -> Samples:
        """A trace is stacked anew only when its own velocities have changed."""
        if (velocities := self.field_at(picks, index)) is None:
            return np.zeros(len(self.times), np.float32)
        curves = (
            each.tobytes() for each in (velocities.functions[0][1], *(velocities.vp_vs or ()))
        )
        key = hash((self.settings, self.opposed, *curves))
        if self.line.stacked.get(index, (None,))[0] != key:
            spread = self.single(index)
            flat = self.corrected(spread, spread.traces, velocities, self.settings.stretch)
            if len(self.line.stacked) > 4 * _MOST_IN_SECTION:
                self.line.stacked.clear()
            self.line.stacked[index] = key, _mean(flat)
        return self.line.stacked[index][1]

    def section(self, title: str, pixels: Bytes, columns: list[int]) -> Picture:
        word = "mx" if "mx" in self.line.words else self.line.words[-1]
        labels = self.line.places([word])[columns, 0]
        return Picture(title, pixels, (-0.5, len(columns) - 0.5), self.down, word, labels)

    def stack(self, columns: list[int]) -> Picture:
        traces = np.array([self.stacked(self.request.picks, index) for index in columns])
        title = "Stack" if self.request.picks.functions else "Stack: no picks yet"
        return self.section(title, _grey(traces), columns)

    def constant_stacks(self) -> Picture:
        """Each strip has the neighbouring midpoints, and is centred on its velocity."""
        request, speeds = self.request, np.linspace(*self.settings.span, _STRIPS)
        _, ratios = self.function_at(request.settled, request.index)

        def paint() -> Picture:
            near = self.line.around(request.index, _IN_STRIP)
            strips = np.zeros((_STRIPS, len(near) + 1, len(self.times)), np.float32)
            for column, index in enumerate(near):
                sums = replace(self.single(index)).sums(
                    self.times, speeds[:, None], ratios, self.settings.stretch
                )
                strips[:, column] = sums[0, 0] / np.maximum(sums[2, 0], 1)
            pixels = _grey(strips.reshape(-1, len(self.times)))
            pixels[:, len(near) :: len(near) + 1] = 255
            return Picture(
                "Constant-velocity stacks",
                pixels,
                edges_of(speeds),
                self.down,
                "velocity (m/s)",
                values=speeds.astype(np.float32),
            )

        shape = None if ratios is None else ratios.tobytes()
        return self.line.cache.get(
            ("constant", request.index, self.settings, self.opposed, shape), paint
        )

    def velocity_field(self, columns: list[int]) -> Picture:
        picks = self.request.picks
        if not picks.functions:
            return self.stack(columns)
        speeds = picks.velocities().at(self.line.places(picks.words)[columns], self.times).T
        low, high = float(speeds.min()), max(float(speeds.max()), float(speeds.min()) + 1)
        pixels, title = _coloured((speeds - low) / (high - low), FIELD_COLOURS), "Velocity field"
        if self.request.page == "stack":
            grey = _grey(np.array([self.stacked(self.request.settled, each) for each in columns]))
            tint = 128 + pixels.astype(np.uint16) // 2
            pixels = np.minimum(grey * tint // 190, 255).astype(np.uint8)
            title = "Velocity over the stack"
        return replace(
            self.section(title, pixels, columns),
            values=speeds.astype(np.float32),
            scale=(low, high),
        )

    def vp_vs_map(self, pick: Pick | None) -> Picture:
        if pick is None:
            blank, span = _coloured(np.zeros((1, 1)), _SEMBLANCE_COLOURS), self.settings.span
            return Picture("Vp/Vs: pick a time", blank, span, VP_VS_SPAN, "velocity (m/s)")

        def paint() -> Picture:
            speeds = pick.velocity * (1 + _MAP_REACH * np.linspace(-1, 1, _MAP_TRIALS))
            ratios = np.linspace(*VP_VS_SPAN, 41)
            times, scan = scan_near(replace(self.spread), pick.time, speeds, ratios, self.settings)
            panel = scan.semblance()[:, len(times) // 2].reshape(len(ratios), -1)
            # The crest is a long ridge, whose top a linear scale would not show.
            pixels = _coloured((panel / max(panel.max(), 0.1)) ** 3, _SEMBLANCE_COLOURS)
            title = f"Vp/Vs at {1000 * pick.time:.0f} ms"
            return Picture(
                title, pixels, edges_of(speeds), edges_of(ratios), "velocity (m/s)", values=panel
            )

        return self.line.cache.get(
            (pick, self.request.index, self.request.width, self.settings), paint
        )


def analyse(request: Request, context: RunContext) -> Analysis:
    """Return the pictures of a page. Those that a drag does not change come from the cache."""
    painter, line, index = _Painter(request, context), request.line, request.index
    if not len(painter.spread.offsets):
        raise DataError("No live trace lies here. Page to another gather, or use both sides.")
    pictures, columns = {"semblance": painter.semblance()}, []
    if request.page == "gather":
        columns = line.around(index, _STACKED)
        pictures |= {"gather": painter.gather(), "stack": painter.stack(columns)}
    elif request.page == "constant":
        pictures["constant"] = painter.constant_stacks()
    else:
        whole = line.around(index, 2 * len(line))
        columns = whole[:: -(-len(whole) // _MOST_IN_SECTION)]
        pictures["field"] = painter.velocity_field(columns)
    if request.settings.vp_vs is not None:
        pictures["vp_vs"] = painter.vp_vs_map(request.chosen)
    fold, functions = len(painter.spread.offsets), painter.function_at(request.picks, index)
    return Analysis(
        request, painter.times, fold, bool(painter.opposed), *functions, pictures, columns
    )
