"""Ranges and maps, set as a user would."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from quatseis.figures.scaling.colour_tables import table
from quatseis.project.storage import load_project, save_project


def bar_of(user, cell=-1):
    return user.canvas.frame.bars_of(user.canvas.cells[cell].panel)[0]


def click_bar(user):
    rect = user.canvas.cells[-1].rect
    user.click_canvas(QPoint(round(rect.right()) + 15, round(rect.center().y())))
    assert user.window.display.scale_popup.isVisible()
    return user.window.display.scale_popup.editor


def test_a_range_is_typed_at_the_colour_bar_and_saved(user, tmp_path):
    automatic, editor = bar_of(user).span, click_bar(user)
    user.type(editor.ends[1], "2")
    assert bar_of(user).span == (-2, 2) and "range -2 to 2" in user.canvas.frame.note
    user.type(editor.ends[0], "0")
    assert bar_of(user).span == (0, 2) and not editor.symmetric.isChecked()
    for text, reason in (("3", "must rise"), ("two", "not a usable number"), ("inf", "usable")):
        user.type(editor.ends[0], text)
        assert reason in editor.message.text() and editor.message.isVisible()
        assert bar_of(user).span == (0, 2) and editor.ends[0].text() == "0"
    user.choose(editor.colours, "Viridis")
    np.testing.assert_array_equal(bar_of(user).colours, table("viridis"))
    save_project(user.window.document.project, tmp_path / "a.qseis")
    assert load_project(tmp_path / "a.qseis").view == user.view
    editor.ends[0].selectAll()
    for key in (Qt.Key.Key_Delete, Qt.Key.Key_Return):
        QTest.keyClick(editor.ends[0], key)
    user.settle()
    assert bar_of(user).span == (automatic[0], 2)
    user.click(editor.automatic)
    assert bar_of(user).span == automatic and not user.view.colour_scales


def test_a_range_is_dragged_on_the_histogram(user):
    editor, (_, clip), picture = click_bar(user), bar_of(user).span, user.picture(0)
    histogram = editor.histogram

    def drag(start, end):
        user.drag(*(QPoint(round(histogram.pixel(x)), 30) for x in (start, end)), widget=histogram)

    drag(clip, clip / 2)
    assert bar_of(user).span == pytest.approx((-clip / 2, clip / 2), rel=0.05)
    assert user.picture(0) != picture
    editor.symmetric.click()
    drag(-clip / 2, clip / 4)
    assert bar_of(user).span == pytest.approx((clip / 4, clip / 2), rel=0.08)


def test_the_f_k_plot_takes_a_range_in_decibels_without_new_spectra(user):
    fk = user.window.fk
    user.press("Ctrl+3")
    levels = fk.sheet.charts[0].levels
    user.click(fk.colours)
    user.type(fk.scale_popup.editor.ends[0], "-20")
    chart = fk.sheet.charts[0]
    assert fk.sheet.bar.span == (-20, 0) and chart.levels is levels
    assert (chart.image[levels < -20] == table("magma")[0]).all()


@pytest.mark.slow
def test_each_attribute_keeps_its_own_range_and_map(user):
    user.add_step("monogenic")
    bar = user.window.attributes
    user.choose(bar.name, "Coherence")
    usual, picture = bar_of(user).span, user.picture(1)
    user.click(bar.colours)
    editor = bar.scale_popup.editor
    user.type(editor.ends[0], "0.8")
    user.choose(editor.colours, "Magma")
    assert bar_of(user).span == (0.8, usual[1]) and user.picture(1) != picture
    bar.scale_popup.close()
    user.choose(bar.name, "Phase")
    assert bar_of(user).shading.colours == "viridis" and bar_of(user).span[0] == 0
    user.choose(bar.name, "Coherence")
    assert (bar_of(user).span[0], bar_of(user).shading.colours) == (0.8, "magma")
