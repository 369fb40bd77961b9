"""Traces at their true positions, taken to a grid."""

from dataclasses import replace

import numpy as np
import pytest

import quatseis
from quatseis.data.units import FOOT_M, Units
from quatseis.methods.regularize.operators import Interpolation, PlaneWaves
from quatseis.methods.regularize.weights import _Covariance
from quatseis.methods.regularize.windows import Windows
from quatseis.numerics.scores import quality_db
from quatseis.synthetic.events import render
from quatseis.synthetic.uneven import uneven_files, uneven_shot
from raw_gathers import DT, run, with_headers

pytestmark = pytest.mark.filterwarnings("ignore::quatseis.QuatseisWarning")


def waves(places, length=64):
    """Two components of two crossing planes. `places` are metres, shaped (trace, axis)."""
    places = np.reshape(places, (len(places), -1))
    slopes = np.array([[2, -1, 1, 0.5], [-1.5, 1, 0.5, -1]])[:, : places.shape[1]] * 1e-4
    motions = np.array([[1, 0.5], [-0.4, 1]])[..., None]
    arrivals = np.array([[0.09], [0.16]]) + slopes @ places.T
    return render([(t, m, 25.0) for t, m in zip(arrivals, motions, strict=True)], length, DT)


def stations(count=24, seed=0):
    """Within 8 m of pegs 20 m apart, a few of which are missing. The ends are on theirs."""
    places = 20.0 * np.arange(count)
    places[1:-1] += np.random.default_rng(seed).uniform(-8, 8, count - 2).round(2)
    return np.delete(places, [5, 11, 12])


def placed(samples, sources=0j, receivers=0j, **words):
    for end, points in (("s", sources), ("g", receivers)):
        words |= {f"{end}x": np.round(100 * points.real), f"{end}y": np.round(100 * points.imag)}
    return with_headers(samples, scalco=-100, **words)


def regular(gather, **settings):
    return quatseis.apply("regularize", gather, DT, **settings).gather


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "required"), [(0, 23), (1, 23), (2, 15)])
def test_an_uneven_shot_comes_back_on_its_pegs(seed, required):
    shot = uneven_shot(seed)
    output = regular(shot.samples, positions=shot.offsets, spacing=20, origin=0)
    assert quality_db(shot.truth, output.samples) > required


@pytest.mark.parametrize(
    ("settings", "required"), [({}, 30), ({"algorithm": "mwni"}, 20), ({"denoiser": "qssa"}, 20)]
)
def test_every_algorithm_beats_moving_traces_to_their_bins(settings, required):
    x, truth = stations(), waves(20.0 * np.arange(24))
    gather = placed(waves(x), receivers=500 + x)
    outcome = run(gather, ("regularize", {"spacing": 20, **settings})).outcomes[0]
    assert outcome.resolved.algorithm == settings.get(
        "algorithm", "denoiser" if settings else "planes"
    )
    assert quality_db(truth, outcome.gather.samples) > required
    assert quality_db(truth, outcome.before.samples) < 10


@pytest.mark.slow
@pytest.mark.parametrize("shape", [(9, 8), (5, 4, 4), (4, 4, 3, 3)])
def test_scattered_traces_fill_a_grid_of_several_axes(shape):
    rng, nodes = np.random.default_rng(1), 20.0 * np.indices(shape).reshape(len(shape), -1).T
    places = nodes[rng.random(len(nodes)) < 0.7]
    places += rng.uniform(-8, 8, places.shape)
    output = regular(waves(places), positions=places, spacing=20, origin=0)
    assert output.space == shape
    assert quality_db(waves(nodes), output.samples.reshape(2, len(nodes), -1)) > 20


def test_order_units_direction_and_workers_do_not_matter():
    x = stations()
    order, scales = np.random.default_rng(0).permutation(len(x)), np.float32([[[1e6]], [[1e-3]]])
    expected = regular(waves(x), positions=x, spacing=20, jobs=1).samples
    other = regular(scales * waves(x)[:, order], positions=7e5 + x[order], spacing=20, jobs=2)
    assert quality_db(expected, other.samples / scales) > 50
    assert other.axes[0].values[0] == 7e5 and other.axes[0].spacing_m == 20


