"""Messages, notices and sizes reach the window in its own labels and units."""

import re

import numpy as np
import pytest

from quatseis.data.gather import Gather
from quatseis.framework.registry import all_methods
from quatseis.project.recipe import Step
from quatseis_desktop.panels.two_line_tree import DETAIL, STATE
from quatseis_desktop.shown_units import ShownUnit
from quatseis_desktop.wording import remedies_named, reworded
from segy_builder import build, noise


@pytest.mark.parametrize(
    ("method", "message", "shown"),
    [
        ("bin", "Set gather_key=none, to bin it.", "Set “Gathers by” to none, to bin it."),
        ("mute", "Set from_picks, or draw.", "Set “from first breaks”, or draw."),
        ("register", "Set ps to their file, or in Python to an array.", "Set “ps” to their file."),
        ("mute", "Give auto, a word or, in Python, an array.", "Give auto or a word."),
        ("qssa", "gain=0.004 s is under 3 samples.", "“gain” = 4 ms is under 3 samples."),
        ("qssa", "Put a first-breaks step before it.", "Put a First breaks step before it."),
        ("nmo", "An nmo step has no velocity.", "A Normal moveout step has no velocity."),
        ("comb", 'time_unit.csv has no "shot_key".', 'time_unit.csv has no "shot_key".'),
        ("stack", "The grid has 9 samples to stack.", "The grid has 9 samples to stack."),
        ("stack", "Allow overwriting (--overwrite).", "Allow overwriting."),
    ],
)
def test_a_message_is_reworded_once(method, message, shown):
    step = Step.of(method)
    assert reworded(message, step) == shown == reworded(shown, step) == reworded(shown)


def test_no_help_speaks_of_python_or_has_a_code_name():
    for name, method in all_methods().items():
        for info in method.parameter_infos.values():
            words = set(re.findall(r"\w+", reworded(info.help, Step.of(name))))
            assert not words & {"Python", *(key for key in method.parameter_infos if "_" in key)}


def test_only_a_complete_order_becomes_a_remedy():
    told = "Add it, or set missing=fill to mend it, or missing=skip. Write as in origin=first."
    changes = [each.change for each in remedies_named(told, Step.of("comb"))]
    assert changes == [{"missing": "fill"}, {"missing": "skip"}]
    (both,) = remedies_named("If so, set layout=interleaved and components=3. Set words=sx=BYTE.")
    assert both.options == {"layout": "interleaved", "components": 3}


@pytest.mark.slow
def test_a_refusal_is_shown_once_and_its_button_mends_it(user):
    user.window.banner.hide()
    user.add_step("bin")
    flow, problem = user.window.flow, user.window.session.problem
    assert "“Gathers by”" in problem and problem in flow.form.message.text()
    assert user.window.banner.isHidden() and flow.steps.item(0).data(STATE) == "failed"
    user.click_button(flow, "Set “Gathers by” to none")
    assert len(user.window.session.survey) == 1 and not user.window.session.problem


@pytest.fixture
def spoilt(start, tmp_path):
    """A shot with offsets of 100, 125, ... and one dead trace, at 1850 m."""
    samples, user = noise(100, 200), start()
    samples[70] = 0
    offsets = 100 + 25 * np.arange(100)
    user.open(build(tmp_path / "a.sgy", samples, offset=offsets, fldr=np.ones(100, int)))
    return user


def test_each_step_has_its_own_notices_which_lead_to_the_trace(spoilt):
    flow = spoilt.window.flow
    spoilt.add_step("edit-traces")
    spoilt.add_step("bandpass")
    assert [flow.steps.item(row).data(STATE) for row in (0, 1)] == ["1 notice", ""]
    assert "dead" not in flow.form.message.text()
    spoilt.click_row(flow.steps, flow.steps.item(0))
    (link,) = re.findall(r'dead <a href="(.*?)".*?>1850</a>', flow.form.message.text())
    assert "Listed by offset (m)" in flow.form.message.text()
    flow.form.message.linkActivated.emit(link)
    spoilt.settle()
    assert spoilt.scene.position[0] == 70 and spoilt.canvas.cells[0].across == (50, 90)


def test_a_long_flow_is_listed_whole(spoilt):
    document, steps = spoilt.window.document, spoilt.window.flow.steps
    document.edit("Add", document.project.with_steps([Step.of("bandpass", {"fmax": 60})] * 8))
    spoilt.settle()
    assert steps.item(7).data(DETAIL) == "fmin 5 Hz, fmax 60 Hz"
    assert steps.viewport().rect().contains(steps.visualItemRect(steps.item(7)))


def test_sizes_are_typed_in_milliseconds_and_metres_and_stored_as_counts(spoilt):
    spoilt.add_step("fkt")
    field, milliseconds = spoilt.editor("patch").field, 1000 * spoilt.scene.gather.dt
    for typed in (f"12 x {64 * milliseconds}", "300 m x 64 samples"):
        spoilt.type(field, "auto")
        spoilt.type(field, typed)
        assert spoilt.steps[0].values["patch"] == [12, 64]
        assert field.currentText() == f"12 × {64 * milliseconds:g}"
    spoilt.type(field, "12 x 0.1")
    assert "length in ms" in spoilt.window.flow.form.message.text()
    assert spoilt.steps[0].values["patch"] == [12, 64]


def test_a_scale_is_in_metres_in_depth():
    step, gather = Step.of("monogenic"), Gather(np.zeros((1, 9, 9), "f4"), 5.0, domain="depth")
    unit = ShownUnit.of(step.parameter_infos["wavelength"], step, gather)
    assert (unit.name, unit.text(12.0), unit.stored("60")) == ("m", "60", 12)


def test_the_navigator_sorts_and_a_bad_word_changes_nothing(user):
    sorting, offsets = user.window.navigator.sorting, user.scene.gather.header("offset")
    user.press("PgDown")
    user.type(sorting.fields["sort"], "-offset")
    assert user.view.gather == 1
    np.testing.assert_array_equal(user.scene.gather.header("offset"), offsets[::-1])
    user.type(sorting.fields["gather_key"], "nonsense")
    assert "“Gathers by”" in user.window.banner.text.text() and user.view.gather == 1
    user.type(sorting.fields["gather_key"], "offset")
    assert len(user.window.session.survey) == len(offsets)
    user.press("Ctrl+I")
    user.click(user.window.files.dialog.open_button)
    assert user.window.document.project.options.sort == ("-offset",)
