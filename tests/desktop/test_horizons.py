"""Horizons in the window: picked, mended, flattened, mapped, exchanged and given to steps."""

import threading

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel, QTabBar

from driver import LEFT
from quatseis.figures.scaling.colour_tables import HORIZONS
from quatseis.formats.division import geometry
from quatseis.formats.segy.create import segy_bytes
from quatseis.horizons.tracking import tracker
from surfaces import DT, cube_with, dipping

pytestmark = pytest.mark.slow

CONTROL, SHIFT = Qt.KeyboardModifier.ControlModifier, Qt.KeyboardModifier.ShiftModifier
SHAPE = 20, 30
# A fault crosses every inline. A trough lies below the peak, in a wedge.
TOP = dipping(SHAPE) + 0.012 * (np.arange(30) >= 22)
BASE = TOP + 0.1 + 0.0005 * np.arange(30)


def write(path, samples, **words):
    path.write_bytes(segy_bytes(samples.reshape(-1, samples.shape[-1]), DT, words, []))
    return path


@pytest.fixture
def cube(tmp_path):
    samples = 3 * cube_with(TOP).samples - 2 * cube_with(BASE).samples
    inline, crossline = np.indices(SHAPE).reshape(2, -1) + 1
    return write(tmp_path / "cube.sgy", samples, iline=inline, xline=crossline)


@pytest.fixture
def user(start, cube):
    """Inline 10, counted from 0, is large, and Top has been tracked from it."""
    driver = start()
    driver.open(cube)
    assert driver.window.docks.by_name["horizons"].isHidden()
    driver.press("I")
    driver.click_canvas(driver.pixel(5, TOP[10, 5] + 0.003))
    return driver


def test_a_column_grows_for_its_tabs_and_no_further_when_the_project_is_opened_again(
    user, start, answers, tmp_path
):
    user.press("Shift+O")
    [tabs] = (
        bar
        for bar in user.window.findChildren(QTabBar)
        if bar.isVisible() and bar.count() and bar.tabText(0) == "Spectrum"
    )
    user.until(lambda: tabs.sizeHint().width() <= tabs.width(), seconds=2)
    answers.append(str(tmp_path / "a.qseis"))
    user.press("Ctrl+S")
    user.window.docks.remember()
    again = start()
    again.open(tmp_path / "a.qseis")
    assert again.window.docks.by_name["horizons"].width() <= again.window.width() / 3


def test_the_spectrum_comes_back_when_the_last_horizon_goes(user):
    user.press("Ctrl+Z")
    assert not user.window.spectrum.visibleRegion().isEmpty()


def times(user, index=0):
    return user.window.document.project.horizons[index].vertical


def stroke(user, widget, pixels):
    QTest.mousePress(widget, LEFT, pos=pixels[0])
    for at in pixels[1:]:
        QTest.mouseMove(widget, at)
    draft = user.window.session.draft
    QTest.mouseRelease(widget, LEFT, pos=pixels[-1])
    user.settle()
    return draft


def on_map(user, row, column):
    return user.window.horizon_map.map.area.pixel(column, row).toPoint()


def test_gathers_are_offered_no_horizons(start, demo_files):
    user = start()
    user.open(*demo_files)
    assert not user.window.menus.actions["seed"].isVisible()
    user.press("Ctrl+N")
    assert "needs a stacked" in user.window.banner.text.text()
    assert user.window.docks.by_name["horizons"].isHidden()


def test_a_line_without_numbers_is_tracked_once_it_has_a_horizon(start, tmp_path):
    user = start()
    user.open(write(tmp_path / "line.sgy", cube_with(TOP[:1]).samples, tracl=np.arange(1, 31)))
    assert not user.window.menus.actions["seed"].isVisible()
    user.press("Ctrl+N")
    user.click_canvas(user.pixel(5, TOP[0, 5]))
    np.testing.assert_allclose(times(user), TOP[0], atol=3e-4)


