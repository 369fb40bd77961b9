import pytest
from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QApplication, QLabel

from layered_well import TIMES, write_files, write_line
from quatseis.project.storage import load_project

pytestmark = pytest.mark.slow


def findings(dialog):
    QApplication.processEvents()  # Qt shows new labels a moment later.
    return " ".join(each.text() for each in dialog.findChildren(QLabel) if each.isVisible())


def drawn(user):
    marks = user.canvas.frame.marks_of(user.scene.panels[0])
    return {mark.text: mark.points for mark in marks if mark.text}


def add_well(user, answers, files):
    user.window.menus.actions["Add a well…"].trigger()
    dialog = user.window.wells.dialog
    for kind, path in files.items():
        answers.append(str(path))
        user.click(dialog.browse[kind])
    return dialog


@pytest.fixture
def interpreter(start, tmp_path):
    user = start()
    user.open(write_line(tmp_path / "line.sgy", late=0.012, placed=False))
    return user


def test_the_dialog_previews_what_it_guessed_and_takes_corrections(interpreter, answers, tmp_path):
    user, window = interpreter, interpreter.window
    assert window.docks.by_name["wells"].isHidden()
    (table := tmp_path / "bare.txt").write_text("500 510\n1000 980")
    dialog = add_well(user, answers, {"time_depth": table})
    assert "Either column" in findings(dialog) and not dialog.use.isEnabled()
    boxes = dialog.previews["time_depth"].table.boxes
    user.choose(boxes[0], "two-way time in ms")
    user.choose(boxes[1], "depth below sea level in ft")
    assert "Give its trace" in findings(dialog)
    user.type(dialog.fields["trace"], "abc")
    assert "trace=abc is not valid" in findings(dialog) and not dialog.use.isEnabled()
    user.type(dialog.fields["trace"], "120")
    assert "The well lies at cdp 120" in findings(dialog)
    user.click(dialog.use)
    (well,) = window.document.project.wells
    assert (well.name, well.time_depth_columns) == ("bare", ("twt:ms", "tvdss:ft"))
    assert "has no sonic log" in window.wells.note.text() and not window.wells.best.isEnabled()
    assert drawn(user)["bare"][0, 0] == 19
    user.press("Ctrl+Z")
    assert window.docks.by_name["wells"].isHidden() and not drawn(user)


def test_a_well_is_tied_by_dragging_typing_or_the_button(interpreter, answers, tmp_path):
    user, window, files = interpreter, interpreter.window, write_files(tmp_path)
    dialog, dock = add_well(user, answers, files), window.wells
    user.type(dialog.fields["trace"], "120")
    user.click(dialog.use)

    def shift():
        return window.document.project.wells[0].shift

    window.menus.actions["Tie the well"].trigger()
    user.settle()
    view = next(plot.view for plot in dock.plots if plot.chart.x_label == "Synthetic")
    start = dock.graphics.mapFromScene(view.sceneBoundingRect().center())
    user.drag(start, start + QPoint(0, 20), widget=dock.graphics.viewport())
    assert shift() == pytest.approx(0.02 * view.viewPixelSize()[1], abs=0.001)
    assert drawn(user)["Sand"][0, 1] == pytest.approx(TIMES[1] + shift(), abs=1e-4)
    user.press("Ctrl+Z")
    assert shift() == 0 == dock.shift.value()
    user.type(dock.shift, "-2")
    assert shift() == -0.002 and dock.correlation.text().startswith("Correlation -0.")
    user.click(dock.best)
    assert shift() == 0.012 and dock.tracks.tie.correlation > 0.98
    user.choose(dock.settings.choices["polarity"], "Reversed")
    assert dock.tracks.tie.correlation < -0.98

    answers.append(str(saved := tmp_path / "p.qseis"))
    user.press("Ctrl+S")
    assert load_project(saved).wells == window.document.project.wells
    (elsewhere := tmp_path / "logs").mkdir()
    answers.append(str(files["logs"].rename(elsewhere / "test.las")))
    user.open(saved)
    assert "test.las cannot be read" in dock.note.text()
    user.click_button(window.banner, "Locate…")
    assert dock.tracks.tie.shift == 0.012 and "Sand" in drawn(user)


def test_the_dock_keeps_its_width_when_the_tie_comes_back(interpreter, answers, tmp_path):
    user, dock = interpreter, interpreter.window.docks.by_name["wells"]
    user.click(add_well(user, answers, write_files(tmp_path)).use)
    width = dock.width()
    user.click(user.window.wells.enlarge)
    user.click(user.window.main_area.back)
    assert user.window.document.project.wells and dock.width() == width
