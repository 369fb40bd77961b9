"""Migrate, pick on the gathers, and migrate again."""

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest

import quatseis
from quatseis_desktop.jobs import waiting
from ray_surveys import VP, from_plane, pairs, peak_times, survey

pytestmark = pytest.mark.slow


def test_picks_on_migrated_gathers_mend_the_image(start, tmp_path, monkeypatch):
    ends = pairs(np.arange(0, 801, 80), np.arange(0, 801, 40))
    quatseis.write(survey(*ends, from_plane(*ends, 400)), tmp_path / "shots.sgy")
    user = start()
    user.open(tmp_path / "shots.sgy")
    user.add_step("pstm", velocity="2300")
    assert peak_times(user.after[0, 20]) > 0.402

    user.click_button(user.window.flow, "Pick velocities")
    tool, session = user.window.velocities.tool, user.window.session
    user.until(lambda: tool.picker.analysis and session.survey.gather_key == ("cdp",))
    user.settle()
    assert session.survey.column("offset").max() > 700
    QTest.qWait(10)  # pyqtgraph lays the plots out once they are shown.
    place = tool.graphics.tracks["semblance"].view.mapViewToScene(QPointF(VP, 400))
    at = tool.graphics.mapFromScene(place)
    QTest.mouseClick(tool.graphics.viewport(), Qt.MouseButton.LeftButton, pos=at)
    user.settle()

    monkeypatch.setattr(waiting, "_QUICK_SECONDS", 0)  # The button starts even a long job.
    user.click(tool.again)
    user.until(lambda: session.survey.gather_key != ("cdp",))
    user.until(lambda: not (user.window.busy or session.jobs.pending or session.problem), 30)
    assert user.steps[0].parameters["velocity"] == "picks:PP"
    assert peak_times(user.after[0, 20]) == pytest.approx(0.4, abs=1e-3)
