import numpy as np
import pytest

import quatseis
from quatseis.engine.flow import run_flow
from quatseis.engine.pool import RunContext
from quatseis.methods.denoise import denoiser, frames, slices
from quatseis.methods.denoise.frames import Frame, Windows
from quatseis.methods.denoise.gain_kernels import diagonalise
from quatseis.methods.denoise.narrowband import narrowband_noise
from quatseis.numerics.scores import energy, quality_db
from quatseis.project.recipe import Recipe, Step
from quatseis.synthetic.events import add_noise, plane_waves, render, shot_record

DT = 0.004
CLEAN = shot_record(12.5 * np.arange(72) - 300, 320, DT)
NOISY = add_noise(CLEAN, 0)
SIGMA = np.sqrt(np.mean(CLEAN**2))


def run(samples, dt=DT, **parameters):
    return quatseis.apply("denoise", samples, dt, **{"jobs": 1} | parameters)


def white(*shape, seed=1):
    return np.random.default_rng(seed).standard_normal(shape, np.float32)


def low_passed(*shape):
    """Noise of unit variance whose power is 1 / (1 + (f / 30 Hz)²)²."""
    response = 1 / (1 + (np.fft.rfftfreq(shape[-1], DT) / 30) ** 2)
    noise = np.fft.irfft(np.fft.rfft(white(*shape)) * response, shape[-1])
    return (noise / noise.std()).astype(np.float32)


@pytest.fixture(scope="module")
def plain():
    return run(NOISY)


@pytest.mark.parametrize(("shape", "patch"), [((37, 101), (8, 20)), ((5, 21, 40), (12, 6, 90))])
def test_tiles_of_spectra_add_up_to_the_input(shape, patch, monkeypatch):
    monkeypatch.setattr(frames, "_TILE_COEFFICIENTS", 1)
    monkeypatch.setattr(frames, "_MOST_WINDOWS", 4)
    samples = white(2, *shape)
    total = np.zeros_like(samples)
    for tile in Frame(tuple(map(Windows.overhanging, shape, patch))).tiles(2):
        ones = np.ones((2, len(tile.frequencies)), np.float32)
        total[:, *tile.box] += tile.synthesise(tile.analyse(samples, ones), ones)
    np.testing.assert_allclose(total, samples, atol=1e-5)


def test_windows_of_an_awkward_length_are_transformed_alike(monkeypatch):
    samples = white(2, 9, 211)
    frame = Frame((Windows.overhanging(9, 6), Windows.overhanging(211, 422)), highest=0.2)
    weights = 1 + np.square(white(2, len(frame.frequencies)))

    def there_and_back():
        spectra = frame.analyse(samples, weights)
        return spectra, frame.synthesise(spectra, weights)

    by_library = there_and_back()
    monkeypatch.setattr(slices, "is_quick", lambda size: True)
    for found, expected in zip(by_library, there_and_back(), strict=True):
        assert quality_db(expected, found) > 100


@pytest.mark.parametrize(("size", "rank"), [(2, 2), (3, 0), (3, 1), (3, 3), (4, 2), (6, 6)])
def test_the_axes_of_motion_make_the_covariance_diagonal(size, rank):
    motion = np.random.default_rng(0).standard_normal((50, size, rank)) * np.geomspace(1, 1e4, rank)
    covariance = motion @ motion.mT
    diagonal, axes = covariance.copy(), np.tile(np.eye(size), (50, 1, 1))
    diagonalise(diagonal, axes)
    powers = diagonal.diagonal(axis1=1, axis2=2)
    np.testing.assert_allclose(np.sort(powers), np.linalg.eigvalsh(covariance), 1e-6, 1e-6)
    assert np.abs(axes * powers[:, None] @ axes.mT - covariance).max() <= 1e-6 * covariance.max()


