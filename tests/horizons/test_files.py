import numpy as np
import pytest

import quatseis
from quatseis.data.gather import Axis, Gather
from quatseis.formats.tables.horizons import read_horizon_table
from quatseis.horizons.columns import Reading
from quatseis.horizons.ground import points_of
from quatseis.horizons.importing import imported
from segy_builder import build
from surfaces import DT, GRID, cube_with, dipping

TIMES = dipping()
CUBE = cube_with(TIMES)
POINTS = points_of(CUBE).ravel()


def outcome_of(path, text=None, data=CUBE, **reading):
    if text is not None:
        path.write_text(text)
    return imported(read_horizon_table(path, lambda _: None), data, Reading.checked(reading))


def xyz(x, y, z=1000 * TIMES):
    return "".join(f"{a:.2f} {b:.2f} {c:.3f}\n" for a, b, c in zip(x, y, z.flat, strict=True))


@pytest.mark.parametrize("form", ["table", "ilxl", "xyz", "opendtect", "iesx", "zmap"])
def test_every_form_reads_back_with_its_holes_and_without_a_guess(tmp_path, form):
    times = TIMES.copy()
    times[5:12, 8:20] = np.nan
    outcome = outcome_of(quatseis.write_horizons(times, CUBE, tmp_path / "top.txt", form=form))
    assert not any("taken" in notice for notice in outcome.notices)
    found = outcome.horizons[0].on(CUBE)
    if form == "zmap":  # It is interpolated twice, and its edges move by up to a bin.
        assert np.mean(np.isnan(found) != np.isnan(times)) < 0.03
        assert np.nanmedian(abs(found - times)) < 1e-6
    else:
        np.testing.assert_allclose(found, times, atol=1e-5)


@pytest.mark.parametrize("form", ["table", "opendtect", "iesx"])
def test_several_horizons_share_a_long_file(tmp_path, form):
    times = dipping((40, 50))
    cube, both = cube_with(times), {"Top 50%, sand": times, "Base": times + 0.05}
    path = quatseis.write_horizons(both, cube, tmp_path / "both.txt", form=form)
    found = quatseis.read_horizons(path, cube)
    assert list(found) == list(both)
    np.testing.assert_allclose(list(found.values()), list(both.values()), atol=1e-5)


@pytest.mark.parametrize(
    ("text", "guess"),
    [
        ("Inline;Xline;TWT [s]\n101;502;0,125\n102;504;1e30\n300;502;0,2\n", None),
        ('"# ""Inline""",Crossline,Z (ms)\nA,101,502,125\na.,102,504,\nA,300,502,200\n', None),
        ("il,xl,time (one-way ms)\n101,502,62.5\n102,504,\n300,502,100\n", "doubled"),
        ("101 502 125\n102 504 1e30\n300 502 200\n", "taken as ms"),
        ("101 502 0.125\n102 504 NaN\n300 502 0.2\n", "taken as s"),
        ("il,xl,z (ms)\n101,502,-125\n102,504,\n300,502,-200\n", "count upwards"),
        ("xl il time_ms\n502 101 125\n504 102 -999.25\n502 300 200\n", "mark a missing"),
        (
            "".join(
                f"INLINE : {i} XLINE : {x} 500100.5 6000100.5 {z}\n"
                for i, x, z in [(101, 502, 125.0), (102, 504, 1e30), (300, 502, 200.0)]
            ),
            "inline,-,-,crossline,x,y,z",
        ),
    ],
)
def test_tables_count_their_nulls_and_outside_points_and_name_each_guess(tmp_path, text, guess):
    outcome = outcome_of(tmp_path / "top.txt", text)
    assert (outcome.nulls, outcome.outside, outcome.horizons[0].point_count) == (1, 1, 1)
    assert outcome.horizons[0].vertical[1, 1] == pytest.approx(0.125)
    guesses = " ".join(outcome.notices[:-2])
    assert guess in guesses if guess else not guesses


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("502 101 125\n504 102 126\n", "inline and crossline are swapped"),
        (xyz(POINTS.imag, POINTS.real), "x and y are swapped"),
        (xyz(POINTS.real / 0.3048, POINTS.imag / 0.3048), "are in feet"),
        (xyz(POINTS.real * 100, POINTS.imag * 100), "100 times the data's"),
        ("900 502 125\n901 502 125\n", "inline 900 to 901 .* iline 100 to 119"),
        ("101 502 2500\n", "does not state the unit"),
        ("inline,xline,depth\n101,502,125\n", "does not state the unit of depth"),
        ("inline,xline,z (ft)\n101,502,125\n", "these data are in time"),
        ("inline,xline,z\n101,502,125\n102,502,12o\n", "row 3"),
    ],
)
def test_a_file_that_does_not_fit_says_why(tmp_path, text, message):
    outcome = outcome_of(tmp_path / "top.txt", text)
    assert outcome.reading.columns
    with pytest.raises(quatseis.DataError, match=message):
        raise outcome.problem


