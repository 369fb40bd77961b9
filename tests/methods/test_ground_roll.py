"""Removing ground roll: against its literal form, on known truth, and on any geometry."""

import numpy as np
import pytest

import quatseis
from land_shots import (
    APEXES,
    END_ON,
    converted_kept,
    in_band,
    placed,
    probe_score,
    short_shot,
    swath,
)
from literal_ground_roll import literal_removal
from quatseis.data.gather import Axis
from quatseis.methods.ground_roll.detection import find_roll
from quatseis.methods.ground_roll.frames import Frames
from quatseis.methods.ground_roll.spread import spread_of
from quatseis.numerics.scores import energy, quality_db
from quatseis.synthetic.ground_roll import DT, land_shot
from raw_gathers import run, with_headers
from segy_builder import noise

METHOD = "remove-ground-roll"
STATIONS = 10.0 * np.arange(-20, 20) + 3


def removed(gather, **settings):
    return run(gather, (METHOD, settings)).outcomes[0]


def score(shot, data=None, traces=np.s_[:], **settings):
    result = removed(placed(shot.data if data is None else data, shot.offsets), **settings).data
    return quality_db(shot.truth[:, traces], result[:, traces])


def roll_in(gather):
    return find_roll(gather, spread_of(gather, None, None))


def lines_of(gather):
    return spread_of(gather, None, None).lines


@pytest.mark.parametrize(("samples", "hop"), [(100, 7), (99, 33), (16, 2)])
def test_short_time_spectra_give_the_traces_back(samples, hop):
    frames, traces = Frames(samples, DT, 0.0, hop, np.inf), noise(3, samples)
    np.testing.assert_allclose(frames.traces(frames.spectra(traces)), traces, atol=1e-5)


@pytest.mark.slow
def test_it_equals_the_literal_form():
    shot = short_shot()
    data, offsets = shot.data[:2, :24, :300], shot.offsets[:24]
    outcome = removed(placed(data, offsets), traces=16, fmax=35, iterations=2)
    assert quality_db(literal_removal(data, DT, offsets, outcome.resolved), outcome.data) > 40


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "least"),
    [({}, 14), ({"statics": 0.004}, 12), ({"scatter_db": -10}, 12), ({"coupling": 0.25}, 12)],
)
def test_reflections_come_out_from_under_the_roll(options, least):
    assert score(short_shot(**options)) > least


@pytest.mark.slow
def test_converted_waves_under_the_roll_are_spared():
    shot = land_shot(1)
    assert converted_kept(lambda data: removed(placed(data, shot.offsets)).data, shot) > 0.8


@pytest.mark.slow
def test_uneven_offsets_are_honoured():
    offsets = END_ON[:40] + np.random.default_rng(0).uniform(-4, 4, 40)
    shot = land_shot(2, offsets)
    assert score(shot) > max(12, score(shot, spacing=10, source=-2) + 1)


def test_dead_traces_stay_dead_and_a_reversed_one_does_no_harm():
    shot, gains = short_shot(), np.ones((40, 1))
    gains[[5, 6, 17, 30]], gains[12], gains[24] = 0, -1, 0.01
    result = removed(placed(shot.data * gains, shot.offsets)).data
    good = gains[:, 0] == 1
    assert quality_db(shot.truth[:, good], result[:, good]) > 11
    assert not result[:, gains[:, 0] == 0].any()
    np.testing.assert_allclose(result[:, 24], 0.01 * shot.data[:, 24], rtol=1e-6)


@pytest.mark.parametrize("component", range(3))
def test_roll_is_found_on_one_component_with_a_quarter_dead_and_one_reversed(component):
    shot = short_shot()
    for seed in range(4):
        gains, order = np.ones((40, 1)), np.random.default_rng(seed).permutation(40)
        gains[order[:10]], gains[order[10]] = 0, -1
        assert roll_in(placed(shot.data[[component]] * gains, shot.offsets))
        assert not roll_in(placed((shot.truth + shot.noise)[[component]] * gains, shot.offsets))


@pytest.mark.parametrize("seed", range(2))
def test_roll_that_is_aliased_throughout_is_found_by_its_loudness(seed):
    shot = land_shot(seed, 30 + 60.0 * np.arange(24))
    roll = roll_in(placed(shot.data, shot.offsets))
    assert 200 < roll.velocity < 700 and roll.wavelength < 1
    assert not roll_in(placed(shot.truth + shot.noise, shot.offsets))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::quatseis.QuatseisWarning")
