"""The polarization filter and attributes, against closed forms, rotations and ObsPy."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import quatseis
from quatseis.data.attribute import NO_ANGLE
from quatseis.framework.registry import find_method
from quatseis.numerics.polarization import MajorAxis
from quatseis.numerics.scores import energy, quality_db
from raw_gathers import DT, run, shot, with_headers
from segy_builder import noise

TIMES = DT * np.arange(500)
MIDDLE = np.s_[..., 150:350]


def ellipse(major, minor=(0, 0, 0), hertz=20):
    """Motion that is at `major` at time zero, and at `minor` a quarter of a period later."""
    phases = 2 * np.pi * hertz * TIMES
    return np.float32(np.outer(major, np.cos(phases)) + np.outer(minor, np.sin(phases)))[:, None]


def towards(azimuth, incidence):
    azimuth, incidence = np.radians([azimuth, incidence])
    return np.r_[
        np.sin(incidence) * np.array([np.cos(azimuth), np.sin(azimuth)]), np.cos(incidence)
    ]


def filtered(samples, components=(), **settings):
    gather = quatseis.Gather(samples, DT, components=components)
    return quatseis.apply("polarization-filter", gather, **{"window": 0.4, **settings}).data


def measures(samples, **settings):
    gather = quatseis.Gather(samples, DT, components=("R", "T", "Z"))
    return quatseis.apply("polarization", gather, **{"window": 0.4, **settings}).extras


def share_kept(samples, components=(), **settings):
    return energy(filtered(samples, components, **settings)[MIDDLE]) / energy(samples[MIDDLE])


@pytest.mark.parametrize("size", [2, 3])
def test_the_closed_form_axis_is_the_eigensolvers(size):
    motion = noise(200, size, 5).astype(float)
    matrices = motion @ motion.swapaxes(1, 2)
    values, vectors = np.linalg.eigh(matrices)
    axis = MajorAxis.of(np.moveaxis(matrices, 0, -1))
    np.testing.assert_allclose(axis.rectilinearity, 1 - values[:, :-1].mean(1) / values[:, -1])
    np.testing.assert_allclose(np.abs(np.vecdot(axis.direction.T, vectors[..., -1])), 1)


@pytest.mark.parametrize("ratio", [0, 0.3, 0.8])
def test_the_attributes_of_an_ellipse(ratio):
    found = measures(3 * ellipse(towards(40, 25), ratio * towards(130, 90)))
    expected = {
        "ellipticity": ratio,
        "rectilinearity": 1 - ratio**2 / 2,
        "motion_azimuth": 40,
        "incidence": 25,
        "motion_amplitude": 3 * np.sqrt((1 + ratio**2) / 2),
    }
    for name, value in expected.items():
        np.testing.assert_allclose(found[name][MIDDLE], value, rtol=2e-3, atol=2e-3, err_msg=name)


@pytest.mark.slow
def test_the_attributes_agree_with_obspy():
    oracle = pytest.importorskip("obspy.signal.polarization")
    east, north, up = ellipse(towards(70, 35), 0.4 * towards(160, 90))[:, 0].astype(float)
    found = measures(np.float32([north, east, up])[:, None])
    azimuth, incidence, straightness, _ = oracle.flinn([up, north, east])
    np.testing.assert_allclose(found["motion_azimuth"][MIDDLE], azimuth, atol=0.1)
    np.testing.assert_allclose(found["incidence"][MIDDLE], incidence, atol=0.1)
    # Flinn's measure is one less the ratio of the axes.
    np.testing.assert_allclose(found["ellipticity"][MIDDLE], 1 - straightness, atol=0.005)


def test_attributes_look_only_at_their_band_and_are_null_on_dead_traces():
    mixed = ellipse([0, 0, 1], [1, 0, 0], 10) + ellipse(towards(0, 20), hertz=50)
    samples = np.concatenate([mixed, 0 * mixed], axis=1)
    low, high = measures(samples, fmax=25), measures(samples, fmin=35)
    assert low["ellipticity"][0, 0, 250] > 0.97 and high["ellipticity"][0, 0, 250] < 0.01
    assert (low["incidence"][:, 1] == NO_ANGLE).all() and not low["rectilinearity"][:, 1].any()


@pytest.mark.parametrize("by", ["ellipticity", "rectilinearity"])
def test_waves_at_one_time_are_parted_by_their_frequencies(by):
    body, roll = ellipse(towards(30, 20), hertz=45), 5 * ellipse([0, 0, 1], [0.9, 0, 0], 12)
    assert quality_db(body[MIDDLE], filtered(body + roll, by=by)[MIDDLE]) > 30
    opposite = filtered(body + roll, by=by, action="keep" if by == "ellipticity" else "reject")
    assert quality_db(roll[MIDDLE], opposite[MIDDLE]) > 30


def test_little_spills_into_a_band_that_was_empty():
    hertz, taper = np.fft.rfftfreq(500, DT), np.hanning(500)
    band = np.sin(np.pi * np.clip((hertz - 10) / 25, 0, 1)) ** 2
    samples = np.float32(taper * np.fft.irfft(np.fft.rfft(noise(2, 12, 500)) * band))
    power = np.square(np.abs(np.fft.rfft(filtered(samples, window=0.2) * taper))).mean(axis=(0, 1))
    assert power[(hertz < 6) | (hertz > 39)].max() < 1e-6 * power.max()


def test_motion_outside_the_band_passes():
    roll = ellipse([0, 0, 1], [0.9, 0, 0], 40)
    assert share_kept(roll, fmax=20) == pytest.approx(1, abs=1e-3) and share_kept(roll) < 1e-6


def test_retrograde_motion_goes_towards_the_source_at_its_top():
    # With Z down, the top is at -Z. R points away from the source.
    retrograde, names = ellipse([0, 0, -1], [-0.7, 0, 0]), ("R", "T", "Z")
    assert measures(retrograde)["signed_ellipticity"][0, 0, 250] == pytest.approx(0.7, abs=0.01)
    assert share_kept(retrograde, names, sense="retrograde") < 1e-6
    assert share_kept(retrograde[::-1], names[::-1], sense="retrograde") < 1e-6
    assert share_kept(retrograde, names, sense="prograde") > 0.999
    assert share_kept(retrograde, names, sense="prograde", z_points="up") < 1e-6


def test_an_inline_geophone_points_at_the_source_on_one_side_of_a_split_spread():
    sides = [ellipse([0, -1], [-0.7 * side, 0]) for side in (-1, 1)]
    gather = with_headers(np.concatenate(sides, axis=1), ("X", "Z"), offset=[-100, 100])
    with pytest.warns(quatseis.QuatseisWarning, match="X was taken to point along the line"):
        result = quatseis.apply("polarization-filter", gather, sense="retrograde", window=0.4)
    assert np.abs(result.data[MIDDLE]).max() < 1e-3


@pytest.mark.parametrize(
    ("settings", "share"),
    [
        ({}, 0),
        ({"incidence": 60}, 1),
        ({"incidence": 60, "azimuth": 220}, 1),
        ({"incidence": 60, "azimuth": 40}, 0),
        ({"incidence": 30, "azimuth": 220}, 0.25),
    ],
)
def test_a_direction_keeps_what_lies_within_its_tolerance(settings, share):
    kept = share_kept(ellipse(towards(220, 60)), by="direction", **settings)
    assert kept == pytest.approx(share, abs=2e-3)


@pytest.mark.parametrize("by", ["ellipticity", "rectilinearity"])
def test_the_filter_does_not_depend_on_how_the_sensor_is_turned(by):
    samples, turn = shot(8, snr_db=5), Rotation.random(rng=3).as_matrix().astype(np.float32)
    expected = np.tensordot(turn, filtered(samples, by=by), 1)
    assert quality_db(expected, filtered(np.tensordot(turn, samples, 1), by=by)) > 80


def test_pressure_takes_the_weight_and_has_no_say_in_it():
    motion = shot(6, snr_db=5)
    result = filtered(np.concatenate([1e6 * motion[2:], motion]))
    assert quality_db(filtered(motion), result[1:]) > 100
    assert quality_db(result[3], result[0] / 1e6) > 100


@pytest.mark.parametrize("name", ["polarization-filter", "polarization"])
@pytest.mark.filterwarnings("ignore::quatseis.QuatseisWarning")
def test_a_cut_with_the_halo_and_a_focus_equal_the_whole(name):
    gather, step = quatseis.Gather(noise(3, 5, 400), DT), (name, {"window": 0.08})
    method = find_method(name)
    reach = method.halo(gather, method.check(step[1]))[-1]
    whole = run(gather, step).gather.samples[:, 1:3, 201:210]
    part = run(gather.cut(np.s_[1:3, 201 - reach : 210 + reach]), step).gather.samples
    np.testing.assert_allclose(part[..., reach:-reach], whole, atol=1e-5)
    focused = run(gather, step, focus=np.s_[1:3, 201:210]).gather.samples
    np.testing.assert_array_equal(focused[:, 1:3, 201:210], whole)


@pytest.mark.parametrize(
    ("components", "settings", "message"),
    [
        ("Z", {}, "have 1. Open the others too"),
        ("PZ", {}, "besides any pressure"),
        ("XY", {"sense": "prograde"}, "needs a vertical.*component_names"),
        ("XY", {"by": "direction"}, "give only an azimuth"),
        ("XZ", {"incidence": 20}, "Set by=direction"),
        ("XZ", {"fmin": 200}, "Nyquist"),
        ("XZ", {"window": 400}, "window=400 does not suit"),
    ],
)
def test_what_cannot_be_served_gets_a_remedy(components, settings, message):
    with pytest.raises(quatseis.QuatseisError, match=message):
        filtered(noise(len(components), 4, 200), tuple(components), **settings)
