import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from layered_well import BUSHING, layered_logs, time_of, well_of, write_files, write_las
from quatseis.errors import DataError
from quatseis.wells.trajectory import minimum_curvature

FOOT = 0.3048
LEVELS = np.arange(100.0, 901, 100)


@pytest.fixture
def files(tmp_path):
    return write_files(tmp_path)


@pytest.fixture
def written(tmp_path):
    def write(text):
        (path := tmp_path / f"table{len(list(tmp_path.iterdir()))}.txt").write_text(text, "utf-8")
        return path

    return write


def rows(*columns, between=" "):
    return "\n".join(between.join(f"{v:.5f}" for v in row) for row in zip(*columns, strict=True))


def test_a_steady_build_is_a_circle():
    radius, md = 800.0, np.arange(0, 1201, 150.0)
    at = np.linspace(0, 1200, 41)
    east, north, down = minimum_curvature(md, np.degrees(md / radius), np.full(9, 60.0), at)
    across = radius * (1 - np.cos(at / radius))
    np.testing.assert_allclose(down, radius * np.sin(at / radius), atol=1e-6)
    np.testing.assert_allclose([east, north], np.outer([0.75**0.5, 0.5], across), atol=1e-6)


@given(st.integers(0, 10**6))
def test_stations_agree_with_the_textbook_ratio_factor(seed):
    rng = np.random.default_rng(seed)
    md, (dip, bearing) = np.cumsum(rng.uniform(5, 200, 8)), rng.uniform(0, [[1.5], [6.28]], (2, 8))
    turn = np.arccos(
        np.cos(np.diff(dip)) - np.sin(dip[1:]) * np.sin(dip[:-1]) * (1 - np.cos(np.diff(bearing)))
    )
    along = np.array([np.sin(dip) * np.sin(bearing), np.sin(dip) * np.cos(bearing), np.cos(dip)])
    steps = np.diff(md) / turn * np.tan(turn / 2) * (along[:, 1:] + along[:, :-1])
    found = minimum_curvature(md, np.degrees(dip), np.degrees(bearing), md[1:])
    np.testing.assert_allclose(found, np.cumsum(steps, axis=1), atol=1e-6)


@pytest.mark.parametrize(
    "text",
    [
        "MD,Inc,Azi\n0,30,90\n500,30,90",
        "MD INCL AZIM\nft deg deg\n0 30 90\n1640.42 30 90",
        "MD,Inc,Azi\n0 ft,30°,90°\n1640.42 ft,30°,90°",
        "0 30 90\n250 30 90\n500 30 90",
        "# Survey\n#\tDepth\tDev\tAz\tDepth\tDev\tAz\n#\t0\t30\t90\t100\t30\t90\n#\t500\t30\t90",
        "7000\t9000  -20   0\n7250\t9000\t413.013\t500",
        "0 7000 9000 -20\n500 7250 9000 413.013",
        "X;Y;Z\n7000;9000;20\n7250;9000;-413,0130",
        "# WELL TRACE\n#====\n MD X Y Z TVD AZIM_TN INCL DLS\n#====\n"
        "0 7000 9000 20 0 88 30 0\n500 7250 9000 -413.013 433.013 88 30 0",
        "TVD (m),DX (m),DY (m)\n0,0,0\n433.013,250,0",
    ],
)
def test_surveys_and_tracks_give_one_path(written, text):
    well = well_of(deviation=written(text), kelly_bushing=BUSHING)
    assert well.path.offset_at([400, 800]) == pytest.approx([200, 400], abs=0.01)
    assert well.depth_at([400, 800]) == pytest.approx([326.41, 672.82], abs=0.01)
    assert well.wellhead == (7000 + 9000j if "7000" in text else None)


@pytest.mark.parametrize("swapped", [False, True])
@pytest.mark.parametrize("seconds", [1, 2, 1e-3, 2e-3])
@pytest.mark.parametrize("metres", [1, FOOT])
def test_the_sonic_settles_a_table_that_says_nothing(files, written, swapped, seconds, metres):
    columns = [(LEVELS + BUSHING) / metres, time_of(LEVELS) / seconds]
    well = well_of(logs=files["logs"], time_depth=written(rows(*columns[:: -1 if swapped else 1])))
    between = LEVELS[:-1] + 35
    assert well.time_at(between + BUSHING) == pytest.approx(time_of(between), abs=2e-4)
    assert "does not say" in well.notices[0] and "time_depth_columns=" in well.notices[0]


