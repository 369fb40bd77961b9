"""Starts the desktop."""

import argparse
import gc
import os
import signal
import sys
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from quatseis_desktop.window import MainWindow

_FULL_COLLECTION_EVERY = 60


def start(paths: list[Path]) -> "MainWindow":
    """Show a window in the running application, and tune the interpreter for its workers."""
    from PySide6.QtCore import Qt, QTimer

    from quatseis_desktop.window import MainWindow

    # A worker in Python code then holds up each call from Qt by 0.2 ms and not 5.
    sys.setswitchinterval(0.0002)
    # A collection in a worker could destroy a widget there, so only this timer collects.
    gc.disable()
    window = MainWindow()
    window.show()
    gc.freeze()
    ticks = iter(range(1, sys.maxsize))
    timer = QTimer(window, interval=500)
    timer.timeout.connect(
        lambda: gc.collect(1 if next(ticks) % _FULL_COLLECTION_EVERY or window.busy else 2)
    )
    timer.start()
    if paths:
        window.files.open(paths)
        # Loading numba would hold up the first picture.
        window.canvas.frame_shown.connect(
            window.session.warm_up, Qt.ConnectionType.SingleShotConnection
        )
    else:
        window.session.warm_up()
    return window


def main() -> None:
    parser = argparse.ArgumentParser("quatseis-desktop", description="The Quatseis workbench.")
    parser.add_argument(
        "files", nargs="*", type=Path, help="the components of one data set, or a project"
    )
    paths = parser.parse_args().files
    if sys.platform == "linux" and not any(
        map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))
    ):
        sys.exit("There is no display. Start Quatseis on a desktop, or use the quatseis command.")
    gc.disable()
    try:
        from PySide6.QtWidgets import QApplication
    except ImportError as error:
        sys.exit(
            f"Qt cannot start: {error}. Run installer/launch.py, which installs its libraries."
        )
    application = QApplication(["quatseis-desktop"])
    application.setApplicationName("Quatseis")
    window = start(paths)
    sys.excepthook = window.report_fault
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, lambda *_: application.exit())
    application.exec()
    window.shut_down()
