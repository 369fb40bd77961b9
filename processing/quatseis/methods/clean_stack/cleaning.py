"""Cleans one block of a stack, shaped (component, line, trace, sample). A 2D line has one line.

Noise is taken out until the layers are continuous, except at breaks. What does not depend on the
reach is in `analyse`, so that it is not repeated when the slider moves.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from quatseis.data.arrays import Samples
from quatseis.methods.clean_stack.covariance import Covariance, padded_shape
from quatseis.methods.clean_stack.dips import first_dips, sharpen_dips, update_dips
from quatseis.methods.clean_stack.layers import Layers
from quatseis.methods.clean_stack.lineaments import lineaments_in
from quatseis.methods.clean_stack.noise import noise_level, recorded_band
from quatseis.methods.clean_stack.parameters import usual_reach
from quatseis.methods.clean_stack.smoothing import TINY
from quatseis.methods.clean_stack.solver import NoiseSolver, rejected
from quatseis.methods.clean_stack.stripes import without_stripes


@dataclass(frozen=True)
class Continuity:
    """What variance a difference along the dip is expected to have, at the usual reach.

    At first it is `first` times the noise's. Then it is `least` times that, plus `breaks` times the
    power of the differences that are left, averaged over so many `traces` and `periods`. Real
    layers change a little too, so `natural` times the power of the data is added to both.

    Dips are measured again over `dip_traces`. The noise's spectrum is raised to the power
    `contrast`, which lifts the longest wavelengths, of which smoothing rejects too little.
    """

    first: float
    least: float
    breaks: float
    traces: float
    periods: float
    natural: float
    dip_traces: float
    contrast: float


# Chosen on the synthetic stacks, to keep channels and make few false steps for a given gain.
OF_LINES = Continuity(0.17, 0.005, 1.2, 0.7, 0.6, natural=0.001, dip_traces=4.0, contrast=1.0)
OF_CUBES = Continuity(0.38, 0.01, 2.7, 0.35, 0.25, natural=0.006, dip_traces=2.3, contrast=0.75)
# Of the noise's variance. With no limit, faint noise on strong layers would stay.
_MOST_NATURAL = 0.3
# A break along one axis is evidence of one along the other.
_SHARED = 0.1
# More rounds of weighting would sharpen chance steps in the noise into faults.
_TOLERANCES = 0.02, 0.02, 0.005
_MOST_STEPS = 40
_DIP_TRACES = 3.0


@dataclass(frozen=True, eq=False)
class Analysis:
    """A block without its stripes, its dips, what smoothing rejects of it, and that one's level.

    `boost` is the factor by which mending a weak line raised its noise above that level.
    """

    samples: Samples
    dips: Samples
    rest: Samples
    level: Samples
    boost: Samples


def analyse(layers: Sequence[Layers], samples: Samples, stripes: bool) -> Analysis:
    """`layers` has the links of each component."""
    dips, is_cube = first_dips(layers, samples, _DIP_TRACES), layers[0].is_cube
    boost = np.ones((len(samples), 1, 1, 1), np.float32)
    if stripes and is_cube:
        mended = [without_stripes(*pair, dips) for pair in zip(layers, samples, strict=True)]
        samples, boost = map(np.stack, zip(*mended, strict=True))
    sharpen_dips(dips, layers, samples, _DIP_TRACES)
    rest, level = np.empty_like(samples), np.empty_like(samples)
    for row, own in enumerate(layers):
        rest[row] = rejected(own, samples[row], dips, usual_reach(is_cube))
        level[row] = noise_level(own, rest[row])
    return Analysis(samples, dips, rest, level, boost)


class _Component:
    def __init__(
        self, layers: Layers, analysis: Analysis, row: int, spectrum: Samples, reach: float
    ) -> None:
        samples, level = analysis.samples[row], analysis.level[row]
        self.layers, self._level, self._precision = layers, level, 1 / np.square(level)
        self.model = OF_CUBES if layers.is_cube else OF_LINES
        self._slack = (usual_reach(layers.is_cube) / reach) ** 2
        loudness = np.square(samples) * self._precision + TINY
        loudness = layers.smoother.pooled_live(loudness, 6, 3)
        self._natural: Samples = np.minimum(self.model.natural * loudness, _MOST_NATURAL)
        # A trace at an edge has fewer links, and would break loose from them more easily.
        self._cover = np.maximum(layers.smoother.cover(1), 0.25)
        band = recorded_band(samples, analysis.rest[row], level, padded_shape(samples.shape)[-1])
        amplitude = level * analysis.boost[row] * layers.live
        covariance = Covariance(amplitude, spectrum**self.model.contrast, band)
        self.solver = NoiseSolver(layers, samples, covariance.apply)

    def _weights_for(self, variance: Samples) -> Samples:
        weights = self.layers.smoother.spread(1 / (self._cover * variance))
        weights *= self._precision
        return weights * self.layers.links

    def even_weights(self) -> Samples:
        return self._weights_for(np.asarray(self._slack * (self.model.first + 2 * self._natural)))

    def weights(self, dips: Samples) -> Samples:
        """Return W, which is small across the breaks that have withstood smoothing so far."""
        smoother, model = self.layers.smoother, self.model
        left = self.layers.differences(self.solver.signal, dips)
        left *= left
        left *= self._precision
        power = np.stack([smoother.pooled(each, model.traces, model.periods) for each in left])
        power += _SHARED * (power[::-1] - power)
        return self._weights_for(self._slack * (model.least + self._natural) + model.breaks * power)

    def noise(self, dips: Samples) -> Samples:
        noise = self.solver.noise
        if not self.layers.is_cube:
            return noise
        return noise - lineaments_in(self.layers, noise, dips, self._level)


def noise_in(
    layers: Sequence[Layers], analysis: Analysis, spectra: Sequence[Samples], reach: float
) -> Samples:
    """Return the noise of each component, given its spectrum."""
    components = [
        _Component(own, analysis, row, spectra[row], reach) for row, own in enumerate(layers)
    ]
    dips = analysis.dips.copy()
    for each in components:
        each.solver.refine(dips, each.even_weights(), _MOST_STEPS, _TOLERANCES[0])
    for tolerance in _TOLERANCES[1:]:
        evidence = ((each.layers, each.solver.signal, each.weights(dips)) for each in components)
        update_dips(dips, evidence, components[0].model.dip_traces)
        for each in components:
            each.solver.refine(dips, each.weights(dips), _MOST_STEPS, tolerance)
    return np.stack([each.noise(dips) for each in components])
