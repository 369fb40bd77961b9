"""The Edit menu: undoing, the mouse's tools, and running the flow."""

from quatseis.figures.scene import Scene
from quatseis_desktop.commands.menus.menu import Menu
from quatseis_desktop.commands.workbench import Workbench


class EditMenu(Menu):
    def __init__(self, window: Workbench) -> None:
        super().__init__(window, "&Edit")
        menu = self._menu
        self.cube_tools = [each for each in window.canvas.cube_tools.declared if each.title]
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
                *((each.name, each.title, each.key, each.icon) for each in self.cube_tools),
            ],
        )
        self._add(
            "no path",
            "Remove the arbitrary line",
            lambda: self._document.look(path=()),
            "Shift+Y",
            "map-marker-remove-outline",
        )
        menu.addSeparator()
        self._add("add", "Add a step…", window.flow.pick, "A")
        self._add("denoise", "Denoise", window.flow.denoise, "D", "auto-fix")
        self._add("apply", "Apply to the gather", window.session.apply, "Ctrl+Return")
        self._add("simulate", "Simulate blending", window.flow.simulate_blending)
        self._add("keep", "Stop iterating and keep the result", window.session.stop_and_keep, "K")
        self._add("cancel", "Cancel", window.cancel, "Esc", always=True)

    def _use_tool(self, name: str) -> None:
        self._window.canvas.use_tool(name)
        self.actions[name].setChecked(True)
        for each in self.cube_tools:
            if each.name == name and each.dock:
                self._window.docks.bring_up(each.dock)

    def follow_document(self) -> None:
        document = self._document
        for name, stack in (("undo", document.undoable), ("redo", document.redoable)):
            self.actions[name].setEnabled(bool(stack))
            self.actions[name].setText(
                f"&{name.title()} {stack[-1][0].replace('&', '&&') if stack else ''}".strip()
            )

    def follow_scene(self, scene: Scene) -> None:
        for each in self.cube_tools:
            self.actions[each.name].setVisible(is_offered := each.is_offered(scene))
            if not is_offered and self._window.canvas.cube_tools.chosen == each.name:
                self._use_tool("window")
        self.actions["no path"].setVisible(scene.ground is not None)
        self.actions["no path"].setEnabled(bool(scene.view.path))
