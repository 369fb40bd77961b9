"""What strokes choose, and the tracker where an event merges or leaves the record."""

import numpy as np
import pytest
from matplotlib.path import Path

import quatseis
from quatseis.data.volume import HeldVolume
from quatseis.horizons import editing, picking
from quatseis.horizons.flattening import FlattenedVolume, flattened
from quatseis.horizons.tracking.record_ends import strays
from surfaces import DT, cube_with, dipping, horizon_with


@pytest.mark.parametrize("seed", range(5))
def test_a_loop_holds_the_traces_that_matplotlib_finds_in_it(seed):
    corners = np.random.default_rng(seed).uniform(-5, 35, (9, 2))
    cells = np.indices((20, 30)).reshape(2, -1).T
    expected = Path(corners).contains_points(cells).reshape(20, 30)
    np.testing.assert_array_equal(picking.area_within((20, 30), corners), expected)


def test_traces_along_a_line_are_flattened_as_the_whole_cube_is():
    times = dipping()
    cube, horizon = cube_with(times), horizon_with(times)
    horizon = editing.erased(horizon, times > 0.14)
    rows, columns = np.arange(20), np.arange(29, 9, -1)
    found = FlattenedVolume(HeldVolume(cube), horizon).traces(rows, columns, slice(20, 45))
    expected = flattened(cube, horizon).samples[:, rows, columns, 20:45]
    np.testing.assert_allclose(found, expected, atol=1e-5)


def test_a_patch_beside_the_records_end_goes_unless_the_end_was_reached_from_it():
    position = np.array([[30, 34, 38, np.nan, 27, 27], [30, 30, 33, 30, 27, 27.0]])
    parents = np.array([0, 0, 1, 3, 10, 4, 0, 6, 7, 8, 9, 10])
    gone = strays(position, parents, 40, dip=2.5, jump=6)
    assert gone[:, 4:].all() and not gone[:, :3].any()
    parents[[2, 4, 10, 1]] = 4, 10, 9, 0
    assert not strays(position, parents, 40, dip=2.5, jump=6).any()


def test_a_line_is_followed_where_a_weak_peak_is_only_a_shoulder():
    apart = 0.04 - 0.024 * np.exp(-(((np.arange(120) - 60) / 18) ** 2))
    line = cube_with(np.full((1, 120), 0.15)).samples + 0.45 * cube_with(0.15 + apart[None]).samples
    times = quatseis.track(line[0, 0], DT, seeds=[(5, 0.19)])
    assert not np.isnan(times).any()
    np.testing.assert_allclose(times[100:], 0.15 + apart[100:], atol=0.002)
