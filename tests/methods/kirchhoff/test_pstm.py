"""`pstm` against rays that were traced without it."""

from dataclasses import replace

import numpy as np
import pytest

import quatseis
from quatseis.data.velocities import Velocities
from quatseis.data.velocity_picks import VelocityPicks
from quatseis.numerics.moveout import arrival_times
from quatseis.synthetic import imaging
from ray_surveys import (
    DT,
    VP,
    area,
    converted_at,
    from_plane,
    from_point,
    pairs,
    peak_times,
    survey,
)

pytestmark = pytest.mark.filterwarnings("ignore::quatseis.QuatseisWarning")
ENDS = pairs(np.arange(0, 801, 40), np.arange(0, 801, 20))
MIDDLE = slice(30, 51)


def migrated(shots, **settings):
    return quatseis.apply("pstm", shots, **{"velocity": VP} | settings).gather


@pytest.fixture(scope="module")
def flat():
    return survey(*ENDS, from_plane(*ENDS, 400))


@pytest.fixture(scope="module")
def image(flat):
    return migrated(flat)


@pytest.fixture(scope="module")
def converted():
    return survey(*ENDS, converted_at(*ENDS, 400, 2), 220)


@pytest.mark.slow
@pytest.mark.parametrize("mode", ["PP", "PS"])
def test_the_targets_under_a_gradient_are_in_place_and_in_phase(mode):
    earth = imaging.Earth(0.6, mode=mode)
    given = {"velocity": np.column_stack([earth.times, earth.rms]), "spacing": 10}
    shots = imaging.line(earth, 11).gather(azimuth=35, corner=5e5 + 6e6j)
    found = migrated(shots, vp_vs=2 if mode == "PS" else None, **given)
    score = imaging.score_image(earth, found.samples[0], imaging.RECEIVER_X, found.times, "time")
    assert max(score.point_error_m, score.reflector_error_m) <= 3
    assert abs(score.phase_deg) <= 5 and score.artefact_db <= -17


def test_a_flat_reflection_keeps_its_time_and_its_amplitude(image):
    assert image.positions.points("cdp").real == pytest.approx(np.arange(0, 801, 10))
    assert peak_times(image.samples[0, MIDDLE]) == pytest.approx(0.4, abs=6e-4)
    assert image.samples[0, MIDDLE].max(axis=-1) == pytest.approx(1, abs=0.15)


def test_a_crooked_line_keeps_its_true_offsets():
    rng = np.random.default_rng(1)
    stations = (
        x + rng.uniform(-4, 4, x.size) for x in (np.arange(0, 801, 40), np.arange(0, 801, 20))
    )
    ends = pairs(*(x + 90j * np.cos(x / 800 * 2 * np.pi) for x in stations))
    found = migrated(survey(*ends, from_plane(*ends, 400)), spacing=10)
    assert peak_times(found.samples[0, MIDDLE]) == pytest.approx(0.4, abs=1e-3)


@pytest.mark.parametrize("is_marked", [False, True])
def test_dead_traces_and_missing_shots_leave_the_amplitude_even(flat, is_marked):
    lost = np.random.default_rng(2).random(flat.trace_count) < 0.3
    kept = (ENDS[0].real > 400) | (ENDS[0].real % 80 == 0)
    ends, lost = (ENDS[0][kept], ENDS[1][kept]), lost[kept]
    shots = survey(*ends, from_plane(*ends, 400))
    shots.samples[0, lost] = 1e6 if is_marked else 0
    shots = replace(shots, dead=lost[None] if is_marked else None)
    even, plain = (migrated(shots, balance=on).samples[0, 25:56, 100] for on in (True, False))
    assert even.mean() == pytest.approx(0.92, abs=0.1)
    assert even.std() / even.mean() < 0.6 * plain.std() / plain.mean()


def test_anti_aliasing_clears_the_noise_over_a_coarsely_sampled_reflection():
    ends = pairs(np.arange(0, 2001, 200), np.arange(0, 2001, 100))
    shots = survey(*ends, from_plane(*ends, 600), 200, peak=30)
    noise, signal = {}, {}
    for strength in (0, 1):
        found = migrated(shots, antialias=strength, spacing=25).samples[0, 25:55]
        noise[strength], signal[strength] = found[:, 40:130].std(), found[:, 150].mean()
    assert noise[1] < noise[0] / 4 and signal[1] > 0.7 * signal[0]


