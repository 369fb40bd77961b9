"""What the desktop remembers between runs, and where."""

import os
from pathlib import Path

import platformdirs
from PySide6.QtCore import QSettings

_MOST_RECENT = 8
_SEPARATOR = "\n"


def user_folder(name: str) -> Path:
    return platformdirs.user_data_path("quatseis") / name


def _is_example(path: Path) -> bool:
    return path.parent.resolve().is_relative_to(user_folder("demo").resolve())


def folder_to_write(beside: Path) -> Path:
    """Return the folder to offer for what is made of a file.

    That is its own, unless it is read-only or is the hidden one of the examples.
    """
    if os.access(beside.parent, os.W_OK) and not _is_example(beside):
        return beside.parent
    documents = platformdirs.user_documents_path()
    return documents if documents.is_dir() else Path.home()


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
        return next((str(path.parent) for path, *_ in self.recent if not _is_example(path)), "")
