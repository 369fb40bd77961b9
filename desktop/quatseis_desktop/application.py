"""Starts the desktop."""

import argparse
import atexit
import gc
import itertools
import os
import signal
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from quatseis.errors import QuatseisError
from quatseis_desktop.menu_entry import set_menu_entry

if TYPE_CHECKING:
    from quatseis_desktop.window import MainWindow

_FULL_COLLECTION_EVERY = 10
_MODULES_OF_A_LIBRARY = 20
_PAINTING_MS = 50


def _collections() -> Iterator[None]:
    """Libraries are frozen once loaded, which keeps a full collection down to milliseconds."""
    modules = len(sys.modules)
    for tick in itertools.count(1):
        if len(sys.modules) > modules + _MODULES_OF_A_LIBRARY:
            modules = len(sys.modules)
            gc.freeze()
        gc.collect(1 if tick % _FULL_COLLECTION_EVERY else 2)
        yield


def _destroy(window: "MainWindow") -> None:
    """Left to PySide's own exit, charts would be resized without their Python halves, and crash."""
    import shiboken6

    if shiboken6.isValid(window):
        shiboken6.delete(window)


def _load_the_rest(window: "MainWindow") -> None:
    """The charts, the methods and numba would hold up the first picture, so they follow it."""
    window.docks.widget("spectrum")
    window.docks.fill()
    window.session.warm_up()


def start(paths: list[Path]) -> "MainWindow":
    """Show a window in the running application, and tune the interpreter for its workers."""
    from PySide6.QtCore import Qt, QTimer

    from quatseis.data.limits import share_freed_memory
    from quatseis_desktop.handler_faults import guard_handlers
    from quatseis_desktop.window import MainWindow

    guard_handlers()
    share_freed_memory()
    # A worker in Python code then holds up each call from Qt by 0.2 ms and not 5.
    sys.setswitchinterval(0.0002)
    # A collection in a worker could destroy a widget there, so only this timer collects.
    gc.disable()
    window = MainWindow()
    atexit.register(_destroy, window)
    window.show()
    gc.freeze()
    collections = _collections()
    timer = QTimer(window, interval=500)
    timer.timeout.connect(lambda: next(collections))
    timer.start()
    rest = QTimer(window, singleShot=True, interval=_PAINTING_MS)
    rest.timeout.connect(partial(_load_the_rest, window))
    if paths:
        window.docks.wait()
        window.files.open(paths)
        window.canvas.frame_shown.connect(rest.start, Qt.ConnectionType.SingleShotConnection)
    else:
        rest.start()
    return window


def main() -> None:
    parser = argparse.ArgumentParser("quatseis-desktop", description="The Quatseis workbench.")
    parser.add_argument(
        "files", nargs="*", type=Path, help="the components of one data set, or a project"
    )
    for verb, present in (("add-to", True), ("remove-from", False)):
        parser.add_argument(
            f"--{verb}-menu",
            action="store_const",
            const=present,
            dest="in_menu",
            help=f"{verb.replace('-', ' ')} your applications menu, with the .qseis file type",
        )
    arguments = parser.parse_args()
    if arguments.in_menu is not None:
        try:
            print(set_menu_entry(arguments.in_menu))
        except QuatseisError as error:
            sys.exit(str(error))
        return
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
    application.setDesktopFileName("quatseis")
    window = start(arguments.files)
    sys.excepthook = window.report_fault
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, lambda *_: application.exit())
    application.exec()
    window.shut_down()