def test_a_corrected_reading_replaces_every_guess(tmp_path):
    options = {"columns": "crossline,inline,-,z", "unit": "ms", "sign": "up", "null": 0}
    outcome = outcome_of(tmp_path / "top.txt", "502 101 7 -125\n504 101 7 0\n", **options)
    assert outcome.horizons[0].vertical[1, 1] == pytest.approx(0.125)
    assert outcome.notices == ["top.txt: 1 row with a null left out."]


def test_a_coarse_zmap_grid_goes_down_its_columns_from_the_north_west(tmp_path):
    (west, south), side = (490_000, 6_000_000), 30_000
    text = (
        f"! a plane\n@top, GRID, 4\n15, -99999.0, , 4, 1\n2, 3, {west}, {west + 2 * side}, "
        f"{south}, {south + side}\n0.0, 0.0, 0.0\n@\n 130.0 100.0\n 190.0 160.0\n -99999.0 220.0\n"
    )
    outcome = outcome_of(tmp_path / "top.zmap", text)
    expected = 0.1 + (0.06 * (POINTS.real - west) + 0.03 * (POINTS.imag - south)) / side
    np.testing.assert_allclose(outcome.horizons[0].on(CUBE).ravel(), expected, atol=1e-6)
    with pytest.raises(quatseis.DataError, match="has 5 values"):
        outcome_of(tmp_path / "cut.zmap", text.removesuffix(" 220.0\n"))


@pytest.mark.parametrize("form", ["table", "ilxl", "xyz", "iesx"])
def test_a_2d_line_is_placed_by_its_cdps_or_coordinates(tmp_path, form):
    at = np.arange(30)
    words = {"cdp": 16_000 + at, "cdpx": 420_000 + 10 * at, "cdpy": 4_668_000 + at**2 // 9}
    line = quatseis.read(build(tmp_path / "line.sgy", CUBE.samples[0, 0], **words))
    path = quatseis.write_horizons(TIMES[0] / 2, line, tmp_path / "top.txt", form=form)
    (found,) = quatseis.read_horizons(path, line).values()
    np.testing.assert_allclose(found, TIMES[0] / 2, atol=1e-5)


def blank(*axes, grid=None):
    shape = [len(values) for _, values in axes]
    samples = np.broadcast_to(np.float32(0), (1, *shape, 1000))
    data = Gather(samples, DT, axes=tuple(Axis(name, 1.0 * values) for name, values in axes))
    return data.with_attached(grid) if grid else data


@pytest.mark.slow
def test_real_opendtect_exports_of_one_patch_agree(shared):
    folder = shared / "surveys" / "interpretation"
    x, y, inline, crossline, ms = np.loadtxt(folder / "f3_patch_xy_ilxl.dat")[:, :5].T
    design = np.column_stack([inline, crossline, np.ones(len(x))])
    *steps, origin = np.linalg.lstsq(design, x + 1j * y)[0]
    grid = type(GRID)(origin, tuple(steps), origin, GRID.units)
    f3 = blank(("iline", np.arange(100, 500)), ("xline", np.arange(300, 1251)), grid=grid)
    for name in ("xy_ilxl", "xy_nulls", "iesx"):
        outcome = outcome_of(folder / f"f3_patch_{name}.dat", data=f3)
        found = outcome.horizons[0].vertical[inline.astype(int) - 100, crossline.astype(int) - 300]
        assert np.isnan(found).sum() == outcome.nulls == (4 if name == "xy_nulls" else 0)
        assert np.nanmax(abs(1000 * found - ms)) < 0.006
    two = outcome_of(folder / "f3_two_horizons.dat", data=f3).horizons
    assert [each.point_count for each in two] == [3019, 13498]
    line = quatseis.read(folder / "f3_il362.sgy")
    assert "misses the survey" in str(outcome_of(folder / "f3_two_horizons.dat", data=line).problem)


def test_real_petrel_picks_ask_for_their_line_and_a_real_zmap_is_read(shared):
    folder, line = shared / "surveys" / "interpretation", blank(("cdp", np.arange(16_000, 17_000)))
    assert "Set line" in str(outcome_of(folder / "petrel_iesx_2d.txt", data=line).problem)
    (fault,) = outcome_of(
        folder / "petrel_iesx_2d.txt", data=line, line="276-109::normTOv"
    ).horizons
    assert (fault.name, fault.vertical[382]) == ("Fault to seafloor", pytest.approx(2.74285))
    grid = read_horizon_table(folder / "nstopo.zmap", print)
    assert [grid.values(column)[207] for column in range(3)] == [-630_000, 2_621_000, -67.2144775]
