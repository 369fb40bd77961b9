import json
import shutil
import subprocess
import sys

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QMessageBox

import quatseis

Answer = QMessageBox.StandardButton


@pytest.mark.slow
def test_steps_chain_reorder_and_disable(user):
    flow = user.window.flow
    user.add_step("bandpass", fmax="40")
    user.add_step("gain", length="200")
    first = user.scene.after.outcomes[0]
    user.type(user.editor("length").field, "300")
    assert user.scene.after.outcomes[0] is first and user.steps[1].parameters["length"] == 0.3
    user.click(flow.up)
    gained = quatseis.apply("gain", user.scene.gather, length=0.3).data
    np.testing.assert_array_equal(
        user.after, quatseis.apply("bandpass", gained, 0.004, fmax=40).data
    )
    flow.steps.item(1).setCheckState(Qt.CheckState.Unchecked)
    user.settle()
    np.testing.assert_array_equal(user.after, gained)


@pytest.mark.slow
def test_every_edit_is_undone_and_redone(user):
    window, states = user.window, []
    for edit in (
        lambda: user.add_step("qssa"),
        lambda: [user.editor("rank").sliders[0].setValue(value) for value in (3, 4, 5)],
        lambda: user.drag(user.pixel(20, 0.4), user.pixel(90, 1.2)),
        lambda: user.choose(window.flow.form.region, "Window"),
        lambda: window.regions.names.item(0).setText("Target"),
        lambda: user.press("P"),
        lambda: user.pick(window.flow.swap, "vssa"),
        lambda: user.click(window.regions.remove),
    ):
        states.append(window.document.project.model_dump(exclude={"view"}))
        edit()
        user.settle()
    assert user.steps[0].describe() == "vssa rank=6" and not user.steps[0].enabled
    last = window.document.project
    for state in reversed(states):
        user.press("Ctrl+Z")
        assert window.document.project.model_dump(exclude={"view"}) == state
    assert not window.document.modified
    user.press(*["Ctrl+Shift+Z"] * len(states))
    assert window.document.project == last


@pytest.mark.slow
def test_regions_are_drawn_reshaped_and_typed(user):
    user.press("G")
    for corner in ((20, 0.4), (140, 0.6), (60, 2.0), (20, 0.4)):
        user.click_canvas(user.pixel(*corner))
    user.drag(user.pixel(140, 0.6), user.pixel(120, 1.0))
    assert np.ravel(user.scene.region.points) == pytest.approx(
        [-900, 0.4, 600, 1.0, -300, 2.0], abs=0.01
    )
    user.window.regions.corners.item(0, 0).setText("-600")
    user.window.regions.corners.item(0, 1).setText("200")
    user.add_step("qssa")
    user.choose(user.window.flow.form.region, "Region")
    changed = (user.after != user.scene.gather.samples).any(axis=0)
    assert user.scene.region.points[0] == (-600, 0.2)
    assert changed[70, 250] and not changed[115, 80] and not changed[:40].any()


@pytest.mark.slow
def test_a_sweep_is_flipped_through_and_one_value_accepted(user):
    sweep = user.window.sweep
    user.add_step("qssa", rank="3")
    user.press("Ctrl+7")
    user.type(sweep.count, "4")
    user.click(sweep.run)
    assert sweep.results.topLevelItemCount() == 4 and "%" in user.trial(3)["Removed"]
    sweep.results.choose(1)
    user.settle()
    assert (
        user.scene.captions.title("after") == "rank = 2" and user.steps[0].parameters["rank"] == 3
    )
    np.testing.assert_array_equal(
        user.after, quatseis.apply("qssa", user.scene.gather, rank=2).data
    )
    user.click(sweep.accept)
    assert user.steps[0].parameters["rank"] == 2 and user.scene.captions.title("after") == "After"


@pytest.mark.slow
def test_any_two_pins_are_compared(user):
    pins = user.window.data
    user.add_step("qssa", rank="3")
    user.press("P")
    user.type(user.editor("rank").field, "1")
    user.press("P")
    user.choose(pins.before, "qssa rank=1")
    user.choose(pins.after, "qssa rank=3")
    one, three = (quatseis.apply("qssa", user.scene.gather, rank=rank).data for rank in (1, 3))
    np.testing.assert_array_equal(
        user.scene.comparison.samples("difference", (slice(None),)), one - three
    )


@pytest.fixture
def saved(user, answers, demo_files):
    user.drag(user.pixel(20, 0.4), user.pixel(90, 1.2))
    user.add_step("qssa", rank="2")
    user.press("P", "PgDown", "W")
    answers.append(str(demo_files[0].with_name("job")))
    user.press("Ctrl+S")
    return demo_files[0].with_name("job.qseis")


