"""The middle of the window: the gather, or over it a chart that has left its dock to be large."""

from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDockWidget, QMainWindow, QStackedLayout, QWidget

from quatseis_desktop.widgets import STRETCH, button, column, holding, label, row


class MainArea(QWidget):
    """The chart itself moves here, so its zoom tools and handles work as they do in the dock.

    The canvas is covered and not hidden, since it must still be able to take the focus.
    """

    def __init__(self, canvas: QWidget) -> None:
        super().__init__()
        self._canvas = canvas
        self._charts: dict[QDockWidget, Any] = {}
        self._in_front: set[QDockWidget] = set()
        self._large: QDockWidget | None = None
        self._below: list[QDockWidget] = []
        self._title = label(tone="heading")
        self.back = button("Back to the seismic", self.put_back, hint="Esc or E")
        self._body = column(row(self._title, STRETCH, self.back, margin=4))
        self._body.setSpacing(0)
        self._cover = holding(self._body)
        self._cover.setAutoFillBackground(True)
        self._stack = QStackedLayout(self)
        self._stack.setStackingMode(QStackedLayout.StackingMode.StackAll)
        for layer in (canvas, self._cover):
            self._stack.addWidget(layer)
        self._cover.hide()

    @property
    def chart(self) -> Any:
        """The one that is large, or None."""
        return self._charts[self._large] if self._large else None

    def watch(self, dock: QDockWidget) -> None:
        """Let a dock's chart be enlarged."""
        self._charts[dock] = dock.widget()
        self._charts[dock].enlarge.clicked.connect(lambda: self.toggle(dock))

    def follow_dock(self, dock: QDockWidget, is_in_front: bool) -> None:
        """Tell a dock's chart whether it can be seen."""
        (self._in_front.add if is_in_front else self._in_front.discard)(dock)
        self._charts[dock].set_in_view(is_in_front or dock is self._large)

    def toggle(self, dock: QDockWidget | None = None) -> None:
        """Enlarge a chart or put it back. By default it is that under the pointer, or in front."""
        if dock is None:
            in_front = [each for each in self._charts if each in self._in_front]
            pointed = (each for each in in_front if each.underMouse())
            dock = self._large or next(pointed, None) or next(iter(in_front), None)
        was_large = dock is self._large
        self.put_back()
        if dock is None or was_large:
            return
        self._large, chart = dock, self._charts[dock]
        note = label("This chart is open in the main area.", "faint", wrap=True)
        note.setAlignment(Qt.AlignmentFlag.AlignCenter)
        back = row(STRETCH, button("Put it back", self.put_back), STRETCH)
        dock.setWidget(holding(column(STRETCH, note, back, STRETCH, margin=6)))
        self._title.setText(dock.windowTitle())
        self._body.addWidget(chart, 1)
        for widget in (chart, self._cover):
            widget.show()
        self._cover.raise_()
        chart.enlarge.setChecked(True)
        chart.set_in_view(True)
        self._clear_below(dock)
        self._canvas.setFocus()

    def _clear_below(self, dock: QDockWidget) -> None:
        """A dock under the main area gives up its height, with the tabs beside it."""
        window = self.window()
        assert isinstance(window, QMainWindow)
        is_below = window.dockWidgetArea(dock) == Qt.DockWidgetArea.BottomDockWidgetArea
        if is_below and not dock.isFloating():
            tabs = (*window.tabifiedDockWidgets(dock), dock)
            self._below = [each for each in tabs if not each.isHidden()]
            for each in self._below:
                each.hide()

    def _restore_below(self) -> None:
        below, self._below = self._below, []
        for dock in below:
            dock.show()
        if below:
            below[-1].raise_()

    def put_back(self, only: QDockWidget | None = None) -> None:
        """Return the large chart to its dock. With `only`, do so if it is that dock's."""
        dock, chart = self._large, self.chart
        if dock is None or only not in (None, dock):
            return
        self._large, stand_in = None, dock.widget()
        self._body.removeWidget(chart)
        chart.resize(dock.size())  # Or it would widen the dock to fit its wide arrangement.
        self._cover.hide()
        dock.setWidget(chart)
        if stand_in:
            stand_in.deleteLater()
        self._restore_below()
        chart.enlarge.setChecked(False)
        chart.set_in_view(dock in self._in_front)
        self._canvas.setFocus()
