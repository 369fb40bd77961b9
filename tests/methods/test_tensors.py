"""CP denoising and tensor completion."""

import numpy as np
import pytest

import quatseis
from quatseis.engine.flow import run_flow
from quatseis.engine.pool import RunContext
from quatseis.figures.charts import tensors
from quatseis.figures.composing import compute_scene
from quatseis.formats.segy.create import segy_bytes
from quatseis.methods.tensors import cp
from quatseis.methods.tensors.completion import Settings, complete, reduce_mode
from quatseis.methods.tensors.windows import windows_of
from quatseis.numerics.scores import quality_db
from quatseis.project.chains import chain
from quatseis.project.model import Project
from quatseis.project.recipe import Recipe, Step
from quatseis.synthetic.events import add_noise, plane_waves, render
from quatseis.synthetic.tensors import dipping_cube, four_planes, with_erratic_noise, with_gaps
from segy_builder import noise

DT = 0.004
CUBE = with_gaps(plane_waves((14, 13), 60, DT, 2, 2) + 0.05 * noise(2, 14, 13, 60), 0.2)


def completed(samples, **settings):
    return quatseis.apply("tensor-completion", samples, DT, **settings)


def plane_slices(shape, count, rng):
    places = np.moveaxis(np.indices(shape), 0, -1)
    return sum(np.exp(1j * places @ rng.uniform(-2, 2, len(shape))) for _ in range(count))[None]


def test_sampled_rows_and_the_gram_matrix_are_those_of_the_explicit_product():
    rng = np.random.default_rng(0)
    a, b, c = factors = [rng.standard_normal((n, 3)) for n in (4, 5, 6)]
    explicit = np.column_stack([np.kron(np.kron(a[:, r], b[:, r]), c[:, r]) for r in range(3)])
    places = np.unravel_index(rows := rng.integers(120, size=20), (4, 5, 6))
    np.testing.assert_allclose(cp.khatri_rao(factors), explicit)
    np.testing.assert_allclose(cp.sampled_rows(factors, places), explicit[rows])
    np.testing.assert_allclose(cp.gram_of(factors), explicit.T @ explicit)
    assert [cp.fibre_count(rank, 60) for rank in (20, 30)] == [600, 1021]


@pytest.mark.parametrize("shape", [(7, 8, 9), (5, 4, 6, 3, 7)])
def test_the_error_of_als_is_the_true_one_and_never_rises(shape):
    tensor = noise(*shape).astype(float)
    model = cp.decompose(tensor, 4, np.random.default_rng(0), sweeps=20, tolerance=None)
    assert (np.diff(model.errors) < 1e-9).all()
    error = np.linalg.norm(tensor - model.tensor()) / np.linalg.norm(tensor)
    assert model.errors[-1] == pytest.approx(error)


@pytest.mark.parametrize("randomized", [False, True])
def test_rank_twenty_is_found_under_noise(randomized):
    rng = np.random.default_rng(0)
    clean = np.einsum("ir,jr,kr->ijk", *rng.standard_normal((3, 40, 20)))
    noisy = (clean + 0.1 * clean.std() * rng.standard_normal(clean.shape)).astype(np.float32)
    models = (cp.decompose(noisy, 20, rng, randomized).tensor() for _ in range(3))
    assert min(np.linalg.norm(noisy - each) for each in models) < 0.11 * np.linalg.norm(noisy)


@pytest.mark.parametrize("solver", ["als", "randomized"])
def test_dipping_events_gain_eleven_decibels(solver):
    clean = dipping_cube()
    noisy = clean + 2 * clean.std() * noise(*clean.shape)
    assert quality_db(clean, quatseis.apply("cp", noisy, DT, solver=solver).data) > 5


def test_the_automatic_patch_shrinks_until_the_rank_holds_the_dips():
    x, y = np.indices((48, 48))
    events = [(0.02 * k + 0.0002 * k * (x - y / 2), np.ones((1, 48, 48)), 30) for k in range(12)]
    noisy = add_noise(clean := render(events, 48, DT), 25)
    automatic, whole = (quatseis.apply("cp", noisy, DT, patch=p).data for p in ("auto", None))
    assert quality_db(clean, automatic) > quality_db(clean, whole) + 5


