"""Waveform inversion on a small marine case, and on a solid."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import quatseis
from inversion_surveys import along, inclusions, inputs_of, invert, score_inclusions, shot_over
from quatseis.data.gathers import in_a_row
from quatseis.engine.pool import RunContext
from quatseis.methods.waves.inversion import iteration
from quatseis.methods.waves.inversion.cycles import cycles_apart
from quatseis.methods.waves.inversion.damping import Damping
from quatseis.methods.waves.inversion.declaration import FWI
from quatseis.methods.waves.inversion.edge_smoothing import sharpened, smoothed_within_edges
from quatseis.methods.waves.inversion.misfit import Fit, hessian_times, misfit_and_gradient
from quatseis.methods.waves.inversion.plan import Plan
from quatseis.numerics.descent import Point
from quatseis.numerics.wavelets import ricker

CELL, DT, SHOTS, RECEIVERS = 20.0, 0.008, 4, 18
X, Z = np.indices((36, 18))
START = np.where(Z < 3, 1500.0, 2000.0)
TRUE = START + 250 * np.exp(-((X - 18) ** 2 + (Z - 9) ** 2) / 12) * (Z >= 3)
SOURCES, STATIONS = along(50, 650, SHOTS, 15), along(10, 690, RECEIVERS, 45)
QUICK = {"bands": (12,), "iterations": 2}


@cache
def marine():
    gather, wavelet = shot_over(TRUE[None], CELL, SOURCES, STATIONS, 7, DT, 110)
    return gather, {"model": START, "cell": CELL, "wavelet": wavelet, "water_depth": 60}


def inverted(samples=None, gather=None, **settings):
    whole, told = marine()
    gather = gather or (whole if samples is None else whole.with_samples(np.float32(samples)))
    return invert(gather, **told | QUICK | settings)


@cache
def plain():
    return inverted()[0]


def error(result):
    return np.linalg.norm(result.data[0] - TRUE) / np.linalg.norm(START - TRUE)


@pytest.mark.parametrize("physics", ["acoustic", "density", "elastic"])
@pytest.mark.parametrize("is_encoded", [False, True])
def test_the_gradient_and_the_hessian_agree_with_finite_differences(physics, is_encoded):
    solid = np.array([START, 0.55 * START * (Z >= 3), START - 500 * (Z < 3)])
    start = START[None] if physics == "acoustic" else solid
    components = ("pressure",) if physics == "acoustic" else ("pressure", "x", "z")
    more = {"components": components, "free_surface": is_encoded}
    gather, wavelet = shot_over(
        start * TRUE / START, CELL, SOURCES[:2], STATIONS, 5, DT, 110, **more
    )
    told = {"model": start, "cell": CELL, "wavelet": wavelet}
    settings = {"physics": "elastic" if physics == "elastic" else "acoustic", "bands": (8,)}
    plan = Plan.of(*inputs_of(gather, told, free_surface=is_encoded, **settings), print)
    context, model = RunContext(1), plan.made.limits.start
    supershot = plan.observed.supershot(plan.shots, np.array([1, -1]), np.ones(2))
    record = supershot if is_encoded else plan.observed.shot(0)
    comparison = plan.comparison(model, 0, plan.wavelet.samples, np.ones(len(components)))
    gradient = misfit_and_gradient(comparison, record, context)[1]
    for velocity in range(len(model)):
        change = np.zeros(model.shape)
        change[velocity] = 5 * np.exp(-((X - 16) ** 2 + (Z - 8) ** 2) / 10) * (Z >= 3)
        more, less = (
            Fit(comparison.in_model(model + each), record, context).residual()
            for each in (change, -change)
        )
        slope = np.sum(more**2 - less**2) / 4
        assert np.sum(gradient * change) == pytest.approx(slope, rel=0.01)
        curvature = np.sum(change * hessian_times(comparison, change[None], record, context))
        assert curvature == pytest.approx(np.sum((more - less) ** 2) / 4, rel=0.01)


def test_the_dampings_gradient_is_its_slope():
    damping, change = Damping(START, np.array(100.0), 2.0), 1e-3 * np.sin(X + Z)
    here, more, less = (damping.added(Point(TRUE + at * change, 0, 0)) for at in (0, 1, -1))
    assert np.sum(here.gradient * change) == pytest.approx((more.value - less.value) / 2, rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [
        {"supershots": 1, "bands": None, "iterations": 4},
        {"optimizer": "nlcg", "supershots": 2, "iterations": 6},
        {"optimizer": "steepest", "supershots": 1, "iterations": 12},
        {"optimizer": "gauss-newton", "inner_iterations": 4, "iterations": 1},
    ],
)
def test_each_optimizer_finds_the_anomaly_and_leaves_the_water(settings):
    result, said = inverted(**settings)
    assert error(result) < 0.75 and not said
    assert result.data.shape == (1, *START.shape) and (result.data[..., :3] == 1500).all()


def test_the_unit_and_the_polarity_do_not_matter_but_a_reversal_is_reported():
    samples = marine()[0].samples.astype(float)
    result, said = inverted(-1e30 * samples)
    np.testing.assert_allclose(result.data, plain().data, atol=0.5)
    assert "taken as reversed" in said and error(plain()) < 0.95
    assert "Check polarity" in inverted(polarity="reversed", iterations=0)[1]


def test_dead_traces_are_as_good_as_missing_and_a_mute_is_not_fitted():
    gather, gone = marine()[0], np.arange(SHOTS * RECEIVERS) % 7 == 0
    zeros = inverted(gather.samples * ~gone[:, None])[0]
    missing = inverted(gather=in_a_row(gather, np.flatnonzero(~gone)))[0]
    np.testing.assert_allclose(zeros.data, missing.data, atol=1)
    shot = inverted(gather.samples * (gather.times > 0.25), model=TRUE, iterations=0)[0].extras
    assert np.linalg.norm(shot["predicted"] - shot["observed"]) < 0.05


@pytest.mark.slow
@pytest.mark.parametrize("cut", [0, 23])
def test_the_wavelet_is_estimated_even_if_the_records_start_at_its_peak(cut):
    result = inverted(-marine()[0].samples[..., cut:], wavelet=None, bands=(8, 16), iterations=3)[0]
    true = -ricker(result.extras["wavelet_times"] + cut * DT - 1.3 / 7, 7)
    assert np.corrcoef(result.extras["wavelet"], true)[0, 1] > 0.99 and error(result) < 0.85


@pytest.mark.slow
def test_supershots_allow_for_shots_of_unlike_strengths_a_misfire_and_dead_traces():
    samples = marine()[0].samples * np.repeat([1, 3, 0.5, 0], RECEIVERS)[:, None]
    samples[:, [3, 25, 50]] = 0
    result, said = inverted(samples, supershots=1, iterations=8)
    assert error(result) < 0.8 and "leaves 88% of the traces" in said


def test_few_supershots_keep_few_cores_busy_and_true_asks_for_mild_smoothing():
    inputs, parameters = inputs_of(*marine(), supershots=1, smoothing=True)
    assert FWI.cost(inputs, parameters).busy_workers == 1 and parameters.smoothing == 0.05


def test_bounds_hold_and_are_reported():
    result, said = inverted(vp_range=(1999, 2010))
    assert result.data.max() == 2010 and result.data[..., 3:].min() >= 1999
    assert "Widen vp_range" in said


def test_a_start_that_is_over_half_a_cycle_out_is_reported():
    said = inverted(model=np.full(START.shape, 3000.0), water_depth=0, iterations=0)[1]
    assert "over half a cycle" in said
    times = DT * np.arange(200)
    late = np.array([[ricker(times - 0.6 - lag, 10) for lag in (0, 0.02, -0.08)]])
    np.testing.assert_allclose(cycles_apart(late, late[:, [0] * 3]), [[0, 0.21, -0.85]], atol=0.03)


def rolling(gather):
    near = np.abs(gather.header("sx") - gather.header("gx")) < 300
    return in_a_row(gather, np.flatnonzero(near))


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"supershots": 1, "gather": rolling}, "needs a fixed spread"),
        ({"water_depth": 400}, "smaller water_depth"),
        ({"vp_range": (2100, 3000)}, "Widen vp_range"),
        ({"vp_range": (3000, 2000)}, "least and then the greatest"),
        ({"bands": (40,)}, "The grid carries up to 19.7 Hz"),
        ({"bands": (60,)}, "bands must lie between"),
        ({"bands": None, "cell": 200}, "the data are weak under"),
        ({"cell": 10}, "does not cover"),
        ({"physics": "elastic"}, "has no Vs"),
        ({"offsets": (5000, 6000)}, "No live trace"),
        ({"wavelet": np.arange(400) == 300}, "after the records end"),
        ({"gather": lambda gather: gather.with_samples(0 * gather.samples)}, "only zeros|live"),
        ({"gather": lambda gather: replace(gather, headers=())}, "sx"),
    ],
)
def test_an_impossible_set_up_is_refused_before_it_starts(settings, cause, monkeypatch):
    monkeypatch.setattr(iteration, "invert", None)
    gather = settings.get("gather", lambda same: same)(marine()[0])
    with pytest.raises(quatseis.QuatseisError, match=cause):
        inverted(**settings | {"gather": gather})


class Interrupted(RunContext):
    """Keeps each checkpoint as it would come back from a file."""

    saved, start = [], None

    def checkpoint(self, state, done):
        self.saved.append({name: np.array(values) for name, values in state.items()})

    def resumed(self):
        return self.start


@pytest.mark.slow
def test_a_resumed_run_and_a_stopped_one_give_what_the_whole_run_had(monkeypatch):
    monkeypatch.setattr(iteration, "_PUBLISH_SECONDS", 0)
    settings = {"supershots": 1, "smoothing": 0.1, "bands": (8, 12), "iterations": 3, "redraw": 2}
    gather, told = marine()
    inputs, parameters = inputs_of(gather, told | {"wavelet": None}, **settings)
    published = []
    whole = FWI.run(inputs, parameters, Interrupted(2, on_result=published.append))
    for state in Interrupted.saved[2:5]:
        monkeypatch.setattr(Interrupted, "start", state)
        np.testing.assert_array_equal(FWI.run(inputs, parameters, Interrupted(1)).data, whole.data)
    stopped = FWI.run(inputs, parameters.model_copy(update={"stop_at": 3}), RunContext(1))
    np.testing.assert_array_equal(stopped.data, published[2].data)
    np.testing.assert_array_equal(stopped.extras["predicted"], published[2].extras["predicted"])


@pytest.mark.slow
def test_vp_and_vs_are_told_apart_whichever_way_z_points():
    case = inclusions(4, (50, 28))
    upwards = case.gather.with_samples(case.gather.samples * np.float32([[[1]], [[-1]]]))
    result, said = invert(upwards, **case.told, supershots=1, bands=(12, 22), iterations=10)
    _, recovered, crosstalk = score_inclusions(case, result.data)
    assert recovered.min() > 0.4 and crosstalk < 0.15 and "vertical motion" in said
    assert result.gather.components == ("VP", "VS")


@pytest.mark.slow
def test_encoded_probes_of_the_hessian_tend_to_that_of_all_shots():
    def spread(**settings):
        return inverted(iterations=0, output="point-spread", **settings)[0].data

    true = spread(probes=1)
    few, many = (np.linalg.norm(spread(supershots=1, probes=count) - true) for count in (1, 32))
    assert many < 0.6 * few and many < 0.4 * np.linalg.norm(true)


def test_smoothing_takes_noise_off_and_keeps_edges():
    blocks = np.where((X > 10) & (Z + X // 4 > 12), 3000.0, 2000.0)
    np.testing.assert_allclose(smoothed_within_edges(blocks)[:, :12], blocks[:, :12])
    noisy = blocks + 30 * np.random.default_rng(0).standard_normal(blocks.shape)
    assert np.median(np.abs(sharpened(noisy, 1) - blocks)) < 0.5 * np.median(np.abs(noisy - blocks))
    assert not sharpened(blocks * (Z > 2), 0.5)[:, :3].any()


def test_the_result_is_a_model_that_other_methods_take():
    shots = quatseis.apply(
        "model-shots", marine()[0], model=plain(), wavelet=marine()[1]["wavelet"]
    )
    assert np.corrcoef(shots.data.ravel(), marine()[0].samples.ravel())[0, 1] > 0.999
