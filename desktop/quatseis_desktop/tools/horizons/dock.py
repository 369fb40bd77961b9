"""The Horizons dock: their list, what is done to the chosen one, and the tracker's settings."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QColor, QIcon, QKeySequence, QPixmap, QShortcut
from PySide6.QtWidgets import (
    QColorDialog,
    QDialog,
    QFileDialog,
    QListWidgetItem,
    QMenu,
    QToolButton,
    QWidget,
    QWidgetAction,
)

from quatseis.data.horizon import Horizon
from quatseis.errors import ParameterError
from quatseis.figures.marks.horizons import colour_of
from quatseis.figures.scaling.colour_tables import HORIZONS
from quatseis.formats.notices import counted
from quatseis.horizons import editing
from quatseis.horizons.flattening import datum_of
from quatseis.horizons.slabs import takes_horizons
from quatseis.project.horizons import flat_horizon, with_horizon, without_horizon
from quatseis.project.model import Project
from quatseis_desktop.panels.named_list import NamedList
from quatseis_desktop.state.session import Session
from quatseis_desktop.tools.horizons import CUBE_TOOLS
from quatseis_desktop.tools.horizons.files import ExportDialog, ImportDialog
from quatseis_desktop.tools.horizons.picker import Picker, with_added
from quatseis_desktop.tools.horizons.settings import EVENTS, TrackerSettings
from quatseis_desktop.tools.horizons.steps import BoundDialog, TieDialog
from quatseis_desktop.tools.horizons.strokes import grown
from quatseis_desktop.widgets import (
    STRETCH,
    button,
    choice,
    column,
    configured,
    holding,
    label,
    row,
    select,
    set_text,
    tool,
)

if TYPE_CHECKING:
    from quatseis_desktop.window import MainWindow

_HINTS = {
    "seed": "Click an event. Ctrl starts another horizon, and Shift only seeds.",
    "pencil": "Drag, or click from point to point. Shift starts another line.",
    "eraser": "Drag around what is to go, or click a wrong branch.",
}
_NO_TOOL = "I tracks from a click, J draws and Q erases."


def _swatch(colour: str) -> QIcon:
    square = QPixmap(12, 12)
    square.fill(QColor(colour))
    return QIcon(square)


class HorizonDock(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session, self._document, self.picker = session, session.document, Picker.of(session)
        self.dialog: QDialog | None = None
        self._shown: object = None
        self._tool = ""
        self._build()
        self._document.changed.connect(self._follow)
        session.scene_changed.connect(self._follow_branches)
        self.picker.told.connect(self._tell)
        if self._document.is_open:
            self._follow()

    def _build(self) -> None:
        self.names = NamedList("Horizons")
        self.names.currentRowChanged.connect(self._select)
        self.names.renamed.connect(self._rename)
        self.names.ticked.connect(self._show_or_hide)
        self.event_kind = choice(EVENTS, lambda event: self.picker.look(event=event))
        configured(self.event_kind, accessibleName="Event", toolTip="What a new horizon follows")
        self.settings, popup = TrackerSettings(self.picker), QMenu(self)
        popup.addAction(configured(QWidgetAction(popup), defaultWidget=self.settings))
        self.tune = configured(tool("tune-vertical", "The tracker's settings"), menu=popup)
        self.colours = QMenu(self)
        for at, each in enumerate(HORIZONS, 1):
            self.colours.addAction(_swatch(each), f"Colour {at}", partial(self._recolour, each))
        self.colours.addAction("Another…", self._choose_colour)
        self.flat = tool("arrow-collapse-vertical", "Flatten on it (Shift+F)", self.flatten)
        self.flat.setCheckable(True)
        self.buttons = {
            "track": tool("arrow-expand", "Track on from all its edges (Shift+I)", self.track_on),
            "fill": tool("format-color-fill", "Fill its holes", self.fill),
            "smooth": tool("sine-wave", "Smooth it", self.smooth),
            "flat": self.flat,
            "colour": configured(tool("palette-outline", "Its colour"), menu=self.colours),
            "export": tool("export", "Export horizons", self.export_file),
            "delete": tool("trash-can-outline", "Delete it", self.delete),
        }
        *edits, colour, export, delete = self.buttons.values()
        self.new = tool("plus", "New horizon (Ctrl+N)", self.add)
        importing = tool("import", "Import horizons", self.import_file)
        self._tools = row(self.event_kind, self.tune)
        self._tools.setStretch(0, 1)
        others = row(*edits, STRETCH, self.new, colour, importing, export, delete)
        others.setSpacing(0)
        self.hint = label(_NO_TOOL, "faint", wrap=True)
        picker = self.picker
        self.erase = button("Erase", picker.erase_branch, True, "Delete, or a second click")
        self.less = button("Less", lambda: picker.show_branch(picker.level - 1))
        self.more = button("More", lambda: picker.show_branch(picker.level + 1))
        self.branch = configured(holding(row(self.erase, self.less, self.more)), visible=False)
        self.setLayout(column(self._tools, self.names, others, self.hint, self.branch, margin=6))

    def join(self, window: "MainWindow") -> None:
        """Take the tools' buttons."""
        for at, each in enumerate(CUBE_TOOLS):
            action = window.menus.actions[each.name]
            self._tools.insertWidget(at, configured(QToolButton(), defaultAction=action))
            action.toggled.connect(partial(self._use_tool, each.name))
            self._use_tool(each.name, action.isChecked())
        QShortcut(QKeySequence("Delete"), window.canvas, self.picker.erase_branch).setContext(
            Qt.ShortcutContext.WidgetShortcut
        )
        self._take_up_seed = window.menus.actions["seed"].trigger

    def _use_tool(self, name: str, is_on: bool) -> None:
        if is_on or self._tool == name:
            self._tool = name if is_on else ""
            self.picker.drop_branches()
            self._tell("", "faint")

    def _tell(self, text: str, tone: str) -> None:
        set_text(self.hint, text or _HINTS.get(self._tool, _NO_TOOL), tone)

    def _follow_branches(self) -> None:
        picker = self.picker
        doomed = picker.branches[picker.level].doomed if picker.branches else None
        self.branch.setVisible(doomed is not None)
        self.hint.setVisible(doomed is None)
        if doomed is not None:
            self.erase.setText(f"Erase {counted(int(doomed.sum()), 'point')}")
            self.less.setEnabled(picker.level > 0)
            self.more.setEnabled(picker.level < len(picker.branches) - 1)

    def _follow(self) -> None:
        project, chosen = self._document.project, self.picker.chosen
        shown = project.view.horizon
        if (state := (project.horizons, shown)) == self._shown:
            return
        self._shown = state
        names = [each.name for each in project.horizons]
        self.names.show_names(names, chosen.name if chosen else None)
        with QSignalBlocker(self.names):
            for index, horizon in enumerate(project.horizons):
                self._describe(self.names.item(index), horizon, index)
        select(self.event_kind, shown.event)
        self.flat.setChecked(flat_horizon(project) is not None)
        for each in self.buttons.values():
            each.setEnabled(chosen is not None)

    def _describe(self, item: QListWidgetItem, horizon: Horizon, index: int) -> None:
        is_hidden = horizon.name in self._document.view.horizon.hidden
        item.setCheckState(Qt.CheckState.Unchecked if is_hidden else Qt.CheckState.Checked)
        item.setIcon(_swatch(colour_of(horizon, index)))
        kind = f"{EVENTS[horizon.event]}, " if horizon.event else ""
        item.setToolTip(f"{kind}{counted(horizon.point_count, 'point')}. Double-click to rename")

    def _select(self, index: int) -> None:
        if index >= 0:
            self.picker.drop_branches()
            self.picker.look(chosen=self._document.project.horizons[index].name, event=None)

    def _show_or_hide(self, index: int, is_shown: bool) -> None:
        name = self._document.project.horizons[index].name
        others = [each for each in self._document.view.horizon.hidden if each != name]
        self.picker.look(hidden=tuple(others if is_shown else [*others, name]))

    def _edit(self, title: str, edit: Callable[[Project], Project]) -> None:
        try:
            self._document.edit(title, edit(self._document.project))
        except ParameterError as error:
            self.session.failed.emit(str(error))

    def _rename(self, index: int, name: str) -> None:
        old = self._document.project.horizons[index]
        self._edit("Rename the horizon", lambda p: with_horizon(p, old.but(name=name), old.name))

    def _recolour(self, colour: str) -> None:
        if old := self.picker.chosen:
            self._edit("Colour the horizon", lambda p: with_horizon(p, old.but(colour=colour)))

    def _choose_colour(self) -> None:
        if (chosen := QColorDialog.getColor(parent=self)).isValid():
            self._recolour(chosen.name())

    def add(self) -> None:
        if (scene := self.session.scene) is None:
            return
        if not takes_horizons(scene.gather):
            self.session.failed.emit("A horizon needs a stacked line or cube. Stack these data.")
            return
        empty = partial(Horizon.empty, "Horizon", scene.gather)
        self._edit("New horizon", lambda project: with_added(project, empty()))
        if not self._tool:
            self._take_up_seed()

    def delete(self) -> None:
        if old := self.picker.chosen:
            self._edit(f"Delete {old.name}", lambda project: without_horizon(project, old.name))

    def track_on(self) -> None:
        if source := self.picker.data_in_view():
            self.picker.edit("Track", partial(grown, source, self._document.view.horizon, True))

    def fill(self) -> None:
        widest = self._document.view.horizon.widest
        self.picker.edit("Fill holes", lambda horizon, *_: editing.filled(horizon, widest))

    def smooth(self) -> None:
        traces = self._document.view.horizon.smoothing
        self.picker.edit("Smooth", lambda horizon, *_: editing.smoothed(horizon, traces))

    def flatten(self) -> None:
        """The slice goes to the horizon, and a zoom in time follows it there."""
        chosen, scene, view = self.picker.chosen, self.session.scene, self._document.view
        if chosen is None or scene is None:
            return
        changes: dict[str, Any] = {"horizon": view.horizon.but(flat=None)}
        if view.horizon.flat != chosen.name:
            try:
                chosen.numbers_of(scene.gather)
                level = round(scene.to_samples(-1, datum_of(chosen, scene.gather)))
            except ParameterError as error:
                self.session.failed.emit(str(error))
            else:
                changes = {"horizon": view.horizon.but(flat=chosen.name)}
                if scene.ground:
                    changes["position"] = (*scene.position[:-1], level)
                top, bottom = scene.span(-1)
                if not top < (datum := scene.from_samples(-1, level)) < bottom:
                    half = (bottom - top) / 2
                    changes |= scene.zoomed({-1: (datum - half, datum + half)})
        self._document.look(**changes)
        self.flat.setChecked(flat_horizon(self._document.project) is not None)

    def _open(self, make: Callable[[QWidget, Picker], QDialog]) -> None:
        if self.session.scene:
            if self.dialog:
                self.dialog.deleteLater()
            self.dialog = make(self.window(), self.picker)
            self.dialog.open()

    def import_file(self) -> None:
        folder = str(self._document.project.paths[0].parent)
        if name := QFileDialog.getOpenFileName(self, "Import horizons", folder)[0]:
            self._open(partial(ImportDialog, Path(name)))

    def export_file(self) -> None:
        self._open(ExportDialog)

    def bound(self) -> None:
        self._open(BoundDialog)

    def tie(self) -> None:
        self._open(TieDialog)
