"""Picking, killing and following advice in the window."""

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

import quatseis
from quatseis.formats.options import ReadOptions
from quatseis.project.examples import write_example
from quatseis.project.storage import load_project
from quatseis_resources import FOLDER


@pytest.fixture
def vsp(start, tmp_path):
    """The spinning VSP's files, with no step yet."""
    user = start()
    user.open(*sorted(write_example("vsp", tmp_path, False).parent.glob("*.sgy")))
    return user


def export(user, folder):
    user.press("Ctrl+E")
    user.type(user.window.exports.dialog.path, str(folder))
    return quatseis.read(*sorted(folder.glob("*.sgy")))


@pytest.mark.slow
def test_one_click_orients_the_sensors_and_the_export_says_so(vsp, tmp_path):
    vsp.add_step("qssa")
    assert "horizontals turn" in vsp.window.flow.form.message.text()
    vsp.click_button(vsp.window.flow.form, "Orient the sensors")
    assert [step.method for step in vsp.steps] == ["first-breaks", "rotate", "qssa"]
    assert vsp.scene.gather.components == ("R", "T", "Z") and not vsp.scene.after.notices
    assert vsp.scene.gather.axes[0].name == "gelev"
    written = export(vsp, tmp_path / "out")
    assert [written.header("trid", c)[0] for c in range(3)] == [17, 16, 15]
    np.testing.assert_array_equal(written.samples, vsp.after)


@pytest.mark.slow
def test_one_click_picks_for_a_step_that_lacks_first_breaks(vsp):
    vsp.add_step("bandpass")
    vsp.add_step("rotate")
    assert "needs first breaks" in vsp.window.flow.form.message.text()
    vsp.click_button(vsp.window.flow.form, "Pick the first breaks")
    assert [step.method for step in vsp.steps] == ["bandpass", "first-breaks", "rotate"]
    assert vsp.scene.gather.components == ("R", "T", "Z") and not vsp.window.session.problem


@pytest.mark.slow
def test_a_check_is_labelled_by_depth_as_the_gather_is(vsp):
    vsp.add_step("ssa")
    vsp.window.menus.actions["dock checks"].trigger()
    vsp.choose(vsp.window.checks.check, "Energy removed")
    chart, depths = vsp.window.checks.sheet.rows[0][0], vsp.scene.gather.header("gelev")
    assert chart.x_label == "gelev (m)" and f"trace 3, gelev {depths[2]:g} " in chart.readout(3, 0)
    places, texts = zip(*chart.ruler.ticks(chart.x_range, 6), strict=True)
    np.testing.assert_allclose(
        np.interp(places, 1 + np.arange(len(depths)), depths), np.float64(texts)
    )


@pytest.mark.slow
def test_picks_are_corrected_by_hand_and_saved(vsp, answers, tmp_path):
    vsp.add_step("first-breaks")
    automatic = vsp.scene.gather.picks.copy()
    vsp.drag(vsp.pixel(10, 0.2), vsp.pixel(14, 0.3))
    picks = vsp.scene.gather.picks
    np.testing.assert_allclose(picks[10:15], np.linspace(0.2, 0.3, 5), atol=0.006)
    np.testing.assert_array_equal(picks[15:], automatic[15:])
    QTest.mouseClick(
        vsp.canvas, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.ShiftModifier, vsp.pixel(30, 0.5)
    )
    vsp.settle()
    assert np.isnan(vsp.scene.gather.picks[30])
    answers.append(str(tmp_path / "a.qseis"))
    vsp.press("Ctrl+S")
    assert len(load_project(tmp_path / "a.qseis").steps[0].parameters["corrections"][""]) == 6
    vsp.click_button(vsp.window.flow.form, "Clear this gather's marks")
    np.testing.assert_array_equal(vsp.scene.gather.picks, automatic)


@pytest.mark.slow
def test_a_region_can_follow_the_picks(vsp):
    vsp.add_step("first-breaks")
    vsp.add_step("mute")
    vsp.choose(vsp.editor("zone").field, "all")
    picks = vsp.scene.gather.picks
    vsp.press("R")
    vsp.drag(vsp.pixel(5, picks[30] - 0.06), vsp.pixel(55, picks[30] + 0.06))
    vsp.window.docks.bring_up("regions")
    vsp.settle()
    vsp.click(vsp.window.regions.from_picks)
    vsp.choose(vsp.window.flow.form.region, "Window")
    for trace in (15, 45):
        muted = vsp.scene.gather.times[vsp.after[0, trace] == 0]
        assert muted.mean() == pytest.approx(picks[trace], abs=0.005)


@pytest.mark.slow
def test_a_click_kills_a_trace_and_another_revives_it(vsp, tmp_path):
    vsp.add_step("ssa")
    vsp.press("T")
    vsp.click_canvas(vsp.pixel(20, 0.4))
    assert [step.method for step in vsp.steps] == ["edit-traces", "ssa"]
    assert not vsp.after[0, 20].any() and vsp.after[1, 20].any()
    assert "killed" in vsp.scene.readout(vsp.scene.planes[0], (20, 0.4))
    assert np.argwhere(export(vsp, tmp_path / "out").dead).tolist() == [[0, 20]]
    vsp.click_canvas(vsp.pixel(20, 0.7))
    assert vsp.after[0, 20].any()


