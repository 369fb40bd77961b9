"""Sets up a step's firing times, beside the table's columns and the outcome of the join."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QDialog, QFormLayout, QTableWidgetItem, QWidget

from quatseis.engine.flow import run_flow
from quatseis.engine.pool import RunContext
from quatseis.errors import ParameterError, Remedy
from quatseis.formats.tables.table import Table
from quatseis.framework.blending.times.table import COLUMNS
from quatseis.methods.deblending.firing_times.review import Finding, Review, review_firing
from quatseis_desktop.dialogs.previews import LONGEST_CELL, SHOWN_ROWS, PlainTable, finding_label
from quatseis_desktop.jobs.lane import Job, Lane, open_lanes
from quatseis_desktop.panels.editors import Editor
from quatseis_desktop.shown_units import ShownUnit
from quatseis_desktop.state.mending import mend
from quatseis_desktop.state.session import Session
from quatseis_desktop.theme import colour
from quatseis_desktop.widgets import (
    STRETCH,
    button,
    choice,
    column,
    configured,
    empty,
    holding,
    offer,
    row,
)
from quatseis_desktop.wording import remedies_named, reworded

_EDITED = ("shot_samples", "time_unit", "origin", "interval", "missing", "shot_key", "sheet")
_SHOWN_COLUMNS = 60
_TONES = {"right": "", "doubtful": "warning", "wrong": "error"}


def lacks_times(session: Session) -> bool:
    """Return whether neither the selected step nor one before it has firing times."""
    document = session.document
    return not any(s.values.get("times") for s in document.project.steps[: document.selected + 1])


class FiringDialog(QDialog):
    """It edits a copy of the selected step, so that nothing slow runs until the times are right."""

    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent)
        self._session, self._document = session, session.document
        self._index = self._document.selected
        self._original = self._step = self._document.project.steps[self._index]
        self._reviewed: object = None
        self.setWindowTitle("Firing times")
        self.lane = Lane(self, session.cache)
        self.editors = {name: self._editor(name) for name in ("times", *_EDITED)}
        self.editors["times"].field.setFixedWidth(170)
        self.columns = {name: choice({}, partial(self._choose_column, name)) for name in COLUMNS}
        roles = QFormLayout()
        for name, box in self.columns.items():
            roles.addRow(self._step.parameter_infos[name].label, box)
        self.table = configured(PlainTable("Firing table"), tabKeyNavigation=True)
        self.findings = column()
        self.use = button("Use these times", self._use, primary=True)
        first, *others = self.editors.values()
        settings = holding(column(first, roles, *others, STRETCH))
        settings.setFixedWidth(280)
        self.choose = button("Choose the firing table…", first.browse[0].click, primary=True)
        self.table.viewport().setLayout(
            column(STRETCH, row(STRETCH, self.choose, STRETCH), STRETCH)
        )
        outcome = column(self.table, self.findings)
        outcome.setStretch(0, 1)
        buttons = row(STRETCH, button("Cancel", self.reject), self.use)
        self.setLayout(column(row(settings, outcome), buttons, margin=10))
        self.resize(900, 480)
        session.scene_changed.connect(self._review)
        self._document.edited.connect(self._follow_document)
        self._review()
        (self.choose if lacks_times(session) else first.field).setFocus()

    def _editor(self, name: str) -> Editor:
        editor = Editor(name, self._unit(name), nyquist=0)
        for slider in editor.sliders:
            slider.hide()
        editor.edited.connect(lambda key, value: self._set({key: value}))
        editor.browsed.connect(
            lambda key, path: self._set(
                dict.fromkeys(COLUMNS, "auto") | {key: path, "sheet": "auto"}
            )
        )
        editor.typed.connect(self._typed)
        return editor

    def _unit(self, name: str) -> ShownUnit:
        gather = self._session.input_or_nearest(self._index)
        return ShownUnit.of(self._step.parameter_infos[name], self._step, gather)

    def _typed(self, name: str, text: str) -> None:
        unit = self.editors[name].unit
        try:
            self._step = self._step.set({name: unit.stored(text)})
        except ParameterError:
            self._reviewed = None
            self._list([Finding(unit.refusal, "wrong")])
        else:
            self._review()

    def _set(self, values: Mapping[str, Any]) -> None:
        self._step = self._step.set(values)
        self._review()

    def _choose_column(self, name: str, number: str) -> None:
        self._set({name: number})

    def _follow(self, remedy: Remedy) -> None:
        if remedy.options:
            mend(self._document, remedy)
        else:
            self._set(remedy.change)

    def _follow_document(self) -> None:
        """Take on what was changed in the form meanwhile, and close if the step has gone."""
        steps, earlier = self._document.project.steps, self._original
        if self._index >= len(steps) or steps[self._index].method != earlier.method:
            self.reject()
            return
        own = {k: v for k, v in self._step.values.items() if v != earlier.values[k]}
        self._original = self._step = steps[self._index]
        self._set({k: v for k, v in own.items() if self._step.values[k] == earlier.values[k]})

    def _review(self) -> None:
        gather, step, recipe = self._session.gather, self._step, self._document.project.recipe
        earlier = recipe.but(steps=recipe.steps[: self._index])
        if self._reviewed == (key := (gather and gather.token, earlier, step)):
            return
        self._reviewed = key
        self.choose.setVisible(not step.values["times"])
        for name, editor in self.editors.items():
            editor.unit = self._unit(name)
            editor.show_value(step.values[name], None)
        if gather is None:
            self.lane.cancel()
            self._list([Finding("The traces are being read.", "doubtful")])
            return
        self.use.setEnabled(False)
        parameters, survey = step.declaration.check(step.parameters), self._session.survey

        def work(context: RunContext) -> Review:
            given = run_flow(gather, earlier, replace(context, survey=survey)).gather
            return review_firing(given, parameters)

        def failed(message: str) -> None:
            self._list([Finding(message, "wrong")])

        self.lane.submit(Job("Joining", work, self._show, failed))

    def _show(self, review: Review) -> None:
        titles = _titles(review.table)
        for name, box in self.columns.items():
            given, found = self._step.values[name], review.columns.get(name)
            options = {"auto": "auto"} | {str(at + 1): title for at, title in enumerate(titles)}
            if given == "auto" and found is not None and found < len(titles):
                options["auto"] = f"auto: {titles[found]}"
            offer(box, options, given if given == "auto" or found is None else str(found + 1))
            box.setEnabled(bool(titles))
        self._fill_table(review, titles)
        self._list(review.findings)

    def _fill_table(self, review: Review, titles: list[str]) -> None:
        rows = review.table.rows[:SHOWN_ROWS] if review.table else []
        roles = {at: name.removesuffix("_column") for name, at in review.columns.items()}
        configured(self.table, rowCount=len(rows), columnCount=len(titles))
        self.table.setHorizontalHeaderLabels(
            [
                f"{title}\n{f'→ {roles[at]}' if at in roles else ''}"
                for at, title in enumerate(titles)
            ]
        )
        self.table.setVerticalHeaderLabels([str(line) for line, _ in rows])
        for down, (_, cells) in enumerate(rows):
            for across, text in enumerate(cells[: len(titles)]):
                item = QTableWidgetItem(text[:LONGEST_CELL])
                item.setForeground(colour("text" if across in roles else "faint"))
                self.table.setItem(down, across, item)
        self.table.resizeColumnsToContents()

    def _list(self, findings: list[Finding]) -> None:
        empty(self.findings)
        for finding in findings:
            text = reworded(finding.text, self._step)
            self.findings.addWidget(finding_label(_TONES[finding.verdict], text))
            if remedies := finding.remedies or remedies_named(finding.text, self._step):
                buttons = (button(each.title, partial(self._follow, each)) for each in remedies)
                self.findings.addWidget(offered := holding(row(*buttons, STRETCH)))
                offered.show()
        self.use.setEnabled(all(finding.verdict != "wrong" for finding in findings))

    def _use(self) -> None:
        self.accept()
        self._document.replace_step("Set up the firing times", self._step, index=self._index)

    def done(self, result: int) -> None:
        if self.lane in open_lanes:
            self._session.scene_changed.disconnect(self._review)
            self._document.edited.disconnect(self._follow_document)
        self.lane.close()
        super().done(result)


def _titles(table: Table | None) -> list[str]:
    if table is None:
        return []
    named = table.header or [""] * table.width
    return [name[:LONGEST_CELL] or f"column {at + 1}" for at, name in enumerate(named)][
        :_SHOWN_COLUMNS
    ]
