"""Every action once, with its key and icon, arranged in the menus and the toolbar."""

from collections.abc import Callable
from functools import partial
from typing import Any, get_args

from PySide6.QtCore import QObject, QSize, Qt
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu, QMessageBox, QWidgetAction

from quatseis.figures.comparison import PAIR
from quatseis.project.examples import EXAMPLES
from quatseis.project.view import Comparison, Layer, Mode, Side
from quatseis.version import __version__
from quatseis_desktop.commands.workbench import Workbench
from quatseis_desktop.dialogs.shortcuts import ShortcutDialog
from quatseis_desktop.panels.docks import KEYS
from quatseis_desktop.panels.welcome import recent_title
from quatseis_desktop.theme import set_icon
from quatseis_desktop.tools import Command, MethodDock, method_docks
from quatseis_desktop.widgets import choice, select, tool

_MODES = dict(zip(get_args(Mode), ("Density", "Wiggle", "Variable area", "Overlay"), strict=True))
# Moving the focus enters a value that is still being typed.
_TAKE_TYPED_VALUES = ("open", "save", "save as", "export", "figure", "apply")
_GAIN_STEP_DB = 3
_PAN_STEP = 0.15


class Menus(QObject):
    """`actions` holds them by name."""

    def __init__(self, window: Workbench) -> None:
        super().__init__(window.window())
        self._window, self._document = window, window.document
        self.actions: dict[str, QAction] = {}
        self._need_data: list[QAction] = []
        self._cube_tools = [each for each in window.canvas.cube_tools.declared if each.title]
        for build in (
            self._file_menu,
            self._edit_menu,
            self._view_menu,
            self._compare_menu,
            self._interpret_menu,
            self._window_menu,
            self._help_menu,
        ):
            build()
        self._toolbar()
        self._document.changed.connect(self._follow)
        window.session.scene_changed.connect(self._follow_scene)
        for action in self._need_data:
            action.setEnabled(False)

    def _add(
        self,
        name: str,
        text: str,
        run: Callable[[], object],
        keys: str = "",
        icon: str = "",
        always: bool = False,
    ) -> QAction:
        action = self.actions[name] = self._menu.addAction(text)
        if name in _TAKE_TYPED_VALUES:
            action.triggered.connect(lambda: self._window.canvas.setFocus())
        action.triggered.connect(lambda: run())
        action.setShortcuts([QKeySequence(key) for key in keys.split()])
        action.setToolTip(action.iconText() + (f" ({keys.split()[0]})" if keys else ""))
        if icon:
            set_icon(action, icon)
        if not always:
            self._need_data.append(action)
        return action

    def _one_of(
        self, run: Callable[[Any], object], entries: list[tuple[str, str, str, str]]
    ) -> None:
        group = QActionGroup(self)
        for name, text, keys, icon in entries:
            action = group.addAction(self._add(name, text, partial(run, name), keys, icon))
            action.setCheckable(True)
        group.actions()[0].setChecked(True)
        self._menu.addSeparator()

    def _begin(self, title: str) -> QMenu:
        self._menu = self._window.menuBar().addMenu(title)
        return self._menu

    def _file_menu(self) -> None:
        window, menu = self._window, self._begin("&File")
        files, exports = window.files, window.exports
        self._add("open", "&Open…", files.choose, "Ctrl+O", "folder-open-outline", always=True)
        self._add(
            "import",
            "Open with &options…",
            lambda: files.choose(with_options=True),
            "Ctrl+Shift+O",
            always=True,
        )
        self.recent = menu.addMenu("Open &recent")
        menu.aboutToShow.connect(self._list_recent)
        self._add("demo", "Open the &demo", files.open_demo, always=True)
        examples = menu.addMenu("Open an e&xample")
        for name, example in EXAMPLES.items():
            self.actions[name] = examples.addAction(
                example.title, partial(files.open_example, name)
            )
        menu.addSeparator()
        self._add(
            "add data", "Add files &to the project…", window.data_sets.choose_files, "Ctrl+Shift+A"
        )
        self._add("options", "&Import options…", files.change_options, "Ctrl+I")
        self._add("cache", "Disk &cache…", window.data_sets.clear_cache)
        menu.addSeparator()
        self._add("save", "&Save project", files.save, "Ctrl+S", "content-save-outline")
        self._add("save as", "Save project &as…", lambda: files.save(rename=True), "Ctrl+Shift+S")
        menu.addSeparator()
        self._add("export", "&Export SEG-Y…", exports.export_data, "Ctrl+E", "export")
        self._add(
            "figure",
            "Export &figure…",
            lambda: exports.export_figure(window.figure_in_use()),
            "Ctrl+Shift+E",
            "image-outline",
        )
        self._add("report", "Export re&port…", exports.export_report)
        menu.addSeparator()
        self._add("quit", "&Quit", window.close, "Ctrl+Q", always=True)

    def _list_recent(self) -> None:
        self.recent.clear()
        for paths in self._window.settings.recent:
            self.recent.addAction(recent_title(paths), partial(self._window.files.open, paths))
        self.recent.setEnabled(not self.recent.isEmpty())

    def _edit_menu(self) -> None:
        window, menu = self._window, self._begin("&Edit")
        self._add("undo", "&Undo", self._document.undo, "Ctrl+Z", "undo")
        self._add("redo", "&Redo", self._document.redo, "Ctrl+Shift+Z Ctrl+Y", "redo")
        self._add(
            "copy",
            "&Copy the picture",
            lambda: window.exports.copy(window.viewer_in_use, window.figure_in_use()),
            "Ctrl+C",
        )
        menu.addSeparator()
        self._one_of(
            self._use_tool,
            [
                ("window", "Draw a window", "R", "selection-drag"),
                ("polygon", "Draw a polygon", "G", "vector-polygon"),
                ("zoom", "Zoom to a box", "Z", "magnify-plus-outline"),
                ("pan", "Pan", "H", "hand-back-right-outline"),
                (
                    "pick",
                    "Correct first breaks; Shift takes picks away",
                    "B",
                    "vector-polyline-edit",
                ),
                (
                    "kill",
                    "Kill or revive traces; Shift for every component",
                    "T",
                    "close-box-outline",
                ),
                ("top-mute", "Draw a top mute; Shift takes points away", "M", "content-cut"),
                ("bottom-mute", "Draw a bottom mute", "Shift+M", "arrow-collapse-down"),
                *((each.name, each.title, each.key, each.icon) for each in self._cube_tools),
            ],
        )
        self._add(
            "no path",
            "Remove the arbitrary line",
            lambda: self._document.look(path=()),
            "Shift+Y",
            "map-marker-remove-outline",
        )
        self._add("add", "Add a step…", window.flow.pick, "A")
        self._add("apply", "Apply to the gather", window.session.apply, "Ctrl+Return")
        self._add("simulate", "Simulate blending", window.flow.simulate_blending)
        self._add("keep", "Stop iterating and keep the result", window.session.stop_and_keep, "K")
        self._add("cancel", "Cancel", window.cancel, "Esc", always=True)

    def _use_tool(self, name: str) -> None:
        self._window.canvas.use_tool(name)
        self.actions[name].setChecked(True)

    def _view_menu(self) -> None:
        window, look, menu = self._window, self._document.look, self._begin("&View")
        navigator = window.navigator
        self._add("previous", "Previous gather or slice", lambda: navigator.step(-1), "PgUp")
        self._add("next", "Next gather or slice", lambda: navigator.step(1), "PgDown")
        self._add(
            "previous slice",
            "Previous slice",
            lambda: navigator.step(-1, slices=True),
            "Shift+PgUp",
        )
        self._add(
            "next slice", "Next slice", lambda: navigator.step(1, slices=True), "Shift+PgDown"
        )
        self._add("next attribute", "Next attribute", lambda: window.attributes.step(1), "N")
        self._add(
            "previous attribute",
            "Previous attribute",
            lambda: window.attributes.step(-1),
            "Shift+N",
        )
        self._add("component", "Next component", navigator.next_component, "C")
        self._add("large", "Next large panel of a cube", navigator.next_large, "V")
        north = self._add(
            "north",
            "North up",
            lambda: self._turn(north.isChecked()),
            "U",
            "compass-outline",
        )
        north.setCheckable(True)
        menu.addSeparator()
        self._add("wiggle", "Next of density, wiggle, area, overlay", self._next_mode, "W")
        self._add("louder", "More gain", lambda: self._gain("gain_db", 1), "+ =", "plus")
        self._add("quieter", "Less gain", lambda: self._gain("gain_db", -1), "-", "minus")
        self._add(
            "boost", "More gain on the difference", lambda: self._gain("difference_db", 1), "]"
        )
        self._add(
            "unboost", "Less gain on the difference", lambda: self._gain("difference_db", -1), "["
        )
        menu.addSeparator()
        self._add(
            "fit",
            "Fit",
            lambda: look(zoom={}, unlinked_zoom={}, map_window=None),
            "Home",
            "fit-to-screen-outline",
        )
        self._menu = menu.addMenu("Pan")
        for key, (across, down) in {
            "Left": (-1, 0),
            "Right": (1, 0),
            "Up": (0, -1),
            "Down": (0, 1),
        }.items():
            action = self._add(
                key,
                f"Pan {key.lower()}",
                partial(window.canvas.pan, _PAN_STEP * across, _PAN_STEP * down),
                key,
            )
            # Lists and sliders keep their own arrows.
            action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
            window.canvas.addAction(action)

    def _next_mode(self) -> None:
        modes = list(_MODES)
        self._document.look(mode=modes[(modes.index(self._document.view.mode) + 1) % len(modes)])

    def _gain(self, name: str, by: int) -> None:
        value = getattr(self._document.view, name) + by * _GAIN_STEP_DB
        self._document.look(**{name: min(max(value, -120 if name == "gain_db" else 0), 120)})

    def _compare_menu(self) -> None:
        menu = self._begin("&Compare")
        self._one_of(
            lambda name: self._document.look(comparison=name),
            [
                ("side", "Side by side", "0", "view-column-outline"),
                ("flip", "Flip in place", "F", "flip-to-front"),
                ("wipe", "Wipe", "X", "compare"),
            ],
        )
        over = self._add(
            "over", "After as a layer over Before", self._lay_over, "O", "layers-outline"
        )
        over.setCheckable(True)
        self._add("layers", "Layers…", lambda: self._window.docks.bring_up("layers"), "Shift+O")
        menu.addSeparator()
        for key, side in enumerate(get_args(Side), start=1):
            self._add(side, f"Show {side}", partial(self._show_side, side), str(key))
        self._add("swap", "Flip before and after", self._flip, "Space")
        self._add("step", "The selected step alone, or the whole flow", self._toggle_step, "S")
        menu.addSeparator()
        document = self._document
        self._add("denoise", "Denoise", self._window.flow.denoise, "D", "auto-fix")
        self._add(
            "leakage",
            "Overlay the leakage",
            lambda: document.look(leakage_overlay=not document.view.leakage_overlay),
            "L",
            "water-alert-outline",
        ).setCheckable(True)
        self._add("reference", "Load a reference…", self._window.data_sets.choose_reference)
        self._add(
            "no reference",
            "Drop the reference",
            lambda: self._window.data_sets.use_as_reference(None),
        )
        menu.addSeparator()
        self._add(
            "pin",
            "Keep the result as a data set",
            self._window.data_sets.keep_result,
            "P",
            "pin-outline",
        )

    def _lay_over(self) -> None:
        view = self._document.view
        layer = Layer(data_set=view.after)
        self._document.look(**view.alone_over_before(layer, layer.source not in view.layer_sources))

    def _toggle_step(self) -> None:
        document = self._document
        if document.view.step is None:
            document.select(document.selected, show=True)
        else:
            document.look(step=None)

    def _show_side(self, side: Side) -> None:
        wiping = self._document.view.comparison == "wipe" and side != "before"
        self._document.look(side=side, comparison="wipe" if wiping else "flip")

    def _flip(self) -> None:
        view = self._document.view
        self._document.look(comparison="flip", side="after" if view.side == "before" else "before")

    def _interpret_menu(self) -> None:
        menu, docks = self._begin("&Interpret"), self._window.docks

        def run(dock: MethodDock, command: Command) -> None:
            if not command.adds:
                docks.bring_up(dock.name)
            command.run(docks.widget(dock.name))

        def offer(dock: MethodDock) -> None:
            has_any = self._document.is_open and bool(dock.comes_with(self._document.project))
            for command in (each for each in dock.commands if not each.adds):
                self.actions[command.title].setEnabled(has_any)

        for dock in (each for each in method_docks() if each.commands):
            for command in dock.commands:
                self._add(command.title, command.title, partial(run, dock, command), command.key)
            self._document.edited.connect(partial(offer, dock))
            menu.addSeparator()

    def _window_menu(self) -> None:
        window, menu = self._window, self._begin("&Window")
        for name, dock in window.docks.by_name.items():
            action = self._add(
                f"dock {name}",
                f"Show or hide {dock.windowTitle()}",
                partial(window.docks.toggle, name),
                f"Ctrl+{KEYS[name]}",
            )
            action.setCheckable(True)
            menu.aboutToShow.connect(lambda a=action, d=dock: a.setChecked(not d.isHidden()))
        menu.addSeparator()
        self._add("enlarge", "Open the chart large, or put it back", window.main_area.toggle, "E")
        movable = self._add(
            "unlock", "Unlock the docks", lambda: window.docks.unlock(movable.isChecked())
        )
        movable.setCheckable(True)
        self._add("reset", "Reset the layout", window.docks.reset)
        dark = self._add(
            "dark",
            "Dark theme",
            lambda: window.set_theme("dark" if dark.isChecked() else "light"),
            "Ctrl+D",
            always=True,
        )
        dark.setCheckable(True)
        dark.setChecked(window.theme == "dark")

    def _help_menu(self) -> None:
        window = self._window
        self._begin("&Help")
        self._add("manual", "&Manual", window.show_manual, "Shift+F1", always=True)
        self._add("tutorial", "&Tutorial", lambda: window.show_manual("tutorial"), always=True)
        self._add(
            "keys",
            "Keys and mouse",
            lambda: ShortcutDialog(window.window(), self.actions.values()).show(),
            "F1",
            always=True,
        )
        about = f"Quatseis {__version__}, for multicomponent seismic data.\nMIT licence."
        self._add(
            "about",
            "About Quatseis",
            lambda: QMessageBox.about(window.window(), "About Quatseis", about),
            always=True,
        )

    def _toolbar(self) -> None:
        bar = self._window.addToolBar("Tools")
        bar.setObjectName("tools")
        bar.setMovable(False)
        bar.setIconSize(QSize(20, 20))
        bar.toggleViewAction().setVisible(False)
        on_cubes = " ".join(each.name for each in self._cube_tools)
        for group in (
            "open save export figure",
            "undo redo",
            f"window polygon pick kill top-mute {on_cubes} zoom pan fit",
            "side flip wipe over pin",
            "denoise leakage",
        ):
            bar.addActions([self.actions[name] for name in group.split()])
            bar.addSeparator()
        self.mode = choice(_MODES, lambda mode: self._document.look(mode=mode))
        self.mode.setMinimumContentsLength(10)
        self.mode.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.display = tool("tune-vertical", "Colours, display gain, clip and polarity")
        self.display.setText("Display")
        self.display.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        popup = QMenu(self.display)
        holder = QWidgetAction(popup)
        holder.setDefaultWidget(self._window.display)
        popup.addAction(holder)
        self.display.setMenu(popup)
        self._need_data.append(bar.addWidget(self.mode))
        bar.addActions([self.actions["quieter"], self.actions["louder"]])
        self._need_data.append(bar.addWidget(self.display))

    def _turn(self, north_up: bool) -> None:
        if scene := self._window.session.scene:
            self._document.look(**scene.turned(north_up))

    def _follow_scene(self) -> None:
        """Offer only the comparisons that the data on show allow."""
        if (scene := self._window.session.scene) is None:
            return
        for name in get_args(Comparison):
            self.actions[name].setEnabled(name in scene.arrangements)
        self.actions["difference"].setEnabled(scene.sides != PAIR)
        chosen = self._document.view.comparison
        self.actions[chosen if chosen in scene.arrangements else "side"].setChecked(True)
        view = self._document.view
        is_laid = Layer(data_set=view.after).source in view.layer_sources
        self.actions["over"].setChecked(is_laid)
        is_possible = scene.after is not None and not scene.comparison.has_own_axes
        self.actions["over"].setEnabled(is_laid or is_possible)
        for each in self._cube_tools:
            self.actions[each.name].setVisible(is_offered := each.is_offered(scene))
            if not is_offered and self._window.canvas.cube_tools.chosen == each.name:
                self._use_tool("window")
        self.actions["no path"].setEnabled(bool(scene.view.path))
        has_north = bool(scene.ground and scene.ground.grid)
        self.actions["north"].setEnabled(has_north)
        self.actions["north"].setChecked(has_north and scene.view.north_up)

    def _follow(self) -> None:
        document = self._document
        if not self.actions["save"].isEnabled():
            for action in self._need_data:
                action.setEnabled(True)
        for name, stack in (("undo", document.undoable), ("redo", document.redoable)):
            self.actions[name].setEnabled(bool(stack))
            self.actions[name].setText(
                f"&{name.title()} {stack[-1][0].replace('&', '&&') if stack else ''}".strip()
            )
        self._follow_scene()
        self.actions["leakage"].setChecked(document.view.leakage_overlay)
        self.actions["no reference"].setEnabled(bool(document.project.data_set.reference))
        select(self.mode, document.view.mode)
