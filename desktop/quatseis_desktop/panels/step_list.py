"""The list of a flow's steps, which tells choosing a step from ticking or dragging it."""

from PySide6.QtCore import QPoint, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QListWidget

from quatseis_desktop.widgets import configured


class StepList(QListWidget):
    chosen = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        configured(
            self,
            dragDropMode=QListWidget.DragDropMode.InternalMove,
            accessibleName="Steps",
            horizontalScrollBarPolicy=Qt.ScrollBarPolicy.ScrollBarAlwaysOff,
        )

    def _tick_at(self, at: QPoint) -> Qt.CheckState | None:
        item = self.itemAt(at)
        return item.checkState() if item else None

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        tick = self._tick_at(at := event.position().toPoint())
        super().mouseReleaseEvent(event)
        if tick is not None and tick == self._tick_at(at):
            self.chosen.emit(self.currentRow())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        earlier = self.currentRow()
        super().keyPressEvent(event)
        if self.currentRow() != earlier:
            self.chosen.emit(self.currentRow())
