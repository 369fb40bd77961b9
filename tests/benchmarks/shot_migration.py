"""separate-ps, shot-migrate and lsm, on shots that none of their operators made."""

import os
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import scipy

import quatseis
from batch import watched
from loopback import loopback_cluster
from measure import FIELD, report, timed
from quatseis.numerics.scores import quality_db
from quatseis.numerics.wavelets import ricker
from quatseis.synthetic import two_layers
from quatseis.synthetic.imaging import RECEIVER_X, Earth, line, score_image
from raw_gathers import with_headers

SHOTS = 11
MARMOUSI = FIELD.parent / "surveys" / "models" / "marmousi2_vp.bin"


def imaged(method, earth, gather, row=0, **settings):
    model = np.array([earth.model(), earth.model() / 2])
    seconds, image = timed(
        lambda: quatseis.apply(method, gather, model=model, cell=10, jobs=1, **settings).gather
    )
    return score_image(earth, image.samples[row], RECEIVER_X, image.vertical), seconds


def separation():
    for row, mode in enumerate(("PP", "PS")):
        shots = line(Earth(mode=mode), 5)
        parts = quatseis.apply("separate-ps", shots.gather(shots.vx, shots.vz), model=2000, vp_vs=2)
        energies = np.square(parts.data, dtype=float).reshape(2, 5, -1).sum(axis=-1)
        leak = 10 * np.log10(energies[1 - row] / energies[row]).max()
        report(f"leak of {mode}, worst shot", f"{leak:.1f} dB", "-30 dB", leak < -30)


def migration():
    for gradients, target in (((0, 0), 3), ((0.6, 0.4), 10)):
        for row, mode in enumerate(("PP", "PS")):
            shots = line(earth := Earth(*gradients, mode), SHOTS)
            score, seconds = imaged("shot-migrate", earth, shots.gather(shots.vx, shots.vz), row)
            found = f"{max(score[:2]):.1f} m, {score.artefact_db:.1f} dB, {seconds:.1f} s"
            report(f"{mode}, gradients {gradients}", found, f"{target} m", max(score[:2]) <= target)


def gaps():
    shots = line(earth := Earth(), SHOTS)
    gather = shots.gather(shots.scalar * (np.random.default_rng(0).random((SHOTS, 201, 1)) < 0.5))
    before = imaged("shot-migrate", earth, gather)[0].artefact_db
    after = imaged("lsm", earth, gather)[0].artefact_db
    report("half missing", f"{before:.1f} to {after:.1f} dB", "6 dB less", after <= before - 6)
    print(f"     sparsity=0: {imaged('lsm', earth, gather, sparsity=0)[0].artefact_db:.1f} dB")


def elastic_gaps():
    earths = Earth(), Earth(mode="PS")
    pp, ps = (line(earth, SHOTS) for earth in earths)
    live = np.random.default_rng(0).random((SHOTS, 201, 1)) < 0.5
    later = [(0, 0), (0, 0), (0, ps.vx.shape[-1] - pp.vx.shape[-1])]
    gather = ps.gather(
        *(live * (np.pad(p, later) + s) for p, s in ((pp.vx, ps.vx), (pp.vz, ps.vz)))
    )
    model = np.array([earths[0].model(), earths[0].model() / 2])
    images = [
        quatseis.apply(m, gather, model=model, cell=10).gather for m in ("shot-migrate", "lsm")
    ]
    for row, earth in enumerate(earths):
        before, after = (score_image(earth, i.samples[row], RECEIVER_X, i.vertical) for i in images)
        found = f"{before.artefact_db:.1f} to {after.artefact_db:.1f} dB, {max(after[:2]):.1f} m"
        is_met = after.artefact_db <= before.artefact_db - 6
        report(f"{earth.mode} of X and Z, half missing", found, "6 dB less", is_met)


def blended(what, truth, dt, source_x, receiver_x, **settings):
    with tempfile.TemporaryDirectory() as folder:
        files = two_layers.blended_line_files(truth, dt, source_x, receiver_x)
        for name in ("supershots.sgy", "firing.csv"):
            Path(folder, name).write_bytes(files[name])
        survey = quatseis.open(Path(folder, "supershots.sgy"))
        settings |= {"times": Path(folder, "firing.csv"), "shot_samples": truth.shape[-1]}

        def quality(rank):
            shots = quatseis.apply("lsm", survey, output="shots", rank=rank, **settings)
            return quality_db(truth, shots.data[0])

        plain, (seconds, reduced) = quality(None), timed(lambda: quality(1))
    found = f"{plain:.1f} dB, and {reduced:.1f} with the projection, in {seconds:.0f} s"
    report(what, found, "4 dB better", reduced >= plain + 4)