def test_a_patch_holds_the_fourier_transform_of_its_tapered_samples():
    samples = white(1, 16, 40)
    frame = Frame((Windows.overhanging(16, 8), Windows.overhanging(40, 20)))
    patch = frame.analyse(samples, np.ones((1, 11), np.float32))[0, 2, 1, :, 0]
    spectrum = (patch[:, :, 0] + 1j * patch[:, :, 1]).reshape(8, -1)[:, :11]
    taper = np.outer(*(np.sin(np.pi * (np.arange(n) + 0.5) / n) for n in (8, 20)))
    expected = np.fft.rfft2(samples[0, 4:12, :20] * taper) / np.linalg.norm(taper)
    np.testing.assert_allclose(spectrum, expected, atol=1e-5)


@pytest.mark.parametrize("noise", [white, low_passed])
def test_it_beats_the_best_of_a_sweep_of_ssa(noise):
    noisy = CLEAN + np.sqrt(2) * SIGMA * noise(*CLEAN.shape)
    rivals = [
        quatseis.apply("ssa", noisy, DT, rank=rank, patch=(width, 32), fmax=55).data
        for rank in (1, 2)
        for width in (16, 32)
    ]
    assert quality_db(CLEAN, run(noisy).data) > 2.5 + max(quality_db(CLEAN, r) for r in rivals)


@pytest.mark.parametrize("components", [1, 2, 4])
@pytest.mark.parametrize("space", [(40,), (14, 12), (1, 40)])
def test_gathers_and_cubes_are_cleaned(space, components):
    clean = plane_waves(space, 100, DT, components=components)
    assert quality_db(clean, run(add_noise(clean, 0)).data) > 11


@pytest.mark.parametrize(
    "clean",
    [
        CLEAN,
        CLEAN * (np.abs(CLEAN) > 1e-6),
        shot_record(50.0 * np.arange(36), 400, DT),
        plane_waves((14, 12), 100, DT),
    ],
    ids=["shot", "silent between events", "aliased", "cube"],
)
def test_noise_free_data_come_back(clean):
    assert quality_db(clean, run(clean).data) > 40


def test_sizes_follow_the_period_and_not_the_samples():
    fine = shot_record(12.5 * np.arange(40), 2400, DT / 8)[2:]
    coarse = fine[..., ::8]
    # Eight times the samples in eight times the noise power hold the same information.
    scores = [quality_db(c, run(add_noise(c, snr)).data) for c, snr in ((coarse, 0), (fine, -9))]
    assert scores[1] == pytest.approx(scores[0], abs=1)


def test_the_units_of_a_component_do_not_matter(plain):
    units = np.float32([1e20, 1, 1e-20])[:, None, None]
    scaled = run(NOISY * units)
    assert quality_db(plain.data, scaled.data / units) > 60
    assert quality_db(plain.extras["noise_level"], scaled.extras["noise_level"] / units) > 60


@pytest.mark.parametrize("noise", [white, low_passed])
def test_a_component_of_pure_noise_is_emptied_and_harms_no_other(plain, noise):
    junk = 100 * noise(1, *CLEAN.shape[1:])
    result = run(np.concatenate([junk, NOISY])).data
    assert quality_db(CLEAN, result[1:]) > quality_db(CLEAN, plain.data) - 0.3
    assert energy(result[0]) < 0.01 * energy(junk)


def test_an_empty_component_changes_nothing(plain):
    result = run(np.concatenate([0 * NOISY[:1], NOISY])).data
    np.testing.assert_array_equal(result[1:], plain.data)
    assert not result[0].any()


def test_the_reported_noise_is_the_noise_that_was_added():
    level = SIGMA * np.geomspace(0.5, 2, 72)[:, None] * np.geomspace(0.5, 2, 320)
    extras = run(CLEAN + level * low_passed(*CLEAN.shape)).extras
    errors_db = 20 * np.log10(extras["noise_level"] / level)  # The level spans 24 dB.
    assert abs(np.median(errors_db)) < 1 and np.percentile(np.abs(errors_db), 90) < 3
    expected = 1 / (1 + (extras["frequencies"] / 30) ** 2) ** 2
    ratio = extras["noise_spectrum"] / (expected / expected.mean())
    assert np.percentile(ratio, [10, 90]) == pytest.approx(1, abs=0.3)


def test_the_summary_gives_the_share_of_noise():
    summary = run(add_noise(CLEAN[2:], 0)).extras["summary"]
    assert summary.shape == () and str(summary).endswith(" ms.")
    assert int(str(summary).split("about ")[1].split("%")[0]) == pytest.approx(50, abs=4)


