"""The steps that make, convert and smooth velocity models, against closed forms."""

from dataclasses import replace

import numpy as np
import pytest

import quatseis
from quatseis.errors import QuatseisError
from quatseis.synthetic.imaging import Earth, zero_offset

EARTH = Earth(0.6, points_only=True)
PAIRS = np.column_stack([EARTH.times, EARTH.rms])


@pytest.fixture(scope="module")
def stack():
    return zero_offset(EARTH)


def test_picks_become_a_model_in_depth_and_come_back(stack, tmp_path):
    model = quatseis.apply("make-model", stack, velocity=PAIRS, step=5).gather
    assert (model.domain, model.dt, model.quantity.label) == ("depth", 5, "Interval velocity (m/s)")
    np.testing.assert_allclose(model.samples[0, 9, :400], EARTH.vp(0, model.vertical[:400]), 2e-3)
    stored = quatseis.read(quatseis.write(model, tmp_path / "model.sgy"))
    back = quatseis.apply("convert-velocity", stored, to="rms-time", step=0.004).gather
    np.testing.assert_allclose(back.samples[0, 100, :450], EARTH.rms, rtol=1e-3)
    np.testing.assert_array_equal(back.header("cdpx"), stack.header("cdpx"))


def test_an_image_goes_to_depth_and_back(stack):
    deep = quatseis.apply("time-depth", stack, velocity=PAIRS)
    peak = np.abs(stack.samples[0, 100, 100:120]).argmax() + 100
    depth = np.interp(stack.times[peak], EARTH.time_of(np.arange(900.0)), np.arange(900.0))
    at = np.abs(deep.data[0, 100] * (np.abs(deep.gather.vertical - depth) < 30)).argmax()
    assert abs(deep.gather.vertical[at] - depth) <= deep.gather.dt
    assert deep.extras["velocity"][0, 100, at] == pytest.approx(EARTH.vp(0, depth), rel=0.01)
    back = quatseis.apply("time-depth", deep, velocity=PAIRS, step=0.004).data[..., :450]
    np.testing.assert_allclose(back, stack.samples, atol=0.01 * stack.samples.max())


def test_smoothing_keeps_travel_times_and_the_water(stack):
    depths = np.arange(200)
    vp = np.select([depths < 20, (depths > 80) & (depths < 110)], [1500.0, 4500.0], 2000.0)
    samples = np.array([vp, np.where(depths < 20, 0, vp / 2)], np.float32)[:, None].repeat(201, 1)
    model = replace(stack.of_components([0, 0]), samples=samples, dt=10, domain="depth")
    smooth = quatseis.apply("smooth-model", replace(model, components=("VP", "VS"))).data
    np.testing.assert_array_equal(smooth[..., :20], samples[..., :20])
    assert np.abs(np.diff(smooth[0, 0, 20:])).max() < 200
    assert (1 / smooth[0, 50]).sum() == pytest.approx((1 / vp).sum(), rel=1e-4)


@pytest.mark.parametrize("method", ["convert-velocity", "smooth-model"])
def test_seismic_traces_are_no_model(stack, method):
    with pytest.raises(QuatseisError, match="make-model"):
        quatseis.apply(method, stack)
