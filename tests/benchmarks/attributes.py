"""Monogenic attributes: speed beside phasepack (the `bench` extra), memory, tiles and seams."""

import subprocess
import sys
import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np

import quatseis
from measure import peak_megabytes, report, timed
from quatseis.engine.batch.pipeline import run_batch
from quatseis.engine.cache import Cache
from quatseis.engine.data_sets import open_survey
from quatseis.engine.flow import run_flow
from quatseis.engine.pool import RunContext
from quatseis.formats.options import WriteOptions
from quatseis.formats.segy.create import segy_bytes
from quatseis.project.model import Project
from quatseis.project.recipe import Recipe, Step
from quatseis.synthetic.cube import geological_cube
from quatseis.synthetic.events import add_noise, shot_record

DT = 0.004
CUBE_ATTRIBUTES = ("amplitude,phase,coherence,dip", "amplitude,phase,phase_congruency")


def ours(samples, attributes, jobs=1, **parameters):
    return lambda: quatseis.apply(
        "monogenic", samples, DT, attributes=attributes, jobs=jobs, **parameters
    )


def cube(*shape):
    small = geological_cube().gather.samples[:, : shape[0], : shape[1], : shape[2]]
    more = [(0, n - have) for n, have in zip((1, *shape), small.shape, strict=True)]
    return np.pad(small, more, "symmetric")


def turn_about(works, repeats):
    """Median times, taken in turns so that a drifting machine biases none."""
    return np.median([[timed(work)[0] for work in works] for _ in range(repeats)], axis=0)


def against_phasepack():
    with warnings.catch_warnings(action="ignore"):
        from phasepack import phasecongmono

    section = add_noise(shot_record(12.5 * np.arange(512) - 3200, 512, DT), 10)[2:]
    image = section[0].astype(float)
    pair = ours(section, "phase_congruency"), lambda: phasecongmono(image, nscale=4)
    seconds, theirs = turn_about(pair, 15)
    value = f"{theirs / seconds:.1f}× ({1e3 * seconds:.0f} ms against {1e3 * theirs:.0f})"
    report(
        "phase congruency of 512 × 512 against phasepack", value, "4×, aim 8", theirs >= 4 * seconds
    )


def large_cube(attributes):
    """In a process of its own, with more workers than memory allows tiles."""
    seconds, _ = timed(ours(cube(256, 256, 256), attributes, jobs=8), clock=time.perf_counter)
    peak = peak_megabytes()
    report(f"256³, {attributes}", f"{peak:.0f} MB, {seconds:.1f} s", "1000 MB", peak < 1000)


def export_from_file(path):
    """In a process of its own."""
    project = Project.of([path]).with_steps([Step.of("monogenic", {"attributes": "coherence"})])
    options, folder = WriteOptions.checked({"overwrite": True}), path.parent / "out"
    work = partial(run_batch, open_survey(project), project.recipe, folder, options, RunContext())
    seconds, _ = timed(work, clock=time.perf_counter)
    peak, size = peak_megabytes(), path.stat().st_size / 2**20
    report(
        f"coherence of a {size:.0f} MB file", f"{peak:.0f} MB, {seconds:.0f} s", 1000, peak < 1000
    )


def files():
    block = cube(64, 512, 512)[0].reshape(-1, 512)
    for repeats in (5, 20):
        with tempfile.TemporaryDirectory() as folder:
            lines, traces = np.indices((64, 512)).reshape(2, -1)
            with (path := Path(folder) / "cube.sgy").open("wb") as stream:
                for part in range(repeats):
                    content = segy_bytes(
                        block, DT, {"iline": 64 * part + lines, "xline": traces}, []
                    )
                    stream.write(content[3600 * bool(part) :])
            subprocess.run([sys.executable, __file__, path], check=True)


def linearity():
    pair = [
        ours(cube(64 * n, 64, 64), "amplitude,coherence", tile=64, wavelength=8) for n in (8, 32)
    ]
    few, many = turn_about(pair, 5)
    report("four times the tiles", f"{many / few:.1f}× the time", "4.8 or less", many <= 4.8 * few)


def seams():
    samples, names = cube(192, 96, 128), "amplitude,coherence,phase_congruency"
    whole, tiled = (ours(samples, names, tile=tile)().extras for tile in (None, 96))
    for name, values in whole.items():
        error = np.abs(tiled[name] - values).max() / values.max()
        report(f"worst seam in {name}", f"{error:.1e} of its largest value", "1e-2", error < 1e-2)


def preview():
    """As when browsing: the gather's holes and statistics are in the cache already."""
    gather, cache = quatseis.Gather(cube(256, 256, 256), DT), Cache()
    for slices in ("none", "time"):
        flow = Recipe(steps=(Step.of("monogenic", {"attributes": "amplitude", "slices": slices}),))
        work = partial(run_flow, gather, flow)
        part, _ = timed(partial(work, RunContext(1, cache, focus=np.s_[0:256, 0:256, 100:101])), 3)
        full, _ = timed(partial(work, RunContext(1, cache)))
        value = f"{part:.2f} s against {full:.2f} for the cube"
        report(f"one time slice of 256³, slices={slices}", value, "half or less", part <= full / 2)


def main():
    against_phasepack()
    for attributes in CUBE_ATTRIBUTES:
        subprocess.run([sys.executable, __file__, attributes], check=True)
    files()
    linearity()
    seams()
    preview()


if __name__ == "__main__":
    if sys.argv[-1].endswith(".sgy"):
        export_from_file(Path(sys.argv[1]))
    elif len(sys.argv) > 1:
        large_cube(sys.argv[1])
    else:
        main()
