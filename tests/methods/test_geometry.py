"""Geometry from spreads, tables and SPS files, header arithmetic, and picks in tables."""

import pickle

import numpy as np
import pytest

import quatseis
from quatseis.data.survey_headers import place_of
from quatseis.engine.data_sets import open_source
from quatseis.engine.flow import calls_of
from quatseis.engine.pool import RunContext
from quatseis.engine.previews.plan import Panel, Plan, compute_preview
from quatseis.engine.survey_gathers import gathers_of
from quatseis.formats.options import ReadOptions
from quatseis.formats.station_reader import StationReader
from quatseis.framework.marks import TraceTool
from quatseis.project.chains import chain
from quatseis.project.recipe import Recipe, Source
from raw_gathers import run, with_headers
from segy_builder import build, noise, records

SHOTS, CHANNELS = 4, 6
RECORDS = np.repeat([11, 12, 14, 17], CHANNELS)
NUMBERS = np.tile(np.arange(1, CHANNELS + 1), SHOTS)


def line(folder, **more):
    words = {"fldr": RECORDS, "tracf": NUMBERS, "vendor": 77} | more
    return build(folder / "line.sgy", noise(len(words["fldr"]), 40), **words)


@pytest.fixture(scope="module")
def survey(tmp_path_factory):
    return quatseis.open(line(tmp_path_factory.mktemp("line")))


def after(survey, *steps, words=("sx", "gx", "offset", "cdp"), **settings):
    """Return (word, shot, channel) of the whole survey from its first gather, and the notices."""
    result = run(survey[0], *(steps or [("geometry", settings)]))
    columns = place_of(result.gather).survey.columns(*words)
    return columns.reshape(len(words), len(survey), -1), " ".join(result.notices)


def table(folder, name, text):
    (folder / name).write_text(text, "utf-8")
    return str(folder / name)


@pytest.mark.parametrize(
    ("settings", "stations"),
    [
        ({"spread": "fixed", "first_station": 30}, [30, 31, 32, 33, 34, 35]),
        ({"first_station": 35, "reversed": True}, [35, 34, 33, 32, 31, 30]),
        ({"spread": "rolling", "first_station": 30}, [32, 33, 34, 35, 36, 37]),
        ({"spread": "rolling", "first_station": 30, "roll": 3}, [33, 34, 35, 36, 37, 38]),
        ({"spread": "end-on", "near": 3}, [41, 42, 43, 44, 45, 46]),
        ({"spread": "trailing", "reversed": True}, [37, 36, 35, 34, 33, 32]),
        ({"spread": "split"}, [35, 36, 37, 39, 40, 41]),
        ({"spread": "split", "behind": 1, "near": 2}, [36, 40, 41, 42, 43, 44]),
    ],
)
def test_a_spread_puts_the_second_shot_where_a_crew_would(survey, settings, stations):
    (sx, gx, offset, cdp), _ = after(survey, interval=5, first_shot=36, shot_step=2, **settings)
    np.testing.assert_allclose(gx[1], 5 * (np.array(stations) - 1))
    np.testing.assert_allclose(sx[:, 0], [175, 185, 195, 205])
    np.testing.assert_allclose(offset, gx - sx)
    np.testing.assert_allclose(cdp, 1 + (sx + gx - (sx + gx).min()) / 5)


