"""The velocity tool, from shots to a stack that the command line repeats."""

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest
from typer.testing import CliRunner

import quatseis
from quatseis.cli.main import app
from quatseis.formats.segy.create import segy_bytes
from quatseis.project.storage import save_project
from quatseis.synthetic.events import add_noise, render
from quatseis.synthetic.moveout import DT, converted_times

pytestmark = pytest.mark.slow

TRUTH = [(0.4, 1800), (0.9, 2400)]


def line_file(path, events_at):
    """Eight shots into 24 channels on both sides."""
    shot, channel = np.divmod(np.arange(8 * 24), 24)
    offsets = 100.0 * channel - 1150
    events = [(times, np.ones((1, len(shot))), 25.0) for times in events_at(offsets)]
    words = {"fldr": 1 + shot, "cdp": 101 + shot + channel % 2, "offset": offsets}
    path.write_bytes(segy_bytes(add_noise(render(events, 320, DT), 10)[0], DT, words, []))
    return path


def pixel(tool, track, across, down):
    QTest.qWait(10)  # pyqtgraph lays the plots out once they are shown.
    return tool.graphics.mapFromScene(
        tool.graphics.tracks[track].view.mapViewToScene(QPointF(across, down))
    )


def click(user, tool, *where, button=Qt.MouseButton.LeftButton):
    QTest.mouseClick(tool.graphics.viewport(), button, pos=pixel(tool, *where))
    user.settle()


def press(user, tool, key, modifier=Qt.KeyboardModifier.NoModifier):
    QTest.keyClick(tool.graphics, key, modifier)
    user.settle()


def test_from_shots_to_picks_a_stack_and_a_residual_analysis(start, tmp_path, answers):
    user = start()
    user.open(line_file(tmp_path / "line.sgy", lambda x: [np.hypot(t, x / v) for t, v in TRUTH]))
    window, document = user.window, user.window.document
    assert window.velocities.tool is None
    user.add_step("bandpass", fmax="70")
    user.add_step("velocity analysis")
    tool = window.velocities.tool
    picker = tool.picker
    user.until(lambda: picker.analysis and window.session.survey.gather_key == ("cdp",))
    user.settle()
    assert [step.method for step in document.project.data_set.steps] == ["bandpass"]

    picker.go_to(4)
    user.settle()
    click(user, tool, "semblance", 2600, 400)
    wrong = picker.analysis.pictures["stack"].pixels
    user.drag(
        pixel(tool, "semblance", 2600, 400),
        pixel(tool, "semblance", 1800, 400),
        widget=tool.graphics.viewport(),
    )
    assert not np.array_equal(picker.analysis.pictures["stack"].pixels, wrong)
    user.choose(tool.pages, "Constant")
    click(user, tool, "constant", 2300, 900)
    assert picker.own[1].velocity == 2250
    press(user, tool, Qt.Key.Key_Right)
    assert picker.own[1].velocity == 2261
    press(user, tool, Qt.Key.Key_Delete)
    np.testing.assert_allclose([each[:2] for each in picker.own], TRUTH[:1], rtol=0.02)
    click(user, tool, "semblance", 1800, 400, button=Qt.MouseButton.RightButton)
    assert not picker.own
    user.press("Ctrl+Z")
    by_hand = picker.own
    assert len(by_hand) == 1

    user.type(tool.boxes["stride"], "3")
    user.from_menu(tool.automatic.menu(), "The whole line")
    assert picker.own == by_hand and picker.settled.places == [(102,), (105,), (108,)]
    press(user, tool, Qt.Key.Key_PageDown, Qt.KeyboardModifier.ControlModifier)
    np.testing.assert_allclose([each[:2] for each in picker.own], TRUTH, rtol=0.02)
    user.choose(tool.pages, "Velocity over")
    assert picker.analysis.pictures["field"].scale == pytest.approx((1800, 2400), rel=0.02)

    picks = picker.settled
    answers += [str(tmp_path / "table.csv")] * 2
    user.from_menu(tool.set_menu, "Export")
    user.from_menu(tool.set_menu, "Import")
    assert picker.settled.name == "table" and picker.settled.digest == picks.digest

    user.click(tool.stack)
    assert [step.method for step in user.steps] == ["gain", "nmo", "stack"]
    assert window.main_area.chart is None and window.spectrum.isVisible()
    save_project(document.project, tmp_path / "line.qseis")
    ran = CliRunner().invoke(
        app, ["run", str(tmp_path / "line.qseis"), "-o", str(tmp_path / "out")]
    )
    assert ran.exit_code == 0, ran.output
    written = quatseis.read(tmp_path / "out" / "line.sgy", gather_key="none")
    np.testing.assert_array_equal(written.samples, user.after)

    project = document.project.with_steps(user.steps[:2])
    document.switch("Keep", project.with_result_kept("flat", project.recipe).viewing("flat"))
    user.settle()
    window.menus.actions["Pick velocities"].trigger()
    picker.go_to(7)
    user.until(lambda: picker.analysis and picker.analysis.request.index == 7)
    user.from_menu(tool.set_menu, "Clear")
    user.from_menu(tool.automatic.menu(), "This gather")
    np.testing.assert_allclose([each[:2] for each in picker.own], TRUTH, rtol=0.02)
    user.click(tool.stack)
    assert [step.parameters.get("inverse") for step in user.steps] == [True, False, None]
    assert not window.session.problem


