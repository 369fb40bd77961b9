"""How well splitting and Alford rotation find known layers, how often the confidence region holds
the truth, and how often they correct what they should leave."""

import sys
import warnings
from collections import Counter

import numpy as np

import quatseis
from measure import report, timed
from quatseis.methods.splitting.findings import Findings
from quatseis.synthetic.splitting import DT, LAYERS, WINDOWS, Layer, split_gather

DRAWS = int(sys.argv[1]) if sys.argv[1:] else 100
TOP = LAYERS[:1]
NULL = (Layer(30, 0, WINDOWS[0]),)
UNEVEN = [5, 20, 28, 110, 170]
DECIDABLE = {
    "12 azimuths at 10 dB": {},
    "0 dB": {"noise_db": 0},
    "noise in the band": {"coloured": True},
    "5 uneven azimuths": {"azimuths": UNEVEN},
    "one trace 40° off the axis": {"azimuths": [70], "layers": TOP},
    "sensors astray by 10° rms": {"astray": 10},
    "growing delays": {"grows": True},
    "a band of 2 Hz": {"bandwidth": 2, "coloured": True, "layers": TOP},
    "Alford, reflected": {"shear_sources": "reflected"},
    "Alford, direct": {"shear_sources": "direct"},
}
UNDECIDABLE = {
    "one azimuth on the fast axis": {"azimuths": [30] * 4, "layers": TOP},
    "one trace on the slow axis": {"azimuths": [120], "layers": TOP, "coloured": True},
    "a sector of 4° at the axis": {
        "azimuths": np.linspace(28, 32, 6),
        "layers": TOP,
        "noise_db": -5,
    },
    "no splitting": {"layers": NULL},
    "no splitting, sensors astray": {"layers": NULL, "astray": 10},
    "no splitting, one azimuth turned": {"layers": NULL, "azimuths": [0] * 6, "misorientation": 12},
    "noise alone": {"layers": TOP, "noise_db": 60},
    "noise alone, in the band": {"layers": TOP, "noise_db": 60, "coloured": True},
    "not rotated": {"layers": TOP, "misorientation": -30.0 * np.arange(12)},
    "a band of 0.7 Hz": {"bandwidth": 0.7, "coloured": True, "layers": TOP, "noise_db": -3},
    "Alford, no splitting": {"layers": NULL, "shear_sources": "reflected"},
}


def trial(seed, astray=0, **kind):
    """Each layer's estimate beside its truth."""
    turns = astray * np.random.default_rng([seed, 1]).standard_normal(12)
    case = split_gather(seed, **({"misorientation": turns} if astray else {}), **kind)
    layers, waves = kind.get("layers", LAYERS), kind.get("shear_sources")
    result = quatseis.apply(
        "alford" if waves else "splitting",
        case.recorded,
        DT,
        windows=[layer.window for layer in layers],
        azimuths=case.azimuths,
        grows=kind.get("grows", False),
        output="corrected",
        jobs=1,
        **({"waves": waves} if waves else {}),
    )
    found = [layer.found for layer in result.gather.attached(Findings).layers]
    return list(zip(found, layers, strict=True))


def misses(found, true):
    turn = (np.degrees(found.azimuth) - true.azimuth + 90) % 180 - 90
    return abs(turn), 1e3 * abs(found.delay * DT - true.delay)


def is_covered(found, true):
    misfit = np.interp(true.delay / DT, found.delays, found.misfit[round(true.azimuth)])
    return misfit <= found.level


def accuracy():
    for name, kind in DECIDABLE.items():
        trials = [trial(seed, **kind) for seed in range(1000, 1000 + DRAWS)]
        pairs = [pair for each in trials for pair in each]
        errors = np.reshape([misses(*pair) for pair in pairs if pair[0].is_applied], (-1, 2))
        covered = np.mean([[is_covered(*pair) for pair in each] for each in trials], axis=0)
        rms, worst = np.sqrt(np.mean(errors**2, axis=0)), errors.max(axis=0, initial=0)
        text = (
            f"{len(errors) / len(pairs):.0%} decided; rms {rms[0]:.2f}°, {rms[1]:.2f} ms; at worst "
            f"{worst[0]:.1f}°, {worst[1]:.2f} ms; covered {np.round(100 * covered)}%"
        )
        if kind:
            report(name, text, "85% covered", covered.min() >= 0.85)
        else:
            is_met = len(errors) == len(pairs) and worst[0] <= 2 and worst[1] <= 0.5
            report(name, text, "2°, 0.5 ms, 90% covered", is_met and covered.min() >= 0.9)


def restraint():
    for name, kind in UNDECIDABLE.items():
        pairs = [trial(seed, **kind)[0] for seed in range(2000, 2000 + DRAWS)]
        wrong = sum(
            found.is_applied and (np.array(misses(found, true)) > [10, 4 * bool(true.delay)]).any()
            for found, true in pairs
        )
        text = f"{wrong} false of {DRAWS}; {dict(Counter(found.verdict for found, _ in pairs))}"
        report(name, text, "2% false", wrong <= 0.02 * DRAWS)


def speed():
    case = split_gather()
    samples, azimuths = np.float32(np.tile(case.recorded, (100, 1))), np.tile(case.azimuths, 100)
    settings = {"windows": WINDOWS, "azimuths": azimuths, "jobs": 1}
    seconds = timed(lambda: quatseis.apply("splitting", samples, DT, **settings), 2)[0]
    report("two layers on 1200 traces of 800 samples", f"{seconds:.2f} s", "2 s", seconds < 2)


if __name__ == "__main__":
    warnings.simplefilter("ignore", quatseis.QuatseisWarning)
    accuracy()
    restraint()
    speed()