@pytest.mark.slow
def test_an_export_changes_only_the_geometry_and_sorts_to_midpoints(survey, tmp_path):
    settings = {"spread": "split", "interval": 2.5, "first_shot": 10.5, "azimuth": 30, "depth": 2}
    (written,) = quatseis.run("geometry+gain", survey, tmp_path, **settings)
    (plain,) = quatseis.run("geometry", survey, tmp_path / "plain", **settings)
    old, new = records(survey.files[0].path, 40), records(plain, 40)
    allowed = {*range(16, 24), *range(36, 40), *range(48, 52), *range(68, 90), *range(180, 188)}
    assert set(np.flatnonzero((old != new).any(axis=0))) <= allowed
    np.testing.assert_array_equal(records(written, 40)[:, :240], new[:, :240])
    shot = quatseis.open(plain)[0]
    np.testing.assert_allclose(shot.positions.offsets_m(), abs(np.arange(-6.25, 7, 2.5)), atol=2e-3)
    assert shot.positions.length_m("sdepth")[0] == 2
    parent = Source(options=ReadOptions.checked({}), paths=(str(survey.files[0].path),))
    recipe = Recipe(steps=chain("geometry", settings))
    kept = Source(
        options=ReadOptions.checked({"gather_key": "midpoint"}), parent=parent, recipe=recipe
    )
    folds = [gather.trace_count for gather in open_source(kept, RunContext(1))]
    assert folds == [1, 1, 2, 2, 3, 3, 3, 3, 2, 2, 1, 1]


def test_a_shot_that_a_later_step_fails_on_still_gets_its_geometry(survey, tmp_path):
    marks = {"fldr 12": [[99, 0.1]]}
    with pytest.warns(quatseis.errors.QuatseisWarning, match="fldr 12"):
        (path,) = quatseis.run(
            "geometry+first-breaks", survey, tmp_path, interval=4, corrections=marks
        )
    assert quatseis.open(path)[1].header("offset").tolist() == [-4, 0, 4, 8, 12, 16]


def test_geometry_reads_no_other_samples_and_holds_in_any_sorting(survey, monkeypatch):
    settings = {"spread": "end-on", "interval": 10}
    expected, _ = after(survey, **settings)
    by_channel = quatseis.open(survey.files[0].path, gather_key="tracf")[2]
    monkeypatch.setattr(StationReader, "read", None)
    gather = run(by_channel, ("geometry", settings)).gather
    np.testing.assert_allclose(gather.positions.read("gx"), expected[1, :, 2])
    assert len(place_of(pickle.loads(pickle.dumps(gather))).survey) == SHOTS


def test_later_steps_get_the_spacing_and_marks_keep_their_traces(survey):
    placed = run(survey[1], ("geometry", {"interval": 4, "velocity": 800, "first_shot": 1}))
    assert placed.before.axes[0].name == "offset" and placed.gather.axes[0].spacing_m == 4
    np.testing.assert_allclose(placed.extra("expected"), np.array([4, 0, 4, 8, 12, 16]) / 800)
    marks = TraceTool("pick").replaced(placed.gather, {}, [[3, 0.1]])
    moved = run(survey[1], ("geometry", {"interval": 9}), ("first-breaks", {"corrections": marks}))
    assert moved.gather.picks[3] == 0.1


def test_tables_give_heights_and_list_the_rows_that_fail(survey, tmp_path):
    receivers = (
        "Stn;Easting (ft);Elevation\n1;0;10,5\n2;100;11\n4;300;13\n6;500;15\n6;9;9\n9;800;1\n"
    )
    sources = "FFID,SP,Depth,Uphole (ms)\n11,0,3,8\n12,2.5,4,9\n17,7,5,12\n20,9,5,12\n"
    files = {
        "receivers": table(tmp_path, "r.csv", receivers),
        "sources": table(tmp_path, "s.csv", sources),
    }
    words = "sx", "gx", "gelev", "selev", "sdepth", "sut", "cdp"
    (sx, gx, gelev, selev, depth, uphole, cdp), told = after(survey, words=words, **files)
    np.testing.assert_allclose(gx[0], 30.48 * np.arange(6))
    np.testing.assert_allclose(gelev[0], [10.5, 11, 12, 13, 14, 15])
    np.testing.assert_allclose(sx[:, 0], [-30.48, 45.72, 0, 182.88])
    assert (selev[1, 0], depth[1, 0], uphole[1, 0]) == (11.5, 4, 9) and not cdp[2].any()
    assert "rows 6 match the same traces as rows 5" in told and "rows 7 match no" in told
    assert "stations 3, 5" in told and "s.csv: rows 5 match no" in told
    assert "no row for fldr 14" in told and "6 traces got no geometry" in told
    with pytest.raises(quatseis.DataError, match="receiver_columns"):
        after(survey, receivers=table(tmp_path, "bare.txt", "1 0 5\n2 4 6\n"))