def test_dip_and_aperture_leave_out_a_steep_reflector():
    ends = pairs(np.arange(0, 1201, 60), np.arange(0, 1201, 20))
    shots = survey(*ends, from_plane(*ends, 150, 0.7), 200)
    whole, *limited = (
        migrated(shots, extent=(300, 400), **each).samples[0]
        for each in ({}, {"dip": 20}, {"aperture": 100})
    )
    assert peak_times(whole) == pytest.approx((150 + 7 * np.arange(30, 41)) / 1000, abs=1e-3)
    assert all(abs(each).max() < 0.2 * whole.max() for each in limited)


def test_gathers_are_flat_only_at_the_right_velocity_and_add_up_to_the_image(flat, image):
    right, slow = (migrated(flat, output="gathers", offsets=8, percent=each) for each in (100, 90))
    assert [axis.name for axis in right.axes] == ["cdp", "offset"]
    np.testing.assert_allclose(right.samples.sum(axis=2), image.samples, atol=1e-5)
    assert peak_times(right.samples[0, 40, :6]) == pytest.approx(0.4, abs=1.5e-3)
    assert peak_times(slow.samples[0, 40, 5]) < 0.385


def test_the_stretch_mute_takes_the_far_offsets(flat):
    loose, tight = (
        abs(migrated(flat, output="gathers", offsets=8, stretch=each).samples[0, 40]).max(axis=-1)
        for each in (1, 0.1)
    )
    assert tight[0] == pytest.approx(loose[0], rel=0.05) and tight[6] < 0.05 * loose[6]


@pytest.mark.parametrize("vp_vs", [None, 2])
def test_picks_on_the_gathers_of_a_wrong_velocity_migrate_to_the_right_image(
    flat, converted, vp_vs
):
    shots, time, speed = (converted, 0.6, VP / 2**0.5) if vp_vs else (flat, 0.4, VP)
    curved = migrated(shots, velocity=1.08 * VP, vp_vs=vp_vs, output="unflattened", spacing=15)
    offsets = curved.axes[1].values[:10]
    arrivals = peak_times(curved.samples[0, 27, :10])
    trials = speed * np.linspace(0.9, 1.1, 81)
    curves = arrival_times(time, offsets, trials[:, None], vp_vs or 1)
    picked = trials[np.square(curves - arrivals).sum(axis=1).argmin()]
    assert picked == pytest.approx(speed, rel=0.015)
    # The gathers have the numbers by which the next run, on any spacing, finds the picks.
    place = curved.axes[0].values[27]
    assert place == pytest.approx(41.5, abs=0.5)
    functions = [(np.array([time]), np.array([each])) for each in (0.5 * picked, picked, picked)]
    ratios = [np.array([2.0])] * 3 if vp_vs else None
    picks = Velocities(functions, ("cdp",), np.array([[10], [place - 15], [80]]), ratios)
    again = migrated(shots, velocity=VelocityPicks.of("new", picks), vp_vs=vp_vs and "picked")
    assert peak_times(again.samples[0, 38:45]) == pytest.approx(time, abs=2e-3)


def test_every_form_of_one_ps_velocity_gives_the_same_image(converted):
    rows = np.array([[0, 1800], [0.9, 2250]])
    in_pp = rows * [2 / 3, 1]
    picks = VelocityPicks.of("PP", Velocities([(in_pp[:, 0], in_pp[:, 1])]))
    forms = (
        {"velocity": rows, "vp_vs": 2},
        {"velocity": "0:1800,0.9:2250", "vp_vs": 2},
        {"velocity": in_pp, "vp_vs": 2, "velocity_time": "pp"},
        {"velocity": picks, "vp_vs": 2},
        {"velocity": np.column_stack([rows * [1, 0.5**0.5], [2, 2]]), "vp_vs": "picked"},
    )
    first, *others = (migrated(converted, spacing=80, **each).samples for each in forms)
    for other in others:
        np.testing.assert_allclose(other, first, atol=0.01)
    model = np.ones((2, 9, 8)) * [[[VP]], [[VP / 2]]]
    elastic = migrated(converted, velocity=model, cell=100, vp_vs="picked", spacing=80)
    np.testing.assert_allclose(elastic, migrated(converted, vp_vs=2, spacing=80), atol=0.01)


def test_an_inline_component_is_reversed_behind_the_source_and_the_vertical_stays_pp(converted):
    signs = np.where((ENDS[1] - ENDS[0]).real < 0, -1, 1).astype(np.float32)[:, None]
    vertical = survey(*ENDS, from_plane(*ENDS, 400), 220).samples[0]
    samples = np.array([signs * converted.samples[0], vertical])
    shots = quatseis.Gather(samples, DT, components=("X", "Z"), headers=converted.headers * 2)
    with pytest.warns(quatseis.QuatseisWarning, match="opposed on X"):
        found = migrated(shots, vp_vs=2, spacing=40)
    np.testing.assert_allclose(
        found.samples[:1], migrated(converted, vp_vs=2, spacing=40), atol=1e-5
    )
    assert peak_times(found.samples[:, 10]) == pytest.approx([0.6, 0.4], abs=1e-3)
    assert abs(migrated(shots, vp_vs=2, spacing=40, polarity="keep").samples[0, 10]).max() < 0.5


