"""Many data sets in one project, from the Data panel."""

import errno
import shutil

import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import QLineEdit, QMessageBox

import quatseis
from quatseis.engine import disk_cache
from quatseis.engine.exporting.output_files import OutputFiles
from quatseis.formats.segy.create import segy_bytes
from quatseis_desktop.panels.two_line_tree import STATE


def write_line(path, seed=0, shots=6):
    """Shots of 12 channels that move up by one midpoint each."""
    shot, channel = np.indices((shots, 12)).reshape(2, -1)
    words = {"fldr": shot + 1, "tracf": channel + 1, "offset": 50 + 50 * channel}
    words |= {"sx": 25 * shot, "gx": 25 * shot + words["offset"], "cdp": shot + channel + 1}
    samples = np.random.default_rng(seed).standard_normal((len(shot), 100), np.float32)
    path.write_bytes(segy_bytes(samples, 0.004, words, []))
    return path


@pytest.fixture
def user(start, tmp_path):
    driver = start()
    driver.open(write_line(tmp_path / "line.sgy"))
    return driver


def states(user):
    return {name: item.data(0, STATE) for name, item in user.window.data.items.items()}


def difference(user):
    return user.scene.comparison.samples("difference", (slice(None),))


def drop(widget, *paths):
    content = QMimeData()
    content.setUrls([QUrl.fromLocalFile(path) for path in paths])
    widget.dropEvent(
        QDropEvent(QPointF(9, 9), Qt.CopyAction, content, Qt.LeftButton, Qt.NoModifier)
    )


def keep(user, name):
    user.window.docks.bring_up("data")
    user.click(user.window.data.keep)
    user.type(user.window.data.tree.findChild(QLineEdit), name)
    user.until(lambda: name in user.window.data.items)


@pytest.mark.slow
def test_shots_become_a_section_which_equals_its_export(user, tmp_path):
    navigator = user.window.navigator
    user.add_step("bandpass", fmax="60")
    keep(user, "clean")
    assert states(user) == {"line": "in view", "clean": "not computed"}
    assert user.window.data.items["clean"].parent().text(0) == "line"
    user.on_data_set("clean", "Midpoint gathers")
    assert user.scene.gather.trace_count == 6 and not user.steps
    assert "midpoint gathers" in user.window.banner.text.text()
    user.type(navigator.gather, "8")
    user.window.document.look(zoom={0: (1.0, 3.0), -1: (0.1, 0.3)})
    user.add_step("nmo", velocity="2000")
    user.add_step("stack")
    assert user.after.shape == (1, 17, 100) and user.view.zoom == {-1: (0.1, 0.3)}
    assert navigator.section.text() == "A section of 17 gathers" and not navigator.next.isVisible()
    user.click_row(user.window.flow.steps, user.window.flow.steps.item(0))
    assert user.scene.gather.label == "cdp 8" and user.view.zoom[0] == (1.0, 3.0)
    user.click_row(user.window.flow.steps, user.window.flow.steps.item(1))
    user.press("PgDown")
    assert user.scene.before.gather.label == "cdp 9" and user.after.shape == (1, 17, 100)
    user.click(navigator.whole_flow)
    user.press("Ctrl+E")
    assert user.window.exports.dialog.gathers.itemText(1) == "Only cdp 9"
    user.type(user.window.exports.dialog.path, str(tmp_path / "out"))
    user.click_button(user.window.banner, "Add and compare")
    assert list(states(user).values()) == ["", "in view", "compared"]
    assert user.after.any() and difference(user).shape == user.after.shape
    assert not difference(user).any()


def test_a_sorting_that_the_headers_lack_changes_nothing(start, tmp_path):
    (path := tmp_path / "bare.sgy").write_bytes(segy_bytes(np.ones((9, 9)), 0.004, {}, []))
    user = start()
    user.open(path)
    user.on_data_set("bare", "Midpoint gathers")
    assert "no midpoint gathers" in user.window.banner.text.text()
    assert user.scene and not user.window.document.modified


