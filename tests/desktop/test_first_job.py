import os
import shutil
import subprocess
import sys
import threading

import numpy as np
import pytest
import segyio
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import QMessageBox

import quatseis
from cases import ON_A_CUBE, WITH_PS
from quatseis.engine import flow
from quatseis.framework.registry import all_methods
from segy_builder import build, noise, records


def export(user, folder, **choices):
    user.press("Ctrl+E")
    dialog = user.window.exports.dialog
    dialog.path.setText(str(folder))
    for name, text in choices.items():
        user.choose(getattr(dialog, name), text)
    user.click(dialog.confirm)


@pytest.mark.slow
def test_the_whole_job_on_the_demo(start, tmp_path):
    user = start()
    window = user.window
    user.click(window.welcome.demo)
    assert "demo_x.sgy" in window.windowTitle() and "Quatseis" in window.windowTitle()
    user.click(window.flow.remove)
    user.drag(user.pixel(40, 0.5), user.pixel(100, 1.5))
    assert np.ravel(user.scene.region.points) == pytest.approx([-600, 0.5, 300, 1.5], abs=0.01)

    user.add_step("qssa", rank="3")
    pictures, curves = (
        [user.picture(cell) for cell in range(3)],
        window.spectrum.sheet.rows[0][0].curves,
    )
    user.nudge("rank", Qt.Key.Key_Left)
    user.settle()
    assert [user.picture(cell) == pictures[cell] for cell in range(3)] == [True, False, False]
    moved = window.spectrum.sheet.rows[0][0].curves
    assert [np.array_equal(a.y, b.y) for a, b in zip(curves, moved, strict=True)] == [
        True,
        False,
        False,
    ]

    user.wheel(user.pixel(70, 1.0, cell=2), 5)
    assert len({(cell.across, cell.down) for cell in user.canvas.cells}) == 1 and user.view.zoom
    user.type(user.editor("patch").field, "32 x 256")
    survey = quatseis.open(*window.document.project.paths)
    wanted = [quatseis.apply("qssa", gather, rank=2, patch=(32, 64)).data for gather in survey]
    box = user.scene.computed
    assert box != user.scene.gather.whole
    np.testing.assert_array_equal(user.after[:, *box], wanted[0][:, *box])
    user.click(window.flow.apply)
    np.testing.assert_array_equal(user.after, wanted[0])

    export(user, tmp_path / "out")
    for path, samples in zip(
        window.document.project.paths, np.concatenate(wanted, axis=1), strict=True
    ):
        written = tmp_path / "out" / f"{path.stem}_qssa.sgy"
        with segyio.open(written, ignore_geometry=True) as file:
            np.testing.assert_array_equal(file.trace.raw[:], samples)
        np.testing.assert_array_equal(records(written, 600)[:, :240], records(path, 600)[:, :240])


@pytest.mark.slow
def test_the_obs_files_open_with_an_agc_and_export_the_librarys_samples(start, obs_files, tmp_path):
    user = start()
    user.open(*obs_files)
    assert "Display AGC" in user.canvas.frame.note and user.window.files.dialog is None
    user.add_step("qssa", rank="3", patch="32, 64 samples")
    export(user, tmp_path / "out")
    wanted = quatseis.apply("qssa", quatseis.read(*obs_files), rank=3, patch=(32, 64)).data
    np.testing.assert_array_equal(
        quatseis.read(*sorted((tmp_path / "out").iterdir())).samples, wanted
    )


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
@pytest.mark.slow
def test_an_export_goes_beside_data_in_a_folder_whose_name_is_not_utf_8(start, tmp_path):
    folder, user = tmp_path / os.fsdecode(b"donn\xe9es"), start()
    user.open(build(folder / "a.sgy", noise(8, 40)))
    user.press("Ctrl+E")
    dialog = user.window.exports.dialog
    dialog.path.setText(dialog.path.text() + "-2")
    user.click(dialog.confirm)
    assert (folder / "filtered-2" / "a_copy.sgy").is_file()


