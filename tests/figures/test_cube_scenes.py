"""A cube on disk must look as the same cube does when it is held in memory."""

import numpy as np
import pytest

import quatseis
from large_cubes import CROSSLINE_STEP, INLINE_STEP, Earth, write_cube
from quatseis.data.horizon import Horizon
from quatseis.data.transects import VERTICAL, Flat
from quatseis.engine.cubes.preview import draft_cut, has_draft, preview_cut, read_cut
from quatseis.engine.cubes.volumes import volume_of
from quatseis.engine.pool import RunContext
from quatseis.engine.previews.plan import Plan
from quatseis.figures.charts.catalogue import TITLES, sheet_of
from quatseis.figures.colour_bars import colour_bar
from quatseis.figures.composing import compute_scene, gather_in_view
from quatseis.formats.division import geometry
from quatseis.project.data_sets import FileSet
from quatseis.project.model import Project
from quatseis.project.recipe import Step
from quatseis.project.view import View
from segy_builder import build

SHAPE, SIZE = (20, 24, 96), (60, 50)
PATH = (1003, 2004), (1015, 2004), (1015, 2020)
BAND = Step.of("bandpass", {"fmax": 30})


@pytest.fixture(scope="module")
def cube(tmp_path_factory):
    return write_cube(tmp_path_factory.mktemp("cube") / "cube.sgy", SHAPE, ragged=True)[0]


@pytest.fixture
def scene_of(cube, monkeypatch):
    def scene(*steps, on_disk=True, others=(), **view):
        monkeypatch.setattr(geometry, "_LARGEST_WHOLE_CUBE", 0 if on_disk else 2**30)
        project = Project.of([cube]).with_steps(steps).with_in_3d(True).but(view=View(**view))
        for path in others:
            project = project.with_added(FileSet.of([path]))
        survey, context = quatseis.open(cube), RunContext()
        made = compute_scene(project, gather_in_view(project, survey, context), context, survey)
        assert (made.disk is not None) == on_disk
        return made

    return scene


def images(scene):
    pictures = (scene.picture(p.sides[-1], p.plane, SIZE) for p in scene.panels)
    return np.concatenate([picture.image.ravel() for picture in pictures]).astype(int)


pytestmark = pytest.mark.filterwarnings("ignore::quatseis.errors.QuatseisWarning")


@pytest.mark.parametrize("steps", [(), (BAND,)])
@pytest.mark.parametrize(
    "view",
    [
        {"path": PATH},
        {"position": (3, 19, 70), "zoom": {1: (4, 15), -1: (0.2, 0.33)}, "mode": "overlay"},
        {"planes": "pair", "pair": (0, 1), "display_gain": "t-power"},
        {"planes": "path", "path": PATH, "display_gain": "agc"},
    ],
)
def test_the_panels_are_those_of_a_cube_in_memory(scene_of, steps, view):
    large, small = (
        scene_of(*steps, on_disk=each, locked_clips=(2,), **view) for each in (True, False)
    )
    assert np.abs(images(large) - images(small)).max() <= 1
    for panel in large.panels:
        point = [np.mean(panel.viewport.span(a)) for a in (panel.plane.across, panel.plane.down)]
        ours, theirs = (each.readout(panel.plane, point, "before") for each in (large, small))
        assert ours.split("before")[1:] == theirs.split("before")[1:] != []


@pytest.mark.parametrize("gain", ["none", "agc"])
def test_the_clip_is_that_of_the_whole_cube_wherever_it_is_cut(scene_of, gain):
    whole = scene_of(on_disk=False, display_gain=gain).scales.clip(0)
    for planes, position in (("all", (1, 2, 3)), ("slice", (9, 9, 60)), ("inline", (17, 0, 0))):
        scene = scene_of(BAND, planes=planes, position=position, display_gain=gain)
        bars = {colour_bar(scene, p.sides[0], p.plane).span[1] for p in scene.panels}
        assert len(bars) == 1
        assert bars.pop() == pytest.approx(whole, rel=0.02)


@pytest.mark.parametrize("on_disk", [True, False])
def test_an_arbitrary_line_has_the_traces_under_it_and_their_distance(scene_of, on_disk):
    scene = scene_of(on_disk=on_disk, planes="path", path=((1002, 2005), (1012, 2015)))
    (panel,), line = scene.panels, scene.charted.gather
    diagonal = np.arange(11)
    np.testing.assert_array_equal(
        line.samples, Earth(SHAPE).cube(True)[:, 1 + diagonal, 4 + diagonal]
    )
    np.testing.assert_allclose(
        line.axes[0].values, abs(INLINE_STEP + CROSSLINE_STEP) * diagonal, atol=0.05
    )
    assert panel.viewport.axis_label(0) == "distance (m)"
    assert panel.viewport.positioned((4, 30)) == {"position": (5, 8, 30)}


