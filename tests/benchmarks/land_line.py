"""The land line from raw shots to Vp/Vs with automatic picks, and its replay's time and memory.

Seeds may be given as arguments, which leaves the replays out.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from batch import watched
from land_truth import errors_of, rms
from measure import report
from quatseis.data.velocity_picks import VelocityPicks
from quatseis.engine.data_sets import files_of, open_survey
from quatseis.engine.pool import RunContext
from quatseis.figures.charts.velocity.line import Line
from quatseis.methods.velocity.parameters import ScanParameters
from quatseis.project.land_job import with_land_job
from quatseis.project.model import Project
from quatseis.project.recipe import Recipe
from quatseis.project.storage import save_project
from quatseis.synthetic.land_line import earth
from quatseis.synthetic.land_line.files import land_line_files
from quatseis.synthetic.land_line.picks import land_line_picks
from quatseis.synthetic.land_line.records import land_line


def raw_project(line, folder):
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in land_line_files(line).items():
        (folder / name).write_bytes(content)
    return Project.of([folder / f"land_{name}.sgy" for name in "xyz"])


def picked(project, data_set, name):
    """As Pick automatically does on the whole line."""
    project = project.viewing(data_set)
    survey = open_survey(
        project.with_options(project.options.resorted("gather_key", ("midpoint",)))
    )
    line = Line(survey, Recipe(), survey.components.index("Z" if name == "PP" else "R"))
    stride, settings = len(line) // 10, ScanParameters(vp_vs=None if name == "PP" else "auto")
    stops = range(line.folds.argmax() % stride, len(line), stride)
    picks = VelocityPicks(name=name, words=line.words)
    for at, own in line.automatic(stops, line.usual_width, settings, RunContext()).items():
        picks = picks.with_picks(line.place_for(picks, at), own)
    return picks


def shear_left(project, line):
    folder = files_of(project.source_of("PS gathers"), RunContext()).paths[0].parent
    rows = next(folder.glob("*residual-statics.csv")).read_text().splitlines()
    table = np.array([row.split(",")[1:] for row in rows if row.startswith("receiver")], float)
    receivers = line.spread.receivers
    truth = 1000 * np.interp(table[:, 0], receivers.x, receivers.shear_excess)
    return np.std(table[:, -1] + truth), truth.std()


def job(seed, folder):
    raw = raw_project(line := land_line(seed), folder)
    picks = [picked(with_land_job(raw, []), "Clean shots", "PP")]
    picks.append(picked(with_land_job(raw, picks), "PS gathers", "PS"))
    project, depths = with_land_job(raw, picks), np.arange(1.0, 3000)
    times, speeds = np.array([each[:2] for own in picks[1].functions for each in own.picks]).T
    truth = np.interp(times, earth.two_way_time(depths, "ps"), earth.rms_velocity(depths, "ps"))
    print(
        "     seed {}: shear statics leave {:.1f} of {:.1f} ms; PS picks are {:.1%} off".format(
            seed, *shear_left(project, line), rms(speeds / truth - 1)
        )
    )
    # The PS record ends at a PP time of 1.1 s.
    both = errors_of(project, "Registered", 0.25, 1.05)
    for kind, errors in zip(("interval", "average"), both, strict=True):
        worst = (
            f"{np.abs(errors[48:-48]).max():.1%} at full fold, {np.abs(errors).max():.1%} in all"
        )
        report(f"{kind} Vp/Vs", f"{rms(errors):.1%} rms; worst {worst}", "3%", rms(errors) <= 0.03)
    return picks


def replay(shots, picks, folder):
    """Return the peak megabytes of one command, from an empty cache."""
    path = folder / "land.qseis"
    save_project(
        with_land_job(raw_project(land_line(shots=shots, channels=48), folder), picks), path
    )
    command = [sys.executable, "-m", "quatseis", "run", path, "-o", folder / "out", "--no-flow"]
    command += ["--jobs", "1"]
    variables, peaks = os.environ | {"QUATSEIS_CACHE": str(folder / "cache")}, []
    for name in ("PP stack", "PS stack"):
        before, began = sum(os.times()[2:4]), time.perf_counter()
        own = [*command, "--overwrite", "--data-set", name]
        process = subprocess.Popen(own, env=variables, stdout=subprocess.DEVNULL)
        peaks.append(watched(process)[1])
        assert process.wait() == 0
        seconds, cpu = time.perf_counter() - began, sum(os.times()[2:4]) - before
        print(f"     {shots} shots, {name}: {seconds:.0f} s, {cpu:.0f} CPU s, {peaks[-1]:.0f} MB")
    return max(peaks)


def replays(folder):
    few, many = (replay(shots, land_line_picks(), folder / str(shots)) for shots in (24, 96))
    report("peak memory on four times the shots", f"{many / few:.2f} times", 1.1, many < 1.1 * few)


def main(folder, seeds):
    os.environ["QUATSEIS_CACHE"] = str(folder / "cache")
    for seed in seeds or (0, 2):
        job(seed, folder / f"seed{seed}")
    if not seeds:
        replays(folder)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        main(Path(home), [int(each) for each in sys.argv[1:]])
