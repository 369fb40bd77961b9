"""Flows in 3D on their way to files, and azimuths from north."""

import numpy as np
import pytest
from typer.testing import CliRunner

import quatseis
from large_cubes import CROSSLINE_STEP, DT, INLINE_STEP, file_header, records_of, write_cube
from loopback import loopback_cluster
from quatseis.cli.main import app
from quatseis.data.attribute import NO_ANGLE
from quatseis.data.region import Region
from quatseis.engine.batch import pipeline
from quatseis.engine.cubes import columns, settling
from quatseis.engine.cubes.flow import flow_on
from quatseis.engine.data_sets import open_survey
from quatseis.engine.flow import run_flow
from quatseis.engine.pool import RunContext
from quatseis.formats.division import geometry
from quatseis.formats.options import WriteOptions
from quatseis.project.chains import chain
from quatseis.project.model import Project
from quatseis.project.recipe import Recipe, Step
from quatseis.project.storage import load_project, save_project

pytestmark = pytest.mark.filterwarnings("ignore::quatseis.QuatseisWarning")
SHAPE = 26, 30, 40
ATTRIBUTES = {"attributes": "coherence,dip_azimuth,time_dip", "wavelength": 4, "azimuth": "north"}


@pytest.fixture
def large(monkeypatch):
    """Makes every cube large, with several bricks."""
    monkeypatch.setattr(geometry, "_LARGEST_WHOLE_CUBE", 0)
    monkeypatch.setattr(settling, "_SHORTEST_SIDE", 16)
    monkeypatch.setattr(settling, "_LONGEST_SIDE", 20)
    monkeypatch.setattr(columns, "_WIDEST_JOINED", 16)


def cube_in(*paths):
    return quatseis.open(*paths, grid="iline,xline")[0].samples


def headers_in(path):
    return np.fromfile(path, np.uint8, offset=3600).reshape(-1, 240 + 4 * SHAPE[2])[:, :240]


@pytest.mark.slow
@pytest.mark.usefixtures("large")
def test_an_export_has_the_previews_numbers_under_the_inputs_headers(tmp_path, monkeypatch):
    monkeypatch.setattr(columns, "_LAYER_BYTES", 2**14)
    monkeypatch.setattr(columns, "_ATTRIBUTES_AT_ONCE", 2)
    (path,) = write_cube(tmp_path / "a.sgy", SHAPE, ragged=True, order="shuffled")
    settings = [f"--set={name}={value}" for name, value in ATTRIBUTES.items()]
    command = ["run", "gain+monogenic", str(path), "-o", str(tmp_path / "out"), "--3d", *settings]
    assert CliRunner().invoke(app, command, catch_exceptions=False).exit_code == 0
    volume = quatseis.open(path).volume
    recipe = Recipe(steps=chain("gain+monogenic", ATTRIBUTES), in_3d=True)
    shown = flow_on(volume, recipe, volume.layout.whole, RunContext(), ["dip_azimuth", "time_dip"])
    live = ~volume.layout.dead
    for tag, expected in (
        ("dip_azimuth", shown.gather.samples),
        ("time_dip_xline", shown.extra("time_dip")[1]),
    ):
        written = tmp_path / "out" / f"a.{tag}.sgy"
        np.testing.assert_array_equal(cube_in(written)[live], expected[live])
        np.testing.assert_array_equal(headers_in(written), headers_in(path))
    assert (shown.gather.samples[~live] == NO_ANGLE).all()
    azimuths = quatseis.open(tmp_path / "out" / "a.dip_azimuth.sgy").quantity
    assert azimuths.null == NO_ANGLE and "clockwise from north" in azimuths.convention


@pytest.mark.slow
@pytest.mark.usefixtures("large")
def test_an_export_resumes_and_a_kept_result_is_the_same(tmp_path, monkeypatch):
    monkeypatch.setattr(pipeline, "_CHECKPOINT_SECONDS", 0)
    monkeypatch.setattr(pipeline, "_CHECKPOINT_SHARE", float("inf"))
    monkeypatch.setattr("quatseis.methods.conditioning.fk_filters._HALO_TRACES", 8)
    paths = write_cube(tmp_path / "a.sgy", SHAPE, order="crossline", components=2)
    process, done = columns.Columns.process, []

    def failing(self, index, context):
        done.append(index)
        if len(done) == 3:
            raise OSError("The disk is full")
        return process(self, index, context)

    def export():
        survey = quatseis.open(*paths)
        return quatseis.run("fk-fan", survey, tmp_path / "out", in_3d=True, axis=0, jobs=2)

    monkeypatch.setattr(columns.Columns, "process", failing)
    with pytest.raises(quatseis.OutputError, match="will resume"):
        export()
    written = export()
    assert done[:5] == [0, 1, 2, 2, 3]
    project = Project.of(paths).with_steps([Step.of("fk-fan", {"axis": 0})]).with_in_3d(True)
    save_project(project.with_result_kept("kept", project.recipe), tmp_path / "a.qseis")
    kept = open_survey(load_project(tmp_path / "a.qseis").viewing("kept")).volume
    np.testing.assert_array_equal(kept.samples(kept.layout.whole), cube_in(*written))
    whole = quatseis.apply("fk-fan", quatseis.open(*paths, grid="iline,xline")[0], axis=0).data
    assert np.linalg.norm(cube_in(*written) - whole) < 0.05 * np.linalg.norm(whole)


