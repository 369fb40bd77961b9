import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from quatseis import DataError
from quatseis.data.region import Region
from quatseis.engine.data_sets import open_survey
from quatseis.engine.flow import run_flow
from quatseis.engine.pool import RunContext
from quatseis.engine.previews.plan import Plan, compute_preview
from quatseis.formats.options import ReadOptions
from quatseis.project.model import Project
from quatseis.project.recipe import Recipe, Step
from quatseis.project.storage import load_preset, load_project, save_preset, save_project
from quatseis.project.view import View
from quatseis.synthetic.converted import converted_files


@pytest.fixture
def project(demo_files):
    region = Region(name="Zone", points=((1, 0.1), (30, 0.2), (9, 0.9)))
    steps = [
        Step.of("qssa", {"rank": 2}).but(region="Zone"),
        Step.of("reconstruct", {"denoiser": "qfkt"}).but(enabled=False),
    ]
    project = Project.of(
        demo_files, ReadOptions.checked({"sort": "-offset", "words": "iline=221"})
    ).with_steps(steps)
    project = project.but(
        regions=(region,), view=View(gather=2, zoom={-1: (0.2, 0.8)}, mode="area")
    )
    return project.with_result_kept("Kept", project.recipe).fingerprinted()[0]


def test_a_project_comes_back_whole_and_its_folder_can_move(project, tmp_path):
    save_project(project, tmp_path / "data" / "a.qseis")
    assert load_project(tmp_path / "data" / "a.qseis").model_dump() == project.model_dump()
    shutil.move(tmp_path / "data", tmp_path / "moved")
    moved = load_project(tmp_path / "moved" / "a.qseis")
    assert moved.fingerprinted()[1] == [] and len(open_survey(moved)) == 4


def test_every_parameter_is_stored(project):
    for step in project.steps:
        assert list(step.parameters) == list(step.declaration.parameter_infos)
    assert project.steps[1].values["denoiser.threshold"] == 0.003


def test_changed_and_missing_data_are_noticed(project):
    with project.paths[1].open("r+b") as file:
        file.seek(500_000)
        file.write(b"new")
    assert "demo_y.sgy has changed" in project.fingerprinted()[1][0]
    project.paths[0].unlink()
    with pytest.raises(DataError, match="relink"):
        open_survey(project)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:200], "not valid JSON"),
        (lambda text: "[" * 100_000, "not valid JSON"),
        (lambda text: "[]", "not a Quatseis project"),
        (lambda text: text.replace('"version": ', '"version": 9'), "newer Quatseis"),
        (lambda text: text.replace('"rank": 2', '"rank": -2'), "rank=-2"),
        (lambda text: text.replace('"qssa"', '"magic"'), "no method"),
        (lambda text: text.replace('"region": "Zone"', '"region": "Gone"'), "no region"),
        (lambda text: text.replace('"area"', "7"), "view.mode"),
    ],
)
def test_a_damaged_project_is_explained_and_left_alone(project, tmp_path, change, message):
    path = tmp_path / "a.qseis"
    save_project(project, path)
    path.write_text(damaged := change(path.read_text()))
    with pytest.raises(DataError, match=message):
        load_project(path)
    assert path.read_text() == damaged


def test_a_preset_carries_its_regions(project, tmp_path):
    save_preset(project.recipe, tmp_path / "a.qflow")
    assert load_preset(tmp_path / "a.qflow") == project.recipe != Recipe()
    assert json.loads((tmp_path / "a.qflow").read_text())["version"] == 3


def test_files_of_every_released_version_open_whole(demo_files):
    stored = Path(__file__).parents[1] / "stored"
    project = load_project(Path(shutil.copy(stored / "version-1.qseis", demo_files[0].parent)))
    assert project.recipe.describe() == [
        "bandpass fmin=5",
        'qssa rank=2 gain=auto-v1 dead=zeros in "Zone"',
    ]
    preset = load_preset(stored / "version-1.qflow")
    assert project.names == ["demo", preset.name] and project.pin(preset.name) == preset
    assert project.view.zoom == {-1: (0.2, 1.0)} and len(project.steps) == 3
    assert open_survey(project)[project.view.gather].header("offset")[0] == 1185


def test_version_2_opens_whole_with_every_method(demo_files):
    stored = Path(__file__).parents[1] / "stored"
    project = load_project(Path(shutil.copy(stored / "version-2.qseis", demo_files[0].parent)))
    written = json.loads((stored / "version-2.qseis").read_text())["flows"][1]["steps"]
    assert len(written) == 42
    for step, old in zip(project.flows[1].steps, written, strict=True):
        assert step.method == old["method"] and old["parameters"].items() <= step.parameters.items()
    preset = load_preset(stored / "version-2.qflow")
    assert (preset.steps[1], preset.regions) == (project.data_sets[-1].steps[1], project.regions)
    assert project.steps[0].parameters["corrections"] == {"fldr 101": [[3, 0.5]]}
    assert project.view.attribute.name == "dip"
    assert len(open_survey(project.viewing(project.data_set.reference))) == 4


@pytest.mark.slow
def test_a_released_project_gives_its_old_samples_from_data_sets(tmp_path):
    """Version 0.1 wrote the project, and every 21st trace and 53rd sample of its results."""
    stored = Path(__file__).parents[1] / "stored"
    files = converted_files()
    for name, content in (files | {"clean.sgy": files["pp.sgy"]}).items():
        (tmp_path / name).write_bytes(content)
    project = load_project(Path(shutil.copy(stored / "version-2-line.qseis", tmp_path)))
    old = json.loads((stored / "version-2-line.json").read_text())
    assert project.names == ["pp 2", "clean reference", "ps", "Low band", "pp"]
    assert project.fingerprinted()[1] == [] and project.steps[0].data_sets == {"ps": "ps"}
    survey = open_survey(project)
    shown = compute_preview(Plan.of(project), survey[0], RunContext(survey=survey))
    np.testing.assert_array_equal(shown.reference.samples, survey[0].samples)
    found = {
        "Low band": shown.before.gather,
        "pp": shown.after.gather,
        "Warp": run_flow(survey[0], project.recipe, RunContext()).gather,
    }
    for name, gather in found.items():
        np.testing.assert_allclose(
            gather.samples[0, 5::21, 40::53], old[name], atol=1e-4 if name == "Warp" else 2e-6
        )
    cached = open_survey(project.viewing("Low band"))[0]
    np.testing.assert_array_equal(cached.samples, shown.before.gather.samples)
    save_project(project, tmp_path / "new.qseis")
    assert load_project(tmp_path / "new.qseis") == project
