"""Puts Quatseis in one user's applications menu on Linux, and has it open .qseis files."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import platformdirs

from quatseis.errors import OutputError
from quatseis_resources import FOLDER

_PLACES = {
    "quatseis.desktop": "applications/quatseis.desktop",
    "quatseis.xml": "mime/packages/quatseis.xml",
    "icon.svg": "icons/hicolor/scalable/apps/quatseis.svg",
}
_DATABASES = {"update-mime-database": "mime", "update-desktop-database": "applications"}


def _command() -> str:
    """As a desktop entry quotes it: once for the arguments, and again for the string."""
    program = Path(sys.executable).with_name("quatseis-desktop")
    path, more = (program, "") if program.is_file() else (sys.executable, " -m quatseis_desktop")
    quoted = re.sub(r'(["`$\\])', r"\\\1", str(path)).replace("\\", "\\\\").replace("%", "%%")
    return f'"{quoted}"{more}'


def set_menu_entry(present: bool) -> str:
    """Add or remove it, and return what to tell the user."""
    if sys.platform != "linux":
        raise OutputError("This is for Linux. Here, use Open with on a .qseis file instead.")
    home = platformdirs.user_data_path()
    try:
        for name, place in _PLACES.items():
            if present:
                text = (FOLDER / name).read_text("utf-8")
                (home / place).parent.mkdir(parents=True, exist_ok=True)
                text = text.replace("Exec=quatseis-desktop", f"Exec={_command()}")
                (home / place).write_text(text, "utf-8", "surrogateescape")
            else:
                (home / place).unlink(missing_ok=True)
    except OSError as error:
        raise OutputError(
            f"{error.filename} cannot be changed: {error.strerror}. Check its permissions."
        ) from None
    for program, folder in _DATABASES.items():
        if shutil.which(program):
            subprocess.run([program, home / folder], capture_output=True, check=False)
    if present:
        return "Quatseis is in your applications menu, and opens .qseis files."
    return "Quatseis is no longer in your applications menu."
