"""What the bundle's recipe adds to PyInstaller's choice of files, and takes from it."""

import shutil
import sys
from pathlib import Path

from PyInstaller.depend.bindepend import get_imports
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

from quatseis_resources import FOLDER

Entries = list[tuple[str, str, str]]
"""PyInstaller's: a place in the bundle, the source, and a kind."""

_ICON_PIXELS = 256


def draw_icon(target: Path) -> Path:
    image = QImage(_ICON_PIXELS, _ICON_PIXELS, QImage.Format.Format_ARGB32)
    image.fill(0)
    with QPainter(image) as painter:
        QSvgRenderer(str(FOLDER / "icon.svg")).render(painter)
    image.save(str(target))
    return target


def add_desktop_files(folder: Path, picture: Path) -> None:
    """For packagers. `quatseis-desktop --add-to-menu` installs the same for one user."""
    shutil.copy(picture, folder / "quatseis.png")
    shutil.copy(FOLDER / "icon.svg", folder / "quatseis.svg")
    for name in ("quatseis.desktop", "quatseis.xml") if sys.platform == "linux" else ():
        shutil.copy(FOLDER / name, folder)


def without_orphans(binaries: Entries, datas: Entries) -> tuple[Entries, Entries]:
    """Drop the system's libraries that only a dropped plugin needed, and links to nothing."""
    if sys.platform != "linux":
        return binaries, datas
    system = {
        place: source
        for place, source, kind in binaries
        if kind == "BINARY" and "/" not in place and not place.startswith("libpython")
    }
    own = (entry[1] for entry in binaries if entry[0] not in system and entry[2] != "SYMLINK")
    needed = {Path(name).name for source in own for name, _ in get_imports(source)}
    kept = [entry for entry in binaries if entry[0] not in system or entry[0] in needed]
    places = {entry[0] for entry in kept}
    return kept, [entry for entry in datas if entry[2] != "SYMLINK" or entry[1] in places]
