"""A step that takes the whole survey is a job in the window."""

import threading

import numpy as np
import pytest
from PySide6.QtTest import QTest

import quatseis
import toy_jobs
from driver import LEFT
from quatseis import extending as ext
from quatseis.engine.data_sets import is_ready
from quatseis.framework.jobs import Pace
from quatseis.framework.registry import all_methods
from quatseis.project.storage import save_project
from toy_jobs import RECEIVERS, SHOTS, TOYS, write_shots


class Gate:
    """Lets only so many shots be worked on."""

    def __init__(self):
        self.passed, self._passes = 0, threading.Semaphore(0)

    def __call__(self, _, context):
        while not self._passes.acquire(timeout=0.002):
            context.check()
        self.passed += 1

    def open(self, count):
        self._passes.release(count)


@pytest.fixture
def gate(monkeypatch):
    for name, method in TOYS.items():
        monkeypatch.setitem(all_methods(), name, method)
    monkeypatch.setattr(toy_jobs, "hooks", [gate := Gate()])
    monkeypatch.setattr("quatseis.engine.pool.worker_count", lambda _: 1)
    monkeypatch.setattr(Pace, "seconds", 0)
    monkeypatch.setattr(Pace, "share", np.inf)
    return gate


def shown(user, name):
    return user.scene.after and user.scene.after.extra(name)


def applied(method, path, **settings):
    held, toy_jobs.hooks[:] = list(toy_jobs.hooks), []
    data = quatseis.apply(method, quatseis.open(path), **settings).data
    toy_jobs.hooks[:] = held
    return data


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::quatseis.QuatseisWarning")
def test_a_sum_waits_for_run_grows_and_is_kept(start, gate, tmp_path):
    user, path = start(), write_shots(tmp_path / "shots.sgy")
    session, bar = user.window.session, user.window.flow.job_bar
    user.open(path)
    toy_jobs.hooks.append(lambda _, context: context.notify("A shot is weak."))
    user.add_step("toy-sum", scale="5")
    assert "6 shots: about" in bar.text.text() and bar.run.text() == "Run" and session.stale
    assert not user.canvas.marked_stale and user.window.navigator.next.isVisible()
    user.window.flow.form.set_values({"scale": 2})  # As a click elsewhere enters what was typed.
    QTest.mouseClick(bar.run, LEFT)
    gate.open(2)
    user.until(lambda: shown(user, "summed") == 2)
    assert session.iterating and not session.problem
    assert not user.window.navigator.next.isVisible()
    user.click(bar.cancel)
    assert bar.run.text() == "Resume" and "stopped" in session.problem
    QTest.mouseClick(bar.run, LEFT)
    gate.open(2)
    user.until(lambda: gate.passed == 4 and shown(user, "summed") >= 3)
    user.click(bar.keep)
    count = user.steps[0].stopped_at
    said = user.window.flow.form.message.text()
    assert f"stopped after gather {count}" in said and "A shot is weak." in said
    np.testing.assert_array_equal(user.after, applied("toy-sum", path, scale=2, stop_at=count))
    assert not (session.stale or bar.isVisible() or session.jobs.jobs)

    # Nothing below may compute a shot, since the gate is shut.
    user.window.flow.form.set_values({"output": "fold"})
    user.settle()
    assert user.after.max() == min(count, RECEIVERS)
    assert user.scene.captions.name("after") == "Fold"
    user.add_step("gain")
    user.press("Ctrl+E")
    user.type(user.window.exports.dialog.path, str(tmp_path / "out"))
    np.testing.assert_array_equal(quatseis.read(*(tmp_path / "out").glob("*.sgy")), user.after)
    user.window.docks.bring_up("data")
    user.click_button(user.window.data, "Keep result")
    project = user.window.document.project
    user.on_data_set(project.names[-1], "Compute")
    assert is_ready(project.source_of(project.names[-1]))
    user.window.document.select(0)
    user.window.flow.form.set_values({"scale": 3})
    user.settle()
    assert session.stale and bar.run.isVisible() and "not been run" in session.problem

    gate.open(SHOTS)
    user.window.flow.form.set_values({"seconds": 1})
    user.settle()
    assert not (session.stale or bar.isVisible())
    user.window.flow.form.set_values({"gigabytes": 1e6})
    user.settle()
    assert "Choose a smaller" in session.problem and not bar.isVisible()


