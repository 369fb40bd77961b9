"""Velocity tables keep their places, in whatever form they come."""

import numpy as np
import pytest
from openpyxl import Workbook

import quatseis
from quatseis.formats.segy.create import segy_bytes
from quatseis.formats.tables.velocities import read_velocity_table

PICKS = "400 2000\n1200 2000\n", "450 2500\n1250 2500\n"


def in_columns(header, first, second):
    rows = [
        f"{place} {pick}"
        for place, picks in zip((first, second), PICKS, strict=True)
        for pick in picks.splitlines()
    ]
    return "\n".join([f"{header} Time(ms) Vrms(m/s)", *rows])


def in_blocks(first, second, top=""):
    return f"{top}{first}\n{PICKS[0]}\n{second}\n{PICKS[1]}"


@pytest.fixture
def velocities_used(tmp_path):
    """Samples equal their times, so moveout shows the velocity at each of two midpoints."""
    words = {"cdp": [100, 300], "iline": [10, 20], "xline": [100, 300], "fldr": [7, 9]}
    words |= {"offset": 1500, "sx": [1000, 3000], "gx": [2500, 4500], "sy": 50, "gy": 50}
    ramps = np.tile(0.002 * np.arange(750), (2, 1))
    (line := tmp_path / "line.sgy").write_bytes(segy_bytes(ramps, 0.002, words, []))

    def use(text, path=tmp_path / "picks.txt", **more):
        if text:
            path.write_text(text)
        out = quatseis.apply("nmo", quatseis.read(line), velocity=path, stretch=100, **more).data
        return np.round(1500 / np.sqrt(out[0, :, 400].astype(float) ** 2 - 0.64)).tolist()

    return use


@pytest.mark.parametrize(
    "text",
    [
        in_columns("Inl Crl", "10 100", "20 300"),
        in_columns("IN-LINE X-LINE", "10 100", "20 300"),
        in_columns("Inline_No Xline_No", "10 100", "20 300"),
        in_columns("CMP#", 100, 300),
        in_columns("Inline", 10, 20),
        in_columns("FFID", 7, 9),
        in_columns("CDP_X", 1750, 3750),
        in_columns("X_coord Y_coord", "1750 50", "3750 50"),
        in_columns("X(km) Y(km)", "1.750 0.05", "3.750 0.05"),
        in_columns("x_ft y_ft", "5741.47 164.04", "12303.15 164.04"),
        in_columns("cdp il xl", "0 10 100", "0 20 300"),
        in_columns("Line cdp", "L7 100", "L7 300"),
        "cdp time velocity\n    (ms) (km/s)\n100 400 2\n300 400 2.5",
        in_blocks("# cdp 100", "# cdp 300"),
        in_blocks("# il/xl 10/100", "# il/xl 20/300"),
        in_blocks("cdp_no=100", "cdp_no=300"),
        "# cdp 100\n100 400 2000\n# cdp 300\n300 400 2500",
        in_blocks("CDP 100", "CDP 300"),
        in_blocks("CMP=100\ntime velocity\nms m/s", "CMP=300\ntime velocity\nms m/s"),
        in_blocks("% Line 7 CDP no. 100", "% Line 7 CDP no. 300", "time velocity\n"),
        in_blocks("Inline: 10, Crossline: 100", "Inline: 20, Crossline: 300"),
        in_blocks("# X = 1750.0  Y = 50.0", "# X = 3750.0  Y = 50.0"),
        in_blocks("cdp 100", "cdp 300").replace(" ", ";"),
        "CDP 100 to 300\ncdp,t,v,remark\n100,400,2000,as cdp 90\n300,400,2500,",
        'cdp,time (ms),velocity,comment\n100,400,2000,"sea floor\npicked again"\n300,400,2500,\n',
        "cdp=100,300\ntnmo=0.4,1.2\nvnmo=2000,2000\ntnmo=0.4,1.2\nvnmo=2500,2500\n",
        "#!/bin/sh\nsunmo <in >out cdp=300,100 \\\n tnmo=0.4, 1.2 vnmo=2500,\\\n2500 \\\n"
        "tnmo=1 vnmo=2000 smute=2 | sustack  # 2 functions\n",
        "cdp=100,300 vnmo=2000 vnmo=2500",
        in_blocks("HANDVEL 100", "HANDVEL 300", "*CALL DEFINE CDP VEL\n") + "END",
        in_blocks("VFUNC 10 100", "* picked again\nVFUNC 20 300"),
        "VFUNC100\n400.00002000.0001200.0002000.000\nVFUNC300\n450.00002500.000\n",
        "HANDVEL  100\n  400 2000 9000 200010000 2000\nHANDVEL  300\n  450 2500    0    0\n",
        "HANDVEL 100\n   02000\nHANDVEL 300\n 4502500\n12502500\n",
    ],
)
def test_each_midpoint_gets_its_own_velocity(velocities_used, text):
    assert velocities_used(text) == [2000, 2500]


