"""Tracking against known horizons, and the speed of horizons of a million points.

Give the path of a cube from tests/support/large_cubes.py, with seed 0, to track that one.
"""

import sys
import tempfile
import tracemalloc
from pathlib import Path

import numpy as np

import quatseis
from measure import FIELD, has_field_data, peak_megabytes, report, timed

# isort: split
from large_cubes import DT, Earth, write_cube
from quatseis.data.horizon import Horizon
from quatseis.engine.pool import RunContext
from quatseis.horizons import editing
from quatseis.horizons.tracking.seeds import seeded
from quatseis.horizons.tracking.tracker import track
from quatseis.project.horizons import with_horizon, with_new_horizon
from quatseis.project.model import Project
from quatseis.project.storage import load_project, save_project
from quatseis.synthetic.faults import faulted_cube
from surfaces import cube_with


def faulted_cubes():
    shares = []
    for case in map(faulted_cube, range(100, 120)):
        for at in ((48, 48), (10, 85), (80, 8)):
            times = quatseis.track(case.data, case.dt, seeds=[(*at, case.horizon[at])])
            shares.append(np.mean(abs(times - case.horizon) < 0.002))
    text = f"{min(shares):.1%} to {max(shares):.1%}"
    report("faulted cubes within 2 ms, from one seed", text, "97%", min(shares) >= 0.97)


def seabed():
    published = DT * np.load(FIELD.parent / "surveys/interpretation/penobscot_seabed.npy")[:, 155]
    times = quatseis.track(quatseis.read(FIELD / "penobscot_xl1155.sgy"), seeds=[(300, 0.23)])
    misses = 1000 * abs(times - published)[~np.isnan(published)]
    text = f"median {np.median(misses):.1f} ms, {np.mean(misses < 2):.0%} within 2"
    text += f", at most {misses.max():.1f}"
    report("Penobscot's seabed", text, "all within a quarter period, 8 ms", misses.max() < 8)


def weak_events():
    line = quatseis.read(FIELD / "penobscot_xl1155.sgy")
    found = [quatseis.track(line, seeds=[(300, time)]) for time in np.arange(0.9, 2.95, 0.1)]
    mean = np.isfinite(found).sum(axis=1).mean()
    report("21 events on Penobscot's line", f"{mean:.0f} of 601 traces", "500", mean > 500)


def large_cube(path):
    survey = quatseis.open(path)
    shape = survey.volume.layout.samples.shape[1:]
    earth, at = Earth(shape), (shape[0] // 2, shape[1] // 2)
    trace = survey.volume.samples((*(slice(i, i + 1) for i in at), slice(0, shape[2])))[0, 0, 0]
    middle = shape[2] // 2 - 40
    seed = (*at, DT * (middle + trace[middle : middle + 80].argmax()))
    seconds, times = timed(lambda: quatseis.track(survey, seeds=[seed]))
    relief = earth.relief(*np.indices(shape[:2]))
    levels = times - relief * (0.55 * DT + times / shape[2])
    live = ~survey.volume.layout.dead[0] if survey.volume.layout.dead is not None else ...
    misses = abs(levels - np.nanmedian(levels))[live]
    shares = f"{np.mean(misses < 0.002):.1%} within 2 ms and {np.mean(misses < 0.01):.1%} within 10"
    text = f"{seconds:.1f} s, {shares}, {peak_megabytes():.0f} MB in all"
    report(f"tracking {shape} from its file", text, "10 s", seconds < 10)
    seconds = timed(lambda: quatseis.extract(survey, times, window=(-0.02, 0.02)))[0]
    report("its RMS in a window", f"{seconds:.1f} s", "5 s", seconds < 5)


def million_points(folder):
    rows, columns = np.indices((1000, 1000))
    times = 0.04 + 0.005 * np.sin(rows / 90) * np.cos(columns / 70)
    cube = cube_with(times, samples=20)
    start = seeded(Horizon.empty("Top", cube), cube, [(600, 1500, 0.04)])
    seconds, top = timed(lambda: track(start, cube, RunContext(1)))
    report(f"tracking {top.point_count:,} points", f"{seconds:.1f} s", "5 s", seconds < 5)
    corners = [(300, 700), (700, 900), (650, 1400), (400, 1800)]
    holed = editing.erased(top, editing.inside(top, corners))
    project = with_new_horizon(Project.of([folder / "cube.sgy"]), top)
    path, table = folder / "a.qseis", folder / "top.csv"
    jobs = {
        "drawing": (0.1, lambda: editing.drawn(top, [(200, 500, 0.03), (200, 2400, 0.05)]).digest),
        "erasing a polygon": (0.1, lambda: editing.erased(top, editing.inside(top, corners))),
        "erasing a branch": (0.3, lambda: editing.erased(top, editing.branch(top, (600, 1502)))),
        "filling holes": (1, lambda: editing.filled(holed)),
        "smoothing": (1, lambda: editing.smoothed(top)),
        "comparing projects": (0.01, lambda: project == with_horizon(project, holed)),
        "the first save": (1, lambda: save_project(project, path)),
        "a save after another edit": (0.02, lambda: save_project(project.with_steps([]), path)),
        "opening": (0.5, lambda: load_project(path)),
        "export": (5, lambda: quatseis.write_horizons(times, cube, table)),
        "import": (10, lambda: quatseis.read_horizons(table, cube)),
    }
    for name, (limit, work) in jobs.items():
        seconds = timed(work)[0]
        report(name, f"{1000 * seconds:.0f} ms", f"{1000 * limit:.0f} ms", seconds < limit)
    history, sizes = [top], []
    tracemalloc.start()
    for row in range(30):
        history.append(editing.drawn(history[-1], [(100 + row, 500, 0.03), (100 + row, 700, 0.03)]))
        sizes.append(tracemalloc.get_traced_memory()[0])
    each = (sizes[-1] - sizes[9]) / 20 / 2**20
    report("an undo step of 100 drawn points", f"{each:.2f} MB", "0.5 MB", each < 0.5)


if __name__ == "__main__":
    faulted_cubes()
    if has_field_data():
        seabed()
        weak_events()
    with tempfile.TemporaryDirectory() as scratch:
        given = sys.argv[1:] or write_cube(Path(scratch, "big.sgy"), (600, 700, 600), ragged=True)
        large_cube(given[0])
        million_points(Path(scratch))
