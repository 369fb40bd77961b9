import json
import shutil

import numpy as np
import pytest

import quatseis
from large_cubes import write_cube
from quatseis.data.horizon import Horizon
from quatseis.data.region import TIME_AXIS, Bound, Region
from quatseis.engine.batch.pipeline import run_batch
from quatseis.engine.cubes.flow import volume_after
from quatseis.engine.flow import run_flow
from quatseis.engine.pool import RunContext
from quatseis.figures.axes.viewport import Plane
from quatseis.figures.marks.outlines import outlines
from quatseis.formats.options import WriteOptions
from quatseis.horizons import editing
from quatseis.project import horizon_files
from quatseis.project.horizons import (
    with_horizon,
    with_horizons_tied,
    with_new_horizon,
    without_horizon,
)
from quatseis.project.model import Project
from quatseis.project.recipe import Recipe, Step
from quatseis.project.storage import load_preset, load_project, save_preset, save_project
from surfaces import cube_with, dipping, horizon_with


@pytest.fixture
def project(tmp_path):
    paths = write_cube(tmp_path / "work" / "cube.sgy", (10, 12, 80))
    times = dipping((10, 12))
    times[4, 5] = np.nan
    top = Horizon.of("Top", quatseis.open(*paths)[0], times).but(event="peak", colour="#ff8800")
    top = top.with_points(top.vertical, 0.75 + 0 * times, np.arange(-1, 119).reshape(10, 12))
    top = editing.with_seeds(top, [(top.numbers[0][0], top.numbers[1][0], 0.12)])
    region = Region.between("Near", Bound(horizon=top, shift=-0.04), Bound(horizon=top, shift=0.06))
    step = Step.of("bandpass", {"fmin": 30}).but(region="Near")
    return with_new_horizon(Project.of(paths), top).but(regions=(region,)).with_steps([step])


def edited(project):
    top = project.horizons[0]
    return with_horizon(project, editing.drawn(top, [(top.numbers[0][2], top.numbers[1][2], 0.2)]))


def files_in(folder):
    return {path.name: path.stat().st_ino for path in folder.rglob("*.qhor")}


def test_horizons_survive_save_as_and_a_moved_folder(project, tmp_path):
    save_project(project, tmp_path / "work" / "a.qseis")
    save_project(load_project(tmp_path / "work" / "a.qseis"), tmp_path / "work" / "b.qseis")
    shutil.rmtree(tmp_path / "work" / "a.horizons")
    moved = (tmp_path / "work").rename(tmp_path / "moved")
    found = load_project((moved / "b.qseis").rename(moved / "c.qseis"))
    assert (found.horizons, found.regions) == (project.horizons, project.regions)
    np.testing.assert_array_equal(found.horizons[0].parents, project.horizons[0].parents)
    with pytest.raises(quatseis.DataError, match=r"folder b\.horizons.*Copy that folder"):
        load_project(shutil.copy(moved / "c.qseis", tmp_path / "alone.qseis"))


def test_points_are_written_only_when_they_change_and_kept_for_a_copy(project, tmp_path):
    path = tmp_path / "a.qseis"
    save_project(project, path)
    first = files_in(tmp_path)
    renamed = with_horizon(project.with_steps([]), project.horizons[0].but(name="Sand"), "Top")
    save_project(renamed, path)
    assert files_in(tmp_path) == first
    backup = shutil.copy(path, tmp_path / "backup.qseis")
    save_project(edited(project), path)
    assert load_project(backup).horizons == renamed.horizons
    backup.unlink()
    save_project(edited(project), path)
    assert len(files_in(tmp_path)) == 1
    assert files_in(tmp_path) != first


def test_a_failed_save_leaves_the_earlier_project_whole(project, tmp_path, monkeypatch):
    save_project(project, path := tmp_path / "a.qseis")

    def fail(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(horizon_files, "write_atomically", fail)
    with pytest.raises(quatseis.OutputError, match="No space"):
        save_project(edited(project), path)
    assert load_project(path).horizons == project.horizons


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda content: content[:-3], "damaged"),
        (lambda content: content.replace(b'"version": 1', b'"version": 2'), "newer"),
    ],
)
def test_damaged_or_newer_points_are_refused(project, tmp_path, change, message):
    save_project(project, tmp_path / "a.qseis")
    (file,) = tmp_path.rglob("*.qhor")
    file.write_bytes(change(file.read_bytes()))
    with pytest.raises(quatseis.DataError, match=message):
        load_project(tmp_path / "a.qseis")