def test_a_trace_that_one_component_lacks_is_filled_and_mutes_stay():
    x = 20.0 * np.arange(20)
    samples = waves(x)
    samples[1, 7], samples[..., :9] = 0, 0
    output = regular(samples, positions=x, keep_live=True).samples
    assert quality_db(waves(x)[1, 7], output[1, 7]) > 25 and not output[..., :9].any()
    np.testing.assert_array_equal(np.delete(output, 7, axis=1), np.delete(samples, 7, axis=1))


def test_a_trace_far_stronger_than_the_rest_does_not_spill_into_them():
    x = 20.0 * np.arange(20)
    samples = waves(x)
    samples[:, 9] *= 100
    output = regular(samples, positions=x).samples
    assert quality_db(samples[:, [8, 10]], output[:, [8, 10]]) > 20


def test_frequencies_outside_the_band_are_left_out():
    x = stations()
    whole, part = (
        regular(waves(x), positions=x, **band) for band in ({}, {"fmin": 22, "fmax": 40})
    )
    kept = np.abs(np.fft.rfft(part.samples)).sum((0, 1)) / np.abs(np.fft.rfft(whole.samples)).sum(
        (0, 1)
    )
    assert kept[3] < 0.1 and kept[8] > 0.8 and kept[14] < 0.1  # At 12, 31 and 55 Hz.


def test_nodes_far_from_every_trace_are_left_dead():
    x = np.r_[20.0 * np.arange(20), 1400 + 20.0 * np.arange(20)]
    output = regular(placed(np.tile(waves(x[:20]), (1, 2, 1)), receivers=100 + x), spacing=20)
    empty = ~output.samples.any(axis=(0, 2))
    assert empty[35:55].all() and not empty[:22].any()
    np.testing.assert_array_equal(output.header("trid") == 2, empty)


def test_the_slowness_covers_the_steepest_event_and_little_more():
    x = stations(40)
    samples = render([(0.1 + 6e-4 * x, np.ones((1, 1)), 25.0)], 180, DT)
    resolved = run(placed(samples, receivers=9 + x), "regularize").outcomes[0].resolved
    assert 0.6 < resolved.slowness[0] < 1.2


@pytest.mark.parametrize("heading", [1, 1j, np.exp(0.6j), np.exp(2.5j)])
def test_headers_describe_the_nodes_of_a_line_in_any_direction(heading):
    x, source = stations() - 200, 5e5 + 6e6j
    words = {"offset": x.round(), "gelev": (300 + x / 10).round(), "tracf": 1 + np.arange(len(x))}
    gather = placed(waves(x), source + 0 * x, source + heading * x, fldr=7, **words)
    output = regular(gather, spacing=20)
    positions, offsets = output.positions, output.header("offset")
    assert sorted(offsets) == list(range(-200, 261, 20)) and abs(np.diff(offsets)).max() == 20
    np.testing.assert_allclose(positions.points("g"), source + heading * offsets, 0, 0.03)
    np.testing.assert_allclose(positions.points("s"), source, 0, 0.01)
    np.testing.assert_allclose(output.header("gelev"), 300 + offsets / 10, atol=1)
    assert set(output.header("fldr")) == {7} and len(set(output.header("tracf"))) == 24
    assert output.header("nhs").sum() == len(x)
    assert quality_db(waves(offsets), output.samples) > 25


