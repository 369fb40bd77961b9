import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtTest import QTest

from quatseis_desktop.dialogs.shortcuts import ShortcutDialog
from segy_builder import build, noise


def test_keys_change_the_picture_and_never_the_data(user):
    user.add_step("qssa")
    after, seen = user.after, [user.picture(2)]
    for key in ("W", "W", "W", "+", "]", "C"):
        user.press(key)
        assert user.picture(2) not in seen, key
        seen.append(user.picture(2))
    assert (user.view.mode, user.view.gain_db, user.view.component) == ("overlay", 3, 1)
    assert user.scene.captions.title("difference") == "Difference +3 dB" and user.after is after


def test_display_settings_are_labelled_and_the_clip_can_be_locked(user):
    display = user.window.display
    user.type(display.agc, "300")
    display.reverse.click()
    user.settle()
    assert "AGC 300 ms" in user.canvas.frame.note and "polarity reversed" in user.canvas.frame.note
    clips = user.canvas.frame.clips
    display.lock.click()
    user.press("PgDown")
    assert user.canvas.frame.clips == clips
    display.lock.click()
    user.settle()
    assert user.canvas.frame.clips != clips


@pytest.mark.slow
def test_zoom_is_kept_from_gather_to_gather(user):
    user.press("Z")
    user.drag(user.pixel(40, 0.5), user.pixel(80, 1.0))
    user.press("PgDown", "Right")
    assert user.scene.gather.label == "fldr 102" and user.canvas.cells[0].across == pytest.approx(
        (46, 86)
    )
    user.drag(user.pixel(60, 0.7), user.pixel(70, 0.7), Qt.MouseButton.RightButton)
    assert user.canvas.cells[0].across == pytest.approx((36, 76), abs=0.2)
    user.press("Home")
    assert user.canvas.cells[0].across == (-0.5, 159.5)


@pytest.mark.slow
def test_flip_and_wipe_stay_in_one_place(user):
    user.add_step("qssa")
    user.press("1")
    rect, before = user.canvas.cells[0].rect, user.picture(0)
    user.press("Space")
    after = user.picture(0)
    assert after != before and user.canvas.cells[0].rect == rect and len(user.canvas.cells) == 1
    user.press("X")
    user.drag(rect.center().toPoint(), rect.center().toPoint() + QPoint(100, 0))
    wiped, edge = user.picture(0), round(user.view.wipe * rect.width())
    assert edge == pytest.approx(rect.width() / 2 + 100, abs=2)
    assert wiped.copy(0, 0, 200, 99) == before.copy(0, 0, 200, 99)
    assert wiped.copy(edge + 9, 0, 50, 99) == after.copy(edge + 9, 0, 50, 99)


def test_all_components_as_rows_and_the_cursors_readout(user):
    user.click(user.window.navigator.components.button(3))
    assert [cell.plane.component for cell in user.canvas.cells] == [0, 1, 2]
    at = user.pixel(100, 1.0, cell=1)
    QTest.mouseMove(user.canvas, at)
    sample = round(user.canvas.cells[1].place(QPointF(at))[1] / 0.004)
    text = user.window.status.readout.text()
    assert "offset 300" in text and text.endswith(
        f"{user.scene.gather.samples[1, 100, sample]:.4g}"
    )


