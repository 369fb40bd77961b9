"""SEG-2 files, alone and as the shots of a line."""

import numpy as np
import obspy
import pytest
import segyio

import quatseis
from quatseis.project.model import Project
from quatseis.project.storage import load_project, save_project
from seg2_builder import build_line, build_seg2
from segy_builder import noise

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def told(survey, words):
    return any(words in notice for notice in survey.notices)


def by_obspy(path):
    return np.array([trace.data * trace.stats.calib for trace in obspy.read(path, "SEG2")])


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("code", [1, 2, 3, 4, 5])
def test_every_format_and_byte_order_reads_as_in_obspy(tmp_path, code, order):
    counts = np.round(1000 * noise(3, 16)) * (1 if code == 1 else 512)
    path = build_seg2(tmp_path / "1.dat", counts, code, order, DESCALING_FACTOR=[0.5, 2, 1e-3])
    np.testing.assert_allclose(quatseis.read(path).samples[0], by_obspy(path), rtol=1e-6)
    np.testing.assert_array_equal(quatseis.read(path, weighting="ignore").samples[0], counts)


def test_strings_give_components_positions_and_delay_that_an_export_keeps(tmp_path):
    traces, sensors = noise(6, 40), ["VERTICAL", "HORIZONTAL_INLINE", "HORIZONTAL_CROSSLINE"]
    path = build_seg2(
        tmp_path / "a.sg2",
        traces,
        about={"UNITS": "FEET", "OBSERVER": "nobody"},
        SAMPLE_INTERVAL="0.00003125",
        DELAY="-0,0125",
        STACK=3,
        RECEIVER=[f"{name}_GEOPHONE" for name in sensors] * 2,
        SOURCE_LOCATION="-10",
        RECEIVER_LOCATION=["20.25 0 7"] * 3 + ["30 0 8.5"] * 3,
    )
    survey = quatseis.open(path)
    assert "OBSERVER nobody" in survey.files[0].shown_text
    assert "RECEIVER_LOCATION 30 0 8.5" in survey.files[0].shown_text
    (written,) = quatseis.export(survey, tmp_path / "out")
    assert written.name == "a.sgy"
    for gather in survey[0], quatseis.open(written)[0]:
        assert gather.components == ("X", "Y", "Z")
        assert (gather.dt, gather.start_time) == pytest.approx((3.125e-5, -0.0125))
        np.testing.assert_array_equal(gather.samples[2], traces[::3])
        np.testing.assert_allclose(gather.positions.length_m("gx"), [6.1722, 9.144])
        np.testing.assert_allclose(gather.positions.length_m("gelev"), [2.1336, 2.5908])
        assert [gather.header(word)[1] for word in ("offset", "nvs", "day")] == [40, 3, 160]


def test_a_folder_is_one_survey_that_exports_and_is_stored(tmp_path):
    shots = build_line(tmp_path / "line")
    (tmp_path / "line" / "picks.dat").write_text("1 1 0.01\n" * 500)
    (tmp_path / "line" / "empty.dat").touch()
    survey = quatseis.open(tmp_path / "line")
    assert survey.keys == [(number,) for number in range(8, 14)]
    assert quatseis.open(*sorted((tmp_path / "line").iterdir())).keys == survey.keys
    np.testing.assert_array_equal([gather.samples[0] for gather in survey], shots)
    (written,) = quatseis.export(survey, tmp_path / "out")
    with segyio.open(written, ignore_geometry=True) as file:
        np.testing.assert_array_equal(file.trace.raw[:], shots.reshape(-1, 64))
        assert (written.name, segyio.dt(file), file.header[9][37]) == ("line.sgy", 1000, -2)
    with pytest.raises(quatseis.QuatseisError, match="is an input"):
        quatseis.write(survey[0], tmp_path / "line" / "12.dat", overwrite=True)
    save_project(Project.of([tmp_path / "line"]), tmp_path / "a.qseis")
    assert load_project(tmp_path / "a.qseis").paths == survey.paths


