"""The air wave's line is drawn on the gather, and dragging it sets the velocity."""

import numpy as np
import pytest

from quatseis.figures.marks.cones import cones_on
from quatseis.formats.segy.create import segy_bytes
from raw_gathers import DT
from segy_builder import noise

OFFSETS = 10 * np.arange(-20, 40)


@pytest.mark.slow
def test_dragging_the_line_on_one_side_moves_the_mute_on_both(start, tmp_path):
    path, user = tmp_path / "shot.sgy", start()
    path.write_bytes(segy_bytes(noise(60, 500), DT, {"fldr": 1, "offset": OFFSETS}, []))
    user.open(path)
    user.add_step("air wave")
    (line,) = cones_on(user.scene, user.canvas.cells[0].plane)
    np.testing.assert_allclose(line.times, np.abs(OFFSETS) / 330)
    user.drag(user.pixel(*line.points[50]), user.pixel(50, 0.6))
    velocity = user.steps[0].parameters["velocity"]
    assert velocity == pytest.approx(300 / 0.6, rel=0.03)
    arrivals = np.round(np.abs(OFFSETS) / velocity / DT).astype(int)
    assert not user.after[0, np.arange(60), arrivals].any()
    assert user.after[0, np.arange(60), arrivals + 15].all()
