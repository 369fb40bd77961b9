"""The table reader: encodings, workbooks, dates, numbers and the names of sources."""

import os
import re
import subprocess
import sys
import zipfile
from datetime import date, datetime, time, timedelta

import numpy as np
import pytest
from openpyxl import Workbook

import quatseis
from quatseis.formats.segy.create import segy_bytes
from quatseis.formats.tables.clock_times import clock_times
from quatseis.framework.blending.times.table import read_firing_table

AUTOMATIC = dict.fromkeys(["shot_column", "time_column", "source_column"], "auto")
RECORD = np.random.default_rng(0).standard_normal((1, 1500))
MAY_17 = (date(2026, 5, 17) - date(1970, 1, 1)).days * 86400


@pytest.fixture
def shots_in(tmp_path):
    def read(content, notify=pytest.fail):
        path = tmp_path / "shots"
        if isinstance(content, dict):
            save_workbook(path, content)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_firing_table(path, AUTOMATIC, None, notify)

    return read


def save_workbook(path, sheets):
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title == "hidden" else "visible"
        for row in rows:
            sheet.append(row)
    book.save(path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("names", [("Süd", "Nord"), ("é", "è"), ("Ægir", "Tromsø"), ("tÆns", "S")])
def test_short_tables_keep_their_accents(shots_in, encoding, names):
    text = "shot;source;time (µs)\r\n1;{};500\r\n2;{};1\xa0752".format(*names)
    shots = shots_in(text.encode(encoding))
    assert (tuple(shots.sources), shots.unit, list(shots.values)) == (names, "us", [500, 1752])


def test_a_title_in_another_code_page_does_not_spoil_the_values(shots_in):
    assert shots_in("Süd\nshot,time_s\n1,0.5\n2,2".encode("cp850")).values.tolist() == [0.5, 2]


@pytest.mark.parametrize(
    "remarks",
    [
        ['"late\nagain"', "", ""],
        ['"said ""no""\r\n\r\n# 2, then 3"', '"a\nb"', ""],
        ["ok", '"', '"'],
        ['"never closed', "", 'a hole of 5"'],
    ],
)
def test_quotes_and_line_breaks_in_remarks_lose_no_row(shots_in, remarks):
    rows = (f"{shot},{shot}.5,{remark}" for shot, remark in enumerate(remarks))
    assert shots_in("\n".join(["shot,time_s,remark", *rows])).values.tolist() == [0.5, 1.5, 2.5]


@pytest.mark.parametrize(
    ("text", "numbers", "times"),
    [
        ("shot\ttime_ms\n999\t400\n1.001\t1.200", [999, 1001], [400, 1200]),
        ("shot;time_ms\n1,001;400\n1,002;1,200", [1001, 1002], [400, 1200]),
        ("shot,time_ms\n1.000,400.250\n2.000,512.125", [1, 2], [400.25, 512.125]),
    ],
)
def test_thousands_separators_are_told_from_decimals(shots_in, text, numbers, times):
    shots = shots_in(text)
    assert (shots.numbers.tolist(), shots.values.tolist()) == (numbers, times)


def test_a_point_that_may_be_either_is_refused(shots_in):
    with pytest.raises(quatseis.DataError, match=r'"1.752" may hold a decimal or a thousands'):
        shots_in("shot,time_ms\n1,400\n2,1.752")


@pytest.mark.parametrize(
    "stamp",
    [
        "2026-05-17T14:03:27.125Z",
        "2026/5/17 15:03:27.125 +0100",
        "17.05.2026 14:03:27,125",
        "17/05/2026,14:03:27.125",
        "5/17/26 2:03:27.125 pm",
        "17-May-26 14:03:27.125",
        "May 17, 2026, 14:03:27.125 UTC",
        "Sun May 17 14:03:27.125 2026",
        "20260517 14:03:27.125",
    ],
)
def test_dates_in_any_usual_form(stamp):
    clock = clock_times([stamp])
    assert clock.dated and clock.seconds[0] == MAY_17 + 50607.125


@pytest.mark.parametrize(
    ("stamps", "seconds"),
    [
        (["00:00:01.123456789"], [1.123456789]),
        (["25:00:01", "26:00:01"], [90001, 93601]),
        (["03:27.5"], [207.5]),
        (["365 23:59:59", "001:00:00:01"], [366 * 86400 - 1, 366 * 86400 + 1]),
        (["2026-01-02 00:00:00"], [MAY_17 - 135 * 86400]),
        (["14:03:27 UTC+1", "14:61:00", "31/02/2026 1:00:00", "soon 1:00:00"], [np.nan] * 4),
    ],
)
def test_recorders_clocks(stamps, seconds):
    np.testing.assert_allclose(clock_times(stamps).seconds, seconds, rtol=1e-15)


@pytest.mark.parametrize(
    ("days", "order"),
    [
        (("03/05/2026", "04/05/2026"), "day/month"),
        (("05/03/2026", "05/04/2026"), "month/day"),
        (("12/05/2026", "13/05/2026"), None),
        (("2026-05-03", "2026-05-04"), None),
    ],
)
def test_an_order_of_day_and_month_that_was_assumed_is_told(shots_in, days, order):
    told = []
    shots = shots_in("shot,date,time\n1,{},23:59:59\n2,{},00:00:01".format(*days), told.append)
    assert np.diff(shots.values) == [2]
    assert [order in notice for notice in told] == ([True] if order else [])


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        (["time"], lambda at: [at]),
        (["time"], lambda at: [at.time()]),
        (["time"], lambda at: [at - datetime(2026, 5, 16)]),
        (["time"], lambda at: [at.isoformat()]),
        (["date", "time"], lambda at: [at.date(), at.time()]),
        (["time (s)"], lambda at: [(at - datetime(2026, 5, 17)).total_seconds()]),
    ],
)
def test_a_workbook_with_real_dates_and_times(shots_in, header, cells):
    midnight, offsets = datetime.combine(date(2026, 5, 18), time()), [-1.752, 0, 1.25]
    rows = [
        [None, 1001 + shot, *cells(midnight + timedelta(seconds=offset)), 'a;\n"b";\tc']
        for shot, offset in enumerate(offsets)
    ]
    shots = shots_in({"Log": [[], ["Line 12"], [None, "Shot", *header, "remark"], *rows]})
    np.testing.assert_allclose(shots.values % 172800 % 86400, np.mod(offsets, 86400), atol=1e-6)
    np.testing.assert_allclose(np.diff(shots.values), np.diff(offsets), atol=1e-6)
    assert shots.place(0) == "row 4 of shots (shot 1001)"