def test_a_mistyped_station_and_a_damaged_first_row_are_named(survey, tmp_path):
    rows = [f"{n} {x} 0 0" for n, x in enumerate(["1O", 20, 30, 400, 50, 60, 70], 1)]
    _, told = after(survey, receivers=table(tmp_path, "r.geo", "\n".join(rows)))
    assert "stations 4 lie far" in told and 'row 1, "1 1O 0 0", was taken for a title' in told


def test_gathers_side_by_side_and_a_job_see_the_new_headers(survey):
    recipe, context = Recipe(steps=chain("geometry", {"interval": 4})), RunContext(1, survey=survey)
    joined = compute_preview(Plan(Panel(), Panel(recipe=recipe), gathers=3), survey[0], context)
    assert joined.after.before.positions.read("sx")[::CHANNELS].tolist() == [0, 4, 8]
    assert len(place_of(joined.after.gather).survey) == SHOTS * CHANNELS
    layout = gathers_of(survey[0], calls_of(recipe, context), (), context).layout
    assert layout.positions.read("sx")[::CHANNELS].tolist() == [0, 4, 8, 12]


def test_the_refraction_line_gets_its_surveyed_geometry_and_picks(shared):
    folder = shared / "surveys" / "refraction"
    files = {"sources": "shots.geo", "receivers": "receivers.geo", "table": "picks.dat"}
    files = {name: folder / file for name, file in files.items()}
    shot = quatseis.open(folder)[10]  # Its header says shot point 22.
    placed = quatseis.apply("geometry+read-table", shot, columns="ep,tracf,pick", **files).gather
    assert placed.positions.read("sx")[0] == pytest.approx(np.loadtxt(files["sources"])[20, 1])
    assert placed.picks.argmin() == placed.positions.offsets_m().argmin()


@pytest.mark.parametrize(
    ("points", "used", "said"),
    [([1, 3, 6, 7, 9], [1, 3, 5, 7, 9], "out of step"), ([1, 3, 5, 9, 11], None, "as they are")],
)
def test_a_slip_in_the_shot_points_is_told_from_a_skip(points, used, said):
    records, channels = np.divmod(np.arange(15), 3)
    gather = with_headers(noise(1, 15, 8), fldr=records, tracf=channels, ep=np.repeat(points, 3))
    result = run(gather, ("geometry", {"interval": 1}))
    assert result.gather.header("ep")[::3].tolist() == (used or points)
    assert said in " ".join(result.notices)


def test_cmps_follow_a_line_that_turns_back_on_itself(tmp_path):
    angles = np.linspace(0, 1.2 * np.pi, 150)
    rows = [f"{n} {400 * np.cos(a):.2f} {400 * np.sin(a):.2f} 0" for n, a in enumerate(angles, 1)]
    records, channels = np.divmod(np.arange(130 * 12), 12)
    gather = with_headers(noise(1, len(records), 4), fldr=records + 1, tracf=channels + 1)
    settings = {
        "spread": "split",
        "first_shot": 8,
        "receivers": table(tmp_path, "r", "\n".join(rows)),
    }
    placed = run(gather, ("geometry", settings)).gather
    away = np.r_[-6:0, 1:7][channels]
    assert (np.sign(placed.header("offset")) == np.sign(away)).all()
    assert np.abs(placed.header("cdp") - (2 * records + away + 7)).max() <= 1
    assert np.abs(placed.positions.points("cdp") - placed.positions.midpoints()).max() < 8


