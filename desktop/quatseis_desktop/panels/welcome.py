"""The empty window: a card for each workflow, and the ways to open anything else."""

from collections.abc import Callable
from functools import cached_property, partial
from pathlib import Path

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import (
    QDragEnterEvent,
    QDropEvent,
    QPainter,
    QPainterPath,
    QPaintEvent,
    QPixmap,
)
from PySide6.QtWidgets import (
    QFrame,
    QGridLayout,
    QLabel,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from quatseis.formats.assembly.components import in_usual_order
from quatseis.formats.folders import abridged
from quatseis_desktop.commands.files import Files
from quatseis_desktop.commands.starting import Starter
from quatseis_desktop.panels.data import dropped_paths
from quatseis_desktop.theme import application_icon
from quatseis_desktop.widgets import (
    STRETCH,
    button,
    column,
    configured,
    holding,
    label,
    menu_text,
    row,
    tip,
)
from quatseis_desktop.workflows import WORKFLOWS, Workflow
from quatseis_resources import FOLDER

_COLUMNS, _GAP, _CORNER = 3, 18, 7
_SIDE_WIDTH = 220
_SMALLEST_PICTURE, _LARGEST_PICTURE = QSize(230, 80), QSize(380, 170)
_MOST_RECENT, _NOTE_LINES = 6, 3


def recent_title(paths: list[Path]) -> str:
    return ", ".join(abridged([path.name for path in paths]))[:80]


def _button(
    text: str, clicked: Callable[[], object], primary: bool = False, hint: str = ""
) -> QPushButton:
    """Enter presses it when it has the focus."""
    return configured(button(text, clicked, primary, hint), autoDefault=True)


class _Note(QLabel):
    """Its height is fixed. If that followed its width, the pictures would not shrink to fit."""

    def __init__(self, text: str) -> None:
        super().__init__(text, wordWrap=True, alignment=Qt.AlignmentFlag.AlignTop)
        self.setProperty("tone", "faint")
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setFixedHeight(_NOTE_LINES * self.fontMetrics().lineSpacing() + 2)

    def hasHeightForWidth(self) -> bool:
        return False


class _Picture(QWidget):
    """It fills its room, and is read when first seen, so a start with files does not wait."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self._path = path
        configured(self, minimumSize=_SMALLEST_PICTURE, maximumSize=_LARGEST_PICTURE)

    def sizeHint(self) -> QSize:
        return _LARGEST_PICTURE

    @cached_property
    def _pixmap(self) -> QPixmap:
        return QPixmap(self._path)

    def paintEvent(self, event: QPaintEvent) -> None:
        ratio = self.devicePixelRatio()
        scaled = self._pixmap.scaled(
            self.size() * ratio,
            Qt.AspectRatioMode.KeepAspectRatioByExpanding,
            Qt.TransformationMode.SmoothTransformation,
        )
        scaled.setDevicePixelRatio(ratio)
        outline, spare = QPainterPath(), scaled.deviceIndependentSize() - self.size()
        outline.addRoundedRect(QRectF(self.rect()).adjusted(0, 0, 0, _CORNER), _CORNER, _CORNER)
        with QPainter(self) as painter:
            painter.setClipPath(outline)
            painter.drawPixmap(-int(spare.width() / 2), -int(spare.height() / 2), scaled)


class Card(QFrame):
    """Files that are dropped on it start its workflow."""

    def __init__(self, workflow: Workflow, starter: Starter, is_first: bool) -> None:
        super().__init__()
        configured(self, objectName="card", acceptDrops=True, accessibleName=workflow.title)
        self._open = partial(starter.open_files, workflow)
        self.own = _button(
            "Open files…",
            partial(starter.ask_for_files, workflow),
            hint=tip(f"Open {workflow.takes}. Files or a folder can also be dropped on this card."),
        )
        self.example = _button(
            "Try an example" if workflow.example else "Try the demo",
            partial(starter.open_example, workflow),
            primary=is_first,
        )
        summary = _Note(workflow.summary)
        words = column(label(workflow.title, "card"), summary, row(self.own, self.example, STRETCH))
        words.setContentsMargins(14, 7, 14, 14)
        layout = column(_Picture(FOLDER / "workflows" / f"{workflow.name}.png"), words)
        layout.setStretch(0, 1)
        self.setLayout(layout)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if dropped_paths(event):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self._open(in_usual_order(dropped_paths(event)))


class Welcome(QScrollArea):
    def __init__(
        self, starter: Starter, files: Files, manual: Callable[[], None], recent: list[list[Path]]
    ) -> None:
        super().__init__()
        configured(self, widgetResizable=True, frameShape=QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.cards = {each.name: Card(each, starter, each is WORKFLOWS[0]) for each in WORKFLOWS}
        self.demo = next(self.cards[each.name].example for each in WORKFLOWS if not each.example)
        self.open = _button("Open any data or project…", files.choose, hint="Ctrl+O")
        self.manual = _button("Read the manual", manual, hint="Shift+F1")
        grid = QGridLayout()
        grid.setSpacing(_GAP)
        for place, card in enumerate(self.cards.values()):
            grid.addWidget(card, *divmod(place, _COLUMNS))
            grid.setColumnStretch(place % _COLUMNS, 1)
        side = configured(holding(self._side(recent, files)), fixedWidth=_SIDE_WIDTH)
        page = row(STRETCH, side, grid, STRETCH)
        page.setSpacing(_GAP)
        page.insertSpacing(2, _GAP)
        self.setWidget(holding(column(STRETCH, page, STRETCH, margin=_GAP)))

    def _side(self, recent: list[list[Path]], files: Files) -> QVBoxLayout:
        icon = label()
        icon.setPixmap(application_icon().pixmap(56, 56))
        about = _Note("A workbench for multicomponent seismic data")
        side = column(icon, label("Quatseis", "title"), about)
        hint = "Or drop SEG-Y, SU or SEG-2 here: a file, its components, or a folder of shots."
        for widget in (self.open, self.manual, _Note(hint)):
            side.addWidget(widget)
        if recent:
            side.addSpacing(_GAP)
            side.addWidget(label("Recent", "heading"))
        for paths in recent[:_MOST_RECENT]:
            title = recent_title(paths)
            short = self.fontMetrics().elidedText(title, Qt.TextElideMode.ElideMiddle, _SIDE_WIDTH)
            where = tip(f"{title} in {paths[0].parent}")
            entry = _button(menu_text(short), partial(files.open, paths), hint=where)
            side.addWidget(configured(entry, objectName="recent"))
        side.addStretch(1)
        return side
