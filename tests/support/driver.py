"""Works the window as a user would, for tests and benchmarks."""

import time

from PySide6.QtCore import QCoreApplication, QEvent, QPoint, QPointF, Qt
from PySide6.QtGui import QKeySequence, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QPushButton

LEFT = Qt.MouseButton.LeftButton


class Driver:
    def __init__(self, window):
        self.window, self.canvas = window, window.canvas

    @property
    def view(self):
        return self.window.document.view

    @property
    def steps(self):
        return self.window.document.project.steps

    @property
    def scene(self):
        return self.window.session.scene

    @property
    def after(self):
        return self.scene.after.gather.samples

    def until(self, condition, seconds=60):
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline, "timed out"
            QApplication.processEvents()
            QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
            time.sleep(0.001)

    def settle(self):
        QApplication.processEvents()
        self.until(lambda: not self.window.busy)

    def open(self, *paths):
        self.window.files.open(list(paths))
        self.settle()

    def press(self, *keys):
        for key in keys:
            if not self.window.isActiveWindow():
                self.window.activateWindow()
                self.until(self.window.isActiveWindow)
            self.canvas.setFocus()
            QTest.keySequence(self.canvas, QKeySequence(key))
            self.settle()

    def nudge(self, name, key):
        slider = self.editor(name).sliders[0]
        slider.setFocus()
        QTest.keyClick(slider, key)

    def click(self, widget):
        QTest.mouseClick(widget, LEFT)
        self.settle()

    def click_button(self, parent, text):
        self.click(
            next(b for b in parent.findChildren(QPushButton) if b.text() == text and b.isVisible())
        )

    def type(self, field, text):
        line = field.lineEdit() if hasattr(field, "lineEdit") else field
        line.selectAll()
        QTest.keyClicks(line, text)
        QTest.keyClick(line, Qt.Key.Key_Return)
        self.settle()

    def choose(self, box, text):
        exact = box.findText(text)
        box.setCurrentIndex(
            exact if exact >= 0 else box.findText(text, Qt.MatchFlag.MatchStartsWith)
        )
        box.activated.emit(box.currentIndex())
        self.settle()

    def pick(self, button, method):
        QTest.mouseClick(button, LEFT)
        picker = self.window.flow.picker
        self.type(picker.search, method)
        if picker.isVisible():  # Only a click takes a greyed method.
            self.click_row(picker.methods, picker.methods.currentItem())

    def add_step(self, method, **typed):
        self.pick(self.window.flow.add, method)
        for name, text in typed.items():
            self.type(self.editor(name).field, text)

    def click_row(self, view, item, double=False):
        """A row of a list or a tree."""
        view.scrollToItem(item)
        at = view.visualItemRect(item).center()
        QTest.mouseClick(view.viewport(), LEFT, pos=at)
        if double:
            QTest.mouseDClick(view.viewport(), LEFT, pos=at)
        self.settle()

    def from_menu(self, menu, text):
        menu.aboutToShow.emit()
        next(each for each in menu.actions() if each.text().startswith(text)).trigger()
        self.settle()

    def on_data_set(self, name, command):
        """Select a data set in the Data panel, and choose from its menu."""
        panel = self.window.data
        self.window.docks.bring_up("data")
        self.click_row(panel.tree, panel.items[name])
        self.from_menu(panel.sort_menu if command.endswith("gathers") else panel.menu, command)

    def editor(self, name):
        return self.window.flow.form.editors[name]

    def trial(self, row):
        """A sweep's scores, by heading."""
        table = self.window.sweep.results
        heads, cells = table.headerItem(), table.topLevelItem(row)
        return {heads.text(c): cells.text(c) for c in range(table.columnCount())}

    def pixel(self, across, down, cell=0):
        return self.canvas.cells[cell].pixel(across, down).toPoint()

    def click_canvas(self, at):
        QTest.mouseClick(self.canvas, LEFT, pos=at)
        self.settle()

    def drag(self, start, end, button=LEFT, widget=None):
        widget = widget or self.canvas
        QTest.mouseMove(widget, start)
        QTest.mousePress(widget, button, pos=start)
        for at in ((start + end) / 2, end):
            time.sleep(0.02)  # pyqtgraph drops moves that come faster.
            QTest.mouseMove(widget, at)
        QTest.mouseRelease(widget, button, pos=end)
        self.settle()

    def wheel(self, at, notches):
        at, phase = QPointF(at), Qt.ScrollPhase.NoScrollPhase
        event = QWheelEvent(
            at,
            at,
            QPoint(),
            QPoint(0, round(120 * notches)),
            Qt.MouseButton.NoButton,
            Qt.KeyboardModifier.NoModifier,
            phase,
            False,
        )
        QApplication.sendEvent(self.canvas, event)

    def picture(self, cell):
        return self.canvas.grab(self.canvas.cells[cell].rect.toRect()).toImage()