def test_a_region_follows_its_horizon_but_a_kept_result_does_not(project, tmp_path):
    kept = project.with_result_kept("Filtered", project.recipe)
    later = edited(kept)
    assert later.recipe.signatures != kept.recipe.signatures
    assert later.source_of("Filtered").signature == kept.source_of("Filtered").signature
    save_project(later, tmp_path / "a.qseis")
    assert load_project(tmp_path / "a.qseis").data_sets[1].regions == project.regions
    with pytest.raises(quatseis.ParameterError, match='bounds the region "Near"'):
        without_horizon(later, "Top")


def test_a_preset_and_a_cluster_get_the_points_with_the_recipe(project, tmp_path):
    save_preset(project.recipe, tmp_path / "near.qflow")
    assert load_preset(tmp_path / "near.qflow").regions == project.regions
    assert (
        Recipe.model_validate_json(json.dumps(project.recipe.model_dump())).regions
        == project.regions
    )


def test_a_step_changes_only_the_window_around_a_horizon_in_any_sorting(project, tmp_path):
    cube = quatseis.open(*project.paths)[0]
    result = run_flow(cube, project.recipe, RunContext(1))
    below = cube.times - project.horizons[0].on(cube)[..., None]
    changed = result.gather.samples[0] != cube.samples[0]
    assert not changed[~((below > -0.0401) & (below < 0.0601))].any()
    assert changed[(below > -0.039) & (below < 0.059)].all()
    core = abs(below[-1, -1] - 0.01) < 0.029
    whole = quatseis.apply("bandpass", cube, fmin=30).data
    np.testing.assert_allclose(
        result.gather.samples[0, -1, -1, core], whole[0, -1, -1, core], atol=1e-6
    )
    assert "has no point" in result.notices[0]
    in_bricks = volume_after(quatseis.open(*project.paths).volume, project.recipe, RunContext(1))
    np.testing.assert_allclose(in_bricks.samples(cube.whole), result.gather.samples, atol=1e-5)
    by_line = quatseis.open(*project.paths, gather_key="xline")
    options = WriteOptions.checked({})
    written = run_batch(by_line, project.recipe, tmp_path / "out", options, RunContext(1))
    np.testing.assert_allclose(
        quatseis.open(written[0])[0].samples, result.gather.samples, atol=1e-5
    )


@pytest.mark.parametrize("side", ["top", "base"])
def test_a_region_above_or_below_a_horizon_reaches_the_end_of_the_record(side):
    cube, bounds = cube_with(dipping()), {"top": None, "base": None}
    region = Region.between("Part", **bounds | {side: Bound(horizon=horizon_with(dipping()))})
    weights = region.weights(cube, cube.whole)
    assert (weights[..., -1] == (side == "top")).all()
    assert (weights[..., 0] == (side == "base")).all()


def test_a_region_between_horizons_is_outlined_on_either_side_of_a_hole():
    times = dipping((1, 30))
    times[0, 10] = np.nan
    top, line = horizon_with(times), cube_with(times)
    region = Region.between("Near", Bound(horizon=top), Bound(horizon=top, shift=0.02))
    left, right = outlines(region, line, Plane(1, TIME_AXIS, 0, (0, 0, 0)))
    np.testing.assert_allclose(
        [left[0], left[-1], right[0]], [(0, 0.12), (0, 0.14), (11, 0.1244)], atol=1e-5
    )


def test_a_pair_of_horizons_gives_ties_that_ignore_a_wrong_pick():
    times = dipping((1, 200))
    late = 1.5 * times
    late[0, 77] += 0.1
    line, pp, ps = cube_with(times), horizon_with(times), horizon_with(late)
    (ties,) = with_horizons_tied(Step.of("register"), line, pp, ps).parameters["ties"].values()
    assert len(ties) == 40
    np.testing.assert_allclose([tie[2] / times[0, tie[0]] for tie in ties], 1.5, atol=1e-4)
    with pytest.raises(quatseis.ParameterError, match="other order"):
        quatseis.pair_horizons(late, times)
