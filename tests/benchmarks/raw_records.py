"""What the filters do to raw land, ocean-bottom and VSP records."""

import numpy as np

import quatseis
from measure import FIELD, OBS, has_field_data, report, timed
from quatseis.numerics.levels import envelope
from quatseis.numerics.scores import energy, pick_traces, quality_db, share_removed
from quatseis.project.storage import load_preset
from quatseis.synthetic import spinning_vsp
from quatseis.synthetic.events import add_noise, render, shot_record
from quatseis_resources import FOLDER
from raw_gathers import DT, run

ZURICH = [FIELD / f"zurich_{name}.sgy" for name in "enz"]
FORT_WORTH = [FIELD / f"fortworth_{name}.sgy" for name in "xz"]


def filtered(method, samples, dt=None, **parameters):
    return quatseis.apply(method, samples, dt, jobs=1, **parameters).data


def preset(name):
    return load_preset(FOLDER / "presets" / f"{name}.qflow").steps


def weak_traces():
    gather, far = quatseis.open(*ZURICH)[0], np.s_[:, -8:, 300:1300]
    result = filtered("qssa", gather)
    kept = energy(result[far]) / energy(gather.samples[far])
    noisy = add_noise(gather.samples, 0)
    left = energy(filtered("qssa", noisy, gather.dt) - result) / energy(noisy - gather.samples)
    value = (
        f"{kept:.1%}; {share_removed(gather.samples, result):.0%} of the whole is removed, and "
        f"{1 - left:.0%} of added white noise"
    )
    report("zurich, energy kept on the far traces", value, "70%", kept >= 0.7 and left < 0.5)


def early_arrivals():
    for name, files, method in (("obs", OBS, "qssa"), ("oz16", [FIELD / "oz16.su"], "ssa")):
        gather = quatseis.read(*files)
        ahead = run(gather, "first-breaks").gather.picks[:, None] - gather.times
        window = (ahead >= 0.06) & (ahead <= 0.25)
        before, after, ungained = (
            np.square(samples * window, dtype=np.float64).sum(axis=(0, 2))
            for samples in (
                gather.samples,
                filtered(method, gather),
                filtered(method, gather, gain="none"),
            )
        )
        rise, raw = (10 * np.log10(each.sum() / before.sum()) for each in (after, ungained))
        by_trace = np.percentile(10 * np.log10(after / before), [50, 100]).round(1)
        value = f"{rise:+.1f} dB; median and worst trace {by_trace}; {raw:+.1f} with gain=none"
        report(f"{name}, {method}, ahead of the first breaks", value, "under 1 dB", rise < 1)


def orientation():
    errors, scores = [], []
    for seed in range(5):
        vsp = spinning_vsp.spinning_vsp(10, seed)
        result = run(quatseis.Gather(vsp.recorded, spinning_vsp.DT), "first-breaks", "rotate")
        errors.append((result.extra("azimuth") - vsp.azimuths + 180) % 360 - 180)
        outputs = [
            filtered("qssa", samples, spinning_vsp.DT)
            for samples in (result.gather.samples, vsp.oriented, vsp.recorded)
        ]
        scores.append(
            [quality_db(vsp.truth, each) for each in outputs[:2]]
            + [quality_db(vsp.truth[2], each[2]) for each in outputs[::2]]
        )
    error, (ours, true, z, z_spinning) = np.sqrt(np.mean(np.square(errors))), np.mean(scores, 0)
    report("VSP at 10 dB, RMS azimuth error", f"{error:.1f}°", "5°", error <= 5)
    value = f"{ours:.2f} dB against {true:.2f}; Z {z:.1f} dB, and {z_spinning:.1f} if not oriented"
    report("VSP, oriented then qssa", value, "within 1 dB", ours > true - 1)


def dead_traces(name, clean, dt):
    noisy, live = add_noise(clean, 10), ~pick_traces(np.ones(clean.shape[1], bool), 0.18)
    for method in ("qssa", "vssa", "ssa", "qfxdecon", "qfkt"):
        whole_s, complete = timed(lambda m=method: filtered(m, noisy, dt))
        seconds, missing = timed(lambda m=method: filtered(m, noisy * live[:, None], dt))
        zeros = filtered(method, noisy * live[:, None], dt, dead="zeros")
        ours, plain = (
            np.vdot(each[:, live], clean[:, live]) / np.vdot(complete[:, live], clean[:, live])
            for each in (missing, zeros)
        )
        value = f"{ours:.3f} in {seconds / whole_s:.1f} times the time; {plain:.3f} as zeros"
        report(f"{name}, 18% dead, {method} amplitude", value, "within 3%", abs(ours - 1) <= 0.03)


