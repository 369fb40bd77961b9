"""The points of a project's horizons, each in a file of a folder beside the project.

A file is named by its content, so it is written once, and never changed. New files are written
before the project that names them, and old ones removed after it. A crash at any moment thus
leaves a project with all its files.
"""

import contextlib
import json
import re
from pathlib import Path

from quatseis.data.horizon import Horizon
from quatseis.errors import DataError
from quatseis.formats.outputs import write_atomically

_FOLDER_SUFFIX, _FILE_SUFFIX = ".horizons", ".qhor"
_KEY = re.compile(r"([^/\0]{0,255}\.horizons)/([0-9a-f]{32}\.qhor)")


class HorizonFiles:
    """Those of one project file. Its keys are paths relative to the project's folder."""

    def __init__(self, project: Path) -> None:
        self._project, self._folder = project, project.with_suffix(_FOLDER_SUFFIX)
        self._horizons: dict[str, Horizon] = {}

    def keep(self, horizon: Horizon) -> str:
        """Return the key of a horizon, which `write` will store."""
        name = horizon.digest + _FILE_SUFFIX
        self._horizons[name] = horizon
        return f"{self._folder.name}/{name}"

    def write(self) -> None:
        for name, horizon in self._horizons.items():
            if not (self._folder / name).is_file():
                write_atomically(self._folder / name, horizon.encode())

    def remove_others(self) -> None:
        """Remove the files that were not kept, unless a copy of the project beside it has them."""
        with contextlib.suppress(OSError):  # What stays behind only takes room.
            unused = {
                p for p in self._folder.glob(f"*{_FILE_SUFFIX}") if p.name not in self._horizons
            }
            for copy in self._project.parent.glob(f"*{self._project.suffix}*") if unused else ():
                text = copy.read_bytes() if copy.is_file() else b""
                keys = {path: json.dumps(f"{self._folder.name}/{path.name}") for path in unused}
                unused = {path for path, key in keys.items() if key.encode() not in text}
            for path in unused:
                path.unlink()
            self._folder.rmdir()

    def fetch(self, key: str) -> Horizon:
        """Return the horizon of a key. The folder may have been renamed along with the project."""
        if not (found := _KEY.fullmatch(key)):  # A preset holds the points itself.
            return Horizon.from_text(key)
        folder, name = found.groups()
        if name not in self._horizons:
            path = (
                self._folder / name
                if (self._folder / name).exists()
                else self._project.parent / key
            )
            try:
                self._horizons[name] = Horizon.decode(path.read_bytes())
            except OSError as error:
                raise DataError(
                    f"{self._project.name} keeps its horizons in the folder {folder}, where {name} "
                    f"cannot be read: {error.strerror}. Copy that folder along with the project."
                ) from None
            except ValueError as error:
                raise DataError(
                    f"{self._project.name} was left as it is, since in {key} {error}. Use a backup "
                    "of that file, or the version of Quatseis that wrote it."
                ) from None
        return self._horizons[name]
