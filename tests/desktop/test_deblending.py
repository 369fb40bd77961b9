"""Separating sources in the window."""

import threading

import numpy as np
import pytest

import quatseis
from quatseis.engine.pool import RunContext
from quatseis.methods.deblending import declaration as blending
from quatseis.project.examples import write_example
from quatseis.project.recipe import Step
from quatseis_desktop.state import session


def titles(user):
    return [user.scene.side_title(cell.sides[0]) for cell in user.canvas.cells]


@pytest.fixture
def folder(tmp_path):
    return write_example("blended", tmp_path, False).parent


def test_from_a_record_and_a_table_to_separated_sources(start, answers, folder, tmp_path):
    user = start()
    user.open(folder / "blended.qseis")
    user.click(user.window.flow.remove)
    user.add_step("deblend", iterations="8", shot_samples="1600")
    assert "firing times are needed" in user.window.flow.form.message.text()
    answers.append(str(folder / "firing.csv"))
    user.click(user.editor("times").browse[0])
    assert titles(user) == ["Combed", "Deblended", "Removed"] and user.after.shape == (3, 160, 400)
    viewer = user.window.blending
    assert "Iteration 8" in viewer.note.text()
    for chart, words in (("Firing", "160 shots, blending factor 2.0"), ("Re-blended", "combed")):
        user.choose(viewer.check, chart)
        assert words in viewer.note.text()
    user.press("PgDown")
    shown = user.after
    user.press("Ctrl+E")
    user.type(user.window.exports.dialog.path, str(tmp_path / "out"))
    written = quatseis.open(tmp_path / "out" / "record_deblend.source-A.sgy", gather_key="tracf")[1]
    np.testing.assert_array_equal(written.samples, shown[:, :80])


def test_a_simulation_shows_the_true_quality(user):
    user.window.menus.actions["simulate"].trigger()
    user.settle()
    quality = user.scene.after.extra("quality")
    assert f"true quality {quality[-1]:.1f} dB" in user.window.blending.note.text()
    assert len(quality) == 40 and quality[-1] > quality[0] + 1
    user.press("Ctrl+Z")
    assert titles(user) == ["Input"] and not user.window.blending.isVisible()


def test_stop_and_keep_gives_what_a_later_run_gives(start, folder, monkeypatch):
    publish, published = RunContext.publish, []

    def publish_and_wait(context, result):
        publish(context, result)
        published.append(result)
        while len(published) == 3 and not threading.Event().wait(0.002):
            context.check()

    monkeypatch.setattr(RunContext, "publish", publish_and_wait)
    for module in (blending, session):
        monkeypatch.setattr(module, "_PUBLISH_SECONDS", -1)
    user = start()
    user.window.files.open([folder / "blended.qseis"])
    user.until(lambda: user.window.session.can_keep and len(user.scene.after.extra("misfit")) == 3)
    user.window.docks.bring_up("blending")
    user.click(user.window.blending.keep)
    assert user.steps[0].parameters["stop_at"] == 3 and len(published) == 3
    assert not user.canvas.marked_stale and not user.window.blending.keep.isEnabled()
    with pytest.warns(quatseis.QuatseisWarning, match="Stopped at iteration 3 of 40"):
        again = quatseis.apply("deblend", user.scene.source, **user.steps[0].parameters)
    np.testing.assert_array_equal(user.after, again.data)
    monkeypatch.setattr(blending, "_PUBLISH_SECONDS", 60)
    user.click_button(user.window.flow, "Go on past iteration 3")
    assert len(user.scene.after.extra("misfit")) == 40


def test_a_study_plots_quality_against_time_saved(user):
    document = user.window.document
    study = Step.of("blending-study", {"factors": [2, 4], "draws": 1, "iterations": 3})
    document.edit("Study", document.project.with_steps([study]))
    user.settle()
    user.choose(user.window.blending.check, "Quality against")
    means = user.window.blending.sheet.rows[0][0].curves[0]
    assert means.x.tolist() == [50, 75] and means.y[0] > means.y[1] and titles(user) == ["Input"]
