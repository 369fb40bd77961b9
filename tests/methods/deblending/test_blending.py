"""The blending operator and its inversion, against dense matrices and known gathers."""

import warnings
from itertools import islice

import numpy as np
import pytest

import quatseis
from quatseis.framework.blending.operator import Blender, record_length
from quatseis.framework.blending.system import System
from quatseis.framework.denoiser import denoiser_names
from quatseis.methods.deblending.red_conditions import measure_conditions
from quatseis.methods.deblending.schedules import anneal, blending_factor, draw_times
from quatseis.methods.deblending.solvers import SOLVERS, Weights
from quatseis.numerics.scores import quality_db
from quatseis.synthetic.events import plane_waves, render, shot_record

DT = 0.004
GATHER = plane_waves((40,), 128, DT)


def dithered(shape, length=128, factor=2, seed=0, whole=True):
    starts = np.arange(np.prod(shape)) + np.random.default_rng(seed).uniform(0, 1, np.prod(shape))
    starts = (starts * length / factor).reshape(shape)
    return DT * (starts.round() if whole else starts)


def round_trip(gather, times, shared=None, **parameters):
    shared = {"times": times, **(shared or {})}
    record = quatseis.apply("blend", gather, DT, **shared).data
    length = gather.shape[-1]
    return quatseis.apply("deblend", record, DT, shot_samples=length, **shared, **parameters)


def dense(blender):
    columns = np.eye(blender.starts.size * blender.length)
    return blender.blend(columns.reshape(len(columns), *blender.starts.shape, -1)).T


def small_blender(whole, seed=0):
    starts = dithered((2, 3), 24, seed=seed, whole=whole) / DT
    starts[1, 1] = np.nan
    return Blender(starts, 24, record_length(starts, 24))


def test_blend_adds_each_shot_at_its_time():
    times = dithered((40,))
    expected = np.zeros((3, round(times.max() / DT) + 128), np.float32)
    for shot, first in enumerate(np.round(times / DT).astype(int)):
        expected[:, first : first + 128] += GATHER[:, shot]
    np.testing.assert_array_equal(quatseis.apply("blend", GATHER, DT, times=times).data, expected)
    combed = quatseis.apply("comb", expected, DT, times=times, shot_samples=128).data
    np.testing.assert_array_equal(combed[:, 7], expected[:, round(times[7] / DT) :][:, :128])


def test_a_time_between_samples_moves_the_wavelet_there():
    def wavelet(at, samples):
        return render([(np.array([at]), np.ones((1, 1)), 25.0)], samples, DT)

    record = quatseis.apply("blend", wavelet(0.2, 100), DT, times=[0.1015]).data
    np.testing.assert_allclose(record, wavelet(0.3015, record.shape[1])[0], atol=1e-4)


def test_the_fold_is_the_operator_times_its_adjoint_or_bounds_it():
    whole, between = small_blender(True), small_blender(False)
    np.testing.assert_array_equal(dense(whole) @ dense(whole).T, np.diag(whole.fold()[0]))
    slack = np.diag(between.fold()[0]) - dense(between) @ dense(between).T
    assert np.linalg.eigvalsh(slack).min() > -1e-9


@pytest.mark.parametrize(("whole", "shaped"), [(True, False), (False, False), (True, True)])
def test_solve_equals_dense_least_squares(whole, shaped):
    blender, rng = small_blender(whole), np.random.default_rng(1)
    start, record = rng.standard_normal((2, 2, 3, 24)), rng.standard_normal((2, blender.samples))
    matrix, shaping = np.kron(np.eye(2), dense(blender)), None
    if shaped:
        shaping = rng.standard_normal((2, 2, 2, 3, 24))
        shaping += shaping.swapaxes(0, 1)
        matrix = matrix @ np.block([[np.diag(g.ravel()) for g in row] for row in shaping])
    normal = matrix.T @ matrix + 0.5 * np.eye(start.size)
    expected = np.linalg.solve(normal, matrix.T @ record.ravel() + 0.5 * start.ravel())
    solved = System(blender, record, shaping).solve(start, 0.5, steps=150)
    np.testing.assert_allclose(solved.ravel(), expected, atol=1e-6)