@pytest.mark.parametrize(("name", "feet"), [("x", 3048), ("x (ft)", 3048), ("x (m)", 10000)])
def test_coordinates_for_a_survey_in_feet(tmp_path, name, feet):
    (path := tmp_path / "v.csv").write_text(f"{name},time_s,velocity\n0,1,2000\n3048,1,2500")
    found = read_velocity_table(path, "auto", print, metres_per_unit=0.3048)
    assert found.places[1, 0] == pytest.approx(feet)


def test_one_way_times_are_doubled(velocities_used):
    two_way = velocities_used("time (ms),v (m/s)\n400,2000\n1200,3000")
    assert velocities_used("time (one-way ms),v (m/s)\n200,2000\n600,3000") == two_way


def test_a_table_that_is_edited_is_read_again(velocities_used):
    assert velocities_used("t,v\n1,2000") == [2000, 2000]
    assert velocities_used("t,v\n1,2500") == [2500, 2500]


def test_velocities_from_a_named_sheet(velocities_used, tmp_path):
    book = Workbook()
    for title, speed in (("First pass", 2400), ("Final", 2500)):
        sheet = book.create_sheet(title)
        for row in (
            ["CMP", "TWT (s)", "Vrms"],
            [100, 0.4, 2000],
            [300, 0.4, speed],
            [None, 1, speed],
        ):
            sheet.append(row)
    book.save(path := tmp_path / "picks.xlsx")
    assert velocities_used(None, path, sheet="Final") == [2000, 2500]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (in_columns("Station", 100, 300), 'told apart by column "Station"'),
        (in_columns("Well", "A", "B"), 'told apart by column "Well"'),
        (in_columns("Line cdp", "7 100", "8 100"), 'told apart by column "Line"'),
        (in_blocks("# west", "# east"), 'row 5: "# east" starts another'),
        (in_blocks("SP 100", "SP 300"), 'row 5: "SP 300" starts another'),
        (in_blocks("# cdp 100", "# next"), '"# next" starts another'),
        ("# cdp 100\n400 2000 2000\n# cdp 300\n450 2500 2500", "no column of time"),
        ("cdp=1,2,3\ntnmo=1\nvnmo=2000\ntnmo=1\nvnmo=2500", "3 cdp values, 2 tnmo lists"),
        ("tnmo=1,2\nvnmo=2000", "row 2: vnmo has 1 values and its tnmo has 2"),
        ("HANDVEL 100\n400 2000 1200", "row 1: 3 values follow"),
        ("VFUNC 100\n400 2000\nVFUNC 1 2\n400 2000", "row 3: the card has 2 values"),
        ("VFUNC 100\n400 2OOO", 'row 2, column "velocity": "2OOO" is not a number'),
    ],
)
def test_places_that_cannot_be_used_are_refused_by_name(velocities_used, text, message):
    with pytest.raises(quatseis.DataError, match=message):
        velocities_used(text)


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        ("loc,t (s),v (m/s)\n100,0.4,2000\n300,0.5,2500", 'column "loc" was not used'),
        ("t(ms) v(m/s)\n" + "\n".join(PICKS), "may start at row 5"),
        ("t(ms) v(m/s)\n# a 1\n400 2000\n# a 2\n500 2500", "may start at row 4"),
        ("cdp=1 tnmo=1 vnmo=2000 anis1=0.1", "anis1 went unused"),
        ("t (ms),v (m/s)\n0.4,2000\n1.2,2500", "end at 1.2 ms"),
        ("t (s),v (m/s),vint,line\n0.4,2000,2000,7\n# 0.8,2100\n1.2,2500,2700,7", None),
    ],
)
def test_what_might_be_a_place_is_pointed_out(tmp_path, text, notice):
    (path := tmp_path / "v.txt").write_text(text)
    read_velocity_table(path, "auto", (told := []).append)
    assert notice in " ".join(told) if notice else not told


@pytest.mark.parametrize(
    ("name", "count", "cdp", "time", "speed"),
    [
        ("canterbury_handvel.txt", 97, 75, 2.88, 2148),
        ("eastcoast32_sunmo.par", 10, 1351, 0.926582, 2093.47),
    ],
)
def test_real_velocity_files(shared, name, count, cdp, time, speed):
    found = read_velocity_table(shared / "surveys/formats" / name, "auto", print)
    assert len(found.functions) == count and found.words == ("cdp",)
    assert found.at(np.array([[cdp]]), np.array([time])) == pytest.approx(speed)
