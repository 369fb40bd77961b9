"""The dialog that makes and changes a layered model, and saves it as a file."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import (
    QDialog,
    QFileDialog,
    QHeaderView,
    QMessageBox,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from quatseis.data.arrays import Samples
from quatseis.data.layered_model import LayeredModel
from quatseis.engine.pool import RunContext
from quatseis.errors import QuatseisError
from quatseis.formats.models.layers import LAYERS_SUFFIX, checked_layers, values_of, write_layers
from quatseis_desktop.jobs.lane import Job, Lane
from quatseis_desktop.tools.models.section import LayerSection
from quatseis_desktop.widgets import (
    STRETCH,
    button,
    choice,
    column,
    configured,
    label,
    number,
    row,
    set_quietly,
    set_text,
    tool,
)

_COLUMNS = {
    "name": "Name",
    "vp": "Vp (m/s)",
    "vs": "Vs (m/s)",
    "density": "Density (kg/m³)",
    "vp_gradient": "Vp gradient (m/s per m)",
    "vs_gradient": "Vs gradient (m/s per m)",
}
_GRID = {"start": "First x", "width": "Width", "depth": "Depth", "cell": "Cell"}
_SHOWN = dict(enumerate(list(_COLUMNS.values())[1:4]))
_HINT = (
    "Drag the points. Double-click to add one to the nearest interface, and right-click one to "
    "remove it. A layer with a Vs of 0 is a fluid."
)
_PREVIEW_NODES = 500


class LayerEditor(QDialog):
    """`saved` gives the file that was written."""

    saved = Signal(object)

    def __init__(self, parent: QWidget, model: LayeredModel, path: Path, is_new: bool) -> None:
        super().__init__(parent)
        configured(self, windowTitle="New layered model" if is_new else f"Edit {path.name}")
        self.model, self._path, self._is_new = model, path, is_new
        self._history: list[tuple[object, LayeredModel]] = []
        self._unedited, self.lane = model, Lane(self, interrupt=False)
        self.section = LayerSection()
        self.section.top_changed.connect(self._move_top)
        self.table = configured(QTableWidget(0, len(_COLUMNS)), accessibleName="Layers")
        self.table.setHorizontalHeaderLabels(list(_COLUMNS.values()))
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.table.setSelectionMode(QTableWidget.SelectionMode.SingleSelection)
        self.table.setFixedHeight(170)
        self.table.itemChanged.connect(self._typed)
        self.table.currentCellChanged.connect(self._show_interfaces)
        self.section.chosen.connect(lambda index: self.table.setCurrentCell(index, 1))
        self.grid = {
            name: number(-1e8 if name == "start" else 0.01, 1e8, " m", 2, partial(self._size, name))
            for name in _GRID
        }
        self.shown = configured(choice(_SHOWN, lambda _: self._show()), minimumContentsLength=14)
        self.add = button("Add layer", lambda: self._take(self.model.with_layer_under(self._row)))
        self.water = button("Add water", lambda: self._take(self.model.with_water()))
        self.remove = button(
            "Remove layer", lambda: self._take(self.model.without_layer(self._row))
        )
        self.undo = tool("undo", "Undo (Ctrl+Z)", self._undo)
        QShortcut(QKeySequence.StandardKey.Undo, self, self._undo)
        self.message = label(wrap=True)
        self.save = button("Save…" if is_new else "Save", lambda: self._save(is_new), primary=True)
        self.save_as = button("Save as…", lambda: self._save(True))
        sizes = (each for name, title in _GRID.items() for each in (label(title), self.grid[name]))
        closing = button("Cancel", self.reject), self.save_as, self.save
        layout = column(
            row(*sizes, STRETCH, label("Show"), self.shown),
            self.section,
            self.table,
            self.message,
            row(self.add, self.water, self.remove, self.undo, STRETCH, *closing),
            margin=10,
        )
        layout.setStretch(1, 1)
        self.setLayout(layout)
        self.save_as.setHidden(is_new)
        self.resize(1000, 660)
        self._show()

    @property
    def _row(self) -> int:
        return min(max(self.table.currentRow(), 0), len(self.model.layers) - 1)

    def _take(self, model: LayeredModel, gesture: object = None) -> None:
        """Changes in a row by the same `gesture` are undone as one."""
        if not (gesture and self._history and self._history[-1][0] == gesture):
            self._history.append((gesture, self.model))
        self.model = model
        self._show()

    def _undo(self) -> None:
        if self._history:
            self.model = self._history.pop()[1]
            self._show()

    def _try(self, values: dict[str, Any]) -> None:
        try:
            self._take(checked_layers(values, "This"))
        except QuatseisError as error:
            self._show_fields()
            set_text(self.message, str(error), "error")

    def _size(self, name: str, metres: float) -> None:
        values = self.model.model_dump()
        if name in ("start", "width"):  # The interfaces move and stretch with the section.
            old, new = self.model, self.model.model_copy(update={name: metres})
            for layer in values["layers"]:
                shares = [((x - old.start) / old.width, z) for x, z in layer["top"]]
                layer["top"] = [(round(new.start + at * new.width, 3), z) for at, z in shares]
        self._try(values | {name: metres})

    def _typed(self, item: QTableWidgetItem) -> None:
        values, name = self.model.model_dump(), list(_COLUMNS)[item.column()]
        text = item.text().strip()
        values["layers"][item.row()][name] = text
        self._try(values)

    def _move_top(self, index: int, top: list[tuple[float, float]]) -> None:
        old = self.model.layers[index].top
        moved = [n for n, (one, other) in enumerate(zip(old, top, strict=False)) if one != other]
        self._take(self.model.with_layer(index, top=top), len(old) == len(top) and (index, moved))
        self.table.setCurrentCell(index, max(self.table.currentColumn(), 0))

    def _show_fields(self) -> None:
        layers = self.model.layers
        for name, field in self.grid.items():
            set_quietly(field, getattr(self.model, name))
        with QSignalBlocker(self.table):
            self.table.setRowCount(len(layers))
            for index, layer in enumerate(layers):
                for place, name in enumerate(_COLUMNS):
                    if (item := self.table.item(index, place)) is None:
                        self.table.setItem(index, place, item := QTableWidgetItem())
                        item.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
                    item.setText(format(getattr(layer, name), "" if name == "name" else "g"))
        self.water.setEnabled(layers[0].vs > 0)
        self.remove.setEnabled(len(layers) > 1)
        self.undo.setEnabled(bool(self._history))

    def _show_interfaces(self) -> None:
        self.section.show_interfaces(self.model, self._row)

    def _show(self) -> None:
        self._show_fields()
        self._show_interfaces()
        model, shown = self.model, self.shown.currentData()

        def work(_: RunContext) -> Iterator[Samples]:
            cell = max(model.cell, max(model.width, model.depth) / _PREVIEW_NODES)
            coarse = model.model_copy(update={"cell": min(cell, model.width, model.depth)})
            yield values_of(coarse, "This")[shown]

        def done(values: Samples) -> None:
            self.section.show_values(model, values, _SHOWN[shown])
            set_text(
                self.message, f"{model.shape[0]:,} × {model.shape[1]:,} nodes. {_HINT}", "faint"
            )
            self._allow_saving(True)

        def failed(message: str) -> None:
            set_text(self.message, message, "error")
            self._allow_saving(False)

        self.lane.submit(Job("Gridding", work, done, failed))

    def _allow_saving(self, is_allowed: bool) -> None:
        for each in (self.save, self.save_as):
            each.setEnabled(is_allowed)

    def _save(self, asks: bool) -> None:
        path = self._path
        if asks:
            kinds = f"Layered models (*{LAYERS_SUFFIX})"
            if not (name := QFileDialog.getSaveFileName(self, "Save model", str(path), kinds)[0]):
                return
            path = Path(name if name.lower().endswith(LAYERS_SUFFIX) else name + LAYERS_SUFFIX)
        try:
            write_layers(self.model, path)
        except QuatseisError as error:
            set_text(self.message, str(error), "error")
            return
        self.accept()
        self.saved.emit(path)

    def reject(self) -> None:
        question = "Discard the changes to this model?"
        if self.model == self._unedited or (
            QMessageBox.question(self, self.windowTitle(), question)
            == QMessageBox.StandardButton.Yes
        ):
            super().reject()

    def done(self, result: int) -> None:
        self.lane.close()
        super().done(result)
        self.deleteLater()