def test_clicks_track_two_events_which_are_listed_drawn_and_undone(user):
    dock, document = user.window.horizons, user.window.document
    np.testing.assert_allclose(times(user), TOP, atol=3e-4)
    drawn = user.canvas.grab().toImage().pixelColor(user.pixel(15, TOP[10, 15]))
    assert abs(drawn.hue() - QColor(HORIZONS[0]).hue()) < 5 and drawn.saturation() > 150
    user.click_canvas(user.pixel(5, BASE[10, 5]))
    np.testing.assert_allclose(times(user, 1), BASE, atol=3e-4)
    assert [each.event for each in document.project.horizons] == ["peak", "trough"]
    dock.names.item(1).setText("Base")
    dock.names.item(0).setCheckState(Qt.CheckState.Unchecked)
    user.settle()
    assert {mark.text for mark in user.canvas.frame.marks_of(user.canvas.cells[0].panel)} == {
        "",
        "Base",
    }
    assert [title for title, _ in document.undoable] == ["Track", "Track", "Rename the horizon"]
    user.press("Ctrl+Z", "Ctrl+Z")
    user.choose(dock.event_kind, "Zero, +")
    user.click_canvas(user.pixel(5, TOP[10, 5] + 0.008))
    np.testing.assert_allclose(times(user, 1), TOP + 1 / (np.pi * 25 * 2**0.5), atol=5e-4)
    user.click(dock.buttons["delete"])
    assert len(document.project.horizons) == 1


def test_a_click_that_waits_its_turn_is_judged_on_the_horizon_as_it_has_grown(user):
    user.press("Ctrl+Z")
    for trace, event in ((5, TOP), (12, BASE)):
        QTest.mouseClick(user.canvas, LEFT, pos=user.pixel(trace, event[10, trace]))
    user.settle()
    np.testing.assert_allclose([times(user), times(user, 1)], [TOP, BASE], atol=3e-4)


def test_a_branch_and_loops_are_shown_erased_filled_and_tracked_again(user):
    dock, view = user.window.horizons, user.window.horizon_map.map
    user.press("Q")
    user.click_canvas(beyond := user.pixel(27, TOP[10, 27]))
    assert dock.erase.text() == "Erase 160 points" and not np.isnan(times(user)).any()
    user.click_canvas(beyond)
    assert np.isnan(times(user)[:, 22:]).all() and not np.isnan(times(user)[:, :22]).any()
    corners = (2.5, 2.5), (2.5, 8.5), (6.5, 8.5), (6.5, 2.5)
    draft = stroke(user, view, [on_map(user, *corner) for corner in corners])
    assert draft.doomed.sum() == 24 and np.isnan(times(user)[3:7, 3:9]).all()
    stroke(user, user.canvas, [user.pixel(at, TOP[10, round(at)]) for at in (11.6, 13, 15.4)])
    assert np.flatnonzero(np.isnan(times(user)[10, :22])).tolist() == [12, 13, 14, 15]
    user.click(dock.buttons["fill"])
    np.testing.assert_allclose(times(user)[:, :22], TOP[:, :22], atol=3e-4)
    user.press("Shift+I")
    np.testing.assert_allclose(times(user), TOP, atol=3e-4)
    user.press("J")
    user.click_canvas(user.pixel(2, 0.05))
    user.click_canvas(user.pixel(12, 0.07))
    np.testing.assert_allclose(times(user)[10, 2:13], np.linspace(0.05, 0.07, 11), atol=1e-3)
    user.click(dock.buttons["smooth"])
    np.testing.assert_allclose(times(user)[10, 2:13], TOP[10, 2:13], atol=2e-3)


@pytest.mark.parametrize("key", ["Esc", "Ctrl+Z"])
def test_esc_keeps_what_has_grown_and_undo_takes_it_all_back(user, monkeypatch, key):
    grow, released = tracker._Growth.grow, threading.Event()
    calls = []

    def held(*arguments):
        calls.append(grow(*arguments))
        if len(calls) == 2:
            released.wait(10)

    monkeypatch.setattr(tracker._Growth, "grow", held)
    monkeypatch.setattr("quatseis.horizons.slabs.TILE_SIDE", 8)
    session, document = user.window.session, user.window.document
    QTest.mouseClick(user.canvas, LEFT, CONTROL, user.pixel(5, BASE[10, 5]))
    user.until(lambda: len(calls) == 2 and session.draft)
    assert document.project.horizons[1].point_count == 1 < session.draft.horizon.point_count
    user.window.menus.actions["cancel" if key == "Esc" else "undo"].trigger()
    released.set()
    user.settle()
    counts = [each.point_count for each in document.project.horizons]
    assert session.draft is None and len(document.undoable) == len(counts)
    assert 64 < counts[1] < 600 if key == "Esc" else counts == [600]


