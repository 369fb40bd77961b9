"""A VSP goes to its corridor stack, and its checkshots to a well."""

import pytest
from PySide6.QtCore import QPointF
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog

from quatseis.project.examples import write_example
from quatseis.synthetic.vsp import vertical_times
from quatseis.wells.loading import load_well


@pytest.mark.slow
def test_the_corridor_is_dragged_and_the_table_goes_to_a_well(start, tmp_path, monkeypatch):
    user = start()
    user.open(write_example("corridor", tmp_path, overwrite=False))
    viewer = user.window.vsp
    user.until(lambda: viewer.plots and viewer.end.isVisible())
    QTest.qWait(20)  # pyqtgraph lays the plots out once they are shown.
    first, last = (
        viewer.graphics.mapFromScene(viewer.plots[0].view.mapViewToScene(at))
        for at in (viewer.end.pos(), viewer.end.pos() + QPointF(0, 200))
    )
    QTest.mouseMove(viewer.graphics.viewport(), first)
    user.drag(first, last, widget=viewer.graphics.viewport())
    assert user.steps[-1].values["length"] == pytest.approx(0.35, abs=0.02)

    user.settle()
    target = str(tmp_path / "checkshots.csv")
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (target, ""))
    viewer.wells.aboutToShow.emit()
    viewer.wells.actions()[-1].trigger()
    user.until(lambda: not viewer.dialog.lane.busy and viewer.dialog.use.isEnabled())
    user.click(viewer.dialog.use)
    (well,) = map(load_well, user.window.session.document.project.wells)
    assert well.depth_at(1300) == pytest.approx(1270, abs=1)
    assert well.time_at(1300) == pytest.approx(2 * vertical_times(1270), abs=0.002)
