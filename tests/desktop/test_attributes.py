"""Attributes in the window."""

import numpy as np
import pytest
from PySide6.QtCore import Qt

import quatseis
from wandering import small_file


def computed(user):
    return list(user.scene.after.outcomes[-1].extras)


@pytest.fixture
def attributed(user):
    user.add_step("fkt")
    user.add_step("monogenic")
    return user


@pytest.mark.slow
def test_only_what_is_shown_is_computed_and_it_follows_the_slider(attributed):
    user, bar = attributed, attributed.window.attributes
    assert [user.scene.captions.title(c.sides[0]) for c in user.canvas.cells] == [
        "Filtered",
        "Amplitude",
    ]
    assert computed(user) == ["amplitude"] and bar.isVisible()
    user.choose(bar.name, "Signed phase")
    user.click(bar.overlays["edges"])
    assert (
        computed(user) == ["signed_phase", "edges", "amplitude"]
        and "0 on a peak" in bar.meaning.text()
    )
    user.type(user.editor("wavelength").field, "25 Hz")
    curve = user.window.spectrum.sheet.rows[0][0].curves[-1]
    assert curve.x[curve.y.argmax()] == pytest.approx(25, abs=1)
    filtered = quatseis.apply("fkt", user.scene.source, **user.steps[0].parameters).data
    expected = quatseis.apply(
        "monogenic", filtered, 0.004, wavelength=10, attributes="signed_phase"
    )
    np.testing.assert_array_equal(user.after, expected.data)
    user.type(user.editor("wavelength").field, "9000")
    assert "Give 8 to 1200 ms" in user.window.flow.form.message.text()


@pytest.mark.slow
def test_blending_over_the_seismic_and_three_scales(attributed):
    user, bar = attributed, attributed.window.attributes
    user.click(bar.overlays["rim"])
    user.choose(bar.name, "Three scales")
    assert computed(user) == ["amplitude_coarse", "amplitude", "amplitude_fine"]
    assert user.picture(1) != user.picture(0)
    bar.opacity.setValue(0)
    user.settle()
    assert user.picture(1) == user.picture(0)
    user.click(user.window.flow.remove)
    assert not bar.isVisible() and len(user.canvas.cells) == 3


@pytest.mark.slow
def test_the_example_cube_exports_the_ticked_attributes(start, tmp_path):
    user = start()
    user.window.files.open_example("cube")
    user.settle()
    assert len(user.canvas.cells) == 4 and user.scene.attribute.name == "coherence"
    user.press("Ctrl+E")
    dialog = user.window.exports.dialog
    dialog.attributes.item(1).setCheckState(Qt.CheckState.Unchecked)
    user.type(dialog.path, str(tmp_path / "out"))
    assert user.steps[0].parameters["attributes"] == ["coherence", "dip_azimuth"]
    assert {path.name for path in (tmp_path / "out").iterdir()} == {
        f"cube_monogenic.{name}.sgy" for name in ("coherence", "dip_azimuth")
    }
    written = quatseis.open(tmp_path / "out" / "cube_monogenic.coherence.sgy")[0].samples
    np.testing.assert_array_equal(written, user.after)


@pytest.mark.slow
def test_an_attribute_stands_beside_a_data_set_on_other_axes(start, tmp_path):
    user = start()
    user.open(small_file(tmp_path / "cube.sgy", is_cube=True))
    user.window.data_sets.add_files([small_file(tmp_path / "shots.sgy", is_cube=False)])
    user.settle()
    user.window.data_sets.view("cube")
    user.add_step("envelope")
    user.window.data_sets.compare("shots", None)
    user.settle()
    assert user.scene.comparison.has_own_axes and user.scene.sides == ("before", "after")
    last = user.canvas.cells[-1]
    assert "nvelope" in user.scene.readout(last.plane, (2, 0.1), "after")
