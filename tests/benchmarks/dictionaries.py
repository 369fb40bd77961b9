"""Dictionary learning against its targets, with defaults. Figures are means of three draws."""

import numpy as np

import quatseis
from measure import FIELD, has_field_data, report, timed
from quatseis.methods.dictionaries.coding import Coder, Rule
from quatseis.methods.dictionaries.lattice import Lattice
from quatseis.numerics.scores import quality_db
from quatseis.synthetic import textures
from quatseis.synthetic.events import add_noise, shot_record

SEEDS = range(3)


def mean_quality(pairs, method, dt, **parameters):
    def settings(clean, noisy):
        true_sigma = parameters.get("sigma") == "true"
        return parameters | ({"sigma": float(np.std(noisy - clean))} if true_sigma else {})

    return np.mean(
        [
            quality_db(clean, quatseis.apply(method, noisy, dt, **settings(clean, noisy)).data)
            for clean, noisy in pairs
        ]
    )


def at_least(what, value, target):
    report(what, f"{value:.1f} dB", f"{target} dB", value >= target)


def denoising():
    scores = {}
    for kind in ("constant", "varying", "ramp"):
        pairs = [textures.uneven_section(kind, seed) for seed in SEEDS]
        scores[kind] = [
            mean_quality(pairs, "cdl", 0.004),
            mean_quality(pairs, "ksvd", 0.004, sigma="true", strength=1),
            mean_quality(pairs, "ksvd", 0.004, sparsity=4),
            mean_quality(pairs, "ksvd", 0.004, sigma="true"),
            mean_quality(pairs, "ksvd", 0.004),
        ]
        print(f"     {kind}: cdl, σ, 4 atoms, 1.15 σ, ksvd's defaults:", np.round(scores[kind], 1))
    ours, by_error, by_count, by_margin, _ = scores["varying"]
    at_least("cdl in varying noise", ours, 17.5)
    at_least("  above K-SVD at the true σ", ours - by_error, 4)
    at_least("  above K-SVD with 4 atoms", ours - by_count, 4)
    at_least("  above K-SVD at 1.15 σ", ours - by_margin, 2)
    at_least("  against constant noise", ours - scores["constant"][0], -1.5)
    pairs = []
    for clean, noisy in (textures.uneven_section("constant", seed) for seed in SEEDS):
        noise = np.fft.irfft(np.fft.rfft(noisy - clean) * (np.fft.rfftfreq(100, 0.004) <= 60))
        pairs.append((clean, clean + noise * np.std(noisy - clean) / np.std(noise)))
    adapted, plain = (mean_quality(pairs, "cdl", 0.004, strength=s) for s in ("auto", 1))
    print(f"     noise below 60 Hz: {adapted:.1f} dB, and {plain:.1f} dB with strength=1")


def clean_shots():
    clean = shot_record(25.0 * np.arange(80), 500, 0.004)[2:]
    for level in (20, 30):
        pairs = [(clean, add_noise(clean, level, seed)) for seed in SEEDS]
        scores = (f"{m} {mean_quality(pairs, m, 0.004):.1f}" for m in ("cdl", "ksvd", "denoise"))
        print(f"     a shot at {level} dB:", *scores)


def joint_atoms():
    clean = shot_record(12.5 * np.arange(100), 300, 0.004)
    for level in (3, -5):
        pairs = [(clean, add_noise(clean, level, seed)) for seed in SEEDS]
        alone, joint = (mean_quality(pairs, "cdl", 0.004, joint=j) for j in (False, True))
        print(f"     3C shot at {level} dB: {alone:.1f} dB each alone, {joint:.1f} dB joint")


def separation():
    pairs = [textures.ringing_section(seed) for seed in SEEDS]
    noise, signal = textures.NOISE_EXAMPLE, textures.SIGNAL_EXAMPLE
    baseline = mean_quality(pairs, "cdl", 0.002)
    for name, examples, target in (
        ("supervised", {"noise": noise, "signal": signal}, 12),
        ("one-class", {"noise": noise}, 10),
    ):
        score = mean_quality(pairs, "dl-separate", 0.002, **examples)
        at_least(f"dl-separate, {name}", score, target)
        at_least("  above cdl", score - baseline, 6)
    print(f"     unsupervised: {mean_quality(pairs, 'dl-separate', 0.002):.1f} dB")


