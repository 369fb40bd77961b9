"""Flows in 3D on a cube too large to hold: a first picture, the next line, the export and memory.

python tests/benchmarks/cube_flows.py [CUBE...] takes cubes that `large_cubes.write_cube` wrote, in
place of the one of 1.1 GB that it would write. Only a part of each is exported.
"""

import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
import scipy

import quatseis
from large_cubes import Earth, write_cube
from measure import report, timed
from quatseis.engine.batch.pipeline import BatchOptions, run_batch
from quatseis.engine.cubes.flow import draft_on, flow_on
from quatseis.engine.cubes.settling import settle
from quatseis.engine.cubes.volumes import build_bricks, volume_of
from quatseis.engine.pool import RunContext
from quatseis.formats.options import WriteOptions
from quatseis.project.recipe import Recipe, Step

COHERENCE = Recipe(steps=(Step.of("monogenic", {"attributes": "coherence"}),), in_3d=True)
# Measured at commit dbbd75a, in `fft_seconds`: one inline, and the export of a million samples.
EARLIER_INLINE, EARLIER_EXPORT = 326, 22


def fft_seconds():
    """The CPU time of a 3D transform and its inverse, which lets machines be compared."""
    cube = np.random.default_rng(0).standard_normal((192, 192, 192), np.float32)
    return timed(lambda: scipy.fft.irfftn(scipy.fft.rfftn(cube)), 5)[0]


def watch_memory():
    """Return a list that holds the peak, in MB, of the memory that is not mapped from files."""
    peak = [0.0]

    def watch():
        while True:
            text = Path("/proc/self/status").read_text()
            peak[0] = max(peak[0], int(text.partition("RssAnon:")[2].split()[0]) / 1000)
            time.sleep(0.01)

    threading.Thread(target=watch, daemon=True).start()
    return peak


def browse(path, unit):
    survey, context = quatseis.open(path), RunContext()
    build_bricks(survey, context)
    volume, whole = volume_of(survey, context), survey.volume.layout.whole
    for axis, name in ((0, "inline"), (2, "time slice")):

        def cut(step, axis=axis):
            at = whole[axis].stop // 2 + step
            return tuple(slice(at, at + 1) if each == axis else whole[each] for each in range(3))

        seconds, draft = timed(lambda: draft_on(volume, COHERENCE, cut(0), context))
        target = EARLIER_INLINE * unit / 20
        report(f"Provisional {name}", f"{seconds:.2f} CPU s", f"{target:.2f}", seconds < target)
        first, exact = timed(lambda: flow_on(volume, COHERENCE, cut(0), context))
        live = exact.source.samples != 0
        likeness = np.corrcoef(draft.gather.samples[live], exact.gather.samples[live])[0, 1]
        print(f"     Exact: {first:.1f} CPU s. The provisional one correlates at {likeness:.2f}.")
        following = timed(lambda: flow_on(volume, COHERENCE, cut(1), context))[0]
        target = min(first, seconds) / 10
        report(f"The next {name}", f"{following:.3f} CPU s", f"{target:.3f}", following < target)


def export(path, unit):
    """Of three columns of bricks in the middle, where there are no holes."""
    survey, peak = quatseis.open(path), watch_memory()
    rows, columns, down = settle(survey.volume, COHERENCE, RunContext())[0].bricks.edges
    (top, bottom), across = rows[len(rows) // 2 - 1 :][:2], columns[len(columns) // 2 - 2 :][:4]
    batch = BatchOptions(gathers=f"{top + 1}-{bottom}")
    with tempfile.TemporaryDirectory() as folder:
        options = WriteOptions(crop_traces=(across[0] + 1, across[-1]))
        seconds, _ = timed(
            lambda: run_batch(survey, COHERENCE, Path(folder), options, RunContext(), batch)
        )
    each = seconds / ((bottom - top) * (across[-1] - across[0]) * down[-1] / 1e6)
    ratio = EARLIER_EXPORT * unit / each
    report("Export", f"{each:.3f} CPU s a million samples, {ratio:.1f} times as fast", 3, ratio > 3)
    report("Memory while exporting", f"{peak[0]:.0f} MB", 1000, peak[0] < 1000)


def main(paths):
    with tempfile.TemporaryDirectory() as folder:
        paths = paths or write_cube(Path(folder) / "cube.sgy", (600, 700, 600))
        for path, part in [(paths[0], "browse"), *((path, "export") for path in paths)]:
            print(f"{Path(path).stat().st_size / 1e9:.1f} GB: {part}", flush=True)
            subprocess.run([sys.executable, __file__, f"--{part}", path], check=True)


if __name__ == "__main__":
    parts = {"--browse": browse, "--export": export}
    if sys.argv[1:] and sys.argv[1] in parts:
        quatseis.apply("monogenic", Earth((8, 8, 16)).cube(), 0.004, attributes="coherence")
        parts[sys.argv[1]](sys.argv[2], fft_seconds())
    else:
        main(sys.argv[1:])
