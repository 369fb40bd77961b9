"""A sum over shots and an iteration, as small models of the methods that run as jobs.

Run as a script, it is the command line with them added.
"""

import os
import signal
from functools import partial
from typing import Literal

import numpy as np

from quatseis import extending as ext
from quatseis.framework.registry import all_methods
from segy_builder import build, noise

SHOTS, RECEIVERS, SAMPLES = 6, 5, 30
hooks = []
"""Each is called with every shot that is worked on in this process."""


def write_shots(path, shots=SHOTS):
    shot, receiver = np.divmod(np.arange(shots * RECEIVERS), RECEIVERS)
    words = {"fldr": shot + 11, "sx": 100 + 10 * shot, "gx": 100 + 10 * (shot + receiver)}
    words |= {"cdp": 1 + 2 * shot + receiver, "offset": 10 * receiver, "gelev": 1999}
    return build(path, noise(len(shot), SAMPLES), **words)


class Summing(ext.SumParameters):
    scale: float = ext.parameter(1.0, "A factor.")
    output: Literal["image", "fold"] = ext.parameter("image", "What to give.")
    seconds: float = ext.parameter(600.0, "What it claims to take.")
    gigabytes: float = ext.parameter(0.001, "What it claims to need.")


class Fitting(ext.IterativeParameters):
    iterations: int = ext.parameter(5, "Passes over the shots.")


def _terms(places, scale, shot, context):
    for hook in hooks:
        hook(shot, context)
    rows = np.searchsorted(places, shot.positions.points("g").real)
    return {"image": ((slice(None), rows), scale * shot.samples), "fold": ((0, rows), 1)}


def _sum(inputs, parameters, context):
    shots = inputs.gathers.shots()
    layout, places = shots.layout, np.unique(shots.layout.positions.points("g").real)
    shape = len(layout.samples), len(places), len(layout.times)

    def result_of(totals):
        image, fold = (
            ext.Gather(totals[name], layout.dt, axes=(ext.Axis.of("x", places, "m"),))
            for name in ("image", "fold")
        )
        return ext.Result.of(image, further={"fold": fold})

    totals = {"image": np.zeros(shape, np.float32), "fold": np.zeros(shape, np.float32)}
    work = partial(_terms, places, parameters.scale)
    return ext.summed(work, shots, totals, result_of, parameters, context)


def _cost(inputs, parameters):
    about = f"{len(inputs.gathers.shots())} shots"
    return ext.Cost(parameters.seconds, 1e9 * parameters.gigabytes, about=about)


def _gradient(model, shot, context):
    for hook in hooks:
        hook(shot, context)
    residual = model - shot.samples
    return float(np.sum(residual**2)), residual


def _fit(inputs, parameters, context):
    """Steepest descent towards the mean shot."""
    shots, count = inputs.gathers.shots(), parameters.iterations
    state = context.resumed() or {"model": 0 * shots[0].samples, "misfit": np.zeros(0)}
    model, misfits = state["model"], state["misfit"]

    def result():
        return ext.Result.of(ext.Gather(model, inputs.gather.dt), {"misfit": misfits})

    for done in range(len(misfits), parameters.stop_at or count):
        misfit, step, part = 0.0, 0 * model, context.part(done / count, (done + 1) / count)
        for value, gradient in part.spread(partial(_gradient, model), shots):
            misfit, step = misfit + value, step + gradient
        model, misfits = model - 0.5 * step / len(shots), np.append(misfits, misfit)
        context.checkpoint({"model": model, "misfit": misfits}, (done + 1) / count)
        context.publish(result())
    return result()


TOYS = {
    "toy-sum": ext.SurveyMethod("toy-sum", "Toy sum", "", "A sum.", "", Summing, _sum, cost=_cost),
    "toy-fit": ext.SurveyMethod("toy-fit", "Toy fit", "", "A fit.", "", Fitting, _fit),
}

if __name__ == "__main__":
    import toy_jobs  # A cluster's workers find it by this name.
    from quatseis.cli.main import app

    countdown = iter(range(int(os.environ.get("SHOTS_BEFORE_KILL", 10**9)), -1, -1))
    toy_jobs.hooks.append(lambda *_: next(countdown) or os.kill(os.getpid(), signal.SIGKILL))
    all_methods().update(toy_jobs.TOYS)
    app()
