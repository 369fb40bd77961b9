"""Chooses a method by the data or by what it is for, and says why one does not fit."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from PySide6.QtCore import QEvent, QModelIndex, QObject, QPersistentModelIndex, QSize, Qt
from PySide6.QtGui import QFont, QKeyEvent, QPainter
from PySide6.QtWidgets import (
    QApplication,
    QFrame,
    QLineEdit,
    QListWidget,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QWidget,
)

from quatseis.data.data_kinds import DataKind
from quatseis.data.gather import Gather
from quatseis.framework.declaration import TASKS, Method, Task
from quatseis.framework.kinds import Filter
from quatseis.framework.search import Match, SearchTerms
from quatseis_desktop.theme import colour
from quatseis_desktop.widgets import column, configured, label, row, set_text
from quatseis_desktop.wording import reworded

Index = QModelIndex | QPersistentModelIndex

_PADDING = 6
_LINES = QSize(140, 46)  # The popup's size, in characters and lines.
_LIST_KEYS = (Qt.Key.Key_Up, Qt.Key.Key_Down, Qt.Key.Key_PageUp, Qt.Key.Key_PageDown)
_SUGGESTED, _MORE = "Suggested", "More…"
_TASK_KEYS = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1}


@dataclass(frozen=True, eq=False)
class Offer:
    """A row of the picker. `objection` says why it does not fit; only a click then takes it."""

    name: str
    title: str
    task: Task
    summary: str
    take: Callable[[], None]
    about: str = ""
    objection: str = ""
    keywords: str = ""
    helps_with: Mapping[str, str] = field(default_factory=dict)
    suits: tuple[DataKind, ...] = ()
    is_preset: bool = False

    @classmethod
    def of(cls, method: Method[Any], gather: Gather | None, take: Callable[[], None]) -> "Offer":
        about = f"{method.family}. {method.citation}."
        if gather and isinstance(method, Filter) and method.joint and len(gather.components) == 1:
            about = f"It filters components together, and this data has only one. {about}"
        objection = reworded(method.objection(gather)) if gather is not None else ""
        named = method.name, method.title, method.task, method.summary
        return cls(*named, take, about, objection, method.keywords, method.helps_with, method.suits)

    def match(self, typed: str) -> Match | None:
        description = f"{self.summary} {self.about} {TASKS[self.task]}"
        terms = SearchTerms((self.name, self.title), description, self.keywords, self.helps_with)
        return terms.match(typed)


def _suggestions(offers: Sequence[Offer], kinds: Sequence[DataKind]) -> list[Offer]:
    """Return what suits the data and can run on them, the most telling kind's first."""
    suited = (offer for kind in kinds for offer in offers if kind in offer.suits)
    fitting = (offer for offer in dict.fromkeys(suited) if not offer.objection)
    return sorted(fitting, key=lambda offer: offer.is_preset)


class _TwoLines(QStyledItemDelegate):
    def __init__(self, picker: "MethodPicker") -> None:
        super().__init__(picker)
        self._picker = picker

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return QSize(1, 2 * self._picker.fontMetrics().height() + 2 * _PADDING)

    def paint(self, painter: QPainter, option: Any, index: Index) -> None:
        offer, metrics = self._picker.listed[index.row()], option.fontMetrics
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(option.rect, colour("tint"))
        box = option.rect.adjusted(_PADDING + 2, _PADDING, -_PADDING - 2, -_PADDING)
        summary = self._picker.summary_of(offer)
        below = f"Does not fit: {offer.objection}" if offer.objection else summary
        below = metrics.elidedText(below, Qt.TextElideMode.ElideRight, box.width())
        bold, align = QFont(option.font), Qt.AlignmentFlag
        bold.setWeight(QFont.Weight.DemiBold)
        painter.save()
        for text, place, font, role in (
            (offer.title, align.AlignLeft, bold, "disabled" if offer.objection else "text"),
            (offer.name, align.AlignRight, option.font, "faint"),
            (below, align.AlignBottom, option.font, "faint"),
        ):
            painter.setFont(font)
            painter.setPen(colour(role))
            painter.drawText(box, place, text)
        painter.restore()


