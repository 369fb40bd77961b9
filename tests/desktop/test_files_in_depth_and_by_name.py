"""The import dialog in depth, and the names in the export dialog."""

import numpy as np
import pytest

from segy_builder import build, noise


@pytest.mark.slow
def test_the_export_dialog_lists_the_files_that_are_then_written(start, tmp_path):
    words = {"cdp": np.repeat([1, 2], 6), "offset": np.tile(np.arange(6) * 50, 2)}
    user = start()
    user.open(*(build(tmp_path / f"obs_{name}.sgy", noise(12, 40), **words) for name in "xz"))
    user.add_step("bandpass")
    user.press("Ctrl+E")
    dialog = user.window.exports.dialog
    assert dialog.names.names == ["obs_x_bandpass.sgy", "obs_z_bandpass.sgy"]
    dialog.names.fields[0].setText("a/b")
    assert "has a folder in it" in dialog.listing.text() and not dialog.confirm.isEnabled()
    dialog.names.fields[0].setText("radial")
    user.choose(dialog.outputs, "Result and")
    user.choose(dialog.container, "SU")
    listed = dialog.listing.text().split("\n")
    assert listed[:3] == ["radial.su", "radial.removed.su", "obs_z_bandpass.su"]
    user.click(dialog.confirm)
    assert sorted(path.name for path in (tmp_path / "filtered").iterdir()) == sorted(listed)


@pytest.mark.slow
def test_the_import_dialog_takes_depths_in_metres(start, tmp_path):
    user = start()
    user.open(build(tmp_path / "image.sgy", noise(12, 40), trid=25))
    user.press("Ctrl+I")
    dialog = user.window.files.dialog
    user.until(dialog.open_button.isEnabled)
    assert dialog.fields["domain"].lineEdit().placeholderText() == "depth"
    assert dialog.fields["dt"].lineEdit().placeholderText() == "4"
    dialog.fields["dt"].setEditText("12.5")
    dialog.fields["dt"].lineEdit().editingFinished.emit()
    user.until(dialog.open_button.isEnabled)
    user.click(dialog.open_button)
    assert (user.scene.gather.domain, user.scene.gather.dt) == ("depth", 12.5)
    user.press("Ctrl+I")
    dialog = user.window.files.dialog
    user.until(dialog.open_button.isEnabled)
    assert dialog.fields["dt"].currentText() == "12.5"
    dialog.reject()
