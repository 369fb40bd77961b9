import numpy as np
import pytest

from large_cubes import write_cube
from quatseis.data.horizon import Horizon
from quatseis.data.region import Bound, Region
from quatseis.project.horizons import with_new_horizon
from quatseis.project.recipe import Step
from surfaces import dipping


@pytest.mark.slow
def test_a_horizon_that_bounds_a_step_is_previewed_undone_and_recovered(start, tmp_path):
    user = start()
    user.open(*write_cube(tmp_path / "cube.sgy", (10, 12, 80)))
    document, autosave = user.window.document, user.window.autosave
    cube = user.window.session.scene.gather
    top = Horizon.of("Top", cube, dipping((10, 12)))
    project = with_new_horizon(document.project, top).but(
        regions=(Region.between("Below", Bound(horizon=top), None),),
        view=document.view.but(region="Below"),
    )
    autosave.timer.setInterval(1)
    document.edit(
        "Track", project.with_steps([Step.of("bandpass", {"fmax": 20}).but(region="Below")])
    )
    user.settle()
    scene = user.window.session.scene
    changed = scene.after.gather.samples[0] != cube.samples[0]
    assert changed.any()
    assert not changed[cube.times < top.on(cube)[..., None] - 1e-5].any()

    user.until(autosave.copy.exists)
    document.undo()
    user.until(lambda: not list(autosave.copy.parent.glob("*.horizons")))
    document.redo()
    user.until(autosave.copy.exists)
    autosave.copy.with_suffix(".lock").unlink()
    again = start()
    again.click_button(again.window.recovery_banner, "Recover")
    np.testing.assert_array_equal(again.window.document.project.horizons[0].vertical, top.vertical)
    assert not autosave.copy.with_suffix(".horizons").exists()