@pytest.mark.parametrize("solver", ["red-fp", "red-admm", "red-sd"])
def test_red_solvers_reach_the_minimum_for_a_linear_denoiser(solver):
    blender = small_blender(True)
    record, matrix = np.random.default_rng(2).standard_normal((1, blender.samples)), dense(blender)
    gains = np.linspace(0.1, 0.8, 144)
    expected = np.linalg.solve(matrix.T @ matrix + 0.5 * np.diag(1 - gains), matrix.T @ record[0])
    turns = SOLVERS[solver](
        System(blender, record),
        np.zeros((1, 2, 3, 24)),
        lambda x: x * gains.reshape(x.shape),
        Weights(step=0.4, mu=0.5, gamma=0.5, inner=2),
    )
    np.testing.assert_allclose(next(islice(turns, 600, None)).ravel(), expected, atol=1e-5)


@pytest.mark.parametrize("solver", SOLVERS)
def test_every_solver_separates(solver):
    result = round_trip(GATHER, dithered((40,)), solver=solver, iterations=60)
    assert quality_db(GATHER, result.data) > (8 if solver == "red-sd" else 20)
    assert len(result.extras["misfit"]) == 60


@pytest.mark.parametrize("denoiser", sorted(set(denoiser_names()) - {"fk-fan"}))
@pytest.mark.slow
def test_every_filter_separates_a_grid_of_shots(denoiser):
    cube = plane_waves((12, 12), 64, DT, count=2, components=2)
    times = dithered((12, 12), 64)
    if "decon" in denoiser:
        cube, times = GATHER, dithered((40,))
    options = {"rank": 2} if denoiser == "eigenimage" else {}
    result = round_trip(cube, times, denoiser=denoiser, denoiser_options=options, iterations=20)
    assert quality_db(cube, result.data) > 9


def test_a_fan_separates_flat_events():
    flat, fan = GATHER[:, [20] * 40], {"spacing": 25, "velocity": 20_000}
    assert (
        quality_db(
            flat, round_trip(flat, dithered((40,)), denoiser="fk-fan", denoiser_options=fan).data
        )
        > 12
    )


def test_shots_that_do_not_overlap_come_back_as_they_were():
    noise = np.random.default_rng(0).standard_normal((3, 12, 128)).astype(np.float32)
    assert quality_db(noise, round_trip(noise, 130 * DT * np.arange(12)).data) > 100


def test_each_component_may_have_any_scale():
    scales = np.array([2.0**-60, 1, 2.0**50], np.float32)[:, None, None]
    plain, scaled = (round_trip(GATHER * s, dithered((40,)), iterations=10) for s in (1, scales))
    assert quality_db(plain.data, scaled.data / scales) > 60


def test_rounding_the_times_costs_quality_and_the_result_reblends_to_the_record():
    times = dithered((40,), whole=False)
    record = quatseis.apply("blend", GATHER, DT, times=times).data
    exact, rounded = (
        quatseis.apply("deblend", record, DT, times=each, shot_samples=128).data
        for each in (times, DT * np.round(times / DT))
    )
    assert quality_db(GATHER, exact) > 28 > 20 > quality_db(GATHER, rounded)
    assert quality_db(record, quatseis.apply("blend", exact, DT, times=times).data) > 60


def test_a_steady_interval_warns_and_separates_poorly():
    with pytest.warns(quatseis.QuatseisWarning, match="too regular"):
        result = round_trip(GATHER, 30 * DT * np.arange(40))
    assert quality_db(GATHER, result.data) < 5
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        round_trip(GATHER, dithered((40,)), iterations=1)


def test_particle_motion_helps_to_tell_shots_apart():
    gather = shot_record(15.0 * np.arange(-30, 30), 300, DT)
    used, unused = (
        quality_db(gather, round_trip(gather, dithered((60,), 300), polarization=on).data)
        for on in (True, False)
    )
    assert used > unused + 1.5