@pytest.mark.slow
def test_dropped_files_open_in_the_order_of_their_names(start, tmp_path):
    user, mime = start(), QMimeData()
    mime.setUrls(
        [QUrl.fromLocalFile(str(build(tmp_path / f"a_{name}.sgy", noise(9, 40)))) for name in "ztr"]
    )
    user.window.dropEvent(
        QDropEvent(
            QPointF(),
            Qt.DropAction.CopyAction,
            mime,
            Qt.MouseButton.LeftButton,
            Qt.KeyboardModifier.NoModifier,
        )
    )
    user.settle()
    assert user.scene.gather.components == ("R", "T", "Z")


IN_A_WELL = "vsp-time-depth", "vsp-separate", "vsp-deconvolve", "corridor-stack"


@pytest.mark.slow
def test_every_method_runs_from_its_menu_with_a_form(user):
    asked_for = {
        "“Grid” =": ON_A_CUBE,
        "Set “ps”": WITH_PS,
        "Set “times”": ("blend", "comb", "deblend"),
        "First breaks": ("rotate", "shift", "refraction-statics", *IN_A_WELL),
        "Set “velocity”": ("nmo", "ccp-stack", "pstm", "make-model", "time-depth"),
        "Set “model”": ("shot-migrate", "lsm", "model-shots", "fwi"),
        "Set “table”": ("read-table", "apply-statics"),
        "a geometry step": ("conversion-points", "elevation-statics"),
        "View a model": ("convert-velocity", "smooth-model"),
        "no hydrophone": ("pz-sum",),
        "“Gathers by” to": ("correlate",),
        "after a filter": ("orthogonalize",),
        "two sources": ("alford",),
        "by shot": ("separate-ps",),
    }
    needs = {name: remedy for remedy, names in asked_for.items() for name in names}
    for name, method in all_methods().items():
        # These have their own tests, with fewer draws or less data.
        if name in ("blending-study", "cdl", "dl-separate", "dl-interpolate"):
            continue
        user.add_step(name)
        problem = user.window.session.problem
        if name in needs:
            assert needs[name] in problem, name
        else:
            assert not problem and not user.window.session.stale, name
        assert all(
            user.editor(key).toolTip()
            for key, info in method.parameter_infos.items()
            if info.kind not in ("options", "marks")
        )
        user.click(user.window.flow.remove)


@pytest.mark.slow
def test_bad_input_gives_a_message_and_leaves_the_window_usable(
    user, tmp_path, answers, demo_files
):
    window = user.window
    (tmp_path / "<b>notes.sgy").write_text("prose " * 2000)
    answers.append([str(tmp_path / "<b>notes.sgy")])
    user.press("Ctrl+O")
    assert "<b>notes.sgy is not a SEG-Y" in window.banner.text.text()
    user.add_step("qssa", rank="0")
    assert "from 1 to" in window.flow.form.message.text()
    assert user.steps[0].parameters["rank"] == "auto"
    user.type(user.editor("rank").field, "40")
    assert "needs more traces" in window.flow.form.message.text() and user.canvas.marked_stale
    user.type(user.editor("rank").field, "2")
    assert not window.session.problem and not user.canvas.marked_stale
    user.press("Ctrl+E")
    dialog = window.exports.dialog
    dialog.path.setText(str(demo_files[0].parent))
    dialog.names.fields[0].setText(demo_files[0].name)
    assert "is an input" in dialog.listing.text() and not dialog.confirm.isEnabled()
    dialog.reject()


@pytest.fixture
def held_steps(monkeypatch):
    """Steps wait until they are cancelled or released."""
    released, started, run_step = threading.Event(), [], flow.run_step

    def held(gather, call, context, *rest):
        started.append(call.parameters.rank)
        context.report(0.5)
        while not released.wait(0.002):
            context.check()
        return run_step(gather, call, context, *rest)

    def hold():
        monkeypatch.setattr(flow, "run_step", held)
        return released, started

    return hold


@pytest.mark.slow
def test_a_newer_request_cancels_the_older_and_stale_pictures_are_marked(user, held_steps):
    user.add_step("qssa", rank="3")
    released, started = held_steps()
    for rank in (4, 5):
        user.nudge("rank", Qt.Key.Key_Right)
        user.until(lambda rank=rank: rank in started)
    assert user.canvas.marked_stale
    user.until(
        lambda: (
            user.window.status.progress.isVisible() and user.window.status.progress.value() == 500
        )
    )
    user.click(user.window.status.cancel)
    assert "Cancelled" in user.window.session.problem and user.canvas.marked_stale
    released.set()
    user.click(user.window.flow.apply)
    assert user.scene.after.outcomes[0].resolved.rank == 5 and not user.canvas.marked_stale


