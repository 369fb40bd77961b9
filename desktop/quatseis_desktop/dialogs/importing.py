"""The import dialog: every guess beside a live picture of what it gives."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QFormLayout,
    QFrame,
    QLabel,
    QScrollArea,
    QSplitter,
    QTabWidget,
    QWidget,
)

from quatseis.data.gather import Domain
from quatseis.data.headers import parse_word
from quatseis.data.limits import MAX_COMPONENTS
from quatseis.engine.data_sets import files_of, open_survey
from quatseis.engine.flow import FlowResult
from quatseis.engine.pool import RunContext
from quatseis.errors import DataError, ParameterError, Remedy
from quatseis.figures.charts.sheet import Sheet
from quatseis.figures.charts.window import header_sheet
from quatseis.figures.composing import data_name
from quatseis.figures.scene import Scene
from quatseis.formats.assembly.shot_lists import open_alone
from quatseis.formats.models.recognising import model_format
from quatseis.formats.notices import Notices
from quatseis.formats.options import ReadOptions
from quatseis.formats.segy.samples import FORMATS
from quatseis.formats.segy.trace_file import TraceFile
from quatseis.formats.survey import Survey
from quatseis.framework.parameters import format_value
from quatseis.project.model import Project
from quatseis.project.view import View
from quatseis_desktop.jobs.lane import Job, Lane
from quatseis_desktop.viewers.canvas import Canvas
from quatseis_desktop.viewers.charts import SheetView
from quatseis_desktop.viewers.headers import binary_text, header_text
from quatseis_desktop.widgets import (
    STRETCH,
    button,
    column,
    configured,
    empty,
    holding,
    label,
    row,
    set_text,
    text_view,
    tip,
)
from quatseis_desktop.wording import OPTION_LABELS, remedies_named, reworded

# Their titles in time and in depth.
_VERTICAL = {
    "dt": ("Interval (ms)", "Interval (m)"),
    "start_time": ("Start time (ms)", "Start depth (m)"),
}
_FIELDS: dict[str, list[str]] = {
    "shape": [],
    "cell": ["5", "10", "20", "25"],
    "axis_order": ["xz", "zx"],
    "velocity_kind": ["interval", "rms"],
    "velocity_unit": ["m/s", "km/s", "ft/s"],
    "files_are": ["components", "shots", "auto"],
    "record_numbers": ["stated", "order"],
    "delay": ["after", "before"],
    "locations": ["stated", "ignore"],
    "shot_points": ["stated", "regular"],
    "container": ["segy", "su"],
    "endian": ["big", "little"],
    "format": [f"{code}: {each.name}" for code, each in FORMATS.items()],
    "samples": [],
    "domain": ["time", "depth"],
    "dt": ["0.5", "1", "2", "4"],
    "start_time": ["0"],
    "layout": ["single", "interleaved", "blocked", "header"],
    "components": ["1", "2", "3", "4"],
    "component_key": ["trid", "233:u2"],
    "component_names": ["x,y,z", "z,x,y", "z,y,x", "p,x,y,z", "p,z,x,y"],
    "component_order": ["usual", "stored"],
    "pair_key": ["none", "fldr,tracf", "offset", "gx,gy"],
    "gather_key": [
        "none",
        "shot",
        "receiver",
        "midpoint",
        "offset/100",
        "mx/25,my/25",
        "fldr",
        "tracf",
        "iline",
    ],
    "grid": ["none", "iline,xline", "bins", "sx,sy", "gx,gy", "9,13", "221,21"],
    "words": ["iline=221,xline=21", "iline=9,xline=13"],
    "select": ["iline=100:200,xline=100:300", "fldr=1:10"],
    "tile": ["64", "128"],
    "length_unit": ["m", "ft"],
    "weighting": ["apply", "ignore"],
}
_OF_SEG2 = ("delay", "locations", "shot_points")
_NOT_OF_SEG2 = ("container", "endian", "format", "samples", "domain", "words")
_OF_MODELS = ("shape", "cell", "axis_order", "velocity_kind", "velocity_unit")
_ALSO_OF_MODELS = ("endian", "domain", "dt", "start_time", "component_names", "length_unit")
_HEIGHT, _ROW_HEIGHT = 690, 90
_MOST_NOTICES, _SCROLL_ROOM = 6, 20


class ImportDialog(QDialog):
    """A blank field is detected, and shows in grey what was found."""

    chosen = Signal(object, object)

    def __init__(self, parent: QWidget, project: Project) -> None:
        super().__init__(parent)
        configured(self, windowTitle=f"Import {data_name(project)}")
        self._project = project
        self._survey: Survey | None = None
        self._file: TraceFile | None = None
        self.lane = Lane(self)
        self._is_model = all(map(model_format, project.paths[:MAX_COMPONENTS]))
        self._domain: Domain = project.options.domain or ("depth" if self._is_model else "time")
        self._is_filled = False
        self.fields = {name: self._field(name) for name in _FIELDS}
        self._form = form = QFormLayout()
        form.setVerticalSpacing(4)
        rows = holding(column(form, STRETCH))  # With no parent, each row would show as a window.
        for name, field in self.fields.items():
            form.addRow(_VERTICAL.get(name, [OPTION_LABELS[name]])[0], field)
        self._show_rows(is_seg2=False)
        self._show_domain(self._domain)
        self.remedies = row()
        self.canvas = Canvas()
        self.canvas.tool = "pan"
        self.canvas.view_changed.connect(self._look)
        self.text, self.binary, self.graph = text_view(), text_view(), SheetView()
        self.word = configured(
            QComboBox(),
            editable=True,
            toolTip="A header word by name, or a position such as 233:u2",
        )
        self.word.currentTextChanged.connect(self._draw_graph)
        self.graph.controls.insertWidget(0, self.word)
        self.tabs = QTabWidget()
        for page, title in (
            (self.text, "Text header"),
            (self.graph, "Header values along the file"),
            (self.binary, "Binary header"),
        ):
            self.tabs.addTab(page, title)
        self._pictures = pictures = QSplitter(Qt.Orientation.Vertical)
        pictures.addWidget(self.canvas)
        pictures.addWidget(self.tabs)
        self.tabs.setHidden(self._is_model)
        self.summary, self.notices = label(tone="heading", wrap=True), label(wrap=True)
        self.open_button = button("Open", self._choose, primary=True)
        fields = configured(QScrollArea(), widgetResizable=True, frameShape=QFrame.Shape.NoFrame)
        fields.setWidget(rows)
        fields.setFixedWidth(rows.sizeHint().width() + _SCROLL_ROOM)
        body = row(fields, pictures)
        body.setStretch(1, 1)
        layout = column(
            self.summary,
            body,
            self.notices,
            row(self.remedies, STRETCH, button("Cancel", self.reject), self.open_button),
            margin=10,
        )
        layout.setStretch(1, 1)
        self.setLayout(layout)
        self.resize(1080, _HEIGHT)
        self._rows = 0
        self._make_room(1)
        self._asked: object = None
        self._try()

    def _field(self, name: str) -> QComboBox:
        field = configured(
            QComboBox(),
            editable=True,
            insertPolicy=QComboBox.InsertPolicy.NoInsert,
            accessibleName=name,
        )
        field.setToolTip(
            tip(
                (ReadOptions.model_fields[name].description or "").replace(
                    "seconds", "milliseconds"
                )
            )
        )
        field.addItems(["", *_FIELDS[name]])
        field.setCompleter(None)  # type: ignore[arg-type]
        value = getattr(self._project.options, name)
        field.setEditText("" if value is None else self._as_typed(name, value))
        field.activated.connect(self._try)
        if line := field.lineEdit():
            line.editingFinished.connect(self._try)
        return field

    def _show_rows(self, is_seg2: bool) -> None:
        """Leave out the empty fields that do not apply to these files."""
        hidden = {*(_NOT_OF_SEG2 if is_seg2 else _OF_SEG2)}
        hidden |= {"files_are", "record_numbers"} if len(self._project.paths) == 1 else set()
        hidden |= set(_OF_MODELS)
        if self._is_model:
            hidden = set(_FIELDS) - {*_OF_MODELS, *_ALSO_OF_MODELS}
        for name, field in self.fields.items():
            self._form.setRowVisible(field, name not in hidden or bool(field.currentText()))

    def _offer(self, message: str) -> None:
        """Give a button to each setting that a message asks for."""
        empty(self.remedies)
        for remedy in remedies_named(message)[:3]:
            if set(remedy.options) <= set(self.fields):
                self.remedies.addWidget(button(remedy.title, partial(self._mend, remedy)))

    def _mend(self, remedy: Remedy) -> None:
        for name, value in remedy.options.items():
            self.fields[name].setEditText(self._as_typed(name, value))
        self._try()

    @property
    def _per_unit(self) -> int:
        """Times are typed in milliseconds, and depths in metres."""
        return 1 if self._domain == "depth" else 1000

    def _as_typed(self, name: str, value: Any) -> str:
        if isinstance(value, dict):
            value = [f"{word}={place}" for word, place in value.items()]
        return format_value(value * self._per_unit if name in _VERTICAL else value)

    def _show_domain(self, domain: Domain) -> None:
        self._domain = domain
        for name, (in_time, in_depth) in _VERTICAL.items():
            if isinstance(caption := self._form.labelForField(self.fields[name]), QLabel):
                caption.setText(in_depth if domain == "depth" else in_time)

    def _options(self) -> ReadOptions:
        values: dict[str, Any] = {
            name: field.currentText().strip() or None for name, field in self.fields.items()
        }
        values["format"] = values["format"] and values["format"].partition(":")[0]
        if values["domain"] in ("time", "depth"):
            self._show_domain(values["domain"])
        for name in _VERTICAL:
            try:
                values[name] = values[name] and float(values[name]) / self._per_unit
            except ValueError:
                raise ParameterError(f"“{OPTION_LABELS[name]}” must be a number.") from None
        return ReadOptions.checked(values | {"sort": self._project.options.sort})

    def _try(self) -> None:
        texts = [field.currentText() for field in self.fields.values()]
        if texts == self._asked:
            return
        self._asked = texts
        self.open_button.setEnabled(False)
        try:
            self._project = project = self._project.with_options(self._options())
        except ParameterError as error:
            self.lane.cancel()
            self._refuse(str(error))
            return

        def work(context: RunContext) -> Iterator[object]:
            # The headers are shown even if the traces cannot be paired or read.
            with suppress(DataError):  # One bad shot does not keep the others shut.
                first = files_of(project.source, context).paths[0]
                yield open_alone(first, project.options, Notices())
            yield (survey := open_survey(project, context))
            gather = survey.load(0, context.notify).gather
            view = View(all_components=True, planes="inline")
            yield Scene(gather, view, FlowResult(gather, (), gather.whole))

        self.lane.submit(Job("Reading", work, self._show, self._refuse))

    def _show(self, found: object) -> None:
        if isinstance(found, TraceFile):
            self._file = found
            self._show_rows(found.stored_form["container"] == "seg2")
            self._follow_domain(found.domain)
            self.text.setPlainText(header_text(found))
            self.binary.setPlainText(binary_text(found))
            if not self.word.count():
                self.word.addItems(found.headers.words_in_use())
                self.word.setCurrentText("trid" if self.word.findText("offset") < 0 else "offset")
            self._draw_graph()
        elif isinstance(found, Survey):
            self._survey = found
            if len(found.files) < len(found.stamps):  # The graph runs through all the shots.
                self._show(found.files[0])
            self._describe(found)
        elif isinstance(found, Scene):
            self._make_room(len(found.gather.components))
            self.canvas.show_scene(found)
            self.open_button.setEnabled(True)

    def _make_room(self, rows: int) -> None:
        """Each component has a row of the preview, so grow as far as the screen allows."""
        if rows != self._rows:
            self._rows = rows
            spare = self.screen().availableGeometry().bottom() - self.frameGeometry().bottom()
            wanted = _HEIGHT + _ROW_HEIGHT * (rows - 1) - self.height()
            self.resize(self.width(), self.height() + max(0, min(wanted, spare)))
            self._pictures.setSizes([60 + 300 * rows, 230])

    def _follow_domain(self, domain: Domain) -> None:
        """Take on the unit of the domain that was detected.

        The project's own interval and start keep their values, and typed ones their numbers.
        """
        was_shown, self._is_filled = self._is_filled, True
        if domain == self._domain:
            return
        self._show_domain(domain)
        for name in _VERTICAL:
            if (value := getattr(self._project.options, name)) is None:
                continue
            if was_shown:
                self._asked = None
                QTimer.singleShot(0, self, self._try)
            else:
                self.fields[name].setEditText(self._as_typed(name, value))

    def _describe(self, survey: Survey) -> None:
        self.summary.setText(survey.describe())
        notices = list(dict.fromkeys([*survey.doubts, *survey.notices]))[:_MOST_NOTICES]
        self._offer(" ".join(survey.doubts or notices))
        set_text(
            self.notices,
            "\n".join(map(reworded, notices)),
            "warning" if survey.doubts else "faint",
        )
        found = survey.summary()
        found |= {"format": f"{found['format']}: {found['format_name']}", "component_names": None}
        found["files_are"] = "shots" if len(survey.files) < len(survey.stamps) else "components"
        for name, field in self.fields.items():
            value = found.get(name)
            text = "" if value is None else self._as_typed(name, value) or "none"
            if line := field.lineEdit():
                line.setPlaceholderText(text)

    def _draw_graph(self) -> None:
        try:
            if self._file:
                self.graph.show_sheet(
                    header_sheet(self._file.headers, parse_word(self.word.currentText()).name)
                )
        except ParameterError as error:
            self.graph.show_sheet(Sheet(note=str(error)))

    def _look(self, changes: dict[str, Any]) -> None:
        if scene := self.canvas.scene:
            self.canvas.show_scene(
                Scene(scene.gather, scene.view.but(**changes), scene.before, cache=scene.cache)
            )

    def _refuse(self, message: str) -> None:
        set_text(self.notices, reworded(message), "error")
        self._offer(message)
        self.canvas.show_scene(None)

    def _choose(self) -> None:
        self.accept()
        self.chosen.emit(self._project, self._survey)

    def done(self, result: int) -> None:
        for lane in (self.lane, self.canvas.lane):
            lane.close()
        super().done(result)
        self.deleteLater()
