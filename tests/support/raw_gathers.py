"""Small raw gathers, and a short way to run steps on them."""

import numpy as np

import quatseis
from quatseis.data.headers import HEADER_BYTES, Headers, standard_words
from quatseis.engine.flow import run_flow
from quatseis.engine.pool import RunContext
from quatseis.project.recipe import Recipe, Step
from quatseis.synthetic.events import add_noise, shot_record

DT = 0.004


def with_headers(samples, components=(), dt=DT, **words):
    raw = np.zeros((samples[0, ..., 0].size, HEADER_BYTES), np.uint8)
    for name, values in {"tracl": 1 + np.arange(len(raw)), **words}.items():
        standard_words()[name].write(raw, "big", values)
    headers = (Headers(raw),) * len(samples)
    return quatseis.Gather(np.asarray(samples, np.float32), dt, 0.0, components, headers=headers)


def shot(traces=60, samples=250, snr_db=15):
    return add_noise(shot_record(12.5 * np.arange(traces), samples, DT), snr_db)


def run(gather, *steps, regions=(), focus=None):
    """Each step is a Step, a method's name, or that with its parameters."""
    made = [
        step if isinstance(step, Step) else Step.of(*([step] if isinstance(step, str) else step))
        for step in steps
    ]
    return run_flow(gather, Recipe(steps=tuple(made), regions=regions), RunContext(1, focus=focus))
