"""Slices as maps, marks in a cube's coordinates, and the layout with one large panel."""

from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner

import quatseis
from large_cubes import CROSSLINE_STEP, INLINE_STEP, ORIGIN, write_cube
from quatseis.cli.main import app
from quatseis.data.bin_grid import BinGrid
from quatseis.data.gather import Axis, Gather
from quatseis.data.units import Units
from quatseis.engine.previews.plan import unprocessed
from quatseis.figures.maps.frame import MapFrame
from quatseis.figures.maps.ground import Ground
from quatseis.figures.marks.markers import marks_on
from quatseis.figures.marks.section_lines import section_lines
from quatseis.figures.marks.shapes import CubeCut, Mark, contour_lines
from quatseis.figures.publication import sections_figure
from quatseis.figures.scene import Scene
from quatseis.project.view import FigureOptions, View

AXES = Axis("iline", 100.0 + 2 * np.arange(20)), Axis("xline", 530.0 - np.arange(30))
BARE = Gather(np.zeros((1, 20, 30, 10), np.float32), 0.004, axes=AXES)
# The angle of the inlines' step, and that from it to the crosslines'.
GRIDS = [(0, 90), (30, 90), (30, -90), (200, 90), (-90, -90), (115, 70)]


def placed(angle, turn, units=Units(), size=1.0):  # noqa: B008
    first, second = size * np.exp(1j * np.radians([angle, angle + turn])) * [12.5, 10]
    origin = 5 + 60j if units.angles else 4e5 + 6e6j
    return BARE.with_attached(BinGrid(origin, (first, second), origin, units))


def scene_of(gather, after=None, **view):
    return Scene(gather, View(**view), unprocessed(gather), after and unprocessed(after))


@pytest.mark.parametrize("north_up", [False, True])
@pytest.mark.parametrize("grid", GRIDS)
def test_distances_and_north_on_the_page_are_those_on_the_ground(grid, north_up):
    ground = Ground.of(placed(*grid))
    frame = MapFrame.of(ground, north_up)
    positions = np.random.default_rng(0).uniform(0, 19, (6, 2))
    true = ground.grid.points(*ground.numbers(positions).T)
    page = frame.on_page(positions[:, ::-1]) @ [1, -1j]
    np.testing.assert_allclose(abs(np.diff(page)), abs(np.diff(true)))
    turns = np.diff(page) / np.diff(true.conj() if frame.is_mirrored else true)
    np.testing.assert_allclose(turns, 1 if north_up else turns[0], atol=1e-8)
    tail, tip = frame.legend(400, 400, 12, 1.0)[3].points[:2] @ [1, -1j]
    north = turns[0] * (-1j if frame.is_mirrored else 1j)
    assert (tip - tail) / abs(tip - tail) == pytest.approx(north)


@pytest.mark.parametrize("grid", GRIDS[1:3])
def test_a_figure_has_a_trace_at_its_coordinates_and_a_true_scale_bar(grid):
    cube = placed(*grid)
    cube = cube.with_samples(np.full(cube.samples.shape, -1, np.float32))
    cube.samples[0, 13:16, 4:7] = 1
    scene = scene_of(cube, planes="slice", north_up=True, colours="red-white-blue")
    figure = sections_figure(scene, FigureOptions(width=120, height=90, dpi=100))
    axes, image = figure.axes[0], _pixels(figure)
    rows, columns = np.nonzero((image[..., 2] > image[..., 0] + 60)[:, : int(axes.bbox.x1)])
    x, y = axes.transData.inverted().transform([columns.mean(), len(image) - rows.mean()])
    read = [
        np.polyval(np.polyfit(axis.get_ticklocs(), _numbers(axis), 1), at)
        for axis, at in ((axes.xaxis, x), (axes.yaxis, y))
    ]
    assert abs(complex(*read) - cube.attached(BinGrid).points(128, 525)) < 4
    bar = (axes.lines[0].get_transform() - axes.transData).transform(axes.lines[0].get_xydata())
    assert axes.texts[0].get_text() == f"{np.ptp(bar[:, 0]):.0f} m"