def statics_and_noisy_traces(clean):
    noisy = add_noise(clean, 5)
    print(f"shot at 5 dB, qssa: {quality_db(clean, filtered('qssa', noisy, DT)):.1f} dB")
    for size in (0.008, 0.016):
        statics = np.random.default_rng(0).normal(0, size, clean.shape[1])
        phase = np.exp(-2j * np.pi * statics[:, None] * np.fft.rfftfreq(clean.shape[-1], DT))
        truth, given = (np.fft.irfft(np.fft.rfft(each) * phase) for each in (clean, noisy))
        plain, shifted = (
            quality_db(truth, filtered("qssa", given, DT, **settings))
            for settings in ({}, {"shift": "picks", "picks": 0.2 + statics})
        )
        print(f"  statics of {1e3 * size:g} ms: {plain:.1f} dB, and {shifted:.1f} with the shift")
    bad = [40, 110, 190]
    noisy[0, bad] += 10 * noisy.std() * np.random.default_rng(1).normal(size=noisy[0, bad].shape)
    good, gather = np.delete(np.arange(clean.shape[1]), bad), quatseis.Gather(noisy, DT)
    plain, killed = (
        quality_db(clean[:, good], run(gather, *steps, "qssa").gather.samples[:, good])
        for steps in ([], [("edit-traces", {"kill": "noisy"})])
    )
    print(f"  three noisy traces: {plain:.1f} dB on the rest, and {killed:.1f} with kill=noisy")


def weak_component(clean):
    units = np.float32([1, 0.1, 1])[:, None, None]
    gather = quatseis.Gather(add_noise(clean, 5) * units, DT)
    for step in (("qssa", {}), ("qssa", {"balance": "components"}), ("ssa", {})):
        result = run(gather, step)
        score = quality_db(0.1 * clean[1], result.gather.samples[1])
        print(f"  Y made 20 dB weaker, {step}: {score:.1f} dB on Y.", *result.notices)


def ground_roll():
    """The record's own reflections are unknown, so known ones are added and followed."""
    gather = quatseis.read(*FORT_WORTH)
    frequencies = np.fft.rfftfreq(len(gather.times), gather.dt)
    level = (
        0.2
        * envelope(gather.samples, 250)
        * ~run(gather, preset("ground-roll")[0]).extra("killed")[..., None]
    )

    def in_band(samples, low, high):
        spectra = np.fft.rfft(samples)[..., (frequencies >= low) & (frequencies <= high)]
        return np.sum(np.abs(spectra) ** 2)

    def reflections(frequency):
        times = (np.hypot(apex, 0.007 * (np.arange(147) - 77)) for apex in (1, 1.5, 2, 2.5, 3))
        events = [(each, np.ones((2, 147)), frequency) for each in times]
        return level * render(events, len(gather.times), gather.dt)

    print("| fortworth | 4-14 Hz | 20-60 Hz | added 15 Hz reflections | added 30 Hz |")
    kill, model = preset("ground-roll")
    killed = run(gather, kill).gather
    cuts = {f"low-cut at {f} Hz": ("bandpass", {"fmin": f}) for f in (14, 20)}
    for name, step in {"preset": model, **cuts}.items():
        result = run(killed, step).gather.samples
        cells = [in_band(result, *b) / in_band(killed.samples, *b) for b in ((4, 14), (20, 60))]
        for added in map(reflections, (15, 30)):
            change = run(killed.with_samples(killed.samples + added), step).gather.samples - result
            cells.append(np.vdot(change, added) / energy(added))
        print(f"| {name} |", " | ".join(f"{cell:.1%}" for cell in cells), "|")


def presets():
    for name, files in (
        ("raw-land-shot", [FIELD / "oz16.su"]),
        ("raw-land-shot", [FIELD / "land_shot.su"]),
        ("raw-land-shot", ZURICH),
        ("raw-land-shot", FORT_WORTH),
        ("ground-roll", FORT_WORTH),
        ("ocean-bottom", OBS),
    ):
        gather = quatseis.open(*files)[0]
        seconds, result = timed(lambda g=gather, n=name: run(g, *preset(n)))
        removed = share_removed(gather.samples, result.gather.samples)
        print(
            f"{name}, {files[0].name}: {removed:.0%} removed in {seconds:.2f} s.", *result.notices
        )


if __name__ == "__main__":
    shot = shot_record(12.5 * np.arange(240) - 1500, 500, DT)
    orientation()
    dead_traces("shot", shot, DT)
    statics_and_noisy_traces(shot)
    weak_component(shot)
    if has_field_data():
        obs = quatseis.read(*OBS)
        dead_traces("obs", obs.samples[..., 150:1150], obs.dt)
        weak_traces()
        early_arrivals()
        ground_roll()
        presets()
