"""How well nodes are oriented, and how well PZ summation recovers the upgoing primaries."""

import numpy as np

from measure import report, timed
from node_gathers import HARD_CASES, hard_case, node_gather
from quatseis.numerics.scores import quality_db
from quatseis.synthetic.ocean_bottom import node_record, vertical_incidence
from raw_gathers import run


def orientation():
    errors = []
    for seed in range(5):
        attitude = np.random.default_rng(seed).uniform([10, -15, -15], [350, 15, 15])
        ways = np.round(np.linspace(100, 500, 30) * np.exp(2.4j * np.arange(30)))
        record = node_record(seed, ways, attitude=tuple(attitude), direct=0.15, noise_db=0)
        result = run(node_gather(record), "first-breaks", ("rotate", {"angle": "nodes"}))
        errors.append([result.extra(name)[0] for name in ("heading", "pitch", "roll")] - attitude)
    worst = np.abs(errors).max(axis=0)
    report("worst heading, pitch and roll", f"{worst.round(1)}°", "2°", worst.max() < 2)


def summation(name, cases, target):
    scores = [quality_db(truth, run(gather, "pz-sum").gather.samples[0]) for gather, truth in cases]
    text = f"{np.mean(scores):.1f} dB, at worst {min(scores):.1f}"
    report(name, text, f"{target} dB", min(scores) >= target)


if __name__ == "__main__":
    orientation()
    records = map(vertical_incidence, range(100, 120))
    summation("vertical incidence", [(node_gather(r, (0, 3)), r.truth) for r in records], 24)
    for name in HARD_CASES:
        summation(name, [hard_case(name, seed) for seed in (100, 101)], 18)
    gather = hard_case(HARD_CASES[0], 0)[0]
    seconds = timed(lambda: run(gather.with_samples(gather.samples), "pz-sum"))[0]
    report("pz-sum on 2 x 97 x 750", f"{seconds:.1f} s", "2 s", seconds < 2)
