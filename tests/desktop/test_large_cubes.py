import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QApplication

import quatseis
from large_cubes import Earth, write_cube
from quatseis.formats.division import geometry
from quatseis.project.storage import load_project, save_project
from quatseis_desktop.panels.cube_switch import CubeSwitch

SHAPE = 20, 24, 96
TRUTH = Earth(SHAPE).cube(ragged=True)


@pytest.fixture
def cube(tmp_path, monkeypatch):
    monkeypatch.setattr(geometry, "_LARGEST_WHOLE_CUBE", 0)
    monkeypatch.setenv("QUATSEIS_CACHE", str(tmp_path / "cache"))
    return write_cube(tmp_path / "cube.sgy", SHAPE, ragged=True, order="crossline")[0]


@pytest.fixture
def user(start, cube):
    driver = start()
    driver.open(cube)
    return driver


def shown(user, name, side="before"):
    return user.scene.parts.scene(name).comparison.result(side).gather.samples


@pytest.mark.slow
def test_a_cube_on_disk_is_browsed_in_three_panels_on_one_scale(user, start, cube):
    session, clips = user.window.session, user.canvas.frame.clips
    assert {cell.panel.name for cell in user.canvas.cells} == {"slice", "inline", "crossline"}
    (job,) = session.jobs.jobs
    assert job.state == "done"
    assert "180 KiB" in job.title
    assert "line at a time" not in user.window.log.toPlainText()

    for slider, at in zip(user.window.navigator.sliders, (4, 17, 71), strict=True):
        slider.setValue(at)
    user.settle()
    user.press("PgDown")  # It moves the large panel.
    np.testing.assert_array_equal(shown(user, "inline"), TRUTH[:, 5:6])
    np.testing.assert_array_equal(shown(user, "crossline"), TRUTH[:, :, 17:18])
    np.testing.assert_array_equal(shown(user, "slice"), TRUTH[..., 71:72])
    assert user.canvas.frame.clips == clips
    assert not user.canvas.marked_stale
    readout = user.scene.readout(user.scene.planes[0], (6, 11))
    assert readout == f"iline 1012    xline 2007    284 ms    before {TRUTH[0, 11, 6, 71]:.4g}"

    user.window.docks.bring_up("headers")
    user.settle()
    assert set(user.window.headers.model.headers.values("iline")) == {0, 1006}

    (again := start()).open(cube)
    assert again.window.session.cube.volume.bricks is not None
    assert not again.window.session.jobs.jobs


@pytest.mark.slow
def test_without_room_the_user_is_told_and_slices_still_come(start, cube, monkeypatch):
    monkeypatch.setenv("QUATSEIS_CACHE_GB", "0.0001")
    (user := start()).open(cube)
    assert "for want of 180 KiB" in user.window.log.toPlainText()
    np.testing.assert_array_equal(shown(user, "slice"), TRUTH[..., 48:49])


@pytest.mark.slow
def test_a_flow_comes_as_a_draft_and_then_exact_and_the_moved_panel_first(user):
    seen = []
    session = user.window.session
    session.scene_changed.connect(lambda: seen.append(dict(session.scene.parts.lags)))
    user.add_step("monogenic")
    assert {"inline": "provisional", "crossline": "updating…", "slice": "updating…"} in seen
    assert seen[-1] == {}
    bars = {bar.span for bar in user.canvas.frame.bars.values() if bar}

    seen.clear()
    user.window.document.look(position=(10, 12, 20))
    user.settle()
    assert seen[0] == {"slice": "updating…"}
    assert {bar.span for bar in user.canvas.frame.bars.values() if bar} == bars
    inline, flat = (
        user.scene.parts.scene(name).after.gather.samples for name in ("inline", "slice")
    )
    np.testing.assert_array_equal(inline[:, 0, :, 20], flat[:, 10, :, 0])


@pytest.mark.slow
def test_a_kept_result_is_compared_and_then_browsed_itself(user):
    user.add_step("bandpass", fmax="30")
    filtered, document = shown(user, "slice", "after"), user.window.document
    document.edit("Keep", document.project.with_result_kept("low", document.project.recipe))
    document.look(before="low")
    user.settle()
    assert user.canvas.frame.verdict == "Exactly zero"

    document.switch("View", document.project.viewing("low"))
    user.settle()
    assert user.window.session.cube
    np.testing.assert_allclose(shown(user, "slice"), filtered, atol=1e-5)
    document.look(after="cube")
    user.settle()
    np.testing.assert_array_equal(shown(user, "crossline", "after"), TRUTH[:, :, 12:13])


@pytest.mark.slow
def test_out_of_3d_the_same_line_is_filtered_by_itself(user, cube, tmp_path):
    user.window.document.look(position=(7, 3, 9))
    user.add_step("stack")
    assert "cannot run in 3D" in user.window.session.problem

    user.click(user.window.flow.in_3d)
    assert user.window.session.gather.label == "iline 1008"
    assert not user.window.session.problem
    save_project(user.window.document.project, tmp_path / "lines.qseis")
    assert not load_project(tmp_path / "lines.qseis").recipe.in_3d

    user.window.document.undo()
    user.settle()
    assert user.scene.gather.space == SHAPE[:2]


