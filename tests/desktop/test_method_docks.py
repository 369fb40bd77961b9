"""Registering PS to PP, and completing a cube, in the window."""

import time

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest

import quatseis
from quatseis.formats.segy.create import segy_bytes
from quatseis.project.storage import load_project
from quatseis.synthetic.converted import converted_pair
from quatseis.synthetic.erratic import erratic_gather
from quatseis.synthetic.events import plane_waves, render
from quatseis.synthetic.tensors import with_erratic_noise, with_gaps

PAIR = converted_pair((12,), seconds=1.0, dt=0.004, ps_dt=0.004, seed=1)
SHIFT = Qt.KeyboardModifier.ShiftModifier


def pixel(viewer, plot, x, ms):
    return viewer.graphics.mapFromScene(viewer.plots[plot].view.mapViewToScene(QPointF(x, ms)))


def click(user, plot, x, ms, button=Qt.MouseButton.LeftButton, keys=Qt.KeyboardModifier.NoModifier):
    viewer = user.window.registration
    QTest.mouseClick(viewer.graphics.viewport(), button, keys, pos=pixel(viewer, plot, x, ms))
    user.settle()


def registered(start, tmp_path, pp, ps):
    for name, samples in (("pp", pp), ("ps", ps)):
        words = {"cdp": np.arange(1, 13)}
        (tmp_path / f"{name}.sgy").write_bytes(segy_bytes(samples[0], 0.004, words, []))
    user = start()
    user.open(tmp_path / "pp.sgy")
    user.add_step("register")
    user.window.flow.form.set_values({"ps": str(tmp_path / "ps.sgy")})
    user.settle()
    QTest.qWait(50)  # pyqtgraph lays the plots out once they are shown.
    return user


@pytest.mark.slow
def test_a_tie_snaps_to_the_event_and_leaves_a_good_warp_alone(start, tmp_path):
    events = list(zip((0.15, 0.301, 0.52, 0.61, 0.83), (1, -1, 0.7, -0.5, 1), strict=True))
    pp, ps = (
        render(
            [(np.full(12, rate * t), np.full((1, 12), sign * a), hz) for t, a in events], n, 0.004
        )
        for rate, sign, hz, n in ((1, 1, 30.0, 250), (1.6, -1, 18.0, 400))
    )
    user = registered(start, tmp_path, pp, ps)
    untied = user.after
    user.click(user.window.registration.pick)
    click(user, 0, 5, 301 + 7)
    click(user, 1, 5, 1.6 * 301 - 18)
    click(user, 0, 9, 520 + 10, keys=SHIFT)
    click(user, 1, 9, 1.6 * 520, keys=SHIFT)
    snapped, free = user.steps[0].parameters["ties"][""]
    assert snapped[:3] == pytest.approx([4, 0.301, 1.6 * 0.301], abs=0.0005)
    assert free[1] == pytest.approx(0.53, abs=0.005)
    np.testing.assert_array_equal(user.after, untied)


@pytest.mark.slow
def test_vp_vs_lies_over_the_seismic_and_the_charts_go_on(start, tmp_path):
    user = registered(start, tmp_path, PAIR.pp, PAIR.ps)
    viewer = user.window.registration
    user.click(viewer.overlay)
    scene = user.scene
    assert scene.columns == [("before",)] and "Layers: Interval Vp/Vs" in scene.scale_note()
    shown = scene.layers[0].before.gather.samples[0, :, 25:-25]
    np.testing.assert_allclose(shown, PAIR.vp_vs[0, :, 25:-25], rtol=0.03)
    middle = user.picture(0).pixelColor(100, 100)
    assert middle.saturation() > 20
    user.choose(viewer.check, "PP beside")
    assert viewer.note.text().startswith("Each has its own clip")
    user.click(viewer.overlay)
    assert len(user.canvas.cells) == 3 and not user.scene.layers


