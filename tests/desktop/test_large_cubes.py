import numpy as np
import pytest

import quatseis
from large_cubes import Earth, write_cube
from quatseis.formats import geometry
from quatseis.project.storage import load_project, save_project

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
    return user.scene.part(name).comparison.result(side).gather.samples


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
    session.scene_changed.connect(lambda: seen.append(dict(session.scene.lags)))
    user.add_step("monogenic")
    assert {"inline": "provisional", "crossline": "updating…", "slice": "updating…"} in seen
    assert seen[-1] == {}
    bars = {bar.span for bar in user.canvas.frame.bars.values() if bar}

    seen.clear()
    user.window.document.look(position=(10, 12, 20))
    user.settle()
    assert seen[0] == {"slice": "updating…"}
    assert {bar.span for bar in user.canvas.frame.bars.values() if bar} == bars
    inline, flat = (user.scene.part(name).after.gather.samples for name in ("inline", "slice"))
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
