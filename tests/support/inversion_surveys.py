"""Shots to invert, as gathers with headers."""

import warnings
from types import SimpleNamespace

import numpy as np

import quatseis
from quatseis.data.gathers import HeldGathers
from quatseis.framework.declaration import Inputs
from quatseis.methods.waves.inversion.declaration import FWI
from quatseis.methods.waves.propagation.clock import highest_frequency
from quatseis.methods.waves.propagation.medium import Medium, Shot
from quatseis.methods.waves.propagation.propagator import Propagator
from quatseis.numerics.wavelets import ricker
from raw_gathers import with_headers

_NAMES = {"pressure": "P", "x": "X", "z": "Z"}


def survey_of(samples, sources, receivers, dt, components=()):
    """`samples` are (component, shot, receiver, time), and places are rows of x and z."""
    shot, receiver = np.divmod(np.arange(len(sources) * len(receivers)), len(receivers))
    (sx, sdepth), (gx, depth) = np.rint(sources[shot].T), np.rint(receivers[receiver].T)
    flat = samples.reshape(len(samples), len(shot), -1)
    return with_headers(
        flat, components, dt, fldr=shot + 1, sx=sx, gx=gx, sdepth=sdepth, gelev=-depth
    )


def of_fwi_case(case):
    """Return the gather of an `inversion_case.fwi_case`, and all that fwi is told of it."""
    gather = survey_of(case.data.transpose(0, 2, 1)[None], case.sources, case.receivers, case.dt)
    told = {"model": case.start.T, "cell": case.h, "wavelet": case.wavelet}
    return gather, told | {"water_depth": case.water_rows * case.h, "free_surface": False}


def shot_over(true, cell, sources, receivers, hertz, dt, samples, components=("pressure",), **more):
    """Return a gather and its wavelet, for a model of Vp, and Vs and density if it has them."""
    wavelet = ricker(dt * np.arange(samples) - 1.3 / hertz, hertz)
    medium, highest = Medium(true[0], cell, *true[1:]), highest_frequency(wavelet, dt)
    waves = Propagator(medium, dt, samples, highest, components=components, **more)
    shots = [waves.record(Shot(each[None], wavelet[None], receivers)) for each in sources]
    names = tuple(map(_NAMES.get, components))
    return survey_of(np.stack(shots, axis=1), sources, receivers, dt, names), wavelet


def along(first, last, count, depth):
    return np.c_[np.rint(np.linspace(first, last, count)), np.full(count, float(depth))]


def inclusions(shots=8, shape=(70, 40), seed=0):
    """A solid with one disc of 10% more Vp and another of 10% more Vs, under geophones."""
    rng, cell = np.random.default_rng(seed), 10.0
    x, z = np.indices(shape)
    centres = np.array([[0.33, 0.45], [0.67, 0.45]]) * shape + rng.uniform(-2, 2, (2, 2))
    discs = np.array([np.hypot(x - i, z - j) < 0.13 * shape[1] for i, j in centres])
    start = np.array([2500.0, 1450.0])[:, None, None] * np.ones(shape)
    true, width = start * (1 + 0.1 * discs), cell * (shape[0] - 1)
    sources, receivers = along(20, width - 20, shots, 10), along(0, width, shape[0] // 2, 30)
    gather, wavelet = shot_over(true, cell, sources, receivers, 12, 0.004, 200, ("x", "z"))
    told = {"model": start, "cell": cell, "wavelet": wavelet}
    return SimpleNamespace(gather=gather, told=told, true=true, start=start, discs=discs)


def score_inclusions(case, model):
    """Return each velocity's error over the start's, its recovered share, and the crosstalk.

    Crosstalk is the mean relative change of one velocity in the other's disc, over that of the
    velocity that truly changed there.
    """
    change = model / case.start - 1
    means = np.array([[each[disc].mean() for disc in case.discs] for each in change])
    errors = [np.linalg.norm(each - case.true, axis=(1, 2)) for each in (model, case.start)]
    crosstalk = max(abs(means[1, 0] / means[0, 0]), abs(means[0, 1] / means[1, 1]))
    return errors[0] / errors[1], np.diag(means) / 0.1, crosstalk


def inputs_of(gather, told, **settings):
    """Return what the engine would give the method."""
    arrays = {name: told[name] for name in ("model", "wavelet")}
    parameters = FWI.check({"cell": told["cell"], **settings})
    others = {each.name: each.load(gather, parameters, arrays, print) for each in FWI.inputs}
    return Inputs(gather, others, gathers=HeldGathers([gather])), parameters


def invert(gather, **settings):
    """Return the result, and the notices as one text."""
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always", quatseis.QuatseisWarning)
        result = quatseis.apply("fwi", gather, **settings)
    return result, " ".join(str(each.message) for each in heard)
