"""Attributes on their way to files and figures, from whole cubes and from those read in blocks."""

import numpy as np
import pytest

import quatseis
from quatseis.engine import attributes
from quatseis.engine.batch.pipeline import run_batch
from quatseis.engine.data_sets import open_survey
from quatseis.engine.pool import RunContext
from quatseis.figures.composing import compute_scene
from quatseis.figures.publication import draw
from quatseis.formats.division import geometry
from quatseis.formats.options import WriteOptions
from quatseis.formats.segy.create import segy_bytes
from quatseis.project.model import Project
from quatseis.project.recipe import Step
from quatseis.project.view import AttributeView, FigureOptions, View
from quatseis.synthetic.events import add_noise, plane_waves, render

DT = 0.004
SETTINGS = {"wavelength": 4, "attributes": ["coherence", "amplitude", "time_dip"], "mean": 0}


@pytest.fixture
def cube(tmp_path):
    """With a ragged corner."""
    samples = add_noise(plane_waves((52, 44), 48, DT, components=1), 10)[0]
    lines, traces = np.indices(samples.shape[:2])
    kept = lines + traces > 6
    words = {"iline": 10 + 2 * lines[kept], "xline": 300 + traces[kept]}
    (path := tmp_path / "cube.sgy").write_bytes(segy_bytes(samples[kept], DT, words, []))
    return path


@pytest.fixture
def in_blocks(monkeypatch):
    def switch():
        monkeypatch.setattr(geometry, "_LARGEST_WHOLE_CUBE", 0)
        monkeypatch.setattr(attributes, "_BLOCK_BYTES", 2**20)

    return switch


def export(project, folder, **options):
    options = WriteOptions.checked(options)
    return run_batch(open_survey(project), project.recipe, folder, options, RunContext())


def test_each_attribute_gets_a_file_with_its_meaning(cube, tmp_path, monkeypatch):
    monkeypatch.setattr(attributes, "_HELD_OUTPUT_BYTES", 1)
    written = export(
        Project.of([cube]).with_steps([Step.of("monogenic", SETTINGS)]), tmp_path / "a"
    )
    names = ["sgy", "coherence.sgy", "amplitude.sgy", "time_dip_iline.sgy", "time_dip_xline.sgy"]
    assert [path.name for path in written] == [f"cube.{name}" for name in names]
    survey, dips = quatseis.open(cube), quatseis.open(written[-1])
    expected = quatseis.apply("monogenic", survey[0], **SETTINGS).extras["time_dip"][1]
    np.testing.assert_array_equal(dips[0].samples, expected)
    np.testing.assert_array_equal(dips[0].headers[0].raw, survey[0].headers[0].raw)
    assert all(words in dips.files[0].text for words in ("in s/trace", "Null value", "xline"))
    scripted = quatseis.export(
        survey, tmp_path / "b", lambda g: quatseis.apply("monogenic", g, **SETTINGS)
    )
    assert [path.name for path in scripted] == [path.name for path in written]


@pytest.mark.parametrize("earlier", [[], [Step.of("bandpass", {"fmax": 60})]])
def test_a_cube_read_in_blocks_shows_no_seams_in_its_export_or_preview(
    cube, tmp_path, in_blocks, earlier
):
    project = Project.of([cube]).with_steps([*earlier, Step.of("monogenic", SETTINGS)])
    whole = [quatseis.open(path)[0].samples for path in export(project, tmp_path / "whole")]
    in_blocks()
    survey = open_survey(project)
    assert len(survey) == 52
    for expected, path in zip(whole, export(project, tmp_path / "blocks"), strict=True):
        found = quatseis.open(path, grid="iline,xline")[0].samples
        assert np.percentile(np.abs(found - expected), 99.9) < 5e-3 * np.abs(expected).max()
    line = compute_scene(project, survey[3], RunContext(), survey).after.gather.samples
    np.testing.assert_allclose(line, whole[0][:, 3, 4:], atol=0.01)


def test_a_part_of_a_cube_can_be_read_and_written(cube, tmp_path, in_blocks):
    part = quatseis.open(cube, select="iline=30:48,xline=320:")[0]
    np.testing.assert_array_equal(part.samples, quatseis.open(cube)[0].samples[:, 10:20, 20:])
    with pytest.raises(quatseis.DataError, match="iline runs from 10 to 112"):
        quatseis.open(cube, select={"iline": (500, 600)})
    with pytest.raises(quatseis.ParameterError, match="iline=100:200"):
        quatseis.open(cube, select="iline=9:x")
    in_blocks()
    project = Project.of([cube]).with_steps([Step.of("monogenic", SETTINGS)])
    assert (
        quatseis.read(export(project, tmp_path / "a", crop_traces=(11, 20))[0]).trace_count == 520
    )
    with pytest.raises(quatseis.ParameterError, match="removes nothing"):
        export(project, tmp_path / "b", removed=True)


def section_scene(tmp_path, **shown):
    """One event that dips by a sample a trace."""
    gather = quatseis.Gather(
        render([(0.2 + DT * np.arange(100), np.ones((1, 100)), 25)], 200, DT), DT
    )
    project = Project.of([tmp_path / "a.sgy"]).with_steps(
        [Step.of("monogenic", {"zeros": "values"})]
    )
    return compute_scene(
        project.but(view=View(attribute=AttributeView(**shown))), gather, RunContext()
    )


def test_an_angle_is_dimmed_where_weak_and_read_with_its_convention(tmp_path):
    scene = section_scene(tmp_path, name="orientation", overlays=())
    image = scene.picture("after", scene.planes[0], (100, 200)).image[..., :3]
    assert np.ptp(image[100, 50]) > 60 and np.ptp(image[190, 10]) < 20
    assert "Orientation -45 deg" in scene.readout(scene.planes[0], (50, 0.4))
    svg = draw(scene, FigureOptions(), "svg", RunContext()).decode()
    assert "Orientation (deg)" in svg and "from straight down" in svg


def test_overlays_lie_on_the_event_and_the_rim(tmp_path):
    def changed(*overlays):
        scenes = (section_scene(tmp_path, overlays=each) for each in (overlays, ()))
        drawn, plain = (s.picture("after", s.planes[0], (400, 800)).image for s in scenes)
        return (drawn != plain).any(axis=-1)

    rows, columns = np.nonzero(changed("edges"))
    assert len(rows) > 500 and np.percentile(np.abs(rows - 200 - columns), 90) < 30
    rim = changed("rim")
    assert rim[:, :20].any() and rim[-20:].any() and not rim[100:-100, 100:-100].any()
    assert changed("dips")[[392, 396, 400], [200, 204, 208]].all()
