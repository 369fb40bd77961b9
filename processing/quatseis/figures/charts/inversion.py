"""How a waveform inversion is going: its update, its misfit, and one shot against the data."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from quatseis.data.arrays import Numbers
from quatseis.data.boxes import Box
from quatseis.data.rounding import significant
from quatseis.engine.pool import RunContext
from quatseis.engine.steps.run_step import Outcome
from quatseis.figures.charts.sheet import Chart, Curve, Sheet, edges_of
from quatseis.figures.raster import Style, render
from quatseis.figures.scaling.colour_tables import ROLES, SERIES, TRACE_MARKS
from quatseis.figures.scene import Scene
from quatseis.methods.waves.inversion.cycles import SKIPPED, share_skipped

_NOT_YET = Sheet(note="The inversion shows here once a fwi step has done its first iteration")
_PIXELS, _CLIP, _STRIPS = (450, 400), 97, 10
_NAMES = {"pressure": "P", "x": "X", "z": "Z"}


class _Charts:
    """Those of the velocity that the panel shows, and of the component that tells most of it."""

    def __init__(self, outcome: Outcome, component: int) -> None:
        self.extras = extras = outcome.extras
        self._velocity = min(component, len(extras["update"]) - 1)
        names = extras["shot_components"].tolist()
        wanted = ("x", "z", "pressure") if self._velocity else ("pressure", "z", "x")
        shown = names.index(next(name for name in wanted if name in names))
        self._name = f" {_NAMES[names[shown]]}" if len(names) > 1 else ""
        self.observed, self.predicted = extras["observed"][shown], extras["predicted"][shown]
        self._cycles, self._traces = extras["cycles"][shown], np.arange(len(self.observed)) + 1.0
        self._clip = float(np.percentile(np.abs(self.observed), _CLIP))

    @property
    def reach(self) -> float:
        """Of the update's colours, in round metres per second."""
        most = np.percentile(np.abs(self.extras["update"][self._velocity]), 99.5)
        return significant(max(most, 1), 1)

    def update(self) -> Chart:
        return Chart(
            f"Update of {('Vp', 'Vs')[self._velocity]}",
            "x (m)",
            "Depth (m)",
            edges_of(self.extras["x"]),
            edges_of(self.extras["z"]),
            downward=True,
            width=2,
            levels=self.extras["update"][self._velocity].T,
        )

    def misfit(self) -> Chart:
        """Each band has a curve of its own, since their misfits are of different things."""
        percent, bands = 100 * self.extras["misfit"], self.extras["band"]
        turns = np.arange(1.0, len(percent) + 1)
        curves: list[Curve] = []
        for index, own in enumerate(
            np.split(np.arange(len(turns)), np.flatnonzero(np.diff(bands)) + 1)
        ):
            colour = SERIES[index % len(SERIES)]
            curves.append(Curve(turns[own], percent[own], colour, dots=len(own) == 1))
        across, top = (0, max(len(turns), 5) + 1), 1.2 * percent.max(initial=1e-3)
        return Chart("Misfit", "Iteration", "% of the data", across, (0, top), tuple(curves))

    def shot(self, title: str, traces: Numbers, is_marked: bool = False) -> Chart:
        spans = [(-0.5, count - 0.5) for count in traces.shape]
        image = render(traces.T, spans[0], spans[1], _PIXELS, Style(1 / (self._clip or 1)))
        down = edges_of(1e3 * self.extras["shot_times"])
        skipped = self._traces[(np.abs(self._cycles) > 0.5) & is_marked]
        level = np.full(len(skipped), down[1] - 0.03 * (down[1] - down[0]))
        marks = Curve(skipped, level, TRACE_MARKS["killed"], dots=True, dot_size=6)
        across = edges_of(self._traces)
        return Chart(
            title + self._name, "Trace", "Time (ms)", across, down, (marks,), image, downward=True
        )

    def interleaved(self) -> Chart:
        """Strips of observed and predicted traces in turn."""
        strips = np.arange(len(self._traces)) * _STRIPS // len(self._traces)
        traces = np.where(strips[:, None] % 2, self.predicted, self.observed)
        return self.shot("Interleaved", traces, is_marked=True)

    def lags(self) -> Chart:
        across, reach = (
            edges_of(self._traces),
            max(0.8, 1.1 * np.nanmax(np.abs([0, *self._cycles]))),
        )
        limits = [
            Curve(np.array(across), np.full(2, at), TRACE_MARKS["killed"]) for at in (-0.5, 0.5)
        ]
        curves = (*limits, Curve(self._traces, self._cycles, ROLES["after"], dots=True))
        return Chart("Lag", "Trace", "Cycles", across, (-reach, reach), curves)

    def wavelet(self) -> Chart:
        samples, times = self.extras["wavelet"], 1e3 * self.extras["wavelet_times"]
        loud = times[np.abs(samples) > 1e-3 * np.abs(samples).max()]
        curve = Curve(times, samples, ROLES["after"])
        return Chart("Wavelet", "Time (ms)", "", (loud[0] - 1, loud[-1] + 1), (-1.1, 1.3), (curve,))


def _sheet(scene: Scene, row: Callable[[_Charts], tuple[Chart, ...]]) -> Sheet:
    outcomes = reversed(scene.after.outcomes) if scene.after else ()
    outcome = next((each for each in outcomes if "shot_components" in each.extras), None)
    if outcome is None:
        return _NOT_YET
    charts, extras = _Charts(outcome, scene.component), outcome.extras
    note = "The middle shot in the starting model. "
    if len(misfit := extras["misfit"]):
        band, bands = extras["band"][-1], extras["bands"].tolist()
        note = (
            f"Iteration {len(misfit)}, band {bands.index(band) + 1} of {len(bands)} (to {band:g} "
            f"Hz): misfit {misfit[-1]:.1%}. "
        )
    if is_skipped := (share := share_skipped(extras["cycles"])) > SKIPPED:
        note += (
            f"{share:.0%} of the middle shot's traces are over half a cycle apart (red). Start "
            "from lower bands, shorter offsets or a better model."
        )
    else:
        note += f"Cycles skipped on {share:.0%} of the middle shot."
    shown, reach = row(charts), charts.reach
    has_update = any(chart.levels is not None for chart in shown)
    return Sheet(
        (shown,),
        note,
        ("coolwarm", (-reach, reach), "Update (m/s)") if has_update else None,
        is_warning=is_skipped,
    )


def progress(scene: Scene, _: Box, __: RunContext) -> Sheet:
    return _sheet(
        scene,
        lambda of: (
            of.update(),
            of.misfit(),
            of.shot("Observed", of.observed),
            replace(of.shot("Predicted", of.predicted, is_marked=True), y_label=""),
        ),
    )


def fit(scene: Scene, _: Box, __: RunContext) -> Sheet:
    return _sheet(
        scene,
        lambda of: (
            of.interleaved(),
            replace(of.shot("Residual", of.predicted - of.observed), y_label=""),
            of.lags(),
            of.wavelet(),
        ),
    )
