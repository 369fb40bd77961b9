"""Statics and amplitudes by station, against surveys whose truth is known."""

from dataclasses import replace

import numpy as np
import pytest

import quatseis
from quatseis import DataError, ParameterError, QuatseisWarning
from quatseis.engine.data_sets import open_source
from quatseis.engine.pool import RunContext
from quatseis.formats.options import ReadOptions
from quatseis.methods.statics.shifting import advanced
from quatseis.methods.statics.solution import Solutions
from quatseis.numerics.disk_array import DiskArray
from quatseis.project.model import Project
from quatseis.project.recipe import Recipe, Step
from raw_gathers import DT, with_headers
from static_lines import converted_line, line, patch, recorded, rolling_spread

pytestmark = pytest.mark.filterwarnings("ignore::quatseis.QuatseisWarning")
SHOT, RECEIVER, WORDS = rolling_spread(12, 24)


def ones(**words):
    return with_headers(np.ones((1, len(SHOT), 200)), **WORDS | words)


def test_a_disk_array_is_indexed_as_an_array_is():
    values = np.arange(24.0).reshape(6, 2, 2)
    with DiskArray.zeros((2, 2, 2), float) as array:
        array.append(values[2:])
        array[[1, 0]] += values[[1, 0]]
        assert np.array_equal(array[:], values) and array[3, 1, 0] == 14


@pytest.mark.parametrize("delays", [[2.5, -0.3], [-30.4, -41], [500, 0]])
def test_a_shift_moves_a_pulse_and_its_mute(delays):
    def pulse(times):
        return np.exp(-(((times - 60) / 4) ** 2)) * np.cos(times - 60)

    times, delays = np.arange(128.0), np.array(delays, float)
    traces = np.float32([(pulse(times) + 1e-6) * (times >= 40)] * 2)
    moved, origins = advanced(traces, delays), times + delays[:, None]
    np.testing.assert_allclose(moved, pulse(origins), atol=1e-4)
    assert not moved[(origins < 39) | (origins > 128)].any()


def test_a_loud_start_does_not_ring_through_the_trace():
    trace = np.float32([np.exp(-((np.arange(200) / 10) ** 2))])
    assert np.abs(advanced(trace, np.array([0.5]))[0, 50:]).max() < 2e-4


def test_a_clipped_peak_does_not_ring_at_nyquist_and_noise_keeps_its_power():
    times = np.arange(600)
    clipped = np.clip(4 * np.exp(-(((times - 60) / 15) ** 2)) * np.sin(times / 2), -1, 1)
    noise = np.random.default_rng(0).standard_normal(600) * np.hanning(600)
    moved = advanced(np.float32([clipped + 1e-9, noise]), np.array([0.5, 0.5]))
    assert np.abs(moved[0, 250:]).max() < 2e-5  # A plain phase shift leaves 2e-4.
    assert np.sum(moved[1] ** 2) == pytest.approx(np.sum(noise**2), rel=1e-4)


def test_a_shot_that_triggered_early_is_named_and_moves_no_other_static():
    picks, settings = 0.03 + WORDS["offset"] / 2000, {"weathering_velocity": 1000}
    sound = quatseis.apply("refraction-statics", ones(), picks=picks, **settings)
    late = 0.07 * (SHOT == 4)
    with pytest.warns(QuatseisWarning, match=r"1 source .* \+70 ms at x = 200"):
        mended = quatseis.apply("refraction-statics", ones(), picks=picks + late, **settings)
    np.testing.assert_allclose(mended.extras["shifts"], sound.extras["shifts"] + late, atol=2e-4)


def test_a_stack_is_exported_with_the_tables_of_its_statics(tmp_path):
    quatseis.write(ones(gelev=10 + RECEIVER, selev=10), path := tmp_path / "line.sgy")
    survey = quatseis.open(path, gather_key="fldr")
    _, table = quatseis.run("elevation-statics+stack", survey, tmp_path / "stack")
    _, alone = quatseis.run("elevation-statics", survey, tmp_path / "shots")
    assert table.read_text() == alone.read_text()


def test_a_data_set_hands_on_its_statics_and_tells_of_killed_traces_once(tmp_path):
    shots = ones(gelev=10 + RECEIVER, selev=10)
    shots.samples[0, [0, shots.trace_count - 2]] = 0
    quatseis.write(shots, path := tmp_path / "line.sgy")
    raw, told = Project.of([path], ReadOptions.checked({"gather_key": "fldr"})), []
    edit, statics = Step.of("edit-traces", {"kill": ["dead"]}), Step.of("elevation-statics")
    project = raw.with_result_kept("Found", Recipe(steps=(edit, statics)))
    project = project.with_result_kept("Edited", Recipe(steps=(edit,)))

    def applied(name):
        kept = project.with_steps([edit, Step.of("apply-statics", {"table": f"set:{name}"})])
        source = kept.with_result_kept("Applied", kept.recipe).source_of("Applied")
        return open_source(source, RunContext(1))

    found = open_source(project.source_of("Found"), RunContext(1, on_notice=told.append))
    killed = [each for each in told if "Traces killed" in each]
    assert len(killed) == 2 and killed[-1].startswith("In 2 of")  # As it runs, and in sum.
    np.testing.assert_allclose(applied("Found")[1].samples, found[1].samples, atol=1e-3)
    with pytest.raises(DataError, match="0 tables of statics"):
        applied("Edited")