class MethodPicker(QFrame):
    """Typing searches every task. Arrows move, and Enter or a click takes a method that fits.

    It opens on what suits the data. The tasks that have nothing of that wait under a last row.
    """

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, Qt.WindowType.Popup)
        self.setObjectName("picker")
        self.listed: list[Offer] = []
        self._offers: Sequence[Offer] = ()
        self._kinds: Sequence[DataKind] = ()
        self._suggested: list[Offer] = []
        self._pages: list[str] = []
        self._matches: dict[Offer, Match] = {}
        self.search = configured(
            QLineEdit(),
            placeholderText="Type a method or a job, such as ground roll",
            clearButtonEnabled=True,
        )
        self.search.textChanged.connect(self._list)
        self.search.returnPressed.connect(self._take_if_it_fits)
        self.search.installEventFilter(self)
        unfocused = Qt.FocusPolicy.NoFocus
        self.tasks = configured(QListWidget(), accessibleName="Tasks", focusPolicy=unfocused)
        widest = max(map(self.fontMetrics().horizontalAdvance, TASKS.values()))
        self.tasks.setFixedWidth(widest + 8 * _PADDING)
        self.tasks.itemPressed.connect(lambda _: self._turn_to(self.tasks.currentRow()))
        self.methods = configured(
            QListWidget(),
            accessibleName="Methods",
            focusPolicy=unfocused,
            mouseTracking=True,
            itemDelegate=_TwoLines(self),
        )
        self.methods.itemEntered.connect(self.methods.setCurrentItem)
        self.methods.itemClicked.connect(lambda _: self._take())
        self.methods.currentRowChanged.connect(self._explain)
        self.details = label(wrap=True)
        self.details.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.details.setFixedHeight(4 * self.fontMetrics().lineSpacing())
        self.setLayout(column(self.search, row(self.tasks, self.methods), self.details, margin=8))

    def pop_up(
        self,
        below: QWidget,
        offers: Sequence[Offer],
        kinds: Sequence[DataKind],
        in_use: Collection[Task],
        task: Task | None = None,
    ) -> None:
        """It turns to `task`, or else stays on its last page while the `kinds` of data do."""
        last = self._page if self._pages and kinds == self._kinds else _SUGGESTED
        self._offers, self._kinds, self._suggested = offers, kinds, _suggestions(offers, kinds)
        page = TASKS[task] if task else last
        wanted = {*in_use, *(offer.task for offer in self._suggested if not offer.is_preset)}
        self._lay_out([title for key, title in TASKS.items() if key in wanted or title == page])
        self._turn_to(self._pages.index(page) if page in self._pages else 0)
        metrics, screen = self.fontMetrics(), below.screen().availableGeometry()
        size = QSize(
            _LINES.width() * metrics.averageCharWidth(), _LINES.height() * metrics.height()
        )
        self.resize(size.boundedTo(screen.size()))
        corner = below.mapToGlobal(below.rect().bottomLeft())
        self.move(
            min(corner.x(), screen.right() - self.width()),
            max(screen.top(), min(corner.y() + 2, screen.bottom() - self.height())),
        )
        self.show()
        self.search.setFocus()

    @property
    def _page(self) -> str:
        return self._pages[self.tasks.currentRow()]

    def _lay_out(self, titles: list[str]) -> None:
        first = [_SUGGESTED] if self._suggested else []
        self._pages = [*first, *titles, *([_MORE] if len(titles) < len(TASKS) else [])]
        for place, title in enumerate(self._pages):  # A row may be under the mouse's press.
            if place == self.tasks.count():
                self.tasks.addItem("")
            self.tasks.item(place).setText(title)
        while self.tasks.count() > len(self._pages):
            self.tasks.takeItem(len(self._pages))

    def _turn_to(self, index: int) -> None:
        index %= len(self._pages)
        if self._pages[index] == _MORE:
            shown = [title for title in self._pages if title in TASKS.values()]
            self._lay_out([*shown, *(title for title in TASKS.values() if title not in shown)])
        self.tasks.setCurrentRow(index)
        self.search.clear()
        self._list()

    def _list(self) -> None:
        words, page = self.search.text().strip(), self._page
        found = self._matches = {o: match for o in self._offers if (match := o.match(words))}
        if words:
            # A greyed answer stays above a worse one that fits, which Enter would add unasked.
            listed = sorted(found, key=lambda o: (found[o].closeness, bool(o.objection), found[o]))
        elif page == _SUGGESTED:
            listed = self._suggested
        else:
            of_task = (offer for offer in self._offers if TASKS[offer.task] == page)
            listed = sorted(of_task, key=lambda offer: bool(offer.objection))
        self.methods.clear()
        self.listed = listed
        self.methods.addItems([offer.title for offer in self.listed])
        self.methods.setCurrentRow(0)
        self.tasks.currentItem().setSelected(not words)
        self._explain()

    @property
    def current(self) -> Offer | None:
        index = self.methods.currentRow()
        return self.listed[index] if 0 <= index < len(self.listed) else None

    def _explain(self) -> None:
        if (offer := self.current) is None:
            set_text(self.details, "No method matches. Try another word.", "faint")
        elif offer.objection:
            set_text(self.details, f"{offer.objection}\nA click adds it all the same.", "warning")
        else:
            set_text(self.details, f"{self.summary_of(offer)}\n{offer.about}", "faint")

    def summary_of(self, offer: Offer) -> str:
        """Return what it does, or how far it goes if it does only part of what was typed."""
        match = self._matches.get(offer)
        return f"In part: {match.caveat}" if match and match.caveat else offer.summary

    def _take_if_it_fits(self) -> None:
        if self.current and not self.current.objection:
            self._take()

    def _take(self) -> None:
        if offer := self.current:
            self.hide()
            offer.take()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not (isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress):
            return False
        if event.key() in _LIST_KEYS:
            return QApplication.sendEvent(self.methods, event)
        if (by := _TASK_KEYS.get(Qt.Key(event.key()))) and not self.search.text():
            self._turn_to(self.tasks.currentRow() + by)
            return True
        return False