def interpolation():
    dense = textures.aliased_section(np.arange(47) / 2)
    coarse, truth = dense[:, ::2], dense[:, 1::2]
    runs = [quatseis.apply("dl-interpolate", coarse, 0.004, seed=seed).data for seed in SEEDS]
    ours = np.mean([quality_db(truth, each[:, 1::2]) for each in runs])
    at_least("dl-interpolate on withheld traces", ours, 14)
    at_least("  above linear", ours - quality_db(truth, (coarse[:, 1:] + coarse[:, :-1]) / 2), 8)
    scores = []
    for seed in SEEDS:
        at = np.arange(24) + np.pad(np.random.default_rng(seed).uniform(-0.35, 0.35, 22), 1)
        made = quatseis.apply("dl-interpolate", textures.aliased_section(at), 0.004, positions=at)
        scores.append(quality_db(dense, made.data))
    print(f"     from traces up to 0.35 spacings out of place: {np.mean(scores):.1f} dB")


def field_interpolation():
    for name, part in (
        ("viking_shots.sgy", np.s_[:, :119]),
        ("obs_z.sgy", np.s_[:, :99, :700]),
        ("land_shot.su", np.s_[:, :109, :500]),
        ("mobil.sgy", np.s_[:, :59]),
        ("penobscot_xl1155.sgy", np.s_[:, 100:298:2, 200:600]),
    ):
        gather = quatseis.read(FIELD / name)
        coarse, truth = gather.samples[part][:, ::2], gather.samples[part][:, 1::2]
        made = quatseis.apply("dl-interpolate", coarse, gather.dt).data[:, 1::2]
        ours, linear = (quality_db(truth, m) for m in (made, (coarse[:, 1:] + coarse[:, :-1]) / 2))
        print(f"     {name}, every second trace: {ours:.1f} dB, and {linear:.1f} dB linearly")


def ground_roll():
    for name, noise, signal in (
        ("fortworth_z.sgy", (10, 60, 1.6, 2.5), (0, 35, 0.7, 1.2)),
        ("fortworth_x.sgy", (10, 60, 1.6, 2.5), (0, 35, 0.7, 1.2)),
        ("land_shot.su", (150, 180, 1.2, 2.6), (10, 80, 1.2, 3.3)),
    ):
        gather = quatseis.read(FIELD / name)
        seconds, result = timed(
            lambda g=gather, n=noise, s=signal: quatseis.apply("dl-separate", g, noise=n, signal=s)
        )
        low_cut = quatseis.apply("bandpass", gather, fmin=18).data
        for what, after in ((f"{name}, in {seconds:.1f} s", result.data), ("  low-cut", low_cut)):
            drops = []
            for first, last, start, end in (noise, signal):
                box = np.s_[:, first : last + 1, round(start / gather.dt) : round(end / gather.dt)]
                drops.append(20 * np.log10(np.std(gather.samples[box]) / np.std(after[box])))
            print(f"     {what}: noise falls by {drops[0]:.1f} dB and signal by {drops[1]:.1f} dB")


def speed():
    noisy = textures.uneven_section("varying", 0)[1]
    seconds, result = timed(lambda: quatseis.apply("cdl", noisy, 0.004, jobs=1), 5)
    report("cdl on 100 × 100", f"{1e3 * seconds:.0f} ms", "live, 200 ms", seconds < 0.2)
    try:
        from sklearn.linear_model import orthogonal_mp_gram
    except ImportError:
        print("skipped: scikit-learn is not installed")
        return
    atoms = result.extras["atoms"][0].reshape(100, -1).astype(float)
    patches = Lattice((100, 100), (10, 10)).cut(noisy)
    for count in (4, 8):
        ours, codes = timed(lambda n=count: Coder(atoms, Rule(n))(patches), 5)
        theirs, dense = timed(
            lambda n=count: orthogonal_mp_gram(
                atoms @ atoms.T, atoms @ patches.T, n_nonzero_coefs=n
            )
        )
        same = np.mean(np.abs(dense[codes.chosen, codes.patches] - codes.values) < 1e-5)
        value = f"{theirs / ours:.0f} times scikit-learn, with {same:.1%} of coefficients the same"
        report(f"coding with {count} atoms", value, "10 times", theirs > 10 * ours)


if __name__ == "__main__":
    for part in (denoising, clean_shots, joint_atoms, separation, interpolation, speed):
        part()
    if has_field_data():
        field_interpolation()
        ground_roll()
