"""A modelled shot's wavefield over its model, beside the gather as far as it has been recorded."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from quatseis.data.arrays import Bytes, Floats, Numbers
from quatseis.data.boxes import Box
from quatseis.engine.pool import RunContext
from quatseis.engine.steps.run_step import Outcome
from quatseis.figures.charts.sheet import Chart, Curve, Sheet, edges_of
from quatseis.figures.raster import Style, render
from quatseis.figures.scaling.colour_tables import REGION, SERIES
from quatseis.figures.scene import Scene

NO_FILM = Sheet(note="The wavefield shows for a model-shots step of one shot, with snapshots")

_RED, _BLUE = np.array([[215, 25, 15], [10, 70, 220]], np.float32)
_SLOW_GREY, _FAST_GREY = 245, 95
_GATHER_PIXELS = 500, 400
# A picture is clipped at this percentile, but never under this share of the strongest one's clip.
_CLIP, _FAINTEST = 99, 0.003


def _clip(values: Numbers) -> float:
    """Of the values that a wave has reached, so that its first moments are not all saturated."""
    sizes = np.abs(values.ravel()[:: 1 + 2 * (values.size // 40_000)], dtype=np.float32)
    reached = sizes[sizes > 1e-3 * sizes.max()]
    return float(np.percentile(reached, _CLIP)) if reached.size else 0.0


@dataclass(frozen=True, eq=False)
class Film:
    """The snapshots of one component, which a step gave as its extras."""

    outcome: Outcome
    component: int

    @classmethod
    def of(cls, scene: Scene) -> "Film | None":
        outcomes = reversed(scene.after.outcomes) if scene.after else ()
        found = next((each for each in outcomes if len(each.extras.get("wavefield", ()))), None)
        return cls(found, min(scene.component, len(found.gather.samples) - 1)) if found else None

    @property
    def times(self) -> Floats:
        return self.outcome.extras["wavefield_times"]

    @cached_property
    def _ground(self) -> Numbers:
        """(z, x, 1) of greys."""
        vp = self.outcome.extras["wavefield_vp"].T
        share = (vp - vp.min()) / max(np.ptp(vp), 1)
        return np.asarray(_SLOW_GREY + (_FAST_GREY - _SLOW_GREY) * share[..., None], np.float32)

    @cached_property
    def _gains(self) -> Floats:
        extras = self.outcome.extras
        units = extras["wavefield_unit"][:, self.component]
        clips = np.abs(units) * [_clip(frame) for frame in extras["wavefield"][:, self.component]]
        return np.asarray(units / np.maximum(clips, _FAINTEST * clips.max() or 1))

    @cached_property
    def _records(self) -> Bytes:
        gather = self.outcome.gather
        values = gather.samples[self.component].reshape(gather.trace_count, -1).T
        spans = [(-0.5, count - 0.5) for count in values.shape[::-1]]
        return render(values, spans[0], spans[1], _GATHER_PIXELS, Style(2 / (_clip(values) or 1)))

    @cached_property
    def _note(self) -> str:
        vp, wavelet = self.outcome.extras["wavefield_vp"], self.outcome.extras["wavelet"]
        length = 16 * len(wavelet)
        peak = np.abs(np.fft.rfft(wavelet, length)).argmax() / (length * self.outcome.gather.dt)
        return (
            f"The wavelet peaks at {peak:.1f} Hz. Vp is {vp.min():.0f} m/s (light) to "
            f"{vp.max():.0f} (dark). Red is positive, with a gain for each moment."
        )

    def sheet(self, frame: int) -> Sheet:
        return Sheet(((self._wavefield(frame), self._gather(frame)),), self._note)

    def _wavefield(self, frame: int) -> Chart:
        extras = self.outcome.extras
        waves = extras["wavefield"][frame, self.component].T * np.float32(self._gains[frame])
        cover = np.minimum(np.abs(waves), 1)[..., None] ** np.float32(0.8)
        image = np.full((*waves.shape, 4), 255, np.uint8)
        image[..., :3] = self._ground + cover * (
            np.where(waves[..., None] > 0, _RED, _BLUE) - self._ground
        )
        across, down = edges_of(extras["wavefield_x"]), edges_of(extras["wavefield_z"])
        corners = np.exp(0.8j * np.pi * np.arange(6)) / 1j
        star = complex(*extras["source"]) + 0.012 * np.ptp([across, down], axis=1).max() * corners
        receivers = extras["receivers"][:: 1 + len(extras["receivers"]) // 120]
        curves = (
            Curve(receivers[:, 0], receivers[:, 1], SERIES[2], "Receivers", dots=True),
            Curve(star.real, star.imag, REGION, "Source", width=2.5),
        )
        name = self.outcome.gather.components[self.component]
        title = name if len(self.outcome.gather.samples) > 1 else ""
        return Chart(title, "x (m)", "Depth (m)", across, down, curves, image, downward=True)

    def _gather(self, frame: int) -> Chart:
        gather, image = self.outcome.gather, self._records.copy()
        across, down = (0.5, gather.trace_count + 0.5), edges_of(1e3 * gather.times)
        now = 1e3 * self.times[frame]
        image[max(0, round(len(image) * (now - down[0]) / (down[1] - down[0]))) :] = 0
        line = Curve(np.array(across), np.array([now, now]), REGION)
        return Chart("", "Trace", "Time (ms)", across, down, (line,), image, downward=True)


def wavefield(scene: Scene, _: Box, __: RunContext) -> Sheet:
    """Return the moment halfway through the records."""
    film = Film.of(scene)
    return film.sheet(len(film.times) // 2) if film else NO_FILM