def test_east_texas_loses_its_aliased_roll_and_keeps_the_band_of_its_reflections(shared):
    shots = quatseis.open(shared / "surveys" / "prestack" / "east_texas.sgy")
    assert sum(bool(roll_in(shots[index])) for index in range(len(shots))) >= 16
    gather = shots[4]
    outcome = removed(gather)
    inside = gather.times > outcome.extras["cone"][:, None]
    low, high = (
        energy(in_band(outcome.data, gather.dt, *band)[:, inside])
        / energy(in_band(gather.samples, gather.dt, *band)[:, inside])
        for band in ((5, 13), (25, 50))
    )
    assert low < 0.2 and high > 0.9


def test_a_spike_in_the_cone_goes_whole_and_does_not_ring():
    shot = short_shot()
    data = shot.data.copy()
    data[0, 20, 400] += 100 * np.abs(data).max()
    assert score(shot, data) > score(shot) - 0.5


@pytest.mark.slow
def test_a_split_spread_gives_one_result_however_its_geometry_is_told():
    shot = land_shot(3, np.r_[-END_ON[:20][::-1], END_ON[:28]])
    data, offsets, order = shot.data[:1], shot.offsets, np.random.default_rng(0).permutation(48)
    expected = removed(placed(data, offsets)).data
    assert quality_db(shot.truth[:1], expected) > 10
    on_axis = quatseis.Gather(np.float32(data), DT, axes=(Axis.of("offset", offsets, "m"),))
    for gather in (on_axis, *(with_headers(data, offset=each) for each in (offsets, abs(offsets)))):
        assert quality_db(expected, removed(gather).data) > 50
    shuffled = removed(placed(data[:, order], offsets[order] * np.exp(1j))).data
    assert quality_db(expected[:, order], shuffled) > 25


@pytest.mark.slow
def test_without_geometry_the_source_is_found_and_the_guess_is_told():
    shot = land_shot(0, END_ON[:64])
    outcome = removed(quatseis.Gather(np.float32(shot.data[:, ::-1]), DT))
    assert quality_db(shot.truth[:, ::-1], outcome.data) > 14
    assert "source was placed at trace 64" in outcome.notices[0] and "25 m" in outcome.notices[0]


