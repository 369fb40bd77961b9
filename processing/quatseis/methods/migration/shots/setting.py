"""What all the shots of a line are imaged with, and the operators of each."""

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy

from quatseis.context import Notify
from quatseis.data.arrays import Floats, Mask, Numbers, Real, Samples
from quatseis.data.footprint import Footprint
from quatseis.data.gather import Axis, Gather
from quatseis.data.velocity_model import VelocityModel
from quatseis.formats.mapped import mapped_zeros
from quatseis.framework.declaration import Inputs
from quatseis.framework.models.grid import (
    ModelGrid,
    Spread,
    check_depth,
    deepest_station,
    grid_along,
)
from quatseis.framework.models.sampling import velocities_at
from quatseis.methods.migration.one_way.extrapolator import Plane
from quatseis.methods.migration.separation.modes import LEAST_VS, Response
from quatseis.methods.migration.shots.angles import FAN_DEGREES, AngleBins
from quatseis.methods.migration.shots.channels import Channels
from quatseis.methods.migration.shots.parameters import ImagingParameters
from quatseis.methods.migration.shots.profile import ShotProfile
from quatseis.methods.migration.shots.spectrum import source_spectrum, unaliased
from quatseis.methods.migration.stacks.operators import Band

MARGIN = 40
"""The least number of cells that absorb beside a shot's window."""
_SAMPLED_SHOTS = 5


@dataclass(frozen=True, eq=False)
class Setting:
    """`slowness` is (P and perhaps S, level, x), and `ground` (mode, x, z) is where to image."""

    grid: ModelGrid
    channels: Channels
    slowness: Samples
    ground: Mask
    band: Band
    wavelet: Numbers
    gains: Samples
    parameters: ImagingParameters

    @classmethod
    def of(
        cls,
        inputs: Inputs,
        layout: Gather,
        sample: list[Gather],
        parameters: ImagingParameters,
        method: str,
        notify: Notify,
    ) -> "Setting":
        """The `layout` has every trace's place, and the gathers in `sample` tell the band."""
        grid = _grid(inputs.others["model"], layout, parameters, method, notify)
        vs = grid.vp / parameters.vp_vs if parameters.vp_vs else grid.of("VS")
        has_vs = vs is not None and bool(vs.any())
        channels = Channels.of(inputs.gather, has_vs, parameters, method, notify)
        spread = grid.spread(layout.positions, notify, parameters.datum)
        ground = np.array([_below_stations(grid, spread)] * len(channels.modes))
        speeds = [grid.vp]
        if vs is not None and 1 in channels.modes:
            is_solid = vs > LEAST_VS * grid.vp
            nearest = scipy.ndimage.distance_transform_edt(~is_solid, None, False, True)
            speeds.append(vs[tuple(nearest)])
            ground[-1] &= is_solid
        nodes = 1 / np.array(speeds, np.float32).transpose(0, 2, 1)
        slowness = (nodes + np.concatenate([nodes[:, 1:], nodes[:, -1:]], axis=1)) / 2

        # What arrives later than the padded records' end would come round to their start.
        two_way = float((slowness[0] + slowness[-1]).mean())
        offset = float(np.abs(spread.receiver_x - spread.source_x).max())
        length, latest = len(layout.times), two_way * math.hypot(grid.z[-1], offset / 2)
        padding = max(1.3, 1.1 * (latest - layout.start_time) / (length * layout.dt))
        whole = Band.of(layout.dt, length, padding + abs(layout.start_time) / layout.dt / length, 0)
        paths = (float(np.median(slowness[0] + slowness[mode])) for mode in channels.modes)
        aliasing = [0.5 / (grid.cell * path) for path in paths]
        traces = np.concatenate([channels.take(each, grid.line.direction) for each in sample], 1)
        band, wavelet = source_spectrum(
            whole, traces, inputs.others.get("wavelet"), aliasing[0], parameters, notify
        )
        wavelet *= np.exp(2j * np.pi * band.hertz * layout.start_time)
        gains = np.ones((len(aliasing), len(wavelet)), np.float32)
        if 1 in channels.modes and parameters.fmax == "auto":
            gains[-1] = unaliased(band.hertz, aliasing[-1])
        return cls(grid, channels, slowness, ground, band, wavelet, gains, parameters)

    @property
    def angles(self) -> Floats:
        return FAN_DEGREES * np.arange(round(self.parameters.max_angle / FAN_DEGREES) + 1.0)

    @property
    def references(self) -> int:
        return 1 if self.parameters.algorithm == "split-step" else 8

    def record(self, shot: Gather) -> Samples:
        return self.channels.take(shot, self.grid.line.direction)

    def spread(self, shot: Gather) -> Spread:
        return self.grid.spread(shot.positions, lambda _: None, self.parameters.datum)

    def window(self, first: float, last: float) -> slice:
        """Return the columns in which to image a shot whose stations lie between these x."""
        grid, aperture = self.grid, self.parameters.aperture
        aperture = grid.z[-1] / 2 if aperture is None else aperture
        start = math.floor((first - aperture - grid.x[0]) / grid.cell)
        stop = math.ceil((last + aperture - grid.x[0]) / grid.cell) + 1
        return slice(max(start, 0), min(stop, len(grid.x)))

    def window_of(self, spread: Spread) -> slice:
        stations = np.append(spread.receiver_x, spread.source_x[0])
        return self.window(stations.min(), stations.max())

    def profile(
        self, spread: Spread, response: Response, keeps: bool = False
    ) -> tuple[slice, ShotProfile]:
        """Return a shot's columns and its operator. The response serves for particle motion."""
        grid, stations = self.grid, np.append(spread.receiver_x, spread.source_x[0])
        window = self.window_of(spread)
        x = np.maximum(stations - grid.x[window.start], 0) / grid.cell
        z = np.append(spread.receiver_z, spread.source_z[0]) / grid.cell
        return window, ShotProfile(
            Plane.around([window.stop - window.start], [grid.cell], [MARGIN]),
            self.band,
            self.slowness[..., window],
            self.channels.modes,
            self.wavelet,
            self.gains,
            (float(x[-1]), float(z[-1])),
            np.column_stack([x, z])[:-1],
            response if self.channels.are_motion else None,
            self.references,
            keeps,
        )

    def bins(self, profile: ShotProfile, is_summed: bool = False) -> AngleBins:
        converted = tuple(map(bool, self.channels.modes))
        return AngleBins(profile.lighting[1], len(self.angles), converted, is_summed)

    def image(self, samples: Real) -> Gather:
        """Return (mode, x, z) as a gather with true positions."""
        return self.grid.gather(samples * self.ground, self.channels.images)

    def gathers(self, samples: Real, axis: Axis, word: str, scale: float = 1) -> Gather:
        """Return (mode, member, x, z) as a gather at each x, with the axis in a header word."""
        image, count = self.image(samples[:, 0]), len(axis.values)
        columns, members = np.divmod(np.arange(len(self.grid.x) * count), count)
        words = {"tracl": 1 + np.arange(len(members)), "cdpt": 1 + members}
        headers = image.headers[0].take(columns).with_words(words | {word: axis.values[members]})
        laid = mapped_zeros(samples.swapaxes(1, 2).shape)
        np.multiply(samples.swapaxes(1, 2), self.ground[:, :, None] * np.float32(scale), out=laid)
        return replace(
            image.with_samples(laid),
            axes=(image.axes[0], axis),
            headers=(headers,) * len(samples),
        )

    def angle_gathers(self, samples: Real) -> Gather:
        return self.gathers(samples, Axis("angle", self.angles, unit="degrees"), "offset")


