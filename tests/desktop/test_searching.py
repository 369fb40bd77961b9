"""The picker finds methods by the trade's words, and adds them with the best settings known."""

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QToolButton

from quatseis.framework.registry import all_methods
from quatseis.framework.search import SearchTerms
from quatseis.project.recipe import Step

FIRST_ANSWERS = {
    "orient": "rotate",
    "velocity": "semblance",
    "static": "residual-statics",
    "faults": "fault-likelihood",
    "RGB blend": "spectral-decomposition",
    "bright spots": "rms",
    "remove groundroll": "remove-ground-roll",
    "Ground-roll": "remove-ground-roll",
    "multiples": "demultiple",
    "tau-p": "radon",
    "fx decon": "fxdecon",
    "AGC": "gain",
    "interpolation": "reconstruct",
    "swell": "denoise",
    "coherence": "similarity",
    "curvature": "monogenic",
    "sim source": "deblend",
    "band pass": "bandpass",
    "ssa": "ssa",
}


def search(user, text):
    picker = user.window.flow.picker
    if not picker.isVisible():
        user.click(user.window.flow.add)
    picker.search.clear()
    QTest.keyClicks(picker.search, text)
    return picker


@pytest.mark.slow
def test_the_trades_words_find_their_methods_and_a_partial_answer_says_so(user):
    assert {text: search(user, text).current.name for text in FIRST_ANSWERS} == FIRST_ANSWERS
    assert search(user, "header statics").details.text().startswith("In part: ")
    assert not search(user, "fx decon").details.text().startswith("In part")


@pytest.mark.slow
def test_enter_never_takes_a_greyed_method_and_a_click_does(user):
    picker = search(user, "binning")
    assert picker.current.name == "bin" and picker.current.objection
    QTest.keyClick(picker.search, Qt.Key.Key_Return)
    assert picker.isVisible() and not user.steps
    assert not search(user, "5D interpolation").current.objection
    row = search(user, "binning").methods.visualItemRect(picker.methods.currentItem())
    QTest.mouseClick(picker.methods.viewport(), Qt.MouseButton.LeftButton, pos=row.center())
    assert [step.method for step in user.steps] == ["bin"]


@pytest.mark.parametrize("typed", ["regularisation", "Regularizing", "regul", "f k", "FK filter"])
def test_spellings_and_endings_do_not_matter(typed):
    assert SearchTerms(("x",), "", "regularize, f-k").match(typed)


def test_every_keyword_finds_its_own_method():
    for method in all_methods().values():
        terms = SearchTerms((method.name,), "", method.keywords, method.helps_with)
        for words in filter(None, ",".join([method.keywords, *method.helps_with]).split(",")):
            assert terms.match(words), (method.name, words)
        assert not terms.match("zebra")


@pytest.mark.slow
def test_a_new_step_starts_well_and_reset_returns_there(user):
    user.add_step("qssa")
    assert user.steps[0].values["rank"] == "auto" and Step.of("qssa").values["rank"] == 3
    started = user.after
    user.type(user.editor("rank").field, "2")
    buttons = user.window.flow.form.area.widget().findChildren(QToolButton)
    user.click(next(each for each in buttons if each.toolTip().startswith("Reset")))
    np.testing.assert_array_equal(user.after, started)
    user.pick(user.window.flow.swap, "vfkt")
    assert user.steps[0] == Step.started("vfkt") != Step.of("vfkt")


@pytest.mark.slow
def test_one_attribute_method_does_not_pass_its_settings_to_another(user):
    document = user.window.document
    chosen = Step.started("monogenic", {"attributes": "coherence", "threshold": 0.9})
    document.edit("Attributes", document.project.with_steps([chosen]), select=0)
    user.pick(user.window.flow.swap, "fault-likelihood")
    assert user.steps[0] == Step.started("fault-likelihood")