def test_bad_traces_and_bursts_are_found_and_cost_little(plain):
    noisy = NOISY.copy()
    noisy[0, [0, 30, 31]] += 20 * SIGMA * white(3, 320)
    noisy[2, 50, 100:150] += 40 * SIGMA * np.hanning(50) * low_passed(50)
    result = run(noisy)
    assert quality_db(CLEAN, result.data) > quality_db(CLEAN, plain.data) - 1
    assert np.median(result.extras["noise_level"][0, 30]) == pytest.approx(20 * SIGMA, rel=0.25)
    assert "bad traces" in str(result.extras["summary"])
    assert "bad traces" not in str(plain.extras["summary"])


def test_zeros_are_missing_and_not_quiet(plain):
    live = np.arange(320) > 2 * np.arange(72)[:, None]
    live[np.random.default_rng(2).random(72) < 0.2] = False
    result, truth = run(NOISY * live), CLEAN * live
    assert not result.data[:, ~live].any()
    assert quality_db(truth, result.data) > quality_db(truth, plain.data * live) - 2
    assert np.median(result.extras["noise_level"][:, live]) == pytest.approx(SIGMA, rel=0.1)


def test_weak_arrivals_stay_and_none_are_invented():
    offsets = np.arange(48)
    breaks = 0.4 + 0.008 * offsets + 0.002 * white(48)
    amplitudes = np.geomspace(1000, 1, 48)[None]
    clean = render([(breaks + 0.15 * n, amplitudes / 2**n, 25.0) for n in range(3)], 400, DT)
    noisy = clean + 0.05 * white(*clean.shape)
    noisy[0, 10] = 1e-4 * white(400)
    result = run(noisy).data
    assert quality_db(clean[:, -8:], result[:, -8:]) > quality_db(clean[:, -8:], noisy[:, -8:])
    ahead = DT * np.arange(400) < breaks[:, None] - 0.06
    assert energy(result * ahead) < energy(noisy * ahead)
    assert energy(result[0, 10]) < 2 * energy(noisy[0, 10])


def test_noise_that_follows_uneven_traces_is_removed_from_the_weak_ones_too():
    gain = np.exp(white(72, 1, seed=3)) * np.geomspace(100, 1, 320)
    noisy = add_noise(CLEAN, -3)
    assert quality_db(CLEAN, run(noisy * gain).data / gain) > 3


def test_scattered_signal_is_kept_under_noise_that_follows_the_envelope():
    frequencies = np.fft.rfftfreq(CLEAN.shape[-1], DT) / 15
    wavelet = frequencies**2 * np.exp(-(frequencies**2))
    scattered = np.fft.irfft(np.fft.rfft(white(*CLEAN.shape, seed=2)) * wavelet)
    signal = scattered / scattered.std() + np.sin(2 * np.pi * 15 * DT * np.arange(320))
    gain = np.geomspace(1, 0.003, 320) * np.exp(white(72, 1, seed=3) / 2)
    noisy = signal + white(*CLEAN.shape)
    # Without the scattered part, the best that could be had is 1.8 dB.
    assert quality_db(signal, run(gain * noisy).data / gain) > 5


def narrowband(kind):
    times, levels = DT * np.arange(320), np.exp(white(3, 72, 1, seed=4) / 2)
    if kind == "bias":
        return levels * white(3, 72, 1) + 0 * times
    if kind == "hum":
        return levels * np.sin(2 * np.pi * 50.2 * times + 9 * white(3, 72, 1))
    waves = [np.sin(2 * np.pi * f * times + 9 * white(3, 72, 1, seed=f)) for f in range(1, 5)]
    return (
        levels
        * np.sum(waves, axis=0)
        * (np.arange(72)[:, None] % 9 < (9 if kind == "swell" else 3))
    )


@pytest.mark.parametrize("kind", ["bias", "hum", "swell", "swell on some traces"])
def test_narrowband_noise_is_removed_and_counted(kind):
    noisy = add_noise(CLEAN, 15) + SIGMA * narrowband(kind)
    result = run(noisy)
    assert quality_db(CLEAN, result.data) > 18 and "hum, bias or swell" in str(
        result.extras["summary"]
    )
    scores = quatseis.assess("ssa", noisy, DT, reference=CLEAN)
    np.testing.assert_allclose(scores.estimated_snr_db, scores.true_snr_db, atol=1)


