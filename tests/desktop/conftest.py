import gc

import pytest
from PySide6.QtCore import QCoreApplication, QEvent
from PySide6.QtWidgets import QFileDialog, QMessageBox

from driver import Driver
from quatseis_desktop.handler_faults import guard_handlers
from quatseis_desktop.window import MainWindow


@pytest.fixture
def answers(monkeypatch):
    """What the user will say to message boxes and file dialogs, in order."""
    queue = []
    monkeypatch.setattr(QMessageBox, "question", lambda *_: queue.pop(0))
    for dialog in ("getOpenFileName", "getOpenFileNames", "getSaveFileName"):
        monkeypatch.setattr(QFileDialog, dialog, lambda *_: (queue.pop(0), ""))
    return queue


@pytest.fixture
def start(qtbot, tmp_path, monkeypatch, answers):
    """Starts windows that keep their settings in the test's folder."""
    for kind in ("config", "data"):
        monkeypatch.setattr(
            f"platformdirs.user_{kind}_path", lambda _, kind=kind: tmp_path / "home" / kind
        )
        monkeypatch.setenv(f"XDG_{kind.upper()}_HOME", str(tmp_path / "home" / kind))
    monkeypatch.setattr("platformdirs.user_documents_path", lambda: tmp_path)
    guard_handlers()
    windows = []

    def start_window():
        windows.append(window := MainWindow())
        window.showNormal()
        window.resize(1366, 720)
        return Driver(window)

    gc.disable()  # As in the application: a worker must not collect widgets.
    yield start_window
    for window in windows:
        window.shut_down(keep_unsaved=False)
        window.close()
        window.deleteLater()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect()
    gc.enable()


@pytest.fixture
def user(start, demo_files):
    """A window on the demo data, with no step yet."""
    driver = start()
    driver.open(*demo_files)
    return driver
