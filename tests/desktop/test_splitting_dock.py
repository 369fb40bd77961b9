"""The error surfaces that come with a splitting step."""

import pytest

from quatseis.project.examples import write_example_data

pytestmark = pytest.mark.slow


def test_the_dock_comes_with_the_step_and_follows_the_typed_windows(start, tmp_path):
    project, user = write_example_data("splitting", tmp_path, False), start()
    user.open(*project.paths)
    user.add_step("splitting")
    user.type(user.editor("windows").field, "300:800, 900:1500")
    assert list(user.steps[0].values["windows"]) == [0.3, 0.8, 0.9, 1.5]
    viewer = user.window.splitting
    user.until(lambda: len(viewer.plots) == 3)
    upper, _, energy = viewer.sheet.charts
    assert viewer.isVisible() and upper.title.startswith("Layer 1")
    assert upper.levels.min(axis=1).argmin() == pytest.approx(30, abs=2)
    before, after = (curve.y.sum() for curve in energy.curves[:2])
    assert after < before
