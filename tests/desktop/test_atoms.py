import numpy as np
import pytest
import segyio
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from driver import LEFT
from quatseis.methods.dictionaries import learning, planning
from quatseis.numerics.scores import quality_db
from quatseis.synthetic import textures

CLEAN, RINGING = textures.ringing_section(0)


@pytest.fixture
def user(start, tmp_path):
    segyio.tools.from_array2D(str(tmp_path / "ringing.sgy"), RINGING[0], format=5, dt=2000)
    driver = start()
    driver.open(tmp_path / "ringing.sgy")
    return driver


def centre_of(picker, atom):
    return dict(picker.places(picker.atlas))[atom].center().toPoint()


@pytest.mark.slow
def test_separating_from_a_drawn_example_to_a_saved_dictionary(
    user, tmp_path, answers, monkeypatch
):
    window, dock = user.window, user.window.atoms
    user.drag(user.pixel(1, 0.004), user.pixel(99, 0.1))
    user.add_step("dl-separate")
    user.choose(user.editor("noise").field, "Window")
    assert dock.isVisible() and "one-class" in dock.summary.text()
    assert quality_db(CLEAN, user.after) > 10

    user.drag(user.pixel(105, 0.2), user.pixel(118, 0.3))
    assert [region.name for region in window.document.project.regions] == ["Window", "Window 2"]
    window.regions.names.item(0).setText("Hum")
    user.settle()
    assert user.steps[0].parameters["noise"] == ["Hum"] and not window.session.problem
    assert user.editor("noise").field.currentText() == "Hum"

    with monkeypatch.context() as patched:
        patched.setattr(learning.Coder, "__call__", lambda *_: pytest.fail("coded again"))
        patched.setattr(
            "quatseis_desktop.tools.dictionaries.dock.map_sheet", lambda *_: dock.map.sheet
        )
        before, atom = user.after, dock.atlas.order[0]
        was_noise = dock.atlas.dictionary.is_noise[atom]
        QTest.mouseClick(dock.gallery, LEFT, pos=centre_of(dock.gallery, atom))
        assert dock.crossplot.selected == [atom]
        user.click(dock.as_signal if was_noise else dock.as_noise)
        assert dock.atlas.dictionary.is_noise[atom] != was_noise and (user.after != before).any()
        QTest.mouseClick(
            dock.gallery, Qt.MouseButton.RightButton, pos=centre_of(dock.gallery, atom)
        )
        user.settle()
        np.testing.assert_array_equal(user.after, before)

    answers.append(str(tmp_path / "hum"))
    user.click(dock.save)
    plot = dock.crossplot
    QTest.mousePress(plot, LEFT, pos=QPoint(1, 1))
    for corner in (plot.rect().topRight(), plot.rect().bottomRight(), plot.rect().bottomLeft()):
        QTest.mouseMove(plot, corner)
    QTest.mouseRelease(plot, LEFT, pos=plot.rect().bottomLeft())
    user.click(dock.as_signal)
    np.testing.assert_array_equal(user.after, RINGING)

    window.regions.names.setCurrentRow(0)
    user.click(window.regions.remove)
    assert not user.steps[0].enabled and user.steps[0].parameters["noise"] is None
    user.add_step("dl-separate")
    answers.append(str(tmp_path / "hum.qdict"))
    user.click(user.editor("dictionary").browse[0])
    assert "stored" in dock.summary.text()
    np.testing.assert_array_equal(user.after, before)


@pytest.mark.slow
def test_cdl_shows_its_threshold_its_maps_and_a_patch(user):
    dock = user.window.atoms
    user.add_step("cdl", strength="1.2")
    size = np.prod(dock.atlas.dictionary.patch)
    assert f"threshold {1.2 * np.sqrt(2 * np.log(100) / size):.3f}" in dock.summary.text()
    window, view = dock.atlas.window, dock.map.plots[0].view
    corner = view.sceneBoundingRect().topRight().toPoint() + QPoint(-6, 6)
    QTest.mouseClick(dock.map.graphics.viewport(), LEFT, pos=corner)
    user.settle()
    assert dock.atlas.window != window and "This patch takes" in dock.coherence.note.text()
    user.choose(dock.maps, "Removed")
    assert dock.map.note.text().startswith("From 0")
    QTest.mouseClick(dock.gallery, LEFT, pos=centre_of(dock.gallery, dock.atlas.order[1]))
    user.settle()
    assert dock.map.note.text().startswith(f"Atom {dock.atlas.order[1]},")
    user.press("Ctrl+K")
    assert not dock.isVisible()


@pytest.mark.slow
def test_interpolation_shows_its_atoms_as_they_are_learnt(user, monkeypatch):
    monkeypatch.setattr(planning, "_PUBLISH_SECONDS", 0)
    monkeypatch.setattr("quatseis_desktop.state.work._PUBLISH_SECONDS", 0)
    dock, seen = user.window.atoms, []
    dock.timer.timeout.connect(lambda: seen.append(dock.summary.text()))
    user.add_step("dl-interpolate")
    assert any(text.startswith("Learning: 200 atoms") for text in seen)
    assert user.after.shape == (1, 239, 200) and user.scene.marked_traces["filled"].sum() == 119
    assert dock.atlas.scatters[0].x_label.startswith("Slope") and dock.crossplot.isVisible()
    switch = user.editor("check").field
    QTest.mouseClick(switch, LEFT, pos=QPoint(6, switch.height() // 2))
    user.settle()
    assert "withheld traces" in dock.summary.text()
