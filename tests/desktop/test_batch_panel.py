"""A run over the survey, from the job panel."""

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest

from quatseis.formats.create import segy_bytes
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