def test_a_delay_changes_nothing(flat, image):
    late = replace(flat.with_samples(flat.samples[..., 30:]), start_time=30 * DT)
    np.testing.assert_allclose(migrated(late), image, atol=0.02)


@pytest.mark.slow
def test_a_turned_3d_survey_puts_a_dipping_plane_and_a_converted_point_in_place():
    turn, corner = np.exp(0.4j), 4e5 + 5e6j
    ends = pairs(area(*[np.arange(20, 800, 120)] * 2), area(*[np.arange(0, 801, 40)] * 2))
    placed, slope = [corner + turn * each for each in ends], 0.2 - 0.1j
    window = {"extent": (320, 480, 320, 480), "spacing": 20}
    cube = migrated(survey(*placed, from_plane(*ends, 300, slope), 130, 20), **window)
    points = (cube.positions.points("cdp").reshape(cube.space) - corner) / turn
    assert points.ravel() == pytest.approx(area(*[np.arange(320, 481, 20)] * 2), abs=0.02)
    depths = 300 + (points * np.conj(slope)).real
    assert peak_times(cube.samples[0]) * VP / 2 == pytest.approx(depths, abs=2)
    assert cube.samples[0].max(axis=-1).mean() == pytest.approx(0.85, abs=0.2)
    shots = survey(*placed, from_point(*ends, 420 + 360j, 300, 2), 180, 20)
    energy = np.square(migrated(shots, vp_vs=2, **window).samples[0])
    assert np.unravel_index(energy.sum(axis=-1).argmax(), cube.space) == (5, 2)
    assert DT * energy[5, 2] @ np.arange(180) / energy[5, 2].sum() == pytest.approx(0.45, abs=3e-3)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"velocity": 2.0}, "velocity_unit=km/s"),
        ({"velocity": np.full((5, 9), VP), "cell": 50}, "does not cover the line.*wider model"),
        ({"vp_vs": "picked"}, "no Vp/Vs"),
        ({"spacing": 0.001, "offsets": 500}, "of memory.*larger spacing"),
        ({"spacing": (10, 10)}, "Give one"),
        ({"extent": (900, 1000)}, "within 0,800"),
    ],
)
def test_what_cannot_work_is_refused_with_its_remedy(flat, settings, message):
    with pytest.raises(quatseis.QuatseisError, match=message):
        migrated(flat, **settings)


@pytest.mark.parametrize("missing", ["all", "sources", "one"])
def test_missing_coordinates_are_refused(missing):
    sources, receivers = (5e5 + each for each in ENDS)
    sources = sources * (missing == "one")
    receivers[: {"all": None, "sources": 0, "one": 1}[missing]] = 0
    with pytest.raises(quatseis.QuatseisError, match=r"coordinates.*geometry step"):
        migrated(survey(sources, receivers, np.full(len(sources), 0.1), 40))


def test_an_image_between_the_bins_keeps_their_numbers_and_every_gather():
    ends = pairs(np.arange(10, 200, 40), np.arange(0, 201, 20))
    bins = 100 + (ends[0] + ends[1] - 10).real / 20
    shots = survey(*ends, from_plane(*ends, 100), 50, cdp=bins)
    for output in ("image", "gathers"):
        numbers = migrated(shots, output=output).axes[0].values
        np.testing.assert_array_equal(numbers, 100 + np.arange(21))
    binned = quatseis.apply("conversion-points", shots, vp_vs=3).gather
    np.testing.assert_array_equal(migrated(binned).axes[0].values, numbers)


def test_an_export_has_true_positions_whatever_the_workers(flat, image, tmp_path):
    quatseis.write(flat, tmp_path / "shots.sgy")
    shots = quatseis.open(tmp_path / "shots.sgy", gather_key="receiver")
    one, two = (migrated(shots, jobs=jobs) for jobs in (1, 2))
    np.testing.assert_array_equal(one, two)
    np.testing.assert_allclose(one, image, atol=1e-5)
    quatseis.write(one, tmp_path / "image.sgy")
    points = quatseis.read(tmp_path / "image.sgy").positions.points("cdp")
    assert points == pytest.approx(np.arange(0, 801, 10))
