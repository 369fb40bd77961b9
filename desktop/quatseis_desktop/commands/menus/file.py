"""The File menu: opening, saving and exporting."""

from functools import partial

from quatseis.data.data_kinds import DATA_KINDS
from quatseis_desktop.commands.menus.menu import Menu
from quatseis_desktop.commands.workbench import Workbench
from quatseis_desktop.panels.welcome import recent_title
from quatseis_desktop.widgets import menu_text
from quatseis_desktop.workflows import WORKFLOWS


class FileMenu(Menu):
    def __init__(self, window: Workbench) -> None:
        super().__init__(window, "&File")
        menu = self._menu
        files, exports = window.files, window.exports
        self._add("open", "&Open…", files.choose, "Ctrl+O", "folder-open-outline", always=True)
        self._add(
            "import",
            "Open &with options…",
            lambda: files.choose(with_options=True),
            "Ctrl+Shift+O",
            always=True,
        )
        self._add("open folder", "Open a folder of shots…", files.choose_folder, always=True)
        workflows = menu.addMenu("Open files &to")
        for workflow in WORKFLOWS:
            workflows.addAction(
                f"{workflow.title}…", partial(window.starter.ask_for_files, workflow)
            )
        self._recent = menu.addMenu("Open &recent")
        menu.aboutToShow.connect(self._list_recent)
        self._examples = menu.addMenu("Open an e&xample")
        self._examples.aboutToShow.connect(self._list_examples)
        menu.addSeparator()
        self._add(
            "add data", "Add files to the pro&ject…", window.data_sets.choose_files, "Ctrl+Shift+A"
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

    def _list_examples(self) -> None:
        from quatseis.project.examples import EXAMPLES

        self._examples.clear()
        self._examples.addAction("The demo", self._window.files.open_demo)
        for kind, heading in DATA_KINDS.items():
            if names := [name for name, example in EXAMPLES.items() if example.kind == kind]:
                self._examples.addSection(heading)
            for name in names:
                opening = partial(self._window.files.open_example, name)
                self._examples.addAction(EXAMPLES[name].title, opening)

    def _list_recent(self) -> None:
        self._recent.clear()
        for paths in self._window.settings.recent:
            self._recent.addAction(
                menu_text(recent_title(paths)), partial(self._window.files.open, paths)
            )
        self._recent.setEnabled(not self._recent.isEmpty())