def test_a_positive_delay_is_named_and_can_be_taken_either_way(tmp_path):
    traces = noise(4, 200) * np.where(np.arange(200) < 100, 0.01, 1)
    for instrument, delay, start, is_doubt in (
        ("Geode", 0.05, 0.05, False),
        ("Geode", 0.1, 0.1, True),
        ("SUMMIT X", 0.1, -0.1, True),
    ):
        path = build_seg2(tmp_path / "1.dat", traces, about={"INSTRUMENT": instrument}, DELAY=delay)
        survey = quatseis.open(path)
        assert (survey[0].start_time, bool(survey.doubts)) == (start, is_doubt)
        assert told(survey, "Set delay=")
    assert quatseis.read(path, delay="after").start_time == 0.1
    assert quatseis.read(path, delay="before").start_time == -0.1


def test_slips_in_numbers_and_locations_are_named_and_mended(tmp_path):
    build_line(tmp_path, SHOT_SEQUENCE_NUMBER=1, RECEIVER_STATION_NUMBER=list(range(1, 41, 5)))
    survey = quatseis.open(tmp_path)
    assert len(survey) == 6 and len(survey.doubts) == 3
    assert told(survey, "11.dat says source station 8") and told(survey, "Record number 1 is in")
    mended = quatseis.open(tmp_path, shot_points="regular", record_numbers="order")
    assert [mended[3].header(word)[0] for word in ("fldr", "ep", "offset")] == [4, 7, -18]
    assert not quatseis.open(tmp_path, locations="ignore")[3].header("offset").any()


def test_unlike_and_broken_shots_are_told_of(tmp_path):
    shots = build_line(tmp_path, points=(1, 2))
    other = noise(5, 80)
    build_seg2(tmp_path / "10.dat", other, order=">", SAMPLE_INTERVAL=0.002)
    whole = (tmp_path / "9.dat").read_bytes()
    (tmp_path / "9.dat").write_bytes(whole[:-10])
    (tmp_path / "11.dat").write_bytes(whole[:100])
    survey = quatseis.open(tmp_path)
    for words in ("64 to 80 samples", "5 to 8 traces", "1, 2 ms", "7 whole traces", "11.dat is a"):
        assert told(survey, words)
    for each in survey, quatseis.open(quatseis.export(survey, tmp_path / "out")):
        assert [gather.dt for gather in each] == [0.001, 0.001, 0.002]
        np.testing.assert_array_equal(each[1].samples[0], np.pad(shots[1, :7], [(0, 0), (0, 16)]))
        np.testing.assert_array_equal(each[2].samples[0], other)


@pytest.mark.slow
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_mutated_files_open_or_are_refused(tmp_path):
    rng, opened = np.random.default_rng(0), 0
    strings = {"DELAY": 0.005, "DESCALING_FACTOR": 1.5e-3, "RECEIVER_LOCATION": [1, 2, 3]}
    for turn in range(120):
        path = build_seg2(tmp_path / "1.dat", 99 * noise(3, 12), turn % 5 + 1, **strings)
        stored = np.frombuffer(path.read_bytes(), np.uint8).copy()
        places = rng.integers(len(stored) if turn % 3 else 48, size=rng.integers(1, 12))
        stored[places] = rng.choice([0, 1, 48, 57, 69, 127, 255], len(places))
        (tmp_path / f"{turn}.sg2").write_bytes(stored[: None if turn % 7 else places[0]].tobytes())
        try:
            gathers = list(quatseis.open(tmp_path / f"{turn}.sg2"))
        except quatseis.QuatseisError:
            continue
        opened += 1
        assert all(np.isfinite(gather.samples).all() for gather in gathers)
    assert 40 < opened < 120


def test_recorders_files_read_as_in_obspy(shared):
    folder = shared / "surveys" / "formats"
    for name, start in {"dmt_vipa_3c": 0, "smartseis": -0.01, "geode_masw": -0.5}.items():
        gather, theirs = quatseis.read(folder / f"{name}.seg2"), by_obspy(folder / f"{name}.seg2")
        np.testing.assert_allclose(gather.samples.reshape(theirs.shape), theirs, rtol=1e-6)
        assert gather.start_time == start
    assert quatseis.read(folder / "geores_3c.seg2").samples.shape == (3, 32, 2000)
    line = quatseis.open(shared / "surveys" / "refraction")
    assert (len(line), line[0].start_time, len(line.doubts)) == (16, -0.2, 3)
    np.testing.assert_array_equal(line[15].samples[0], by_obspy(line.paths[15]))