@pytest.mark.slow
def test_any_two_files_are_compared(user, answers, tmp_path):
    paths = [write_line(tmp_path / f"{name}.sgy", len(name)) for name in ("ours", "theirs")]
    answers += [list(map(str, paths)), QMessageBox.No]
    user.press("Ctrl+Shift+A")
    user.choose(user.window.data.before, "ours")
    user.choose(user.window.data.after, "theirs")
    assert states(user) == {"line": "", "ours": "in view", "theirs": "compared"}
    ours, theirs = (quatseis.open(path)[0].samples for path in paths)
    np.testing.assert_array_equal(difference(user), ours - theirs)
    user.click_row(user.window.data.tree, user.window.data.items["line"], double=True)
    assert user.scene.name == "line.sgy" and user.scene.after is None


@pytest.mark.slow
def test_dropped_components_become_one_data_set(user, demo_files, tmp_path):
    drop(user.window.data, *demo_files)
    user.settle()
    user.click_button(user.window.banner, "View")
    assert user.scene.gather.components == ("X", "Y", "Z") and len(states(user)) == 2
    for path in (write_line(tmp_path / "more.sgy"), tmp_path / "line.sgy"):
        drop(user.window, path)
        user.window.drop_menu.hide()
        user.from_menu(user.window.drop_menu, "Add to")
    assert list(states(user))[2:] == ["more"]


def test_a_file_that_is_in_doubt_or_broken_is_not_added_unseen(user, tmp_path):
    words = {"fldr": np.ones(24), "trid": np.array([12] * 22 + [13, 14])}
    (odd := tmp_path / "odd.sgy").write_bytes(segy_bytes(np.ones((24, 9)), 0.004, words, []))
    (broken := tmp_path / "broken.sgy").write_bytes(b"no traces")
    drop(user.window.data, broken)
    user.settle()
    assert "broken.sgy" in user.window.banner.text.text()
    drop(user.window.data, odd)
    user.settle()
    assert list(states(user)) == ["line"]
    user.click_button(user.window.files.dialog, "Add")
    assert list(states(user)) == ["line", "odd"]


@pytest.mark.slow
def test_removing_says_what_goes_too_and_is_undone(user, monkeypatch, tmp_path):
    asked = []
    monkeypatch.setattr(QMessageBox, "question", lambda *a: asked.append(a[2]) or QMessageBox.Yes)
    user.add_step("bandpass")
    keep(user, "first")
    user.on_data_set("first", "View")
    user.add_step("gain")
    keep(user, "second")
    whole = user.window.document.project
    user.on_data_set("first", "Remove")
    assert "second" in asked[0] and "Flow 2" in asked[0] and states(user) == {"line": "in view"}
    user.on_data_set("line", "Remove")
    assert "needs some data" in user.window.banner.text.text()
    user.press("Ctrl+Z")
    assert user.window.document.project == whole and user.scene.name == "first"


@pytest.mark.slow
def test_kept_results_are_named_for_what_they_are_and_restored(user):
    user.add_step("bandpass")
    user.add_step("ssa", rank="2")
    user.press("P")
    user.type(user.editor("rank").field, "1")
    user.press("P")
    assert list(states(user)) == ["line", "bandpass+ssa", "bandpass+ssa rank=1"]
    user.on_data_set("line", "Receiver gathers")
    user.on_data_set("bandpass+ssa", "Restore")
    assert user.steps[1].parameters["rank"] == 2 and user.scene.gather.label == "fldr 1"
    user.on_data_set("bandpass+ssa", "Noise-free")
    np.testing.assert_array_equal(user.scene.reference.samples, user.after)
    user.window.menus.actions["no reference"].trigger()
    user.settle()
    assert user.scene.reference is None
    user.on_data_set("bandpass+ssa", "Rename")
    user.type(user.window.data.tree.findChild(QLineEdit), "line")
    user.until(lambda: "taken" in user.window.banner.text.text())
    assert user.window.data.items["bandpass+ssa"].text(0) == "bandpass+ssa"


