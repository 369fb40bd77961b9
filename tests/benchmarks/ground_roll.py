"""Quality and speed of `remove-ground-roll`, on known truth and on the Fort Worth shot."""

import numpy as np

import quatseis
from land_shots import APEXES, END_ON, converted_kept, placed, probe_score, swath
from literal_ground_roll import literal_removal
from measure import FIELD, has_field_data, report, timed
from quatseis.numerics.scores import quality_db
from quatseis.project.storage import load_preset
from quatseis.synthetic.ground_roll import DT, land_shot
from quatseis_resources import FOLDER
from raw_gathers import run

METHOD = "remove-ground-roll"
OTHERS = {
    "bandpass fmin=24": ("bandpass", {"fmin": 24}),
    "fk-fan gain=auto": ("fk-fan", {"gain": "auto", "spacing": 10}),
    "the ground-roll preset": load_preset(FOLDER / "presets" / "ground-roll.qflow").steps[-1],
}


def filtered(samples, points, step=METHOD):
    return run(placed(samples, points), step).gather.samples


def check(what, shot, least):
    found = quality_db(shot.truth, filtered(shot.data, shot.offsets))
    report(what, f"{found:.1f} dB", least, found >= least)


def synthetics():
    for seed in range(5):
        check(f"seed {seed}", land_shot(seed), 12.5)
    check("doubled spacing", land_shot(0, END_ON[::2]), 8.5)
    check("back-scatter", land_shot(scatter_db=-10), 12)
    check("4 ms statics", land_shot(statics=0.004), 10)
    check("25% coupling", land_shot(coupling=0.25), 12)
    check("split spread", land_shot(0, np.r_[-END_ON[::-1], END_ON]), 12)
    check("uneven", land_shot(0, END_ON + np.random.default_rng(0).uniform(-4, 4, 96)), 12)
    check("roll 30 dB up", land_shot(ratio_db=30), 8)


def geometries():
    shot, live = land_shot(), np.random.default_rng(0).random(96) > 0.15
    result = filtered(shot.data * live[:, None], shot.offsets)
    print(f"15% dead: {quality_db(shot.truth[:, live], result[:, live]):.1f} dB")
    print(
        f"no geometry: {quality_db(shot.truth, quatseis.apply(METHOD, shot.data, DT).data):.1f} dB"
    )
    data, truth, points = swath([50, -150, 250], 10 * np.arange(-40, 40) + 3.0)
    lines = zip(*(np.hsplit(each, 3) for each in (truth, filtered(data, points))), strict=True)
    print(
        "3D lines 50, 150 and 250 m aside:", *(f"{quality_db(*each):.1f}" for each in lines), "dB"
    )
    clean = shot.truth + shot.noise
    is_same = np.array_equal(np.float32(clean), filtered(clean, shot.offsets))
    report("no ground roll: unchanged", is_same, True, is_same)
    found = quality_db(clean, filtered(clean, shot.offsets, (METHOD, {"velocity": 1400})))
    print(f"no ground roll, velocity=1400: {found:.1f} dB")


def against_others():
    shot = land_shot()
    for name, step in {METHOD: METHOD, **OTHERS}.items():
        found = quality_db(shot.truth, filtered(shot.data, shot.offsets, step))
        kept = converted_kept(lambda data, step=step: filtered(data, shot.offsets, step), shot)
        print(f"{name}: {found:.1f} dB; keeps {kept:.2f} of the PS under the roll")
    together = run(placed(shot.data, shot.offsets), METHOD).outcomes[0]
    step = METHOD, together.resolved.model_dump()
    apart = np.vstack([filtered(each[None], shot.offsets, step) for each in shot.data])
    print(f"components apart: {quality_db(shot.truth, apart):.1f} dB")


def speed():
    shot = land_shot()
    ours, outcome = timed(lambda: run(placed(shot.data, shot.offsets), METHOD).outcomes[0], 5)
    plain, expected = timed(lambda: literal_removal(shot.data, DT, shot.offsets, outcome.resolved))
    figures = f"{ours / plain:.2f}: {ours:.2f} s against {plain:.1f} s"
    report("CPU time over plain NumPy's", figures, 0.25, ours <= plain / 4)
    print(f"the two agree to {quality_db(expected, outcome.data):.0f} dB")


def fort_worth():
    for name, least_drop, least_gain in (("z", 20, 0.85), ("x", 16, 0.8)):
        gather = quatseis.read(FIELD / f"fortworth_{name}.sgy")

        def process(samples, gather=gather):
            return quatseis.apply(METHOD, gather.with_samples(np.float32(samples))).data

        drop, gain, outside = probe_score(process, gather.samples, gather.dt, APEXES[name])
        report(f"Fort Worth {name}: drop", f"{drop:.1f} dB", least_drop, drop >= least_drop)
        report("  reflections kept", f"{gain:.2f}", least_gain, gain >= least_gain)
        report("  changed outside the cone", f"{outside:.1%}", "5%", outside <= 0.05)


if __name__ == "__main__":
    synthetics()
    geometries()
    against_others()
    speed()
    if has_field_data():
        fort_worth()
