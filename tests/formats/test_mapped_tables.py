"""The tables of a large survey are mapped from files and worked through in stretches."""

import tracemalloc

import numpy as np
import pytest

import quatseis
from large_cubes import Earth, write_cube
from quatseis.formats import mapped
from quatseis.formats.division import geometry, keys
from quatseis.formats.segy import header_copies

pytestmark = pytest.mark.filterwarnings("ignore::quatseis.errors.QuatseisWarning")


@pytest.fixture
def all_are_large(monkeypatch):
    monkeypatch.setattr(mapped, "_MOST_HELD", 10)
    monkeypatch.setattr(mapped, "_AT_ONCE", 257)
    monkeypatch.setattr(header_copies, "_HELD_BYTES", 0)


@pytest.mark.parametrize("has_room", [True, False])
@pytest.mark.parametrize(("order", "components"), [("crossline", 1), ("shuffled", 2)])
def test_every_trace_is_placed(tmp_path, monkeypatch, all_are_large, order, components, has_room):
    shape = 23, 31, 12
    paths = write_cube(tmp_path / "cube.sgy", shape, 0, True, order, components)
    monkeypatch.setenv("QUATSEIS_CACHE", str((tmp_path if has_room else paths[0]) / "cache"))
    volume = quatseis.open(paths).volume
    assert volume.map.cells.flags.writeable != has_room
    expected = Earth(shape).cube(True, components)
    np.testing.assert_array_equal(volume.samples(volume.layout.whole), expected)


@pytest.mark.slow
def test_an_indexed_cube_holds_a_few_bytes_for_each_trace(tmp_path, all_are_large):
    paths = write_cube(tmp_path / "cube.sgy", (200, 250, 4), ragged=True)
    assert quatseis.open(paths).volume  # This loads the libraries.
    tracemalloc.start()
    volume = quatseis.open(paths).volume
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < 4 * volume.survey.trace_count


@pytest.mark.parametrize("scale", [1, 3, 0.5, 1e6, -2])
def test_counting_without_sorting_agrees_with_sorting(all_are_large, scale):
    random = np.random.default_rng(0)
    for count in (1, 5, 40, 700):
        first, second = scale * random.integers(-9, 20, (2, count))
        np.testing.assert_array_equal(keys.distinct(first), np.unique(first))
        pairs = np.unique([first, second], axis=1)
        assert keys.are_unique([first, second]) == (pairs.shape[1] == count)
        assert keys.are_unique(list(pairs))


def test_lines_are_numbered_from_bins_and_a_trace_with_none_is_set_aside(tmp_path, monkeypatch):
    monkeypatch.setattr(geometry, "_LARGEST_WHOLE_CUBE", 0)
    (path,) = write_cube(tmp_path / "cube.sgy", shape := (20, 24, 8))
    records = np.memmap(path, np.uint8, "r+", 3600).reshape(-1, 240 + 4 * shape[2])
    records[:, 188:196] = records[30, 180:188] = 0
    records.base.flush()
    assert any("grid=bins" in notice for notice in quatseis.open(path).notices)
    volume = quatseis.open(path, grid="bins").volume
    assert volume.layout.space == shape[:2]
    assert volume.layout.dead.sum() == 1
    records[:, 180:188] = 0
    records.base.flush()
    with pytest.raises(quatseis.errors.DataError, match="do not lie on a grid"):
        quatseis.open(path, grid="bins")