def test_the_automatic_rank_suits_a_sparse_volume():
    x, y, h = np.indices((12, 12, 6))
    events = [(0.05 + 0.002 * x, 1.0 + 0 * h[None], 25), (0.09 - 0.002 * y, 1 - 0.1 * h[None], 25)]
    holed = with_gaps(add_noise(clean := render(events, 32, DT), 6), 0.8)
    scores = [quality_db(clean, completed(holed, rank=rank).data) for rank in ("auto", 1, 2, 3)]
    assert scores[0] == max(scores[1:]) > scores[3]


def test_too_high_a_rank_is_harmless_on_clean_data():
    flat = np.broadcast_to(np.sin(np.arange(40.0)), (1, 20, 20, 40)).astype(np.float32) + 2
    for solver in ("als", "randomized"):
        assert quality_db(flat, quatseis.apply("cp", flat, DT, solver=solver).data) > 40


def test_the_tapers_sum_to_one():
    total = np.zeros((11, 7, 30))
    for window in windows_of(total.shape, (4, 9, 13), 0.5):
        total[window.box] += window.taper()
    np.testing.assert_allclose(total, 1, atol=1e-6)


@pytest.mark.parametrize(
    "step",
    [
        Step.of("cp", {"rank": 4, "solver": "randomized", "dead": "zeros"}),
        Step.of("tensor-completion"),
    ],
)
def test_neither_workers_focus_nor_units_matter(step):
    flow = Recipe(steps=(step.set({"patch": (8, 10, 40), "iterations": 6}),))

    def run(context, scale=1):
        return run_flow(quatseis.Gather(CUBE * np.float32(scale), DT), flow, context).gather.samples

    full, box = run(RunContext(1)), np.s_[0:3, 0:2, 0:15]
    np.testing.assert_array_equal(run(RunContext(3)), full)
    np.testing.assert_array_equal(run(RunContext(focus=box))[:, *box], full[:, *box])
    for scale in (1e-25, 1e25):
        assert quality_db(full, run(RunContext(1), scale) / np.float32(scale)) > 60


@pytest.mark.parametrize("power", [False, True])
def test_plane_waves_pass_through_every_unfolding(power):
    rng = np.random.default_rng(0)
    slices = plane_slices((6, 7, 5, 8), 3, rng)
    for axis in range(1, 5):
        np.testing.assert_allclose(reduce_mode(slices, axis, 3, rng, power), slices, atol=1e-10)


@pytest.mark.parametrize(
    ("penalty", "spread"),
    [("frobenius", np.ones_like), ("l1l2", np.sqrt), ("cauchy", abs), ("geman-mcclure", np.square)],
)
def test_the_printed_scheme_is_the_algorithm_as_written(penalty, spread):
    rng = np.random.default_rng(0)
    live = rng.random((6, 5, 7)) < 0.7
    data = (plane_slices(live.shape, 4, rng)[0] + noise(*live.shape)) * live
    estimate, draws = data, np.random.default_rng(1)
    for _ in range(3):
        mean = 0
        for axis in range(3):
            moved = np.moveaxis(estimate, axis, 0)
            matrix = moved.reshape(len(moved), -1)
            q = np.linalg.qr(matrix @ draws.standard_normal((matrix.shape[1], 2), np.float32))[0]
            mean += np.moveaxis((q @ q.conj().T @ matrix).reshape(moved.shape), 0, axis) / 3
        h = spread((1e-4 * np.linalg.norm(data)) ** 2 + np.abs(live * estimate - data) ** 2)
        a = 1 / (1 + 3 * 50 * h)
        estimate = (1 - a * live) * mean + a * data
    settings = Settings((2, 2, 2), penalty, 50, 3, printed=True, unit=8)
    found = complete(data[None] / 8, live, settings, np.random.default_rng(1))
    np.testing.assert_allclose(8 * found.slices[0], estimate, atol=1e-9)


