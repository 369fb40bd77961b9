"""Gathers the licence of everything that went into the bundle, and stops if one is missing."""

import platform
import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path

_TEXTS = Path(__file__).parent / "licence_texts"
_NOTICE = re.compile(r"licen[cs]e|copying|notice|authors|sboms/", re.IGNORECASE)
_LGPL = ("LGPL-3.0", "GPL-3.0")
# These come without the text of a licence that they are under. QtAwesome's is its icon font's.
_LACKING = {
    "pyside6_essentials": _LGPL,
    "shiboken6": _LGPL,
    "segyio": _LGPL,
    "qtawesome": ("Apache-2.0",),
}
_PREFACE = """\
Quatseis is under the MIT licence. Its bundle holds the software below, each part under its own
licence, whose text is in the folder of that name.

Qt, PySide6, Shiboken and segyio are used, unmodified, under the LGPL, version 3. They are shared
libraries in _internal, which you may replace. To replace their Python parts too, build the bundle
again from the source of Quatseis. Each METADATA file says where a part's own source is.

"""


def _copy(sources: Iterable[Path], folder: Path) -> int:
    """Of files with one name, the later get a number."""
    folder.mkdir(parents=True, exist_ok=True)
    count = 0
    for count, source in enumerate(sources, start=1):
        target = folder / source.name
        shutil.copyfile(source, folder / f"{count}-{source.name}" if target.exists() else target)
    return count


def _packages(folder: Path, unowned: set[Path]) -> list[str]:
    """Python packages. Their files leave `unowned`."""
    lines = []
    for package in metadata.distributions():
        files = {Path(str(file.locate())).resolve(): str(file) for file in package.files or ()}
        name = package.name.lower().replace("-", "_")
        if unowned.isdisjoint(files) and name != "pyinstaller":  # Its bootloader is always in.
            continue
        unowned -= files.keys()
        texts = [
            path
            for path, place in files.items()
            if _NOTICE.search(place) and path.suffix not in (".py", ".pyc", ".pyi")
        ]
        texts += [_TEXTS / f"{text}.txt" for text in _LACKING.get(name, ())]
        if not _copy(texts, folder / name):
            sys.exit(f"{package.name} comes with no licence text. Name it in {__file__}.")
        _copy((path for path in files if path.name == "METADATA"), folder / name)
        lines.append(f"{name} {package.version}")
    return lines


def _python(folder: Path) -> str:
    places = Path(sysconfig.get_path("stdlib")), Path(sys.base_prefix)
    texts = [text for place in places if (text := place / "LICENSE.txt").is_file()]
    if not _copy(texts[:1], folder / "python"):
        sys.exit(f"This Python has no LICENSE.txt in {places[0]}. Build with another.")
    return f"python {platform.python_version()}"


def _debian_owner(library: Path) -> str | None:
    # dpkg knows a library under /lib or /usr/lib, whichever its package says.
    pattern = f"*/{library.parent.name}/{library.name}"
    found = subprocess.run(["dpkg-query", "--search", pattern], capture_output=True, text=True)
    return found.stdout.partition(":")[0] or None


def _system(folder: Path, libraries: list[Path]) -> list[str]:
    owners = {path: shutil.which("dpkg-query") and _debian_owner(path) for path in libraries}
    names = sorted({name for name in owners.values() if name})
    for name in names:
        notice = Path("/usr/share/doc") / name / "copyright"
        cited = re.findall(r"/usr/share/common-licenses/[\w.-]*\w", notice.read_text("utf-8"))
        _copy([notice, *filter(Path.is_file, map(Path, sorted(set(cited))))], folder / name)
    unknown = sorted(path.name for path, name in owners.items() if not name)
    if unknown:
        print(f"Add the licences of these system libraries to {folder}: {', '.join(unknown)}")
    return names + [f"{name}: a library of the system that built this bundle" for name in unknown]


def write(folder: Path, sources: Iterable[Path]) -> None:
    unowned = {source.resolve() for source in sources if source.is_absolute()}
    lines = [*_packages(folder, unowned), _python(folder)]
    pythons = [Path(sysconfig.get_path(name)).resolve() for name in ("stdlib", "platstdlib")]
    libraries = [
        path
        for path in unowned
        if re.search(r"\.(so|dll|dylib)\b", path.name)
        and "python" not in path.name
        and not any(map(path.is_relative_to, pythons))
    ]
    lines = sorted(lines) + _system(folder, libraries)
    (folder / "README.txt").write_text(_PREFACE + "\n".join(lines) + "\n", "utf-8")
