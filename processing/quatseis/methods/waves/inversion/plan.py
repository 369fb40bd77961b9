"""What an inversion will do, as far as that is known before its first simulation."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import fft

from quatseis.context import Notify
from quatseis.data.arrays import Floats, Indices
from quatseis.errors import DataError
from quatseis.framework.declaration import Inputs
from quatseis.methods.waves.inversion.bands import REACH, Spectrum, high_cuts
from quatseis.methods.waves.inversion.misfit import Comparison, padded_length
from quatseis.methods.waves.inversion.observed import (
    Observed,
    samples_of,
    thinned,
)
from quatseis.methods.waves.inversion.parameters import InversionParameters
from quatseis.methods.waves.inversion.set_up import SetUp, set_up
from quatseis.methods.waves.propagation.clock import highest_frequency
from quatseis.methods.waves.propagation.propagator import Propagator
from quatseis.numerics.wavelets import Wavelet

WAVELET_PERIODS = 2.5
"""An estimated wavelet lasts so many dominant periods on each side of its peak."""

# It ends within so many of them after the shot.
_LATEST_PERIODS = 12
_SPECTRUM_SHOTS = 5
# The time step suits velocities up to this multiple of the fastest so far.
_HEADROOM = 1.15
# Thinning spreads a wavelet's onset over so many samples before it.
_RINGING = 10


def evenly(values: Indices, count: int) -> Indices:
    """Return up to so many of the values, from the middles of equal parts."""
    return np.asarray(
        values[np.unique((np.arange(count) + 0.5) * len(values) // count).astype(int)]
    )


@dataclass(frozen=True, eq=False)
class Plan:
    """The `bands` are high cuts in Hz, and `shots` those that have live traces."""

    made: SetUp
    settings: InversionParameters
    spectrum: Spectrum
    bands: tuple[float, ...]
    shots: Indices

    @classmethod
    def of(cls, inputs: Inputs, settings: InversionParameters, notify: Notify) -> "Plan":
        made = set_up(inputs, settings, notify)
        shots = made.live_shots
        samples = (samples_of(made, shot) for shot in evenly(shots, _SPECTRUM_SHOTS).tolist())
        spectrum = Spectrum.of(samples, made.shots.layout.dt)
        bands = high_cuts(spectrum, made.wavelet, made.carried, settings)
        return cls(made, settings, spectrum, bands, shots)

    @property
    def supershots(self) -> int:
        """How many there are, or zero if each shot is fired alone."""
        count = self.settings.supershots or 0
        return count if count < len(self.shots) else 0

    @property
    def iterations(self) -> int:
        return self.settings.iterations_in_a_band(bool(self.supershots))

    @cached_property
    def highest(self) -> float:
        """The highest frequency that is modelled. Every band has it, so mutes are exact."""
        wavelet, highest = self.made.wavelet, REACH * max(self.bands)
        return min(highest, highest_frequency(wavelet.samples, wavelet.dt)) if wavelet else highest

    @cached_property
    def observed(self) -> Observed:
        return Observed(self.made, self.highest)

    @property
    def period(self) -> float:
        """The dominant period of what is fitted, in thinned samples."""
        hertz, power = self.spectrum.hertz, self.spectrum.power
        dominant = np.average(hertz, weights=power * (hertz <= self.highest))
        return 1 / (max(float(dominant), min(self.bands) / 2) * self.observed.dt)

    @cached_property
    def wavelet(self) -> Wavelet:
        """The one that is given, at the thinned interval, or else a spike with room around it."""
        given, observed = self.made.wavelet, self.observed
        early = max(0, math.ceil(-observed.times[0] / observed.dt))
        if given is None:
            lead = early + min(math.ceil(WAVELET_PERIODS * self.period), len(observed.times) // 2)
            tail = min(math.ceil(_LATEST_PERIODS * self.period), len(observed.times) // 2)
            spike = np.arange(lead + tail) == lead
            return Wavelet(spike.astype(float), observed.dt, lead)
        lead = early + _RINGING + math.ceil(given.lead / observed.factor)
        margins = lead * observed.factor - given.lead, _RINGING * observed.factor
        samples = thinned(np.pad(given.samples, margins), observed.factor)
        samples /= np.abs(samples).max()
        silent = min(int(np.argmax(np.abs(samples) > 1e-4)), lead - early)
        if (np.abs(samples).argmax() - lead) * observed.dt > observed.times[-1]:
            raise DataError(
                "The wavelet comes after the records end. Count its times from the shot."
            )
        return Wavelet(samples[silent:], observed.dt, lead - silent)

    def fastest(self, anchor: Floats) -> float:
        return float(min(_HEADROOM * anchor[0].max(), self.made.limits.ranges[0, 1]))

    def propagator(self, anchor: Floats, samples: int, start: float) -> Propagator:
        made = self.made
        return Propagator(
            replace(made.medium, vp=anchor[0], vs=anchor[1] if len(anchor) > 1 else None),
            self.observed.dt,
            samples,
            self.highest,
            components=made.components,
            free_surface=self.settings.free_surface,
            fastest=self.fastest(anchor),
            forces=made.source != "pressure",
            start=start,
        )

    def comparison(self, anchor: Floats, band: int, wavelet: Floats, signs: Floats) -> Comparison:
        times = self.observed.times
        propagator = self.propagator(anchor, len(times), float(times[0] - self.wavelet.times[0]))
        hertz = fft.rfftfreq(padded_length(len(times)), self.observed.dt)
        weights = self.spectrum.weights(hertz, self.bands[band], self.settings.low_cut)
        return Comparison(propagator, wavelet, self.made.source, weights, signs)
