"""Dragging a fan and drawing a polygon on the f-k plot."""

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest

from quatseis.formats.segy.create import segy_bytes
from quatseis.numerics.scores import energy
from quatseis.synthetic.events import render

pytestmark = pytest.mark.slow

OFFSETS = 10 * np.arange(64)
FLAT, SLOW = (
    render([(time + OFFSETS / speed, np.ones((1, 64)), 20.0)], 256, 0.004)
    for time, speed in ((0.4, 1e6), (0.1, 1000))
)
AROUND_SLOW = [(0.002, 1), (0.045, 25), (0.045, 60), (0.008, 18)]
LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton


def opened(start, tmp_path, **words):
    path = tmp_path / "shot.sgy"
    path.write_bytes(segy_bytes((FLAT + SLOW)[0], 0.004, {"fldr": 1, **words}, []))
    user = start()
    user.open(path)
    user.window.docks.bring_up("fk")
    user.click(user.window.fk.enlarge)
    return user


def pixel(user, k, hertz):
    viewer = user.window.fk
    QTest.qWait(20)  # pyqtgraph lays the plots out once they are shown.
    return viewer.graphics.mapFromScene(viewer.plots[0].view.mapViewToScene(QPointF(k, hertz)))


def click(user, k, hertz, button=LEFT):
    QTest.mouseClick(user.window.fk.graphics.viewport(), button, pos=pixel(user, k, hertz))
    user.settle()


def drag(user, start, end):
    user.drag(pixel(user, *start), pixel(user, *end), widget=user.window.fk.graphics.viewport())


def key(user, which):
    QTest.keyClick(user.window.fk.graphics, which)
    user.settle()


def handles(user):
    grips = user.window.fk.overlays[0].drawing.grips
    return [grip.points[0] for grip in grips if len(grip.points) == 1 and grip.points[0][1] > 0]


def test_the_fan_follows_the_form_and_its_edges_move_it(start, tmp_path):
    user = opened(start, tmp_path, offset=OFFSETS)
    user.add_step("fk-fan", velocity="800")
    assert user.steps[0].parameters["gain"] == "auto"
    assert [hertz / k for k, hertz in handles(user)] == pytest.approx([800, -800])
    drag(user, (-0.03, 24), (-0.02, 50))
    velocity = user.steps[0].parameters["velocity"]
    assert velocity == pytest.approx(2500, rel=0.05)
    assert energy(user.after - FLAT) < 0.1 * energy(SLOW)
    drag(user, (1.15 * 60 / velocity, 60), (1.4 * 60 / velocity, 60))
    assert user.steps[0].parameters["taper"] == pytest.approx(0.8, abs=0.1)
    user.window.document.undo()
    user.window.document.undo()
    assert [hertz / k for k, hertz in handles(user)] == pytest.approx([800, -800])
    user.window.flow.form.set_values({"shift": "2000"})
    assert not handles(user) and "shifted" in user.window.fk.hint.text()


def test_a_polygon_is_drawn_reshaped_and_undone(start, tmp_path):
    user = opened(start, tmp_path, offset=OFFSETS)
    user.click(user.window.fk.polygon)
    click(user, -0.03, 40)
    key(user, Qt.Key.Key_Return)
    assert not user.steps and "enclose an area" in user.window.fk.hint.text()
    key(user, Qt.Key.Key_Backspace)
    for corner in (*AROUND_SLOW, AROUND_SLOW[0]):
        click(user, *corner)

    def is_at(expected):
        corners = np.array(user.steps[0].parameters["corners"])
        return len(corners) == len(expected) and (abs(corners - expected) < [0.001, 1]).all()

    assert is_at(AROUND_SLOW) and user.steps[0].parameters["wavenumbers"] == "cycles/m"
    assert energy(user.after - FLAT) < 0.1 * energy(SLOW)
    first, second, third, fourth = AROUND_SLOW
    drag(user, second, (0.04, 10))
    assert is_at([first, (0.04, 10), third, fourth])
    drag(user, np.mean([third, fourth], axis=0), (0.015, 50))
    assert is_at([first, (0.04, 10), third, (0.015, 50), fourth])
    click(user, *third, RIGHT)
    drag(user, (0.02, 20), (-0.01, 25))
    assert is_at(np.add([first, (0.04, 10), (0.015, 50), fourth], (-0.03, 5)))
    for _ in range(4):
        user.window.document.undo()
    assert is_at(AROUND_SLOW)
    user.window.document.undo()
    user.settle()
    assert not user.steps and not handles(user)


def test_without_a_spacing_the_plot_counts_traces_and_the_steps_agree(start, tmp_path):
    user, per_trace = opened(start, tmp_path), [(10 * k, hertz) for k, hertz in AROUND_SLOW]
    user.click(user.window.fk.fan)
    key(user, Qt.Key.Key_Escape)
    click(user, 0.2, 50)
    assert not user.steps and user.window.fk.enlarge.isChecked()
    user.click(user.window.fk.fan)
    click(user, 0.2, 50)
    assert energy(user.after - FLAT) < 0.1 * energy(SLOW)
    user.window.document.undo()
    user.add_step("fk-polygon")
    user.click(user.window.fk.polygon)
    for corner in per_trace:
        click(user, *corner)
    key(user, Qt.Key.Key_Return)
    (step,) = user.steps
    assert step.parameters["wavenumbers"] == "cycles/trace"
    assert energy(user.after - FLAT) < 0.1 * energy(SLOW)
