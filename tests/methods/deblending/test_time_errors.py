"""Finding and correcting wrong firing times."""

import warnings

import numpy as np
import pytest

import quatseis
from quatseis.formats.segy.create import segy_bytes
from quatseis.numerics.scores import quality_db
from quatseis.synthetic.blended import two_vessel_gather
from quatseis.synthetic.events import plane_waves, shot_record

DT = 0.004
GATHER = shot_record(12.5 * np.arange(40) - 200, 250, DT)
ERRORS = np.zeros(40)
ERRORS[[7, 19, 30]] = 0.032, 0.2, -0.08


def blended(gather=GATHER, **design):
    """The record, with a second's quiet at both ends, and the true times and sources."""
    made = quatseis.apply("blend", gather, DT, times="dither", **design)
    return np.pad(made.data, [(0, 0), (250, 250)]), made.extras["times"] + 1, made.extras["sources"]


def deblended(record, times, length=250, **parameters):
    """The result, and its notices as one text."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = quatseis.apply(
            "deblend", record, DT, times=times, shot_samples=length, iterations=15, **parameters
        )
    return result, " ".join(str(each.message) for each in caught)


def test_wrong_shots_are_named_and_left_as_given():
    record, times, _ = blended()
    result, told = deblended(record, times + ERRORS)
    np.testing.assert_allclose(result.extras["time_errors"], ERRORS, atol=DT / 2)
    np.testing.assert_array_equal(result.extras["times"], times + ERRORS)
    assert "seems wrong for shots 8 (+3" in told and "Set fix_times=true" in told


@pytest.mark.parametrize("cut", [False, True])
def test_corrected_times_separate_as_the_true_ones_do(cut):
    record, times, _ = blended(seed=1)
    best, given, length = quality_db(GATHER, deblended(record, times)[0].data), times + ERRORS, 250
    if cut:  # These lack a little of the record, and so need not reach the same quality.
        record = quatseis.apply("comb", record, DT, times=given, shot_samples=250).data
        length, best = None, 20
    result, told = deblended(record, given, length, fix_times=True)
    np.testing.assert_allclose(result.extras["time_errors"], ERRORS, atol=1e-9)
    np.testing.assert_allclose(result.extras["times"], times, atol=1e-9)
    assert quality_db(GATHER, result.data) > best - 0.01
    assert told == "Corrected the firing time of shots 8 (+32 ms), 20 (+200 ms), 31 (-80 ms)."


@pytest.mark.slow
def test_errors_between_samples_are_corrected_on_a_grid():
    cube, rng = plane_waves((8, 8), 128, DT), np.random.default_rng(0)
    times = 0.2 + 0.256 * (np.arange(64) + rng.random(64)).reshape(8, 8)
    record = quatseis.apply("blend", cube, DT, times=times).data
    errors = np.zeros((8, 8))
    errors[3, 4] = -0.0453
    result, _ = deblended(record, times + errors, 128, fix_times=True)
    np.testing.assert_allclose(result.extras["time_errors"], errors, atol=DT / 4)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda t: np.r_[t[1:], t[-1] + 0.7], "slipped by a row"),
        (lambda t: np.r_[t[0] - 0.7, t[:-1]], "slipped by a row"),
        (lambda t: np.r_[t[:20], t[21:], t[-1] + 0.7], "slipped by a row"),
        (lambda t: np.roll(t, 1), "slipped by a row"),
        (lambda t: np.roll(t, -1), "slipped by a row"),
        (lambda t: t + np.random.default_rng(9).uniform(-0.02, 0.02, 40), "wrong throughout"),
    ],
)
def test_a_table_that_cannot_be_corrected_brings_a_warning(spoil, words):
    record, times, _ = blended()
    assert words in deblended(record, spoil(times))[1]


@pytest.mark.slow
@pytest.mark.parametrize(("factor", "weak"), [(2, 1), (2, 0.1), (4, 0.3)])
def test_a_right_table_is_left_alone(factor, weak):
    gather = two_vessel_gather()
    gather[:, 80:] *= weak
    record, times, sources = blended(gather, factor=factor, vessels=2)
    result, told = deblended(record, times, 400, sources=sources, fix_times=True)
    assert not told and not result.extras["time_errors"].any()
    np.testing.assert_array_equal(result.data, deblended(record, times, 400, sources=sources)[0])


def test_an_export_lists_the_corrected_times(tmp_path):
    record, times, _ = blended()
    (tmp_path / "record.sgy").write_bytes(segy_bytes(record[2:], DT, {}, []))
    rows = (f"{shot},{time:.3f}\n" for shot, time in enumerate(times + ERRORS, 1))
    (tmp_path / "firing.csv").write_text("shot,time_s\n" + "".join(rows))
    settings = {"times": tmp_path / "firing.csv", "shot_samples": 250, "iterations": 5}
    survey = quatseis.open(tmp_path / "record.sgy")
    quatseis.run("deblend", survey, tmp_path / "out", fix_times=True, **settings)
    (table,) = (tmp_path / "out").glob("*.times.csv")
    written = np.loadtxt(table, delimiter=",", skiprows=1, usecols=2)
    np.testing.assert_allclose(written, times, atol=1e-6)


@pytest.mark.slow
def test_three_wrong_shots_on_mobil(shared):
    mobil = np.load(shared / "field" / "mobil.npy")[None].astype(np.float32)
    record, times, _ = blended(mobil)
    given = times + np.pad(ERRORS, 10)
    result = quatseis.apply("deblend", record, DT, times=given, shot_samples=1000, fix_times=True)
    assert quality_db(mobil, result.data) > 22.5
