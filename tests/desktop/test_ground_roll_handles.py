"""The land preset, and dragging the cone and the band that it chose."""

import numpy as np
import pytest
from PySide6.QtCore import QPointF
from PySide6.QtGui import QColor
from PySide6.QtTest import QTest

from land_shots import short_shot
from quatseis.figures.marks.cones import cones_on
from quatseis.figures.scaling.colour_tables import STEP_LINE
from quatseis.formats.segy.create import segy_bytes
from quatseis.numerics.scores import quality_db
from quatseis.synthetic.ground_roll import DT

pytestmark = pytest.mark.slow


def opened(start, tmp_path, samples):
    path, words = tmp_path / "shot.sgy", {"fldr": 1, "offset": short_shot().offsets.astype(int)}
    path.write_bytes(segy_bytes(np.float32(samples[0]), DT, words, []))
    user = start()
    user.open(path)
    return user


def cone_of(user):
    (cone,) = cones_on(user.scene, user.canvas.cells[0].plane)
    return cone


def test_the_land_preset_shows_its_cone_and_band_and_both_can_be_dragged(start, tmp_path):
    shot = short_shot()
    user = opened(start, tmp_path, shot.data)
    user.pick(user.window.flow.add, "land shot with ground roll")
    assert [step.method for step in user.steps] == ["edit-traces", "remove-ground-roll"]
    assert quality_db(shot.truth[:1], user.after) > 12

    cone, cell = cone_of(user), user.canvas.cells[0]
    handle = user.pixel(*cone.points[cone.handle(cell.across, cell.down)])
    assert user.canvas.grab().toImage().pixelColor(handle) == QColor(STEP_LINE)
    user.drag(handle, user.pixel(37, 0.8))
    assert user.steps[1].parameters["velocity"] == pytest.approx(400 / 0.8, rel=0.03)
    assert cone_of(user).velocity == user.steps[1].parameters["velocity"]
    assert not user.window.document.project.regions
    user.press("Ctrl+Z")
    assert user.steps[1].parameters["velocity"] == "auto"

    user.window.document.select(1)
    user.window.docks.bring_up("spectrum")
    spectrum = user.window.spectrum
    user.until(lambda: spectrum.plots)
    user.settle()
    QTest.qWait(20)  # pyqtgraph lays the plots out once they are shown.
    chosen = user.window.session.automatic(user.steps[1])["fmax"]
    assert [edge.value() for edge in spectrum.edges] == [0, chosen]
    view = spectrum.plots[0].view
    ends = (
        spectrum.graphics.mapFromScene(view.mapViewToScene(QPointF(f, -20))) for f in (chosen, 30)
    )
    user.drag(*ends, widget=spectrum.graphics.viewport())
    assert user.steps[1].parameters["fmax"] == pytest.approx(30, abs=1.5)


def test_without_ground_roll_there_is_a_notice_whose_button_gives_a_cone(start, tmp_path):
    user = opened(start, tmp_path, short_shot().truth)
    user.add_step("remove-ground-roll")
    assert not cones_on(user.scene, user.canvas.cells[0].plane)
    np.testing.assert_array_equal(user.after, user.scene.before.gather.samples)
    user.click_button(user.window.flow, "Set “velocity” to 1000")
    assert cone_of(user).velocity == 1000
