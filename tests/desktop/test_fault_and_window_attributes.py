"""Faults, RMS and spectral colours in the window."""

import numpy as np
import pytest
from PySide6.QtCore import Qt

import quatseis
from quatseis.data.gather import Gather
from quatseis.engine.pool import RunContext
from quatseis.figures.publication import draw
from quatseis.project.recipe import Step
from quatseis.project.view import FigureOptions
from quatseis_desktop.shown_units import ShownUnit


def image(user, side="after"):
    return user.scene.picture(side, user.scene.planes[0], (200, 200)).image[..., :3].astype(int)


@pytest.mark.slow
def test_thin_faults_lie_over_the_seismic(user):
    user.add_step("fault-likelihood")
    assert np.mean(image(user) == image(user, "before")) < 0.5
    user.editor("thin").field.click()
    for title in ("Fault likelihood", "Fault dip"):
        user.choose(user.window.attributes.name, title)
        assert 0.7 < np.mean(image(user) == image(user, "before")) < 1
    assert "rim" not in user.scene.scale_note()


@pytest.mark.slow
def test_spectral_colours_come_first_with_their_legend_and_follow_the_frequencies(user):
    user.add_step("spectral-decomposition", frequencies="10, 20, 30, 40, 50")
    bar = user.window.attributes
    assert bar.name.currentText() == "Spectral colours"
    assert user.canvas.frame.bars_of(user.canvas.cells[-1].panel)[0].keys == (
        "10 Hz",
        "30 Hz",
        "50 Hz",
    )
    assert len(user.scene.after.outcomes[-1].extras) == 3
    assert ">30 Hz<" in draw(user.scene, FigureOptions(), "svg", RunContext()).decode()
    user.choose(bar.name, "Amplitude at 40 Hz")
    expected = quatseis.apply("spectral-decomposition", user.scene.source, frequencies=40).data
    np.testing.assert_allclose(user.after, expected, atol=1e-6)
    user.type(user.editor("frequencies").field, "15, 25, 35")
    assert bar.name.currentText() == "Spectral colours" and "15 Hz in red" in bar.meaning.text()


@pytest.mark.slow
def test_an_attribute_with_no_choice_is_exported(user, tmp_path):
    user.add_step("rms", window="40")
    user.press("Ctrl+E")
    user.type(user.window.exports.dialog.path, str(tmp_path / "out"))
    written = quatseis.open(sorted((tmp_path / "out").glob("*.rms.sgy")))[0]
    assert written.quantity.name == "rms" and "40 ms" in written.quantity.convention


@pytest.mark.slow
def test_attributes_are_listed_under_headings_that_the_keys_skip(user):
    user.add_step("monogenic")
    box = user.window.attributes.name
    rows = [box.itemText(row) for row in range(box.count())]
    assert rows[:2] == ["Most used", "Amplitude"] and rows.index("Coherence") < 7
    assert not box.model().item(0).flags() & Qt.ItemFlag.ItemIsEnabled
    user.choose(box, rows[rows.index("Faults and edges") - 1])
    user.press("N")
    assert box.currentText() == "Phase congruency"


def test_frequencies_in_depth_are_shown_and_typed_per_kilometre():
    step = Step.of("spectral-decomposition")
    deep = Gather(np.ones((1, 2, 9), np.float32), 5.0, domain="depth")
    unit = ShownUnit.of(step.parameter_infos["frequencies"], step, deep)
    assert unit.stored("10, 25") == [0.01, 0.025] and unit.stored("auto") == "auto"
    assert (unit.text([0.01, 0.025]), unit.name) == ("10, 25", "cycles/km")
