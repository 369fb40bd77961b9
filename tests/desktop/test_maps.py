"""A turned cube in the window: its slice, the base map, section lines and the arbitrary line."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QColor
from PySide6.QtTest import QTest

from driver import LEFT
from large_cubes import CROSSLINE_STEP, INLINE_STEP, ORIGIN, write_cube
from quatseis.figures.marks import markers
from quatseis.figures.marks.shapes import Mark
from quatseis_desktop.viewers.pointing import CubeTool, Grip

pytestmark = pytest.mark.slow


@pytest.fixture
def user(start, tmp_path):
    """The slice is large, and the sections cross at trace (20, 30)."""
    driver = start()
    driver.open(*write_cube(tmp_path / "a.sgy", (40, 60, 50), ragged=True))
    assert [cell.panel.name for cell in driver.canvas.cells] == ["inline", "slice", "crossline"]
    driver.click_canvas(driver.canvas.cells[1].title_room(12).center().toPoint())
    assert driver.view.large == "slice" and driver.window.width() == 1366
    return driver


def on_base_map(user, row, column):
    return user.window.base_map.map.area.pixel(column, row).toPoint()


def click_base_map(user, row, column, modifier=Qt.KeyboardModifier.NoModifier):
    QTest.mouseClick(user.window.base_map.map, LEFT, modifier, on_base_map(user, row, column))
    user.settle()


def test_a_turned_slice_is_read_picked_zoomed_and_panned(user):
    QTest.mouseMove(user.canvas, at := user.pixel(41, 12))
    point, text = ORIGIN + 12 * INLINE_STEP + 41 * CROSSLINE_STEP, user.window.status.readout.text()
    assert (
        "iline 1013    xline 2042" in text and f"x {point.real:.1f}    y {point.imag:.1f}" in text
    )
    way = user.canvas.cells[0].pixel(10, 0) - user.canvas.cells[0].pixel(0, 0)
    assert np.degrees(np.arctan2(-way.y(), way.x())) == pytest.approx(30, abs=0.2)
    user.click_canvas(at)
    assert user.view.position[:2] == (12, 41)
    user.wheel(middle := user.pixel(30, 20), 5)
    user.settle()
    cell = user.canvas.cells[0]
    assert cell.rect == cell.room and (user.pixel(30, 20) - middle).manhattanLength() <= 2
    user.drag(middle, middle + QPoint(40, -25), Qt.MouseButton.RightButton)
    assert (user.pixel(30, 20) - middle - QPoint(40, -25)).manhattanLength() <= 2
    user.press("Home", "Z")
    user.drag(middle - QPoint(60, 20), middle + QPoint(60, 20))
    assert user.canvas.cells[0].place(cell.rect.center()) == pytest.approx((30, 20), abs=0.3)
    user.press("Home", "U")
    rect = user.canvas.cells[0].rect
    assert rect.width() / rect.height() == pytest.approx(60 * 12.5 / (40 * 25), rel=0.01)
    user.type(user.window.base_map.sizes[1], "50")
    assert user.view.bin_size == (25, 50) and "as typed" in user.canvas.frame.note


def test_turning_the_slice_keeps_its_middle_and_the_zoom_of_the_sections(user):
    whole = user.canvas.cells[0].rect
    user.wheel(user.pixel(10, 0.1, cell=1), 6)
    user.settle()
    zoom = user.view.zoom
    user.press("U")
    rect = user.canvas.cells[0].rect
    assert rect.width() / rect.height() == pytest.approx(60 * 12.5 / (40 * 25), rel=0.01)
    user.press("U")
    assert user.canvas.cells[0].rect == whole and user.view.zoom == zoom and 1 in zoom
    user.press("Home")
    user.wheel(user.pixel(25, 15), 8)
    user.settle()
    middle = user.canvas.cells[0].place(user.canvas.cells[0].rect.center())
    for _ in range(2):
        user.press("U")
        cell = user.canvas.cells[0]
        assert cell.place(cell.rect.center()) == pytest.approx(middle, abs=0.3)


def test_sections_are_dragged_typed_and_stepped(user):
    user.drag(user.pixel(10, 20), user.pixel(14, 8))
    user.drag(user.pixel(10, 0.1, cell=1), user.pixel(12, 0.04, cell=1))
    assert user.view.position == (8, 30, 10) and not user.window.document.project.regions
    click_base_map(user, 30, 15)
    assert user.view.position == (30, 15, 10)
    user.drag(on_base_map(user, 10, 15), on_base_map(user, 5, 45), widget=user.window.base_map.map)
    navigator = user.window.navigator
    user.type(navigator.cuts[-1].box, "81")
    assert user.view.position == (30, 45, 20) and navigator.cuts[-1].box.text() == "80 ms"
    user.type(navigator.cuts[0].box, "1011")
    user.type(navigator.increment, "5")
    navigator.cuts[1].box.setFocus()
    QTest.keyClick(navigator.cuts[1].box, Qt.Key.Key_Down)
    user.press("PgDown", "V", "V", "PgUp")
    assert user.view.large == "inline" and user.view.position == (5, 40, 25)


def test_an_arbitrary_line_is_drawn_and_edited(user):
    user.press("Y")
    click_base_map(user, 5, 5)
    click_base_map(user, 5, 45)
    user.click_canvas(user.pixel(45, 35))
    assert user.view.path == ((1006, 2006), (1006, 2046), (1036, 2046))
    user.drag(user.pixel(25, 5), user.pixel(25, 12))
    click_base_map(user, 5, 45, Qt.KeyboardModifier.ShiftModifier)
    user.press("R")
    user.drag(user.pixel(5, 5), user.pixel(8, 2))
    assert user.view.path == ((1003, 2009), (1013, 2026), (1036, 2046))
    user.press("Shift+Y")
    assert not user.view.path


def test_a_feature_marks_the_panels_and_gets_their_clicks(user, monkeypatch):
    heard, pink = [], "#ff00ff"
    tool = CubeTool("seed", lambda *_: Grip(Qt.CursorShape.CrossCursor, heard.append), "Seed")
    seed = Mark(np.array([(1021, 2011, 0.06)]), pink, 9, "dots")
    monkeypatch.setattr(markers, "MARKERS", (lambda *_: [seed],))
    user.canvas.cube_tools.offer(user.window.session, [tool])
    user.canvas.use_tool("seed")
    user.press("PgDown")
    picture, base = user.canvas.grab().toImage(), user.window.base_map.map.grab().toImage()
    assert base.pixelColor(on_base_map(user, 20, 10)) == QColor(pink)
    for at in (user.pixel(10, 20), user.pixel(10, 0.06, cell=1)):
        assert picture.pixelColor(at) == QColor(pink)
    assert picture.pixelColor(user.pixel(20, 0.06, cell=2)) != QColor(pink)
    user.drag(user.pixel(10, 0.06, cell=1), user.pixel(40, 0.1, cell=1))
    assert [each.phase for each in heard] == ["press", "move", "move", "release"]
    assert heard[0].corner_of(seed) == 0 and heard[-1].corner_of(seed) is None
    assert heard[-1].point == pytest.approx((1021, 2041, 0.1), abs=0.002)
    assert heard[-1].pixel == QPointF(user.pixel(40, 0.1, cell=1))
