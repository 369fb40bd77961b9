"""Attributes and data sets over the panels, in memory and on disk alike."""

from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner

import quatseis
from large_cubes import write_cube
from quatseis.cli.layer_options import with_layers
from quatseis.cli.main import app
from quatseis.data.attribute import Attribute
from quatseis.data.gather import Gather
from quatseis.engine.pool import RunContext
from quatseis.engine.previews.plan import unprocessed
from quatseis.figures.colour_bars import layer_bars
from quatseis.figures.composing import compute_scene, gather_in_view
from quatseis.figures.layers.scenes import as_layer
from quatseis.figures.layers.stack import LayerStack
from quatseis.figures.scaling.colour_tables import table
from quatseis.figures.scene import Scene
from quatseis.formats.contents import Contents
from quatseis.formats.division import geometry
from quatseis.project.model import Project
from quatseis.project.recipe import Step
from quatseis.project.storage import load_project, save_project
from quatseis.project.view import ColourScale, Layer, View

pytestmark = pytest.mark.filterwarnings("ignore::quatseis.errors.QuatseisWarning")

SEISMIC = Gather(np.random.default_rng(0).standard_normal((1, 6, 7, 30), np.float32), 0.004)
RAMP = np.broadcast_to(np.linspace(0.1, 1, 30, dtype=np.float32), SEISMIC.samples.shape)
SPEED = Attribute("speed", "Speed", "km/s", "", "magnitude", (0, 1))
PATH = (1003, 2004), (1015, 2004), (1015, 2020)


def over_seismic(*pairs):
    view = View(layers=tuple(layer for _, layer in pairs))
    under = Scene(SEISMIC, view, unprocessed(SEISMIC))
    own = (Scene(gather, view, unprocessed(gather)) for gather, _ in pairs)
    return replace(
        under, layers=LayerStack(as_layer(e, under, n, False) for n, e in enumerate(own))
    )


def holding(values, quantity=SPEED):
    return replace(SEISMIC.with_samples(np.array(values, np.float32)), quantity=quantity)


def image(scene, plane=1):
    plane = scene.planes[plane]
    size = plane.cut(scene.gather.samples[0]).shape[::-1]
    return scene.picture("before", plane, size).image.astype(int)


def test_layers_are_mixed_in_order_with_their_own_colours_range_and_opacity():
    hot = Layer(opacity=0.25, scale=ColourScale(low=0, high=2, colours="hot"))
    scene = over_seismic((holding(RAMP), Layer(opacity=0.6)), (holding(RAMP), hot))
    levels = RAMP[0, 0].T * 255.99
    expected = 0.4 * image(over_seismic()) + 0.6 * table("viridis")[levels.astype(int)]
    expected = 0.75 * expected + 0.25 * table("hot")[(levels / 2).astype(int)]
    assert np.abs(image(scene) - expected).max() <= 2
    top, bottom = layer_bars(scene, scene.panels[1])
    assert (top.span, bottom.span) == ((0, 2), (0, 1))
    changed = scene.view.but(**bottom.shading.with_range(scene.view, 0.5, None))
    assert [each.scale.low for each in changed.layers] == [0.5, 0] and not changed.colour_scales
    assert scene.readout(scene.planes[1], (3, 0)).endswith("Speed 0.1 km/s    Speed 0.1 km/s")


@pytest.mark.parametrize("side", ["below", "above"])
def test_a_threshold_is_exact(side):
    scene = over_seismic((holding(RAMP), Layer(clear=side, threshold=0.5)))
    is_clear = (image(scene) == image(over_seismic())).all(axis=-1)
    np.testing.assert_array_equal(is_clear, (RAMP[0, 0].T < 0.5) == (side == "below"))


@pytest.mark.parametrize(
    ("quantity", "null"),
    [
        (Attribute("any", "Any", "", "", "fraction", (0, 1), features_are_low=True), 0),
        (replace(SPEED, null=-999.25), -999.25),
        (None, -999.25),
    ],
)
def test_mutes_nulls_and_dead_traces_are_transparent(quantity, null):
    values = 0.5 * RAMP
    values[:, :4, :, :20], values[:, :, 3] = null, 0
    dead = np.zeros((1, 6, 7), bool)
    dead[:, :, 3] = True
    scene = over_seismic((replace(holding(values, quantity), dead=dead), Layer()))
    for index, plane in enumerate(scene.planes):
        is_clear = (image(scene, index) == image(over_seismic(), index)).all(axis=-1)
        np.testing.assert_array_equal(is_clear, plane.cut(values[0]) <= 0)


