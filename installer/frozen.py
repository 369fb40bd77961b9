"""Starts both programs of the bundle. The name of the executable says which."""

import contextlib
import os
import sys
from pathlib import Path

import platformdirs


def prepare() -> None:
    # The bundle may be read-only, and PyInstaller would give matplotlib a new folder each time.
    cache = platformdirs.user_cache_path("quatseis")
    with contextlib.suppress(OSError):
        cache.mkdir(parents=True, exist_ok=True)
        os.environ["MPLCONFIGDIR"] = str(cache / "fonts")
        os.environ.setdefault("NUMBA_CACHE_DIR", str(cache / "kernels"))
    # numba ties its cache to the executable, so the two would undo each other's.
    sys.executable = str(Path(sys.executable).with_stem("quatseis"))
    # Our libraries are found already. The system's programs must not be given them.
    os.environ.pop("LD_LIBRARY_PATH", None)
    if original := os.environ.pop("LD_LIBRARY_PATH_ORIG", None):
        os.environ["LD_LIBRARY_PATH"] = original


if __name__ == "__main__":
    is_desktop = Path(sys.executable).stem.endswith("desktop")
    prepare()
    if is_desktop:
        from quatseis_desktop.application import main
    else:
        from quatseis.cli.main import main
    main()
