"""A user who does whatever the window allows, in a seeded order."""

import random
from pathlib import Path

import numpy as np
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QColor
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSpinBox,
    QApplication,
    QColorDialog,
    QComboBox,
    QDialog,
    QFileDialog,
    QGraphicsView,
    QHeaderView,
    QInputDialog,
    QMessageBox,
)
from shiboken6 import isValid

from quatseis.engine import disk_cache
from quatseis.formats.segy.create import segy_bytes
from quatseis.framework.registry import all_methods
from quatseis.project.recipe import Step
from quatseis.project.storage import load_project
from quatseis.synthetic.events import add_noise, plane_waves
from quatseis_desktop.viewers.charts import ChoiceViewer

LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton
_ACTIONS = """undo undo redo cancel apply next previous component wiggle louder fit side flip wipe
    swap difference pin leakage simulate keep window polygon pick kill zoom cancel step step pin"""
_READY = {"nmo": {"velocity": 2000}, "blend": {"times": "dither"}, "deblend": {"iterations": 3}}
_READY |= {"blending-study": {"factors": [2], "draws": 1, "iterations": 2}}
_JOBS = {
    "pstm": {"velocity": 2000},
    "ccp-stack": {"velocity": 1500, "vp_vs": 2},
    "shot-migrate": {"model": 2000, "cell": 50},
    "lsm": {"model": 2000, "cell": 50, "iterations": 2},
    "residual-statics": {},
}
_ANYWHERE = """add slide chart compare confine act act data_set add_files upset limit look save
    export reopen drag wheel touch touch rewind"""
_THEMES = {
    "shots": "add add add act chart data_set",
    "cube": "horizon horizon horizon add interpret interpret plot touch rewind data_set",
    "spread": "velocities job steer job velocities velocities plot plot touch rewind data_set",
}
_NAMES = ("a", "<b>", "", "a")
_KEYS = Qt.Key.Key_Delete, Qt.Key.Key_Right, Qt.Key.Key_PageDown, Qt.Key.Key_Escape


