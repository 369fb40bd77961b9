"""Small cubes with one event, and horizons on them."""

import numpy as np

from quatseis.data.bin_grid import BinGrid
from quatseis.data.gather import Axis, Gather
from quatseis.data.horizon import Horizon
from quatseis.data.units import Units

DT = 0.004
TURN = np.exp(0.5j)
GRID = BinGrid(500_000 + 6_000_000j, (25j * TURN, 12.5 * TURN), 500_000 + 6_000_000j, Units())


def dipping(shape=(20, 30)):
    rows, columns = np.indices(shape)
    return 0.12 + 0.0007 * rows + 0.0004 * columns


def cube_with(times, samples=80, grid=GRID):
    """A Ricker wavelet at these times, on inlines from 100 and every second crossline from 500."""
    squared = (np.pi * 25 * (DT * np.arange(samples) - times[..., None])) ** 2
    data = np.nan_to_num((1 - 2 * squared) * np.exp(-squared)).astype(np.float32)
    rows, columns = (np.arange(float(size)) for size in times.shape)
    cube = Gather(
        data[None], DT, axes=(Axis("iline", 100 + rows), Axis("xline", 500 + 2 * columns))
    )
    return cube.with_attached(grid) if grid else cube


def horizon_with(times, name="Top"):
    return Horizon.of(name, cube_with(np.zeros(times.shape), samples=1), times)
