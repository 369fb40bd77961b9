"""The empty window's cards."""

import re

import numpy as np
import pytest

import quatseis
from quatseis.data.data_kinds import kinds_of
from quatseis.engine.pool import RunContext
from quatseis.figures.charts.catalogue import TITLES, sheet_of
from quatseis.figures.charts.sheet import Sheet
from quatseis.framework.registry import all_methods, usual_denoiser
from quatseis.project.examples import EXAMPLES, write_example_data
from quatseis_desktop.dialogs.manual import page_named
from quatseis_desktop.workflows import WORKFLOWS
from quatseis_resources import FOLDER


def test_a_workflow_names_only_what_there_is():
    for workflow in WORKFLOWS:
        assert (FOLDER / "workflows" / f"{workflow.name}.png").is_file()
        assert page_named(workflow.page).stem == workflow.page
        assert workflow.example in {"", *EXAMPLES}
        for start in workflow.starts:
            assert {*start.methods} <= {*all_methods()}
            assert not start.preset or (FOLDER / "presets" / f"{start.preset}.qflow").is_file()


@pytest.mark.slow
def test_a_card_sets_up_the_flow_that_suits_the_files(start, answers, demo_files, tmp_path):
    user = start()
    window, cards, guide = user.window, user.window.welcome.cards, user.window.starter.guide

    def begin(card, *paths):
        if window.document.is_open:
            window.document.mark_saved(tmp_path / "unused.qseis")
        answers.append([str(path) for path in paths])
        user.click(cards[card].own)
        return [step.method for step in user.steps] if window.document.is_open else None

    assert begin("deblend", tmp_path / "missing.sgy") is None
    user.open(*demo_files)
    assert not user.steps and guide.isHidden()
    assert begin("denoise", *demo_files) == ["qssa"] and "rank" in guide.text.text()
    assert begin("horizon", *demo_files) == [] and "a stacked line or cube" in guide.text.text()
    user.click(cards["horizon"].example)
    user.click_canvas(user.pixel(30, 0.19))
    assert window.document.project.horizons[0].point_count > 1000
    assert begin("denoise", demo_files[0]) == ["denoise"]
    assert window.docks.by_name["horizons"].isHidden()


@pytest.mark.slow
def test_every_dock_and_chart_is_found_when_it_is_asked_for(user):
    for name in user.window.docks.by_name:
        assert user.window.docks.widget(name) is user.window.docks.by_name[name].widget()
    for viewer in TITLES.keys() - {"gather"}:
        assert isinstance(sheet_of(user.scene, viewer, RunContext(1)), Sheet)


def test_no_two_actions_share_a_key(start):
    window = start().window
    keys = [key.toString() for each in window.menus.actions.values() for key in each.shortcuts()]
    assert len(keys) == len(set(keys)) > 80
    for bar in (window.menuBar(), *(each.menu() for each in window.menuBar().actions())):
        letters = re.findall(r"&(\w)", " ".join(each.text() for each in bar.actions()).lower())
        assert len(letters) == len(set(letters))


@pytest.mark.slow
def test_a_filter_that_takes_events_with_the_noise_says_so(start, tmp_path):
    rng, path = np.random.default_rng(0), tmp_path / "crossing.sgy"
    traces, times = np.arange(48)[:, None], np.arange(256)
    lags = [times - rng.uniform(0, 256) - dip * (traces - 24) for dip in np.linspace(-2, 2, 40)]
    events = sum((1 - 2 * (lag / 3) ** 2) * np.exp(-((lag / 3) ** 2)) for lag in lags)
    quatseis.write(quatseis.Gather(events[None].astype(np.float32), 0.004), path)
    user = start()
    user.open(path)
    warning = user.window.flow.leak_warning
    user.add_step("ssa", rank="1")
    assert warning.isVisible() and "% of the energy" in warning.text.text()
    user.type(user.editor("rank").field, "6")
    assert warning.isHidden()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("example", "kind", "denoiser"),
    [
        ("vsp", "vsp", "denoise"),
        ("node", "node", "denoise"),
        ("marine", "midpoints", "denoise"),
        ("ringing", "unplaced", "denoise"),
        ("converted", "stack", "clean-stack"),
        ("inversion", "model", "denoise"),
    ],
)
def test_the_examples_are_told_apart(tmp_path, example, kind, denoiser):
    project = write_example_data(example, tmp_path, False)
    kinds = kinds_of(quatseis.Survey(project.paths, project.options).load(0, print).gather)
    assert kinds[0] == kind and usual_denoiser(kinds).name == denoiser
    assert any(kind in method.suits for method in all_methods().values())
