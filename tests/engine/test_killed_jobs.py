"""Every kind of job is killed outright, and the same command then gives an unbroken run's bytes."""

import functools
import itertools
import multiprocessing
import os
import signal
import sys

import numpy as np
import pytest
import typer

import quatseis
from large_cubes import write_cube
from quatseis.cli.main import app
from quatseis.engine.batch import pipeline
from quatseis.engine.cubes.volumes import build_bricks, volume_of
from quatseis.engine.jobs.journal import journaled
from quatseis.engine.pool import RunContext
from quatseis.formats import bricks
from quatseis.formats.segy.create import segy_bytes
from quatseis.framework.jobs import Pace
from quatseis.framework.kinds import SurveyMethod
from quatseis.framework.registry import all_methods
from quatseis.numerics.wavelets import ricker
from quatseis.project.model import Project
from quatseis.project.recipe import Step
from quatseis.project.storage import save_project
from quatseis.synthetic.two_layers import blended_line_files

# A fork starts with the modules and kernels loaded, which a new process would spend seconds on.
pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform != "linux", reason="it forks")]

GRID = "model=2000 cell=20 depth=160"
COMMANDS = {
    "export": "bandpass line_z.sgy fmax=40",
    "data set": "line.qseis --data-set kept --no-flow",
    "fitted": "residual-statics line_z.sgy",
    "ccp-stack": "ccp-stack line_x.sgy velocity=1400 vp_vs=2",
    "pstm": "pstm line_z.sgy velocity=2000 spacing=20",
    "shot-migrate": f"shot-migrate line_z.sgy {GRID}",
    "elastic lsm": f"lsm line_x.sgy line_z.sgy {GRID} iterations=2 vp_vs=2",
    "blended": f"lsm supershots.sgy {GRID} iterations=3 times=firing.csv shot_samples=40 "
    "output=shots",
    "model-shots": f"model-shots line_z.sgy {GRID} wavelet=ricker:10",
    "fwi": f"fwi line_z.sgy {GRID} wavelet=ricker:10 bands=15 iterations=3",
}


@pytest.fixture(autouse=True)
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Pace, "offer", lambda _, chore: chore())
    monkeypatch.setattr(pipeline, "_CHECKPOINT_SECONDS", 0)
    monkeypatch.setattr(pipeline, "_CHECKPOINT_SHARE", np.inf)
    monkeypatch.setattr(bricks, "_LONGEST_SIDES", (8, 2, 4))
    sx, gx = np.meshgrid(20 * np.arange(5), 20 * np.arange(8), indexing="ij")
    shots = ricker(0.008 * np.arange(40) - np.hypot(gx - sx, 200)[..., None] / 2000, 12)
    words = {
        "fldr": 1 + sx // 20,
        "sx": sx,
        "gx": gx,
        "offset": gx - sx,
        "cdp": 1 + (sx + gx) // 20,
    }
    words = {name: values.ravel() for name, values in words.items()}
    for name, traces in (("x", shots * (sx - gx)[..., None] / 200), ("z", shots)):
        content = segy_bytes(traces.reshape(-1, 40).astype("f4"), 0.008, words, [])
        (tmp_path / f"line_{name}.sgy").write_bytes(content)
    files = blended_line_files(shots.astype("f4"), 0.008, sx[:, 0], gx[0])
    for name in ("supershots.sgy", "firing.csv"):
        (tmp_path / name).write_bytes(files[name])
    project = Project.of([tmp_path / "line_z.sgy"]).with_steps([Step.of("bandpass", {"fmax": 40})])
    save_project(project.with_result_kept("kept", project.recipe), tmp_path / "line.qseis")
    write_cube(tmp_path / "cube.sgy", (8, 8, 16))


@functools.cache
def command_line():
    return typer.main.get_command(app)


def outputs_of(kind, folder):
    if kind == "bricks":
        build_bricks(survey := quatseis.open("cube.sgy"), RunContext(1))
        return volume_of(survey, RunContext(1)).bricks.samples((slice(None),) * 3).tobytes()
    arguments = [f"--set={word}" if "=" in word else word for word in COMMANDS[kind].split()]
    command_line()(["run", *arguments, "-o", str(folder), "--jobs", "1"], standalone_mode=False)
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.suffix != ".qseis"}


@pytest.mark.parametrize("kind", [*COMMANDS, "bricks"])
def test_a_killed_job_ends_as_an_unbroken_one(kind, tmp_path, monkeypatch):
    def run(name, fatal=None):
        """Return the outputs, and how often the job looked for a cancel, which measures work."""
        looks = itertools.count()
        monkeypatch.setenv("QUATSEIS_CACHE", str(tmp_path / f"{name} cache"))
        monkeypatch.setattr(
            RunContext,
            "check",
            lambda _: next(looks) == fatal and os.kill(os.getpid(), signal.SIGKILL),
        )
        return outputs_of(kind, tmp_path / name), next(looks)

    whole, work = run("whole")
    doomed = multiprocessing.get_context("fork").Process(target=run, args=("broken", work * 3 // 4))
    doomed.start()
    doomed.join()
    assert doomed.exitcode == -signal.SIGKILL
    assert not list(tmp_path.glob("broken/[!.]*"))
    resumed, rest = run("broken")
    assert whole and resumed == whole
    assert rest < work or kind == "bricks"  # Those are only a copy, and start again.


@pytest.mark.parametrize("lost", [0, 1, 30])
def test_a_journal_keeps_the_values_that_are_whole(tmp_path, lost):
    path, asked = tmp_path / "journal", []

    def values_from(first):
        asked.append(first)
        return range(first, 3)

    list(journaled(path, values_from))
    path.write_bytes(path.read_bytes()[: -lost or None] + bytes(50))
    assert list(journaled(path, values_from)) == list(journaled(path, values_from)) == [0, 1, 2]
    assert asked == [0, {0: 3, 1: 2, 30: 1}[lost], 3]


def test_every_method_that_takes_a_whole_survey_is_killed():
    jobs = {name for name, method in all_methods().items() if isinstance(method, SurveyMethod)}
    assert jobs <= {command.split()[0] for command in COMMANDS.values()}