def flat_reflector():
    stations = two_layers.SOURCE_X, two_layers.RECEIVER_X
    grid = {"model": two_layers.VELOCITY, "cell": two_layers.CELL, "depth": 400}
    blended("two layers", two_layers.two_layer_shots(), two_layers.DT, *stations, **grid)


def marmousi():
    """Finite differences in the sharp model, less the direct wave; migrated with a smooth one."""
    vp = np.fromfile(MARMOUSI, "<f4").reshape(500, 174)[220:301, :55]
    source_x, receiver_x = 20 + 40.0 * np.arange(40), 20.0 * np.arange(81)
    sx, gx = (each.ravel() for each in np.meshgrid(source_x, receiver_x, indexing="ij"))
    blank = with_headers(np.ones((1, len(sx), 400), "f4"), sx=sx.astype(int), gx=gx.astype(int))
    told = {"cell": 20, "wavelet": "ricker:8"}
    full, direct = (
        quatseis.apply("model-shots", blank, model=m, **told).data for m in (vp, 0 * vp + 1500)
    )
    truth = (full - direct).reshape(len(source_x), len(receiver_x), -1)[..., ::2]
    smooth = 1 / scipy.ndimage.gaussian_filter(1 / vp, 2)
    blended("Marmousi2", truth, 0.008, source_x, receiver_x, model=smooth, cell=20)


def command(folder, name, method, *flags):
    """Return a run's peak megabytes that are not mapped from files, and its output."""
    words = [sys.executable, "-m", "quatseis", "run", method, *flags, "-o", name]
    words += ["--set=model=2000", "--set=cell=40", "--set=depth=400"]
    variables = os.environ | {"QUATSEIS_CACHE": str(folder / f"{name} cache")}
    process = subprocess.Popen(words, cwd=folder, env=variables, stdout=subprocess.DEVNULL)
    return watched(process, "RssAnon")[1], min((folder / name).glob("*.sgy")).read_bytes()


def write_line(folder, shots, samples):
    """Return the arguments of shot-migrate and of a blended lsm."""
    sources, receivers = np.linspace(0, 2000, shots), np.linspace(0, 2000, 51)
    paths = np.hypot(receivers - sources[:, None], 600)[..., None]
    truth = ricker(0.004 * np.arange(samples) - paths / 2000, 8).astype("f4")
    for name, content in two_layers.blended_line_files(truth, 0.004, sources, receivers).items():
        (folder / Path(name).name).write_bytes(content)
    told = f"times=firing.csv shot_samples={samples} iterations=2 output=shots".split()
    return ["shot-migrate", "shots.sgy"], ["lsm", "supershots.sgy", *(f"--set={s}" for s in told)]


def memory(folder):
    peaks = [
        [command(folder, f"{run[0]} {shots}", *run)[0] for run in write_line(folder, shots, 2000)]
        for shots in (100, 400)
    ]
    for name, (few, many) in zip(("shot-migrate", "blended lsm"), np.transpose(peaks), strict=True):
        found = f"{few:.0f} MB on 100 shots, and {many:.0f} MB on 400"
        report(f"memory of {name}", found, "a quarter more", many < 1.25 * few)


def cluster(folder):
    with loopback_cluster(folder) as (address, _):
        for run in write_line(folder, 10, 300):
            ways = {"alone": ["--jobs=1"], "cluster": ["--scheduler", address]}
            outputs = {command(folder, f"{run[0]} {w}", *run, *ways[w])[1] for w in ways}
            report(
                f"outputs of {run[0]} on one core and a cluster", len(outputs), 1, len(outputs) == 1
            )


if __name__ == "__main__":
    warnings.simplefilter("ignore", quatseis.QuatseisWarning)
    separation()
    migration()
    gaps()
    elastic_gaps()
    flat_reflector()
    if MARMOUSI.exists():
        marmousi()
    with tempfile.TemporaryDirectory() as home:
        memory(Path(home))
        cluster(Path(home))
