"""The inversion's example in the window, with the dock that follows it."""

import numpy as np
import pytest

from quatseis.project.examples import write_example_data
from quatseis.project.storage import save_project
from quatseis.synthetic.lens import lens_model


@pytest.mark.slow
def test_the_example_inverts_and_migrates_its_shots_and_a_bad_start_is_warned_of(start, tmp_path):
    project = write_example_data("inversion", tmp_path, False).with_active_flow(1)
    shots, invert = project.named("shots"), project.steps[0]
    fewer = shots.steps[0].set({"shots": 3, "preview": 1, "duration": 1, "receiver_spacing": 60})
    quick = invert.set({"supershots": 1, "bands": (6,), "iterations": 3})
    project = project.with_changed(shots.but(steps=(fewer,))).with_steps([quick])
    project = project.with_changed(project.named("inverted").but(steps=(quick,)))
    save_project(project, tmp_path / "lens.qseis")
    user = start()
    user.open(tmp_path / "lens.qseis")
    dock, (true, first) = user.window.inversion, lens_model()
    user.until(lambda: "Iteration 3" in dock.note.text())
    assert [chart.title for chart in dock.sheet.charts][1:] == ["Misfit", "Observed", "Predicted"]
    np.testing.assert_allclose(dock.sheet.charts[0].levels.T, user.after[0] - first, atol=0.01)
    assert np.linalg.norm(user.after[0] - true) < np.linalg.norm(first - true)
    assert not dock.sheet.is_warning

    user.from_menu(user.window.flow.flow_menu, "3 Migrate")
    assert user.scene.after.gather.components == ("PP",) and user.after.shape == (1, *true.shape)
    user.from_menu(user.window.flow.flow_menu, "2 Invert")
    user.choose(dock.check, "Fit of a shot")
    user.window.flow.form.set_values(
        {"model": "2200", "cell": 30, "depth": 300, "iterations": 0, "water_depth": 0}
    )
    user.until(lambda: dock.sheet.is_warning)
    assert "over half a cycle apart" in dock.note.text() and dock.sheet.charts[2].title == "Lag"
