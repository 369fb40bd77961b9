# The PyInstaller recipe. Run it with: python3 installer/launch.py --bundle
import re
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules

sys.path.insert(0, SPECPATH)
import bundle_extras
import bundle_licences

# Qt modules and plugins that Quatseis never loads, and the icon fonts that it does not draw from.
UNUSED = re.compile(
    r"Qt6?(Network|Qml|Quick|Pdf|VirtualKeyboard|EglFS|EglFs)"
    r"|Qt/translations|PySide6/translations"
    r"|plugins/(egldeviceintegrations|generic|networkinformation|tls)/"
    r"|plugins/imageformats/(?!.*svg)"
    r"|plugins/platforms/.*(eglfs|linuxfb|minimal|vkkhr|vnc)"
    r"|plugins/.*(virtualkeyboard|gtk3)"
    r"|qtawesome/fonts/(?!materialdesignicons6)"
    r"|mpl-data/(sample_data|images)/"
)

analysis = Analysis(
    [str(Path(SPECPATH) / "frozen.py")],
    # Features, charts and tools are loaded by name, and only the font of QtAwesome is read.
    hiddenimports=["qtawesome"] + [
        name
        for package in ("quatseis", "quatseis_desktop")
        for name in collect_submodules(package, lambda name: not name.endswith("__main__"))
    ],
    datas=collect_data_files("quatseis_resources"),
    hooksconfig={"matplotlib": {"backends": ["Agg", "PDF", "SVG"]}},
    # numba caches a kernel by its source file's place, and the build's id is a digest of the source.
    module_collection_mode={"quatseis": "py"},
    # readline is under the GPL.
    excludes=[
        "readline", "tkinter", "setuptools", "pkg_resources", "PySide6.QtNetwork", "PyInstaller",
        "obspy", "xarray",
    ],
)
analysis.datas, analysis.binaries = (
    [entry for entry in entries if not UNUSED.search(Path(entry[0]).as_posix())]
    for entries in (analysis.datas, analysis.binaries)
)
analysis.binaries, analysis.datas = bundle_extras.without_orphans(analysis.binaries, analysis.datas)

picture = bundle_extras.draw_icon(Path(workpath) / "quatseis.png")
archive = PYZ(analysis.pure)
programs = [
    EXE(
        archive,
        analysis.scripts,
        exclude_binaries=True,
        name=name,
        console=name == "quatseis",
        argv_emulation=sys.platform == "darwin" and name != "quatseis",
        icon=None if sys.platform == "linux" else str(picture),
        upx=False,
    )
    for name in ("quatseis-desktop", "quatseis")
]
collected = COLLECT(*programs, analysis.binaries, analysis.datas, name="quatseis", upx=False)

folder = Path(DISTPATH) / "quatseis"
bundle_extras.add_desktop_files(folder, picture)
bundle_licences.write(
    folder / "licences",
    [Path(entry[1]) for entry in (*analysis.pure, *analysis.binaries, *analysis.datas) if entry[1]],
)

if sys.platform == "darwin":
    project_files = {
        "CFBundleTypeName": "Quatseis project",
        "CFBundleTypeExtensions": ["qseis"],
        "CFBundleTypeRole": "Editor",
    }
    BUNDLE(
        collected,
        name="Quatseis.app",
        icon=str(picture),
        info_plist={"CFBundleExecutable": "quatseis-desktop", "CFBundleDocumentTypes": [project_files], "LSBackgroundOnly": False},
    )
