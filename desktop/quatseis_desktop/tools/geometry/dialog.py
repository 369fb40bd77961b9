"""Sets up a step that reads tables onto the traces, beside their rows and what came of them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QDialog, QTabWidget, QWidget

from quatseis.data.headers import standard_words
from quatseis.engine.flow import run_flow
from quatseis.engine.pool import RunContext
from quatseis.errors import ParameterError
from quatseis.formats.tables import points, sps, trace_values
from quatseis.methods.geometry.assigning import plan_of
from quatseis.methods.geometry.read_table import matched
from quatseis.methods.geometry.review import Review, review
from quatseis_desktop.dialogs.previews import ColumnTable, Findings
from quatseis_desktop.jobs.lane import Job, Lane
from quatseis_desktop.panels.editors import Editor
from quatseis_desktop.shown_units import ShownUnit
from quatseis_desktop.state.session import Session
from quatseis_desktop.widgets import STRETCH, button, column, empty, holding, label, row
from quatseis_desktop.wording import remedies_named, reworded


@dataclass(frozen=True)
class _Form:
    """`columns` has, for each file's parameter, the parameter that says what its columns hold."""

    title: str
    hint: str
    plan: Callable[..., Any]
    edited: tuple[str, ...]
    columns: Mapping[str, str]
    roles: Mapping[str, str]


_REGULAR = ("first_shot", "shot_step", "shot_points")
_USED_BY_SPREAD = {
    "fixed": (*_REGULAR, "interval", "first_station", "reversed"),
    "rolling": (*_REGULAR, "interval", "first_station", "roll", "reversed"),
    "end-on": (*_REGULAR, "interval", "near", "reversed"),
    "trailing": (*_REGULAR, "interval", "near", "reversed"),
    "split": (*_REGULAR, "interval", "near", "behind", "reversed"),
    "sps": (),
}
_OF_SPREADS = ("interval", "first_station", *_REGULAR, "near", "behind", "roll", "reversed")
_FORMS = {
    "geometry": _Form(
        "Geometry",
        "Type the station interval, or choose tables of positions or an SPS file.",
        plan_of,
        ("spread", "receivers", "sources", "relations", *_OF_SPREADS, "table_unit", "cmp_interval"),
        {"receivers": "receiver_columns", "sources": "source_columns", "relations": ""},
        points.LABELS,
    ),
    "read-table": _Form(
        "Picks or headers from a table",
        "Choose a table with a row for each trace, shot or station.",
        matched,
        ("table", "by", "time_unit", "sheet"),
        {"table": "columns"},
        trace_values.LABELS | {w: w for w in standard_words() if w not in trace_values.LABELS},
    ),
}


