"""From a model to its shots in the window, and the film of their wavefield."""

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

import quatseis


@pytest.mark.slow
def test_a_shot_is_modelled_played_and_refined(start, tmp_path):
    vp = np.where(np.arange(20) < 10, 1500.0, 2500.0) * np.ones((1, 40, 1))
    quatseis.write(quatseis.Gather(vp, 20.0, domain="depth"), tmp_path / "model.sgy")
    user = start()
    user.open(tmp_path / "model.sgy")
    user.add_step("model-shots", duration="600")
    dock = user.window.wavefield
    assert user.scene.after.gather.times[-1] == 0.6 and dock.isVisible()
    notices = user.scene.after.outcomes[-1].notices
    assert len(notices) == len(set(notices))

    user.until(lambda: dock.slider.value() > 1)
    QTest.mouseClick(dock.play, Qt.MouseButton.LeftButton)
    assert not dock.player.isActive()

    def shown_after(key):
        QTest.keyClick(dock.slider, key)
        user.settle()
        wavefield, gather = dock.sheet.charts
        reached = np.ptp(wavefield.image[..., :3], axis=-1).any(axis=0)
        return reached.mean(), gather.image[..., 3].mean()

    first, last = shown_after(Qt.Key.Key_Home), shown_after(Qt.Key.Key_End)
    assert first[0] < last[0] and first[1] < 10 and last[1] > 240

    user.type(user.editor("wavelet").field, "ricker:14")
    user.click_button(user.window.flow, "Set “refine” to 2")
    assert user.steps[0].values["refine"] == 2
    assert not any("dispersion" in each for each in user.scene.after.notices)