@pytest.mark.parametrize(
    ("header", "depths", "factor"),
    [
        ("TVDSS (ft),OWT (ms)", LEVELS / FOOT, 500),
        ("Depth (TVDSS) m,TWT [s]", LEVELS, 1),
        ("TVD (m),Two-way time (ms)", LEVELS + BUSHING, 1000),
        ("Z (m),TWT picked (ms)", -LEVELS, -1000),
    ],
)
def test_a_header_says_which_depth_and_time(written, header, depths, factor):
    text = f"{header}\n{rows(depths, factor * time_of(LEVELS), between=',')}"
    well = well_of(time_depth=written(text), kelly_bushing=BUSHING)
    assert well.time_at(LEVELS + BUSHING) == pytest.approx(time_of(LEVELS), abs=1e-5)
    assert not any("does not say" in notice for notice in well.notices)


def test_columns_that_could_be_either_are_refused_until_they_are_named(written):
    table = written("500 510\n1000 980")
    with pytest.raises(DataError, match="Either column"):
        well_of(time_depth=table)
    well = well_of(
        time_depth=table, time_depth_columns="twt:ms,tvdsd:m", kelly_bushing=140, datum=100
    )
    assert well.time_at(550) == pytest.approx(0.5) and not well.notices
    with pytest.raises(DataError, match='cannot hold "md:yards"'):
        well_of(time_depth=table, time_depth_columns="md:yards,twt")


def test_a_tables_two_depths_give_the_bushing_and_its_flaws_are_told(written):
    levels = "125,100,.1\n225,200,.2\n225,200,.22\n325,300,.3\n425,400,.29\n525,500,.5\n625,600,"
    well = well_of(
        time_depth=written(f"MD (m),TVDSS (m),TWT (s)\n{levels}\n725,700,.7\n825,800,.8")
    )
    assert well.heights.bushing == 25 and well.time_at(225) == pytest.approx(0.21)
    told = " ".join(well.notices)
    assert all(part in told for part in ("25.0 m", "1 repeated", "2 levels left", "1 row left"))


def test_without_a_table_the_sonic_needs_a_replacement_velocity(files):
    with pytest.raises(DataError, match="replacement_velocity"):
        well_of(logs=files["logs"]).time_at(500)
    well = well_of(logs=files["logs"], replacement_velocity=1600)
    slower = 2 * 100.25 * (1 / 1600 - 1 / 2000)
    assert well.time_at(LEVELS[1:] + BUSHING) == pytest.approx(
        time_of(LEVELS[1:]) + slower, abs=1e-4
    )
    assert "no table, at 1600 m/s down to 100 m" in well.timing


def test_a_sonic_that_drifts_is_held_to_the_table(files, tmp_path):
    logs = layered_logs()
    slow = write_las(tmp_path / "slow.las", logs | {"DT.US/M": 1.08 * logs["DT.US/M"]})
    depths = np.arange(110.0, 900, 37)
    times = well_of(**files | {"logs": slow}).time_at(depths + BUSHING)
    assert times == pytest.approx(time_of(depths), abs=2e-4)


@pytest.mark.parametrize(
    "text",
    [
        "320 Upper sand 2\n530.5 Chalk\n810 Salt",
        "Name MD\nUpper sand 2 320\nChalk 530.5\nSalt 810",
        "# Depth: m\nVERSION 2\nBEGIN HEADER\nZ\nTWT picked\nMD\nSurface\nWell\nEND HEADER\n"
        '-300 -999 320 "Upper sand 2" "Test 1"\n-510.5 -999 530.5 "Chalk" "Test 1"\n'
        '-5 -999 25 "Chalk" "Other"\n-790 -999 810 "Salt" "Test 1"',
        "Formation;TVDSS (m)\nSalt;790\nChalk;510,5\nUpper sand 2;300",
        "Well,Surface,MD\nOther,Chalk,9\nTEST-1,Upper sand 2,320\n,Chalk,530.5\nTest 1,Salt,810",
        "320\tUpper sand 2\n530.5\tChalk\n810\tSalt",
    ],
)
def test_tops_as_people_keep_them(files, written, text):
    tops = well_of(logs=files["logs"], tops=written(text)).tops
    assert [top.name for top in tops] == ["Upper sand 2", "Chalk", "Salt"]
    assert [top.md for top in tops] == pytest.approx([320, 530.5, 810])


