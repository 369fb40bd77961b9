"""A short job through every layer, for an environment that holds only Quatseis's own needs.

`installer/launch.py --smoke` runs it on the newest Python and on the lowest declared libraries.
"""

import json
import os
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np

import quatseis
from each_kind import run_each_kind
from quatseis.engine.cubes.volumes import build_bricks, volume_of
from quatseis.engine.pool import RunContext
from quatseis.numerics.scores import quality_db
from quatseis.project.examples import write_example


def command(*arguments, status=0):
    line = [sys.executable, "-E", "-m", "quatseis", *map(str, arguments)]
    ended = subprocess.run(line, capture_output=True, text=True)
    assert ended.returncode == status and "Traceback" not in ended.stderr, (line, ended.stderr)
    return ended.stdout


def command_line(folder):
    """The demo runs a kernel, saves and loads a project, and draws a figure."""
    assert "--overwrite" in command("run", "--help")
    command("run", status=2)
    assert "rank=3" in command("methods", "qssa")
    command("demo", "-o", folder)
    noisy = sorted(folder.glob("*.sgy"))
    assert json.loads(command("info", *noisy, "--json"))["components"] == 3
    command("run", "qssa", *noisy, "-o", folder / "out", "--set", "fmax=70", "--removed")
    truth, result = (
        quatseis.read(*(folder / each / path.name for path in noisy)).samples
        for each in ("truth", "out")
    )
    assert quality_db(truth, result) > 10


def table(folder):
    """Velocities as a European spreadsheet saves them give the clean table's result."""
    write_example("survey", folder, overwrite=True)
    clean = next(folder.rglob("velocity.csv"))
    saved = folder / "vitesses.csv"
    saved.write_text(clean.read_text().replace(",", ";"), "utf-16")
    gather = quatseis.open(clean.with_name("survey.sgy"))[0]
    first, second = (quatseis.apply("nmo", gather, velocity=str(p)).data for p in (clean, saved))
    assert np.array_equal(first, second) and not np.array_equal(first, gather.samples)


def cube_and_well(folder):
    """Bricks and LAS logs each rest on a library of their own."""
    example = folder / "examples" / "well"
    survey = quatseis.open(example / "cube.sgy")
    build_bricks(survey, RunContext())
    bricks, cube = volume_of(survey, RunContext()).bricks, survey[0]
    assert np.array_equal(bricks.samples(cube.whole), cube.samples)
    well = quatseis.read_well(example / "well.las", time_depth=example / "checkshots.csv")
    assert quatseis.tie_well(well, survey, shift="best").correlation > 0.5


def every_kind_of_job(folder):
    run_each_kind(command, folder / "examples", folder / "kinds")


def window(folder):
    from PySide6.QtWidgets import QApplication, QDockWidget

    from driver import Driver
    from quatseis_desktop.application import start

    application, faults = QApplication(["smoke"]), []
    sys.excepthook = lambda *fault: (faults.append(fault[1]), sys.__excepthook__(*fault))
    user = Driver(start([]))
    user.open(folder / "demo.qseis")
    first = user.after.copy()
    user.type(user.editor("rank").field, "1")
    assert user.steps[0].parameters["rank"] == 1 and not np.array_equal(user.after, first)
    for dock in user.window.findChildren(QDockWidget):
        dock.show()
        dock.raise_()
        user.settle()
        assert not user.window.grab().isNull()
    user.window.shut_down(keep_unsaved=False)
    application.processEvents()
    assert not faults, faults


if __name__ == "__main__":
    warnings.simplefilter("ignore", quatseis.QuatseisWarning)
    with tempfile.TemporaryDirectory() as name:
        os.environ.update(QT_QPA_PLATFORM="offscreen", XDG_CONFIG_HOME=name, XDG_DATA_HOME=name)
        os.environ["QUATSEIS_CACHE"] = str(Path(name) / "cache")
        for part in (command_line, table, cube_and_well, every_kind_of_job, window):
            part(Path(name) / "demo")
            print(f"Passed on Python {sys.version.split()[0]}: {part.__name__}", flush=True)
