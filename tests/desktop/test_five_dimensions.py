"""Binned prestack data in the window."""

import numpy as np
import pytest

from quatseis.formats.segy.create import segy_bytes
from segy_builder import noise


@pytest.mark.slow
def test_any_two_axes_of_binned_data_can_be_shown(start, tmp_path):
    line, point, offset, side = np.indices((5, 6, 4, 2)).reshape(4, -1)
    half = 25 * (offset + 1) * (1 - 2 * side)
    words = {"sx": 1000 + 25 * point, "gx": 1000 + 25 * point, "sy": 1000 + 25 * line - half}
    words["gy"] = words["sy"] + 2 * half
    samples = noise(240, 40)
    (path := tmp_path / "a.sgy").write_bytes(segy_bytes(samples, 0.004, words, []))
    user = start()
    user.open(path)
    user.add_step("bin", size="25", offset_step="50", azimuths="2")
    assert "0% of the 240 bins are empty" in user.window.checks.note.text()
    user.add_step("bandpass")
    navigator = user.window.navigator
    user.choose(navigator.across, "offset")
    user.choose(navigator.down, "xline")
    navigator.sliders[0].setValue(4)
    user.press("PgDown")
    plane, scene = user.canvas.cells[0].plane, user.scene
    assert len(user.canvas.cells) == 3 and scene.plane_title(plane) == "iline 5, azimuth 180, 84 ms"
    shown = plane.cut(scene.comparison.samples("before", (0,)))
    np.testing.assert_array_equal(shown, samples.reshape(5, 6, 4, 2, 40)[4, :, :, 1, 21])
    user.choose(navigator.down, "offset")
    assert user.view.pair == (1, 2)