@pytest.mark.slow
def test_a_kill_follows_its_trace_when_the_file_is_sorted_anew(user):
    user.press("T")
    user.click_canvas(user.pixel(20, 0.4))
    document = user.window.document
    options = ReadOptions.checked({"gather_key": "offset", "sort": "-fldr"})
    document.edit("Sort", document.project.with_options(options))
    document.look(gather=20)
    user.settle()
    assert user.scene.gather.label == "offset -900"
    assert np.argwhere(~user.after.any(axis=-1)).tolist() == [[0, 3]]
    user.click_canvas(user.pixel(3, 0.4))
    assert user.steps[0].parameters["killed"] == {}


@pytest.mark.slow
def test_a_pick_on_a_flattened_gather_moves_that_pick_alone(vsp):
    vsp.add_step("first-breaks")
    vsp.add_step("shift")
    vsp.press("B")
    vsp.click_canvas(vsp.pixel(20, 0.03))
    assert np.flatnonzero(np.abs(vsp.scene.gather.picks) > 1e-6).tolist() == [20]


@pytest.mark.slow
def test_marks_stay_ahead_of_a_new_step_and_pass_into_a_preset(vsp):
    for tool in "BT":
        vsp.press(tool)
        vsp.click_canvas(vsp.pixel(20, 0.4))
    vsp.add_step("mute")
    assert [step.method for step in vsp.steps] == ["edit-traces", "first-breaks", "mute"]
    killed, picked = vsp.steps[0].parameters["killed"], vsp.steps[1].parameters["corrections"]
    assert killed[""][0][:2] == ["X", 20]
    vsp.window.flow.load_preset(FOLDER / "presets" / "vsp.qflow")
    assert vsp.steps[0].parameters["killed"] == killed
    assert vsp.steps[1].parameters["corrections"] == picked
    vsp.window.flow.load_preset(FOLDER / "presets" / "automatic-rank.qflow")
    assert "no place for your marks" in vsp.window.banner.text.text()


def mute_ends(user):
    return user.scene.gather.times[(user.after[0] != 0).argmax(axis=-1)]


def sort_by(user, **options):
    document = user.window.document
    document.edit("Sort", document.project.with_options(ReadOptions.checked(options)))


@pytest.mark.slow
def test_a_mute_drawn_against_offset_follows_to_the_next_shot_and_a_new_sorting(user):
    user.press("M")
    user.click_canvas(user.pixel(90, 0.2))
    user.click_canvas(user.pixel(150, 1.2))
    user.drag(user.pixel(150, 1.2), user.pixel(150, 0.8))
    np.testing.assert_allclose(user.steps[0].parameters["line"], [[150, 0.2], [1050, 0.8]], 0.03)
    user.type(user.editor("line").field.lineEdit(), "150:200, 1050:800")
    for change in (lambda: user.press("PgDown"), lambda: sort_by(user, gather_key="offset/600")):
        change()
        user.settle()
        offsets = user.scene.gather.header("offset")
        np.testing.assert_allclose(mute_ends(user), 0.1 + np.abs(offsets) / 1500, atol=0.005)


@pytest.mark.slow
def test_a_bottom_mute_is_a_step_of_its_own_and_shift_takes_a_point_away(user):
    user.press("M")
    user.drag(user.pixel(80, 0.1), user.pixel(150, 0.8))
    user.press("Shift+M")
    user.drag(user.pixel(80, 1.5), user.pixel(150, 2.0))
    assert [step.parameters["zone"] for step in user.steps] == ["above", "below"]
    QTest.mouseClick(
        user.canvas,
        Qt.MouseButton.LeftButton,
        Qt.KeyboardModifier.ShiftModifier,
        user.pixel(150, 1),
    )
    user.settle()
    assert user.after[0, :, 360].all() and not user.after[0, :, 380:].any()


def test_a_window_starts_in_offsets_and_can_count_positions_instead(user):
    panel = user.window.regions
    user.drag(user.pixel(100, 0.4), user.pixel(165, 1.2))
    box = user.scene.window
    assert panel.counts.currentText() == "offset" and "goes on beyond" in panel.hint.text()
    assert [panel.corners.item(row, 0).text() for row in (0, 1)] == ["300", "≥ 1185"]
    user.choose(panel.counts, "positions")
    assert user.scene.window == box and panel.corners.item(0, 0).text() == "101"
    user.choose(panel.counts, "offset")
    panel.corners.item(1, 0).setText("900")
    assert user.scene.window[0] == slice(100, 141) and not user.scene.region.counts[0].open_above


@pytest.mark.slow
def test_a_kill_lands_on_its_trace_among_gathers_side_by_side_with_one_step_on_show(user):
    user.add_step("bandpass")
    user.window.document.select(0, show=True)
    user.window.document.look(gathers=2)
    user.settle()
    user.press("T")
    clicked = round(user.canvas.cells[0].place(at := user.pixel(180, 0.4))[0])
    user.click_canvas(at)
    assert [step.method for step in user.steps] == ["edit-traces", "bandpass"]
    assert user.view.step == 1 and list(user.steps[0].parameters["killed"]) == ["fldr 102"]
    assert np.argwhere(~user.after.any(axis=-1)).tolist() == [[0, clicked]]


@pytest.mark.slow
def test_a_mute_goes_to_the_side_of_the_moveout_on_which_it_was_drawn(user):
    user.add_step("nmo", velocity="2000")
    user.press("M")
    user.click_canvas(user.pixel(100, 0.3))
    assert [step.method for step in user.steps] == ["nmo", "mute"]
    user.window.document.select(0, show=True)
    user.settle()
    user.click_canvas(user.pixel(100, 0.3, cell=0))
    assert [step.method for step in user.steps] == ["mute", "nmo", "mute"]
