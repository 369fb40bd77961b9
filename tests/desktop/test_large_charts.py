"""Charts that open in the main area, and pans that stay within the data."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt

from quatseis.project.recipe import Step


def area(chart):
    return sum(plot.view.width() * plot.view.height() for plot in chart.plots)


@pytest.mark.slow
def test_a_chart_opens_large_follows_the_data_and_goes_back(user):
    window, fk = user.window, user.window.fk
    user.add_step("qssa")
    user.press("Ctrl+3")
    small = area(fk)
    user.click(fk.enlarge)
    assert window.main_area.chart is fk and area(fk) > 4 * small
    assert len({plot.view.sceneBoundingRect().top() for plot in fk.plots}) == 1
    assert window.viewer_in_use == "fk"
    user.press("Ctrl+2")
    image = fk.sheet.charts[0].image
    user.press("PgDown")
    assert not np.array_equal(fk.sheet.charts[0].image, image)
    user.click(window.spectrum.enlarge)
    assert window.main_area.chart is window.spectrum and not fk.enlarge.isChecked()
    assert window.docks.by_name["fk"].widget() is fk and window.spectrum.edges[0].isVisible()
    user.press("Esc")
    assert window.main_area.chart is None and window.spectrum.isVisible()
    user.press("Ctrl+4", "E")
    assert window.main_area.chart is window.hodogram
    assert min(plot.view.height() for plot in window.hodogram.plots) > 170
    user.click(window.main_area.back)
    assert window.childAt(user.canvas.mapTo(window, user.canvas.rect().center())) is user.canvas


@pytest.mark.slow
def test_a_large_chart_goes_with_its_step(user):
    window, document = user.window, user.window.document
    document.edit("Blend", document.project.with_steps([Step.of("blend", {"times": "dither"})]))
    user.settle()
    user.click(window.blending.enlarge)
    assert window.main_area.chart is window.blending
    user.press("Ctrl+Z")
    assert window.main_area.chart is None and not window.blending.isVisible()


@pytest.mark.parametrize("name", ["fk", "spectrum", "hodogram"])
@pytest.mark.slow
def test_a_chart_cannot_be_dragged_off_its_data(user, name):
    user.window.docks.bring_up(name)
    user.settle()
    chart = getattr(user.window, name)
    plot, widget = chart.plots[0], chart.graphics.viewport()
    plot.view.scaleBy((0.5, 0.5))
    zoomed, middle = plot.view.viewRect(), plot.view.sceneBoundingRect().center().toPoint()
    for _ in range(2):
        user.drag(middle, middle + QPoint(600, -600), widget=widget)
    (left, _), (bottom, _) = plot.chart.limits
    seen = plot.view.viewRect()
    assert seen.width() == pytest.approx(zoomed.width())
    assert seen.left() == pytest.approx(left, abs=0.05 * seen.width())
    if not plot.chart.square:  # A narrow hodogram shows more than its whole height.
        assert seen.top() == pytest.approx(bottom)


@pytest.mark.slow
def test_the_gather_cannot_be_dragged_off_its_data(user):
    user.wheel(start := user.pixel(80, 1.2), 3)
    user.settle()
    user.drag(start, start + QPoint(2000, 2000), Qt.MouseButton.RightButton)
    cell = user.canvas.cells[0]
    assert cell.place(QPointF(cell.rect.topLeft())) == pytest.approx((-0.5, -0.002))
    user.wheel(start, -30)
    assert user.view.zoom == {}


@pytest.mark.slow
def test_a_long_caption_takes_more_lines(user):
    user.add_step("monogenic")
    canvas = user.canvas
    room, metrics = canvas.caption_room, canvas.fontMetrics()
    needed = metrics.boundingRect(room.toRect(), Qt.TextFlag.TextWordWrap, canvas.frame.note)
    assert metrics.horizontalAdvance(canvas.frame.note) > room.width() >= needed.width()
    assert needed.height() <= room.height() + 2 and canvas.cells[0].rect.bottom() <= room.top()


@pytest.mark.slow
def test_a_chart_from_below_takes_its_docks_height_and_gives_it_back(user):
    window = user.window
    for name in ("log", "orientation"):
        window.docks.bring_up(name)
        user.settle()
    chart, room = window.docks.widget("orientation"), window.main_area.height()
    height = chart.height()
    user.click(chart.enlarge)
    assert window.main_area.height() >= room + height
    user.press("Esc")
    assert not chart.visibleRegion().isEmpty() and not window.docks.by_name["log"].isHidden()
    assert window.main_area.height() == pytest.approx(room, abs=2)