def sample_of(inputs: Inputs) -> list[Gather]:
    """Return a few shots from along the line."""
    shots = inputs.gathers.shots()
    return [
        shots[at]
        for at in np.unique(np.linspace(0, len(shots) - 1, _SAMPLED_SHOTS, dtype=int)).tolist()
    ]


def _grid(
    model: VelocityModel, layout: Gather, parameters: ImagingParameters, method: str, notify: Notify
) -> ModelGrid:
    """A model with no depth of its own is imaged as deep as the records reach."""
    footprint, depth = Footprint.of([layout.positions], method), parameters.depth
    station = deepest_station(layout.positions) + abs(parameters.datum or 0)
    check_depth(depth, model, float(layout.times[-1]), station)
    if not depth and not (model.domain == "depth" and model.values.shape[-1] > 1):
        line, times = footprint.line(method, notify), np.linspace(0, max(layout.times[-1], 0.01))
        ends = footprint.sites(line.points_at(np.array(line.span)), line)
        depth = (
            velocities_at(model, ends, times, "interval", "time", notify)[0].mean() * times[-1] / 2
        )
    grid = grid_along(model, footprint, method, notify, parameters.cell, depth)
    if parameters.refine == 1:
        return grid
    return grid_along(model, footprint, method, notify, grid.cell / parameters.refine, depth)


def _below_stations(grid: ModelGrid, spread: Spread) -> Mask:
    """Return (x, z): what lies under the sources or under the receivers, and so is not air."""
    tops = []
    for x, z in ((spread.source_x, spread.source_z), (spread.receiver_x, spread.receiver_z)):
        places = np.unique(x + 1j * z)
        places = places[np.unique(places.real, return_index=True)[1]]
        tops.append(np.interp(grid.x, places.real, places.imag))
    return np.asarray(grid.z >= np.minimum(*tops)[:, None] - grid.cell / 2)
