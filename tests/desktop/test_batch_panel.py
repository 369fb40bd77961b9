"""A run over the survey, from the job panel."""

import time

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest

from quatseis.engine.batch import resuming
from quatseis.engine.batch.work import Work
from quatseis.formats.segy.create import segy_bytes
from quatseis.synthetic.events import add_noise, plane_waves


def test_the_outlier_and_the_failure_open_with_a_click(start, tmp_path):
    clean = plane_waves((30,), 128, 0.004, components=1)
    gathers = [add_noise(clean, snr)[0] for snr in (15, 15, -5, 15, 15)] + [clean[0, :2]]
    shots = np.repeat(np.arange(6) + 1, [len(each) for each in gathers])
    (path := tmp_path / "line.sgy").write_bytes(
        segy_bytes(np.vstack(gathers), 0.004, {"fldr": shots}, [])
    )
    user = start()
    user.open(path)
    user.add_step("ssa")
    user.press("Ctrl+J")
    panel = user.window.batch
    user.click(panel.run)
    user.type(user.window.exports.dialog.path, str(tmp_path / "out"))
    assert (
        "1 of 6 gathers failed: fldr 6" in user.window.banner.text.text() and panel.log.count() == 6
    )
    plot = panel.chart.plots[0]
    removed = plot.chart.curves[0]
    outlier = QPointF(removed.x[np.nanargmax(removed.y)], np.nanmax(removed.y))
    at = panel.chart.graphics.mapFromScene(plot.view.mapViewToScene(outlier))
    QTest.mouseClick(panel.chart.graphics.viewport(), Qt.MouseButton.LeftButton, pos=at)
    user.settle()
    assert user.scene.gather.label == "fldr 3"
    panel.log.scrollToBottom()
    at = panel.log.visualItemRect(panel.log.item(5)).topLeft()
    QTest.mouseClick(panel.log.viewport(), Qt.MouseButton.LeftButton, pos=at)
    user.settle()
    assert user.scene.gather.label == "fldr 6" and "more traces" in user.window.session.problem


def test_scores_are_marked_when_the_flow_changes_and_go_with_the_data(user, demo_files, tmp_path):
    user.add_step("bandpass")
    user.press("Ctrl+E")
    user.type(user.window.exports.dialog.path, str(tmp_path / "out"))
    panel = user.window.batch
    assert "4 done" in panel.state.text()
    user.add_step("ssa")
    assert "flow has changed" in panel.state.text()
    user.press("Ctrl+Z")
    assert "4 done" in panel.state.text()
    user.press("Ctrl+Z")
    user.open(demo_files[0])
    assert not (panel.entries or panel.log.count() or panel.isVisible())


@pytest.mark.parametrize(("worth_keeping", "fate"), [(0, "will resume"), (600, "Nothing was")])
def test_a_cancelled_run_says_whether_it_was_kept(user, tmp_path, monkeypatch, worth_keeping, fate):
    def wait_at_the_third(work, unit, context):
        while unit == 2:
            context.check()
            time.sleep(0.002)
        return do(work, unit, context)

    do = Work.do
    monkeypatch.setattr(Work, "do", wait_at_the_third)
    monkeypatch.setattr(resuming, "_WORTH_KEEPING_SECONDS", worth_keeping)
    user.add_step("bandpass")
    user.press("Ctrl+E")
    dialog = user.window.exports.dialog
    dialog.path.setText(str(tmp_path / "out"))
    dialog.accept()
    user.until(lambda: len(user.window.batch.entries) == 2 and user.window.batch.cancel.isEnabled())
    user.click(user.window.batch.cancel)
    assert fate in user.window.banner.text.text()
