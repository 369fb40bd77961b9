"""Methods whose results lie on axes of their own, as another package might add them."""

from dataclasses import replace

import numpy as np

from quatseis.data.attribute import Attribute
from quatseis.data.gather import Axis, Gather
from quatseis.data.result import Result
from quatseis.framework.kinds import SurveyMethod, Transform
from quatseis.framework.parameters import Parameters, parameter
from quatseis.framework.registry import all_methods

SEMBLANCE = Attribute("semblance", "Semblance", "", "1 where it's all alike.", "fraction", (0, 1))


class _Parameters(Parameters):
    count: int = parameter(40, "Traces.")


def _samples(gather, components, *shape):
    """They depend on the input, so that gathers that are mixed up show."""
    seed = int(np.abs(gather.samples).sum())
    return np.random.default_rng(seed).standard_normal((components, *shape), np.float32)


def _panel(gather, count):
    reach = 1e-3 * np.abs(gather.samples).max()
    slowness = Axis("slowness", np.linspace(-reach, reach, count) ** 3, unit="µs/m")
    samples = _samples(gather, len(gather.samples), count, 31)
    return Gather(samples, 0.0005, -0.0125, axes=(slowness,), quantity=SEMBLANCE)


def _image(gather, count):
    x = Axis("x", 6.5e6 + 12.5 * np.arange(count), 12.5, unit="m")
    return Gather(_samples(gather, 2, count, 20), 12.5, 37.5, ("PP", "PS"), (x,), domain="depth")


def _scan(gather, count):
    axes = Axis("cdp", np.arange(3.0, 6)), Axis("ratio", np.linspace(3, 1.5, count))
    return Gather(_samples(gather, 1, 3, count, 10), gather.dt, axes=axes)


_MAKERS = {
    "panel": _panel,
    "image": _image,
    "scan": _scan,
    "halved": lambda g, _: replace(g, samples=g.samples[..., ::2], dt=2 * g.dt),
    "summed": lambda g, _: replace(g, samples=g.samples.sum(0)[None], components=("UP",)),
    "renamed": lambda g, _: replace(g, components=("FAST", "SLOW", "Z")[: len(g.samples)]),
    "more": lambda g, _: replace(g, samples=g.samples[[0, 1, 1, 0]], components=tuple("ABCD")),
}


def add_methods(monkeypatch):
    for name, make in _MAKERS.items():

        def run(inputs, parameters, context, make=make):
            return Result.of(make(inputs.gather, parameters.count))

        kind = SurveyMethod if name == "image" else Transform
        monkeypatch.setitem(all_methods(), name, kind(name, name, "", "", "", _Parameters, run))
