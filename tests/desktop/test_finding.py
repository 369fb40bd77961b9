"""Finding a method, and the manual's page on it."""

import sys

import pytest
from PySide6.QtCore import Qt, QUrl
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QToolButton

from cases import ON_A_CUBE, ON_A_MODEL
from quatseis.framework.declaration import TASKS
from quatseis.framework.registry import all_methods
from quatseis.project.storage import load_preset
from quatseis_desktop.menu_entry import set_menu_entry
from quatseis_desktop.panels.two_line_tree import DETAIL
from quatseis_resources import FOLDER


def listed(picker):
    return {offer.name: offer.objection for offer in picker.listed}


@pytest.mark.slow
def test_the_picker_leads_by_task_and_says_what_does_not_fit(user):
    picker, seen = user.window.flow.picker, {}
    user.click(user.window.flow.add)
    assert picker.isVisible() and picker.current.name == "denoise"
    assert {"qssa", "qfxdecon", "deblend", "monogenic"} <= set(list(listed(picker))[:6])
    pages = [picker.tasks.item(row).text() for row in range(picker.tasks.count())]
    assert pages[-1] == "More…" and not {TASKS["image"], TASKS["stack"]} & set(pages)
    for _ in range(1 + len(TASKS)):
        seen |= listed(picker)
        QTest.keyClick(picker.search, Qt.Key.Key_Right)
    presets = {path.name for path in (FOLDER / "presets").iterdir()} - {"ground-roll.qflow"}
    assert set(seen) == {*all_methods(), "blend+deblend", *presets}
    unfit = {name for name, objection in seen.items() if objection}
    assert unfit == {*ON_A_CUBE, *ON_A_MODEL, "bin", "pz-sum"}
    QTest.keyClicks(picker.search, "tensor comp")
    assert "two or more spatial axes" in picker.details.text()
    user.type(picker.search, "no such thing")
    assert picker.isVisible() and not user.steps
    picker.search.clear()
    QTest.keyClick(picker.search, Qt.Key.Key_Down)
    row = picker.methods.visualItemRect(picker.methods.currentItem())
    QTest.mouseClick(picker.methods.viewport(), Qt.MouseButton.LeftButton, pos=row.center())
    assert [step.method for step in user.steps] == ["qssa"] and not picker.isVisible()


@pytest.mark.slow
def test_a_preset_is_found_in_the_picker(user):
    user.click(user.window.flow.add)
    user.type(user.window.flow.picker.search, "raw land shot")
    preset = load_preset(FOLDER / "presets" / "raw-land-shot.qflow")
    assert [step.method for step in user.steps] == [step.method for step in preset.steps]
    assert "-100 ms" in user.window.flow.steps.item(2).data(DETAIL)


@pytest.mark.slow
def test_a_method_is_judged_on_what_the_steps_before_it_give(user):
    user.add_step("stack")
    user.click(user.window.flow.add)
    assert "denoise" not in listed(user.window.flow.picker)
    QTest.keyClicks(user.window.flow.picker.search, "denoise")
    assert "at least 6 traces" in listed(user.window.flow.picker)["denoise"]
    user.window.flow.picker.hide()
    user.click(user.window.flow.swap)
    QTest.keyClicks(user.window.flow.picker.search, "denoise")
    assert listed(user.window.flow.picker)["denoise"] == ""


@pytest.mark.slow
def test_the_manual_opens_at_the_page_of_a_step_and_is_searched(user):
    user.add_step("denoise")
    buttons = user.window.flow.form.area.widget().findChildren(QToolButton)
    user.click(next(each for each in buttons if each.toolTip() == "Read the manual"))
    manual = user.window.manual
    assert manual.page.toPlainText().startswith("Denoising with no parameters")
    manual.page.anchorClicked.emit(QUrl("../batch.md#resuming"))
    assert manual.pages.currentItem().text() == "Running a whole survey"
    assert manual.page.verticalScrollBar().value() > 0
    user.type(manual.search, "supershot")
    assert manual.page.textCursor().selectedText().lower() == "supershot"
    assert manual.pages.isRowHidden(1)


@pytest.mark.skipif(sys.platform != "linux", reason="desktop entries are Linux's")
def test_the_menu_entry_is_added_and_removed(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    monkeypatch.setattr(sys, "executable", "/opt/my $tools/100%/python")
    set_menu_entry(True)
    entry = tmp_path / "applications" / "quatseis.desktop"
    assert 'Exec="/opt/my \\\\$tools/100%%/python" -m quatseis_desktop %F' in entry.read_text()
    assert "*.qseis" in (tmp_path / "mime" / "packages" / "quatseis.xml").read_text()
    set_menu_entry(False)
    assert not entry.exists() and not list(tmp_path.rglob("quatseis.*"))
