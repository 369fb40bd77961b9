"""The empty window's cards."""

import pytest

from quatseis.engine.pool import RunContext
from quatseis.figures.charts.catalogue import TITLES, sheet_of
from quatseis.figures.charts.sheet import Sheet
from quatseis.framework.registry import all_methods
from quatseis.project.examples import EXAMPLES
from quatseis_desktop.workflows import WORKFLOWS
from quatseis_resources import FOLDER


def test_a_workflow_names_only_what_there_is():
    for workflow in WORKFLOWS:
        assert (FOLDER / "workflows" / f"{workflow.name}.png").is_file()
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
