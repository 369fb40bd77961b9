"""The Radon transform against its literal form, and demultiple against known primaries."""

from dataclasses import replace

import numpy as np
import pytest

import quatseis
from quatseis.data.region import Coordinate, Region
from quatseis.engine.flow import run_flow
from quatseis.engine.pool import RunContext
from quatseis.errors import TooFewTracesError
from quatseis.methods.radon.operator import Radon
from quatseis.numerics.scores import energy, quality_db
from quatseis.project.recipe import Recipe, Step
from quatseis.synthetic.events import add_noise, render
from quatseis.synthetic.multiples import DT, OFFSETS, corrected_gather
from raw_gathers import run, with_headers

GIVEN = {"moveout": (-0.06, 0.36), "cut": 0.015}
NEAR = 100.0 + 50 * np.arange(22)


def event(time, moveout, shares):
    return render([(time + moveout * shares, np.ones((1, len(shares))), 25.0)], 200, DT)


FLAT, CURVED = (event(time, q, (NEAR / NEAR[-1]) ** 2) for time, q in ((0.3, 0), (0.26, 0.12)))
SMALL = with_headers(add_noise(FLAT + CURVED, 50), offset=NEAR)


def score(case, offsets=OFFSETS, live=1, **settings):
    outcome = run(with_headers(case.recorded * live, offset=offsets), ("demultiple", settings))
    assert not outcome.notices
    assert not (outcome.gather.samples * (1 - live)).any()
    return quality_db((case.primaries + case.noise) * live, outcome.gather.samples)


def test_the_operator_delays_each_moveout_by_its_share_and_sums():
    shares, moveouts = np.array([-1, 0, 0.5, 1, 2]), np.arange(-4.0, 9, 2)
    panel = np.random.default_rng(0).standard_normal((2, 7, 37), np.float32)
    padded, expected = np.pad(panel, [(0, 0), (0, 0), (0, 20)]), np.zeros((2, 5, 37))
    for x, q in np.ndindex(5, 7):
        expected[:, x] += np.roll(padded[:, q], round(shares[x] * moveouts[q]), axis=-1)[:, :37]
    found = Radon(shares, moveouts, 37, np.ones(2)).forward(panel)
    np.testing.assert_allclose(found, expected, atol=1e-4)


@pytest.mark.parametrize("settings", [GIVEN, {}], ids=["given", "automatic"])
@pytest.mark.parametrize("seed", range(3))
def test_the_primaries_come_back_to_24_db(seed, settings):
    assert score(corrected_gather(seed), **settings) > 24


def test_an_uneven_split_spread_with_dead_traces_on_each_component():
    rng = np.random.default_rng(1)
    offsets, live = rng.uniform(-2550, 2550, 48).round(), rng.random((2, 48, 1)) > 0.15
    assert score(corrected_gather(3, offsets=offsets), offsets, live) > 21


def test_a_mute_is_not_taken_for_silence():
    assert score(corrected_gather(0), live=DT * np.arange(500) > OFFSETS[:, None] / 2600) > 18


def test_a_gather_without_multiples_is_left_alone():
    case = corrected_gather(0)
    assert score(replace(case, multiples=0 * case.multiples)) > 32


def test_a_late_weak_multiple_goes_as_well_as_an_early_strong_one():
    pair = np.concatenate([SMALL.samples, 0 * SMALL.samples + 1e-7, SMALL.samples / 100], axis=-1)
    found = quatseis.apply("demultiple", with_headers(pair, offset=NEAR)).data
    assert quality_db(FLAT, 100 * found[..., -200:]) > 20


def test_the_units_of_components_do_not_matter():
    samples, units = np.concatenate([SMALL.samples, CURVED - 2 * FLAT]), np.array([[[1e6]], [[1]]])
    plain, scaled = (
        quatseis.apply("demultiple", with_headers(each, offset=NEAR)).data
        for each in (samples, samples * units)
    )
    assert quality_db(plain, scaled / units) > 40


def test_the_automatic_cut_spares_primaries_that_are_not_quite_flat():
    shares = (NEAR / NEAR[-1]) ** 2
    primaries = sum(event(0.12 * (1 + n), q, shares) for n, q in enumerate((0.03, -0.035, 0, 0.02)))
    gather = with_headers(add_noise(primaries + event(0.3, 0.2, shares), 40), offset=NEAR)
    assert quality_db(primaries, quatseis.apply("demultiple", gather).data) > 15


def test_a_reference_offset_rescales_the_moveouts():
    at_half = {"moveout": (-0.02, 0.05), "cut": 0.01, "reference_offset": NEAR[-1] / 2}
    expected = quatseis.apply("demultiple", SMALL, moveout=(-0.08, 0.2), cut=0.04).data
    assert quality_db(expected, quatseis.apply("demultiple", SMALL, **at_half).data) > 40