@pytest.mark.slow
def test_an_arbitrary_line_is_a_panel_whose_clicks_move_the_sections(user, tmp_path):
    user.window.document.look(path=((1003, 2010), (1013, 2020)))
    user.settle()
    assert user.canvas.cells[3].panel.name == "path"
    user.choose(user.window.navigator.planes, "Arbitrary line")
    user.click_canvas(user.pixel(4, 0.2))
    assert user.view.position == (6, 13, 50)
    save_project(user.window.document.project, tmp_path / "line.qseis")
    assert load_project(tmp_path / "line.qseis").view.planes == "path"


@pytest.mark.slow
def test_a_region_a_sweep_and_a_figure_work_on_a_cube_on_disk(user, tmp_path):
    window = user.window
    user.add_step("bandpass", fmax="30")
    user.drag(user.pixel(3, 0.08), user.pixel(9, 0.16))
    assert "of iline 1011" in window.spectrum.sheet.note
    assert window.document.project.regions[0].name in window.spectrum.sheet.note

    window.docks.bring_up("sweep")
    user.click(window.sweep.run)
    assert any(value.endswith("%") for value in user.trial(1).values())

    window.exports.copy("gather")
    user.settle()
    assert "on the clipboard" in window.log.toPlainText()


@pytest.mark.slow
def test_all_components_of_a_cube_on_disk_stand_together(start, cube):
    (user := start()).open(*write_cube(cube.with_name("three.sgy"), SHAPE, components=3))
    user.click(user.window.navigator.components.button(3))
    assert [cell.plane.component for cell in user.canvas.cells] == [0, 1, 2]
    assert len(user.canvas.frame.images) == 3
    np.testing.assert_array_equal(shown(user, "slice"), Earth(SHAPE).cube(False, 3)[..., 48:49])


@pytest.mark.slow
def test_a_field_cube_on_disk_has_the_slice_that_it_has_in_memory(start, cube, shared):
    whole = quatseis.open(shared / "field" / "f3.sgy", grid="iline,xline")[0]
    (user := start()).open(shared / "field" / "f3.sgy")
    at = user.scene.position[-1]
    np.testing.assert_array_equal(shown(user, "slice"), whole.samples[..., at : at + 1])


@pytest.mark.slow
def test_traces_are_marked_only_a_line_at_a_time_and_the_window_says_so(user):
    for tool in ("kill", "pick", "top-mute"):
        user.window.menus.actions[tool].trigger()
        user.window.log.clear()
        user.click_canvas(user.pixel(12, 0.2))
        assert "Turn off 3D" in user.window.log.toPlainText()
        assert not user.steps
    user.click(user.window.findChild(CubeSwitch))
    user.window.menus.actions["kill"].trigger()
    user.click_canvas(user.pixel(12, 0.2))
    user.settle()
    assert np.flatnonzero(~user.after[0].any(axis=-1)).tolist() == [12]
    user.click(user.window.findChild(CubeSwitch))
    assert "Turn 3D off" in user.window.session.problem


@pytest.mark.slow
def test_a_cube_with_coordinates_alone_is_offered_as_a_cube(start, cube):
    records = np.memmap(cube, np.uint8, "r+", 3600).reshape(-1, 240 + 4 * SHAPE[2])
    records[:, 188:196] = 0
    records.base.flush()
    (user := start()).open(cube)
    user.click_button(user.window.banner, "Set “Grid” to bins")
    user.settle()
    assert user.scene.ground.bin_size == pytest.approx((12.5, 25), rel=1e-3)
    turned = TRUTH[0, ..., 48].T  # The file is in crossline order, and a line may run either way.
    flips = [turned[::a, ::b] for a in (1, -1) for b in (1, -1)]
    assert any(np.array_equal(shown(user, "slice")[0, ..., 0], each) for each in flips)
    user.add_step("monogenic")
    user.click(user.window.findChild(CubeSwitch))
    assert not user.window.session.problem


@pytest.mark.slow
def test_the_caption_says_that_a_slice_from_disk_has_one_gain(user):
    assert "one gain" not in user.canvas.frame.note
    user.window.document.look(display_gain="agc")
    user.settle()
    assert "one gain for all of the slice" in user.canvas.frame.note


@pytest.mark.slow
def test_a_moved_section_is_painted_as_the_whole_canvas_would_be(user):
    def on_screen():
        user.settle()
        QApplication.processEvents()
        place = user.canvas.rect().translated(user.canvas.mapTo(user.window, QPoint()))
        return user.canvas.screen().grabWindow(user.window.winId()).toImage().copy(place)

    user.window.navigator.sliders[0].setValue(3)
    on_screen()
    user.window.navigator.sliders[0].setValue(15)
    partly = on_screen()
    user.canvas.repaint()
    assert not partly.isNull()
    assert partly == on_screen()
