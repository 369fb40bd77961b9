"""`migrate` against ray-traced stacks and closed forms."""

from dataclasses import replace

import numpy as np
import pytest
import scipy

import quatseis
from quatseis.data.gather import Axis, Gather
from quatseis.errors import QuatseisError, QuatseisWarning
from quatseis.methods.migration.one_way.extrapolator import DepthStep, Plane
from quatseis.synthetic.imaging import RECEIVER_X, Earth, score_image, zero_offset
from raw_gathers import with_headers

DT = 0.004


def migrated(data, **settings):
    return quatseis.apply("migrate", data, **settings).gather


def score(earth, image):
    return score_image(earth, image.samples[0], RECEIVER_X, image.vertical, image.domain)


def ricker(times, peak=20.0):
    square = (np.pi * peak * times) ** 2
    return ((1 - 2 * square) * np.exp(-np.minimum(square, 60))).astype(np.float32)


@pytest.fixture(scope="module")
def stack():
    return zero_offset(Earth())


@pytest.mark.parametrize(
    ("earth", "settings", "artefacts"),
    [
        (Earth(), {"velocity": 2000}, -28),
        pytest.param(Earth(0.6), {"velocity": "rms"}, -28, marks=pytest.mark.slow),
        pytest.param(
            Earth(0.6), {"velocity": "rms", "domain": "depth"}, -28, marks=pytest.mark.slow
        ),
        pytest.param(Earth(0.6, 0.4), {"velocity": "grid"}, -22, marks=pytest.mark.slow),
        pytest.param(
            Earth(0.6, mode="PS"), {"velocity": "grid", "vp_vs": 2}, -28, marks=pytest.mark.slow
        ),
    ],
)
def test_targets_come_to_their_places_on_a_line_in_utm(earth, settings, artefacts):
    forms = {
        "rms": {"velocity": np.column_stack([earth.times, earth.rms])},
        "grid": {"velocity": earth.model(), "cell": 10},
    }
    data = zero_offset(earth, azimuth=57, corner=512_345 + 6_123_456j)
    found = score(earth, migrated(data, **settings | forms.get(settings["velocity"], {})))
    assert max(found.point_error_m, found.reflector_error_m) <= 3
    assert abs(found.phase_deg) < 5 and found.artefact_db < artefacts


def test_ps_velocities_mean_what_they_do_in_pstm_and_nmo():
    earth = Earth(0.6, mode="PS")
    data, rows = zero_offset(earth), np.column_stack([earth.times, earth.rms])[::25]
    as_picked = np.column_stack([rows * [1, 0.5**0.5 / 0.3048], np.full(len(rows), 2)])
    with pytest.warns(QuatseisWarning, match="against PS time"):
        first = migrated(data, velocity=rows, vp_vs=2, fmax=50)
    assert score(earth, first).point_error_m <= 3
    for form in (
        {"velocity": rows * [2 / 3, 1], "vp_vs": 2, "velocity_time": "pp"},
        {"velocity": as_picked, "vp_vs": "picked", "velocity_unit": "ft/s"},
    ):
        other = migrated(data, fmax=50, **form).samples
        np.testing.assert_allclose(other, first.samples, atol=0.02 * other.max())


def test_a_step_is_the_literal_phase_shift_in_a_uniform_layer():
    plane, hertz = Plane((32,), (10.0,), (32,)), np.array([5, 20, 60], np.float32)
    field = np.random.default_rng(0).standard_normal((3, 64), np.float32).view(np.complex64)
    squares = (hertz[:, None] / 2000) ** 2 - np.fft.fftfreq(32, 10) ** 2
    step = DepthStep(plane, hertz, np.full(32, 1 / 2000), 40.0, -1)
    ratio = np.fft.fft(step.forward(field)) / np.fft.fft(field)
    exact = np.exp(-2j * np.pi * 40 * np.sqrt(squares[squares > 0]))
    np.testing.assert_allclose(ratio[squares > 0], exact, atol=1e-4)
    assert (np.abs(ratio[squares < 0]) < 1).all()


