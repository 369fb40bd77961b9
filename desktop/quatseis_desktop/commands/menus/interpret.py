"""The Interpret menu, which lists the commands that the tools' docks declare."""

from functools import partial

from quatseis_desktop.commands.menus.menu import Menu
from quatseis_desktop.commands.workbench import Workbench
from quatseis_desktop.tools import Command, MethodDock, method_docks


class InterpretMenu(Menu):
    def __init__(self, window: Workbench) -> None:
        super().__init__(window, "&Interpret")
        window.flow.form.remedies.command_asked.connect(lambda title: self.actions[title].trigger())
        for dock in (each for each in method_docks() if each.commands):
            for command in dock.commands:
                run = partial(self._run, dock, command)
                self._add(command.title, command.title, run, command.key)
            self._offer(dock)
            self._document.edited.connect(partial(self._offer, dock))
            self._menu.addSeparator()
        self._add("layers editor", "Layered model…", self._edit_layers, always=True)

    def _edit_layers(self) -> None:
        from quatseis_desktop.tools.models.command import edit_layers

        edit_layers(self._window)

    def _run(self, dock: MethodDock, command: Command) -> None:
        docks = self._window.docks
        if not command.adds:
            docks.bring_up(dock.name)
        command.run(docks.widget(dock.name))

    def _offer(self, dock: MethodDock) -> None:
        """List the commands that work on a horizon or a well, say, once the project has one."""
        has_any = self._document.is_open and bool(dock.comes_with(self._document.project))
        for command in (each for each in dock.commands if not each.adds):
            self.actions[command.title].setVisible(has_any)
