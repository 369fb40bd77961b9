"""The list of a flow's steps. Its rows wrap, and it tells choosing from ticking or dragging."""

import html
import textwrap
from typing import Any

from PySide6.QtCore import QPoint, QSignalBlocker, QSize, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QTextDocument
from PySide6.QtWidgets import QListWidget, QStyle, QStyledItemDelegate, QStyleOptionViewItem

from quatseis_desktop.panels.two_line_tree import DETAIL, STATE, TONE, Index
from quatseis_desktop.theme import colour
from quatseis_desktop.widgets import configured

_TICK_WIDTH, _PADDING = 26, 3
_LONGEST_SETTINGS = 160


class _WrappedRows(QStyledItemDelegate):
    def __init__(self, steps: QListWidget) -> None:
        super().__init__(steps)
        self._steps = steps

    def _text(self, index: Index) -> QTextDocument:
        is_on = (
            Qt.CheckState(index.data(Qt.ItemDataRole.CheckStateRole) or 0) == Qt.CheckState.Checked
        )
        settings = textwrap.shorten(index.data(DETAIL) or "", _LONGEST_SETTINGS, placeholder="…")
        parts = (
            (index.data() or "", "text" if is_on else "disabled", 600),
            (settings, "faint" if is_on else "disabled", 400),
            ((index.data(STATE) or "").replace(" ", "\N{NO-BREAK SPACE}"), index.data(TONE), 600),
        )
        spans = (
            f'<span style="color: {colour(tone).name()}; font-weight: {weight}">'
            f"{html.escape(text)}</span>"
            for text, tone, weight in parts
            if text
        )
        return configured(
            QTextDocument(),
            defaultFont=self._steps.font(),
            documentMargin=_PADDING,
            html="&nbsp; ".join(spans),
            textWidth=self._steps.viewport().width() - _TICK_WIDTH,
        )

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return QSize(1, round(self._text(index).size().height()))

    def paint(self, painter: QPainter, option: Any, index: Index) -> None:
        bare: Any = QStyleOptionViewItem(option)
        self.initStyleOption(bare, index)
        bare.text = ""
        style = self._steps.style()
        style.drawControl(QStyle.ControlElement.CE_ItemViewItem, bare, painter, self._steps)
        painter.save()
        painter.translate(option.rect.left() + _TICK_WIDTH, option.rect.top())
        self._text(index).drawContents(painter)
        painter.restore()


class StepList(QListWidget):
    chosen = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        configured(
            self,
            dragDropMode=QListWidget.DragDropMode.InternalMove,
            accessibleName="Steps",
            horizontalScrollBarPolicy=Qt.ScrollBarPolicy.ScrollBarAlwaysOff,
            verticalScrollMode=QListWidget.ScrollMode.ScrollPerPixel,
            resizeMode=QListWidget.ResizeMode.Adjust,
            itemDelegate=_WrappedRows(self),
            minimumHeight=2 * self.fontMetrics().height(),
        )

    def describe(self, row: int, title: str, settings: str, sign: str, tone: str) -> None:
        """`sign` ends the row, in the colour of `tone`."""
        item = self.item(row)
        with QSignalBlocker(self):
            item.setText(title)
            item.setData(Qt.ItemDataRole.AccessibleDescriptionRole, f"{settings} {sign}".strip())
            for role, value in ((DETAIL, settings), (STATE, sign), (TONE, tone)):
                item.setData(role, value)

    @property
    def needed_height(self) -> int:
        rows = sum(self.sizeHintForRow(row) for row in range(self.count()))
        return max(rows + 2 * self.frameWidth() + 2, 3 * self.fontMetrics().height())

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
