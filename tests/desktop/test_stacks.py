"""Cleaning a stack with one key."""

import numpy as np
from PySide6.QtCore import Qt

from quatseis.formats.segy.create import segy_bytes
from quatseis.numerics.scores import energy
from quatseis.synthetic.stacks import DT, migrated_line


def test_denoise_cleans_a_stack_and_the_slider_removes_more(start, tmp_path):
    stack, path = migrated_line(0, (96, 128)), tmp_path / "line.sgy"
    words = {"cdp": 1 + np.arange(96), "cdpx": 25 * np.arange(96)}
    path.write_bytes(segy_bytes(stack.data.astype(np.float32), DT, words, ["A migrated stack."]))
    user = start()
    user.open(path)
    user.press("D", "D")
    assert [step.method for step in user.steps] == ["clean-stack"]
    assert stack.snr_db(user.after[0]) > stack.snr_db(stack.data) + 5
    removed = energy(stack.data - user.after[0])
    user.nudge("reach", Qt.Key.Key_End)
    user.settle()
    assert user.steps[0].parameters["reach"] > 3 and energy(stack.data - user.after[0]) > removed
