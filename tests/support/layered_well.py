"""Small wells whose answers are known in closed form, and the seismic that they lie in."""

import numpy as np

from quatseis.formats.segy.create import segy_bytes
from quatseis.wells.loading import load_well
from quatseis.wells.well import Well

DT, HERTZ, BUSHING = 0.004, 30.0, 20.0
# The top of each layer below sea level, its velocity and its density.
LAYERS = np.array(
    [
        (0, 2000, 2000),
        (300, 2400, 2150),
        (420, 2100, 2250),
        (510, 2900, 2300),
        (700, 2500, 2200),
        (790, 3200, 2450),
    ],
    float,
)
TIMES = np.append(0, np.cumsum(2 * np.diff(LAYERS[:, 0]) / LAYERS[:-1, 1]))


def time_of(depths):
    layer = np.searchsorted(LAYERS[:, 0], depths, "right") - 1
    return TIMES[layer] + 2 * (depths - LAYERS[layer, 0]) / LAYERS[layer, 1]


def trace(late=0.0, densities=LAYERS[:, 2]):
    """The sum of a Ricker wavelet for each interface."""
    impedance = LAYERS[:, 1] * densities
    phase = np.square(np.pi * HERTZ * (DT * np.arange(230)[:, None] - TIMES[1:] - late))
    return ((1 - 2 * phase) * np.exp(-phase)) @ (
        np.diff(impedance) / (impedance[1:] + impedance[:-1])
    )


def write_las(path, curves, facts=("EKB.M 20",)):
    lines = ["~V", "VERS. 2.0 :", "WRAP. NO :", "~W", "NULL. -999.25 :", "WELL. Test 1 :"]
    lines += [*(f"{fact} :" for fact in facts), "~C", *(f"{name} :" for name in curves), "~A"]
    rows = np.nan_to_num(np.column_stack(list(curves.values())), nan=-999.25)
    path.write_text("\n".join([*lines, *(" ".join(f"{v:.4f}" for v in row) for row in rows), ""]))
    return path


def layered_logs():
    md = np.arange(120.25, 950, 0.5)
    _, speed, density = LAYERS[np.searchsorted(LAYERS[:, 0], md - BUSHING) - 1].T
    return {"DEPT.M": md, "DT.US/M": 1e6 / speed, "RHOB.KG/M3": density, "DTS.US/M": 2e6 / speed}


def write_files(folder):
    """Logs, tops and checkshots of a vertical well, as the options that name them."""
    depths = np.arange(100.0, 901, 200)
    rows = (f"{z + BUSHING},{t:.6f}" for z, t in zip(depths, time_of(depths), strict=True))
    (folder / "shots.csv").write_text("\n".join(["MD (m),TWT (s)", *rows]))
    (folder / "tops.csv").write_text("Top,MD (m)\nSand,320\nChalk,530\nSalt,810\n")
    logs = write_las(folder / "test.las", layered_logs())
    return {"logs": logs, "tops": folder / "tops.csv", "time_depth": folder / "shots.csv"}


def well_of(**options):
    return load_well(Well(**options))


def write_line(path, late=0.0, placed=True):
    """Traces with CDPs 101 to 160, 25 m apart from x = 1000 along y = 5000."""
    numbers = np.arange(60)
    words = {
        "cdp": 101 + numbers,
        **({"cdpx": 1000 + 25 * numbers, "cdpy": 5000} if placed else {}),
    }
    path.write_bytes(segy_bytes(np.tile(np.float32(trace(late)), (60, 1)), DT, words, []))
    return path


def write_cube(path, late=0.0):
    """Inlines 10 to 48 by twos, 50 m apart northwards, and crosslines 1 to 30, 25 m eastwards."""
    rows, columns = (each.ravel() for each in np.mgrid[:20, :30])
    words = {"iline": 10 + 2 * rows, "xline": 1 + columns}
    words |= {"cdpx": 1000 + 25 * columns, "cdpy": 5000 + 50 * rows}
    samples = np.float32(trace(late) * (1 + columns[:, None]))
    path.write_bytes(segy_bytes(samples, DT, words, []))
    return path