@pytest.mark.slow
def test_a_data_set_is_ready_once_its_flow_has_run(start, gate, tmp_path):
    user = start()
    user.open(write_shots(tmp_path / "shots.sgy"))
    user.add_step("toy-sum")
    document = user.window.document
    document.edit("Keep", document.project.with_result_kept("sum", document.project.recipe))
    user.settle()
    gate.open(SHOTS)
    user.click(user.window.flow.job_bar.run)
    assert is_ready(document.project.source_of("sum")) and gate.passed == SHOTS


@pytest.mark.slow
def test_the_frames_of_a_step_on_one_gather_reach_the_scene(start, tmp_path, monkeypatch):
    def run(inputs, _, context):
        while not context.cancelled.wait(0.01):
            context.publish(ext.Result.of(inputs.gather, {"snapshot": np.eye(3)}))
        context.check()

    method = ext.Transform("frames", "Frames", "", "", "", ext.Parameters, run)
    monkeypatch.setitem(all_methods(), "frames", method)
    user = start()
    user.open(write_shots(tmp_path / "shots.sgy"))
    user.window.flow.add_step("frames")
    user.until(lambda: shown(user, "snapshot") is not None)
    assert user.window.session.iterating and not user.window.session.can_keep


@pytest.mark.slow
def test_unfinished_jobs_are_offered_when_the_project_is_opened_again(start, gate, tmp_path):
    user, path = start(), write_shots(tmp_path / "shots.sgy")
    user.open(path)
    user.add_step("toy-fit")
    save_project(user.window.document.project, project := tmp_path / "line.qseis")
    QTest.mouseClick(user.window.flow.job_bar.run, LEFT)
    gate.open(SHOTS + 1)
    user.until(lambda: shown(user, "misfit") is not None)
    user.window.exports.export_data()
    dialog = user.window.exports.dialog
    dialog.path.setText(str(tmp_path / "out"))
    dialog.accept()
    assert len(user.window.session.jobs.pending) == 2
    user.window.shut_down(keep_unsaved=False)

    user, gate.passed = start(), 0
    user.open(project)
    assert "2 jobs did not finish" in user.window.jobs_banner.text.text()
    assert "resumes at 20%" in user.window.flow.job_bar.text.text()
    QTest.mouseClick(user.window.flow.job_bar.run, LEFT)
    assert "1 job did not finish" in user.window.jobs_banner.text.text()
    gate.open(10 * SHOTS)
    user.click_button(user.window.jobs_banner, "Resume")
    wanted = applied("toy-fit", path)
    np.testing.assert_array_equal(user.after, wanted)
    np.testing.assert_array_equal(quatseis.read(*(tmp_path / "out").glob("*.sgy")), wanted)

    user = start()
    user.open(project)
    np.testing.assert_array_equal(user.after, wanted)
    assert gate.passed == 4 * SHOTS and user.window.jobs_banner.isHidden()


@pytest.mark.slow
def test_a_job_that_a_preview_finishes_is_no_longer_offered(start, gate, tmp_path, monkeypatch):
    monkeypatch.setattr("quatseis.engine.jobs.running.worker_count", lambda _: 1)
    user = start()
    user.open(write_shots(tmp_path / "shots.sgy"))
    user.add_step("toy-sum", seconds="4")
    save_project(user.window.document.project, project := tmp_path / "line.qseis")
    QTest.mouseClick(user.window.flow.job_bar.run, LEFT)
    gate.open(3)
    user.until(lambda: shown(user, "summed") == 3)
    user.window.shut_down(keep_unsaved=False)

    gate.open(SHOTS - 3)
    (user := start()).open(project)
    assert shown(user, "summed") == SHOTS
    assert user.window.jobs_banner.isHidden() and not user.window.session.jobs.jobs