@pytest.mark.slow
def test_a_cube_has_linked_slices_and_sections(start, tmp_path):
    user, cells = start(), np.arange(20 * 16)
    user.open(
        build(tmp_path / "a.sgy", noise(320, 50), iline=100 + cells // 16, xline=7 + cells % 16)
    )
    user.add_step("vfkt")
    user.choose(user.window.navigator.large, "Equal")
    assert len(user.canvas.cells) == len(user.canvas.frame.images) == 9
    user.click_canvas(user.pixel(3, 12))
    user.press("PgDown")
    assert [user.scene.plane_title(plane) for plane in user.scene.planes] == [
        "104 ms",
        "iline 112",
        "xline 10",
    ]
    user.choose(user.window.navigator.large, "Large slice")
    user.drag(user.pixel(2, 4), user.pixel(12, 16))
    user.choose(user.window.flow.form.region, "Window")
    changed = (user.after != user.scene.gather.samples).any(axis=(0, 3))
    assert changed[5:16, 3:12].all() and changed.sum() == changed[4:17, 2:13].sum()
    user.choose(user.window.navigator.planes, "One iline")
    user.press("PgUp")
    assert [user.scene.plane_title(plane) for plane in user.scene.planes] == ["iline 111"]


@pytest.mark.slow
def test_dragging_a_band_edge_sets_fmax(user):
    user.add_step("qssa", fmax="100")
    viewer = user.window.spectrum
    start, end = (
        viewer.graphics.mapFromScene(viewer.plots[0].view.mapViewToScene(QPointF(hz, -10)))
        for hz in (100, 60)
    )
    user.drag(start, end, widget=viewer.graphics.viewport())
    assert user.steps[0].parameters["fmax"] == pytest.approx(60, abs=2)


@pytest.mark.slow
def test_fk_quaternion_spectra_and_singular_values(user):
    user.add_step("qssa")
    user.press("Ctrl+3")
    charts = [row[0] for row in user.window.fk.sheet.rows]
    assert len(charts) == 3 and charts[0].readout(0.01, 20).endswith("2000 m/s")
    assert charts[0].x_range[1] == pytest.approx(1 / 30, rel=0.02)
    user.window.fk.quaternion.click()
    user.settle()
    assert user.window.fk.sheet.rows[0][0].y_range[0] < -30
    user.press("Ctrl+5")
    median = user.window.singular.sheet.rows[0][0].curves[1].y
    assert median[0] == 1 and (np.diff(median) <= 0).all()


@pytest.mark.slow
def test_a_selected_trace_links_the_hodogram_and_the_header_table(user):
    user.add_step("qssa")
    user.press("Ctrl+4", "Ctrl+9")
    user.click_canvas(user.pixel(100, 1.0))
    headers, hodogram = user.window.headers, user.window.hodogram
    trace = user.view.position[0]
    assert headers.table.currentIndex().row() == trace and abs(trace - 100) <= 1
    assert [row[0].title for row in hodogram.sheet.rows] == ["Before", "After"]
    user.type(headers.search, "offset=-600")
    assert user.view.position[0] == 40 and hodogram.sheet.note.startswith("offset -600")
    user.type(headers.search, "gx")
    assert user.canvas.cells[0].has_graph and not user.canvas.grab().isNull()
    assert "Quatseis demo" in headers.text.toPlainText() and "4000" in headers.binary.toPlainText()


@pytest.mark.slow
def test_filled_traces_are_marked_and_a_blind_test_is_reported(user):
    user.add_step("reconstruct", withhold="0.25")
    assert len(user.scene.trace_marks(user.scene.planes[0], ("after",))["filled"]) == 40
    assert "40 withheld traces came back" in user.window.flow.form.message.text()
    user.choose(user.editor("denoiser").field, "vfkt")
    assert "denoiser.threshold" in user.window.flow.form.editors and not user.window.session.problem


def test_help_lists_the_keys(user):
    user.press("F1")
    listed = user.window.findChild(ShortcutDialog).entries
    assert {
        "1",
        "2",
        "3",
        "Space",
        "PgUp",
        "C",
        "W",
        "+",
        "-",
        "Left",
        "Home",
        "Esc",
        "Ctrl+C",
        "Ctrl+Z",
    } <= set(listed)


@pytest.mark.slow
def test_theme_and_docks_are_remembered(user, start, demo_files):
    user.press("Ctrl+D", "Ctrl+9")
    user.window.close()
    again = start()
    again.open(*demo_files)
    assert (
        again.window.headers.isVisible()
        and again.window.palette().window().color().lightness() < 60
    )
    assert (
        again.window.minimumSizeHint().width() <= 1366
        and again.window.minimumSizeHint().height() <= 720
    )


@pytest.mark.slow
def test_leakage_fidelity_and_trace_checks(user):
    user.add_step("gain", decibels="6")
    user.choose(user.editor("kind").field, "constant")
    user.press("Ctrl+L")
    checks = user.window.checks
    assert "Leakage 0.00" in checks.sheet.note  # A gain removes nothing.
    user.choose(checks.check, "Vector")
    assert len(checks.plots) == 4 and np.nanmax(np.abs(checks.sheet.rows[0][0].curves[0].y)) < 0.01
    user.choose(checks.check, "Trace")
    assert "No dead" in checks.sheet.note
    user.add_step("bandpass", fmin="30")
    user.choose(checks.check, "Leakage")
    assert float(checks.sheet.note.split("Leakage ")[1][:4]) > 0.6
