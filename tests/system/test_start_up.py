"""A feature is loaded when it is used. tests/benchmarks/start_up.py times that."""

import importlib
import pkgutil
import subprocess
import sys

import pytest
import typer

import quatseis.methods
from quatseis.cli.main import COMMANDS, command_line
from quatseis.framework.method_index import METHODS_OF, WITH_ADVISERS

FIRST_PICTURE = """
import os, sys, time
from pathlib import Path
from PySide6.QtWidgets import QApplication
from quatseis_desktop import application
def tell():
    print(*sys.modules, flush=True); os._exit(0)
app = QApplication([]); window = application.start([Path(name) for name in sys.argv[1:]])
window.canvas.frame_shown.connect(tell); app.exec()
"""
NOT_FOR_THE_FIRST_PICTURE = (
    "numba",
    "matplotlib",
    "pyqtgraph",
    "qtpy",
    "scipy.signal",
    "scipy.linalg",
    "scipy.sparse",
    "quatseis.synthetic",
    "quatseis.figures.charts",
    "quatseis.horizons.tracking",
    "quatseis.wells.loading",
    *(f"quatseis.methods.{feature}" for feature in METHODS_OF),
)
HELP = """
import atexit, sys
atexit.register(lambda: print(*sys.modules))
from quatseis.cli.main import main
main()
"""


def loaded_by(code, *arguments):
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return set(subprocess.check_output(command, text=True, timeout=120).split())


def test_the_index_lists_what_each_feature_declares():
    features = {
        found.name: importlib.import_module(f"quatseis.methods.{found.name}.declaration")
        for found in pkgutil.iter_modules(quatseis.methods.__path__)
    }
    declared = {name: {each.name for each in module.METHODS} for name, module in features.items()}
    assert {name: set(listed.split()) for name, listed in METHODS_OF.items()} == declared
    assert set(WITH_ADVISERS) == {name for name in features if hasattr(features[name], "ADVISERS")}


def test_the_listed_commands_say_what_their_own_help_does():
    commands = typer.main.get_command(command_line()).commands
    first_lines = {name: each.help.splitlines()[0] for name, each in commands.items()}
    assert first_lines == {name: summary for name, (_, summary) in COMMANDS.items()}


@pytest.mark.slow
def test_the_first_picture_and_the_help_load_no_feature(demo_files, tmp_path, monkeypatch):
    for name in ("XDG_CONFIG_HOME", "XDG_DATA_HOME"):
        monkeypatch.setenv(name, str(tmp_path))
    loaded = loaded_by(FIRST_PICTURE, *demo_files)
    assert "quatseis_desktop.window" in loaded and not loaded & set(NOT_FOR_THE_FIRST_PICTURE)
    loaded = loaded_by(HELP, "--help")
    assert "typer" in loaded and not loaded & {"numpy", "pydantic", "quatseis.engine"}
