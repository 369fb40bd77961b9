"""Each measure, with a case that it must pass and one that it must catch."""

import json

import numpy as np
import pytest
from typer.testing import CliRunner

import quatseis
from quatseis.cli.main import app
from quatseis.numerics.scores import percent, quality_db, share_removed
from quatseis.qc.fidelity import motion_change
from quatseis.qc.leakage import leakage_map, leakage_of, removal_map, typical_leakage
from quatseis.qc.risk import power
from quatseis.synthetic.events import add_noise, plane_waves, shot_record

DT = 0.004
SHOT = shot_record(15.0 * np.arange(-32, 32), 300, DT)
NOISY = add_noise(SHOT, 6)


def filtered(method, samples=NOISY, **parameters):
    return quatseis.apply(method, samples, DT, **parameters).data


def test_a_rank_that_is_too_low_lights_the_leakage_map():
    clean = plane_waves((48,), 200, DT, count=4)
    noisy = add_noise(clean, 6)
    low, enough = (filtered("ssa", noisy, rank=rank, patch=None) for rank in (1, 5))
    lost = np.abs(clean - low)[2] > 0.5 * np.abs(clean - low)[2].max()
    lit, dark = (leakage_map(out[2], (noisy - out)[2], 10) for out in (low, enough))
    assert lit[lost].mean() > 0.6 > 0.25 > dark[lost].mean() and 0 <= lit.min() <= lit.max() <= 1
    assert leakage_of(noisy, low, 10) > 0.5 > leakage_of(noisy, enough, 10)
    scores = [quatseis.assess("ssa", noisy, DT, rank=rank, patch=None).leakage for rank in (1, 5)]
    assert scores[0] > 0.6 > 0.45 > scores[1]


@pytest.mark.parametrize("rank", [1, 5])
def test_the_leakage_figure_is_the_95th_percentile_of_the_map(rank):
    noisy = add_noise(plane_waves((96,), 400, DT, count=4), 6)[2]
    out = filtered("ssa", noisy[None], rank=rank, patch=None)[0]
    whole = np.percentile(leakage_map(out, noisy - out, 10), 95)
    assert typical_leakage(noisy, out, 10) == pytest.approx(whole, abs=0.05)


@pytest.mark.parametrize(("fate", "least"), [("killed", 0.9), ("dead", 0.9), ("mended", 0.5)])
def test_a_bad_trace_does_not_hide_the_leakage_beside_it(fate, least):
    before = add_noise(plane_waves((48,), 200, DT, count=4), 20)[2]
    after = 0.6 * before
    usual = leakage_map(after, before - after, 10)
    before[24] = 0 if fate == "dead" else 1e3 * np.random.default_rng(0).standard_normal(200)
    after[24] = after[24] if fate == "mended" else 0
    beside = np.r_[14:24, 25:35]
    found = leakage_map(after, before - after, 10)
    assert (found.mean(axis=1)[beside] > least * usual.mean(axis=1)[beside]).all()


def test_orthogonalization_returns_leaked_signal_and_little_noise():
    good = filtered("vfkt", threshold=0.05)
    dimmed = good * np.linspace(0.5, 0.8, 64, dtype=np.float32)[:, None]
    mended, same = (filtered("orthogonalize", each, original=NOISY) for each in (dimmed, good))
    assert quality_db(SHOT, mended) > quality_db(SHOT, dimmed) + 4
    assert quality_db(SHOT, same) > quality_db(SHOT, good) - 1
    with pytest.raises(quatseis.ParameterError, match="pass original"):
        filtered("orthogonalize")


def test_scaling_one_component_shows_as_lost_fidelity():
    faithful = motion_change(NOISY, SHOT, 10).typical
    assert (
        faithful["azimuth"] < 4 and faithful["incidence"] < 2 and faithful["rectilinearity"] < 0.02
    )
    turned = motion_change(NOISY, SHOT * np.float32([1, 0.5, 1])[:, None, None], 10).azimuth
    assert np.nanmedian(turned) == pytest.approx(
        np.degrees(np.arctan(np.tan(np.radians(25)) / 2)) - 25, abs=1
    )
    noise = (NOISY - SHOT).astype(np.float32)
    assert np.isnan(motion_change(noise, np.roll(noise, 50, -1), 10).incidence).all()


