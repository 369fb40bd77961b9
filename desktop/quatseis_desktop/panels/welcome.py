"""The empty window."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from quatseis.formats.folders import abridged
from quatseis_desktop.theme import application_icon
from quatseis_desktop.widgets import STRETCH, button, column, label, menu_text, row, tip


def recent_title(paths: list[Path]) -> str:
    return menu_text(", ".join(abridged([path.name for path in paths]))[:80])


class Welcome(QWidget):
    def __init__(
        self,
        choose: Callable[[], None],
        demo: Callable[[], None],
        tutorial: Callable[[], None],
        recent: list[list[Path]],
        reopen: Callable[[list[Path]], None],
    ) -> None:
        super().__init__()
        picture = label()
        picture.setPixmap(application_icon().pixmap(72, 72))
        self.open = button("Open files…", choose, primary=True)
        self.demo = button("Try the demo", demo)
        self.tutorial = button("Tutorial", tutorial)
        hint = label(
            "Drop SEG-Y, SU or SEG-2 here: a file, its components, or a folder of shots.", "faint"
        )
        layout = column(STRETCH)
        for widget in (picture, label("Quatseis", "title"), hint):
            layout.addWidget(widget, alignment=Qt.AlignmentFlag.AlignHCenter)
        layout.addSpacing(14)
        layout.addLayout(row(STRETCH, self.open, self.demo, self.tutorial, STRETCH))
        layout.addSpacing(22)
        if recent:
            layout.addWidget(label("Recent", "faint"), alignment=Qt.AlignmentFlag.AlignHCenter)
        for paths in recent[:5]:
            entry = button(recent_title(paths), hint=tip(str(paths[0].parent)))
            entry.clicked.connect(lambda _=False, paths=paths: reopen(paths))
            entry.setMinimumWidth(320)
            layout.addWidget(entry, alignment=Qt.AlignmentFlag.AlignHCenter)
        layout.addStretch(1)
        self.setLayout(layout)