def test_elevation_and_uphole_statics_follow_the_closed_form_in_feet():
    upholes = 30 + 2 * SHOT
    words = {"selev": 3000 + 10 * SHOT, "gelev": 2900 + 5 * RECEIVER, "sdepth": 600, "scalel": -10}
    gather = replace(ones(**words, sut=upholes), metres_per_unit=0.3048)
    result = quatseis.apply("elevation-statics", gather, datum=50, replacement_velocity=1500)
    source = (0.3048 * (240 + SHOT) - 50) / 1500
    lost = 1e-3 * (30 + np.minimum(RECEIVER, 22)) - 60 * 0.3048 / 1500
    receiver = (0.3048 * (290 + RECEIVER / 2) - 50) / 1500 + lost
    np.testing.assert_allclose(result.extras["shifts"], source + receiver, atol=1e-9)
    for word, seconds in {"sstat": source, "gstat": receiver, "tstat": source + receiver}.items():
        np.testing.assert_allclose(result.gather.header(word), -1e3 * seconds, atol=0.501)


def test_refraction_statics_find_the_layer_on_an_end_on_spread_with_wild_picks():
    rng, slow, fast = np.random.default_rng(1), 600, 2200
    thickness = 20 + 5 * np.sin(np.arange(RECEIVER.max() + 1) / 4)
    both, offsets = thickness[2 * SHOT] + thickness[RECEIVER], WORDS["offset"]
    picks = np.minimum(offsets / slow, both * np.sqrt(slow**-2 - fast**-2) + offsets / fast)
    picks = np.abs(picks + 0.0005 * rng.standard_normal(len(picks)))
    wild = rng.random(len(picks)) < 0.15
    picks[wild], picks[::17] = rng.uniform(0, 0.79, wild.sum()), np.nan
    found = quatseis.apply("refraction-statics", ones(), picks=picks).extras
    assert found["refractor_velocity"] == pytest.approx(fast, rel=0.02)
    assert found["weathering_velocity"] == pytest.approx(slow, rel=0.03)
    assert np.median(np.abs(found["shifts"] - both * (1 / slow - 1 / fast))) < 0.001
    assert np.abs(found["shifts"] - both * (1 / slow - 1 / fast)).max() < 0.012


def test_a_faster_refractor_at_the_far_offsets_is_left_out():
    offsets = WORDS["offset"]
    picks = np.minimum(0.03 + offsets / 1500, 0.03 + 425 / 1500 + (offsets - 425) / 3000)
    found = quatseis.apply("refraction-statics", ones(), picks=picks).extras
    assert found["refractor_velocity"] == pytest.approx(1500, rel=0.005)
    assert np.ptp(found["shifts"]) < 0.0005


def test_balancing_finds_the_stations_and_keeps_polarization_and_decay():
    rng = np.random.default_rng(2)
    gains = np.exp(0.5 * (rng.standard_normal(12)[SHOT] + rng.standard_normal(46)[RECEIVER]))
    decay, bursts = 1 / (1 + WORDS["offset"] / 200), np.where(np.arange(len(SHOT)) == 150, 300, 1)
    samples = rng.standard_normal((3, len(SHOT), 400)) * (gains * decay * bursts)[:, None]
    result = quatseis.apply("balance-stations", with_headers(samples, **WORDS))
    scalars = result.extras["scalars"]
    np.testing.assert_allclose(result.data, samples * scalars[:, None], rtol=1e-5)
    assert np.std(np.log(scalars * gains)) < 0.15 * np.std(np.log(gains))


@pytest.mark.slow
@pytest.mark.parametrize("case", [line, lambda: patch(numbered="cdp")])
def test_residual_statics_reach_the_true_stack_power_with_no_cycle_skipped(case):
    survey = case()
    result = quatseis.apply("residual-statics", survey.gather)
    assert survey.share(survey.gather.samples) < 0.5 and survey.share(result.data) > 0.99
    assert survey.error(result.extras["shifts"]) < 0.0005


@pytest.mark.slow
def test_horizontals_get_their_own_receiver_statics_and_the_vertical_source_statics():
    pp, ps = converted_line(shots=14)
    result = quatseis.apply("residual-statics", pp.gather, shear=True)
    assert pp.share(result.data, slice(2, 3)) > 0.98 and ps.share(result.data, slice(2)) > 0.98
    assert ps.error(result.extras["shear_shifts"]) < 0.001
    assert np.array_equal(result.gather.header("sstat", 0), result.gather.header("sstat", 2))


@pytest.mark.slow
def test_a_wrong_velocity_is_reported_and_does_not_bend_the_stack():
    source, receiver = np.indices((12, 12)).reshape(2, -1)
    late = 0.012 * ((receiver - source) / 11) ** 2
    samples = recorded(np.random.default_rng(3), 0 * late, late, -10)
    gather = with_headers(samples, sx=50 * source, gx=50 * receiver)
    with pytest.warns(QuatseisWarning, match="1[12] ms late"):
        assert np.ptp(quatseis.apply("residual-statics", gather).extras["shifts"]) < 0.002


