"""Similarity and fault likelihood, against known faults, literal forms and invariances."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import correlate1d, gaussian_filter, uniform_filter

import quatseis
from quatseis.data.attribute import NO_ANGLE
from quatseis.data.bin_grid import BinGrid
from quatseis.data.gather import Gather
from quatseis.data.units import Units
from quatseis.methods.faults.planes import Planes
from quatseis.methods.faults.steering import Layers, Steering
from quatseis.methods.faults.stencils import Field
from quatseis.synthetic.faults import fault_score, faulted_cube

DT = 0.004


def layered(shape=(36, 36, 80), slopes=(0.3, -0.2), strike=30, lean=0.0, throw=3.5, noise=0.1):
    """Plane layers, cut through the middle. Return them, and each sample's way from the fault."""
    rng = np.random.default_rng(5)
    i, j, k = (each - n // 2 for each, n in zip(np.indices(shape), shape, strict=True))
    side = j * np.cos(np.radians(strike)) - i * np.sin(np.radians(strike)) - lean * k + 0.01
    age = k - slopes[0] * i - slopes[1] * j - throw * (side > 0)
    waves = zip(rng.uniform(0.5, 0.95, 12), rng.uniform(0, 6, 12), strict=True)
    samples = sum(np.cos(rate * age + phase) for rate, phase in waves) / 6**0.5
    samples += noise * gaussian_filter(rng.normal(size=shape), (0, 0, 0.7))
    return samples.astype(np.float32), side


def likelihood(samples, **settings):
    return quatseis.apply("fault-likelihood", samples[None], DT, **settings)


def similarity(samples, **settings):
    return quatseis.apply("similarity", samples[None], DT, **settings).data[0]


def whole(samples):
    return Field(samples, tuple(slice(0, n) for n in samples.shape))


@pytest.mark.parametrize("slopes", [(0.3, -0.2), (-1.5, 2.0)])
def test_slopes_are_found_and_steering_follows_them(slopes):
    samples, inside = layered(slopes=slopes, throw=0, noise=0)[0], np.s_[2:-2, 2:-2, 12:-12]
    found = Layers(whole(samples), whole(samples).box, Steering(4, True)).slopes
    np.testing.assert_allclose([np.median(each) for each in found], slopes, rtol=0.05)
    assert similarity(samples)[inside].min() > 0.97
    assert similarity(samples, steer=False)[inside].mean() < similarity(samples)[inside].mean()


def test_unsteered_similarity_is_the_semblance_of_the_balanced_traces():
    def mean(values, radius):
        bell = np.exp(-2 * (np.arange(-radius, radius + 1) / radius) ** 2)
        return correlate1d(values, bell, mode="constant")

    samples = layered((9, 8, 50), noise=1)[0].astype(float)
    balanced = samples * mean(np.ones_like(samples), 12) / mean(np.abs(samples), 12)
    stack, power = (uniform_filter(each, (3, 3, 1)) for each in (balanced, balanced**2))
    expected, inside = mean(stack**2, 6) / mean(power, 6), np.s_[1:-1, 1:-1, 8:-8]
    found = similarity(samples.astype(np.float32), steer=False, period=8 * DT)
    np.testing.assert_allclose(found[inside], expected[inside], atol=1e-5)


@pytest.mark.parametrize("box", [np.s_[0:9, 0:8, 0:40], np.s_[0:9, 2:8, 17:18]])
def test_the_search_gives_the_largest_literal_mean_over_a_plane(box):
    values = np.random.default_rng(1).random((9, 8, 40), np.float32)
    planes, means = Planes(traces=3, steps=2, step=3, lean=0.6), []

    def mean(field, way, radius):
        steps = np.arange(-radius, radius + 1)
        bell = np.exp(-2 * (steps / radius) ** 2)
        moved = [np.roll(field, -np.rint(n * np.array(way)).astype(int), (0, 1, 2)) for n in steps]
        return np.average(moved, axis=0, weights=bell)

    smooth = mean(np.pad(values, 9), (0, 0, 1), 3)
    for strike in planes.strikes:
        sine, cosine = np.sin(strike), np.cos(strike)
        along = mean(smooth, (cosine, sine, 0), 3)
        ways = [3 * np.array([-lean * sine, lean * cosine, 1]) for lean in planes.leans]
        means += [mean(along, way, 2)[9:-9, 9:-9, 9:-9][box] for way in ways]
    largest, numbers = planes.search(whole(values), box)
    np.testing.assert_allclose(largest, np.max(means, axis=0), rtol=1e-5)
    np.testing.assert_allclose(
        np.take_along_axis(np.array(means), numbers[None], 0)[0], largest, 1e-5
    )


@pytest.mark.slow
def test_the_faults_of_a_folded_cube_are_found():
    cube = faulted_cube(11, (64, 80, 110))
    assert fault_score(likelihood(cube.data).data[0], cube.fault) > 0.85


@pytest.mark.parametrize(("strike", "lean"), [(30, 0.25), (90, 0), (140, -0.5)])
def test_thin_lines_lie_on_the_fault_with_its_strike_and_dip(strike, lean):
    samples, side = layered(strike=strike, lean=lean)
    extras = {name: each[0] for name, each in likelihood(samples, thin=True).extras.items()}
    lines = extras["fault_likelihood"] > 0
    assert np.mean(abs(side[lines]) < 1.5) > 0.9
    assert 0.6 < lines.sum() / (abs(side) < 0.5).sum() < 1.2
    assert np.median(extras["fault_strike"][lines]) == pytest.approx(strike)
    dip = np.degrees(np.arctan2(1, abs(lean)))
    assert np.median(extras["fault_dip"][lines]) == pytest.approx(dip, abs=0.1)
    down = (strike + 90 * np.sign(lean)) % 360 if lean else NO_ANGLE
    assert np.median(extras["fault_dip_azimuth"][lines]) == pytest.approx(down)
    assert (extras["fault_strike"][~lines] == NO_ANGLE).all()


@pytest.mark.parametrize("handed", [1, -1])
def test_angles_are_true_and_from_north_on_a_turned_grid_of_oblong_bins(handed):
    samples, side = layered(strike=40, lean=0.25)
    first, second = 25 * np.exp(0.4j), 12.5j * handed * np.exp(0.4j)
    cube = Gather(samples[None], 5.0, domain="depth")
    cube = cube.with_attached(BinGrid(0j, (first, second), 0j, Units()))
    result = quatseis.apply("fault-likelihood", cube, thin=True, spacing=(25, 12.5), lean=0.5)
    lines = result.data > 0
    i, j, k = np.nonzero(abs(side) < 0.05)
    points = i * first + j * second
    design = np.column_stack([points.real, points.imag, np.ones(len(k))])
    east, north, _ = np.linalg.lstsq(design, 5.0 * k)[0]
    azimuth, dip = np.degrees([np.arctan2(east, north), np.arctan(np.hypot(east, north))])
    found = [
        np.median(result.extras[f"fault_{n}"][lines]) for n in ("dip_azimuth", "strike", "dip")
    ]
    np.testing.assert_allclose(found, [azimuth % 360, (azimuth + 90) % 180, dip], atol=1)
    strikes = quatseis.apply("fault-likelihood", cube, attributes="fault_strike").gather
    assert "from north" in strikes.quantity.convention


def test_a_line_has_faults_and_dips_but_no_strike():
    samples, side = layered((1, 90, 120), strike=0, lean=0.6)
    result = likelihood(samples[0], thin=True)
    assert list(result.extras) == ["fault_likelihood", "fault_dip"]
    lines = result.data[0] > 0
    assert np.mean(abs(side[0][lines]) < 1.5) > 0.9 and lines.any(axis=0).mean() > 0.8
    np.testing.assert_array_equal(
        likelihood(samples[0, :, None], thin=True).data[0, :, 0], result.data[0]
    )


@pytest.mark.parametrize("shape", [(36, 36, 80), (1, 120, 160)])
def test_holes_mutes_and_changes_of_gain_are_no_faults(shape):
    samples, rng = layered(shape, throw=0)[0], np.random.default_rng(2)
    i, j, k = np.indices(shape)
    samples *= np.clip((k - 5 - 2 * (j - shape[1] // 2).clip(0)) / 8, 0, 1)  # A tapered mute.
    samples[(j == 12) | (i == 20) | (i + j < 9) | (j // 3 == 6)] = 0
    samples[rng.random(shape[:2]) < 0.1] = 0
    samples *= np.where(j % 7 < 3, 5, 1)
    live = samples != 0
    found, alike = likelihood(samples).data[0], similarity(samples)
    assert found.max() < 0.15 and np.quantile(alike[live], 0.01) > 0.85
    assert not found[~live].any() and not alike[~live].any()


def test_noise_and_stripes_are_no_faults():
    rng = np.random.default_rng(3)
    stripes = gaussian_filter(rng.normal(size=(1, 36, 80)), (0, 0, 1))
    stripes = np.diff(stripes, axis=1, prepend=0).astype(np.float32)
    assert likelihood(layered(throw=0)[0] + 0.5 * stripes).data.max() < 0.3
    assert likelihood(rng.normal(size=(36, 36, 80))).data.max() < 0.3


def test_fine_sampling_finds_the_same_fault():
    samples, side = layered(lean=0.25)
    spectra = np.fft.rfft(np.concatenate([samples, samples[..., ::-1]], axis=-1))
    fine = np.fft.irfft(spectra, 480)[..., :240]
    found = quatseis.apply("fault-likelihood", fine[None], DT / 3).data[0, ..., ::3]
    assert fault_score(found, abs(side) < 0.6) > 0.95


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"velocity": 2500}, "needs the trace spacing"),
        ({"period": 30}, "not from 4 to 64 samples"),
        ({"lean": 4, "height": 16}, "traces to each side"),
        ({"attributes": "fault_strike"}, "no attribute .* Give any of fault_likelihood, fault_dip"),
        ({"spacing": (25, 25)}, "this gather takes 1"),
    ],
)
def test_settings_that_cannot_work_are_explained(settings, cause):
    with pytest.raises(quatseis.QuatseisError, match=cause):
        likelihood(layered((1, 20, 40))[0][0], **settings)


def test_depth_gives_the_numbers_of_time():
    gather = Gather(layered((1, 40, 60))[0], DT)
    deep = replace(gather, dt=5.0, domain="depth")
    for method in ("similarity", "fault-likelihood"):
        in_time, in_depth = (quatseis.apply(method, each).data for each in (gather, deep))
        np.testing.assert_array_equal(in_time, in_depth)


def test_a_swath_of_a_few_lines_still_shows_its_fault():
    samples, side = layered((7, 50, 80), strike=0, lean=0.25)
    lines = likelihood(samples, thin=True).data[0, 3] > 0
    assert (lines & (abs(side[3]) < 1.5)).any(axis=0).mean() > 0.8
