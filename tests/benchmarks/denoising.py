"""`denoise`, with no parameters, against damped `ssa` tuned on the truth.

Tuning takes minutes. Name a JSON file as the argument to keep the rival's settings between runs.
"""

import json
import sys
from pathlib import Path

import numpy as np

import quatseis
from measure import FIELD, fft_floor, has_field_data, report, timed
from quatseis.engine.flow import run_flow
from quatseis.engine.pool import RunContext
from quatseis.numerics.levels import dominant_period, envelope
from quatseis.numerics.scores import energy, quality_db
from quatseis.project.recipe import Recipe, Step
from quatseis.synthetic.events import shot_record

DT = 0.004
# Files, the grid of a cube, and the window that is scored.
FIELD_SETS = {
    "obs": ("obs_h1.sgy obs_h2.sgy obs_z.sgy", None, np.s_[24:152, 600:1112]),
    "fortworth": ("fortworth_x.sgy fortworth_z.sgy", None, np.s_[:, :1000]),
    "zurich": ("zurich_e.sgy zurich_n.sgy zurich_z.sgy", None, np.s_[:24, :]),
    "mobil": ("mobil.sgy", None, np.s_[:, :]),
    "viking_shots": ("viking_shots.sgy", None, np.s_[:120, :]),
    "land_shot": ("land_shot.su", None, np.s_[:, :750]),
    "oz16": ("oz16.su", None, np.s_[:, :]),
    "penobscot_xl1155": ("penobscot_xl1155.sgy", None, np.s_[150:406, 400:912]),
    "penobscot_cube": ("penobscot_cube.sgy", (250, 150), np.s_[100:164, 40:104, :]),
    "cube3d": ("cube3d.sgy", (10, 100), np.s_[:, :, :]),
    "f3": ("f3.sgy", (23, 18), np.s_[:, :, :]),
}
LEADS = {"synthetic shot": (2.5, 5), "obs": (1.5, 3)}
COLOURS = ("white", "coloured")


def load(name, whole=False):
    if name == "synthetic shot":
        return shot_record(12.5 * np.arange(240) - 1500, 1000, DT), DT
    files, grid, window = FIELD_SETS[name]
    gather = quatseis.read(*(FIELD / file for file in files.split()))
    samples = gather.samples.reshape(len(gather.samples), *(grid or [-1]), len(gather.times))
    return np.ascontiguousarray(samples if whole else samples[:, *window]), gather.dt


def with_noise(clean, colour, snr_db=-3.01, seed=0):
    """Coloured noise falls by 6 dB at 1.5 times the dominant frequency, so it shares the band."""
    noise = np.random.default_rng(seed).standard_normal(clean.shape)
    if colour == "coloured":
        cycles = np.fft.rfftfreq(clean.shape[-1]) * dominant_period(clean)
        noise = np.fft.irfft(np.fft.rfft(noise) / (1 + (cycles / 1.5) ** 2), clean.shape[-1])
    noise *= np.sqrt(energy(clean) / energy(noise)) * 10 ** (-snr_db / 20)
    return (clean + noise).astype(np.float32)


def run_ssa(noisy, dt, setting):
    setting = dict(setting)
    patch = [setting.pop(f"size {axis}") for axis in range(noisy.ndim - 1)]
    return quatseis.apply("ssa", noisy, dt, jobs=1, patch=patch, **setting).data


def tune_ssa(clean, noisy, dt, agc=1):
    """From five starts, climb along each setting and along pairs, until no step helps."""
    period, space = dominant_period(clean), clean.shape[1:-1]
    peak, nyquist = 1 / (period * dt), 0.5 / dt
    widths = (6, 8, 12, 16, 24, 32, 48, 64, 96, 128)
    lengths = [round(period * n) for n in (1.5, 2, 3, 4, 6, 8, 12, 16, 24)]
    ladders = {
        "fmax": sorted({min(peak * n, nyquist) for n in (1.25, 1.5, 1.75, 2, 2.5, 3, 4, 6, 99)}),
        "rank": [1, 2, 3, 4, 5, 6, 8, 10, 12, 16],
        **{f"size {i}": sorted({min(w, n) for w in widths}) for i, n in enumerate(space)},
        f"size {len(space)}": sorted({min(n, clean.shape[-1]) for n in lengths}),
        "fmin": [peak * n for n in (0, 0.1, 0.2, 0.35, 0.5, 0.65)],
        "gain": ["none", "auto"],
    }
    scores = {}

    def setting(rungs):
        return {key: ladders[key][rung] for key, rung in zip(ladders, rungs, strict=True)}

    def score(rungs):
        if not all(0 <= r < len(v) for r, v in zip(rungs, ladders.values(), strict=True)):
            return -np.inf
        if rungs not in scores:
            try:
                scores[rungs] = quality_db(clean / agc, run_ssa(noisy, dt, setting(rungs)) / agc)
            except quatseis.QuatseisError:
                scores[rungs] = -np.inf
        return scores[rungs]

    unit = np.eye(len(ladders), dtype=int)
    moves = [*unit, unit[1] + unit[2], unit[1] + unit[-3], 2 * unit[-3]]

    def climb(rank, width, length):
        start = [4, rank, *[width] * len(space), length, 0, 0]
        best = tuple(min(s, len(v) - 1) for s, v in zip(start, ladders.values(), strict=True))
        previous = None
        while best != previous:
            previous = best
            for move in (sign * move for move in moves for sign in (1, -1)):
                while score(step := tuple((best + move).tolist())) > score(best):
                    best = step
        return best

    starts = [(1, 5, 3), (0, 2, 2), (4, 3, 6), (4, 7, 2), (2, 1, 4)]
    return setting(max((climb(*start) for start in starts), key=score))