def small_file(path, is_cube):
    lines, traces = np.indices((12, 14) if is_cube else (2, 24)).reshape(2, -1)
    samples = add_noise(plane_waves((lines[-1] + 1, traces[-1] + 1), 64, 0.004), 5)
    words = {"fldr": lines + 1, "offset": 20 * traces, "sx": 900 + 30 * lines - 5 * traces}
    words |= {"gx": words["sx"] + words["offset"], "cdp": 1 + lines + traces // 6}
    if path.stem == "spread":  # Each shot stands still, as a migration needs.
        words |= {"sx": 900 + 40 * lines, "gx": 900 + 40 * lines + words["offset"]}
    words = {"iline": lines + 1, "xline": traces + 1} if is_cube else words
    words = {name: np.repeat(values, 3) for name, values in words.items()}
    words["trid"] = np.tile([14, 13, 12], len(lines))
    path.write_bytes(segy_bytes(np.moveaxis(samples, 0, -2).reshape(-1, 64), 0.004, words, []))
    return path


class Wanderer:
    """Each public method is a move. A walk leans to the moves of its `theme`."""

    def __init__(self, start, folder, monkeypatch, seed):
        self.start, self.folder, self.rng = start, folder, (rng := random.Random(seed))
        self.theme, self.saved = list(_THEMES)[seed % 3], folder / "a.qseis"
        self.files = [small_file(folder / f"{kind}.sgy", kind == "cube") for kind in _THEMES]
        (folder / "broken.sgy").write_bytes(self.files[0].read_bytes()[:3700])
        (folder / "v.csv").write_text("cdp,time (ms),velocity (m/s)\n1,80,1800\n3,120,2100\n")
        (folder / "top.txt").write_text("inline crossline twt\n1 1 100\n1 2 104\n2 1 96\n")
        replies = QMessageBox.Save, QMessageBox.Discard, QMessageBox.Cancel, QMessageBox.Yes
        monkeypatch.chdir(folder)
        monkeypatch.setattr(QMessageBox, "question", lambda *_: rng.choice(replies))
        monkeypatch.setattr(QFileDialog, "getSaveFileName", self._name_to_save)
        monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (self._any_file(), ""))
        monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: ([self._any_file()], ""))
        monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: "")
        monkeypatch.setattr(QInputDialog, "getText", lambda *_, **__: (rng.choice(_NAMES), True))
        monkeypatch.setattr(QInputDialog, "getItem", lambda *_, **__: ("ms", True))
        monkeypatch.setattr(QColorDialog, "getColor", lambda *_, **__: QColor("teal"))
        self._begin(self.files[seed % 3])

    def walk(self, count):
        moves = f"{_ANYWHERE} {_THEMES[self.theme]}".split()
        first = _THEMES[self.theme].split()[:3]
        for move in first + self.rng.choices(moves, k=count - len(first)):
            print(move, end=" ")  # A failure shows the way to it.
            getattr(self, move)()
            self._answer_dialogs()
            self._hover()
            self.user.settle() if self.rng.random() < 0.7 else QApplication.processEvents()
        self.user.settle()

    def _begin(self, path):
        self.user = self.start()
        self.user.open(path)
        self.window, self.document = self.user.window, self.user.window.document
        assert self.document.is_open, self.window.banner.text.text()

    def _name_to_save(self, _, title, start="", *kinds):
        name = Path(start).name
        return str(self.saved if name.endswith(".qseis") else self.folder / f"my {name}"), ""

    def _any_file(self):
        tables = [self.folder / "v.csv", self.folder / "top.txt", *sorted(self.folder.glob("my *"))]
        return str(self.rng.choice(self.files + tables))

    def _answer_dialogs(self):
        for dialog in self.window.findChildren(QDialog):
            if isValid(dialog) and dialog.isVisible():
                self.rng.choice([dialog.accept, dialog.reject])()
                if isValid(dialog) and dialog.isVisible():
                    dialog.reject()

    def _hover(self):
        """The pointer moves while results are still on their way."""
        QTest.mouseMove(self.user.canvas, self._point())
        for view in self._on_show(QGraphicsView):
            QTest.mouseMove(view.viewport(), self._within(view.viewport().rect()))

    def _on_show(self, *kinds):
        found = (each for kind in kinds for each in self.window.findChildren(kind))
        return [each for each in found if each.isEnabled() and not each.visibleRegion().isEmpty()]

    def _point(self):
        if not (cells := self.user.canvas.cells):
            return self.user.canvas.rect().center()
        return self._within(self.rng.choice(cells).rect)

    def _within(self, rect):
        across, down = rect.width() * self.rng.random(), rect.height() * self.rng.random()
        return QPoint(int(rect.left() + across), int(rect.top() + down))

    def _trigger(self, menu):
        menu.aboutToShow.emit()
        offered = [e for e in menu.actions() if e.text() and e.isEnabled() and e.isVisible()]
        for action in self.rng.sample(offered, bool(offered)):
            print(f"({action.text()})", end=" ")
            self._trigger(action.menu()) if action.menu() else action.trigger()

    def _add(self, step):
        steps = [*self.user.steps[-self.rng.randint(1, 3) :], step]
        keep = not self.window.session.problem and self.rng.random() < 0.7
        project = self.document.project.with_live_steps(steps if keep else steps[-1:])
        print(f"({step.method})", end=" ")
        self.document.edit("Add", project, select=9)

    def add(self):
        method = self.rng.choice(list(all_methods()))
        self._add(Step.of(method, _READY.get(method)))

    def job(self):
        self._add(Step.of(*self.rng.choice(list(_JOBS.items()))))
        self.user.settle()
        self.window.menus.actions["apply"].trigger()

    def steer(self):
        bar, jobs = self.window.flow.job_bar, self.window.jobs
        offered = [each for each in (bar.run, bar.run, bar.keep, bar.cancel) if each.isVisible()]
        self.rng.choice([*offered, *offered, jobs.stop, jobs.resume, jobs.remove]).click()

    def horizon(self):
        tool = self.window.menus.actions[self.rng.choice(["seed", "seed", "pencil", "eraser"])]
        if tool.isVisible() and not tool.isChecked():
            tool.trigger()
        self.rng.choice([self.drag, lambda: self.user.click_canvas(self._point())])()

    def interpret(self):
        titles = {each.text(): each for each in self.window.menuBar().actions()}
        self._trigger(titles["&Interpret"].menu())

    def velocities(self):
        self.window.menus.actions["Pick velocities"].trigger()
        self.user.settle()
        QTest.qWait(10)  # The plots are laid out once they are shown.
        self.user.settle()
        tool = self.window.velocities.tool
        if tool and tool.isVisible() and tool.picker.analysis:
            room = tool.graphics.tracks["semblance"].view.sceneBoundingRect()
            for _ in range(self.rng.randint(1, 3)):
                at = tool.graphics.mapFromScene(self._within(room))
                QTest.mouseClick(tool.graphics.viewport(), LEFT, pos=at)
            self._trigger(self.rng.choice([tool.set_menu, tool.automatic.menu()]))
            if self.rng.random() < 0.3:
                tool.stack.click()

    def plot(self):
        """Click, drag or press a key on a chart, which may pick a velocity or move a corner."""
        views = self._on_show(QGraphicsView)
        if (tool := self.window.velocities.tool) and tool.graphics in views:
            views = [tool.graphics]
        for view in self.rng.sample(views, bool(views)):
            start, end = (self._within(view.viewport().rect()) for _ in "ab")
            QTest.mouseClick(view.viewport(), self.rng.choice([LEFT, LEFT, RIGHT]), pos=start)
            if self.rng.random() < 0.4:
                self.user.drag(start, end, widget=view.viewport())
            if self.rng.random() < 0.3:
                QTest.keyClick(view, self.rng.choice(_KEYS))

    def touch(self):
        """Work any button, choice, number or list that is in sight."""
        kinds = QAbstractButton, QAbstractButton, QComboBox, QAbstractSpinBox, QAbstractItemView
        widgets = [e for e in self._on_show(*kinds) if not isinstance(e, QHeaderView)]
        match widget := self.rng.choice(widgets):
            case QComboBox() if widget.count():
                widget.setCurrentIndex(index := self.rng.randrange(widget.count()))
                print(f"({widget.currentText()})", end=" ")
                widget.activated.emit(index)
            case QAbstractSpinBox():
                widget.stepBy(self.rng.choice([-100, -1, 1, 3]))
            case QAbstractItemView():
                at = QPoint(self.rng.choice([10, 60]), self.rng.randrange(70))
                QTest.mouseClick(widget.viewport(), LEFT, pos=at)
            case QAbstractButton():
                print(f"({widget.text() or widget.toolTip():.30})", end=" ")
                menu = getattr(widget, "menu", lambda: None)()
                self._trigger(menu) if menu else widget.click()

    def rewind(self):
        """Undo some way, and mostly redo it all, which must bring the project back."""
        self.user.settle()
        had, count = self.document.project, min(self.rng.randint(1, 6), len(self.document.undoable))
        for _ in range(count):
            self.window.menus.actions["undo"].trigger()
            self.user.settle() if self.rng.random() < 0.5 else QApplication.processEvents()
        if self.rng.random() < 0.7:
            for _ in range(count):
                self.window.menus.actions["redo"].trigger()
            assert self.document.project.but(view=had.view) == had

    def save(self):
        if self.window.files.save():
            ours, stored = self.document.project, load_project(self.saved)
            assert stored.recipe.signatures == ours.recipe.signatures
            for part in ("names", "horizons", "velocities", "regions"):
                assert getattr(stored, part) == getattr(ours, part)

    def reopen(self):
        if self.rng.random() < 0.7:
            own = self.folder / f"{self.theme}.sgy"
            found = [*self.files, own, own, self.saved, self.saved, self.folder / "broken.sgy"]
            self.window.files.open([self.rng.choice(found)])
        elif self.window.close():
            self._begin(self.saved if self.saved.exists() else self.folder / f"{self.theme}.sgy")

    def export(self):
        self.window.menus.actions[self.rng.choice(["export", "figure"])].trigger()
        if (dialog := self.window.exports.dialog) and isValid(dialog) and dialog.isVisible():
            dialog.path.setText(str(self.folder / "out" / Path(dialog.path.text()).name))
            dialog.accept()
            dialog.close()

    def slide(self):
        editors = self.window.flow.form.editors.values()
        sliders = [slider for editor in editors for slider in editor.sliders]
        for slider in self.rng.sample(sliders + self.window.navigator.sliders, bool(sliders)):
            slider.setValue(slider.value() + self.rng.choice([-3, -1, 1, 3]))

    def chart(self):
        self.window.docks.bring_up(name := self.rng.choice(list(self.window.docks.by_name)))
        print(f"({name})", end=" ")
        if isinstance(viewer := getattr(self.window, name), ChoiceViewer):
            viewer.choose(viewer.check.itemData(self.rng.randrange(viewer.check.count())))

    def compare(self):
        names = [None, *self.document.project.names]
        self.window.data_sets.compare(self.rng.choice(names), self.rng.choice([None, *names]))

    def data_set(self):
        panel = self.window.data
        panel.select(self.rng.choice(self.document.project.names))
        self._trigger(self.rng.choice([panel.menu, panel.menu, panel.sort_menu]))

    def add_files(self):
        found = [*self.files, self.folder / "broken.sgy", *sorted(self.folder.glob("out/*/*.sgy"))]
        self.window.data_sets.add_files(self.rng.sample(found, self.rng.randint(1, 2)))

    def upset(self):
        data_sets, name = self.window.data_sets, self.rng.choice(self.document.project.names)
        ways = [disk_cache.clear, data_sets.clear_cache, self.steer, lambda: data_sets.view(name)]
        self.rng.choice([*ways, lambda: data_sets.rename(name, self.rng.choice(_NAMES))])()

    def limit(self):
        if self.user.steps:
            self.window.flow.steps.chosen.emit(self.rng.randrange(len(self.user.steps)))
        if buttons := list(self.window.flow.form.components.buttons.values()):
            self.rng.choice(buttons).click()

    def confine(self):
        if self.user.steps and (regions := self.document.project.regions):
            self.document.replace_step("Confine", self.document.step.but(region=regions[0].name))

    def act(self):
        print(f"({(name := self.rng.choice(_ACTIONS.split()))})", end=" ")
        self.window.menus.actions[name].trigger()

    def look(self):
        self.document.look(
            gathers=self.rng.choice(["auto", 1, 2, "all"]),
            planes=self.rng.choice(["all", "slice", "pair"]),
        )
        self.window.attributes.step(self.rng.randrange(30))

    def drag(self):
        self.user.drag(self._point(), self._point())

    def wheel(self):
        self.user.wheel(self._point(), 3)
