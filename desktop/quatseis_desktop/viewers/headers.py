"""The gather's trace headers as a table, and the files' text and binary headers."""

from typing import Any

import numpy as np
from PySide6.QtCore import (
    QAbstractTableModel,
    QModelIndex,
    QPersistentModelIndex,
    Qt,
    Signal,
)
from PySide6.QtWidgets import QLineEdit, QTableView, QTabWidget

from quatseis.data.headers import Headers, parse_word
from quatseis.errors import ParameterError, QuatseisError
from quatseis.figures.scene import Scene
from quatseis.formats.segy.trace_file import TraceFile
from quatseis_desktop.state.header_cells import store_cell
from quatseis_desktop.state.session import Session
from quatseis_desktop.widgets import column, configured, holding, label, row, set_text, text_view

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
Trigger = QTableView.EditTrigger

_HINT = "Click a row to select its trace, or a heading to graph its word. Double-click to edit."


def header_text(file: TraceFile) -> str:
    try:
        return file.shown_text or "The text header is blank or absent."
    except QuatseisError as error:  # SEG-2's strings are read only now.
        return str(error)


def binary_text(file: TraceFile) -> str:
    binary = file.binary
    if binary is None:
        return "SU has no file headers."
    lines = [f"{word.byte_range}  {word.name:<30}{binary[word.name]}" for word in binary.words]
    return "\n".join([*lines, f"3501-3502  {'revision':<30}{binary.revision}"])


class HeaderModel(QAbstractTableModel):
    """A row for each trace, and a column for each word that is used."""

    typed = Signal(int, str, str)

    def __init__(self) -> None:
        super().__init__()
        self.headers: Headers | None = None
        self.names: list[str] = []

    def show(self, headers: Headers | None) -> None:
        self.beginResetModel()
        self.headers, self.names = headers, headers.words_in_use() if headers else []
        self.endResetModel()

    def rowCount(self, parent: Index | None = None) -> int:
        return len(self.headers or ())

    def columnCount(self, parent: Index | None = None) -> int:
        return len(self.names)

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        if role in (Role.DisplayRole, Role.EditRole) and self.headers:
            return str(self.headers.values(self.names[index.column()], np.array([index.row()]))[0])
        return None

    def flags(self, index: Index) -> Qt.ItemFlag:
        return super().flags(index) | Qt.ItemFlag.ItemIsEditable

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        """The cell changes when the flow has run with the new value."""
        self.typed.emit(index.row(), self.names[index.column()], str(value))
        return False

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole
    ) -> Any:
        if orientation == Qt.Orientation.Vertical or not self.headers or section >= len(self.names):
            return super().headerData(section, orientation, role)
        name = self.names[section]
        if role == Role.ToolTipRole:
            return f"{parse_word(name).meaning}, bytes {self.headers.word(name).byte_range}"
        return name if role == Role.DisplayRole else None


class HeaderViewer(QTabWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self.model = session, HeaderModel()
        self.table = configured(
            QTableView(),
            selectionBehavior=QTableView.SelectionBehavior.SelectRows,
            selectionMode=QTableView.SelectionMode.SingleSelection,
            editTriggers=Trigger.DoubleClicked | Trigger.EditKeyPressed,
        )
        self.model.typed.connect(self._edit, Qt.ConnectionType.QueuedConnection)
        self.table.setModel(self.model)
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 4)
        self.table.horizontalHeader().setDefaultSectionSize(80)
        self.table.horizontalHeader().sectionClicked.connect(
            lambda section: self._graph(self.model.names[section])
        )
        self.table.selectionModel().currentRowChanged.connect(
            lambda index, _: self._pick(index.row())
        )
        self.search = QLineEdit(placeholderText="Go to offset=500, or graph 233:u2")
        self.search.setMinimumWidth(250)
        self.search.returnPressed.connect(self._find)
        self.search.returnPressed.connect(self.table.setFocus)
        self.hint = label(_HINT, "faint", wrap=True)
        self.text, self.binary = text_view(), text_view()
        top = row(self.search, self.hint)
        top.setStretch(1, 1)
        self.addTab(holding(column(top, self.table, margin=4)), "Trace headers")
        self.addTab(self.text, "Text header")
        self.addTab(self.binary, "Binary header")
        self._following = self._in_view = False
        session.scene_changed.connect(self._follow)

    def set_in_view(self, in_view: bool) -> None:
        self._in_view = in_view
        self._follow()

    def _follow(self) -> None:
        scene, survey = self._session.scene, self._session.survey
        if scene is None:
            self.model.show(None)
            self.text.clear()
            self.binary.clear()
        if not (scene and survey and self._in_view):
            return
        self._following = True
        line, space = self._line(scene), scene.gather.space
        headers = (self._of_line(line) if line is not None else scene.gather.headers)[
            scene.component
        ]
        if headers is not self.model.headers:
            self.model.show(headers)
            file = survey.sources[min(scene.component, len(survey.sources) - 1)].file
            self.text.setPlainText(header_text(file))
            self.binary.setPlainText(binary_text(file))
        trace = int(np.ravel_multi_index(scene.position[:-1], space)) - (line or 0) * space[-1]
        if scene.view.position and self.table.currentIndex().row() != trace:
            self.table.selectRow(trace)
        self._following = False

    def _line(self, scene: Scene) -> int | None:
        """Return the one inline that is listed of a cube on disk."""
        return scene.position[0] if self._session.cube else None

    def _of_line(self, line: int) -> tuple[Headers, ...]:
        cube = self._session.cube
        assert cube is not None
        key = cube.volume.layout.token, line, "headers"
        return self._session.cache.get(
            key, lambda: cube.volume.headers(slice(line, line + 1), slice(None))
        )

    def _pick(self, trace: int) -> None:
        scene = self._session.scene
        if scene and trace >= 0 and not self._following:
            space = scene.gather.space
            place = map(int, np.unravel_index(trace + (self._line(scene) or 0) * space[-1], space))
            self._session.document.look(position=(*place, scene.position[-1]))

    def _edit(self, trace: int, word: str, text: str) -> None:
        try:
            if scene := self._session.scene:
                store_cell(self._session, scene.gather, scene.component, trace, word, text)
        except ParameterError as error:
            set_text(self.hint, str(error), "error")
        else:
            set_text(self.hint, _HINT, "faint")

    def _graph(self, word: str) -> None:
        document = self._session.document
        document.look(header_word=None if word == document.view.header_word else word)

    def _find(self) -> None:
        name, _, value = self.search.text().partition("=")
        try:
            word = parse_word(name).name
            if value and self.model.headers:
                self._pick(int(np.abs(self.model.headers.values(word) - float(value)).argmin()))
            else:
                self._graph(word)
        except ValueError as error:
            cause = (
                str(error)
                if isinstance(error, ParameterError)
                else "Give a number after the = sign."
            )
            set_text(self.hint, cause, "error")
        else:
            set_text(self.hint, _HINT, "faint")
