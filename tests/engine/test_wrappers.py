import json
from pathlib import Path

import numpy as np
import pytest

import quatseis
from quatseis.data.region import Region
from quatseis.numerics.scores import energy, pick_traces, quality_db
from quatseis.numerics.shifting import Shifter
from quatseis.project.recipe import Step
from quatseis.project.storage import load_preset, save_preset
from quatseis.synthetic.events import add_noise, plane_waves, render, shot_record
from raw_gathers import DT, run, shot, with_headers
from segy_builder import noise

STORED = Path(__file__).parents[1] / "stored"
STATICS = np.random.default_rng(0).normal(0, 0.012, 60)


def wavelets(times, samples=250):
    return render([(times, np.ones((1, *times.shape)), 25.0)], samples, DT)


def test_a_shift_moves_a_wavelet_by_a_fraction_of_a_sample():
    shifter = Shifter(STATICS / DT, 250)
    flat = wavelets(np.full(60, 0.4 + shifter.lead * DT), shifter.shifted_length)
    np.testing.assert_allclose(shifter.forward(wavelets(0.4 + STATICS)), flat, atol=1e-4)


def test_a_shift_loses_nothing_and_does_not_wrap():
    samples, delays = noise(2, 3, 4, 50), np.linspace(-70.5, 30.2, 12).reshape(3, 4)
    shifter = Shifter(delays, 50)
    shifted = shifter.forward(samples)
    np.testing.assert_allclose(shifter.back(shifted), samples, atol=1e-5)
    assert not shifted[:, 0, 0, :100].any() and not shifted[:, -1, -1, 80:].any()


def test_a_balanced_shot_with_little_noise_gets_no_automatic_gain():
    noisy = add_noise(shot_record(12.5 * np.arange(240) - 1500, 1000, 0.004), 10)
    automatic, plain = (quatseis.apply("fxdecon", noisy, 0.004, gain=g) for g in ("auto", "none"))
    np.testing.assert_array_equal(automatic.data, plain.data)


def test_picks_a_velocity_and_a_header_word_give_one_shift():
    offsets = np.random.default_rng(0).integers(-400, 400, 60)
    delays = np.abs(offsets) / 2000
    clean = wavelets(0.3 + delays)
    gather = with_headers(add_noise(clean, 5), offset=offsets, tstat=-5 * np.abs(offsets))
    results = [
        quatseis.apply("ssa", gather, rank=1, **settings).data
        for settings in (
            {"shift": 2000},
            {"shift": "picks", "picks": 0.1 + delays},
            {"shift": "-tstat/10"},
            {"shift": "-103:i2/10000", "header_unit": "s"},
        )
    ]
    assert quality_db(clean, results[0]) > 14
    assert quality_db(clean, quatseis.apply("ssa", gather, rank=1).data) < 4
    assert all(quality_db(results[0], other) > 50 for other in results[1:])


@pytest.mark.parametrize("method", ["qssa", "qfxdecon", "qfkt"])
@pytest.mark.parametrize("shift", ["none", "tstat"])
def test_a_preview_equals_the_full_run_under_every_wrapper(method, shift):
    samples = shot(120, 300)
    samples[:, pick_traces(np.ones(120, bool), 0.25)] = samples[1, 61] = 0
    gather, box = with_headers(samples, tstat=np.arange(120) % 7), np.s_[58:66, 140:160]
    step = method, {"shift": shift, "subtract": True, "gain": 0.1, "patch": (8, 24)}
    full, preview = (run(gather, step, focus=focus).gather.samples for focus in (None, box))
    np.testing.assert_array_equal(preview[:, *box], full[:, *box])
    assert not full[1, 61].any()


@pytest.mark.parametrize("method", ["qssa", "fxdecon", "vfkt", "bandpass", "fk-fan"])
def test_subtract_gives_the_input_minus_the_result(method):
    samples = shot(40, 120)
    kept, rest = (quatseis.apply(method, samples, DT, subtract=s).data for s in (False, True))
    np.testing.assert_allclose(kept + rest, samples, atol=1e-6)


def test_dead_traces_do_not_dim_the_live_ones():
    samples, dead = shot(), pick_traces(np.ones(60, bool), 0.18)
    complete = quatseis.apply("qssa", samples, DT).data[:, ~dead]
    samples[:, dead] = 0
    missing, zeros = (
        quatseis.apply("qssa", samples, DT, dead=d).data for d in ("missing", "zeros")
    )
    assert np.vdot(missing[:, ~dead], complete) / energy(complete) == pytest.approx(1, abs=0.03)
    assert np.vdot(zeros[:, ~dead], complete) / energy(complete) < 0.92
    assert not missing[:, dead].any()


def test_wrappers_are_not_options_of_a_denoiser():
    options = Step.of("reconstruct").parameters["denoiser_options"]
    assert not {"shift", "subtract", "dead", "picks", "header_unit"} & set(options)
    with pytest.raises(quatseis.ParameterError, match="each call of the denoiser"):
        Step.of("reconstruct", {"denoiser.subtract": True})