def sps_files(folder, revision):
    def point(kind, number):
        start = f"{kind}{7:10.2f}{number:10.2f}  1G1{-12:4d}{3:4.1f}{0:4d}{9:2d}{0:6.1f}"
        if revision == "0":
            start = f"{kind}{'L7':16}{number:8d}1G1{-12:4d}{3:4.1f}{0:4d}{9:2d}{0:4.1f}"
        return f"{start}{500000 + 10 * number:9.1f}{6000000:10.1f}{number / 2:6.1f}"

    def relation(record, shot, first, last, start):
        end = start + last - first
        if revision == "0":
            channels = f"X{1:<6}{record:4d}11{'L7':16}{shot:8d}1{first:4d}{last:4d}1"
            return f"{channels}{'L7':16}{start:8d}{end:8d}1"
        channels = f"X{1:<6}{record:8d}11{7:10.2f}{shot:10.2f}1{first:5d}{last:5d}1"
        return f"{channels}{7:10.2f}{start:10.2f}{end:10.2f}1"

    shots = dict(zip([11, 12, 14, 17], range(104, 108), strict=True))
    lines = {
        "sources": [point("S", shot) for shot in shots.values()],
        "receivers": [point("R", number) for number in range(101, 111)],
        "relations": [
            relation(record, shot, first, first + 2, shot + away)
            for record, shot in shots.items()
            for first, away in ((1, -3), (4, 1))
        ],
    }
    return {
        name: table(folder, name, "\n".join(["H26 A line", *own])) for name, own in lines.items()
    }


@pytest.mark.parametrize("revision", ["0", "2.1"])
def test_sps_files_are_read_and_damaged_ones_never_crash(survey, tmp_path, revision):
    files = sps_files(tmp_path, revision)
    words = "sx", "offset", "gelev", "sut", "gstat", "ep"
    (sx, offset, gelev, uphole, static, ep), told = after(survey, words=words, **files)
    assert not told and offset[2].tolist() == [-30, -20, -10, 10, 20, 30]
    assert (sx[1, 0], uphole[0, 0], static[0, 0], ep[3, 0]) == (501050, 9, -12, 107)
    assert gelev[0, 0] == 50.5 - 3  # The geophones are buried.
    rng = np.random.default_rng(3)
    for trial in range(40):
        name = list(files)[trial % 3]
        text = (tmp_path / name).read_text()
        at = rng.integers(len(text))
        text = text[:at] + rng.choice(["", "x", "  ", "9", "\n", "-"]) + text[at + 1 :]
        try:
            found, _ = after(survey, **files | {name: table(tmp_path, f"{trial}.sps", text)})
        except quatseis.QuatseisError as error:
            assert ".sps" in str(error) or "Check" in str(error)
        else:
            assert np.isfinite(found).all()
    cut = table(tmp_path, "cut.sps", (tmp_path / "receivers").read_text()[:-10])
    with pytest.raises(quatseis.DataError, match="row 11: the northing"):
        after(survey, **files | {"receivers": cut})
    with pytest.raises(quatseis.DataError, match="but source records"):
        after(survey, **files | {"receivers": files["sources"]})


def test_formulas_work_on_scaled_words_and_under_conditions(survey):
    formulas = (
        "gx = 0.25 * tracf; cdp = n + 1; 237:i4 = 60 / (tracf - 1) if 1 < tracf <= 4 else -1;"
        "cdp *= 2; offset = max(gx * 4, 3) if fldr in (11, 14) and not tracf == 6 else 0"
    )
    step = "set-header", {"formulas": formulas, "where": "fldr != 17"}
    (gx, cdp, spare, offset), _ = after(survey, step, words=("gx", "cdp", "237:i4", "offset"))
    np.testing.assert_allclose(gx[1], np.arange(1, 7) / 4)
    assert cdp[2, 0] == 26 and spare[0].tolist() == [-1, 60, 30, 20, -1, -1] and not gx[3].any()
    assert offset[:2].tolist() == [[3, 3, 3, 4, 5, 0], [0] * 6]
    killed = run(survey[0], ("set-header", {"formulas": "trid = 2", "where": "tracf == 2"}))
    assert np.flatnonzero(killed.gather.dead).tolist() == [1]
    revived = run(killed.gather, ("set-header", {"formulas": "trid = 1"})).gather
    assert not revived.dead.any() and np.array_equal(revived.samples, survey[0].samples)