@pytest.mark.parametrize("on_disk", [False, True])
def test_the_flow_is_tracked_flattened_and_mapped(start, cube, monkeypatch, tmp_path, on_disk):
    if on_disk:
        monkeypatch.setattr(geometry, "_LARGEST_WHOLE_CUBE", 0)
        monkeypatch.setenv("QUATSEIS_CACHE", str(tmp_path / "cache"))
    user = start()
    user.open(cube)
    user.add_step("bandpass", fmax="30")
    user.press("2", "I")
    user.click_canvas(user.pixel(5, TOP[10, 5]))
    np.testing.assert_allclose(times(user), TOP, atol=5e-4)
    assert ("as the horizon grows" in user.window.log.toPlainText()) == on_disk
    user.window.document.look(path=((2, 3), (18, 28)))
    user.press("Shift+F")
    scene, level = user.scene, user.scene.position[-1]
    assert scene.plane_title(scene.planes[0]) == "Horizon +0 ms"
    assert "Flattened on Horizon" in user.canvas.frame.note
    results = [scene.parts.scene(name) if on_disk else scene for name in ("inline", "crossline")]
    for each in (*results, scene.parts.scene("path")):
        for result in (each.before, each.after):
            assert (result.gather.samples.argmax(axis=-1) == level).all()
    flat = scene.parts.scene("slice").after.gather.samples if on_disk else user.after[..., level]
    assert flat.min() > 1 and flat.max() < 2.8 and np.ptp(flat) < 0.1
    user.click_canvas(user.pixel(5, scene.datum + 0.1025))
    np.testing.assert_allclose(times(user, 1), BASE, atol=5e-4)
    choices, dock = user.window.horizon_map.choices, user.window.horizon_map
    user.choose(choices.what, "Thickness")
    np.testing.assert_allclose(dock.picture.shown.values, 1e3 * (BASE - TOP), atol=1)
    user.click_row(user.window.horizons.names, user.window.horizons.names.item(0))
    user.choose(choices.what, "Amplitude")
    np.testing.assert_allclose(dock.picture.shown.values, flat.squeeze(), rtol=1e-4)
    user.choose(choices.where, "On a slice")
    choices.share.setValue(100)
    user.settle()
    assert dock.picture.shown.values.max() < -0.7
    user.choose(choices.what, "Spectral")
    user.choose(choices.where, "In a window")
    assert dock.picture.shown.values.shape == (*SHAPE, 3) and len(dock.map.bar.keys) == 3


