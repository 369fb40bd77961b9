"""One step of a flow on its own, and a step on some components."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

import quatseis


@pytest.fixture
def steps(user):
    """The list of a flow of two steps."""
    user.add_step("bandpass", fmax="40")
    user.add_step("ssa", fmax="40")
    return user.window.flow.steps


@pytest.mark.slow
def test_a_selected_step_shows_its_own_input_and_output(user, steps):
    raw, whole, back = user.window.session.gather, user.after, user.window.navigator.whole_flow
    banded = quatseis.apply("bandpass", raw, fmax=40).data
    assert not back.isVisible()
    user.click_row(steps, steps.item(1))
    np.testing.assert_array_equal(user.scene.before.gather.samples, banded)
    np.testing.assert_array_equal(user.after, whole)
    QTest.keyClick(steps, Qt.Key.Key_Up)
    user.settle()
    np.testing.assert_array_equal(user.after, banded)
    assert "step 1 of 2" in user.window.navigator.step_title.text()
    user.click(back)
    np.testing.assert_array_equal(user.after, whole)
    assert user.scene.before.gather is raw and not back.isVisible()
    user.press("S")
    assert user.view.step == 0
    user.press("S")
    assert user.view.step is None


@pytest.mark.slow
def test_ticking_or_adding_a_step_shows_the_whole_flow(user, steps):
    box = QPoint(12, steps.visualItemRect(steps.item(0)).center().y())
    QTest.mouseClick(steps.viewport(), Qt.MouseButton.LeftButton, pos=box)
    assert not user.steps[0].enabled and user.view.step is None
    user.click_row(steps, steps.item(1))
    user.click(user.window.flow.up)
    assert user.view.step == 0 and user.scene.recipe.active[0].method == "ssa"
    user.add_step("gain")
    assert user.view.step is None


@pytest.mark.slow
def test_a_sweep_shows_and_scores_the_step_on_show(user, steps):
    user.click(user.window.flow.up)
    user.click_row(steps, steps.item(0))
    user.press("Ctrl+7")
    sweep = user.window.sweep
    sweep.count.setValue(2)
    user.click(sweep.run)
    raw = user.window.session.gather
    alone = quatseis.apply("ssa", raw, rank=1, fmax=40).data
    np.testing.assert_array_equal(user.after, alone)
    removed = np.sum((raw.samples - alone) ** 2) / np.sum(raw.samples**2)
    assert float(user.trial(0)["Removed"].strip("%")) == pytest.approx(100 * removed, abs=1)
    user.click(sweep.accept)
    assert len(user.steps) == 2 and user.steps[0].parameters["rank"] == 1


@pytest.mark.slow
def test_a_step_is_limited_to_components_by_their_names_there(user):
    user.add_step("bandpass", fmax="30")
    choice, raw, every = user.window.flow.form.components, user.scene.gather.samples, user.after
    user.click(choice.buttons["Z"])
    assert user.steps[0].apply_to == ("x", "y")
    np.testing.assert_allclose(user.after, [*every[:2], raw[2]], atol=1e-6)
    user.click(choice.buttons["Z"])
    assert user.steps[0].apply_to == ()
    user.add_step("rotate", angle="30")
    user.add_step("gain")
    assert tuple(choice.buttons) == user.scene.after.gather.components != ("X", "Y", "Z")


@pytest.mark.slow
def test_an_earlier_step_on_show_is_stopped_and_kept(user):
    user.add_step("blend", times="dither")
    user.add_step("deblend", iterations="2")
    user.add_step("bandpass")
    user.click_row(user.window.flow.steps, user.window.flow.steps.item(1))
    user.window.flow.form.set_values({"iterations": 500})
    user.until(lambda: user.window.session.can_keep, 15)
    user.press("K")
    assert 0 < user.steps[1].stopped_at < 500 and user.view.step == 1 and len(user.steps) == 3