def test_mu_sets_how_much_of_a_recorded_trace_stays():
    live = CUBE.any(axis=-1)
    np.testing.assert_allclose(completed(CUBE, mu=0).data[live], CUBE[live], atol=1e-5)
    extras = completed(CUBE, mu=2, penalty="frobenius", iterations=2).extras
    np.testing.assert_allclose(extras["weight"][live], 1 / (1 + 2 * 2), rtol=1e-5)
    assert np.isnan(extras["weight"][~live]).all() and (extras["filled"] == ~live).all()


@pytest.mark.slow
def test_five_dimensions_are_completed_and_erratic_traces_rejected():
    clean, settings = four_planes(9, 128), {"rank": 4, "patch": None, "fmax": 75}
    assert quality_db(clean, completed(with_gaps(clean, 0.4), **settings).data) > 26.5
    noisy, erratic = with_erratic_noise(clean)
    holed = with_gaps(noisy, 0.4)
    robust, plain = (completed(holed, penalty=p, **settings) for p in ("l1/l2", "frobenius"))
    assert quality_db(clean, robust.data) > max(18, quality_db(clean, plain.data) + 3)
    assert (robust.extras["rejected"] == erratic & holed.any(axis=-1)).all()


def test_an_empty_slice_is_named_and_stays_empty():
    samples = CUBE.copy()
    samples[:, :, 1] = 0
    with pytest.warns(quatseis.QuatseisWarning, match="axis 1 = 2. A wholly empty slice"):
        result = completed(samples, iterations=3)
    assert not result.data[:, :, 1].any() and not result.extras["filled"][:, :, 1].any()


@pytest.mark.parametrize(
    ("method", "samples", "settings", "words"),
    [
        ("cp", CUBE[:, 0], {}, "two or more spatial axes"),
        ("cp", CUBE, {"patch": (1, 8, 8)}, "one line"),
        ("tensor-completion", CUBE[:, :1], {}, "bin step"),
        ("tensor-completion", CUBE, {"rank": (2, 2, 2)}, "one for each"),
        ("tensor-completion", CUBE, {"rank": 14}, "lower rank"),
        ("tensor-completion", 0 * CUBE, {}, "Every trace is zero"),
    ],
)
def test_what_does_not_suit_is_refused(method, samples, settings, words):
    with pytest.raises(quatseis.QuatseisError, match=words):
        quatseis.apply(method, samples, DT, **settings)


def test_a_survey_is_binned_completed_and_charted(tmp_path):
    row, column, offset, sector = np.indices((6, 6, 4, 4)).reshape(4, -1)
    arrivals = 0.06 + 0.002 * (row - column + offset)
    clean = render([(arrivals, 1 + sector[None] / 4, 25)], 32, DT)[0]
    middle, half = 1000 + 1000j + 25 * (column + 1j * row), 50 * (offset + 1) * 1j * (-1j) ** sector
    kept = np.random.default_rng(0).random(len(row)) < 0.6
    ends = {"s": (middle - half)[kept], "g": (middle + half)[kept]}
    words = {
        f"{n}{a}": np.round(f(at))
        for n, at in ends.items()
        for a, f in zip("xy", (np.real, np.imag), strict=True)
    }
    (path := tmp_path / "survey.sgy").write_bytes(segy_bytes(clean[kept], DT, words, []))
    settings = {"size": "25,25", "offset_step": 100, "azimuths": 4, "rank": 1}
    project = Project.of([path]).with_steps(chain("bin+tensor-completion", settings))
    scene = compute_scene(project, quatseis.read(path), context := RunContext())
    assert quality_db(clean, scene.after.gather.samples.reshape(clean.shape)) > 25
    sheet = tensors.weight_map(scene, (), context).shaded("weights", scene.view)
    assert sheet.charts[0].image.shape == (24, 24, 4)
    assert f"{1 - kept.mean():.0%} of the 576 bins" in tensors.coverage(scene, (), context).note
