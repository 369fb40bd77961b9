"""The picker finds methods by the trade's words, and adds them with the best settings known."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from quatseis.framework.registry import all_methods
from quatseis.framework.search import SearchTerms

FIRST_ANSWERS = {
    "orient": "rotate",
    "velocity": "nmo",
    "static": "shift",
    "faults": "monogenic",
    "remove groundroll": "fk-fan",
    "Ground-roll": "fk-fan",
    "multiples": "fk-fan",
    "fx decon": "fxdecon",
    "AGC": "gain",
    "interpolation": "reconstruct",
    "swell": "denoise",
    "coherence": "monogenic",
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


def test_the_trades_words_find_their_methods_and_a_partial_answer_says_so(user):
    assert {text: search(user, text).current.name for text in FIRST_ANSWERS} == FIRST_ANSWERS
    for text in ("decon", "multiple", "statics", "velocity analysis"):
        assert search(user, text).details.text().startswith("In part: ")
    assert not search(user, "fx decon").details.text().startswith("In part")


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