@pytest.mark.parametrize(
    ("formulas", "cause"),
    [
        ("cdp = 1 / (tracf - 3)", "divides by zero .* at fldr 11, tracf 3"),
        ("cdp = 1 / (tracf - 3) > 0", "divides by zero"),
        ("tstat = 20000 * tracf", "40000 at fldr 11, tracf 2, and bytes 103-104"),
        ("cdp = 9 ** 9 ** 9", "overflows"),
        ("cdp = ofset", 'Did you mean "offset"'),
        ("cdp = open(1)", "no function open"),
        ("cdp = fldr.real", "not arithmetic"),
        ("cdp = 'a'", "not arithmetic"),
        ("cdp + 1", "sets no word"),
        ("cdp = (", "cannot be read"),
        ("dt = 2", "describes the samples"),
        ("cdp = pick", "needs first breaks"),
    ],
)
def test_a_bad_formula_is_refused_by_its_cause(survey, formulas, cause):
    with pytest.raises(quatseis.ParameterError, match=cause):
        quatseis.apply("set-header", survey[0], formulas=formulas)


def test_cells_find_their_traces_or_are_listed(survey):
    cells = {"fldr 12, tracf 2": [["cdp", 5]], "fldr 13, tracf 2": [["cdp", 6]]}
    (cdp,), told = after(survey, ("set-header", {"cells": cells}), words=["cdp"])
    assert cdp.sum() == cdp[1, 1] == 5 and "fldr 13, tracf 2 match no trace" in told


@pytest.mark.slow
def test_picks_and_angles_go_to_tables_and_words_and_back(tmp_path):
    codes = np.tile([14, 13, 12], 12)
    words = {"fldr": np.repeat([1, 2], 18), "tracf": np.tile(np.repeat(np.arange(1, 7), 3), 2)}
    survey = quatseis.open(build(tmp_path / "3c.sgy", noise(36, 60), trid=codes, **words))
    steps = "first-breaks+rotate+set-header+write-table"
    first = quatseis.apply(steps, survey[1], formulas="237:i4 = 1000 * pick")
    written = quatseis.run(steps, survey, tmp_path / "out", formulas="237:i4 = 1000 * pick")
    by_suffix = {path.suffix: path for path in written}
    again = quatseis.apply("read-table+rotate", survey[1], table=by_suffix[".csv"], angle="earlier")
    np.testing.assert_allclose(again.gather.picks, first.gather.picks)
    np.testing.assert_allclose(again.data, first.data, atol=1e-5)
    stored = quatseis.open(by_suffix[".sgy"])[1]
    from_word = quatseis.apply("first-breaks", stored, picks="237:i4", header_unit="us")
    np.testing.assert_allclose(from_word.gather.picks, first.gather.picks, atol=1e-6)


def test_pygimli_picks_are_found_by_position(survey, tmp_path):
    text = "3 # points\n#x y\n0 0\n5.02 0\n99 0\n3 # picks\n#s g t\n1 2 0.02\n2 1 0.03\n1 3 0.1\n"
    steps = ("geometry", {"interval": 5}), ("read-table", {"table": table(tmp_path, "a.sgt", text)})
    result = run(survey[1], *steps)
    np.testing.assert_array_equal(result.gather.picks, [0.03, *[np.nan] * 5])
    assert "rows 10 match no trace" in " ".join(result.notices)