@pytest.mark.slow
def test_an_export_has_the_headers_and_a_table_that_gives_the_same_traces(tmp_path):
    path = tmp_path / "line.sgy"
    quatseis.write(converted_line(shots=3)[0].gather, path)
    survey = quatseis.open(path, gather_key="fldr")
    settings = {"shear": True, "sweeps": 0}
    seismic, table = quatseis.run("residual-statics", survey, tmp_path / "out", **settings)
    written = quatseis.read(seismic, gather_key="none")
    again = quatseis.apply("apply-statics", quatseis.open(path), table=table)
    assert table.name == "line.residual-statics.csv"
    np.testing.assert_allclose(again.data, written.samples, atol=1e-3 * written.samples.max())
    total = written.header("tstat", written.components.index("Z"))
    np.testing.assert_allclose(total, -1e3 * again.extras["shifts"], atol=0.51)


def from_table(tmp_path, text, **settings):
    (path := tmp_path / "statics.csv").write_text(text)
    return quatseis.apply("apply-statics", ones(), table=path, **settings).extras["shifts"]


@pytest.mark.parametrize(
    "text",
    [
        "station,x,y,static (ms)\nsource,50,0,-8.5\nreceiver,100.2,0,4\nreceiver,7777,0,1",
        "Line 7\nType;Easting;Static [s]\nS;50;-0,0085\nR;100;0,004\nR;7777;0,001\n",
        "station,fldr,gx,static_ms\nshot,2,,-8.5\ngeophone,,100,4\ngeophone,,7777,1",
    ],
)
def test_tables_as_people_save_them_are_applied_and_their_gaps_named(tmp_path, text):
    with pytest.warns(QuatseisWarning) as told:
        shifts = from_table(tmp_path, text)
    np.testing.assert_allclose(shifts, 0.0085 * (SHOT == 1) - 0.004 * (RECEIVER == 4))
    said = " ".join(str(each.message) for each in told)
    assert "lacks 11 sources" in said and "no receiver of these data matches row" in said
    back = from_table(tmp_path, text, stations="sources", inverse=True)
    np.testing.assert_allclose(back, -0.0085 * (SHOT == 1))


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("station,x,static\nsource,50,1", "has no unit"),
        ("station,x,static ms\nsource,50,1\nsource,50,2", "rows 2 and 3 are of the same source"),
        ("station,x,static ms\nsource,50,1\nwell,0,2", "row 3.*neither source nor receiver"),
        ("station,x,static ms\nsource,12345,1", "No row"),
    ],
)
def test_a_table_that_cannot_be_trusted_is_refused(tmp_path, rows, cause):
    with pytest.raises(DataError, match=cause):
        from_table(tmp_path, rows)


@pytest.mark.parametrize(
    ("method", "words", "settings", "cause"),
    [
        ("elevation-statics", {}, {}, "no elevations"),
        ("residual-statics", {"gx": np.arange(len(SHOT))}, {}, "No two traces share a receiver"),
        ("residual-statics", {}, {"window": (2, 3)}, "record runs from 0 to 0.796"),
        ("residual-statics", {}, {"source_key": "sx,sy,fldr"}, "one or two header words"),
        ("refraction-statics", {}, {}, "first-breaks step"),
        ("refraction-statics", {}, {"picks": 0.7 - WORDS["offset"] / 1e3}, "no refractor"),
    ],
)
def test_what_cannot_be_fitted_is_refused_by_its_cause(method, words, settings, cause):
    with pytest.raises((DataError, ParameterError), match=cause):
        quatseis.apply(method, ones(**words), **settings)


def test_each_step_leaves_its_own_table_and_moves_the_picks():
    gather = replace(ones(gelev=10 + RECEIVER, selev=10), picks=np.full(len(SHOT), 50 * DT))
    result = quatseis.apply("elevation-statics", gather)
    np.testing.assert_allclose(result.gather.picks, 50 * DT - result.extras["shifts"])
    tables = quatseis.apply("elevation-statics", result).gather.attached(Solutions).tables()
    assert list(tables) == ["elevation-statics", "elevation-statics-2"]


@pytest.mark.slow
def test_statics_strengthen_the_east_texas_stack_outside_their_window(shared):
    survey = quatseis.open(shared / "surveys" / "prestack" / "east_texas.sgy", gather_key="cdp")
    velocity = np.array([[0.9, 2073], [1.3, 2316], [1.75, 2530], [2.07, 2774]])
    settings = {"fmin": 15, "fmax": 60, "velocity": velocity, "stack.power": 0}
    plain = quatseis.apply("bandpass+gain+nmo+stack", survey, **settings).data
    flow = "bandpass+gain+nmo+residual-statics+stack"
    better = quatseis.apply(flow, survey, window=(0.6, 1.6), **settings).data
    assert np.sum(better[..., 850:1250] ** 2) > 1.2 * np.sum(plain[..., 850:1250] ** 2)
