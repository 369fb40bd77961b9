"""Separating sources in the window."""

import threading

import numpy as np
import pytest
from PySide6.QtWidgets import QLabel, QPushButton

import quatseis
from quatseis.engine.pool import RunContext
from quatseis.methods.deblending import declaration as blending
from quatseis.project.examples import write_example
from quatseis.project.recipe import Step
from quatseis_desktop.state import work


def titles(user):
    return [user.scene.captions.title(cell.sides[0]) for cell in user.canvas.cells]


@pytest.fixture
def folder(tmp_path):
    return write_example("blended", tmp_path, False).parent


@pytest.mark.slow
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


@pytest.mark.slow
def test_a_simulation_shows_the_true_quality(user):
    user.window.menus.actions["simulate"].trigger()
    user.settle()
    quality = user.scene.after.extra("quality")
    assert f"true quality {quality[-1]:.1f} dB" in user.window.blending.note.text()
    assert len(quality) == 40 and quality[-1] > quality[0] + 1
    user.press("Ctrl+Z")
    assert titles(user) == ["Input"] and not user.window.blending.isVisible()


@pytest.mark.slow
def test_stop_and_keep_gives_what_a_later_run_gives(start, folder, monkeypatch):
    publish, published = RunContext.publish, []

    def publish_and_wait(context, result):
        publish(context, result)
        published.append(result)
        while len(published) == 3 and not threading.Event().wait(0.002):
            context.check()

    monkeypatch.setattr(RunContext, "publish", publish_and_wait)
    for module in (blending, work):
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


@pytest.mark.slow
def test_a_study_plots_quality_against_time_saved(user):
    document = user.window.document
    study = Step.of("blending-study", {"factors": [2, 4], "draws": 1, "iterations": 3})
    document.edit("Study", document.project.with_steps([study]))
    user.settle()
    user.choose(user.window.blending.check, "Quality against")
    means = user.window.blending.sheet.rows[0][0].curves[0]
    assert means.x.tolist() == [50, 75] and means.y[0] > means.y[1] and titles(user) == ["Input"]


def findings(dialog):
    texts = (
        each.text() for each in dialog.findChildren(QLabel) if dialog.findings.indexOf(each) >= 0
    )
    return [text for text in texts if text[:1] in ("✓", "!", "✗")]


@pytest.mark.slow
def test_the_firing_times_are_set_up_beside_their_table_before_anything_runs(
    start, answers, folder
):
    rows = (folder / "firing.csv").read_text().splitlines()[1:]
    kept = [row for row in rows if not row.startswith("1040")]
    (folder / "log.csv").write_text("\n".join(["pop,source,fired", *kept]))
    user = start()
    user.open(folder / "blended.qseis")
    user.click(user.window.flow.remove)
    user.type(user.window.navigator.sorting.fields["gather_key"], "none")
    user.add_step("comb")
    dialog = user.window.flow.form.remedies.dialog
    answers.append(str(folder / "log.csv"))
    user.click(dialog.editors["times"].browse[0])
    assert dialog.table.rowCount() == 159 and "Set “shot column”" in findings(dialog)[0]
    user.choose(dialog.columns["shot_column"], "pop")
    user.choose(dialog.columns["time_column"], "fired")
    assert dialog.table.horizontalHeaderItem(2).text() == "fired\n→ time"
    listed, *problems = findings(dialog)
    assert "159 shots" in listed and "“shot length”" in problems[0] and "2 receivers" in problems[1]
    user.click_button(dialog, "Set “Gathers by” to tracf")
    user.type(dialog.editors["shot_samples"].field, "1600")
    told = " ".join(findings(dialog))
    assert "Only milliseconds fit" in told and "1 missing" in told and not dialog.use.isEnabled()
    user.click_button(dialog, "Set “missing” to fill")
    assert user.steps[0] == Step.started("comb")
    user.click(dialog.use)
    assert not user.window.session.problem and user.after.shape == (3, 160, 400)


@pytest.mark.slow
def test_a_wrong_time_is_plotted_and_one_click_corrects_it(start, folder):
    table = (folder / "firing.csv").read_text().splitlines()
    row = next(at for at, line in enumerate(table) if line.startswith("1030,"))
    table[row] = f"1030,A,{float(table[row].split(',')[2]) + 120}"
    (folder / "firing.csv").write_text("\n".join(table))
    user = start()
    user.open(folder / "blended.qseis")
    viewer = user.window.blending
    user.choose(viewer.check, "Firing")
    wrong = viewer.sheet.rows[0][0].curves[1]
    assert wrong.x.tolist() == [30] and wrong.y == pytest.approx(120, abs=1)
    buttons = user.window.flow.form.findChildren(QPushButton)
    user.click(next(each for each in buttons if each.isVisible() and "fix times" in each.text()))
    assert user.steps[0].parameters["fix_times"]
    assert user.scene.after.notices[-1].startswith("Corrected the firing time of shot 1030")