@pytest.mark.parametrize("moved", ["line", "other"])
@pytest.mark.slow
def test_a_project_opens_without_a_file_which_is_then_relinked(
    user, start, answers, tmp_path, moved
):
    drop(user.window.data, write_line(tmp_path / "other.sgy", 1))
    answers.append(str(tmp_path / "job"))
    user.settle()
    user.press("Ctrl+S")
    found = (tmp_path / f"{moved}.sgy").rename(tmp_path / "found.sgy")
    again = start()
    again.open(tmp_path / "job.qseis")
    if moved == "line":
        again.click_button(again.window.banner, "Open without it")
    assert states(again)[moved] == "missing" and "is missing" in again.window.banner.text.text()
    answers.append(str(found))
    if moved == "line":
        again.on_data_set("line", "Relink")
    else:
        again.click_button(again.window.banner, "Locate…")
        again.on_data_set("other", "View")
    assert states(again)[moved] == "in view" and again.scene.name == "found.sgy"


@pytest.mark.parametrize("harm", ["deleted", "damaged", "cleared"])
@pytest.mark.slow
def test_the_cache_is_rebuilt_under_an_open_window(user, answers, harm):
    user.press("PgDown")
    user.add_step("bandpass", fmax="50")
    expected = user.after
    keep(user, "kept")
    user.on_data_set("kept", "View")
    if harm == "deleted":
        shutil.rmtree(disk_cache.cache_folder())
    elif harm == "damaged":
        user.window.session.survey.files[0].path.write_bytes(b"damaged")
    else:
        answers.append(QMessageBox.Yes)
        user.window.menus.actions["cache"].trigger()
    user.press("PgDown") if harm != "cleared" else user.window.document.look(gather=1)
    user.settle()
    np.testing.assert_array_equal(user.scene.gather.samples, expected)
    assert [job.state for job in user.window.session.jobs.jobs] == ["done", "done"]


@pytest.mark.slow
def test_a_full_disk_is_told_and_the_job_resumes(user, monkeypatch):
    def fill(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    user.add_step("bandpass", fmax="45")
    keep(user, "kept")
    with monkeypatch.context() as patch:
        patch.setattr(OutputFiles, "write", fill)
        user.on_data_set("kept", "View")
    assert "No space left" in user.window.session.problem and states(user)["kept"] == "not computed"
    user.press("Ctrl+J")
    user.click(user.window.jobs.resume)
    assert user.scene.name == "kept" and not user.window.session.problem


@pytest.mark.slow
def test_a_parameter_takes_a_data_set_and_a_browsed_file_becomes_one(user, answers, tmp_path):
    user.add_step("register")
    answers.append(str(write_line(tmp_path / "ps.sgy", 1)))
    user.click(user.editor("ps").browse[0])
    assert user.steps[0].parameters["ps"] == "set:ps" and list(states(user)) == ["line", "ps"]
    user.on_data_set("ps", "Rename")
    user.type(user.window.data.tree.findChild(QLineEdit), "converted")
    user.until(lambda: user.editor("ps").field.currentText() == "converted")
    user.add_step("apply-warp")
    user.choose(user.editor("warp").field, "converted")
    assert [step.data_sets for step in user.steps] == [{"ps": "converted"}, {"warp": "converted"}]


@pytest.mark.slow
def test_gathers_stand_side_by_side_and_turn_as_a_page(user, tmp_path):
    navigator, survey = user.window.navigator, quatseis.open(tmp_path / "line.sgy")
    user.choose(navigator.gathers, "2")
    user.press("PgDown")
    both = np.concatenate([survey[2].samples, survey[3].samples], axis=1)
    np.testing.assert_array_equal(user.scene.gather.samples, both)
    assert navigator.gather_count.text() == "3–4 of 6"
    user.choose(navigator.gathers, "All")
    user.add_step("ssa")
    assert user.after.shape == (1, 72, 100) and not navigator.next.isVisible()
    user.click_button(user.window.flow.form, "Suggest parameters")
    assert user.window.document.undoable[-1][0] == "Suggest parameters"