class TableDialog(QDialog):
    """It edits a copy of the selected step, so that later steps wait until that is right."""

    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent, modal=True)
        self._session, self._document = session, session.document
        self._index = self._document.selected
        self._step = self._document.project.steps[self._index]
        self._form = form = _FORMS[self._step.method]
        self.setWindowTitle(form.title)
        self.lane = Lane(self, session.cache)
        self.editors = {name: self._editor(name) for name in form.edited}
        self.tables: dict[str, ColumnTable] = {}
        self._columns_shown: dict[str, str] = {}
        self.tabs, self.findings, self.remedies = QTabWidget(), Findings(), row()
        self.hint = label(form.hint, "faint", wrap=True)
        self.use = button("Use these settings", self._use, primary=True)
        settings = holding(column(*self.editors.values(), STRETCH))
        settings.setFixedWidth(310)
        outcome = column(self.hint, self.tabs, self.findings, self.remedies)
        outcome.setStretch(1, 3)
        outcome.setStretch(2, 2)
        buttons = row(STRETCH, button("Cancel", self.reject), self.use)
        self.setLayout(column(row(settings, outcome), buttons, margin=10))
        self.resize(980, 560)
        self._review()

    def _editor(self, name: str) -> Editor:
        unit = ShownUnit.of(self._step.parameter_infos[name], self._step, None)
        editor = Editor(name, unit, nyquist=0)
        editor.field.setFixedWidth(150)
        for slider in editor.sliders:
            slider.hide()
        editor.edited.connect(lambda key, value: self._set({key: value}))
        editor.browsed.connect(lambda key, path: self._set({key: path}))
        editor.typed.connect(self._typed)
        return editor

    def _typed(self, name: str, text: str) -> None:
        unit = self.editors[name].unit
        try:
            self._set({name: unit.stored(text)})
        except ParameterError:
            self.findings.show_findings([("error", unit.refusal)])

    def _set(self, values: Mapping[str, Any]) -> None:
        """A new file starts with its own columns, and an SPS file brings its two companions."""
        values = dict(values)
        for name in self._form.columns.keys() & values.keys():
            if self._form.columns[name]:
                values[self._form.columns[name]] = "auto"
            if values[name] and len(self._form.columns) > 1:
                values |= sps.companions(Path(values[name]).expanduser())
        self._step = self._step.set(values)
        self._review()

    def _review(self) -> None:
        gather, step, recipe = self._session.gather, self._step, self._document.project.recipe
        settings = step.declaration.check(step.parameters)
        used = _USED_BY_SPREAD.get(getattr(settings, "kind", ""), _USED_BY_SPREAD["fixed"])
        for name, editor in self.editors.items():
            editor.show_value(step.values[name], None)
            editor.setVisible(name in used or name not in _OF_SPREADS)
        self.use.setEnabled(False)
        if gather is None:
            self.findings.show_findings([("warning", "The traces are still being read.")])
            return
        earlier, survey = recipe.but(steps=recipe.steps[: self._index]), self._session.survey

        def work(context: RunContext) -> Review:
            given = run_flow(gather, earlier, replace(context, survey=survey)).gather
            return review(self._form.plan, given, settings)

        self.lane.submit(
            Job("Matching", work, self._show, lambda text: self._show(Review({}, [], problem=text)))
        )

    def _show(self, found: Review) -> None:
        self._show_tables(found)
        told = [("error", found.problem), ("", found.summary)]
        told += [("warning", notice) for notice in found.notices]
        self.findings.show_findings([(t, reworded(text, self._step)) for t, text in told if text])
        empty(self.remedies)
        for remedy in (each for _, text in told for each in remedies_named(text, self._step)):
            if remedy.change:
                self.remedies.addWidget(button(remedy.title, partial(self._set, remedy.change)))
        self.use.setEnabled(not found.problem)

    def _show_tables(self, found: Review) -> None:
        fresh = [name for name in found.tables if name not in self.tables]
        for name in [name for name in self.tables if name not in found.tables]:
            self.tabs.removeTab(self.tabs.indexOf(gone := self.tables.pop(name)))
            gone.deleteLater()
        for name in fresh:
            self.tables[name] = table = ColumnTable(self._form.roles)
            table.chosen.connect(partial(self._choose_columns, name))
            self.tabs.setCurrentIndex(self.tabs.addTab(table, name.capitalize()))
        for name, roles in found.tables.items():
            table = self.tables[name]
            table.show_rows(roles.table.header, roles.table.rows, roles.held)
            table.setRowHidden(0, roles.is_fixed)
        self._columns_shown = {
            self._form.columns[name]: ",".join(roles.held)
            for name, roles in found.tables.items()
            if not roles.is_fixed
        }
        self.hint.setVisible(not found.tables)

    def _choose_columns(self, name: str, held: tuple[str, ...]) -> None:
        self._set({self._form.columns[name]: ",".join(held)})

    def _use(self) -> None:
        """The columns on show are thereby confirmed, and need no notice from now on."""
        self.accept()
        self._step = self._step.set(self._columns_shown)
        self._document.replace_step(f"Set up {self._step.method}", self._step, index=self._index)

    def done(self, result: int) -> None:
        self.lane.close()
        super().done(result)