def denoise(samples, dt, **parameters):
    return quatseis.apply("denoise", samples, dt, jobs=1, **parameters).data


def agc_of(samples, dt):
    return envelope(samples, round(0.1 / dt))


def with_trouble(clean, kind, seed=1):
    """White noise at 5 dB, and one kind of trouble. Returns the truth and the input."""
    rng = np.random.default_rng(seed)
    noisy = with_noise(clean, "white", 5)
    noise, (components, traces, length) = noisy - clean, clean.shape
    if kind == "noise rising 20 dB with time":
        noisy = clean + noise * np.geomspace(0.3, 3, length, dtype=np.float32)
    elif kind == "5% of traces 20 dB noisier":
        noisy += 9 * noise * (rng.random((components, traces, 1)) < 0.05)
    elif kind == "5% of traces 10 dB noisier":
        noisy += 2.16 * noise * (rng.random((components, traces, 1)) < 0.05)
    elif kind == "bursts":
        burst = with_noise(clean, "coloured", -20, seed) - clean
        for _ in range(components * traces // 4):
            place = rng.integers(components), rng.integers(traces)
            start = rng.integers(length - 60)
            noisy[*place, start : start + 60] += np.hanning(60) * burst[*place, :60]
    elif kind == "hum or a bias on every trace":
        cycles = 0.21 * np.arange(length) * rng.integers(2, size=(components, traces, 1))
        noisy += 2 * clean.std() * np.sin(2 * np.pi * (cycles + rng.random((*cycles.shape[:2], 1))))
    elif kind == "swell":
        cycles = np.fft.rfftfreq(4 * length) * dominant_period(clean)
        white = np.fft.rfft(rng.standard_normal((components, traces, 4 * length)))
        swell = np.fft.irfft(white / (1 + (cycles / 0.2) ** 8))[..., :length]
        swell *= rng.lognormal(0, 0.5, (components, traces, 1))
        noisy += swell * 1.4 * clean.std() / swell.std()
    elif kind in ("20% dead traces", "a mute"):
        dead = rng.random((traces, 1)) < 0.2
        live = np.arange(length) > 2 * np.arange(traces)[:, None] if kind == "a mute" else ~dead
        return clean * live, noisy * live
    return clean, noisy


TROUBLES = (
    "none",
    "noise rising 20 dB with time",
    "5% of traces 10 dB noisier",
    "5% of traces 20 dB noisier",
    "bursts",
    "hum or a bias on every trace",
    "swell",
    "20% dead traces",
    "a mute",
)


def ahead_of_first_breaks(samples, dt, start, share=0.1):
    """Mark 60 to 250 ms before each trace first reaches a share of its peak after `start`."""
    motion = np.linalg.norm(samples[..., start:], axis=0)
    breaks = start + np.argmax(motion > share * motion.max(axis=-1, keepdims=True), axis=-1)
    index = np.arange(samples.shape[-1])
    lead = (breaks[:, None] - index) * dt
    return (lead >= 0.06) & (lead <= 0.25) & (index >= start)


def rival(key, clean, noisy, dt, settings, agc=1):
    if key not in settings:
        settings[key] = tune_ssa(clean, noisy, dt, agc)
    return run_ssa(noisy, dt, settings[key])


def leads(names, settings):
    print("| Data | `denoise`, white | coloured | `ssa`, white | coloured | Lead | After AGC |")
    found = {}
    for name in names:
        (clean, dt), scores = load(name), []
        for colour in COLOURS:
            noisy = with_noise(clean, colour)
            outputs = denoise(noisy, dt), rival(f"{name}, {colour}", clean, noisy, dt, settings)
            gains = 1, agc_of(noisy, dt)
            scores.append([[quality_db(clean / g, out / g) for out in outputs] for g in gains])
        scores = np.array(scores)
        found[name], gained = (scores[..., 0] - scores[..., 1]).mean(axis=0)
        cells = " | ".join(f"{score:.1f}" for score in scores[:, 0].T.ravel())
        print(f"| {name} | {cells} | {found[name]:.2f} | {gained:.2f} |", flush=True)
    for name, lead in found.items():
        least, aim = LEADS.get(name, (0, 2))
        report(f"lead on {name}", f"{lead:.2f} dB", f"{least} dB, aim {aim}", lead >= least)


def troubles(names):
    print("| 5 dB white noise, and |", " | ".join(names), "|")
    records = [load(name) for name in names]
    for kind in TROUBLES:
        cases = [(*with_trouble(clean, kind), dt) for clean, dt in records]
        cells = [
            f"{quality_db(truth, noisy):.1f} to {quality_db(truth, denoise(noisy, dt)):.1f}"
            for truth, noisy, dt in cases
        ]
        print(f"| {kind} | {' | '.join(cells)} |", flush=True)


def raw_records(settings):
    samples, dt = load("zurich", whole=True)
    far = np.s_[:, 16:, 300:1300]
    kept = [energy(denoise(s, dt)[far]) / energy(s[far]) for s in np.split(samples, 5, axis=1)]
    shares = ", ".join(f"{share:.0%}" for share in kept)
    report("zurich's shots, energy kept on the far eight traces", shares, "70%", min(kept) >= 0.7)
    # The ringing at the top of obs is no first break, and those of oz16 are faint.
    for name, start, share in (("obs", 150, 0.1), ("oz16", 0, 0.005)):
        samples, dt = load(name, whole=True)
        ahead = ahead_of_first_breaks(samples, dt, start, share)
        rise = 10 * np.log10(energy(denoise(samples, dt) * ahead) / energy(samples * ahead))
        report(f"{name}, ahead of the first breaks", f"{rise:+.2f} dB", "no rise", rise <= 0)
    # Noise that follows the record's level hides the weak arrivals as much as the strong.
    for name in ("obs", "fortworth", "zurich", "land_shot", "oz16"):
        clean, dt = load(name, whole=name != "zurich")
        agc = agc_of(clean, dt)
        noisy = agc * with_noise(clean / agc, "white") * (clean != 0)
        outputs = denoise(noisy, dt), rival(f"{name}, raw", clean, noisy, dt, settings, agc)
        ours, theirs = (quality_db(clean / agc, out / agc) for out in outputs)
        what = f"{name}, whole, with noise that follows its AGC"
        report(what, f"{ours:.1f} dB after that AGC", f"{theirs:.1f} dB of ssa", ours >= theirs)


def speed(samples, dt):
    """Each is timed in turn with the floor, so that a drifting machine biases neither."""
    gather, context = quatseis.Gather(samples, dt), RunContext(1)
    strengths = iter(np.linspace(0.01, 0.99, 99)), iter(np.linspace(1.01, 3, 99))

    def move(slider):
        steps = (Step.of("denoise", {"strength": float(next(slider))}),)
        return lambda: run_flow(gather, Recipe(steps=steps), context)

    move(strengths[0])()
    rounds = [
        [fft_floor(), *(timed(w)[0] for w in (lambda: denoise(samples, dt), *map(move, strengths)))]
        for _ in range(9)
    ]
    floor, whole, weaker, stronger = np.median(rounds, axis=0)
    value = f"{whole / floor:.1f} ({whole:.3f} s)"
    report("CPU time on obs, over the floor", value, "15, aim 8", whole <= 15 * floor)
    print(f"     A new strength takes {weaker:.3f} s below 1, and {stronger:.3f} s above")


def main(settings):
    shot, dt = load("synthetic shot")
    score = quality_db(shot, denoise(shot, dt))
    report("noise-free shot", f"{score:.0f} dB", "40 dB", score >= 40)
    field = has_field_data()
    leads(["synthetic shot", *(FIELD_SETS if field else ())], settings)
    troubles(["synthetic shot", *["obs"] * field])
    if field:
        raw_records(settings)
        speed(*load("obs", whole=True))


if __name__ == "__main__":
    store = Path(sys.argv[1]) if sys.argv[1:] else None
    tuned = json.loads(store.read_text()) if store and store.exists() else {}
    main(tuned)
    if store:
        store.write_text(json.dumps(tuned, indent=1))
