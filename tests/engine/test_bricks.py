import os
import subprocess
import sys

import numpy as np
import pytest

import quatseis
from large_cubes import ORDERS, Earth, write_cube
from quatseis.engine import disk_cache
from quatseis.engine.cubes.volumes import brick_bytes, build_bricks, volume_of
from quatseis.engine.pool import RunContext
from quatseis.errors import CancelledError, DataError, InputChangedError
from quatseis.formats.division import geometry
from quatseis.formats.segy import header_copies
from segy_builder import build, noise

SHAPE = 37, 41, 70
SLICE = slice(0, 37), slice(0, 41), slice(33, 34)


@pytest.fixture(autouse=True)
def all_cubes_are_large(monkeypatch, tmp_path):
    monkeypatch.setattr(geometry, "_LARGEST_WHOLE_CUBE", 0)
    monkeypatch.setattr(header_copies, "_HELD_BYTES", 0)
    monkeypatch.setenv("QUATSEIS_CACHE", str(tmp_path / "cache"))


def opened(*paths):
    return volume_of(quatseis.open(list(paths)), RunContext())


def some_boxes(shape):
    random = np.random.default_rng(1)
    yield slice(0, shape[0]), slice(0, shape[1]), slice(shape[2] // 2, shape[2] // 2 + 1)
    yield slice(0, shape[0]), slice(3, 4), slice(0, shape[2])
    for _ in range(12):
        yield tuple(slice(*np.sort(random.choice(n + 1, 2, False)).tolist()) for n in shape)


@pytest.mark.parametrize(("order", "components"), list(zip(ORDERS, (1, 2, 3, 4), strict=True)))
def test_any_box_is_the_same_from_files_and_from_bricks(tmp_path, order, components):
    paths = write_cube(tmp_path / "cube.sgy", SHAPE, 0, True, order, components)
    volume, truth = opened(*paths), Earth(SHAPE).cube(True, components)
    truth = truth[[paths.index(source.file.path) for source in volume.survey.sources]]

    for has_bricks in (False, True):
        assert (volume.bricks is not None) == has_bricks
        for box in some_boxes(SHAPE):
            np.testing.assert_array_equal(volume.samples(box), truth[:, *box])
        build_bricks(volume.survey, RunContext())
    rows, columns = np.array([0, 20, 20, 5]), np.array([0, 7, 7, 30])
    along = volume.traces(rows, columns, slice(4, 60))
    np.testing.assert_array_equal(along, truth[:, rows, columns, 4:60])
    np.testing.assert_array_equal(volume.layout.dead, ~truth.any(axis=-1))
    assert disk_cache.used_bytes() == pytest.approx(brick_bytes(volume), rel=0.03)


@pytest.mark.parametrize("code", [1, 3, 5])
def test_delays_and_dead_traces_are_as_in_a_cube_that_is_read_whole(tmp_path, code):
    rows, columns = np.indices((9, 8)).reshape(2, -1)
    words = {"delrt": 8 + 4 * (rows % 3) + 20 * (columns > 5), "trid": 1 + (rows == columns)}
    traces = np.round(100 * noise(72, 40))
    path = build(tmp_path / "cube.sgy", traces, code, iline=rows + 1, xline=columns + 1, **words)
    whole = quatseis.open(path, grid="iline,xline", gather_key="none")[0]
    volume = opened(path)

    assert volume.layout.start_time == whole.start_time
    np.testing.assert_array_equal(volume.layout.dead, whole.dead)
    for _ in range(2):
        for box in (whole.whole, *some_boxes(whole.samples.shape[1:])):
            np.testing.assert_array_equal(volume.samples(box), whole.samples[:, *box])
        build_bricks(volume.survey, RunContext())


def test_bricks_and_headers_are_reused_until_the_file_changes(tmp_path, monkeypatch):
    (path,) = write_cube(tmp_path / "cube.sgy", SHAPE)
    first = opened(path)
    build_bricks(first.survey, RunContext())
    with monkeypatch.context() as patch:
        patch.setattr(header_copies, "mapped_records", None)
        again = opened(path)
    assert again.bricks is not None
    np.testing.assert_array_equal(*(each.survey.files[0].headers.raw for each in (first, again)))

    status = path.stat()
    write_cube(path, SHAPE, seed=1)
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))

    with pytest.raises(InputChangedError):
        first.samples(SLICE)
    second = opened(path)
    assert second.bricks is None
    build_bricks(second.survey, RunContext())
    np.testing.assert_array_equal(second.samples(SLICE), Earth(SHAPE, 1).cube()[:, *SLICE])
    assert disk_cache.used_bytes() < 1.1 * brick_bytes(second)


def test_a_stopped_build_leaves_nothing(tmp_path):
    volume = opened(*write_cube(tmp_path / "cube.sgy", SHAPE))
    context = RunContext(on_progress=lambda _: context.cancelled.set())
    with pytest.raises(CancelledError):
        build_bricks(volume.survey, context)
    assert disk_cache.used_bytes() == 0


@pytest.mark.slow
def test_what_a_killed_build_leaves_is_not_read(tmp_path):
    (path,) = write_cube(tmp_path / "cube.sgy", SHAPE)
    script = (
        "import os, sys, quatseis\n"
        "from quatseis.engine.pool import RunContext\n"
        "from quatseis.engine.cubes.volumes import build_bricks\n"
        "build_bricks(quatseis.open(sys.argv[1]), RunContext(on_progress=lambda _: os._exit(9)))"
    )
    assert subprocess.run([sys.executable, "-c", script, path], check=False).returncode == 9
    assert disk_cache.used_bytes() > 0

    volume = opened(path)
    assert volume.bricks is None
    build_bricks(volume.survey, RunContext())
    np.testing.assert_array_equal(volume.samples(SLICE), Earth(SHAPE).cube()[:, *SLICE])


def test_without_room_slices_still_come(tmp_path, monkeypatch):
    monkeypatch.setenv("QUATSEIS_CACHE_GB", "0.0001")
    volume = opened(*write_cube(tmp_path / "cube.sgy", SHAPE))
    with pytest.raises(DataError, match=r"no room.*QUATSEIS_CACHE_GB"):
        build_bricks(volume.survey, RunContext())
    np.testing.assert_array_equal(volume.samples(SLICE), Earth(SHAPE).cube()[:, *SLICE])


def test_a_cube_opens_where_the_cache_cannot_be_written(tmp_path, monkeypatch):
    (path,) = write_cube(tmp_path / "cube.sgy", SHAPE)
    monkeypatch.setenv("QUATSEIS_CACHE", str(path / "under a file"))
    np.testing.assert_array_equal(opened(path).samples(SLICE), Earth(SHAPE).cube()[:, *SLICE])


def test_a_named_grid_that_would_not_fit_in_memory_is_a_cube_on_disk(tmp_path, monkeypatch):
    rows, columns = np.indices((9, 8)).reshape(2, -1)
    path = build(tmp_path / "cube.sgy", traces := noise(72, 40), tracf=rows + 1, at221=columns + 1)
    monkeypatch.setattr("quatseis.formats.division.detection.memory_budget", lambda: 1000)
    survey = quatseis.open(path, grid="tracf,221:i4")
    volume = volume_of(survey, RunContext())
    assert len(survey) == 9
    np.testing.assert_array_equal(volume.samples(volume.layout.whole).reshape(72, 40), traces)