def test_an_open_document_sheet(shots_in, tmp_path):
    cell = '<table:table-cell office:value-type="{0}" office:{1}="{2}"/>'.format
    rows = [
        cell("string", "string-value", "shot") + cell("string", "string-value", "time"),
        cell("float", "value", 7) + cell("date", "date-value", "2026-05-17T14:03:27.125"),
    ]
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    with zipfile.ZipFile(path := tmp_path / "a.ods", "w") as file:
        file.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        file.writestr("META-INF/manifest.xml", "<manifest/>")
        file.writestr("content.xml", f'<table:table table:name="a">{body}</table:table>')
    shots = shots_in(path.read_bytes())
    assert (shots.numbers[0], shots.values[0]) == (7, MAY_17 + 50607.125)


def test_the_sheet_is_found_by_its_columns_or_must_be_named(tmp_path):
    def times(**more):
        combed = quatseis.apply("comb", RECORD, 0.004, times=path, shot_samples=99, **more)
        return combed.extras["times"].tolist()

    first, second = ([["shot", "time_s"], [1, start], [2, 3]] for start in (0.5, 1.5))
    others = {"Notes": [["Line 7"]], "Picks": [["time", "velocity"], [1, 2]], "hidden": second}
    save_workbook(path := tmp_path / "a.xlsx", others | {"Day 1": first})
    with pytest.warns(quatseis.QuatseisWarning, match='sheet "Day 1"'):
        assert times() == [0.5, 3]
    save_workbook(path, {"Day 1": first, "Day 2": second, "Empty": []})
    assert times(sheet="day 2") == times(sheet="2") == [1.5, 3]
    for more in ({}, {"sheet": "Day 3"}):
        with pytest.raises(quatseis.DataError, match='Set sheet to one of "Day 1", "Day 2"'):
            times(**more)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (segy_bytes(RECORD, 0.004, {}, []), "neither text nor a workbook"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "cannot be opened as a workbook"),
        ({"Empty": []}, "no rows"),
        ({"Stray": [["shot"], *[[]] * 1300, {16384: "x"}]}, "20 million cells"),
    ],
    ids=["SEG-Y", "damaged", "empty", "sprawling"],
)
def test_what_is_no_table_is_refused(shots_in, content, message):
    with pytest.raises(quatseis.DataError, match=message):
        shots_in(content)


@pytest.mark.parametrize(
    ("names", "sources", "notice"),
    [
        (["Port.", *["Port"] * 7], {"Port"}, 'row 2.*taken for the source "Port"'),
        (["Gun 1", "Gun 2"] * 4 + ["gun_1"], {"Gun 1", "Gun 2"}, "row 10"),
        (["Port"] * 7 + ["Prot"], {"Port", "Prot"}, '"Prot" is a source of its own'),
        (["Port", "PORT", "A+", "A-", "1-2", "12"], {"Port", "A+", "A-", "1-2", "12"}, "^$"),
    ],
)
def test_slips_in_the_names_of_sources(shots_in, names, sources, notice):
    rows, told = (f"{shot},{name},{shot}" for shot, name in enumerate(names)), []
    assert set(shots_in("\n".join(["shot,source,time_s", *rows]), told.append).sources) == sources
    assert re.search(notice, " ".join(told))


@pytest.mark.skipif(sys.platform != "linux", reason="Elsewhere, names of files are Unicode.")
@pytest.mark.slow
def test_accented_sources_are_exported_in_an_ascii_locale(tmp_path):
    rows = (f"{shot},{name},{shot * 0.913}" for shot, name in enumerate(["Zoë", "@Юг+1"] * 2))
    (tmp_path / "t.csv").write_text("\n".join(["shot,source,time_s", *rows]), "utf-8")
    (tmp_path / "a.sgy").write_bytes(segy_bytes(RECORD, 0.004, {}, []))
    out = tmp_path / "out"
    settings = ["-o", out, f"--set=times={tmp_path / 't.csv'}", "--set=shot_samples=99"]
    subprocess.run(
        [sys.executable, "-m", "quatseis", "run", "comb", tmp_path / "a.sgy", *settings],
        env=os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"},
        check=True,
    )
    assert {path.name for path in out.glob("*source*")} == {"a.source-Zoe.sgy", "a.source-1.sgy"}
    assert ",'@Юг+1," in (out / "a.times.csv").read_text("utf-8")
