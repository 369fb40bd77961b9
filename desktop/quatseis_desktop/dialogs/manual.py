"""The manual, read from the files that came with Quatseis."""

import re
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Qt, QUrl
from PySide6.QtGui import (
    QColor,
    QFont,
    QImage,
    QKeySequence,
    QShortcut,
    QTextBlock,
    QTextCursor,
    QTextFormat,
    QTextFrameFormat,
    QTextLength,
    QTextTable,
)
from PySide6.QtWidgets import (
    QDialog,
    QFrame,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QTextBrowser,
    QWidget,
)

from quatseis_desktop.theme import colour
from quatseis_desktop.widgets import column, configured, row
from quatseis_resources import MANUAL

_FRONT_PAGE = MANUAL / "README.md"
_LISTED = re.compile(r"\[(.+?)\]\((docs/.+?\.md)\)")
_TOPIC_INDENT = "    "
_PICTURE_WIDTH = 720
_LANGUAGE = QTextFormat.Property.BlockCodeLanguage


def contents() -> dict[Path, str]:
    """Return each page with its title, in the order of the README's tables of pages."""
    listed = _LISTED.findall(_FRONT_PAGE.read_text("utf-8").partition("\n## Manual\n")[2])
    return {_FRONT_PAGE: "Overview"} | {MANUAL / path: title for title, path in listed}


def page_named(name: str) -> Path:
    """A page is named without its folder, so that it can move. The default is the README."""
    return {path.stem: path for path in contents()}.get(name, _FRONT_PAGE)


def anchor_of(heading: str) -> str:
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


def _entry(path: Path, title: str, font: QFont) -> QListWidgetItem:
    """A guide is bold, and its topics are indented. The reference lies in docs itself."""
    is_guide = path.parent == MANUAL / "docs" / "guides"
    is_topic = path.parent.parent == MANUAL / "docs" and not is_guide
    entry = QListWidgetItem(_TOPIC_INDENT + title if is_topic else title)
    entry.setFont(configured(QFont(font), bold=is_guide))
    return entry


class _Page(QTextBrowser):
    """Qt's Markdown comes with no spacing, unscaled pictures and no anchors."""

    def __init__(self) -> None:
        super().__init__(openLinks=False)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.document().setDocumentMargin(18)
        self.path = _FRONT_PAGE

    def load(self, path: Path) -> None:
        self.path, text = path, path.read_text("utf-8")
        self.setMarkdown(text) if path.suffix == ".md" else self.setPlainText(text)
        restyling = QTextCursor(self.document())
        restyling.beginEditBlock()  # Or each cell would have its whole table laid out again.
        for frame in self.document().rootFrame().childFrames():
            if isinstance(frame, QTextTable):
                self._style_table(frame)
        for block in self._blocks():
            self._style_block(block)
        restyling.endEditBlock()
        self.verticalScrollBar().setValue(0)

    def loadResource(self, kind: int, name: QUrl | str) -> QImage:
        """Pictures beside the page, and nothing from a network."""
        image, ratio = QImage(self.path.parent / QUrl(name).path()), self.devicePixelRatio()
        if image.width() > ratio * _PICTURE_WIDTH:
            smoothly = Qt.TransformationMode.SmoothTransformation
            image = image.scaledToWidth(round(ratio * _PICTURE_WIDTH), smoothly)
            image.setDevicePixelRatio(ratio)
        return image

    def _blocks(self) -> list[QTextBlock]:
        return [self.document().findBlockByNumber(n) for n in range(self.document().blockCount())]

    def _style_table(self, table: QTextTable) -> None:
        style = configured(
            table.format(),
            border=1,
            borderBrush=QColor(colour("line")),
            borderStyle=QTextFrameFormat.BorderStyle.BorderStyle_Solid,
            borderCollapse=True,
            cellPadding=4,
            topMargin=8,
            bottomMargin=8,
            width=QTextLength(),
        )
        table.setFormat(style)

    def _style_block(self, block: QTextBlock) -> None:
        style, cursor = block.blockFormat(), QTextCursor(block)
        if style.headingLevel():
            configured(style, topMargin=18 * bool(block.blockNumber()), bottomMargin=6)
        elif style.hasProperty(QTextFormat.Property.BlockCodeFence):
            above = block.previous().blockFormat()
            goes_on = above.property(_LANGUAGE) == style.property(_LANGUAGE)
            configured(
                style, background=colour("window"), topMargin=0 if goes_on else 9, bottomMargin=0
            )
            style.setNonBreakableLines(False)
        elif not cursor.currentTable():
            configured(style, topMargin=4 if block.textList() else 9, bottomMargin=9)
        cursor.setBlockFormat(style)

    def go_to(self, anchor: str) -> None:
        for block in self._blocks():
            if block.blockFormat().headingLevel() and anchor_of(block.text()) == anchor:
                top = self.document().documentLayout().blockBoundingRect(block).top()
                self.verticalScrollBar().setValue(round(top) - 8)


