"""`migrate`: its accuracy on ray-traced stacks, its speed, and its memory on a cube."""

import tracemalloc

import numpy as np

import quatseis
from measure import report, timed
from quatseis.methods.migration.stacks.layout import Layout
from quatseis.methods.migration.stacks.migrate import working_bytes
from quatseis.numerics.scores import quality_db
from quatseis.synthetic.imaging import DT, RECEIVER_X, Earth, score_image, zero_offset

# The algorithms to try on each earth. The last is what auto takes, and has the target in dB.
EARTHS = (
    (Earth(), ("phase-shift", "stolt"), -28),
    (Earth(0.6), ("stolt", "phase-shift"), -28),
    (Earth(0.6, 0.4), ("phase-shift", "split-step", "pspi"), -22),
)


def measure(earth, algorithm, stack):
    given = {"velocity": np.column_stack([earth.times, earth.rms])}
    given = {"velocity": earth.model(), "cell": 10} if earth.lateral else given
    given |= {"algorithm": algorithm, "jobs": 1}
    seconds, image = timed(lambda: quatseis.apply("migrate", stack, **given).gather, 2)
    score = score_image(earth, image.samples[0], RECEIVER_X, image.vertical, image.domain)
    back = quatseis.apply("migrate", image, inverse=True, step=DT, **given).data
    return score, seconds, quality_db(stack.samples, back[..., : len(earth.times)])


def lines():
    for earth, algorithms, target in EARTHS:
        stack = zero_offset(earth)
        for algorithm in algorithms:
            score, seconds, returned = measure(earth, algorithm, stack)
            error = max(score.point_error_m, score.reflector_error_m)
            what = f"{algorithm}, gradient {earth.gradient}, lateral {earth.lateral}"
            found = f"{error:.1f} m, {score.artefact_db:.1f} dB, {seconds:.3f} s"
            found += f", demigrated {returned:.0f} dB"
            if algorithm == algorithms[-1]:
                met = error <= 3 and score.artefact_db <= target
                report(what, found, f"3 m and {target} dB", met)
            else:
                print(f"     {what}: {found}")


def cubes():
    samples = np.random.default_rng(0).standard_normal((1, 80, 80, 200), np.float32)
    cube, sideways = quatseis.Gather(samples, DT), np.linspace(2000, 2400, 80)[:, None, None]
    for algorithm, given in (
        ("stolt", {"velocity": 2000}),
        ("phase-shift", {"velocity": "0:1800,1:2500"}),
        ("pspi", {"velocity": sideways + np.zeros((80, 4)), "cell": 25, "domain": "time"}),
    ):
        tracemalloc.start()
        seconds, _ = timed(
            lambda given=given: quatseis.apply("migrate", cube, spacing=25, jobs=1, **given)
        )
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        stated = working_bytes(cube, Layout(cube.space, (25, 25)), algorithm, algorithm == "pspi")
        found = f"{seconds:.1f} s, a peak of {peak / samples.nbytes:.1f} cubes"
        target = f"within a third of the stated {stated / samples.nbytes:.1f}"
        report(f"{algorithm} on 80 × 80 × 200", found, target, 0.75 < stated / peak < 1.34)


if __name__ == "__main__":
    lines()
    cubes()
