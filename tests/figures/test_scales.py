"""Pictures and measures stay true after a gain step, and on raw records."""

import re

import numpy as np
import pytest

import quatseis
from quatseis.engine.batch.work import Work
from quatseis.engine.data_sets import open_survey
from quatseis.engine.pool import RunContext
from quatseis.figures.axes.viewport import Viewport
from quatseis.figures.charts.catalogue import sheet_of
from quatseis.figures.composing import compute_scene
from quatseis.project.model import Project
from quatseis.project.recipe import Step
from quatseis.project.view import View
from segy_builder import build, noise

DT = 0.004
GATHER = quatseis.Gather(1e3 * noise(1, 40, 200), DT)
LOW_PASS = Step.of("bandpass", {"fmax": 20})
GAINS = [
    {"kind": "agc"},
    {"kind": "balance"},
    {"kind": "t-power", "power": 4},
    {"kind": "constant", "decibels": 80},
    {"kind": "constant", "decibels": -80},
]


def scene_of(*steps, gather=GATHER, **view):
    project = Project.of(["a.sgy"]).with_steps(steps).but(view=View(**view))
    return compute_scene(project, gather, RunContext())


def grey(scene, side):
    return scene.picture(side, scene.planes[0], (40, 200)).image[..., 0] - 127.5


def note(scene, viewer):
    return sheet_of(scene, viewer, RunContext()).note


@pytest.mark.parametrize("gain", GAINS)
def test_a_gained_panel_has_its_own_scale_and_says_so(gain):
    scene = scene_of(Step.of("gain", gain))
    after = grey(scene, "after")
    assert after.std() > 15 and (np.abs(after) > 126).mean() < 0.05
    assert np.abs(grey(scene, "difference")).max() < 1
    titles = ["Before", "After, own scale", "Difference, gain taken out"]
    assert list(map(scene.captions.title, scene.sides)) == titles
    assert "After on its own scale" in scene.scale_note()
    assert "Energy removed: 0%" in note(scene, "spectrum")
    curves = sheet_of(scene, "spectrum", RunContext()).rows[0][0].curves
    assert curves[1].y.max() == pytest.approx(0)


@pytest.mark.parametrize("order", [1, -1])
def test_a_gain_changes_neither_a_filters_difference_nor_its_scores(order):
    plain, gained = scene_of(LOW_PASS), scene_of(*[LOW_PASS, Step.of("gain", GAINS[3])][::order])
    assert np.abs(grey(plain, "difference") - grey(gained, "difference")).max() <= 1
    for viewer in ("leakage", "removal"):
        assert note(plain, viewer) == note(gained, viewer)


def test_what_a_filter_leaves_faint_looks_faint_with_or_without_a_gain_ahead():
    narrow = Step.of("bandpass", {"fmin": 20, "fmax": 21, "taper": 0.01})
    for scene in (scene_of(narrow), scene_of(Step.of("gain"), narrow)):
        assert grey(scene, "after").std() < 0.2 * grey(scene, "before").std()
    assert "own scale" not in scene_of(narrow).scale_note()


@pytest.mark.parametrize("last", ["first-breaks", "monogenic"])
def test_seismic_that_is_not_compared_follows_the_gain(last):
    image = grey(scene_of(Step.of("gain", GAINS[3]), Step.of(last)), "before")
    assert image.std() > 15 and (np.abs(image) > 126).mean() < 0.05


def test_a_raw_shot_is_also_measured_after_the_display_gain():
    """Five loud traces hold 10 Hz, which is kept. The 35 quiet ones hold 50 Hz, which is not."""
    times, near = DT * np.arange(200), np.arange(40)[:, None] < 5
    waves = np.where(near, 1e3 * np.sin(20 * np.pi * times), np.sin(100 * np.pi * times))
    gather = quatseis.Gather(waves[None].astype(np.float32), DT)
    scene = scene_of(Step.of("bandpass", {"fmin": 0, "fmax": 25}), gather=gather)
    shares = re.search(
        r"removed: \D*([\d.]+)%; after display AGC.*: (\d+)%", note(scene, "spectrum")
    )
    assert float(shares[1]) < 1 and float(shares[2]) == pytest.approx(100 * 35 / 40, abs=2)
    sheet = sheet_of(scene, "fk", RunContext())
    chart = sheet.rows[0][0]
    brightest = chart.image[..., :3].sum(axis=-1).max(axis=1).argmax() + 0.5
    assert np.interp(brightest, (0, len(chart.image)), chart.y_range) == pytest.approx(50, abs=2)
    assert "after display AGC" in sheet.note and "after display AGC" in note(scene, "removal")


def test_a_nearly_dead_trace_that_was_filled_does_not_rule_the_gained_share():
    def gained_share(level):
        samples = GATHER.samples.copy()
        samples[:, 20] *= level
        fan = Step.of("fk-fan", {"spacing": 10})
        scene = scene_of(fan, gather=GATHER.with_samples(samples), display_gain="agc")
        return float(re.search(r"AGC.*: (\d+)%", note(scene, "spectrum"))[1])

    assert gained_share(1e-3) == pytest.approx(gained_share(1), abs=5)


@pytest.mark.parametrize("more", [(), (Step.of("gain"),)])
def test_the_chart_and_the_batch_give_one_leakage(demo_files, more):
    project = Project.of(demo_files).with_steps([Step.of("fkt"), *more])
    survey, context = open_survey(project), RunContext()
    entry = Work(survey, project.recipe, None, None, context).do(0, context).entry
    scene = compute_scene(project, survey[0], context)
    assert entry.leakage > 0.1 and f"Leakage {entry.leakage:.2f} " in note(scene, "leakage")


def test_the_trace_axis_is_that_of_the_component_in_view(tmp_path):
    offsets = {"x": 10 * np.arange(1, 9), "y": 10 * np.arange(1, 9) + 3, "z": 0}
    for name, values in offsets.items():
        build(tmp_path / f"{name}.sgy", noise(8, 32), offset=values)
    gather = quatseis.open(*(tmp_path / f"{name}.sgy" for name in offsets))[0]
    shown = [Viewport(gather, View(component=index)) for index in range(3)]
    assert [each.value_text(0, 1) for each in shown] == ["20", "23", "2"]
    assert shown[2].axis_label(0) == "trace" and shown[1].value_text(0, 3) == "43"
    together = Viewport(gather, View(all_components=True))
    assert together.ticks(0, (-0.5, 7.5), 20, component=1)[0] == (0, "13")