@pytest.mark.slow
def test_from_two_stacks_to_ties_and_an_exported_warp(start, answers, tmp_path):
    for name, samples in (("pp", PAIR.pp), ("ps", PAIR.ps)):
        words = {"cdp": np.arange(1, 13)}
        (tmp_path / f"{name}.sgy").write_bytes(segy_bytes(samples[0], 0.004, words, []))
    user = start()
    user.open(tmp_path / "pp.sgy")
    user.add_step("register")
    assert "Set “ps”" in user.window.flow.form.message.text()
    answers.append(str(tmp_path / "ps.sgy"))
    user.click(user.editor("ps").browse[0])
    viewer = user.window.registration
    assert [chart.y_label for chart in viewer.sheet.rows[0]] == ["PP time (ms)", "PS time (ms)"]

    QTest.qWait(50)  # pyqtgraph lays the plots out once they are shown.
    true_ms = 1e3 * PAIR.warp[0, 4, 150]
    for plot, ms in ((0, 600), (1, true_ms)):
        time.sleep(0.02)  # pyqtgraph drops moves that come faster.
        QTest.mouseMove(viewer.graphics.viewport(), pixel(viewer, plot, 5, ms))
        user.settle()
        assert [down.value() for _, down in viewer.cursors] == pytest.approx([600, true_ms], abs=20)

    user.click(viewer.pick)
    QTest.qWait(50)
    place = viewer.graphics.geometry()
    click(user, 0, 5, 600, keys=SHIFT)
    assert viewer.hint.isVisible() and viewer.graphics.geometry() == place
    click(user, 1, 5, 300)
    assert "outside bounds" in viewer.hint.text() and not user.steps[0].parameters["ties"]
    click(user, 1, 5, true_ms, keys=SHIFT)
    (tie,) = user.steps[0].parameters["ties"][""]
    assert tie[:3] == pytest.approx([4, 0.6, true_ms / 1e3], abs=0.02)
    assert viewer.sheet.rows[0][1].curves
    click(user, 0, 5, 600, Qt.MouseButton.RightButton)
    assert not user.steps[0].parameters["ties"]
    answers.append(str(tmp_path / "tied.qseis"))
    user.press("Ctrl+Z", "Ctrl+S")
    saved = load_project(tmp_path / "tied.qseis")
    assert saved.steps[0].parameters["ties"] == {"": [tie]}

    for chart, words in (
        ("PP beside", "own clip"),
        ("PP and warped", "Strips"),
        ("Interval", "runs from 2."),
        ("Scan", "Best at 2."),
        ("Local", "After: 0."),
        ("Cost", "stage"),
    ):
        user.choose(viewer.check, chart)
        assert words in viewer.note.text()
    user.press("Ctrl+E")
    user.type(user.window.exports.dialog.path, str(tmp_path / "out"))
    warp = quatseis.read(tmp_path / "out" / "pp_register.warp.sgy").samples
    assert quatseis.open(tmp_path / "out" / "pp_register.vp_vs.sgy").quantity.name == "vp_vs"
    assert np.std((warp - PAIR.warp)[..., 25:-25]) < 0.003


@pytest.mark.slow
def test_the_weights_show_the_erratic_traces(start, tmp_path):
    noisy, erratic = with_erratic_noise(plane_waves((24, 24), 48, 0.004, 2, 1), 3, 0.05)
    holed, (inline, crossline) = with_gaps(noisy, 0.2), np.indices((24, 24)).reshape(2, -1) + 1
    words = {"iline": inline, "xline": crossline}
    (tmp_path / "cube.sgy").write_bytes(segy_bytes(holed.reshape(576, -1), 0.004, words, []))
    user = start()
    user.open(tmp_path / "cube.sgy")
    user.add_step("tensor-completion")
    viewer = user.window.weights
    assert viewer.sheet.rows[0][0].image.shape == (24, 24, 4)
    user.choose(viewer.check, "Weight of each")
    rejected = viewer.sheet.rows[0][0].curves[1].x - 1
    assert rejected.tolist() == np.flatnonzero(erratic & holed.any(axis=-1)).tolist()
    user.choose(viewer.check, "Misfit")
    assert "Iteration 50" in viewer.note.text()
    user.press("Ctrl+T")
    assert not viewer.isVisible()


@pytest.mark.slow
def test_robust_filters_show_their_weights(start, tmp_path):
    case = erratic_gather(traces=40, samples=200)
    (tmp_path / "shot.sgy").write_bytes(segy_bytes(case.data[0], 0.004, {}, []))
    user = start()
    user.open(tmp_path / "shot.sgy")
    user.add_step("qssa")
    viewer = user.window.weights
    assert not viewer.isVisible()
    user.window.flow.form.set_values({"robust": True})
    user.settle()
    assert "bad traces: 4 of 40" in viewer.note.text()
    assert viewer.sheet.rows[0][0].levels[case.bad[0].T].mean() < 2
    user.choose(viewer.check, "Weight of each")
    least = viewer.sheet.rows[0][0].curves[0].y
    np.testing.assert_array_equal(least < 50, case.bad[0].any(axis=-1))
    user.click(user.window.flow.remove)
    user.press("D")
    assert user.steps[0].parameters["robust"] and not viewer.isVisible()
