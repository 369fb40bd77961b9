"""Where the steps for raw records go in a flow that already filters them."""

import pytest

from quatseis.project.recipe import Step
from quatseis_desktop.state.placing import ahead_of_filters


@pytest.mark.parametrize(
    ("flow", "added", "place"),
    [
        ("edit-traces first-breaks rotate gain", "geometry", 0),
        ("set-header gain", "geometry", 1),
        ("bandpass deblend gain", "geometry", 2),
        ("geometry edit-traces remove-ground-roll gain elevation-statics", "first-breaks", 2),
        ("edit-traces elevation-statics", "first-breaks", 2),
        ("bandpass first-breaks gain", "refraction-statics", 2),
    ],
)
def test_a_step_for_raw_records_passes_only_what_would_spoil_them(flow, added, place):
    steps = [*map(Step.started, flow.split())]
    assert ahead_of_filters(steps, len(steps), Step.started(added).declaration) == place


def test_first_breaks_are_added_ahead_of_a_gain_and_the_window_says_so(user):
    user.add_step("gain")
    user.add_step("first-breaks")
    assert [step.method for step in user.steps] == ["first-breaks", "gain"]
    assert "goes ahead of Gain" in user.window.banner.text.text()