def test_a_low_cut_is_suggested_against_swell():
    noisy = add_noise(CLEAN, 15) + SIGMA * narrowband("swell")
    assert 3 < quatseis.suggest("ssa", noisy[2:], DT)["fmin"] < 15


def test_a_wave_train_that_the_traces_share_is_no_hum():
    train = np.sin(2 * np.pi * (30.3 * DT * np.arange(320) - 0.2 * np.arange(72)[:, None]))[None]
    assert not run(add_noise(train, 20)).extras["narrowband_noise"].any()


@pytest.mark.parametrize("seed", range(8))
def test_reversed_traces_do_not_make_the_signal_pass_for_swell(seed):
    flipped = CLEAN * np.where(white(3, 72, 1, seed=seed) > 0.5, -1, 1).astype(np.float32)
    assert not narrowband_noise(flipped, RunContext(1)).any()


def test_a_trace_that_is_only_louder_is_kept():
    louder = CLEAN * np.where(np.arange(72) == 50, 4, 1)[:, None]
    assert quality_db(louder[:, 50], run(add_noise(louder, 30)).data[:, 50]) > 20


def test_bad_traces_are_mended_where_the_rest_is_clean():
    bad = np.isin(np.arange(72), [9, 10, 31, 60])[:, None]
    assert quality_db(CLEAN, run(CLEAN + 4.5 * SIGMA * bad * white(*CLEAN.shape)).data) > 20


def test_strength_runs_from_the_input_to_less_and_less():
    results = [run(NOISY[2:], strength=strength).data for strength in (0, 0.5, 1, 2, 4)]
    np.testing.assert_array_equal(results[0], NOISY[2:])
    assert np.all(np.diff([energy(result) for result in results]) < 0)


def test_the_slider_does_not_measure_again(monkeypatch, plain):
    gather, context = quatseis.Gather(NOISY, DT), RunContext(1)
    run_flow(gather, Recipe(steps=(Step.of("denoise", {"strength": 0.5}),)), context)
    monkeypatch.setattr(denoiser, "analyse", None)
    again = run_flow(gather, Recipe(steps=(Step.of("denoise"),)), context)
    np.testing.assert_array_equal(again.gather.samples, plain.data)


def test_workers_do_not_change_a_sample(monkeypatch):
    monkeypatch.setattr(frames, "_TILE_COEFFICIENTS", 2**14)
    np.testing.assert_array_equal(run(NOISY, jobs=3).data, run(NOISY).data)


@pytest.mark.parametrize(
    "samples",
    [
        np.zeros((2, 8, 30)),
        np.ones((2, 8, 30)),
        np.eye(40)[None],
        white(1, 6, 16),
        white(3, 2, 7, 17),
        white(1, 30, 60) * (np.arange(30) == 4)[:, None],
        np.tile([1.0, -1.0], (1, 9, 20)),
    ],
    ids=["zeros", "constant", "spikes", "smallest", "thin cube", "one live trace", "Nyquist"],
)
def test_odd_data_give_finite_results(samples):
    result = run(samples)
    assert energy(result.data) <= 1.5 * energy(samples)
    assert all(np.isfinite(result.extras[name]).all() for name in ("noise_level", "noise_spectrum"))


@pytest.mark.parametrize(
    ("shape", "remedy"),
    [((3, 1, 200), "more traces"), ((1, 20, 8), "longer window"), ((1, 6, 6, 6, 20), "one cube")],
)
def test_what_it_cannot_do_is_refused_with_a_remedy(shape, remedy):
    with pytest.raises(quatseis.QuatseisError, match=remedy):
        run(white(*shape))


def test_the_end_trace_of_a_real_record_keeps_its_main_arrival(shared):
    gather = quatseis.read(shared / "field" / "oz16.su")
    kept = quatseis.apply("denoise", gather).data[0, 0].std() / gather.samples[0, 0].std()
    assert kept > 0.98
