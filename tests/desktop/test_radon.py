"""The Radon dock, and dragging its cut."""

import pytest
from PySide6.QtCore import QPointF
from PySide6.QtTest import QTest

from quatseis.formats.segy.create import segy_bytes
from quatseis.numerics.scores import quality_db
from quatseis.synthetic.multiples import DT, OFFSETS, corrected_gather

pytestmark = pytest.mark.slow


def test_the_panel_comes_with_the_step_and_its_line_sets_the_cut(start, tmp_path):
    case, path, user = corrected_gather(), tmp_path / "cmp.sgy", start()
    path.write_bytes(segy_bytes(case.recorded[0], DT, {"cdp": 1, "offset": OFFSETS}, []))
    user.open(path)
    user.add_step("demultiple")
    viewer = user.window.radon
    user.until(lambda: viewer.plots)
    automatic = viewer.line.value()
    assert viewer.isVisible() and 10 < automatic < 25
    assert quality_db(case.primaries[:1], user.after) > 17

    def pixel(milliseconds):
        QTest.qWait(20)  # pyqtgraph lays the plots out once they are shown.
        at = viewer.plots[0].view.mapViewToScene(QPointF(milliseconds, 1000))
        return viewer.graphics.mapFromScene(at)

    QTest.mouseMove(viewer.graphics.viewport(), pixel(automatic))
    user.drag(pixel(automatic), pixel(340), widget=viewer.graphics.viewport())
    assert user.steps[0].parameters["cut"] == pytest.approx(0.34, abs=0.01)
    assert quality_db(case.recorded[:1], user.after) > 25
    user.window.document.undo()
    user.settle()
    user.until(lambda: viewer.line.value() == automatic)
    assert user.steps[0].values["cut"] == "auto"
