"""The dialogs that import horizons beside a preview, and export them or a map's values."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QFileDialog, QLineEdit, QWidget

from quatseis.engine.pool import RunContext
from quatseis.errors import ParameterError
from quatseis.formats.notices import counted
from quatseis.formats.outputs import write_atomically
from quatseis.formats.tables.horizons import HorizonTable, read_horizon_table
from quatseis.horizons.columns import UNITS, Reading
from quatseis.horizons.exporting import Form, encoded, form_for
from quatseis.horizons.importing import Imported, imported
from quatseis.horizons.maps import HorizonMap, vertical_map
from quatseis_desktop.dialogs.exporting import FormDialog
from quatseis_desktop.dialogs.previews import ColumnTable, Findings
from quatseis_desktop.jobs.lane import Job, Lane
from quatseis_desktop.tools.horizons.picker import Picker, with_added
from quatseis_desktop.widgets import (
    STRETCH,
    button,
    choice,
    column,
    configured,
    label,
    offer,
    row,
    select,
    set_text,
)
from quatseis_desktop.wording import reworded

_ROLES = {
    "-": "not used",
    "inline": "Inline",
    "crossline": "Crossline",
    "cdp": "CDP",
    "x": "x",
    "y": "y",
    "z": "Time or depth",
}
_FORMS: dict[Form, tuple[str, str]] = {
    "table": ("Table with line numbers and coordinates", ".csv"),
    "ilxl": ("Inline, crossline, z", ".txt"),
    "xyz": ("x, y, z", ".xyz"),
    "opendtect": ("OpendTect", ".dat"),
    "iesx": ("IESX, for Petrel and Kingdom", ".iesx"),
    "zmap": ("ZMAP+ grid", ".zmap"),
}
_WORDS = {
    r" If (that is wrong|not), set \w+\.": "",
    r"Set columns( to say which to use)?": "Choose above each column what it holds",
    r"([Ss])et (unit|sign|line|sheet) to": r"\1et the \2 to",
    r"^columns=\S+ does not fit.*": "Two columns are said to hold the same. Change one of them.",
}


class ImportDialog(QDialog):
    """The file is read once, and laid on the data again after each correction."""

    def __init__(self, path: Path, parent: QWidget, picker: Picker) -> None:
        super().__init__(parent)
        assert picker.session.scene is not None
        self._path, self._document, self._layout = (
            path,
            picker.document,
            picker.session.scene.gather,
        )
        self.reading, self.outcome = Reading(), Imported(Reading())
        self._tables: dict[str, tuple[HorizonTable, list[str]]] = {}
        self.setWindowTitle(f"Import horizons from {path.name}")
        self.lane = Lane(self, interrupt=False)
        self.table, self.findings = ColumnTable(_ROLES), Findings()
        self.table.chosen.connect(lambda columns: self._set(columns=columns))
        units = {None: "choose"} | {unit: unit for unit in UNITS[self._layout.domain]}
        self.unit = choice(units, lambda unit: self._set(unit=unit))
        signs = {None: "choose", "down": "downwards", "up": "upwards"}
        self.sign = choice(signs, lambda sign: self._set(sign=sign))
        self.sign.setMinimumContentsLength(10)
        self.line = configured(choice({}, lambda line: self._set(line=line)), visible=False)
        self.line.setMinimumContentsLength(16)
        self.null = configured(QLineEdit(), placeholderText="auto", maximumWidth=90)
        self.null.editingFinished.connect(lambda: self._set(null=self.null.text().strip() or None))
        self.sheet = configured(QLineEdit(), placeholderText="Sheet: auto", maximumWidth=120)
        self.sheet.editingFinished.connect(lambda: self._set(sheet=self.sheet.text() or "auto"))
        self.sheet.setHidden(not path.suffix.lower().startswith((".xls", ".ods")))
        choices = row()
        for title, widget in (("Unit", self.unit), ("z grows", self.sign), ("Null", self.null)):
            choices.addLayout(row(label(title), configured(widget, accessibleName=title)))
        self.use = configured(button("Import", self._use, primary=True), enabled=False)
        layout = column(
            row(choices, self.line, self.sheet, STRETCH),
            self.table,
            self.findings,
            row(STRETCH, button("Cancel", self.reject), self.use),
            margin=10,
        )
        layout.setStretch(1, 3)
        layout.setStretch(2, 2)
        self.setLayout(layout)
        self.resize(800, 560)
        self._list([("warning", f"Reading {path.name}…")])
        self._submit()

    def _set(self, **changes: Any) -> None:
        try:
            reading = Reading.checked(self.reading.model_dump(exclude_none=True) | changes)
        except ParameterError as error:
            self._list([("error", str(error))])
            return
        if reading != self.reading or not self.use.isEnabled():
            self.reading = reading
            self._submit()

    def _submit(self) -> None:
        path, layout, reading, tables = self._path, self._layout, self.reading, self._tables

        def work(_: RunContext) -> tuple[HorizonTable, list[str], Imported]:
            if reading.sheet not in tables:
                notices: list[str] = []
                table = read_horizon_table(path, notices.append, reading.sheet)
                tables[reading.sheet] = table, notices
            table, notices = tables[reading.sheet]
            return table, notices, imported(table, layout, reading)

        self.lane.submit(
            Job("Reading", work, lambda got: self._show(*got), lambda e: self._list([("error", e)]))
        )

    def _show(self, table: HorizonTable, notices: list[str], outcome: Imported) -> None:
        self.outcome, taken = outcome, outcome.reading
        roles = dict(enumerate(taken.columns or ()))
        held = [roles.get(at) or "-" for at in range(len(table.titles))]
        self.table.show_rows(table.titles, list(enumerate(table.first_rows, 1)), held)
        select(self.unit, taken.unit)
        select(self.sign, taken.sign)
        lines = [] if table.lines is None else list(dict.fromkeys(table.lines.tolist()))
        offer(self.line, {None: "Line: auto"} | {n: f"Line: {n}" for n in lines}, taken.line)
        self.line.setVisible(len(lines) > 1)
        found = [
            ("", f'"{each.name}": {counted(each.point_count, "point")} on these data.')
            for each in outcome.horizons
        ]
        problems = [("error", str(outcome.problem))] if outcome.problem else []
        self._list([*problems, *found, *(("warning", n) for n in (*notices, *outcome.notices))])

    def _list(self, findings: list[tuple[str, str]]) -> None:
        for pattern, words in _WORDS.items():
            findings = [(tone, re.sub(pattern, words, text)) for tone, text in findings]
        self.findings.show_findings(findings)
        self.use.setEnabled(findings[0][0] == "")

    def _use(self) -> None:
        if self.lane.busy:  # The click has just entered a value, which is still to be tried.
            self.lane.idle.connect(self.use.click, Qt.ConnectionType.SingleShotConnection)
            return
        project = self._document.project
        for horizon in self.outcome.horizons:
            project = with_added(project, horizon)
        self.accept()
        self._document.edit("Import horizons", project)

    def done(self, result: int) -> None:
        self.lane.close()
        super().done(result)


class SurfaceDialog(FormDialog):
    """Writes surfaces as a table or a grid. It stays open until they are written, or says why not.

    `surfaces` is asked on the GUI thread, and what it returns is called in a worker.
    """

    def __init__(
        self,
        parent: QWidget,
        picker: Picker,
        title: str,
        name: str,
        surfaces: Callable[[], Callable[[RunContext], Sequence[HorizonMap]]],
    ) -> None:
        document = picker.document
        folder = (document.path or document.project.paths[0]).parent
        super().__init__(parent, title, folder / (re.sub(r"[^\w.+-]+", "_", name) + ".csv"))
        self._session, self._surfaces, self.lane = picker.session, surfaces, Lane(self)
        self.kind = choice({form: title for form, (title, _) in _FORMS.items()}, self._choose_form)
        self.path.textEdited.connect(lambda _: self._follow_name())
        self.note = label(tone="error", wrap=True)
        self.form.addRow("File", row(self.path, button("Browse…", self._browse)))
        self.form.addRow("Form", self.kind)
        self.form.addRow(self.note)

    def _choose_form(self, form: Form) -> None:
        self.path.setText(str(self.target.parent / (self.target.stem + _FORMS[form][1])))

    def _follow_name(self) -> None:
        if self.target.suffix.lower() in (suffix for _, suffix in _FORMS.values()):
            select(self.kind, form_for(self.target, None))

    def _browse(self) -> None:
        if chosen := QFileDialog.getSaveFileName(self, self.windowTitle(), self.path.text())[0]:
            self.path.setText(chosen)
            self.overwrite.setChecked(Path(chosen).exists())  # The file dialog has asked.
            self._follow_name()

    def accept(self) -> None:
        target, form, overwrite = self.target, self.kind.currentData(), self.overwrite.isChecked()
        surfaces, inputs = self._surfaces(), self._session.document.project.sources

        def work(context: RunContext) -> None:
            content = encoded(surfaces(context), form)
            context.check()
            write_atomically(target, content, inputs, overwrite)

        def written(_: None) -> None:
            super(SurfaceDialog, self).accept()
            self._session.announced.emit(f"Wrote {target}.")

        set_text(self.note, "Writing…", "faint")
        self.lane.submit(Job("Writing", work, written, self._refuse))

    def _refuse(self, message: str) -> None:
        set_text(self.note, reworded(message), "error")
        self.adjustSize()

    def done(self, result: int) -> None:
        self.lane.close()
        super().done(result)


class ExportDialog(SurfaceDialog):
    def __init__(self, parent: QWidget, picker: Picker) -> None:
        scene, chosen, every = picker.session.scene, picker.chosen, picker.document.project.horizons
        assert scene is not None
        assert chosen is not None

        def surfaces() -> Callable[[RunContext], list[HorizonMap]]:
            name, unit = self.which.currentData(), self.unit.currentData()
            wanted = [each for each in every if name in (None, each.name)]
            return lambda run: [vertical_map(h, scene.gather, run.notify, unit) for h in wanted]

        super().__init__(parent, picker, "Export horizons", chosen.name, surfaces)
        self.lane.noticed.connect(picker.session.noticed)
        self.which = choice({each.name: each.name for each in every} | {None: "All of them"})
        select(self.which, chosen.name)
        self.unit = choice({unit: unit for unit in UNITS[chosen.domain]})
        self.form.insertRow(0, "Horizon", self.which)
        self.form.insertRow(3, "Unit", self.unit)