@pytest.mark.parametrize("seed", range(5))
def test_receiver_lines_are_found_in_any_order_and_direction(seed):
    rng = np.random.default_rng(seed)
    points = (STATIONS + 1j * np.array([[-70], [-30], [10], [50]])).ravel()
    points = (points + rng.uniform(-1, 1, (160, 2)) @ [1, 1j]) * np.exp(6j * rng.random())
    order = (rng.permutation(160) if seed % 2 else np.arange(160))[:-5]
    lines = lines_of(placed(noise(1, 155, 20), points[order]))
    assert len(lines) == 4
    for line in lines:
        stations = order[line.traces]
        assert not np.ptp(stations // 40) and len(set(np.sign(np.diff(stations)))) == 1


def test_offsets_alone_give_the_lines_and_how_far_aside_they_pass():
    points = (3 * STATIONS + 1j * np.array([[-400], [100], [250]])).ravel()
    lines = lines_of(with_headers(noise(1, 120, 20), offset=np.abs(points).round()))
    assert [len(line.traces) for line in lines] == [40] * 3
    np.testing.assert_allclose([line.points[0].imag for line in lines], [400, 100, 250], atol=2)


def test_a_crooked_line_stays_one_and_shots_read_together_are_parted():
    bend = 300 * np.exp(1j * np.linspace(0, 2.5, 60)) - 290
    assert [list(line.traces) for line in lines_of(placed(noise(1, 60, 20), bend))] == [
        [*range(60)]
    ]
    both = with_headers(noise(1, 40, 20), offset=np.r_[-200:200:10], fldr=np.repeat([7, 8], 20))
    assert len(lines_of(both)) == 2


@pytest.mark.slow
def test_a_3d_shot_is_taken_a_line_at_a_time():
    data, truth, points = swath([-120, 40], STATIONS)
    result = removed(placed(data[:1], points * np.exp(0.6j))).data
    assert quality_db(truth[:1], result) > 8


@pytest.mark.parametrize("has_offsets", [True, False])
@pytest.mark.parametrize("options", [{}, {"statics": 0.004}])
def test_data_without_ground_roll_pass_unchanged_with_a_notice(has_offsets, options):
    shot = short_shot(**options)
    data = np.float32(shot.truth + shot.noise)
    with pytest.warns(quatseis.QuatseisWarning, match="No ground roll was found"):
        gather = placed(data, shot.offsets) if has_offsets else quatseis.Gather(data, DT)
        np.testing.assert_array_equal(quatseis.apply(METHOD, gather).data, data)


def test_a_cone_given_by_hand_spares_data_without_ground_roll():
    shot = short_shot()
    assert score(shot, shot.truth, velocity=1400) > 30


def test_only_the_cone_and_the_band_change():
    shot = short_shot()
    gather = placed(shot.data[:1], shot.offsets)
    outcome = removed(gather, velocity=500, fmin=12, fmax=25, window=0.3)
    change = gather.samples - outcome.data
    np.testing.assert_allclose(outcome.extras["cone"], shot.offsets / 500)
    ahead = change[:, gather.times < outcome.extras["cone"][:, None] - 0.15]
    assert energy(ahead) < 1e-6 * energy(change)
    shares = [
        energy(in_band(change, DT, *band)) / energy(in_band(gather.samples, DT, *band))
        for band in ((1, 6), (16, 20), (35, 100))
    ]
    assert max(shares[0], shares[2]) < 0.02 and shares[1] > 0.8


def test_the_result_follows_neither_the_units_nor_the_workers():
    shot, units = short_shot(), np.float32([2.0**-60, 1, 2.0**70])[:, None, None]
    gather = placed(shot.data, shot.offsets)
    alone = quatseis.apply(METHOD, gather, jobs=1).data
    scaled = quatseis.apply(METHOD, gather.with_samples(gather.samples * units), jobs=2).data
    np.testing.assert_array_equal(scaled / units, alone)


@pytest.mark.parametrize(
    ("traces", "offsets", "settings", "message"),
    [
        (5, END_ON[:5], {}, "at least 8 traces .* Sort the data"),
        (40, 250, {}, "one offset, 250 m.* Sort the data"),
        (40, END_ON[:40], {"fmin": 90}, "fmin=90 leaves no band"),
    ],
)
def test_what_it_cannot_serve_is_refused_with_the_remedy(traces, offsets, settings, message):
    with pytest.raises(quatseis.QuatseisError, match=message):
        removed(with_headers(short_shot().data[:, :traces], offset=offsets), **settings)


@pytest.mark.parametrize("seed", range(12))
def test_any_cone_on_any_scatter_of_traces_gives_finite_samples(seed):
    rng = np.random.default_rng(seed)
    traces, samples = rng.integers(10, 30), rng.integers(16, 90)
    data = noise(2, traces, samples) * 10.0 ** rng.integers(-8, 8, (2, traces, 1))
    data[0, rng.random(traces) < seed / 11] = 0
    points = (rng.integers(-9, 9, (traces, 2)) * [1, seed % 2]) @ [10, 10j]
    velocity, window = 10 ** rng.uniform(0, 6), 10 ** rng.uniform(-3, 1)
    assert np.isfinite(removed(placed(data, points), velocity=velocity, window=window).data).all()


@pytest.mark.slow
@pytest.mark.parametrize(("name", "least_drop"), [("z", 20), ("x", 16)])
def test_fort_worth_loses_its_roll_and_keeps_its_reflections(shared, name, least_drop):
    gather = quatseis.read(shared / "field" / f"fortworth_{name}.sgy")

    def process(samples):
        return removed(gather.with_samples(np.float32(samples))).data

    drop, gain, outside = probe_score(process, gather.samples, gather.dt, APEXES[name])
    assert drop > least_drop and gain > 0.87 and outside < 0.01


@pytest.mark.parametrize("name", ["viking_shots.sgy", "obs_z.sgy", "mobil.sgy", "oz16.su"])
def test_no_ground_roll_is_found_in_field_records_that_have_none(shared, name):
    assert removed(quatseis.open(shared / "field" / name)[0]).resolved.velocity == "auto"