@pytest.mark.slow
@pytest.mark.parametrize("on_disk", [True, False])
@pytest.mark.parametrize("name", ["amplitude", "time_dip"])
def test_an_attribute_has_one_range_on_all_its_panels(scene_of, on_disk, name):
    step = Step.of("monogenic", {"attributes": [name]})
    scene = scene_of(step, on_disk=on_disk, path=PATH, display_gain="agc")
    shown = [panel for panel in scene.panels if panel.sides == ("after",)]
    assert [panel.name for panel in shown] == ["slice", "inline", "crossline", "path"]
    assert all(scene.picture("after", each.plane, SIZE).image[..., 1].std() > 5 for each in shown)
    spans = {colour_bar(scene, "after", panel.plane).span for panel in shown}
    assert len(spans) <= (2 if name == "time_dip" else 1)  # A dip has one along each axis.


@pytest.mark.parametrize("every", [1, 2])
def test_another_cube_is_paired_by_line_numbers_and_times(scene_of, tmp_path, every):
    rows, columns = np.mgrid[5:26, 2:20].reshape(2, -1)
    is_live = np.pad(Earth(SHAPE).outline(True), [(0, 6), (0, 0)], constant_values=True)
    rows, columns = (each[is_live[rows, columns]] for each in (rows, columns))
    traces = np.pad(Earth(SHAPE).cube(True)[0], [(0, 6), (0, 0), (0, 0)])[rows, columns, 8::every]
    words = {"iline": 1001 + rows, "xline": 2001 + columns, "delrt": 32, "dt": 4000 * every}
    other = build(tmp_path / "other.sgy", traces, binary={(3217, "H"): 4000 * every}, **words)
    view = {"after": "other", "position": (9, 9, 41), "locked_clips": (2,), "path": PATH}
    large, small = (scene_of(on_disk=each, others=[other], **view) for each in (True, False))

    assert large.sides == ("before", "after", "difference")
    assert np.abs(images(large) - images(small)).max() <= 1
    assert (
        large.captions.verdict == small.captions.verdict == ("Exactly zero" if every == 1 else "")
    )


@pytest.mark.slow
@pytest.mark.parametrize("planes", ["inline", "slice", "path"])
def test_the_charts_are_of_the_cut_in_view(scene_of, planes):
    view = {"planes": planes, "path": PATH, "position": (7, 8, 40)}
    large, small = (scene_of(BAND, on_disk=each, **view) for each in (True, False))
    sheets = {name: sheet_of(large, name, RunContext()) for name in TITLES if name != "gather"}
    if planes == "slice":
        assert "has no spectrum" in sheets["spectrum"].note
        return
    ours, theirs = sheets["spectrum"], sheet_of(small, "spectrum", RunContext())
    for first, second in zip(ours.rows[0][0].curves, theirs.rows[0][0].curves, strict=True):
        np.testing.assert_allclose(first.y.clip(-60), second.y.clip(-60), atol=0.05)
    assert all(sheets[name].rows for name in ("fk", "leakage", "removal", "traces"))


@pytest.mark.parametrize("method", ["bandpass", "rms"])
def test_a_flattened_section_has_a_provisional_picture(cube, monkeypatch, method):
    monkeypatch.setattr(geometry, "_LARGEST_WHOLE_CUBE", 0)
    context = RunContext()
    volume = volume_of(quatseis.open(cube), context)
    dipping = 0.1 + 0.005 * np.indices(SHAPE[:2]).sum(axis=0)
    horizon = Horizon.of("Top", volume.layout, dipping)
    plan = Plan.of(Project.of([cube]).with_steps([Step.of(method)]).with_in_3d(True))
    cut = read_cut(volume, Flat(0, 9, horizon))
    box = slice(0, 1), slice(2, 20), slice(30, 60)
    draft, exact = (
        run(plan, volume, cut, box, context).after.gather.samples[:, *box]
        for run in (draft_cut, preview_cut)
    )
    assert np.abs(draft - exact).max() < 0.01 * np.abs(exact).max()
    assert not has_draft(Flat(VERTICAL, 40, horizon))