def test_supershots_of_two_sources():
    gather = np.concatenate([GATHER, plane_waves((40,), 128, DT, seed=4)], axis=1)
    delays = np.r_[np.zeros(40), np.random.default_rng(0).uniform(0, 0.3, 40)]
    shared = {"records": np.tile(np.arange(40), 2), "sources": ["A"] * 40 + ["B"] * 40}
    records = quatseis.apply("blend", gather, DT, times=delays, **shared).data
    assert records.shape[:2] == (3, 40) and records.shape[2] <= 128 + 75
    result = round_trip(gather, delays, shared)
    assert quality_db(gather, result.data) > 20 and result.extras["sources"][40] == "B"


def test_a_weak_source_does_not_claim_the_interference_of_a_strong_one():
    near, far = (shot_record(12.5 * np.arange(32) + x, 128, DT)[2:] for x in (0, 200))
    gather, sources = np.concatenate([near, 0.1 * far], axis=1), np.repeat([0, 1], 32)
    regular = 0.2 + 0.7 * np.arange(32)
    times = np.r_[regular, regular + np.random.default_rng(0).uniform(-0.15, 0.15, 32)]
    found = round_trip(gather, times, {"sources": sources}).data
    assert quality_db(gather[:, 32:], found[:, 32:]) > 10


def test_a_dither_of_the_wrong_sign_brings_a_warning():
    times = dithered((40,))
    record = np.pad(quatseis.apply("blend", GATHER, DT, times=times).data, [(0, 0), (0, 64)])
    with warnings.catch_warnings(action="error"):
        quatseis.apply("comb", record, DT, times=times, shot_samples=128)
    wrong = 64 * DT * (2 * np.arange(40) + 1) - times
    with pytest.warns(quatseis.QuatseisWarning, match="do not line up"):
        quatseis.apply("comb", record, DT, times=wrong, shot_samples=128)


def test_missing_shots_are_refused_filled_or_left_empty():
    times, gone = dithered((40,)), [5, 6, 17, 24, 31]
    times[gone] = np.nan
    with pytest.raises(quatseis.DataError, match=r"times\[5\].*missing=fill"):
        round_trip(GATHER, times)
    filled = round_trip(GATHER, times, {"missing": "fill"}, iterations=80)
    assert quality_db(GATHER[:, gone], filled.data[:, gone]) > 18
    assert np.flatnonzero(filled.extras["filled"][0]).tolist() == gone
    assert not round_trip(GATHER, times, {"missing": "skip"}, iterations=2).data[:, gone].any()


@pytest.mark.parametrize("whole", [True, False])
def test_cut_traces_separate_as_their_record_does(whole):
    times = dithered((40,), whole=whole)
    record = quatseis.apply("blend", GATHER, DT, times=times).data
    cut = quatseis.apply("comb", record, DT, times=times, shot_samples=128).data
    assert quality_db(GATHER, quatseis.apply("deblend", cut, DT, times=times + 86400).data) > 28
    with pytest.warns(quatseis.QuatseisWarning, match="disagree"):
        quatseis.apply("deblend", cut, DT, times=dithered((40,), seed=1), iterations=1)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"shot_samples": 128}, "firing times are needed"),
        ({"times": [0, 1]}, "shot_samples is needed"),
        ({"times": [0, 900], "shot_samples": 128}, r"times\[1\] is 900 s"),
        ({"times": [-1, 1], "shot_samples": 128}, r"times\[0\]"),
        ({"times": [], "shot_samples": 128}, "finite numbers"),
        ({"times": ["a"], "shot_samples": 128}, "finite numbers"),
        ({"times": [0, 1], "shot_samples": 128, "sources": [1]}, "sources must be shaped"),
        ({"times": np.linspace(0, 1, 999), "shot_samples": 2**28}, "would need"),
    ],
)
def test_bad_timing_is_refused(parameters, message):
    with pytest.raises(quatseis.QuatseisError, match=message):
        quatseis.apply("deblend", np.ones((1, 1000)), DT, **parameters)


