"""Every kind of table, as people save and type it: the clean table's values, or the cause."""

import re
import warnings

import numpy as np
import pytest

import quatseis
from quatseis.formats.tables.nulls import without_nulls
from user_tables import TABLES, values_in

FEET = 1 / 0.3048


@pytest.fixture
def read(tmp_path):
    def read(kind, change=str):
        content = change(TABLES[kind][0])
        (tmp_path / kind).write_bytes(content if isinstance(content, bytes) else content.encode())
        with warnings.catch_warnings(record=True) as told:
            warnings.simplefilter("always")
            return values_in(tmp_path / kind, kind), " ".join(str(w.message) for w in told)

    return read


def column(at, title, factor=1, suffix=""):
    def change(text):
        header, *rows = (line.split(",") for line in text.splitlines())
        header[at] = title
        for row in rows:
            row[at] = f"{float(row[at]) * factor:.12g}{suffix}"
        return "\n".join(map(",".join, [header, *rows]))

    return change


def last_of_row(row, value):
    def change(text):
        lines = text.splitlines()
        lines[row] = f"{lines[row].rpartition(',')[0]},{value}"
        return "\n".join(lines)

    return change


def as_in_germany(text):
    return text.translate({44: ";", 46: ","}).replace("\n", "\r\n").encode("utf-16-be")


@pytest.mark.parametrize("kind", [kind for kind in TABLES if kind.endswith(".csv")])
def test_habits_of_saving_change_nothing(read, kind):
    clean, told = read(kind)
    assert not told and np.isfinite(clean).all()
    habits = [as_in_germany, lambda text: re.sub(r"([^,\n]+)", r'"\1"', text)]
    if kind != "grid.csv":
        habits += [lambda text: re.sub(r"(?m)^(.+)$", r'"\1"', text)]
        habits += [lambda text: text.rstrip() + "  # checked twice"]
    for habit in habits:
        np.testing.assert_array_equal(read(kind, habit)[0], clean)


@pytest.mark.parametrize(
    ("kind", "change"),
    [
        ("receivers.csv", column(3, "elevation (cm)", 100)),
        ("receivers.csv", column(1, "Easting [US ft]", FEET)),
        ("receivers.csv", column(3, "elevation", FEET, " ft")),
        ("tops.csv", column(1, "MD (f)", FEET)),
        ("checkshots.csv", column(0, "MD", FEET, " ft")),
        ("angles.csv", column(1, "angle (rad)", np.pi / 180)),
        ("angles.csv", column(1, "angle", suffix="°")),
        ("nodes.csv", column(2, "heading (gon)", 400 / 360)),
        ("deviation.csv", column(1, "inclination_rad", np.pi / 180)),
        ("statics.csv", column(3, "static (mS)")),
        ("picks.csv", column(2, "PickTime_mSec")),
        ("velocity.csv", column(1, "time (m/s)")),
        ("velocity.csv", column(2, "velocity", FEET, " ft/s")),
        ("clock.csv", lambda text: text.replace(",", "  ")),
        ("grid.csv", lambda text: re.sub(r"(\d)(\d{3})\.5,?", r"\1.\2,5;", text)),
        ("well.las", lambda text: text.replace("25.5 :", "25.5 m :")),
    ],
)
def test_stated_units_and_forms_are_followed(read, kind, change):
    found, told = read(kind, change)
    np.testing.assert_allclose(found, read(kind)[0], rtol=1e-6, atol=2e-3)
    assert not told


@pytest.mark.parametrize(
    ("kind", "change", "cause"),
    [
        ("receivers.csv", column(3, "elevation (yd)"), "is in yd. Give it in m or ft"),
        ("receivers.csv", column(1, "x (m)", suffix=" ft"), "row 2.*in another unit"),
        ("tops.csv", column(1, "MD (km)", 1e-3), "is in km"),
        ("sources.csv", column(4, "uphole (samples)"), "is in samples"),
        ("picks.csv", column(2, "pick (ns)"), "is in ns"),
        ("tops.csv", lambda _: "1.5," * 3000, "3,000 columns"),
        ("statics.csv", last_of_row(2, -999.25), "row 3"),
        ("grid.csv", last_of_row(0, "#REF!"), 'row 1.*"#REF!" is not a number'),
        ("grid.csv", last_of_row(0, ""), "row 1: 11 values, where the other rows have 12"),
        ("well.las", lambda text: re.sub(r"  2.3[234]5", "", text), "row 17: 2 values for 3"),
    ],
)
def test_what_would_be_misread_is_refused_by_its_cause(read, kind, change, cause):
    with pytest.raises(quatseis.DataError, match=cause):
        read(kind, change)


@pytest.mark.parametrize("null", [-999.25, -999.99, -999999])
@pytest.mark.parametrize(
    "kind", ["sources.csv", "picks.csv", "angles.csv", "horizon.csv", "tops.csv", "checkshots.csv"]
)
def test_a_null_is_a_blank_and_is_told(read, kind, null):
    found, told = read(kind, last_of_row(2, null))
    np.testing.assert_array_equal(found, read(kind, last_of_row(2, ""))[0])
    assert "missing" in told or "left out" in told


def test_a_value_among_its_like_is_no_null(read):
    np.testing.assert_array_equal(without_nulls(np.array([9998.5, 9999.0])), [9998.5, 9999])
    assert np.isnan(without_nulls(np.array([2000, 9999.0]))[1])
    sea_floor = "station,x,z\n1001,0,-999\n1002,25,-996\n1003,50,-990\n1004,75,-985"
    found, told = read("receivers.csv", lambda _: sea_floor)
    assert -999 in found and not told


def test_feet_in_a_title_are_not_passed_over_in_silence(read):
    assert "feet" in read("sources.csv", lambda text: f"All heights in feet\n{text}")[1]
