"""Everything in the window follows the file, gather and component in view."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QMessageBox

from quatseis_desktop.dialogs.exporting import ExportDialog
from segy_builder import build, noise


def shots(path, numbers):
    build(path, noise(8 * len(numbers), 64), fldr=np.repeat(numbers, 8))
    return path


@pytest.mark.slow
def test_the_navigator_goes_to_the_typed_key(start, tmp_path):
    user = start()
    user.open(shots(tmp_path / "line.sgy", [1000, 1001, 1300, 1599, 2]))
    box, banner = user.window.navigator.gather, user.window.banner.text
    for typed, number in (("1300", 1300), ("2", 2), ("#1", None), ("1599", 1599)):
        user.type(box, typed)
        assert user.scene.gather.label == f"fldr {number or box.text()}"
        assert number or user.view.gather == 0
    user.type(box, "1290")
    assert box.text() == "1300" and "No gather has fldr 1290" in banner.text()
    user.type(box, "last")
    assert box.text() == "1300" and "Type its fldr" in banner.text()
    user.press("PgDown")
    assert box.text() == "1599"


@pytest.mark.slow
def test_the_readout_follows_paging_under_a_still_pointer(start, tmp_path):
    user, (inlines, crosslines) = start(), np.indices((6, 7)).reshape(2, -1) + 1
    build(tmp_path / "cube.sgy", noise(42, 64), iline=inlines, xline=crosslines)
    user.open(tmp_path / "cube.sgy")
    user.window.document.look(planes="slice")
    user.settle()
    QTest.mouseMove(user.canvas, user.pixel(3, 3))
    for _ in range(2):
        time = 1e3 * user.scene.gather.times[user.scene.position[-1]]
        assert f" {time:g} ms" in user.window.status.readout.text()
        user.press("PgDown")


@pytest.mark.slow
def test_no_dock_keeps_what_it_showed_of_the_last_file(user, answers, tmp_path):
    window = user.window
    user.add_step("bandpass")
    user.press("Ctrl+7", "Ctrl+9")
    window.sweep.count.setValue(2)
    user.click(window.sweep.run)
    for name in ("fk", "checks"):
        window.docks.bring_up(name)
        user.settle()
    assert window.fk.sheet.rows and window.checks.sheet.rows and window.headers.model.rowCount()
    left = []
    charts = window.fk, window.checks, window.spectrum

    def note_what_is_left():
        if window.session.scene is None:
            tables = window.headers.model.rowCount(), window.sweep.results.topLevelItemCount()
            left.append([*(len(chart.sheet.rows) for chart in charts), *tables])

    window.session.scene_changed.connect(note_what_is_left)
    answers.append(QMessageBox.StandardButton.Discard)
    user.open(shots(tmp_path / "other.sgy", [1, 2]))
    assert left == [[0] * 5] and not window.fk.sheet.rows


@pytest.mark.slow
def test_ticking_an_attribute_moves_no_row(start, tmp_path):
    user = start()
    build(tmp_path / "line.sgy", noise(32, 64))
    user.open(tmp_path / "line.sgy")
    user.add_step("monogenic")
    session = user.window.session
    shown = session.survey, user.scene, user.scene.recipe, session
    dialog = ExportDialog(user.window, tmp_path, *shown)
    dialog.show()
    user.settle()
    listed = dialog.attributes

    def rows():
        return [listed.visualItemRect(listed.item(row)) for row in range(listed.count())]

    first = rows()
    every = {row: listed.item(row).data(Qt.ItemDataRole.UserRole) for row in range(listed.count())}
    others = [row for row, name in every.items() if name][1:4]  # A heading has no name.
    for row in (*others, 0):
        at = QPoint(10, first[row].center().y())
        QTest.mouseClick(listed.viewport(), Qt.MouseButton.LeftButton, pos=at)
        user.settle()
        assert [(r.top(), r.height()) for r in rows()] == [(r.top(), r.height()) for r in first]
    assert dialog.attribute_names == [every[row] for row in others]
