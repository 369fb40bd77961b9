"""Previews are put together from pieces, and still equal the full run."""

from dataclasses import replace

import numpy as np
import pytest

import quatseis
from quatseis.engine import flow
from quatseis.engine.flow import preview_flow, run_flow
from quatseis.engine.pool import RunContext
from quatseis.project.recipe import Recipe, Step
from raw_gathers import DT, shot

SAMPLES = shot(200, 400)
SAMPLES[:, [17, 90, 93, 160]] = 0
GATHER = quatseis.Gather(SAMPLES, DT)
QSSA = Step.of("qssa", {"patch": (16, 32), "gain": 0.2})


@pytest.fixture
def asked(monkeypatch):
    """The method and the focus of every step that runs."""
    calls, run_step = [], flow.run_step

    def spy(gather, call, context, *more):
        calls.append((call.method.name, context.focus))
        return run_step(gather, call, context, *more)

    monkeypatch.setattr(flow, "run_step", spy)
    return calls


@pytest.mark.parametrize("later", [(), ("bandpass", "mute"), ("fxdecon",)])
def test_any_series_of_pans_gives_the_full_run(later):
    recipe, context = Recipe(steps=(QSSA, *map(Step.of, later))), RunContext(1)
    full = run_flow(GATHER, recipe, RunContext(1)).gather.samples
    boxes = np.s_[3:120, 70:300], np.s_[20:140, 130:390], np.s_[0:180, 0:400], GATHER.whole
    for box in boxes:
        result = preview_flow(GATHER, recipe, context, box)
        assert all(
            a.start <= b.start < b.stop <= a.stop for a, b in zip(result.computed, box, strict=True)
        )
        np.testing.assert_array_equal(
            result.gather.samples[:, *result.computed], full[:, *result.computed]
        )


def test_a_pan_computes_only_the_new_traces(asked):
    recipe, context = Recipe(steps=(QSSA,)), RunContext(1)
    for box in np.s_[0:96, 0:400], np.s_[20:110, 0:400], np.s_[10:100, 100:200]:
        preview_flow(GATHER, recipe, context, box)
    assert asked == [("qssa", np.s_[0:96, 0:400]), ("qssa", np.s_[96:112, 0:400])]


def test_a_band_pass_confines_the_filter_before_it_and_reuses_its_tiles(asked):
    context = RunContext(1)
    for fmin in 5, 8:
        recipe = Recipe(steps=(QSSA, Step.of("bandpass", {"fmin": fmin})))
        preview_flow(GATHER, recipe, context, np.s_[40:64, 64:128])
    assert asked == [("qssa", np.s_[40:64, 0:400]), *[("bandpass", np.s_[40:64, 64:128])] * 2]


def test_a_step_that_takes_statistics_gets_its_whole_input(asked):
    recipe = Recipe(steps=(Step.of("bandpass"), QSSA))
    preview_flow(GATHER, recipe, RunContext(1), np.s_[40:64, 64:128])
    assert asked[0] == ("bandpass", None)


def test_a_draft_leaves_nothing_that_a_later_preview_takes():
    tone = np.sin(np.arange(400, dtype=np.float32) / 3) * np.hanning(400).astype(np.float32)
    gather = quatseis.Gather(SAMPLES[..., 200:201] * tone + SAMPLES[..., 300:301] * tone**3, DT)
    recipe, context, box = Recipe(steps=(QSSA, QSSA)), RunContext(1), np.s_[40:64, 64:320]
    full = run_flow(gather, recipe, RunContext(1)).gather.samples[:, *box]
    draft, final = (
        preview_flow(gather, recipe, each, box).gather.samples[:, *box]
        for each in (replace(context, is_draft=True), context)
    )
    assert (draft != full).any()
    np.testing.assert_array_equal(final, full)
