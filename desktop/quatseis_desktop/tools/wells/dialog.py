"""Loads a well or changes it, beside a preview of each of its files."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any, get_args

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QDialog,
    QFileDialog,
    QFormLayout,
    QLineEdit,
    QTabWidget,
    QWidget,
)

from quatseis.engine.pool import RunContext
from quatseis.errors import DataError, ParameterError
from quatseis.figures.charts.wells import corridor_in
from quatseis.project.wells import well_named, with_loaded_well
from quatseis.wells.loading import Review, load_well, review_well, settled
from quatseis.wells.logs import CURVE_KINDS
from quatseis.wells.well import FILE_KINDS, FileKind, TableKind, Well, WellOptions
from quatseis_desktop.dialogs.previews import Findings
from quatseis_desktop.jobs.lane import Job, Lane
from quatseis_desktop.state.session import Session
from quatseis_desktop.tools.wells.previews import LogPreview, TablePreview
from quatseis_desktop.tools.wells.wording import in_window_words
from quatseis_desktop.widgets import (
    STRETCH,
    button,
    column,
    configured,
    holding,
    label,
    row,
    tip,
    tool,
)

_TITLES: dict[FileKind, str] = {
    "logs": "Logs",
    "tops": "Tops",
    "deviation": "Deviation",
    "time_depth": "Time-depth",
}
_PLACES = {
    "x, y": ("x", "y"),
    "or inline, crossline": ("inline", "crossline"),
    "or trace": ("trace",),
}
_DATUMS = {
    "Kelly bushing (m)": ("kelly_bushing",),
    "Seismic datum (m)": ("datum",),
    "Replacement (m/s)": ("replacement_velocity",),
}
_OF_LOGS = ("log", "depth_unit", *CURVE_KINDS, *(f"{kind}_unit" for kind in CURVE_KINDS))


class WellDialog(QDialog):
    """It edits a copy, which in the end replaces the well `edited` or joins the project."""

    def __init__(self, parent: QWidget, session: Session, edited: Well | None = None) -> None:
        super().__init__(parent)
        self._session, self._replaced = session, edited.name if edited else None
        self.well = edited or Well()
        self._review, self._mistyped = Review(), dict[str, str]()
        self.setWindowTitle("Edit the well" if edited else "Add a well")
        self.lane = Lane(self, session.cache)
        self.fields: dict[str, QLineEdit] = {}
        self.previews: dict[FileKind, LogPreview | TablePreview] = {"logs": LogPreview()}
        self.previews |= {kind: TablePreview(kind) for kind in get_args(TableKind)}
        self.tabs, self.findings = QTabWidget(), Findings()
        for kind, preview in self.previews.items():
            self.tabs.addTab(preview, _TITLES[kind])
            preview.corrected.connect(self._set)
        outcome = column(self.tabs, self.findings)
        outcome.setStretch(0, 5)
        outcome.setStretch(1, 3)
        self.use = button("Apply" if edited else "Add the well", self._use, primary=True)
        buttons = row(STRETCH, button("Cancel", self.reject), self.use)
        self.setLayout(column(row(self._form(), outcome), buttons, margin=10))
        self.resize(1040, 600)
        self._set({})

    def _form(self) -> QWidget:
        form, scene = QFormLayout(), self._session.scene
        form.addRow("Name", self._field("name"))
        self.browse = {
            kind: tool(
                "folder-open-outline",
                f"Choose the {title.lower()} file",
                partial(self._browse, kind),
            )
            for kind, title in _TITLES.items()
        }
        for kind, title in _TITLES.items():
            form.addRow(title, row(self._field(kind), self.browse[kind]))
            configured(self.fields[kind], clearButtonEnabled=True, placeholderText="none")
            self.fields[kind].textChanged.connect(partial(self._cleared, kind))
        for heading, rows in (("The wellhead's place", _PLACES), ("Heights and times", _DATUMS)):
            form.addRow(label(heading, "heading"))
            for title, names in rows.items():
                form.addRow(title, row(*map(self._field, names)))
        if scene and len(scene.gather.space) == 1:
            self.fields["trace"].setPlaceholderText(scene.gather.axes[0].describe())
        if self.well.line not in (None, self._session.document.project.root.name):
            elsewhere = f"{self.fields['trace'].text()} of {self.well.line}"
            configured(self.fields["trace"], text="", placeholderText=elsewhere)
        self._texts = {name: field.text() for name, field in self.fields.items()}
        self.fields["replacement_velocity"].setPlaceholderText("if there is no table")
        settings = holding(column(form, STRETCH))
        settings.setFixedWidth(370)
        return settings

    def _field(self, name: str) -> QLineEdit:
        value, hint = getattr(self.well, name), Well.model_fields[name].description or ""
        text = f"{value:.12g}" if isinstance(value, float) else value or ""
        field = self.fields[name] = configured(
            QLineEdit(text), toolTip=tip(hint), accessibleName=name
        )
        field.editingFinished.connect(partial(self._typed, name))
        return field

    def _browse(self, kind: FileKind) -> None:
        near = [*self.well.files.values(), *self._session.document.project.paths][0]
        patterns = "LAS logs (*.las *.LAS);;All files (*)" if kind == "logs" else "All files (*)"
        if name := QFileDialog.getOpenFileName(self, _TITLES[kind], str(near.parent), patterns)[0]:
            self.take_file(kind, Path(name))

    def take_file(self, kind: FileKind, path: Path) -> None:
        self.enter(kind, str(path))

    def enter(self, name: str, text: str) -> None:
        """Fill in a field, as if it had been typed."""
        self.fields[name].setText(text)
        self._typed(name)

    def _cleared(self, kind: FileKind, text: str) -> None:
        if not text:
            self._typed(kind)

    def _typed(self, name: str) -> None:
        if (text := self.fields[name].text().strip()) == self._texts[name]:
            return
        self._texts[name] = text
        self._mistyped.pop(name, None)
        try:
            changes = {name: getattr(WellOptions.checked({name: text or None}), name)}
        except ParameterError as error:
            self._mistyped[name], changes = str(error), {}
        changes |= {"line": None} if name == "trace" else {}
        if name in FILE_KINDS:  # What was said of another file does not hold for this one.
            changes |= dict.fromkeys(
                _OF_LOGS if name == "logs" else (f"{name}_columns", f"{name}_sheet")
            )
            self.tabs.setCurrentIndex(FILE_KINDS.index(name))
        self._set(changes)

    def _set(self, changes: Mapping[str, Any]) -> None:
        self.well = well = self.well.but(**changes)
        scene = self._session.scene

        def work(_: RunContext) -> tuple[Review, tuple[str, str] | None]:
            review = review_well(well)
            if not (review.borehole and scene and (well.files or well.name)):
                return review, None
            try:
                corridor = corridor_in(scene, load_well(well))
            except DataError as error:
                return review, ("warning", str(error))
            return review, ("", f"The well lies at {corridor.place}. {corridor.course.notice}")

        self.lane.submit(
            Job("Reading the well", work, self._show, lambda text: self._list([("error", text)]))
        )

    def _show(self, found: tuple[Review, tuple[str, str] | None]) -> None:
        review, place = found
        self._review, borehole = review, review.borehole
        for kind, preview in self.previews.items():
            preview.show_review(review, self.well)
            sign = " ✗" if kind in review.problems else ""
            self.tabs.setTabText(FILE_KINDS.index(kind), _TITLES[kind] + sign)
        head = borehole.wellhead if borehole else None
        automatic = {
            "name": review.name,
            "x": f"{head.real:.12g}" if head else "",
            "y": f"{head.imag:.12g}" if head else "",
            "kelly_bushing": f"{borehole.heights.bushing:.1f}" if borehole else "",
        }
        for name, text in automatic.items():
            self.fields[name].setPlaceholderText(text)
        if not (self.well.files or self.well.name):
            self._list([("warning", "Choose the well's files. Any may be left out.")])
            self.use.setEnabled(False)
            return
        problems = [*self._mistyped.values(), *review.problems.values()]
        if review.name != self._replaced and well_named(
            self._session.document.project, review.name
        ):
            problems.append(f'The project has a well "{review.name}" already. Give another name.')
        findings = [("error", text) for text in problems] + ([place] if place else [])
        if borehole:
            findings.append(("" if borehole.time_depth else "warning", borehole.timing))
        self._list(findings + [("warning", text) for _, text in review.notices])

    def _list(self, findings: list[tuple[str, str]]) -> None:
        self.findings.show_findings([(tone, in_window_words(text)) for tone, text in findings])
        self.use.setEnabled(all(tone != "error" for tone, _ in findings))

    def _use(self) -> None:
        if self.lane.busy:  # The click has just entered a value, which is still to be checked.
            self.lane.idle.connect(self.use.click, Qt.ConnectionType.SingleShotConnection)
            return
        document, well = self._session.document, settled(self.well, self._review)
        self.accept()
        title = "Edit the well" if self._replaced else "Add a well"
        document.edit(title, with_loaded_well(document.project, well, self._replaced))

    def done(self, result: int) -> None:
        self.lane.close()
        super().done(result)
