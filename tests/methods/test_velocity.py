"""Semblance, automatic picks, and the moveout of converted waves."""

import numpy as np
import pytest
import scipy

import quatseis
from literal_velocity import literal_moveout, literal_semblance
from quatseis.data.velocities import interval_velocities
from quatseis.data.velocity_picks import Pick
from quatseis.methods.velocity.picking import consistent
from quatseis.numerics.moveout import arrival_times
from quatseis.synthetic.events import add_noise, render
from quatseis.synthetic.moveout import DT, converted_times, gather_with_multiples
from raw_gathers import with_headers
from segy_builder import noise

OFFSETS, SPLIT = 50.0 * np.arange(1, 49), 100.0 * np.arange(-20, 21)
ONE_LAYER = [(1000, 2500, 1000)]
THREE_LAYERS = [(200, 1700, 500), (400, 2300, 1000), (400, 3000, 1600)]


def gather_of(samples, offsets=OFFSETS):
    return with_headers(samples, dt=DT, offset=offsets)


def converted(layers, signs=1):
    amplitudes = signs * np.ones((1, len(SPLIT)))
    return render([(converted_times(layers, SPLIT), amplitudes, 22.0)], 520, DT)


def peak_times(result):
    return DT / 8 * np.abs(scipy.signal.resample(result.data[0], 8 * 520, axis=1)).argmax(axis=1)


@pytest.mark.parametrize("inverse", [False, True])
def test_moveout_equals_its_literal_form_where_hyperbolas_cross(inverse):
    gather, rows = gather_of(noise(2, 9, 200), OFFSETS[:9] - 50), [(0.1, 1200), (0.2, 2600)]
    speeds = np.interp(gather.times, *np.transpose(rows))
    wanted = literal_moveout(gather.samples, gather.times, OFFSETS[:9] - 50, speeds, 0.5, inverse)
    found = quatseis.apply(
        "nmo", gather, velocity=np.multiply(rows, (1, 2)), percent=50, inverse=inverse
    )
    np.testing.assert_allclose(found.data, wanted, atol=1e-5)


def test_semblance_equals_its_literal_form():
    gather = gather_of(scipy.ndimage.gaussian_filter1d(noise(1, 13, 300), 3), OFFSETS[:13])
    panel = quatseis.apply("semblance", gather, agc=None, count=9, vmin=1500).gather
    wanted = literal_semblance(gather.samples[0], gather.times, OFFSETS[:13], panel.axes[0].values)
    assert panel.quantity.name == "semblance"
    np.testing.assert_allclose(panel.samples[0, :, 110:270], wanted[:, 110:270], atol=0.02)


@pytest.mark.parametrize("seed", range(100, 104))
def test_picks_lie_on_the_primaries_among_stronger_multiples_and_noise(seed):
    samples, truth = gather_with_multiples(seed, OFFSETS)
    picks = quatseis.apply("semblance", gather_of(samples), count=2).extras["picks"]
    np.testing.assert_allclose(picks, truth, rtol=0.02)


@pytest.mark.parametrize("smoothing", [0.1, 3])
def test_noise_gets_no_picks_whatever_its_band(smoothing):
    gather = gather_of(scipy.ndimage.gaussian_filter1d(noise(1, 48, 500), smoothing))
    assert quatseis.apply("semblance", gather, count=2).extras["picks"].shape == (0, 2)
    with pytest.warns(quatseis.QuatseisWarning, match="No reflection stands out"):
        quatseis.apply("nmo", gather, velocity="auto", stretch=5)


def test_a_pick_that_its_neighbours_contradict_is_dropped():
    functions = [[Pick(0.5, 2000 + 10 * at), Pick(1, 2400), Pick(2, 3000)] for at in range(6)]
    functions[2][1] = Pick(1, 2900)
    functions[5] = functions[5][:1]
    assert [len(each) for each in consistent(functions)] == [3, 3, 2, 3, 3, 0]


def test_interval_velocities_are_those_of_the_layers():
    times, layers = np.array([0.4, 1.0, 1.3]), np.array([1500.0, 2600, 2100])
    speeds = np.sqrt(np.cumsum(layers**2 * np.diff(times, prepend=0)) / times)
    np.testing.assert_allclose(interval_velocities(times, speeds), layers)
    assert np.isnan(interval_velocities(times[:2], np.array([3000, 1000]))[1])


def test_converted_waves_follow_rays_to_twice_the_depth_on_both_sides():
    speed = np.sqrt(2500 * 1000)
    exact = converted_times(ONE_LAYER, SPLIT)
    np.testing.assert_allclose(arrival_times(1.4, SPLIT, speed, 2.5), exact, atol=1e-4)
    gather = gather_of(converted(ONE_LAYER), SPLIT)
    flat = quatseis.apply("nmo", gather, velocity=speed, vp_vs=2.5)
    np.testing.assert_allclose(peak_times(flat), 1.4, atol=1e-3)
    back = quatseis.apply("nmo", flat, velocity=f"1.4:{speed}:2.5", vp_vs="picked", inverse=True)
    np.testing.assert_allclose(back.data, gather.samples, atol=0.02)
    with pytest.warns(quatseis.QuatseisWarning, match="vp_vs=picked"):
        quatseis.apply("nmo", gather, velocity=f"1.4:{speed}:2.5")


@pytest.mark.slow
def test_a_scan_of_vp_vs_flattens_rays_in_layers_whatever_the_polarity():
    clean = converted(THREE_LAYERS, np.where(SPLIT < 0, -1, 1))
    with pytest.warns(quatseis.QuatseisWarning, match="changes across the source"):
        found = quatseis.apply(
            "semblance", gather_of(add_noise(clean, -3), SPLIT), vp_vs="auto", count=2
        ).extras
    rows = np.column_stack([found["picks"], found["vp_vs"]])
    flat = quatseis.apply("nmo", gather_of(clean, SPLIT), velocity=rows, vp_vs="picked")
    assert len(rows) == 1
    np.testing.assert_allclose(peak_times(flat), converted_times(THREE_LAYERS, 0), atol=0.006)