@pytest.mark.parametrize("algorithm", ["stolt", "phase-shift", "pspi"])
def test_a_cube_s_diffraction_collapses_and_a_flat_event_keeps_its_amplitude(algorithm):
    x, y = np.ix_(12.5 * np.arange(-12, 12), 20.0 * np.arange(-7, 9))
    times = DT * np.arange(64)
    arrival = np.sqrt(0.08**2 + (x**2 + y**2) / 1000**2)[..., None]
    cube = np.array(
        [ricker(times - arrival) / arrival**2, ricker(times - 0.05 + 0 * arrival)], "f4"
    )
    image = migrated(Gather(cube, DT), velocity=2000, spacing=(12.5, 20), algorithm=algorithm)
    envelope = np.abs(scipy.signal.hilbert(image.samples[0]))
    assert np.unravel_index(envelope.argmax(), envelope.shape) == (12, 7, 20)
    assert envelope[:6].max() < 0.1 * envelope.max()
    np.testing.assert_allclose(image.samples[1, 12, 7, :22], cube[1, 0, 0, :22], atol=0.08)


@pytest.mark.slow
@pytest.mark.parametrize("domain", ["time", "depth"])
def test_demigration_gives_the_stack_back(stack, domain):
    speeds = "0:2000,2:2010"
    image = migrated(stack, velocity=speeds, domain=domain)
    back = migrated(image, velocity=speeds, inverse=True, step=DT).samples[..., :450]
    assert np.linalg.norm(back - stack.samples) < 0.12 * np.linalg.norm(stack.samples)


def test_gaps_order_and_a_late_start_do_not_move_the_image(stack):
    whole = stack.samples.copy()
    whole[:, 50:53] = 0
    expected = migrated(stack.with_samples(whole), velocity=2000).samples
    rows = np.random.default_rng(0).permutation(np.r_[:50, 53:201])
    headers = (stack.headers[0].take(rows),)
    part = Gather(stack.samples[:, rows, 25:], DT, 25 * DT, headers=headers)
    found = migrated(part, velocity=2000).samples
    np.testing.assert_allclose(found, expected[:, rows, 25:], atol=0.01 * expected.max())


def test_the_vertical_component_stays_pp_beside_converted_waves(stack):
    pair = replace(stack.of_components([0, 0]), components=("Z", "R"))
    with pytest.warns(QuatseisWarning, match="Z was taken as PP"):
        both = migrated(pair, velocity=2000, vp_vs=3, fmax=60).samples
    for found, speed in zip(both, (2000, 1000), strict=True):
        alone = migrated(stack, velocity=speed, fmax=60).samples[0]
        np.testing.assert_allclose(found, alone, atol=1e-3 * alone.max())


def test_what_cannot_be_migrated_is_refused_with_a_remedy(stack):
    samples = stack.samples[:, :20]
    midpoint = with_headers(samples, sx=100 - np.arange(20), gx=100 + np.arange(20), cdp=7)
    repeated = with_headers(samples, cdpx=10 * (np.arange(20) // 2))
    huge = np.broadcast_to(np.float32(1), (1, 2, 2, 8))
    for data, settings, message in (
        (Gather(samples, DT), {}, "Set spacing"),
        (midpoint, {}, "Set spacing"),
        (repeated, {}, "Stack the data"),
        (Gather(samples[:, :1], DT), {}, "whole section"),
        (replace(stack, domain="depth"), {}, "needs time"),
        (stack, {"velocity": 2.0}, "velocity_unit=km/s"),
        (stack, {"vp_vs": "picked"}, "no Vp/Vs"),
        (stack, {"domain": "depth", "step": 1e-6}, "larger step"),
        (Gather(huge.copy(), DT, 1e8, axes=(Axis("x", np.arange(2.0), 9),) * 2), {}, "needs about"),
    ):
        with pytest.raises(QuatseisError, match=message):
            migrated(data, **{"velocity": 2000} | settings)