def test_the_map_opens_large_moves_the_sections_and_is_exported(user, tmp_path, answers):
    window, dock = user.window, user.window.horizon_map
    user.press("Shift+H")
    QTest.mouseMove(dock.map, on_map(user, 4, 25))
    assert window.status.readout.text().startswith(f"Time {1e3 * times(user)[4, 25]:.5g} ms")
    QTest.mouseClick(dock.map, LEFT, pos=on_map(user, 4, 25))
    assert user.view.position[:2] == (4, 25) and window.main_area.chart is dock
    user.press("Ctrl+Shift+E")
    user.type(window.exports.dialog.path, str(tmp_path / "map.svg"))
    assert "Contours of time every" in (tmp_path / "map.svg").read_text()
    user.choose(dock.choices.what, "Amplitude")
    user.from_menu(dock.exports, "As a table")
    user.type(dock.dialog.path, str(tmp_path / "amplitude.csv"))
    table = np.loadtxt(tmp_path / "amplitude.csv", delimiter=",", skiprows=1)
    np.testing.assert_allclose(table[:, 2], 3, rtol=0.01)

    user.click(window.horizons.buttons["export"])
    user.type(window.horizons.dialog.path, str(tmp_path / "top.zmap"))
    assert "needs coordinates" in window.horizons.dialog.note.text()
    user.type(window.horizons.dialog.path, str(tmp_path / "top.txt"))
    rows = [line.split() for line in (tmp_path / "top.txt").read_text().splitlines()[1:]]
    (tmp_path / "odd.txt").write_text("".join(f"{z} {x} {i}\n" for i, x, z in rows) + "130 99 1\n")
    answers.append(str(tmp_path / "odd.txt"))
    window.menus.actions["Import horizons…"].trigger()
    user.settle()
    dialog = window.horizons.dialog
    assert not dialog.use.isEnabled()
    for at, role in enumerate(("Time", "Crossline", "Inline")):
        user.choose(dialog.table.boxes[at], role)
    findings = " ".join(each.text() for each in dialog.findChildren(QLabel))
    assert dialog.unit.currentText() == "ms" and "1 of 601 points lie outside" in findings
    user.click(dialog.use)
    np.testing.assert_allclose(times(user, 1), times(user), atol=1e-6)


def test_a_window_around_a_horizon_confines_a_step(user):
    user.add_step("bandpass", fmax="15")
    user.window.menus.actions["Make a region between horizons…"].trigger()
    dialog, corners = user.window.horizons.dialog, user.window.regions.corners
    user.choose(dialog.base, "Horizon")
    user.click(dialog.confirm)
    assert "is empty" in dialog.note.text()
    for box, ms in zip(dialog.shifts, (-30, 30), strict=True):
        box.setValue(ms)
    user.click(dialog.confirm)
    assert [corners.item(1, side).text() for side in range(2)] == ["base: Horizon", "30"]
    corners.item(1, 1).setText("50")
    user.settle()
    below = (DT * np.arange(80) - TOP[..., None])[user.after[0] != user.scene.gather.samples[0]]
    assert -0.031 < below.min() < -0.025 and 0.045 < below.max() < 0.051


def test_horizons_on_a_pp_and_a_ps_line_steer_the_registration(start, tmp_path):
    """Of a train of like events, only the ties say which belongs to which."""
    pp_times, cdp = 0.3 + 0.0005 * np.arange(24)[None], np.arange(1, 25)

    def train(first, spacing, samples):
        return sum(cube_with(first + at * spacing, samples).samples for at in range(-2, 4))

    pp = write(tmp_path / "pp.sgy", train(pp_times, 0.07, 150), cdp=cdp)
    ps = write(tmp_path / "ps.sgy", train(1.5 * pp_times, 0.105, 260), cdp=cdp)
    user = start()
    user.open(pp)
    user.press("I")
    user.click_canvas(user.pixel(5, pp_times[0, 5]))
    user.window.data_sets.add_files([ps])
    user.settle()
    user.click_row(user.window.data.tree, user.window.data.items["ps"], double=True)
    wanted = 1.5 * pp_times[0] + 0.105
    user.click_canvas(user.pixel(5, wanted[5]))
    assert user.window.horizon_map.graph.sheet.charts[0].curves[0].y == pytest.approx(
        1e3 * wanted, abs=0.5
    )
    user.click_row(user.window.data.tree, user.window.data.items["pp"], double=True)
    user.choose(user.window.horizon_map.choices.what, "ps")
    assert user.window.horizon_map.picture.shown.values == pytest.approx(1, abs=0.01)
    user.add_step("register")
    user.window.flow.form.set_values({"ps": str(ps)})
    user.settle()

    def warp_on_horizon():
        warp = user.scene.after.extra("warp")[0]
        return [
            np.interp(t, DT * np.arange(150), own) for t, own in zip(pp_times[0], warp, strict=True)
        ]

    assert np.abs(warp_on_horizon() - wanted).min() > 0.05
    user.window.menus.actions["Tie a PP and a PS horizon…"].trigger()
    user.click(user.window.horizons.dialog.confirm)
    np.testing.assert_allclose(warp_on_horizon(), wanted, atol=0.006)
