"""Filters that are robust to bad traces and bursts."""

from dataclasses import replace

import numpy as np
import pytest

import quatseis
from quatseis.engine.flow import run_flow
from quatseis.engine.pool import RunContext
from quatseis.numerics.scores import quality_db, share_removed
from quatseis.project.recipe import Recipe, Step
from quatseis.synthetic.erratic import DT, add_erratic, erratic_gather
from quatseis.synthetic.events import plane_waves
from segy_builder import noise

SMALL = erratic_gather(traces=48, samples=256)


def robust(method, samples, **parameters):
    return quatseis.apply(method, samples, DT, robust=True, **parameters)


@pytest.mark.parametrize("method", ["qssa", "vssa", "ssa", "denoise"])
def test_erratic_noise_costs_little_more_than_none(method):
    rms = SMALL.truth.std((1, 2), keepdims=True)
    plain = np.where(SMALL.bad, SMALL.truth + 0.316 * rms * noise(3, 48, 256), SMALL.data)
    best = quality_db(SMALL.truth, quatseis.apply(method, plain, DT).data)
    result = robust(method, SMALL.data)
    assert quality_db(SMALL.truth, result.data) > best - 2.5
    weights = result.extras["sample_weights"]
    assert weights[SMALL.bad].mean() < 0.02 and weights[~SMALL.bad].mean() > 0.85


@pytest.mark.parametrize("method", ["qssa", "denoise"])
def test_data_without_erratic_noise_get_the_usual_result(method):
    samples = SMALL.truth + 0.1 * noise(3, 48, 256)
    samples[:, 20] *= 4  # A trace with a gain of its own is not erratic, nor is a reversed one.
    samples[:, 30] *= -1
    result = robust(method, samples)
    np.testing.assert_array_equal(result.data, quatseis.apply(method, samples, DT).data)
    assert (result.extras["sample_weights"] == 1).all()


def test_a_preview_equals_the_whole_run():
    samples = SMALL.data.astype(np.float32)
    samples[:, 11], samples[..., :20] = 0, 0
    gather, box = quatseis.Gather(samples, DT), (slice(8, 16), slice(64, 128))
    recipe = Recipe(steps=(Step.of("qssa", {"robust": True, "patch": [12, 32]}),))
    whole = run_flow(gather, recipe, RunContext(2)).gather.samples
    part = run_flow(gather, recipe, replace(RunContext(1), focus=box)).gather.samples
    np.testing.assert_array_equal(part[:, *box], whole[:, *box])
    assert not whole[:, 11].any() and not whole[..., :20].any()


def test_subtract_and_no_strength_refer_to_the_input():
    kept, removed = (robust("vssa", SMALL.data, subtract=on).data for on in (False, True))
    assert quality_db(SMALL.data, kept + removed) > 35
    result = robust("denoise", SMALL.data, strength=0)
    np.testing.assert_array_equal(result.data, SMALL.data.astype(np.float32))
    assert "Erratic noise was replaced" in str(result.extras["summary"])


def test_the_components_units_do_not_matter():
    units = np.array([2.0**-60, 1, 2.0**60]).reshape(3, 1, 1)
    plain, scaled = (robust("ssa", SMALL.data * u).extras["sample_weights"] for u in (1, units))
    np.testing.assert_array_equal(plain, scaled)


def test_a_cube_is_mended():
    case = add_erratic(plane_waves((12, 12), 128, DT).reshape(3, 144, 128))
    result = robust("vssa", case.data.reshape(3, 12, 12, 128), gain="none")
    assert quality_db(case.truth, result.data.reshape(3, 144, 128)) > 15


@pytest.mark.parametrize("shape", [(1, 6, 1), (2, 6, 3), (3, 7, 40), (1, 1, 9, 33), (1, 6, 2, 20)])
@pytest.mark.parametrize("scale", [0, 1e-30, 1, 1e30])
def test_awkward_samples(shape, scale):
    samples = scale * noise(*shape)
    samples[0].flat[4], samples[-1].flat[0] = 3e3 * scale, np.nan
    assert np.isfinite(robust("ssa", samples, rank=1).data).all()


def test_too_few_traces_are_refused():
    with pytest.raises(quatseis.QuatseisError, match=r"at least 6 traces.*robust=false"):
        robust("ssa", noise(1, 5, 64), rank=1)


def test_a_denoiser_cannot_be_robust():
    options = {"denoiser": "vssa", "denoiser_options": {"robust": True}}
    with pytest.raises(quatseis.ParameterError, match="robust cannot apply"):
        quatseis.apply("reconstruct", SMALL.data, DT, **options)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["land_shot.su", "oz16.su", "viking_shots.sgy"])
def test_first_breaks_and_near_traces_are_not_erratic(shared, name):
    gather = quatseis.open(shared / "field" / name)[0]
    weights = quatseis.apply("vssa", gather, robust=True).extras["sample_weights"]
    assert share_removed(gather.samples, weights * gather.samples) < 1e-3
