"""Stores a value that was typed into the header table, in a step that sets header words."""

import numpy as np

from quatseis.data.gather import Gather
from quatseis.errors import ParameterError
from quatseis.framework.header_words import as_number
from quatseis.framework.marks import trace_label
from quatseis.project.recipe import Step
from quatseis_desktop.state.marking import Target, method_with
from quatseis_desktop.state.session import Session

_TOOL = "header cell"


def store_cell(
    session: Session, shown: Gather, component: int, trace: int, word: str, text: str
) -> None:
    """Set a word of one trace to a value as the file stores it, after the steps on show.

    A word that a station's components share is set on all of them.
    """
    document, table, method = session.document, shown.headers[component], method_with(_TOOL)
    value, at = as_number(text.replace(",", ".")), np.array([trace])
    if value is None or not table.word(word).holds(value) or table.rounded(word, value) != value:
        raise ParameterError(
            f'"{text:.30}" does not fit {word}, in bytes {table.word(word).byte_range}. Give a '
            "whole number that does, as it is stored before any scalar."
        )
    if session.stale or document.view.after or session.cube or method is None:
        raise ParameterError("Headers can be edited while the flow's own result is on show.")
    if value == (old := table.values(word, at)[0]):
        return
    steps = list(document.project.steps)
    end = len(steps) if document.view.step is None else document.view.step + 1
    last = steps[end - 1] if end else None
    given = session.input_at(end - 1) if last and last.method == method.name else None
    if not (last and last.enabled and not last.apply_to and given and given.space == shown.space):
        steps.insert(end, Step.started(method.name))
        end, given = end + 1, shown
    target = Target(document, tuple(steps), end - 1, _TOOL)
    is_shared = all(each.values(word, at)[0] == old for each in shown.headers)
    only, label = [] if is_shared else [component], trace_label(given, trace)
    kept = [mark for mark in target.value.get(label, ()) if (mark[0], mark[2:]) != (word, only)]
    scaled = float(f"{np.ravel(value * table.factors(word, at))[0]:.12g}")
    target.store(f"Edit {word}", target.value | {label: [*kept, [word, scaled, *only]]})
