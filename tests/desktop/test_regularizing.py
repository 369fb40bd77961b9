"""From the notice about uneven traces to a regular gather."""

import pytest

from quatseis.project.examples import write_example
from quatseis.synthetic.uneven import uneven_files


@pytest.mark.slow
def test_a_filter_on_uneven_traces_offers_to_regularize_them_first(start, tmp_path):
    user = start()
    (tmp_path / "shot.sgy").write_bytes(uneven_files()["shot.sgy"])
    user.open(tmp_path / "shot.sgy")
    user.add_step("vssa")
    user.click_button(user.window.flow.form.remedies, "Regularize first")
    assert [step.method for step in user.steps] == ["regularize", "vssa"]
    assert user.scene.after.gather.axes[0].spacing_m
    assert not any("spacing" in notice for notice in user.scene.after.notices)


@pytest.mark.slow
def test_the_slowness_is_typed_in_the_unit_that_the_form_shows(start, tmp_path):
    user = start()
    user.open(write_example("uneven", tmp_path, overwrite=False))
    user.type(user.editor("slowness").field, "700")
    assert list(user.steps[0].parameters["slowness"]) == [0.7]
    assert user.after.shape == (3, 96, 400)