def test_the_shift_step_flattens_at_time_zero_and_is_undone():
    samples = wavelets(0.4 + STATICS) + 0.01 * noise(1, 60, 250)
    samples[..., :20] = 0
    gather = quatseis.Gather(samples.astype(np.float32), DT, picks=0.4 + STATICS)
    flat = run(gather, "shift").gather
    np.testing.assert_allclose(flat.times[flat.samples.argmax(axis=-1)], 0, atol=1e-9)
    steps = "shift", ("edit-traces", {"traces": 3}), ("shift", {"undo": True})
    result, live = run(gather, *steps), np.arange(60) != 2
    np.testing.assert_allclose(result.gather.samples[:, live], samples[:, live], atol=1e-5)
    np.testing.assert_allclose(result.gather.picks, gather.picks)
    np.testing.assert_array_equal(result.before.samples, gather.samples)
    assert result.gather.dead[0, 2] and not result.gather.samples[..., :20].any()
    assert result.gather.start_time == 0 and not result.gather.attachments


def test_a_flattened_gather_is_exported_with_its_times(demo_files, tmp_path):
    survey = quatseis.open(demo_files[2])
    written = quatseis.export(survey, tmp_path, lambda g: quatseis.apply("shift", g, shift=1900))
    back, flat = quatseis.open(*written)[1], run(survey[1], ("shift", {"shift": 1900})).gather
    np.testing.assert_array_equal(back.samples, flat.samples)
    assert back.start_time == pytest.approx(flat.start_time)


def test_a_mute_and_a_region_follow_the_picks():
    picks = DT * np.array([10, 20, np.nan, 40, 25])
    gather = quatseis.Gather(np.ones((1, 5, 100), np.float32), DT, picks=picks)
    past = np.arange(100) - np.array([10, 20, 30, 40, 25])[:, None]
    muted = run(gather, ("mute", {"from_picks": True, "time": -2.5 * DT, "taper": 0}))
    np.testing.assert_array_equal(muted.gather.samples[0], past > -2.5)
    corners = (0, -2.5 * DT), (4, 9.5 * DT)
    region = Region(name="r", points=corners, taper_traces=0, taper_time=0, from_picks=True)
    assert region.box(gather) == np.s_[0:5, 8:50]
    cleared = run(gather, Step.of("mute", {"zone": "all"}).but(region="r"), regions=(region,))
    np.testing.assert_array_equal(cleared.gather.samples[0] == 0, (past > -2.5) & (past < 9.5))
    with pytest.raises(quatseis.ParameterError, match="first-breaks step"):
        run(with_headers(gather.samples), Step.of("gain").but(region="r"), regions=(region,))


@pytest.mark.parametrize(
    ("method", "parameters", "message"),
    [
        ("qssa", {"shift": "picks"}, 'first-breaks step before it.*set picks to "auto"'),
        ("qssa", {"shift": "tstat"}, "tstat is zero in every trace"),
        ("qssa", {"shift": "tstart"}, r"a velocity \(m/s\), a header word"),
        ("qssa", {"shift": -5}, "a velocity"),
        ("qssa", {"shift": 1.5}, "velocity in m/s"),
        ("qssa", {"shift": "picks", "picks": [0.1, 0.2]}, r"shaped \(20,\)"),
        ("qssa", {"shift": "picks", "picks": np.full(20, 150)}, "in seconds"),
        ("mute", {"from_picks": True, "picks": "offset", "header_unit": "s"}, "header_unit"),
        ("shift", {"undo": True}, "no shift to undo"),
    ],
)
def test_a_step_says_what_it_lacks(method, parameters, message):
    gather = with_headers(plane_waves((20,), 100, DT), offset=10 * np.arange(20))
    with pytest.raises(quatseis.ParameterError, match=message):
        quatseis.apply(method, gather, **parameters)


def test_a_preset_of_version_1_gives_the_result_that_it_gave(tmp_path):
    """The stored samples were computed before dead traces were filled or the AGC shortened.

    They hold the harmonics that the AGC made then, which are 43 dB down.
    """
    samples = shot(30, 150) * np.logspace(0, -2, 150, dtype=np.float32)
    samples[:, [7, 19]] = 0
    recipe = load_preset(STORED / "version-1.qflow")
    result = run(quatseis.Gather(samples, DT), *recipe.steps, regions=recipe.regions)
    old = np.loadtxt(STORED / "version-1-result.txt").T.reshape(3, 4, 60)
    assert quality_db(old, result.gather.samples[:, 18:22, 70:130]) > 40
    save_preset(recipe, tmp_path / "again.qflow")
    assert load_preset(tmp_path / "again.qflow") == recipe


@pytest.mark.parametrize("steps", [7, [7], [{"method": ["ssa"], "parameters": {}}], [{}]])
def test_a_damaged_preset_of_version_1_is_explained(tmp_path, steps):
    document = {"format": "quatseis-preset", "version": 1, "steps": steps}
    (tmp_path / "a.qflow").write_text(json.dumps(document))
    with pytest.raises(quatseis.DataError, match="damaged"):
        load_preset(tmp_path / "a.qflow")
