"""clean-stack on synthetic and real stacks: quality, speed, and bricks against the whole cube."""

import numpy as np

import quatseis
from literal_stack import LiteralStack
from measure import FIELD, has_field_data, report, timed
from quatseis.data.volume import HeldVolume
from quatseis.engine.cubes.flow import flow_on
from quatseis.engine.pool import RunContext
from quatseis.numerics.scores import energy
from quatseis.project.recipe import Recipe, Step
from quatseis.synthetic.stacks import DT, STACKS, migrated_cube, migration_noise
from raw_gathers import run

TARGETS = {
    "migrated_line": (10, 6.4),
    "migrated_cube": (12.5, 9),
    "footprint_cube": (16, 12),
    "streaked_cube": (16, 12),
}
OTHER_SEEDS = range(1, 5)
REAL = [
    *(FIELD / f"{name}.sgy" for name in ("penobscot_cube", "penobscot_xl1155", "cube3d", "f3")),
    FIELD.parent / "surveys" / "interpretation" / "f3_il362.sgy",
]


def cleaned(samples, method="clean-stack", **settings):
    return quatseis.apply(method, samples[None].astype(np.float32), DT, jobs=1, **settings).data[0]


def scores(stack, **settings):
    result = cleaned(stack.data, **settings)
    quality = stack.snr_db(result), stack.snr_db(result, stack.near)
    return *quality, stack.false_steps(result), stack.channel_kept(result)


def quality():
    for name, (overall, near) in TARGETS.items():
        found = scores(STACKS[name]())
        met = found[0] >= overall and found[1] >= near
        report(name, f"{found[0]:.1f} / {found[1]:.1f} dB", f"{overall} / {near}", met)
        others = np.array([scores(STACKS[name](seed)) for seed in OTHER_SEEDS])
        spans = [f"{low:.2f} to {high:.2f}" for low, high in np.quantile(others, [0, 1], axis=0).T]
        print(f"     other seeds: {spans[0]} / {spans[1]} dB")
        steps, kept = max(found[2], *others[:, 2]), min(found[3], *others[:, 3])
        report("  false steps", f"{found[2]:.1f}; others {spans[2]}", "under 15", steps < 15)
        report("  channel kept", f"{found[3]:.2f}; others {spans[3]}", "over 0.5", kept > 0.5)
    stack = migrated_cube()
    for reach in 1, 3, 4:
        text = "{:.1f} / {:.1f} dB, false steps {:.0f}, channel {:.2f}"
        print(f"     migrated_cube at reach {reach}: {text.format(*scores(stack, reach=reach))}")
    print(f"     with no noise: {stack.snr_db(cleaned(stack.truth)):.1f} dB")


def speed():
    data = migrated_cube().data
    ours = timed(lambda: cleaned(data), 3)[0]
    # Without its last stage, which makes the plain form slower still.
    plain = timed(lambda: LiteralStack(data, 8).cleaned(with_lineaments=False))[0]
    text = f"{ours:.2f} s, {ours / plain:.2f} of the plain form's {plain:.1f} s"
    report("64 x 64 x 128", text, "a third", ours < plain / 3)


def ridge_power(cube):
    """Of stripes that run along the first axis, and are under 7 traces from crest to crest."""
    lines, traces, _ = cube.shape
    taper = np.outer(np.hanning(lines), np.hanning(traces))[..., None]
    power = np.square(np.abs(np.fft.fft2(cube * taper, axes=(0, 1))))
    along, across = (np.abs(np.fft.fftfreq(count)) for count in (lines, traces))
    return power[along < 0.02][:, across > 0.15].sum()


def real_stacks():
    for path in REAL:
        given = quatseis.open(path)[0].samples[0]
        seconds, result = timed(lambda given=given: cleaned(given))
        share = energy(given - result) / energy(given)
        print(f"     {path.stem} {given.shape}: removes {share:.1%} in {seconds:.2f} s")
        if path.stem == "penobscot_cube":
            fall = 10 * np.log10(ridge_power(given) / ridge_power(result))
            report("Penobscot's stripes", f"fall by {fall:.1f} dB", "15", fall >= 15)
        if given.ndim == 2:
            truth = given[100:356, 100:356].astype(float)
            noisy = truth + migration_noise(np.random.default_rng(0), truth, 3)
            found = [
                energy(truth) / energy(truth - cleaned(noisy, m))
                for m in ("clean-stack", "denoise")
            ]
            print(
                "       with noise added to 3 dB: {:.1f} dB; denoise {:.1f}".format(
                    *10 * np.log10(found)
                )
            )


def bricks():
    gather = quatseis.open(REAL[0])[0]
    recipe = Recipe(steps=(Step.of("clean-stack"),))
    parts = flow_on(HeldVolume(gather), recipe, gather.whole, RunContext()).gather.samples
    whole = run(gather, "clean-stack").gather.samples
    share = energy(parts - whole) / energy(gather.samples - whole)
    report("bricks against the whole", f"{share:.1%} of what is removed", "3%", share < 0.03)


if __name__ == "__main__":
    quality()
    speed()
    if has_field_data():
        real_stacks()
        bricks()