@pytest.mark.parametrize("design", ["dither", "uniform", "exponential", "normal"])
def test_designs_have_their_mean_interval_and_spread(design):
    times = draw_times(design, 4000, 50, 0.3, np.random.default_rng(0))
    deviation = {
        "dither": 0.3 * (2 / 3) ** 0.5,
        "uniform": 3**-0.5,
        "exponential": 1,
        "normal": 0.3,
    }
    assert np.diff(times).mean() == pytest.approx(50, rel=1e-3) and np.diff(times).min() >= 0
    assert np.diff(times).std() == pytest.approx(50 * deviation[design], rel=0.07)
    assert blending_factor(times, 500) == pytest.approx(10, rel=0.01)


def test_annealing_keeps_order_and_duration_and_never_loses_its_best():
    starts, target = 20.0 * np.arange(12), 20.0 * np.arange(12) + np.r_[0, [6, -6] * 5, 0]
    best, errors = anneal(
        starts,
        [np.arange(12)],
        lambda t, _: np.abs(t - target).sum(),
        300,
        np.random.default_rng(0),
    )
    assert (np.diff(errors) <= 0).all() and np.abs(best - target).sum() == errors[-1] < 20
    assert (np.diff(best) >= 0).all() and (best[0], best[-1]) == (0, 220)
    result = quatseis.apply("blend", GATHER[:1], DT, times="dither", spread=0.02, anneal=12)
    assert result.extras["annealed_db"][-1] > result.extras["annealed_db"][0] + 1


def test_the_study_shows_quality_falling_as_time_is_saved():
    result = quatseis.apply(
        "blending-study", GATHER[:1], DT, factors=(2, 8), draws=2, iterations=15
    )
    two, eight = result.extras["study_db"][0].mean(axis=1)
    assert two > eight + 5 and result.extras["time_saved"].tolist() == [0.5, 0.875]


def test_red_conditions_of_known_matrices():
    rng = np.random.default_rng(0)
    basis = np.linalg.qr(rng.standard_normal((60, 60)))[0]
    symmetric = basis * np.r_[1.5, rng.uniform(0, 0.8, 59)] @ basis.T
    skewed, x = np.triu(symmetric), rng.standard_normal(60).astype(np.float32)
    found = measure_conditions(lambda v: symmetric @ v, x, 40, 0)
    assert found.passivity == pytest.approx(1.5, abs=0.01)
    assert found.symmetry < 0.01 and found.homogeneity < 1e-5
    expected = np.linalg.norm(skewed - skewed.T) / np.linalg.norm(skewed)
    assert measure_conditions(lambda v: skewed @ v, x, 80, 0).symmetry == pytest.approx(
        expected, rel=0.2
    )
    assert measure_conditions(np.square, x, 4, 0).homogeneity == pytest.approx(0.0101, rel=0.01)


def test_plain_thresholding_meets_red_and_ssa_is_not_symmetric():
    noisy = GATHER + np.random.default_rng(0).normal(0, 0.05, GATHER.shape)
    fk, ssa = (
        quatseis.apply(
            "red-check", noisy, DT, denoiser=name, denoiser_options={"patch": None}
        ).extras
        for name in ("fkt", "ssa")
    )
    assert fk["symmetry"] < 0.1 < ssa["symmetry"] and fk["passivity"] < 1.02


@pytest.mark.parametrize(
    ("factor", "parameters", "least"),
    [(2, {}, 22.5), (2, {"solver": "red-admm", "denoiser": "fkt"}, 22), (4, {}, 17)],
)
@pytest.mark.slow
def test_the_mobil_gather(shared, factor, parameters, least):
    gather = np.load(shared / "field" / "mobil.npy")[None].astype(np.float32)
    qualities = [
        quality_db(gather, round_trip(gather, dithered((60,), 1000, factor, s), **parameters).data)
        for s in range(3)
    ]
    assert np.mean(qualities) > least