@pytest.mark.parametrize(("title", "sign"), [("TVDSS", 1), ("Elevation", -1)])
def test_on_high_ground_depths_below_sea_level_are_negative(written, title, sign):
    table = written(f"MD,{title},TWT (ms)\n500,{-1500 * sign},300\n1000,{-1000 * sign},600")
    tops = written(f"Top,{title}\nSand,{-1500 * sign}\nChalk,{-1000 * sign}")
    well = well_of(time_depth=table, tops=tops, datum=1950)
    assert well.heights.bushing == 2000 and [top.md for top in well.tops] == [500, 1000]
    assert well.depth_at(500) == 450 and well.time_at(750) == pytest.approx(0.45)


def test_one_workbook_serves_for_every_table(tmp_path):
    book = openpyxl.Workbook()
    sheets = {"Tops": [("Top", "MD"), ("Sand", 300)], "VSP": [("MD", "OWT (ms)"), (600, 250)]}
    for name, lines in sheets.items():
        sheet = book.create_sheet(name)
        for line in lines:
            sheet.append(line)
    book.save(path := tmp_path / "well.xlsx")
    well = well_of(tops=path, time_depth=path)
    assert well.time_at(well.tops[0].md) == pytest.approx(0.25)


def test_logs_in_feet_upwards_with_no_units_and_bad_values(tmp_path):
    logs = layered_logs()
    sonic = logs["DT.US/M"] * FOOT
    sonic[:3] = -999, 0, 9000
    curves = {
        "DEPT.F": logs["DEPT.M"] / FOOT,
        "DTCO.": sonic,
        "RHOZ.G/C3": logs["RHOB.KG/M3"] / 1e3,
    }
    path = write_las(tmp_path / "a.las", {k: v[::-1] for k, v in curves.items()}, ["EKB.F 65.617"])
    well = well_of(logs=path)
    assert well.heights.bushing == pytest.approx(BUSHING, abs=1e-3)
    assert well.logs.rock["sonic"][3:] == pytest.approx(1e6 / logs["DT.US/M"][3:], rel=1e-5)
    assert well.logs.rock["density"] == pytest.approx(logs["RHOB.KG/M3"])
    assert "taken as us/ft" in well.notices[0] and "2 values" in well.notices[1]


@pytest.mark.parametrize(
    ("kind", "text", "cause"),
    [
        ("logs", "Depth,GR\n1,2", "not a LAS file"),
        ("logs", "~V\nVERS. 2.0 :\n~C\nDEPT.M :\nGR. :\n~A\n", "no logs"),
        ("logs", "~V\nVERS. 2.0 :\n~C\nTIME.MS :\nGR. :\n~A\n1 2\n3 4", "not a depth"),
        ("logs", "~V\nVERS. 2.0 :\n~C\nDEPT.M :\nDT.M/S :\n~A\n1 80\n3 90", "sonic_unit"),
        ("logs", "~V\nVERS. 2.0 :\n~C\nDEPT.M :\nGR. :\n~A\n1 2\n3 4\n5", "Check that it is whole"),
        ("deviation", "MD,Inc,Azi\n0,0,0\n300,5,10\n200,6,10", "row 4"),
        ("deviation", "MD,Inc,Azi\n0,0,0\n300,275,10", "row 3: inclination 275"),
        ("deviation", "MD,X,Y,TVD\n0,5,5,0\n1000,5,5,305", "order and units"),
        ("deviation", "1 2\n3 4", "angles or the coordinates"),
        ("time_depth", "MD (m),TWT (s)\n500,450\n900,800", "no well does"),
        ("time_depth", "MD (m),TWT (s)\n500,.9\n700,.8\n900,.5", "do not rise"),
        ("tops", "Sand,1,2\nChalk,3,4", "the depths"),
        ("tops", "Well,Top,MD\nA,Sand,1\nB,Sand,2", "one of its wells: A, B"),
        ("tops", "", "no rows"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(written, kind, text, cause):
    with pytest.raises(DataError, match=cause):
        well_of(**{kind: written(text)})