def _pixels(figure):
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    (canvas := FigureCanvasAgg(figure)).draw()
    return np.asarray(canvas.buffer_rgba()).astype(int)


def _numbers(axis):
    return [float(label.get_text()) for label in axis.get_ticklabels()]


def test_feet_and_degrees_give_metres_and_their_own_rulers():
    assert Ground.of(placed(30, 90, Units(metres=0.3048))).bin_size == pytest.approx((7.62, 3.048))
    ground = Ground.of(placed(0, 90, Units(angles="degrees"), size=1e-5))
    assert ground.bin_size == pytest.approx((13.95, 11.14), abs=0.02)  # At 60° north.
    label, ticks = MapFrame.of(ground, True).ruler(0, 6)
    first = ground.grid.points(100, 530).real
    assert label == "lon. (°)"
    for at, text in ticks:
        assert (float(text) - first) * 55_800 == pytest.approx(at, abs=0.5)


def test_bins_are_square_and_said_to_be_until_a_size_is_typed():
    frame = scene_of(BARE, north_up=True).panels[0].frame
    assert frame.aspect == 1.5 and frame.is_upright and "square" in frame.note
    assert [mark.text for mark in frame.legend(300, 200, 12, 10) if mark.text] == ["10 bins"]
    frame = scene_of(BARE, bin_size=(25, 12.5)).panels[0].frame
    assert frame.aspect == 0.75 and frame.note == "bins of 25 × 12.5 m as typed"
    prestack = replace(BARE, axes=(AXES[0], replace(AXES[1], name="offset")))
    assert scene_of(prestack).panels[0].frame is None


def test_a_turned_map_keeps_its_window_when_a_section_is_zoomed():
    scene = scene_of(placed(30, 90), north_up=True)
    frame = scene.panels[0].frame
    x, y = frame.on_page([15, 10])
    window = (x - 60, x + 60), (y - 40, y + 40)
    zoomed = replace(scene, view=scene.view.but(**scene.map_zoomed(frame, window)))
    np.testing.assert_allclose(zoomed.panels[0].frame.window, window)
    corners = [(a, b) for a in window[0] for b in window[1]] @ np.linalg.inv(frame.matrix)
    np.testing.assert_allclose([zoomed.span(1), zoomed.span(0)], np.sort(corners.T)[:, [0, -1]])
    other = replace(zoomed, view=zoomed.view.but(**zoomed.zoomed({1: (0, 5)})))
    np.testing.assert_allclose(other.panels[0].frame.window, window)
    whole = replace(scene, view=scene.view.but(**scene.zoomed({1: (0, 5)})))
    on_map, inline, _ = whole.panels
    np.testing.assert_allclose(on_map.frame.window, frame.window)
    assert inline.viewport.span(1) == (0, 5)
    assert whole.picture("before", on_map.plane, (9, 9)).across == pytest.approx(scene.span(1))


def test_a_section_shows_the_points_within_reach_and_a_map_shows_all():
    scene = scene_of(BARE, position=(5, 7, 3))
    on_map, inline, crossline = (panel.cut for panel in scene.panels)
    well = Mark(np.array([(110, 520.25, 0.0), (113, 518, 0.01), (130, 523, 0.02)]), reach=2)
    np.testing.assert_allclose(on_map.placed(well).points, [(9.75, 5), (12, 6.5), (7, 15)])
    np.testing.assert_allclose(inline.placed(well).points[:, 0], [9.75, 12, np.nan])
    np.testing.assert_allclose(crossline.placed(well).points[:, 0], [np.nan, np.nan, 15])
    assert on_map.point_at(12, 6.5) == (113, 518, 0.012)
    assert crossline.point_at(15.2, 0.02) == (130, 523, 0.02)


