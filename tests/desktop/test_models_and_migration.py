"""From a stack to a depth image over a drawn model, and opening a bare grid."""

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtWidgets import QMessageBox

import quatseis
from quatseis.formats.models.layers import read_layers
from quatseis.synthetic.imaging import Earth, zero_offset
from quatseis_desktop.tools.models.editor import LayerEditor


def editor_of(user):
    user.window.menus.actions["layers editor"].trigger()
    user.settle()
    return user.window.findChild(LayerEditor)


@pytest.mark.slow
def test_a_stack_follows_the_slider_and_then_a_drawn_model(start, answers, tmp_path):
    stack = zero_offset(Earth(points_only=True))
    user, stack = start(), stack.with_samples(stack.samples[..., :160])
    user.open(quatseis.write(stack, tmp_path / "stack.sgy"))
    user.add_step("migrate")
    focused = np.abs(user.after).max()
    user.nudge("velocity", Qt.Key.Key_PageUp)
    user.settle()
    assert float(user.steps[0].parameters["velocity"]) > 2000
    assert np.abs(user.after).max() < 0.8 * focused

    user.choose(user.editor("algorithm").field, "phase-shift")
    editor = editor_of(user)
    assert editor.model.width == 2000
    user.click(editor.water)
    section, (x, z) = editor.section, editor.model.layers[2].top[2]
    ends = (section.mapFromScene(section.view.mapViewToScene(QPointF(x, z + d))) for d in (0, 150))
    user.drag(*ends, widget=section.viewport())
    assert editor.model.layers[2].top[2][1] == pytest.approx(z + 150, abs=10)
    editor.table.item(1, 2).setText("9000")
    user.settle()
    assert "Vs is not between" in editor.message.text() and not editor.save.isEnabled()
    user.click(editor.undo)
    drawn = editor.model
    answers.append(str(tmp_path / "earth"))
    user.click(editor.save)
    assert read_layers(tmp_path / "earth.qmodel") == drawn
    assert user.steps[0].parameters["velocity"] == "set:earth"
    assert user.scene.after.gather.domain == "depth"

    user.click_button(user.window.flow, "Show the velocity in colour")
    assert user.scene.layers[0].before.gather.samples[0, 0, 0] == pytest.approx(1500)
    editor = editor_of(user)
    editor.table.item(0, 1).setText("1480")
    user.settle()
    user.click(editor.save)
    assert user.scene.layers[0].before.gather.samples[0, 0, 0] == pytest.approx(1480)

    answers.append(QMessageBox.StandardButton.Discard)
    np.add.outer(np.sin(np.arange(31.0) / 5), np.arange(1500.0, 1523) ** 1.1).tofile(
        grid := tmp_path / "rho.bin"
    )
    user.open(grid)
    user.click_button(user.window.banner, "Import options…")
    dialog = user.window.files.dialog
    user.click_button(dialog, "Set “Shape” to 31,23")
    user.type(dialog.fields["cell"], "12.5")
    user.click(dialog.open_button)
    assert user.scene.gather.describe().startswith("(1, 31, 23): Density (kg/m3)")