def test_only_a_quaternion_filter_has_crosstalk():
    mixed, apart = (quatseis.assess(name, NOISY, DT).crosstalk_db for name in ("qssa", "vssa"))
    assert min(mixed.values()) > -50 and max(apart.values()) == -80


def test_the_map_shows_a_weak_trace_that_the_total_hides():
    before = NOISY[2].copy()
    before[9] *= 1e-3
    removed = np.zeros_like(before)
    removed[9], removed[20] = before[9], 0.5 * before[20]
    shares = removal_map(before, removed, 10)
    np.testing.assert_allclose(shares[[8, 9, 20]].T, [[0, 1, 0.25]] * 300, atol=1e-5)


@pytest.mark.parametrize("length", [299, 300])
def test_power_sums_to_the_inner_product(length):
    a, b = NOISY[..., :length], SHOT[..., :length]
    assert power(a, b).sum() == pytest.approx(np.vdot(a, b), rel=1e-4)


@pytest.mark.parametrize(
    ("method", "parameters"),
    [("qssa", {}), ("qssa", {"rank": 1}), ("qfxdecon", {}), ("bandpass", {"fmax": 20})],
)
def test_the_estimate_is_near_the_truth_that_it_does_not_see(method, parameters):
    scores = quatseis.assess(method, NOISY, DT, reference=SHOT, **parameters)
    assert scores.true_snr_db[1] == pytest.approx(quality_db(SHOT, filtered(method, **parameters)))
    np.testing.assert_allclose(scores.estimated_snr_db, scores.true_snr_db, atol=1.2)


def test_a_gain_has_no_estimate():
    assert quatseis.assess("gain", NOISY, DT).estimated_snr_db is None


@pytest.mark.parametrize(("method", "name"), [("qssa", "rank"), ("fxdecon", "order")])
@pytest.mark.slow
def test_the_suggestion_is_within_a_decibel_of_the_best_in_a_sweep(method, name):
    noisy = add_noise(SHOT, 0)
    sweep = [
        quality_db(SHOT, filtered(method, noisy, fmax=70, patch=(width, length), **{name: value}))
        for value in (1, 2, 4, 6)
        for width in (16, 24, 48)
        for length in (32, 64)
    ]
    assert (
        quality_db(SHOT, filtered(method, noisy, **quatseis.suggest(method, noisy, DT)))
        > max(sweep) - 1
    )
    assert quatseis.suggest(method, noisy, DT, patch=(16, 32))["patch"] == (16, 32)


@pytest.mark.slow
def test_suggest_and_report_from_the_command_line(demo_files, tmp_path):
    def run(*arguments):
        return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).stdout

    (odd := tmp_path / "<b>z.sgy").write_bytes(demo_files[2].read_bytes())
    suggested = json.loads(
        run("suggest", "ssa", odd, "--gather", 2, "--json", "--set", "damping=3")
    )
    assert set(suggested) == {"rank", "patch", "fmax"}
    truth = demo_files[2].parent / "truth" / demo_files[2].name
    run(
        "report",
        "fxdecon+orthogonalize",
        odd,
        "--set=order=2",
        "--reference",
        truth,
        "-o",
        tmp_path / "a.html",
    )
    page = (tmp_path / "a.html").read_text()
    assert all(
        words in page
        for words in ("fxdecon order=2", "Estimated signal", "True signal", "&lt;b&gt;z")
    )
    assert page.count('src="data:image/png') == 6 and "<b>" not in page and page.count("src=") == 6


@pytest.mark.parametrize("level", [1e-30, 1, 1e30])
def test_a_filled_trace_does_not_count_as_removed(level):
    before = np.float32(level) * np.array([[2, 2], [0, 0]], np.float32)
    after = np.float32(level) * np.array([[1, 1], [5, 5]], np.float32)
    assert share_removed(before, after) == pytest.approx(0.25)


def test_a_small_share_does_not_read_as_none():
    assert [*map(percent, (0, 1e-5, 0.004, 0.5))] == ["0%", "under 0.1%", "0.4%", "50%"]


def test_a_filter_that_removes_nothing_is_not_estimated_to_gain():
    spiky = add_noise(SHOT, 25)
    spiky[0, 20, 100:130] += 30 * SHOT.std() * np.random.default_rng(2).standard_normal(30)
    idle = quatseis.assess("bandpass", spiky, DT, fmin=0, fmax=None)
    assert idle.estimated_snr_db[1] <= idle.estimated_snr_db[0] + 0.1