def test_a_line_that_crosses_itself_keeps_its_order():
    traces = np.array([(100, 510), (102, 510), (104, 510), (102, 511), (102, 510), (102, 509.0)])
    cut = CubeCut("path", Ground.of(BARE), traces)
    assert cut.placed(Mark(cut.along(0.01))).points[:, 0].tolist() == [0, 1, 2, 3, 4, 5]


def test_contours_lie_on_their_level_and_leave_holes_alone():
    ground, (rows, columns) = Ground.of(BARE), np.indices((20, 30))
    cone = np.hypot(rows - 10, columns - 12)
    cone[:, 15:] = np.nan
    found = ground.positions(contour_lines(ground, cone, 6.5))
    assert len(found) > 20 and np.nanmax(found[:, 1]) <= 14
    assert np.nanmax(abs(np.hypot(*(found - [10, 12]).T) - 6.5)) < 0.03
    assert not len(contour_lines(ground, cone, 99))


def test_each_panel_marks_where_the_others_cut_it():
    scene = scene_of(BARE, position=(5, 7, 3), path=((100, 530), (120, 510), (100, 510)))
    cut = scene.panels[1].cut
    lines = {name: cut.placed(mark).points for name, mark in section_lines(scene, cut).items()}
    assert set(lines["crossline"][:, 0]) == {7} and set(lines["slice"][:, 1]) == {0.012}
    assert set(lines["path"][:, 0]) == {10, 20}
    alone = scene_of(BARE, planes="slice")
    assert not marks_on(alone, alone.panels[0].cut)


def test_the_base_map_outlines_the_live_traces(tmp_path):
    cube = quatseis.open(write_cube(tmp_path / "a.sgy", (40, 50, 8), ragged=True)[0])[0]
    scene = scene_of(cube)
    assert scene.ground.steps == pytest.approx((INLINE_STEP, CROSSLINE_STEP), abs=0.01)
    assert (
        scene.ground.coordinates_text(1001, 2001) == f"x {ORIGIN.real:.1f}    y {ORIGIN.imag:.1f}"
    )
    edge = marks_on(scene, CubeCut("base", scene.ground))[0].points @ [1, 1j]
    area = np.nansum((edge[:-1].conj() * edge[1:]).imag) / 2
    assert cube.dead.any() and abs(area) == pytest.approx((~cube.dead).sum(), abs=2)
    holed = scene_of(replace(cube, dead=np.random.default_rng(0).random(cube.dead.shape) < 0.5))
    assert not len(marks_on(holed, CubeCut("base", holed.ground))[0].points)


def test_only_the_large_cut_is_compared_side_by_side():
    def laid_out(**view):
        panels = scene_of(BARE, BARE.with_samples(BARE.samples + 1), **view).panels
        return [(panel.name, *panel.sides, panel.is_small) for panel in panels]

    assert laid_out(large="inline") == [
        *(("inline", side, False) for side in ("before", "after", "difference")),
        ("slice", "after", True),
        ("crossline", "after", True),
    ]
    assert laid_out(large="slice", comparison="wipe")[1] == ("inline", "before", "after", True)
    assert len(laid_out()) == len(laid_out(large="path")) == 9


@pytest.mark.slow
def test_the_command_line_turns_a_slice_and_makes_it_large(tmp_path):
    (path,), figure = write_cube(tmp_path / "a.sgy", (12, 16, 20)), tmp_path / "a.svg"
    command = ["figure", "gain", str(path), "-o", str(figure), "--north-up", "--large", "slice"]
    assert CliRunner().invoke(app, command).exit_code == 0
    assert all(f">{text}<" in figure.read_text() for text in ("N", "x", "y", "450000"))
    refused = CliRunner().invoke(app, [*command, "--bin-size", "25,0"])
    assert "bin_size=25,0 is not valid" in str(refused.exception) + refused.output
