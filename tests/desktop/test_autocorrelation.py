"""The autocorrelation dock, and dragging the gap and the length on it."""

import numpy as np
import pytest
from PySide6.QtCore import QPointF
from PySide6.QtTest import QTest

from quatseis.formats.segy.create import segy_bytes
from quatseis.synthetic.reverberant import DT, reverberant_gather

pytestmark = pytest.mark.slow


def test_the_panel_comes_with_the_step_and_its_lines_set_the_operator(start, tmp_path):
    path, user = tmp_path / "ringing.sgy", start()
    path.write_bytes(segy_bytes(np.float32(reverberant_gather().recorded[0]), DT, {"fldr": 1}, []))
    user.open(path)
    user.add_step("deconvolve")
    viewer = user.window.autocorrelation
    user.until(lambda: viewer.plots)
    assert viewer.isVisible() and (viewer.gap.value(), viewer.end.value()) == (4, 164)

    def drag(line, milliseconds):
        QTest.qWait(20)  # pyqtgraph lays the plots out once they are shown.
        ends = (QPointF(6, lag) for lag in (line.value(), milliseconds))
        first, last = (
            viewer.graphics.mapFromScene(viewer.plots[0].view.mapViewToScene(at)) for at in ends
        )
        QTest.mouseMove(viewer.graphics.viewport(), first)
        user.drag(first, last, widget=viewer.graphics.viewport())

    drag(viewer.end, 64)
    assert user.steps[0].values["length"] == pytest.approx(0.06, abs=1.5 * DT)
    drag(viewer.gap, 80)
    gap = user.steps[0].values["gap"]
    assert gap == pytest.approx(0.08, abs=1.5 * DT)
    user.until(lambda: f"gap at {1e3 * gap:g} ms" in viewer.sheet.note)
    before, after = (chart.levels[25].mean() for chart in viewer.sheet.charts[:2])
    assert before < -40 and abs(after) < 5
