"""A tree whose rows have a title over a fainter line of detail."""

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRect, QSize, Qt
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import (
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from quatseis_desktop.theme import colour
from quatseis_desktop.widgets import configured

DETAIL, STATE, TONE, PROGRESS = (Qt.ItemDataRole.UserRole + number for number in range(1, 5))
_MARGIN = 4

Index = QModelIndex | QPersistentModelIndex


def describe_row(
    item: QTreeWidgetItem, detail: str, state: str, tone: str, progress: float | None = None
) -> None:
    """`state` stands beside the title, in the colour of `tone`."""
    for role, value in ((DETAIL, detail), (STATE, state), (TONE, tone), (PROGRESS, progress)):
        item.setData(0, role, value)
    item.setData(0, Qt.ItemDataRole.AccessibleDescriptionRole, f"{state} {detail}".strip())


class _Rows(QStyledItemDelegate):
    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return QSize(0, 2 * option.fontMetrics.height() + _MARGIN)

    def _title_rect(self, option: QStyleOptionViewItem) -> QRect:
        rect = option.rect.adjusted(_MARGIN, _MARGIN // 2, -_MARGIN, 0)
        rect.setHeight(option.fontMetrics.height())
        return rect

    def updateEditorGeometry(
        self, editor: QWidget, option: QStyleOptionViewItem, index: Index
    ) -> None:
        editor.setGeometry(self._title_rect(option).adjusted(-3, -2, 3, 2))

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        metrics, top, state = option.fontMetrics, self._title_rect(option), index.data(STATE) or ""
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(option.rect, colour("tint"))
        if (progress := index.data(PROGRESS)) is not None:
            width = round(progress * top.width())
            painter.fillRect(top.left(), option.rect.bottom() - 1, width, 2, colour("accent"))
        title = top.adjusted(0, 0, -metrics.horizontalAdvance(state + " "), 0)
        left, right = Qt.AlignmentFlag.AlignLeft, Qt.AlignmentFlag.AlignRight
        for rect, text, tone, side in (
            (title, index.data(), "text", left),
            (top, state, index.data(TONE) or "faint", right),
            (top.translated(0, top.height()), index.data(DETAIL) or "", "faint", left),
        ):
            painter.setPen(colour(tone))
            text = metrics.elidedText(text, Qt.TextElideMode.ElideRight, rect.width())
            painter.drawText(rect, side | Qt.TextFlag.TextSingleLine, text)


class TwoLineTree(QTreeWidget):
    def __init__(self, title: str) -> None:
        super().__init__()
        configured(
            self,
            accessibleName=title,
            headerHidden=True,
            rootIsDecorated=False,
            itemsExpandable=False,
            indentation=14,
            minimumHeight=44,
            verticalScrollMode=QTreeWidget.ScrollMode.ScrollPerPixel,
            horizontalScrollBarPolicy=Qt.ScrollBarPolicy.ScrollBarAlwaysOff,
            itemDelegate=_Rows(self),
        )
