"""Firing times from tables and headers, and the files that come of them."""

import shutil

import numpy as np
import pytest
import segyio
from typer.testing import CliRunner

import quatseis
from quatseis.cli.main import app
from quatseis.formats.segy.create import segy_bytes
from quatseis.numerics.scores import quality_db
from quatseis.project.examples import write_example
from quatseis.synthetic.blended import two_vessel_gather
from quatseis.synthetic.events import plane_waves

DT = 0.004
RECORD = np.random.default_rng(0).standard_normal((1, 1500))
TIMES = [0.5, 1.752, 3.004, 4.1]


def times_in(tmp_path, text, encoding="utf-8", record=RECORD, **parameters):
    (table := tmp_path / "shots.csv").write_bytes(text.encode(encoding))
    dt = None if isinstance(record, quatseis.Gather) else DT
    return quatseis.apply("comb", record, dt, times=table, shot_samples=400, **parameters).extras


def run(*arguments):
    result = CliRunner().invoke(app, ["run", *map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == 0, result.output


@pytest.mark.parametrize(
    "text",
    [
        "shot,time_s\n1,0.5\n2,1.752\n3,3.004\n4,4.1\n",
        "Line 12; 2026\r\n\r\nSHOT;Time (s)\r\n4;4,1\r\n;\r\n2;1,752\r\n1;0,5\r\n3;3,004\r\n",
        "Time [ms]\tFFID\n500\t1\n1752\t2\n3004\t3\n4100\t4\nTotal\t4\n",
        "# Shot No   Firing time (s)\n 1   0,5\n 2   1,752\n\n 3   3,004\n 4   4,1\n",
        'sep=,\nshot,time\n,ms\n1,500\n2,"1,752"\n3,"3,004"\n4,"4,100"\n',
        "shot time\n1 500 ms\n2 1752 ms\n3 3004 ms\n4 4100 ms\n",
        'shot,time\n1,500\n2,"1,752"\n3,"3,004"\n4,"4,100"\n',
        "1 500\n2 1752\n3 3004\n4 4100\n",
        "shot,time\n1,5e-1\n2,1.752\n3,3.004\n4,4.1\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_tables_open_as_people_save_them(tmp_path, text, encoding):
    np.testing.assert_allclose(times_in(tmp_path, text, encoding)["times"], TIMES)


@pytest.mark.parametrize(
    "rows",
    [
        "1;23:59:58,5\n2;23:59:59,752\n3;00:00:01,004\n4;00:00:02,1",
        "1;2025-12-31T23:59:58.5Z\n2;2025-12-31 23:59:59.752\n3;2026-01-01 00:00:01.004\n"
        "4;2026-01-01T01:00:02.1+01:00",
        "1;12/31/2025 11:59:58.5 PM\n2;12/31/2025 11:59:59.752 PM\n3;1/1/2026 12:00:01.004 AM\n"
        "4;1/1/2026 12:00:02.1 AM",
    ],
)
def test_clock_times_count_from_the_header_or_from_the_origin(tmp_path, rows):
    text, clock = "Shot;Time\n" + rows, {"year": 2025, "day": 365, "hour": 23, "minute": 59}
    (file := tmp_path / "node.sgy").write_bytes(segy_bytes(RECORD, DT, clock | {"sec": 58}, []))
    for found in (
        times_in(tmp_path, text, origin="23:59:58"),
        times_in(tmp_path, text, record=quatseis.read(file)),
    ):
        np.testing.assert_allclose(found["times"], TIMES, atol=2e-5)
    with pytest.raises(quatseis.DataError, match="Set origin"):
        times_in(tmp_path, text)


def test_dithers_are_added_to_the_interval(tmp_path):
    found = times_in(tmp_path, "sp,dither\n10,500\n12,552\n14,604\n16,500", interval=1.2)
    np.testing.assert_allclose(found["times"], TIMES)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("shot,time_s\n1,0\n2,1\n\n2,2", r"twice: in row 3 .* and in row 5"),
        ("shot,time_s\n1,0\n2,1\n4,2", r"Shot 3 is missing after row 3"),
        ("shot,time_s\n1,0\n2,\n3,2", r"no time in row 3"),
        ("shot,time_s\n1,0\n2,1\n3,77", r"row 4 .*shot 3.* outside the record"),
        ("shot,time_s\n1,O.5\n2,1\n3,2", r'row 2, column "time_s": "O.5" is not a number'),
        ("shot,time\n1,0\n2,40\n3,90", r'unit of column "time" .* time_unit'),
        ("shot;time_ms\n1;0\n2;1,250\n3;4,100", r"row 3.*decimal or a thousands"),
        ("shot,time_s\n1,0\n2,1,5\n3,2", r"row 3: 3 values for 2 columns"),
        ("shot,time,delay\n1,0,0\n2,1,0", r'both column "time" and column "delay"'),
        ("a,b,c\n1,0,0\n2,1,0", r'shot_column .* "a", "b", "c"'),
        ("shot,time_s\n#REF!,0\n2,1", 'row 2, column "shot"'),
        ("shot\n1\n2", "named for times"),
        ("shot,time\n", "no rows"),
        ("", "no rows"),
        ("PK\3\4", "as CSV"),
    ],
)
def test_a_faulty_table_is_refused_by_row_or_column(tmp_path, rows, message):
    with pytest.raises(quatseis.DataError, match=message):
        times_in(tmp_path, rows)


def test_one_wild_time_is_named_though_no_unit_is_stated(tmp_path):
    rows = (f"{shot},{999 if shot == 7 else 0.31 * shot}" for shot in range(1, 13))
    with pytest.raises(quatseis.DataError, match=r"row 8 .* outside the record"):
        times_in(tmp_path, "\n".join(["Shot,Actual time", *rows]))


def test_a_header_word_names_the_sources(tmp_path):
    words = {"fldr": np.arange(1, 5), "cdp": 1000 * np.array(TIMES), "sy": [0, 500, 0, 500]}
    (file := tmp_path / "cut.sgy").write_bytes(segy_bytes(RECORD.reshape(4, -1), DT, words, []))
    gather, timing = quatseis.read(file), {"times": "cdp", "time_unit": "ms"}
    found = quatseis.apply("comb", gather, source_key="sy", **timing).extras
    assert found["sources"].tolist() == ["0", "500", "0", "500"]
    with pytest.raises(quatseis.DataError, match="does not name the sources"):
        quatseis.apply("comb", gather, source_key="sx", **timing)


def test_coordinates_put_the_shots_on_a_grid(tmp_path):
    rows = [f"{n + 1},{0.3 * n:.1f},{50 * (n // 4)},{25 * (n % 4)}" for n in range(16) if n != 6]
    found = times_in(tmp_path, "\n".join(["shot,time_s,x,y", *rows]))["times"]
    assert found.shape == (4, 4) and np.isnan(found[1, 2]) and found[3, 1] == pytest.approx(3.9)


@pytest.fixture
def example(tmp_path):
    return write_example("blended", tmp_path, False)


@pytest.mark.slow
def test_every_receiver_is_separated_and_each_source_exported(example, tmp_path):
    moved = shutil.move(example.parent, tmp_path / "moved")
    run(moved / example.name, "-o", out := tmp_path / "out", "--removed")
    names = ["removed.sgy", "sgy", "source-A.sgy", "source-B.sgy", "times.csv"]
    assert sorted(path.name for path in out.iterdir()) == [f"record.{name}" for name in names]
    second = quatseis.open(out / "record.source-B.sgy", gather_key="tracf")[1]
    assert quality_db(two_vessel_gather(900)[:, 80:], second.samples) > 25
    assert second.header("fldr").tolist() == list(range(2001, 2081))
    assert second.components == ("X", "Y", "Z") and (second.header("gelev") == -900).all()
    with segyio.open(out / "record.sgy", ignore_geometry=True) as file:
        assert (file.tracecount, len(file.samples)) == (2 * 3 * 160, 400)
    record = quatseis.open(moved / "record.sgy", gather_key="tracf")[0]
    given, used = (
        quatseis.apply("comb", record, times=table, shot_samples=400).data
        for table in (moved / "firing.csv", out / "record.times.csv")
    )
    np.testing.assert_allclose(used, given, atol=1e-5)


def test_receivers_are_not_taken_for_pieces_of_one_record(example):
    record = quatseis.read(example.with_name("record.sgy"))
    with pytest.raises(quatseis.DataError, match="gather_key=tracf"):
        quatseis.apply("comb", record, times=example.with_name("firing.csv"), shot_samples=400)


@pytest.fixture
def cut_file(tmp_path):
    """Traces cut per shot and stored out of order, with their times in two ways."""
    truth, rng = plane_waves((40,), 128, DT, components=1), np.random.default_rng(0)
    ms = 4 * np.round(64 * (np.arange(40) + rng.random(40))).astype(int)
    record = quatseis.apply("blend", truth, DT, times=ms / 1e3).data
    cut = quatseis.apply("comb", record, DT, times=ms / 1e3, shot_samples=128).data
    words = {"fldr": 101 + np.arange(40), "cdpx": ms, "sec": ms // 1000, "laga": ms % 1000}
    (tmp_path / "cut.sgy").write_bytes(segy_bytes(cut[0], DT, words | {"hour": 9}, []))
    order = rng.permutation(40)[:37]
    (tmp_path / "some.sgy").write_bytes(segy_bytes(cut[0, order], DT, {"fldr": 101 + order}, []))
    rows = (f"{101 + shot};{ms[shot]}" for shot in rng.permutation(40))
    (tmp_path / "shots.txt").write_text("\n".join(["shot;time (ms)", *rows]))
    return truth, order


@pytest.mark.parametrize("settings", [["times=cdpx"], ["times=clock+laga", "time_unit=ms"]])
def test_times_from_header_words(cut_file, tmp_path, settings):
    run("deblend", tmp_path / "cut.sgy", "-o", tmp_path / "out", *(f"--set={s}" for s in settings))
    before, after = (quatseis.read(folder / "cut.sgy") for folder in (tmp_path, tmp_path / "out"))
    assert quality_db(cut_file[0], after.samples) > 25
    np.testing.assert_array_equal(after.headers[0].raw, before.headers[0].raw)


def test_a_table_is_joined_on_shot_number_and_shots_without_traces_are_modelled(cut_file, tmp_path):
    (truth, order), table = cut_file, tmp_path / "shots.txt"
    gather = quatseis.read(tmp_path / "some.sgy")
    with pytest.warns(quatseis.QuatseisWarning, match="overlap those that do: 3"):
        assert quality_db(truth[:, order], quatseis.apply("deblend", gather, times=table).data) > 22
    lost = f"{101 + order[4]};"
    table.write_text("\n".join(r for r in table.read_text().split("\n") if not r.startswith(lost)))
    with pytest.raises(quatseis.DataError, match=f"Shot {101 + order[4]}, of trace 5, is missing"):
        quatseis.apply("deblend", gather, times=table)


def test_a_designed_record_goes_to_a_file_and_back(tmp_path):
    truth = plane_waves((48,), 128, DT, components=1)
    (tmp_path / "a.sgy").write_bytes(segy_bytes(truth[0], DT, {"fldr": 7 + np.arange(48)}, []))
    run("blend", tmp_path / "a.sgy", "-o", tmp_path / "b", "--set=times=dither")
    survey = quatseis.open(tmp_path / "b" / "a.sgy")
    timing = {"times": tmp_path / "b" / "a.times.csv", "shot_samples": 128}
    assert survey.trace_count == 1
    quatseis.export(survey, tmp_path / "c", lambda g: quatseis.apply("deblend", g, **timing))
    back = quatseis.read(tmp_path / "c" / "a.sgy")
    assert quality_db(truth, back.samples) > 25 and back.header("fldr")[0] == 7


def test_counted_traces_are_pieces_only_if_the_shots_reach_them(tmp_path):
    (path := tmp_path / "a.sgy").write_bytes(
        segy_bytes(RECORD.reshape(3, 500), DT, {"tracf": [1, 2, 3]}, [])
    )
    combed = quatseis.apply("comb", quatseis.read(path), times=TIMES, shot_samples=400).data
    np.testing.assert_array_equal(combed[0, 1], RECORD[0, 438:838].astype(np.float32))
    with pytest.raises(quatseis.DataError, match="gather_key=tracf"):
        quatseis.apply("comb", quatseis.read(path), times=[0, 0.5, 1.1], shot_samples=100)


@pytest.mark.parametrize("by_clock", [True, False])
@pytest.mark.parametrize(
    ("order", "repeats"), [([0, 1, 3, 4, 5], 0), ([1, 0, 2, 4, 3, 5], 0), (range(6), 1)]
)
def test_pieces_are_placed_by_their_headers(tmp_path, order, repeats, by_clock):
    record, order = (
        np.random.default_rng(0).standard_normal(3001).astype(np.float32),
        np.array(order),
    )
    pieces = np.array([record[500 * piece :][: 500 + repeats] for piece in order])
    clock = {
        "year": 2023 + (order > 1),
        "day": np.where(order > 1, 1, 365),
        "sec": (56 + 2 * order) % 60,
    }
    clock |= {"hour": 23 * (order < 2), "minute": 59 * (order < 2)}
    (path := tmp_path / "a.sgy").write_bytes(
        segy_bytes(pieces, DT, clock if by_clock else {"fldr": order + 7}, [])
    )
    combed = quatseis.apply("comb", quatseis.read(path), times=[0.4, 7.2, 9], shot_samples=300)
    np.testing.assert_array_equal(
        combed.data[0], [record[at : at + 300] for at in (100, 1800, 2250)]
    )
    stamps = [combed.before.header(word)[1] for word in ("year", "day", "sec")]
    assert stamps == ([2024, 1, 3] if by_clock else [0, 0, 0])


@pytest.mark.parametrize(
    "text",
    [
        "shot,time,usec\n1,10:00:00,500000\n2,10:00:01,752000\n3,10:00:03,4000\n4,10:00:04,100000",
        "shot hour minute second\n1 10 0 0.5\n2 10 0 1.752\n3 10 0 3.004\n4 10 0 4.1",
        "shot;hh;mm;ss;ms\n1;10;0;0;500\n2;10;0;1;752\n3;10;0;3;4\n4;10;0;4;100",
    ],
)
def test_a_clock_in_several_columns(tmp_path, text):
    np.testing.assert_allclose(times_in(tmp_path, text, origin="10:00:00")["times"], TIMES)


def test_doubtful_times_are_questioned(tmp_path):
    with pytest.raises(quatseis.DataError, match="Set interval"):
        times_in(tmp_path, "shot,dither (ms)\n1,500\n2,1552\n3,604")
    falling = times_in(tmp_path, "sp,dither\n16,500\n14,552\n12,604\n10,500", interval=1.2)
    np.testing.assert_allclose(falling["times"], TIMES[::-1])
    rows = (f"{shot},{0.25 * shot * (shot != 12)}" for shot in range(1, 20))
    with pytest.warns(quatseis.QuatseisWarning, match="row 13 .* far from"):
        times_in(tmp_path, "\n".join(["shot,time_s", *rows]))


@pytest.mark.parametrize(("decimals", "words"), [(0, "whole seconds"), (1, "whole tenths")])
def test_times_that_a_spreadsheet_rounded_are_pointed_out(tmp_path, decimals, words):
    times = 1.3 * np.arange(9) + np.random.default_rng(1).uniform(0, 0.3, 9)
    rows = "".join(f"{shot},{time:.{decimals}f}\n" for shot, time in enumerate(times, 1))
    with pytest.warns(quatseis.QuatseisWarning) as told:
        times_in(tmp_path, f"shot,time_s\n{rows}", record=np.tile(RECORD, 3))
    assert any(words in str(each.message) for each in told)


def test_cut_traces_with_times_a_thousandfold_too_long_bring_a_warning():
    shots = plane_waves((12,), 64, DT, components=1)
    with pytest.warns(quatseis.QuatseisWarning, match="No shots overlap"):
        quatseis.apply("deblend", shots, DT, times=130.0 * np.arange(12), iterations=1)
