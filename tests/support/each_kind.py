"""One small job of each kind, by the command line alone, to try an installed Quatseis with."""

import numpy as np

import quatseis
from seg2_builder import build_line


def run_each_kind(command, examples, folder):
    """`command` runs `quatseis` with its arguments, and `examples` is where the demo put those."""

    def run(what, *files, **settings):
        given = [each for name, value in settings.items() for each in ("--set", f"{name}={value}")]
        output = folder / str(what).rpartition("/")[2]
        command("run", what, *files, "-o", output, *given)
        written = min(output.glob("*.sgy"))
        samples = quatseis.read(written).samples
        assert np.isfinite(samples).all() and samples.any(), what
        return written

    folder.mkdir()
    build_line(folder / "records")
    placed = run("set-header", folder / "records", formulas="offset = 2 * tracf")
    assert quatseis.open(placed)[0].header("offset").max() == 16
    for name in ("node", "corridor", "splitting"):
        run(examples / name / f"{name}.qseis")

    true, start = (examples / "inversion" / f"{name}.sgy" for name in ("model", "start"))
    wavelet = {"wavelet": "ricker:8"}
    shots = run("model-shots", true, shots=3, duration=0.8, interval=0.004, **wavelet)
    inverted = run("fwi", shots, model=start, bands=6, iterations=1, **wavelet)
    image = run("shot-migrate", shots, model=inverted, depth=400, **wavelet)
    assert quatseis.read(image).domain == "depth"
    run("deconvolve+pstm", shots, **{"pstm.velocity": 1600})
    run("migrate", examples / "converted" / "pp.sgy", velocity=2000, spacing=25)
    run("nmo+residual-statics", examples / "land" / "land_z.sgy", velocity=2400, sweeps=1)
    run("nmo+stack", examples / "marine" / "marine.sgy", velocity="auto")

    project, picture = folder / "cube.qseis", folder / "map.png"
    seed = "--seed", "121,221,0.19", "--name", "Top"
    command("horizon", "track", examples / "cube" / "cube.sgy", *seed, "-o", project)
    command("horizon", "map", project, "--horizon", "Top", "-o", picture)
    assert picture.stat().st_size > 10_000