def test_a_slice_is_blank_on_dead_traces_and_smooth_along_both_axes():
    samples = SEISMIC.samples[:, :, :6] + SEISMIC.samples[:, :, :6].transpose(0, 2, 1, 3)
    samples[0, 1, 1], samples[0, 4, 4, 15] = 0, 0
    scene = Scene(cube := Gather(samples, 0.004), View(), unprocessed(cube))
    assert np.argwhere(image(scene, 0)[..., 3] == 0).tolist() == [[1, 1]]
    large = scene.picture("before", scene.planes[0], (60, 60)).image.astype(int)
    assert np.abs(large - large.transpose(1, 0, 2)).max() <= 1


def test_a_hole_in_coherence_does_not_look_like_a_fault():
    values = np.ones_like(RAMP)
    values[:, :, 2], values[:, :, 5] = 0.01, 0
    cube = holding(values, replace(SPEED, kind="fraction", features_are_low=True))
    levels = image(Scene(cube, View(), unprocessed(cube)))[..., :3].mean(axis=(0, 2))
    assert levels[2] < 20 and 200 < levels[5] < levels[0]


def test_thin_lines_have_a_black_edge_only_over_another_layer():
    values = np.zeros_like(RAMP)
    values[:, :, 3] = 1
    lines = holding(values, replace(SPEED, is_sparse=True)), Layer()
    assert (image(over_seismic(lines)) != image(over_seismic())).any(axis=(0, 2)).sum() == 1
    assert not image(over_seismic((holding(RAMP), Layer()), lines))[:, [2, 4], :3].any()


def test_a_file_says_that_it_holds_thin_lines():
    stated = Contents(quantity=replace(SPEED, is_sparse=True))
    assert Contents.parse("\n".join(stated.lines())).quantity.is_sparse


@pytest.fixture(scope="module")
def cube(tmp_path_factory):
    return write_cube(tmp_path_factory.mktemp("cube") / "cube.sgy", (20, 24, 96), ragged=True)[0]


@pytest.mark.slow
def test_a_saved_cube_on_disk_has_the_layers_of_one_in_memory(cube, monkeypatch, tmp_path):
    texts = ["rms,low=0,high=2,clear=weak", f"{cube},low=-2,high=2,opacity=0.3"]
    project = Project.of([cube]).with_steps([Step.of("bandpass")]).with_in_3d(True)
    project = with_layers(project.but(view=View(path=PATH, locked_clips=(2,))), texts)
    save_project(project, tmp_path / "p.qseis")
    project = load_project(tmp_path / "p.qseis").with_renamed("rms", "bright")

    def images(project, most):
        monkeypatch.setattr(geometry, "_LARGEST_WHOLE_CUBE", most)
        survey, context = quatseis.open(cube), RunContext()
        scene = compute_scene(project, gather_in_view(project, survey, context), context, survey)
        assert (scene.disk is None) == bool(most)
        pictures = [scene.picture(p.sides[0], p.plane, (60, 50)).image for p in scene.panels]
        return np.array(pictures, int)

    held, bare = images(project, 2**30), images(project.without("bright").without("cube 2"), 2**30)
    assert np.abs(held - images(project, 0)).max() <= 2
    assert (held != bare).any(axis=(1, 2, 3)).tolist() == [True, True, False] * 4


@pytest.mark.slow
def test_a_figure_of_files_needs_no_method_and_takes_layers(cube, tmp_path):
    line = ["figure", str(cube), "-o", str(tmp_path / "f.svg"), "--layer"]
    for text, said in [
        ("coherence", "gives no layer"),
        ("result,colour=hot", "no setting"),
        ("rms,opacity=60", "opacity"),
    ]:
        with pytest.raises(quatseis.ParameterError, match=said):
            CliRunner().invoke(app, [*line, text], catch_exceptions=False)
    assert CliRunner().invoke(app, [*line, "rms"], catch_exceptions=False).exit_code == 0
    assert "Layers: RMS" in (tmp_path / "f.svg").read_text()