def test_a_converted_wave_gets_its_velocity_and_vp_vs_from_the_map(start, tmp_path):
    user = start()
    user.open(line_file(tmp_path / "ps.sgy", lambda x: [converted_times([(500, 2500, 1000)], x)]))
    user.add_step("nmo")
    user.click_button(user.window.flow, "Pick velocities")
    tool = user.window.velocities.tool
    user.from_menu(tool.set_menu, "New PS")
    click(user, tool, "semblance", 1620, 700)
    click(user, tool, "vp_vs", 1581, 2.5)
    np.testing.assert_allclose(tool.picker.own, [(0.7, 1581, 2.5)], rtol=0.02)
    assert tool.graphics.tracks["vp_vs"].value_at(QPointF(1581, 2.5)) > 0.8
    assert user.steps[0].parameters["velocity"] == "picks:PS"
    assert user.steps[0].parameters["vp_vs"] == "picked"


def test_a_step_that_needs_the_section_is_moved_to_the_kept_stack(start, tmp_path):
    user = start()
    user.open(line_file(tmp_path / "line.sgy", lambda x: [np.hypot(0.4, x / 1800)]))
    user.window.data_sets.sort("line", "midpoint")
    user.settle()
    user.add_step("nmo", velocity="1800")
    user.add_step("stack")
    user.add_step("fxdecon")
    user.click_button(user.window.flow.form.remedies, "Keep the stack, and go on from it")
    user.until(lambda: user.scene and user.scene.gather.trace_count == 9)
    kept = user.window.document.project.data_set
    assert [step.method for step in (*kept.steps, *user.steps)] == ["nmo", "stack", "fxdecon"]
    assert not user.window.session.problem


@pytest.mark.slow
def test_a_migration_goes_after_the_stack_whichever_step_is_selected(start, tmp_path):
    user = start()
    user.open(line_file(tmp_path / "line.sgy", lambda x: [np.hypot(0.4, x / 1800)]))
    user.window.data_sets.sort("line", "midpoint")
    user.settle()
    user.add_step("nmo", velocity="1800")
    user.add_step("stack")
    user.click_row(user.window.flow.steps, user.window.flow.steps.item(0))
    user.add_step("migrate")
    user.until(lambda: user.scene and user.scene.gather.trace_count == 9)
    kept = user.window.document.project.data_set
    assert [step.method for step in (*kept.steps, *user.steps)] == ["nmo", "stack", "migrate"]
