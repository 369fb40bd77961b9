"""Deconvolution against a literal solution, known wavelets and invariances."""

import numpy as np
import pytest
from scipy.linalg import solve_toeplitz
from scipy.signal import lfilter

import quatseis
from quatseis.data.region import Coordinate, Region
from quatseis.methods.deconvolution.wiener import autocorrelations, predictors
from quatseis.numerics.scores import quality_db
from quatseis.project.recipe import Step
from quatseis.synthetic.reverberant import DT, reverberant_gather
from raw_gathers import run, with_headers
from segy_builder import noise

CASE = reverberant_gather(1)


def deconvolved(samples, **settings):
    gather = samples if isinstance(samples, quatseis.Gather) else with_headers(np.float32(samples))
    return quatseis.apply("deconvolve", gather, **settings).data


@pytest.mark.parametrize("gap", [1, 2, 20])
def test_the_recursion_solves_the_normal_equations(gap):
    traces = CASE.recorded[0, :3]
    for trace, found in zip(
        traces, predictors(autocorrelations(traces, 40), gap, 15, 0.01), strict=True
    ):
        r = np.correlate(trace, trace, "full")[len(trace) - 1 :]
        wanted = solve_toeplitz(np.r_[1.01 * r[0], r[1:15]], r[gap : gap + 15])
        np.testing.assert_allclose(found, wanted, atol=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_the_reverberant_gather_is_spiked_and_freed_of_its_ringing(seed):
    case = reverberant_gather(seed)
    assert quality_db(case.reflectivity, deconvolved(case.recorded, gap=DT, length=0.16)) > 14.5
    assert quality_db(case.primaries, deconvolved(case.recorded, gap=0.08, length=0.06)) > 18


def test_stations_with_wavelets_of_their_own_get_their_own_operators():
    spikes = noise(3, 8, 800)
    echoes = [np.r_[1, np.zeros(3 + 2 * station), 0.7] for station in range(8)]
    ringing = np.stack([lfilter([1], echo, spikes[:, n]) for n, echo in enumerate(echoes)], axis=1)
    assert quality_db(spikes, deconvolved(ringing, length=0.08)) > 17
    assert quality_db(spikes, deconvolved(ringing, length=0.08, operator="gather")) < 5


def test_a_stations_components_share_one_filter_whatever_their_units():
    first, second = CASE.recorded[:2]
    out = deconvolved([first, second, 2 * first - second], keep_level=True)
    assert quality_db(2 * out[0] - out[1], out[2]) > 90
    assert out.std() == pytest.approx(np.std([first, second, 2 * first - second]), rel=0.03)
    units = np.array([1e6, 1, 1e-3])[:, None, None]
    assert quality_db(deconvolved(CASE.recorded), deconvolved(CASE.recorded * units) / units) > 70


def test_the_window_follows_offset_whether_typed_or_drawn():
    offsets, spoilt = 100 * np.arange(12), CASE.recorded.copy()
    times = DT * np.arange(500) - offsets[:, None] / 2000
    spoilt += 300 * np.sin(400 * times) * (times < 0.1)
    gather, late = with_headers(np.float32(spoilt), offset=offsets), np.s_[..., 220:]
    assert quality_db(CASE.reflectivity[late], deconvolved(gather)[late]) < 12
    typed = deconvolved(gather, start=0.12, velocity=2000)
    assert quality_db(CASE.reflectivity[late], typed[late]) > 15
    corners = (0, 0.12), (1100, 0.67), (1100, 2), (0, 2)
    region = Region(name="Design", points=corners, counts=(Coordinate(word="offset"), None))
    drawn = run(gather, Step.of("deconvolve", {"design": ["Design"]}), regions=(region,))
    assert quality_db(typed[late], drawn.gather.samples[late]) > 35


def test_traces_outside_the_window_take_the_gathers_operator():
    with pytest.warns(quatseis.QuatseisWarning, match="took the gather's operator"):
        out = deconvolved(CASE.recorded, design="0:5,0:2")
    assert quality_db(CASE.reflectivity[:, 6:], out[:, 6:]) > 15


def test_mutes_and_dead_traces_stay_and_a_preview_equals_the_full_run():
    samples = np.float32(CASE.recorded)
    samples[1, 3] = samples[:, 5] = samples[..., :30] = samples[..., 450:] = 0
    gather, box = with_headers(samples), np.s_[2:7, 20:90]
    full = run(gather, "deconvolve").gather.samples
    np.testing.assert_array_equal(full == 0, samples == 0)
    np.testing.assert_array_equal(
        run(gather, "deconvolve", focus=box).gather.samples[:, *box], full[:, *box]
    )


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"length": 160}, "in seconds"),
        ({"start": 500}, "no sample"),
        ({"velocity": 2e3}, "offsets"),
    ],
)
def test_settings_that_do_not_suit_are_explained(settings, cause):
    with pytest.raises(quatseis.QuatseisError, match=cause):
        deconvolved(CASE.recorded, **settings)
