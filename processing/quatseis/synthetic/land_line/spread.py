"""Where the sources and receivers stand, and the weathered ground beneath them."""

from collections.abc import Set
from dataclasses import dataclass

import numpy as np

from quatseis.data.arrays import Floats, Indices
from quatseis.synthetic.land_line.earth import VP

STATION_M, STATIONS_PER_SHOT, FIRST_STATION = 20.0, 3, 101
DATUM_M = 200.0
WEATHERING_VP, WEATHERING_VS = 650.0, 240.0


@dataclass(frozen=True, eq=False)
class Stations:
    """Sources or receivers. `weathering` is the thickness of the slow layer under each.

    `shear_excess` is how much later than P an S wave arrives at a receiver. It averages zero,
    since reflections cannot tell a delay that all share from a slower earth.
    """

    x: Floats
    elevation: Floats
    weathering: Floats
    shear_excess: Floats
    gain: Floats

    @property
    def numbers(self) -> Floats:
        """The station numbers. Sources stand halfway between two."""
        return FIRST_STATION + self.x / STATION_M

    @property
    def statics(self) -> Floats:
        """The seconds that a vertical P wave takes between the datum and the surface."""
        bedrock = self.elevation - DATUM_M - self.weathering
        return self.weathering / WEATHERING_VP + bedrock / VP.top

    @property
    def shear_statics(self) -> Floats:
        return self.statics + self.shear_excess

    @property
    def delay_times(self) -> Floats:
        """What each end of its path adds to the head wave along the base of the weathering."""
        return np.asarray(self.weathering * np.sqrt(WEATHERING_VP**-2 - VP.top**-2))


@dataclass(frozen=True, eq=False)
class Spread:
    """A split spread that rolls along x. `live` (shot, channel) counts the receivers from 0."""

    sources: Stations
    receivers: Stations
    live: Indices

    @property
    def offsets(self) -> Floats:
        """(shot, channel): the signed metres from source to receiver."""
        return np.asarray(self.receivers.x[self.live] - self.sources.x[:, None])

    @property
    def midpoints(self) -> Floats:
        return self.sources.x[:, None] + self.offsets / 2

    def summed(self, at_sources: Floats, at_receivers: Floats) -> Floats:
        """Return (shot, channel): the sum of what each trace's two ends have."""
        return np.asarray(at_sources[:, None] + at_receivers[self.live])

    @property
    def first_breaks(self) -> Floats:
        """(shot, channel): the onset of the direct wave or the head wave, whichever is first."""
        return np.minimum(np.abs(self.offsets) / WEATHERING_VP, self.head_wave)

    @property
    def head_wave(self) -> Floats:
        delays = self.summed(self.sources.delay_times, self.receivers.delay_times)
        return np.asarray(np.abs(self.offsets) / VP.top + delays)


def seeded_spread(
    rng: np.random.Generator, shots: int, channels: int, ingredients: Set[str]
) -> Spread:
    live = STATIONS_PER_SHOT * np.arange(shots)[:, None] + np.arange(channels)
    # One profile at every half station serves both, so that they stand on the same ground.
    x = 0.5 * STATION_M * np.arange(2.0 * live.max() + 1)

    def waves(*sizes_by_length: tuple[float, float]) -> Floats:
        parts = (size * np.sin(2 * np.pi * (x / m + rng.random())) for size, m in sizes_by_length)
        return np.asarray(sum(parts))

    hills = 30 + waves((11, 1500), (7, 520), (2, 190))
    rough = waves((2, 830), (1.8, 270), (1.2, 110)) + 0.9 * rng.standard_normal(len(x))
    shear = 0.003 * rough + waves((0.006, 340)) + 0.004 * rng.standard_normal(len(x))
    profile = (
        x,
        np.round(DATUM_M + hills * ("topography" in ingredients), 1),
        np.maximum(8 + rough, 1) * ("weathering" in ingredients),
        (shear - shear[::2].mean()) * ("shear statics" in ingredients),
        np.exp(0.3 * rng.standard_normal(len(x)) * ("gains" in ingredients)),
    )
    at_sources = 2 * live[:, channels // 2] - 1
    sources, receivers = (
        Stations(*(values[places] for values in profile))
        for places in (at_sources, np.arange(0, len(x), 2))
    )
    return Spread(sources, receivers, live)
