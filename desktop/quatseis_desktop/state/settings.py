"""What the desktop remembers between runs, and where."""

from pathlib import Path

import platformdirs
from PySide6.QtCore import QSettings

_MOST_RECENT = 8
_SEPARATOR = "\n"


def user_folder(name: str) -> Path:
    return platformdirs.user_data_path("quatseis") / name


class Settings(QSettings):
    def __init__(self) -> None:
        super().__init__(
            str(platformdirs.user_config_path("quatseis") / "desktop.ini"),
            QSettings.Format.IniFormat,
        )

    @property
    def recent(self) -> list[list[Path]]:
        """Each entry is a project, or the files of one data set."""
        entries = self.value("recent", [], list)
        assert isinstance(entries, list)
        return [[Path(part) for part in str(entry).split(_SEPARATOR)] for entry in entries]

    def remember(self, paths: list[Path]) -> None:
        entries = [paths, *(entry for entry in self.recent if entry != paths)][:_MOST_RECENT]
        self.setValue("recent", [_SEPARATOR.join(map(str, entry)) for entry in entries])

    @property
    def folder(self) -> str:
        """Where file dialogs start."""
        return str(self.recent[0][0].parent) if self.recent else ""