class Manual(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Quatseis manual")
        self._titles = contents()
        self.search = configured(
            QLineEdit(),
            placeholderText="Search",
            toolTip="Enter goes to the next match",
            clearButtonEnabled=True,
        )
        self.search.textChanged.connect(self._filter)
        self.search.returnPressed.connect(self._next_match)
        QShortcut(QKeySequence.StandardKey.Find, self, self.search.setFocus)
        self.pages = configured(QListWidget(), accessibleName="Pages")
        for path, title in self._titles.items():
            self.pages.addItem(_entry(path, title, self.pages.font()))
        self.pages.currentRowChanged.connect(self._choose)
        for part in (self.search, self.pages):
            part.setFixedWidth(self.pages.sizeHintForColumn(0) + 30)
        self.page = _Page()
        self.page.anchorClicked.connect(self._follow_link)
        self.setLayout(row(column(self.search, self.pages), self.page, margin=8))
        self.resize(_PICTURE_WIDTH + self.pages.width() + 100, round(0.9 * parent.height()))

    def open_page(self, name: str = "") -> None:
        """`name` is that of a page, perhaps with an anchor, as in "filters#gain"."""
        page, _, anchor = name.partition("#")
        self.show()
        self.raise_()
        self._load(page_named(page) if page else self.page.path, anchor)

    def _load(self, path: Path, anchor: str = "") -> None:
        self.page.load(path)
        self.page.go_to(anchor)
        with QSignalBlocker(self.pages):
            self.pages.setCurrentRow(list(self._titles).index(path) if path in self._titles else -1)

    def _choose(self, index: int) -> None:
        if index >= 0:
            self._load(list(self._titles)[index])
            self._find()

    def _find(self) -> bool:
        """Qt would leave the match on the last line in view."""
        if found := self.page.find(self.search.text()):
            bar, below = self.page.verticalScrollBar(), self.page.cursorRect().top()
            bar.setValue(bar.value() + below - self.page.viewport().height() // 3)
        return found

    def _follow_link(self, link: QUrl) -> None:
        path = (self.page.path.parent / link.path()).resolve() if link.path() else self.page.path
        if link.isRelative() and path.is_file():
            self._load(path, link.fragment())

    def _matching(self) -> list[int]:
        sought = self.search.text().lower()
        texts = (" ".join(path.read_text("utf-8").lower().split()) for path in self._titles)
        return [index for index, text in enumerate(texts) if sought in text]

    def _filter(self) -> None:
        matching = self._matching()
        with QSignalBlocker(self.pages):
            for index in range(self.pages.count()):
                self.pages.setRowHidden(index, index not in matching)

    def _next_match(self) -> None:
        if not self._find() and (matching := self._matching()):
            self._choose(next((i for i in matching if i > self.pages.currentRow()), matching[0]))
