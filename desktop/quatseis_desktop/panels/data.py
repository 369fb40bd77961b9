"""The project's data sets, and the choice of the two that are compared."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QPoint, QSignalBlocker, Qt, QTimer
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QGuiApplication, QKeySequence, QShortcut
from PySide6.QtWidgets import QMenu, QTreeWidget, QTreeWidgetItem, QWidget

from quatseis.formats.folders import abridged
from quatseis.project.data_sets import DerivedSet, FileSet
from quatseis.project.model import Project
from quatseis_desktop.commands.data_sets import SORTING_TITLES, DataSets
from quatseis_desktop.panels.two_line_tree import TwoLineTree, describe_row
from quatseis_desktop.shown_units import describe_settings
from quatseis_desktop.state.session import Session
from quatseis_desktop.widgets import (
    STRETCH,
    button,
    choice,
    column,
    configured,
    label,
    menu_text,
    offer,
    row,
    tip,
    tool,
)

_NAME = Qt.ItemDataRole.UserRole
_TONES = {"missing": "error", "computing": "warning", "in view": "accent", "compared": "accent"}


def dropped_paths(event: QDropEvent) -> list[Path]:
    return [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]


def _contents(data_set: FileSet | DerivedSet) -> list[str]:
    if isinstance(data_set, FileSet):
        return abridged([path.name for path in data_set.paths])
    return [
        f"{step.method} {describe_settings(step, None)}".strip()
        for step in data_set.steps
        if step.enabled
    ]


def _detail(project: Project, data_set: FileSet | DerivedSet) -> str:
    key = data_set.options.gather_key
    parts = [
        "Noise-free reference" if project.data_set.reference == data_set.name else "",
        f"By {', '.join(key)}" if key and key != ("none",) else "",
        (", " if isinstance(data_set, FileSet) else " → ").join(_contents(data_set)),
    ]
    return " · ".join(filter(None, parts))


class DataPanel(QWidget):
    """`items` holds the tree's rows by name."""

    def __init__(self, session: Session, commands: DataSets) -> None:
        super().__init__()
        self.setAcceptDrops(True)
        self._session, self._document, self._commands = session, session.document, commands
        self.keep = button(
            "Keep result", commands.keep_result, hint="Keep the result as a data set (P)"
        )
        self.add = tool("plus", "Add files as a data set", commands.choose_files)
        self.sort = tool("sort", "Show the selected data set in another sorting")
        self.more = tool("dots-horizontal", "View, compare, rename or remove the selected data set")
        self.sort_menu, self.menu = QMenu(self), QMenu(self)
        for owner, menu in ((self.sort, self.sort_menu), (self.more, self.menu)):
            owner.setMenu(menu)
            # Or Qt would leave the button lit, if the pointer is elsewhere when its menu closes.
            under_mouse = Qt.WidgetAttribute.WA_UnderMouse
            menu.aboutToHide.connect(partial(owner.setAttribute, under_mouse, False))
        self.sort_menu.aboutToShow.connect(lambda: self._offer_sortings(self.sort_menu))
        self.menu.aboutToShow.connect(self._fill_menu)
        self.tree = configured(
            TwoLineTree("Data sets"),
            selectionMode=QTreeWidget.SelectionMode.ExtendedSelection,
            editTriggers=QTreeWidget.EditTrigger.EditKeyPressed,
            contextMenuPolicy=Qt.ContextMenuPolicy.CustomContextMenu,
        )
        self.tree.customContextMenuRequested.connect(self._pop_up)
        self.tree.itemDoubleClicked.connect(lambda *_: commands.view(self.selected))
        self.tree.itemChanged.connect(self._rename)
        for key, command in (("Return", commands.view), ("Delete", commands.remove)):
            shortcut = QShortcut(QKeySequence(key), self.tree)
            shortcut.setContext(Qt.ShortcutContext.WidgetShortcut)
            shortcut.activated.connect(lambda command=command: command(self.selected))
        self.items: dict[str, QTreeWidgetItem] = {}
        self.before = choice({}, lambda name: commands.compare(name, self._document.view.after))
        self.after = choice({}, lambda name: commands.compare(self._document.view.before, name))
        configured(self.before, accessibleName="Before", toolTip="What the Before panel shows")
        configured(self.after, accessibleName="After", toolTip="What the After panel shows")
        sides = row(self.before, label("against", "faint"), self.after)
        sides.setStretch(0, 1)
        sides.setStretch(2, 1)
        tools = row(self.keep, STRETCH, self.add, self.sort, self.more)
        self.setLayout(column(tools, self.tree, sides, margin=6))
        self._sides: object = None
        self._outline: object = None
        self._in_view = ""
        self._document.changed.connect(self._follow_view)
        for signal in (self._document.edited, session.jobs.changed, commands.files_changed):
            signal.connect(self._follow)
        if isinstance(application := QGuiApplication.instance(), QGuiApplication):
            # Files come and go while the user is in another program.
            application.applicationStateChanged.connect(self._follow)
        commands.added.connect(self.select)
        commands.kept.connect(self._offer_name)

    @property
    def selected(self) -> str:
        item = self.tree.currentItem()
        return str(item.data(0, _NAME)) if item else self._document.project.data_set.name

    def select(self, name: str) -> None:
        self.tree.setCurrentItem(self.items[name])
        self.tree.scrollToItem(self.items[name])

    def _offer_name(self) -> None:
        if not self.visibleRegion().isEmpty():  # A sweep may have stayed in front.
            self._edit_name()

    def _edit_name(self) -> None:
        self.tree.editItem(self.items[self.selected])

    def _rename(self, item: QTreeWidgetItem) -> None:
        old, new = item.data(0, _NAME), item.text(0).strip()

        def rename() -> None:
            if old in self.items and self._commands.rename(old, new):
                self.select(new)
            self._follow()

        QTimer.singleShot(0, self, rename)  # The tree is rebuilt, and Qt still holds the item.

    def _pop_up(self, at: QPoint) -> None:
        self.menu.popup(self.tree.viewport().mapToGlobal(at))

    def _offer_sortings(self, menu: QMenu) -> None:
        menu.clear()
        name = self.selected
        key = self._document.project.named(name).options.gather_key
        for sorting, title in SORTING_TITLES.items():
            action = menu.addAction(title, partial(self._commands.sort, name, sorting))
            configured(action, checkable=True, checked=key == (sorting and (sorting,)))
        menu.addSeparator()
        menu.addAction("Import options…", self._on(self._commands.change_options))

    def _on(self, command: Callable[[str], object]) -> Callable[[], object]:
        name = self.selected
        return lambda: command(name)

    def _fill_menu(self) -> None:
        menu, commands, project, name = (
            self.menu,
            self._commands,
            self._document.project,
            self.selected,
        )
        menu.clear()
        readiness = self._session.awaited.readiness(project.source_of(name))
        is_other, shown = name != project.data_set.name, menu_text(f"{project.data_set.name:.30}")
        menu.addAction("View", self._on(commands.view)).setEnabled(is_other)
        chosen = [item.data(0, _NAME) for item in self.tree.selectedItems()]
        if len(chosen) == 2:
            menu.addAction("Compare these two", partial(commands.compare, *chosen))
        elif is_other:
            other = "the live flow" if project.recipe.active else shown
            menu.addAction(f"Compare with {other}", partial(commands.compare, name, None))
        if is_other:
            menu.addAction("Lay over the panels", self._on(commands.lay_over))
        if readiness == "not computed":
            menu.addAction("Compute", self._on(commands.compute))
        menu.addSeparator()
        menu.addAction("Import options…", self._on(commands.change_options))
        if isinstance(project.named(name), DerivedSet):
            menu.addAction("Restore its recipe as the flow", self._on(commands.restore))
        if commands.files_behind(name):
            menu.addAction("Relink its files…", self._on(commands.relink))
        if is_other:
            is_reference = project.data_set.reference == name
            action = menu.addAction(
                f"Noise-free reference of {shown}",
                partial(commands.use_as_reference, None if is_reference else name),
            )
            configured(action, checkable=True, checked=is_reference)
        menu.addSeparator()
        menu.addAction("Rename\tF2", self._edit_name)
        menu.addAction("Remove\tDel", self._on(commands.remove))

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if dropped_paths(event):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self._commands.add_files(dropped_paths(event))

    def _follow_view(self) -> None:
        if (self._document.view.before, self._document.view.after) != self._sides:
            self._follow()

    def _follow(self) -> None:
        if not self._document.is_open:
            return
        project, view = self._document.project, self._document.view
        self._sides = sides = view.before, view.after
        with QSignalBlocker(self.tree):
            self._arrange(project)
            for each in project.data_sets:
                item, name = self.items[each.name], each.name
                use = "in view" if each is project.data_set else "compared" if name in sides else ""
                readiness = self._session.awaited.readiness(project.source_of(name))
                # A pin is compared gather by gather, and needs nothing on disk.
                is_pinned = use == "compared" and readiness == "not computed" and project.pin(name)
                state = use if is_pinned else readiness or use
                describe_row(item, _detail(project, each), state, _TONES.get(state, "faint"))
                lines = (
                    abridged(list(map(str, each.paths)))
                    if isinstance(each, FileSet)
                    else _contents(each)
                )
                item.setToolTip(0, "".join(map(tip, [name, *lines, "Double-click to view it."])))
                item.setText(0, name)
        if project.data_set.name != self._in_view:
            self._in_view = project.data_set.name
            self.select(self._in_view)
        names = {name: name for name in project.names}
        offer(self.before, {None: "the input"} | names, view.before)
        offer(self.after, {None: "the live flow"} | names, view.after)
        self.keep.setEnabled(bool(project.recipe.active))

    def _arrange(self, project: Project) -> None:
        parents = {
            each.name: each.parent if isinstance(each, DerivedSet) else None
            for each in project.data_sets
        }
        if parents == self._outline:
            return
        self._outline, selected = parents, self.selected
        self.tree.clear()
        self.items = {name: QTreeWidgetItem([name]) for name in parents}
        for name, item in self.items.items():
            item.setData(0, _NAME, name)
            item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
            parent = parents[name]
            (self.items[parent] if parent else self.tree.invisibleRootItem()).addChild(item)
        self.tree.expandAll()
        self.select(selected if selected in parents else project.data_set.name)
