"""The error surfaces that come with a splitting step."""

import pytest
from PySide6.QtCore import QPointF
from PySide6.QtTest import QTest

from quatseis.project.examples import write_example_data

pytestmark = pytest.mark.slow


def test_the_dock_comes_with_the_step_and_follows_the_typed_windows(start, tmp_path):
    project, user = write_example_data("splitting", tmp_path, False), start()
    user.open(*project.paths)
    user.add_step("splitting")
    user.type(user.editor("windows").field, "300:800, 900:1500")
    assert list(user.steps[0].values["windows"]) == [0.3, 0.8, 0.9, 1.5]
    viewer = user.window.splitting
    user.until(lambda: len(viewer.plots) == 3)
    upper, _, energy = viewer.sheet.charts
    assert viewer.isVisible() and upper.title.startswith("Layer 1")
    assert upper.levels.min(axis=1).argmin() == pytest.approx(30, abs=2)
    before, after = (curve.y.sum() for curve in energy.curves[:2])
    assert after < before


def test_windows_are_drawn_on_the_gather_and_dragged_on_the_chart(start, tmp_path):
    project, user = write_example_data("splitting", tmp_path, False), start()
    user.open(*project.paths)
    user.add_step("Split shear waves")
    viewer = user.window.splitting
    for top, base in (0.9, 1.5), (0.3, 0.8):
        user.drag(user.pixel(3, top), user.pixel(12, base))
        user.click(viewer.add)
    user.until(lambda: len(viewer.plots) == 3)
    assert user.scene.after.extra("fast_azimuth") == pytest.approx([30, 75], abs=2)
    QTest.qWait(20)  # pyqtgraph lays the plots out once they are shown.
    first, last = (
        viewer.graphics.mapFromScene(viewer.plots[-1].view.mapViewToScene(QPointF(time, 5)))
        for time in (viewer.bands[1].getRegion()[1], 1300)
    )
    QTest.mouseMove(viewer.graphics.viewport(), first)
    user.drag(first, last, widget=viewer.graphics.viewport())
    viewer.layers.aboutToShow.emit()
    viewer.layers.actions()[0].trigger()
    assert user.steps[-1].values["windows"] == pytest.approx([0.9, 1.3], abs=0.03)
