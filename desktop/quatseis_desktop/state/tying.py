"""Horizon ties, which the flow's register step keeps under each gather's label."""

from quatseis.methods.registration.stages import Tie
from quatseis_desktop.state.document import Document


def tied_step(document: Document) -> int | None:
    """The last step that takes ties and is switched on."""
    steps = document.project.steps if document.is_open else ()
    having = (i for i, step in enumerate(steps) if step.enabled and "ties" in step.parameters)
    return max(having, default=None)


def edit_ties(document: Document, title: str, label: str, ties: list[Tie]) -> None:
    if (index := tied_step(document)) is None:
        return
    step = document.project.steps[index]
    marks = step.parameters["ties"] | {label: sorted(ties)}
    changed = step.set({"ties": {name: own for name, own in marks.items() if own}})
    if changed.parameters != step.parameters:
        document.replace_step(title, changed, index=index)