@pytest.mark.slow
def test_closing_in_mid_export_stops_the_workers_and_leaves_nothing(
    user, held_steps, answers, tmp_path
):
    user.add_step("qssa")
    _, started = held_steps()
    user.press("Ctrl+E")
    user.window.exports.dialog.path.setText(str(tmp_path / "out"))
    user.window.exports.dialog.accept()
    user.until(lambda: started)
    answers += [QMessageBox.StandardButton.Yes, QMessageBox.StandardButton.Discard]
    assert user.window.close()
    assert not (tmp_path / "out").exists()
    assert not [
        thread for thread in threading.enumerate() if thread.name.startswith("quatseis-lane")
    ]


@pytest.mark.slow
def test_a_crop_of_one_gather_with_its_removed_noise(user, tmp_path):
    user.drag(user.pixel(40, 0.5), user.pixel(100, 1.5))
    user.add_step("qssa")
    user.press("PgDown")
    export(user, tmp_path / "out", outputs="Result and", gathers="Only", crop="The rectangle")
    box, (kept, removed) = (
        user.scene.window,
        (
            quatseis.read(tmp_path / "out" / name)
            for name in ("demo_z_qssa.sgy", "demo_z_qssa.removed.sgy")
        ),
    )
    np.testing.assert_array_equal(kept.samples[0], user.after[2, *box])
    np.testing.assert_allclose(
        (kept.samples + removed.samples)[0], user.scene.gather.samples[2, *box], atol=1e-6
    )
    assert kept.start_time == pytest.approx(user.scene.gather.times[box[1].start])


@pytest.mark.slow
def test_a_doubtful_file_opens_the_import_dialog_whose_picture_follows(start, tmp_path):
    data, user = noise(30, 40), start()
    user.open(
        build(tmp_path / "a.sgy", data, offset=np.arange(30) // 3, binary={(3217, "H"): 0}, dt=0)
    )
    dialog = user.window.files.dialog
    assert "TEST FILE" in dialog.text.toPlainText() and not dialog.open_button.isEnabled()
    assert dialog.graph.sheet.rows[0][0].curves[0].y.tolist() == list(np.arange(30) // 3)
    for name, text in (("dt", "2"), ("layout", "interleaved"), ("components", "3")):
        user.type(dialog.fields[name], text)
    assert len(dialog.canvas.frame.images) == 3 and "3C" in dialog.summary.text()
    user.click(dialog.open_button)
    np.testing.assert_array_equal(user.scene.gather.samples[1], data[1::3])
    user.press("Ctrl+I")
    user.type(user.window.files.dialog.fields["dt"], "1")
    user.click(user.window.files.dialog.open_button)
    assert user.scene.gather.dt == 0.001
    user.press("Ctrl+Z")
    assert user.scene.gather.dt == 0.002


REAL_WINDOW = """
import sys
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication
from quatseis_desktop import application

def start_and_close(paths, start=application.start):
    window = start(paths)
    def drawn():
        print(QApplication.platformName(), window.windowTitle(), window.windowHandle().isExposed())
        # Quitting with a chart on show once crashed.
        timer = QTimer(window, interval=50)
        timer.timeout.connect(lambda: window.busy or window.close())
        timer.start()
    window.canvas.frame_shown.connect(drawn)
    return window

application.start = start_and_close
application.main()
"""


@pytest.mark.skipif(not shutil.which("xvfb-run"), reason="Xvfb is not installed")
@pytest.mark.slow
def test_the_real_window_starts_under_xvfb_and_exits_cleanly(start, demo_files):
    command = ["xvfb-run", "-a", sys.executable, "-c", REAL_WINDOW, *demo_files]
    done = subprocess.run(
        command,
        env=os.environ | {"QT_QPA_PLATFORM": "xcb"},
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert done.returncode == 0 and "Traceback" not in done.stderr, done.stderr
    assert "xcb demo_x.sgy, demo_y.sgy, demo_z.sgy – Quatseis True" in done.stdout