def test_events_before_the_start_stay():
    found = run(SMALL, ("demultiple", {"start": 0.4})).gather.samples
    assert quality_db(SMALL.samples, found) > 35


def test_frequencies_outside_the_band_pass_unchanged():
    removed = SMALL.samples - quatseis.apply("demultiple", SMALL, fmin=20, fmax=40).data
    power, hertz = np.square(np.abs(np.fft.rfft(removed))), np.fft.rfftfreq(200, DT)
    assert power[..., (hertz < 17) | (hertz > 43)].sum() < 0.01 * power.sum()
    assert energy(removed) > 0.4 * energy(CURVED)


def test_moving_the_cut_reuses_the_panel(monkeypatch):
    context = RunContext(1)

    def removed(cut):
        recipe = Recipe(steps=(Step.of("demultiple", {"cut": cut}),))
        return energy(SMALL.samples - run_flow(SMALL, recipe, context).gather.samples)

    assert removed("auto") == pytest.approx(energy(CURVED), rel=0.05)
    monkeypatch.delattr(Radon, "adjoint")
    assert removed(0.16) < 0.01 * energy(CURVED)


def test_a_panel_has_each_event_at_its_time_and_moveout_and_high_resolution_is_sharper():
    shares = {}
    for solver in ("least-squares", "sparse"):
        panel = quatseis.apply("radon", SMALL, moveout=(-0.05, 0.2), solver=solver).gather
        (axis,), power = panel.axes, np.square(panel.samples[0])
        assert (axis.name, axis.unit, *axis.values[[0, -1]]) == ("moveout", "s", -0.05, 0.2)
        curved = power * (axis.values > 0.06)[:, None]
        row, column = np.unravel_index(curved.argmax(), power.shape)
        assert (axis.values[row], panel.times[column]) == pytest.approx((0.12, 0.26), abs=0.006)
        is_smear = np.minimum(np.abs(axis.values), np.abs(axis.values - 0.12)) > 0.015
        shares[solver] = power[is_smear].sum() / power.sum()
        back = quatseis.apply("radon", panel, inverse=True).gather
        assert quality_db(SMALL.samples, back.samples) > 25
        np.testing.assert_array_equal(back.header("offset"), NEAR)
    assert shares["sparse"] < shares["least-squares"] / 10


def test_a_region_muted_on_a_linear_panel_takes_one_dip_from_a_split_spread():
    offsets = 20.0 * np.arange(-15, 16)
    up, down = (event(0.4, moveout, offsets / 300) for moveout in (-0.1, 0.1))
    gather = with_headers(add_noise(up + down, 50), offset=offsets)
    region = Region(name="r", points=((0, -1), (1, 2)), counts=(Coordinate(word="moveout"), None))
    mute = Step.of("mute", {"zone": "all"}).but(region="r")
    steps = ("radon", {"curve": "linear"}), mute, ("radon", {"inverse": True})
    result = run(gather, *steps, regions=(region,))
    assert quality_db(up, result.gather.samples) > 20
    np.testing.assert_array_equal(result.before.samples, gather.samples)


def test_a_gather_without_moveout_correction_brings_a_notice():
    raw = run(SMALL, ("nmo", {"velocity": 2000, "inverse": True, "stretch": 100})).gather
    assert "Put nmo before demultiple" in run(raw, "demultiple").notices[0]


@pytest.mark.parametrize("method", ["radon", "demultiple"])
@pytest.mark.parametrize(
    ("gather", "error", "remedy"),
    [
        (quatseis.Gather(FLAT, DT), quatseis.DataError, "words=offset=233"),
        (with_headers(FLAT, offset=300), TooFewTracesError, "one offset, 300 m.*midpoint"),
        (with_headers(FLAT[:, :4], offset=NEAR[:4]), TooFewTracesError, "has 4.*cdp/10"),
    ],
)
def test_data_that_cannot_be_served_get_the_remedy(method, gather, error, remedy):
    with pytest.raises(error, match=remedy):
        quatseis.apply(method, gather)


@pytest.mark.parametrize(
    ("method", "settings", "message"),
    [
        ("demultiple", {"moveout": (-60, 360)}, "in seconds"),
        ("demultiple", {"cut": 15}, "in seconds"),
        ("demultiple", {"moveout": (0.05, 0.3), "cut": 0.02}, "outside the moveouts"),
        ("demultiple", {"moveout": (0.3, 0.1)}, "the least and then the most"),
        ("demultiple", {"fmax": 0.1}, "no frequency"),
        ("radon", {"inverse": True}, "earlier radon step"),
        ("radon+radon", {}, "turn inverse on"),
    ],
)
def test_settings_that_do_not_suit_are_refused(method, settings, message):
    with pytest.raises(quatseis.QuatseisError, match=message):
        quatseis.apply(method, SMALL, **settings)
