"""What the desktop's starting settings gain over the defaults."""

import warnings

import numpy as np

import quatseis
from denoising import FIELD_SETS, load, with_noise
from measure import has_field_data, report
from quatseis.framework.kinds import GapFiller
from quatseis.framework.registry import all_methods
from quatseis.numerics.scores import pick_traces, quality_db
from quatseis.project.recipe import Step

TASKS = ("noise", "gaps")
SETS = ["synthetic shot", *(name for name in FIELD_SETS if "cube" not in name)]


def gain_db(method, clean, dt, snr_db):
    given = with_noise(clean, "white", snr_db, seed=1)
    if isinstance(method, GapFiller):
        given[:, pick_traces(np.ones(clean.shape[1:-1], bool), 0.3, 0)] = 0
    default, started = (
        quality_db(clean, quatseis.apply(method.name, given, dt, **step.parameters).data)
        for step in (Step.of(method.name), Step.started(method.name))
    )
    return started - default


if __name__ == "__main__" and has_field_data():
    warnings.simplefilter("ignore", quatseis.QuatseisWarning)
    data = [load(name) for name in SETS]
    # The f-k fan and registration, whose starts serve other ends, are measured on their own pages.
    for method in (each for each in all_methods().values() if each.starting and each.task in TASKS):
        gains = np.array([[gain_db(method, *each, snr) for each in data] for snr in (0, 10)])
        noisy, clean = gains.mean(axis=1)
        worst = SETS[gains.min(axis=0).argmin()]
        value = f"{noisy:+.1f} dB from 0 dB, {clean:+.1f} from 10; {gains.min():+.1f} on {worst}"
        report(method.name, f"{value}, at best {gains.max():+.1f}", "a gain", gains.mean() > 0)
