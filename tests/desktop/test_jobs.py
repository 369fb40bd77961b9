"""Runs over the survey, from the Jobs panel."""

import threading
import time

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QMessageBox

from quatseis.engine.batch import pipeline, resuming
from quatseis.engine.batch.work import Work
from quatseis.formats.segy.create import segy_bytes
from quatseis.synthetic.events import add_noise, plane_waves


@pytest.mark.slow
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
    panel = user.window.jobs.details
    user.click(user.window.jobs.run)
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


@pytest.mark.slow
def test_scores_are_marked_when_the_flow_changes_and_go_with_the_data(user, demo_files, tmp_path):
    user.add_step("bandpass")
    user.press("Ctrl+E")
    user.type(user.window.exports.dialog.path, str(tmp_path / "out"))
    panel = user.window.jobs.details
    assert "4 done" in panel.state.text()
    user.add_step("ssa")
    assert "flow has changed" in panel.state.text()
    user.press("Ctrl+Z")
    assert "4 done" in panel.state.text()
    user.press("Ctrl+Z")
    user.open(demo_files[0])
    assert not (user.window.session.jobs.jobs or panel.log.count() or panel.isVisible())


@pytest.fixture
def gate(monkeypatch):
    """Holds every run at its third gather until it is set. `worked` lists the gathers begun."""

    def wait_at_the_third(work, unit, context):
        event.worked.append(unit)
        while unit >= 2 and not event.is_set():
            context.check()
            time.sleep(0.002)
        return do(work, unit, context)

    do, event = Work.do, threading.Event()
    event.worked = []
    monkeypatch.setattr(Work, "do", wait_at_the_third)
    monkeypatch.setattr(pipeline, "_CHECKPOINT_SECONDS", 0)
    monkeypatch.setattr(pipeline, "_CHECKPOINT_SHARE", 1e9)
    return event


def queue_export(user, folder, restart=False):
    user.window.menus.actions["export"].trigger()
    dialog = user.window.exports.dialog
    dialog.path.setText(str(folder))
    dialog.restart.setChecked(restart)
    dialog.accept()
    return user.window.session.jobs.jobs[-1]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.slow
def test_a_stopped_job_lets_the_next_run_and_resumes_where_it_was(user, tmp_path, gate):
    user.add_step("bandpass")
    panel, first = user.window.jobs, queue_export(user, tmp_path / "first", restart=True)
    second = queue_export(user, tmp_path / "second")
    assert queue_export(user, tmp_path / "second") is second
    assert "already" in user.window.banner.text.text()
    user.until(lambda: 2 in gate.worked)
    assert (first.state, second.state) == ("running", "waiting") and panel.isVisible()
    label = user.scene.gather.label
    user.window.navigator.step(1)
    user.until(lambda: user.scene.gather.label != label and not user.window.session.stale)
    panel.select(first)
    QTest.mouseClick(panel.stop, Qt.MouseButton.LeftButton)
    user.until(lambda: second.state == "running")
    gate.set()
    user.settle()
    assert (first.state, second.state) == ("stopped", "done") and panel.details.log.count() == 2
    gate.worked.clear()
    user.click(panel.resume)
    assert gate.worked == [2, 3] and panel.details.log.count() == 4
    assert contents(tmp_path / "first") == contents(tmp_path / "second")


@pytest.mark.parametrize("worth_keeping", [0, 600])
@pytest.mark.parametrize("quits", [False, True])
@pytest.mark.slow
def test_removing_or_quitting_clears_a_brief_run(
    user, answers, tmp_path, monkeypatch, gate, worth_keeping, quits
):
    monkeypatch.setattr(resuming, "_WORTH_KEEPING_SECONDS", worth_keeping)
    user.add_step("bandpass")
    job = queue_export(user, tmp_path / "out")
    user.until(lambda: 2 in gate.worked)
    if quits:
        answers += [QMessageBox.No, QMessageBox.Yes, QMessageBox.Discard]
        assert not user.window.close() and job.state == "running"
        assert user.window.close()
    else:
        user.click(user.window.jobs.remove)
    assert (tmp_path / "out").exists() == (worth_keeping == 0)


@pytest.mark.slow
def test_a_stopped_export_gives_way_to_another_flow_s(user, tmp_path, gate):
    user.add_step("bandpass")
    queue_export(user, tmp_path / "out")
    user.until(lambda: 2 in gate.worked)
    user.press("Esc")
    gate.set()
    user.type(user.editor("fmax").field, "30")
    job = queue_export(user, tmp_path / "out")
    user.settle()
    assert user.window.session.jobs.jobs == [job] and job.state == "done"


@pytest.mark.slow
def test_a_data_set_that_is_stopped_waits_to_be_asked_for(user, gate):
    session, panel = user.window.session, user.window.jobs
    user.add_step("bandpass", fmax="40")
    user.press("P", "Ctrl+J")
    user.window.data_sets.view(name := user.window.data.selected)
    user.until(lambda: 2 in gate.worked)
    assert session.problem == f"Computing {name}…" and user.scene is None
    user.click(panel.remove)
    assert "is not computed" in session.problem and not session.jobs.jobs
    gate.set()
    user.on_data_set(name, "Compute")
    assert user.scene.name == name and panel.details.log.count() == 4