@pytest.mark.slow
def test_a_cluster_writes_the_same_bytes(tmp_path, monkeypatch):
    """The workers too are told to take the cube for a large one."""
    (path,) = write_cube(tmp_path / "a.sgy", (140, 6, 24))
    small = f"import {geometry.__name__} as geometry; geometry._LARGEST_WHOLE_CUBE = 0"
    monkeypatch.setenv("DASK_DISTRIBUTED__WORKER__PRELOAD", repr([small + "\n"]))
    monkeypatch.setattr(geometry, "_LARGEST_WHOLE_CUBE", 0)
    survey, settings = quatseis.open(path), {"in_3d": True, "attributes": "coherence,dip"}
    here = quatseis.run("gain+monogenic", survey, tmp_path / "here", **settings)
    with loopback_cluster(tmp_path) as (address, _):
        there = quatseis.run(
            "gain+monogenic", survey, tmp_path / "there", scheduler=address, **settings
        )
    assert [each.read_bytes() for each in there] == [each.read_bytes() for each in here]


@pytest.mark.usefixtures("large")
def test_a_part_is_exported_with_the_numbers_of_the_whole(tmp_path):
    survey = quatseis.open(*write_cube(tmp_path / "a.sgy", SHAPE))
    recipe = Recipe(steps=chain("gain", {}), in_3d=True)

    def export(name, gathers=None, **options):
        options, batch = WriteOptions(**options), pipeline.BatchOptions(gathers=gathers)
        return pipeline.run_batch(survey, recipe, tmp_path / name, options, RunContext(), batch)

    whole = cube_in(*export("whole"))
    part = cube_in(*export("a", "3-20", crop_traces=(5, 22)))
    np.testing.assert_array_equal(part, whole[:, 2:20, 4:22])
    np.testing.assert_array_equal(cube_in(*export("b", crop_traces=(3, 20, 5, 22))), part)
    with pytest.raises(quatseis.ParameterError, match="holds no trace"):
        export("c", crop_traces=(40, 50))
    with pytest.raises(quatseis.ParameterError, match="input's order"):
        export("c", order="gathers")


def dipping(path, azimuth):
    """Layers that descend towards this azimuth by a sample every 80 m. Inlines count in twos."""
    rows, crosslines = np.indices((20, 30)).reshape(2, -1)
    places = 2 * rows * INLINE_STEP + crosslines * CROSSLINE_STEP
    way = np.radians(azimuth)
    depths = (places.real * np.sin(way) + places.imag * np.cos(way)) / 80
    samples = np.cos(2 * np.pi * (np.arange(48) - depths[:, None]) / 7)
    samples[0] = 0
    path.write_bytes(file_header(48) + records_of(2 * rows, crosslines, samples, 30).tobytes())
    return quatseis.open(path)[0]


@pytest.mark.parametrize(("azimuth", "velocity"), [(10, None), (125, 12_000), (290, None)])
def test_an_azimuth_from_north_points_down_the_dip_on_the_ground(tmp_path, azimuth, velocity):
    cube, settings = dipping(tmp_path / "a.sgy", azimuth), {"wavelength": 6, "velocity": velocity}
    found = quatseis.apply("monogenic", cube, attributes="dip_azimuth", azimuth="north", **settings)
    assert np.median(found.data[0, 8:12, 12:18, 18:30]) == pytest.approx(azimuth, abs=1.5)
    assert (found.data[0, 0, 0] == NO_ANGLE).all() and found.gather.quantity.span == (0, 360)


def test_an_azimuth_says_when_north_is_unknown_and_is_null_outside_its_step():
    cube = quatseis.Gather(np.random.default_rng(0).random((2, 12, 12, 24), np.float32), DT)
    step = Step.started("monogenic", {"attributes": "dip_azimuth", "apply_to": "1"})
    region = Region(name="a", points=((2, 0.0), (6, 0.05)))
    recipe = Recipe(steps=(step.but(region="a"),), regions=(region,))
    result = run_flow(cube, recipe, RunContext())
    assert "north is not known" in result.gather.quantity.convention
    for values in (result.gather.samples, result.extra("dip_azimuth")):
        assert (values[1] == NO_ANGLE).all() and (values[0, 8:] == NO_ANGLE).all()
        assert (np.abs(values[0, 3:5, :, :10]) <= 180).all()