X = stations()
PEGGED = X - 0.6 * (X - 20 * np.round(X / 20))
SPLIT = 20.0 * np.arange(-8, 9) + 6
AREA = 25.0 * (np.arange(30) % 6 + 1j * (np.arange(30) // 6)) + 1000 + 1000j
SHOTS, CHANNELS = 1000 + 40.0 * (np.arange(36) // 6), 20.0 * (1 + np.arange(36) % 6)


@pytest.mark.parametrize(
    ("words", "names", "steps"),
    [
        ({"sources": 100 + PEGGED, "receivers": 50 + 0 * PEGGED}, ["sx"], [20]),
        ({"sources": 900 - PEGGED / 2, "receivers": 900 + PEGGED / 2}, ["offset"], [20]),
        ({"sources": 100 + 1j * PEGGED, "receivers": 300 + 1j * PEGGED}, ["my"], [20]),
        ({"cdpx": np.round(100 * PEGGED)}, ["cdpx"], [20]),
        ({"gelev": -PEGGED.round(), "offset": np.hypot(PEGGED, 300).round()}, ["gelev"], [20]),
        ({"receivers": 100 + X}, ["gx"], [23]),  # Too far from their pegs to tell those.
        ({"offset": np.abs(SPLIT)}, ["offset"], [20]),
        ({"cdpx": 100 * SHOTS, "offset": CHANNELS}, ["cdpx", "offset"], [40, 20]),
        ({"receivers": AREA}, ["gx", "gy"], [25, 25]),
        (
            {"receivers": AREA * np.exp(0.5j)},
            ["receiver along", "receiver across"],
            [25] * 2,
        ),
        ({"sources": SHOTS, "receivers": SHOTS + CHANNELS}, ["mx", "offset"], [10, 20]),
    ],
)
def test_the_axes_and_their_steps_are_found_from_the_headers(words, names, steps):
    count = len(next(iter(words.values())))
    output = regular(placed(waves(np.arange(count), 32), **words))
    assert [axis.name for axis in output.axes] == names
    assert [axis.spacing_m for axis in output.axes] == pytest.approx(steps, rel=0.01)


def test_spacing_is_in_metres_whatever_the_headers_count_in():
    gather = placed(waves(X), 10 + 0 * X, 10 + X / FOOT_M, offset=np.round(X / FOOT_M))
    output = regular(replace(gather, metres_per_unit=FOOT_M), spacing=20)
    np.testing.assert_allclose(output.positions.offsets_m(), 20 * np.arange(24), atol=0.01)
    units, start = Units(angles="arc seconds"), 36_000 + 200_000j
    gather = placed(waves(X), start + 0 * X, units.beyond(start, X))
    gather = replace(gather, headers=(replace(gather.headers[0], units=units),) * 2)
    output = regular(gather, spacing=20)
    np.testing.assert_allclose(output.positions.offsets_m(), 20 * np.arange(24), atol=0.3)


@pytest.mark.slow
def test_headers_of_four_axes_of_midpoint_distance_and_azimuth():
    rng, nodes = np.random.default_rng(2), np.indices((3, 3, 3, 4)).reshape(4, -1)
    at = nodes + rng.uniform(-0.3, 0.3, nodes.shape)
    middles = 1000 + 2000j + 25 * (at[0] + 1j * at[1])
    halves = 50 * (at[2] + 1) * np.exp(1j * np.radians(90 - 90 * at[3]))
    gather = placed(waves(at.T, 32), middles - halves, middles + halves, offset=2 * abs(halves))
    words, steps = "mx,my,distance,azimuth", (25, 25, 100, 90)
    output = regular(gather, positions=words, spacing=steps, origin=0)
    positions, wanted = (
        output.positions,
        np.meshgrid(*(a.values for a in output.axes), indexing="ij"),
    )
    x, y, distance, azimuth = (each.ravel() for each in wanted)
    np.testing.assert_allclose(positions.midpoints(), x + 1j * y, 0, 0.02)
    ways = distance * np.exp(1j * np.radians(90 - azimuth))
    np.testing.assert_allclose(positions.separations_m(), ways, 0, 0.03)
    np.testing.assert_array_equal(output.header("offset").ravel(), distance)
    assert output.space == (3, 3, 3, 4) and set(output.header("iline").ravel()) == {1, 2, 3}


@pytest.mark.slow
def test_a_file_comes_back_evenly_spaced_and_needs_no_more_advice(tmp_path):
    (tmp_path / "shot.sgy").write_bytes(uneven_files()["shot.sgy"])
    survey = quatseis.open(tmp_path / "shot.sgy")
    (advice,) = (a for a in run(survey[0], "vssa").outcomes[0].advice if "spacing" in a.message)
    assert advice.remedy.insert == (("regularize", {}),)
    (written,) = quatseis.run("regularize", survey, tmp_path / "out", spacing=20, origin=0)
    output = quatseis.read(written)
    assert output.axes[0].spacing_m == pytest.approx(20) and output.components == ("X", "Y", "Z")
    assert quality_db(uneven_shot().truth, output.samples) > 23
    assert not any("spacing" in each for each in run(output, "vssa").notices)


@pytest.mark.slow
def test_shots_of_a_crooked_line_go_into_one_file(tmp_path):
    receivers = 1000 + np.r_[X, X * np.exp(0.3j)]
    sources, shots = np.repeat([990, 995], len(X)), np.repeat([1, 2], len(X))
    gather = placed(np.tile(waves(X), (1, 2, 1))[:1], sources, receivers, fldr=shots)
    quatseis.write(gather, tmp_path / "line.sgy")
    survey = quatseis.open(tmp_path / "line.sgy", gather_key="fldr")
    written = quatseis.open(*quatseis.run("regularize", survey, tmp_path / "out", spacing=20))
    assert [each.axes[0].spacing_m for each in written] == pytest.approx([20, 20], abs=0.01)


def test_a_grid_on_the_pegs_of_an_area_opens_again_as_that_grid(tmp_path):
    stray = np.random.default_rng(0).uniform(-3, 3, (2, 30))
    output = regular(
        placed(waves(np.arange(30), 32)[:1], receivers=AREA + stray[0] + 1j * stray[1])
    )
    assert [axis.values[0] for axis in output.axes] == pytest.approx([1000, 1000], abs=1.5)
    quatseis.write(output, tmp_path / "area.sgy")
    assert quatseis.read(tmp_path / "area.sgy").space == (6, 5)


def test_offsets_that_are_only_rounded_bring_no_advice():
    gather = with_headers(waves(np.arange(30.0)), offset=np.round(1.5 * np.arange(30)))
    assert not run(gather, "ssa").outcomes[0].advice


@pytest.mark.parametrize(
    ("gather", "settings", "message"),
    [
        (waves(X), {}, "no headers.*Give positions"),
        (with_headers(waves(X), tracf=np.arange(21)), {}, "one place.*set positions=tracf"),
        (with_headers(waves(X), offset=50), {"positions": "offset"}, "same offset, 50"),
        (waves(X[:3]), {"positions": X[:3]}, "at least 4 live traces"),
        (waves(X), {"positions": X[1:]}, "must be 21 numbers"),
        (waves(X), {"positions": X * np.nan}, "NaN"),
        (waves(X), {"positions": [X, 2 * X]}, "follow from each other"),
        (waves(X), {"positions": X, "spacing": 1e-6}, "to work on.*larger spacing"),
        (waves(X), {"positions": X, "spacing": 0.1}, "cannot be filled from 21"),
        (waves(X), {"positions": X, "spacing": 5000}, "one node.*smaller spacing"),
        (waves(X), {"positions": X, "spacing": (5, 5)}, "spacing has 2 numbers"),
    ],
)
def test_what_cannot_be_served_is_refused_with_a_remedy(gather, settings, message):
    with pytest.raises(quatseis.QuatseisError, match=message):
        regular(gather, **settings)


@pytest.mark.parametrize(("length", "fold"), [(1, 2), (37, 2), (100, 4)])
def test_windows_give_the_traces_back(length, fold):
    samples = np.random.default_rng(0).standard_normal((2, 3, length), np.float32)
    windows = Windows.of(length, 4, 0.5, fold)
    np.testing.assert_allclose(windows.traces(windows.spectra(samples)), samples, atol=1e-5)


def test_interpolation_samples_a_smooth_field_between_its_nodes():
    places = np.random.default_rng(0).uniform(3, 8, (20, 2))
    field = np.cos(np.tensordot([0.9, -0.6], np.indices((12, 12)), 1))
    operator = Interpolation(places, (12, 12), np.ones((1, 20), bool))
    sampled = operator.forward(field[None, ..., None]).ravel()
    np.testing.assert_allclose(sampled, np.cos(places @ [0.9, -0.6]), atol=0.03)


def test_the_kernel_solves_as_lapack_does():
    rng, live = np.random.default_rng(0), np.ones((6, 1), bool)
    planes = PlaneWaves.at(rng.normal(size=(6, 1)), rng.normal(size=(9, 1)), np.arange(3) / 4, live)
    powers, noise = rng.random((3, 9, 19), np.float32), np.full((3, 1, 19), 0.1, np.float32)
    spectra = rng.standard_normal((3, 6, 1, 38), np.float32).view(np.complex64)
    solved, a = np.zeros_like(spectra), planes.waves
    seen, _ = _Covariance(a, np.arange(6), np.arange(1)).solve(spectra, powers, noise, solved)
    inverse = np.linalg.inv(np.einsum("fip,fpt,fjp->ftij", a, powers, a.conj()) + 0.1 * np.eye(6))
    np.testing.assert_allclose(solved, np.einsum("ftij,fjct->fict", inverse, spectra), atol=5e-3)
    np.testing.assert_allclose(
        seen, np.einsum("fip,ftij,fjp->fpt", a.conj(), inverse, a).real, 2e-3
    )
