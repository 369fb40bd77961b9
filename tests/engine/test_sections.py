"""Gathers side by side."""

import numpy as np

import quatseis
from quatseis.engine.flow import run_flow
from quatseis.engine.pool import RunContext
from quatseis.engine.previews.sections import side_by_side
from quatseis.project.recipe import Recipe
from segy_builder import build, noise


def test_a_first_gather_of_one_trace_does_not_make_the_others_a_section(tmp_path):
    offsets = [50, 25, 75, 10, 60, 110]
    path = build(tmp_path / "line.sgy", noise(6, 20), cdp=[1, 2, 2, 3, 3, 3], offset=offsets)
    survey = quatseis.open(path, gather_key="cdp")

    def run(gather, context):
        return run_flow(gather, Recipe(), context)

    joined = side_by_side(survey, range(3), run(survey[0], RunContext(1)), run, RunContext(1))
    assert len(joined.gather.axes[0].values) == joined.gather.trace_count == 6
    np.testing.assert_array_equal(joined.gather.header("offset"), offsets)