@pytest.mark.slow
def test_a_saved_project_reopens_and_the_command_line_agrees(user, saved, start, tmp_path):
    assert json.loads(saved.read_text())["flows"][0]["steps"][0]["resolved"]["patch"][0] == 24
    again = start()
    again.open(*again.window.settings.recent[0])
    assert again.view == user.view and np.array_equal(again.after, user.after)
    assert len(again.window.data.items) == 2 and not again.window.document.modified
    user.press("Ctrl+Shift+E")
    user.window.exports.dialog.path.setText(str(tmp_path / "desktop.svg"))
    user.click(user.window.exports.dialog.confirm)
    for arguments in (
        ("run", saved, "-o", tmp_path / "out"),
        ("figure", saved, "-o", tmp_path / "cli.svg"),
    ):
        subprocess.run(
            [sys.executable, "-m", "quatseis", *arguments], check=True, capture_output=True
        )
    np.testing.assert_array_equal(
        quatseis.open(*sorted((tmp_path / "out").iterdir()))[1].samples, user.after
    )
    assert (tmp_path / "cli.svg").read_bytes() == (tmp_path / "desktop.svg").read_bytes()


@pytest.mark.slow
def test_missing_data_is_relinked_and_changed_data_gives_a_warning(
    saved, start, answers, demo_files, tmp_path
):
    (tmp_path / "moved").mkdir()
    for path in demo_files:
        shutil.move(path, tmp_path / "moved")
    with (tmp_path / "moved" / "demo_z.sgy").open("r+b") as file:
        file.write(b"\xc4")
    user = start()
    user.open(saved)
    answers.append(str(tmp_path / "moved" / "demo_x.sgy"))
    user.click_button(user.window.banner, "Locate…")
    assert "demo_z.sgy has changed" in user.window.banner.text.text()
    assert user.scene.after is not None and user.window.document.modified


@pytest.mark.slow
def test_a_newer_project_is_refused_and_the_open_one_stays(user, saved):
    saved.write_text(saved.read_text().replace('"version": ', '"version": 9'))
    user.open(saved)
    assert "newer Quatseis" in user.window.banner.text.text() and len(user.steps) == 1


@pytest.mark.slow
def test_unsaved_work_is_asked_about(user, answers, tmp_path):
    user.add_step("mute")
    answers.append(Answer.Cancel)
    assert not user.window.close()
    answers += [Answer.Save, str(tmp_path / "kept.qseis")]
    assert user.window.close() and (tmp_path / "kept.qseis").exists()


@pytest.mark.slow
def test_autosave_recovers_after_a_crash(user, start):
    user.window.autosave.timer.setInterval(1)
    user.add_step("qssa", rank="5")
    user.until(
        lambda: (
            user.window.autosave.copy.exists()
            and '"rank": 5' in user.window.autosave.copy.read_text()
        )
    )
    assert start().window.recovery_banner.isHidden()  # Its owner is alive.
    user.window.autosave.copy.with_suffix(".lock").unlink()
    again = start()
    again.open(*user.window.document.project.paths)
    again.click_button(again.window.recovery_banner, "Recover")
    assert again.steps[0].parameters["rank"] == 5 and again.window.document.modified


@pytest.mark.slow
def test_flows_and_presets(user, answers, tmp_path):
    def pick(text):
        user.from_menu(user.window.flow.flow_menu, text)

    user.add_step("bandpass", fmax="33")
    tabs = user.window.flow.tabs
    assert tabs.isHidden()
    answers.append(str(tmp_path / "home" / "data" / "presets" / "mine"))
    for text in ("Save flow as preset", "New flow"):
        pick(text)
    user.from_menu(user.window.flow.preset_menu, "Random noise")
    assert user.steps[0].describe() == "vssa rank=auto"
    pick("Flow 1")
    assert user.steps[0].method == "bandpass" and tabs.currentIndex() == 0
    for index, method in ((1, "vssa"), (0, "bandpass")):
        QTest.mouseClick(tabs, Qt.MouseButton.LeftButton, pos=tabs.tabRect(index).center())
        assert user.steps[0].method == method
    user.click(user.window.flow.remove)
    user.from_menu(user.window.flow.preset_menu, "mine")
    assert user.steps[0].parameters["fmax"] == 33


@pytest.mark.slow
def test_the_picture_is_copied(user):
    user.press("Ctrl+C")
    assert QGuiApplication.clipboard().image().width() == int(240 / 25.4 * 200)
    QGuiApplication.clipboard().clear()


@pytest.mark.slow
def test_a_value_still_being_typed_is_saved_and_exported(user, saved):
    field = user.editor("rank").field
    for digit, keys in (("5", "Ctrl+S"), ("4", "Ctrl+E")):
        field.setFocus()
        field.lineEdit().selectAll()
        QTest.keyClicks(field, digit)
        QTest.keySequence(field, QKeySequence(keys))
        user.settle()
    assert json.loads(saved.read_text())["flows"][0]["steps"][0]["parameters"]["rank"] == 5
    assert user.steps[0].parameters["rank"] == 4 and user.window.exports.dialog.isVisible()
