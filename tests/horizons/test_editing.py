import tracemalloc

import numpy as np
import pytest

from quatseis.data.horizon import Horizon
from quatseis.data.volume import HeldVolume
from quatseis.errors import ParameterError
from quatseis.horizons import editing
from surfaces import cube_with, dipping, horizon_with


def test_a_polygon_erases_its_points_and_seeds_and_leaves_the_first_horizon_alone():
    first = editing.with_seeds(horizon_with(dipping()), [(101, 502, 0.1), (118, 550, 0.1)])
    mask = editing.inside(first, [(99.5, 499), (110, 499), (99.5, 520)])
    rows, columns = np.indices(first.shape)
    np.testing.assert_array_equal(mask, rows + columns < 9.5)
    second = editing.erased(first, mask)
    np.testing.assert_array_equal(np.isnan(second.vertical), mask)
    assert (second.seeds, first.point_count) == (((118, 550, 0.1),), 600)


def test_lines_drawn_by_hand_and_filled_between_give_the_plane_through_them():
    times = dipping()
    horizon = Horizon.empty("Top", cube_with(times))
    for row in (0, 7, 19):
        ends = [(100 + row, 558, times[row, -1]), (100 + row, 500, times[row, 0])]
        horizon = editing.drawn(horizon, ends)
    assert editing.filled(horizon, widest=6).point_count == 9 * 30
    whole = editing.filled(horizon)
    np.testing.assert_allclose(whole.vertical, times, atol=1e-6)
    np.testing.assert_array_equal(whole.confidence[:, 0], np.isin(np.arange(20), (0, 7, 19)))
    assert editing.along(whole, [(100, 500), (119, 538)]).sum() == 20


def test_every_second_line_is_filled_and_nothing_beyond_the_outermost():
    sparse = np.full((20, 30), np.nan)
    sparse[::2, ::2] = dipping()[::2, ::2]
    found = editing.filled(horizon_with(sparse)).vertical
    np.testing.assert_allclose(found[:19, :29], dipping()[:19, :29], atol=1e-6)
    assert np.isnan(found[19]).all()


def test_smoothing_removes_noise_and_spikes_but_keeps_a_fault():
    clean = dipping() + 0.03 * (np.arange(30) > 14)
    noisy = clean + 5e-4 * np.random.default_rng(0).standard_normal(clean.shape)
    noisy[5, 5] += 0.02
    misses = abs(editing.smoothed(horizon_with(noisy)).vertical - clean)
    assert misses.max() < 0.0015
    assert misses.mean() < 2e-4


def test_a_branch_is_a_point_with_all_its_descendants():
    random, count = np.random.default_rng(0), 600
    parents = np.maximum(np.arange(count) - random.integers(1, 4, count), -1)
    horizon = horizon_with(dipping())
    horizon = horizon.with_points(horizon.vertical, horizon.confidence, parents.reshape(20, 30))
    for start in range(10):
        expected = np.arange(count) == start
        for node in range(start + 1, count):
            expected[node] = parents[node] >= 0 and expected[parents[node]]
        np.testing.assert_array_equal(
            editing.branch(horizon, (100, 500 + 2 * start)).flat, expected
        )


def test_a_horizon_that_is_widened_keeps_its_points_and_their_parents():
    whole = cube_with(dipping())
    inner = HeldVolume(whole).read((slice(5, 9), slice(10, 15), slice(0, 80)))
    part = Horizon.of("Top", inner, dipping((4, 5)))
    part = part.with_points(part.vertical, part.confidence, np.arange(-1, 19).reshape(4, 5))
    wider = part.covering(whole)
    np.testing.assert_array_equal(wider.on(inner), part.on(inner))
    np.testing.assert_allclose(
        wider.at({"xline": [520, 521, 500], "iline": 105}), [0.12, np.nan, np.nan]
    )
    assert (wider.shape, editing.branch(wider, (106, 520)).sum()) == ((20, 30), 15)


def test_a_history_of_small_edits_takes_little_room():
    history = [horizon_with(dipping((400, 400)))]
    tracemalloc.start()
    for step in range(40):
        history.append(editing.drawn(history[-1], [(100 + step, 500, 0.1), (100 + step, 520, 0.1)]))
        if step == 9:
            before = tracemalloc.get_traced_memory()[0]
    grown = tracemalloc.get_traced_memory()[0] - before
    tracemalloc.stop()
    assert grown < 2 * history[0].vertical.nbytes
    assert history[1] == editing.drawn(history[0], [(100, 500, 0.1), (100, 520, 0.1)]) != history[2]


def test_a_place_off_the_grid_is_refused():
    with pytest.raises(ParameterError, match="iline from 100 to 119 and xline from 500 to 558"):
        editing.branch(horizon_with(dipping()), (100, 501))
