"""Chosen ranges and maps, and data whose values have one sign."""

from typing import get_args

import numpy as np
import pytest

import quatseis
from quatseis.engine.pool import RunContext
from quatseis.figures.charts.catalogue import sheet_of
from quatseis.figures.colour_bars import colour_bar
from quatseis.figures.composing import compute_scene
from quatseis.figures.layers.blending import faded, laid_on, layer_of
from quatseis.figures.publication import draw
from quatseis.figures.raster import PixelGrid
from quatseis.figures.scaling.colour_tables import table
from quatseis.figures.scaling.shading import histogram
from quatseis.project.model import Project
from quatseis.project.recipe import Step
from quatseis.project.view import Colours, ColourScale, FigureOptions, View
from segy_builder import noise

SEISMIC = noise(1, 30, 50)
RANDOM = np.random.default_rng(3).random(SEISMIC.shape, np.float32)


def scene_of(samples, *steps, **view):
    project = Project.of(["a.sgy"]).with_steps([Step.of(step) for step in steps])
    gather = quatseis.Gather(samples, 0.004)
    return compute_scene(project.but(view=View(**view)), gather, RunContext())


def image_of(scene, side="before"):
    """A pixel for each sample, as (trace, time, RGBA)."""
    return scene.picture(side, scene.planes[0], (30, 50)).image.transpose(1, 0, 2).astype(int)


def span_of(scene, side="before"):
    return colour_bar(scene, side, scene.planes[0]).span


@pytest.mark.parametrize("is_reversed", [False, True])
@pytest.mark.parametrize(("low", "high"), [(0, 2), (-3, -1), (-0.5, 1.5)])
def test_the_colours_run_over_a_chosen_range(low, high, is_reversed):
    chosen = {"seismic": ColourScale(low=low, high=high)}
    scene = scene_of(SEISMIC, colour_scales=chosen, reversed_polarity=is_reversed)
    share = np.clip((SEISMIC[0] - low) / (high - low), 0, 1)
    assert np.abs(image_of(scene)[..., 0] - 255 * (share if is_reversed else 1 - share)).max() < 1.5


def test_a_difference_stays_about_zero_and_the_gain_keys_still_work():
    chosen = {"seismic": ColourScale(low=1, high=5)}
    scene = scene_of(SEISMIC, "bandpass", colour_scales=chosen, gain_db=20)
    spans = [span_of(scene, panel.barred[0]) for panel in scene.panels]
    np.testing.assert_allclose(spans, [(0.1, 0.5), (0.1, 0.5), (-0.2, 0.2)])


def test_a_range_of_plain_amplitudes_is_not_used_under_a_display_gain():
    chosen = {"seismic": ColourScale(low=-900, high=900)}
    assert span_of(scene_of(SEISMIC, colour_scales=chosen, display_gain="agc"))[1] < 10


def test_an_automatic_end_gives_way_to_a_chosen_one():
    low, high = span_of(scene_of(SEISMIC, colour_scales={"seismic": ColourScale(low=50)}))
    assert low == 50 < high


def test_figures_take_the_chosen_ranges():
    chosen = {"seismic": ColourScale(low=0, high=7), "fk chart": ColourScale(low=-13, high=-3)}
    scene = scene_of(SEISMIC, colour_scales=chosen)
    assert sheet_of(scene, "fk", RunContext()).bar.span == (-13, -3)
    assert "range 0 to 7" in draw(scene, FigureOptions(dpi=30), "svg", RunContext()).decode()


def test_every_map_on_offer_is_an_opaque_table():
    tables = np.array([table(name) for name in get_args(Colours)])
    assert tables.shape[1:] == (256, 4) and (tables[..., 3] == 255).all()


@pytest.mark.parametrize(
    "samples",
    [
        1 - 0.4 * RANDOM**4,
        1500 + 3000 * RANDOM,
        -2000 - 500 * RANDOM,
        np.where(SEISMIC > 1, -999.25, 1500 + 3000 * RANDOM),
        np.round(255 * RANDOM),
    ],
    ids=["coherence", "velocity", "negative", "with nulls", "bytes"],
)
def test_values_of_one_sign_fill_the_colours(samples):
    scene = scene_of(samples.astype(np.float32))
    values = samples[samples != -999.25]
    assert span_of(scene) == pytest.approx(
        np.percentile(values, [1, 99]), abs=float(np.ptp(values)) / 15
    )
    assert image_of(scene)[..., 1].std() > 40 and "one sign" in scene.scale_note()


@pytest.mark.parametrize(
    ("samples", "steps", "view"),
    [
        (SEISMIC, (), {}),
        (np.sign(SEISMIC), (), {}),
        (1.0 * (SEISMIC > 2), (), {}),
        (SEISMIC + 10, ("bandpass",), {}),
        (SEISMIC + 10, (), {"mode": "wiggle"}),
    ],
    ids=["seismic", "sign bits", "spikes", "a bias that is filtered out", "a bias in wiggles"],
)
def test_other_values_stay_seismic(samples, steps, view):
    scene = scene_of(samples.astype(np.float32), *steps, **view)
    assert scene.comparison.quantity("before") is None and "clip 99%" in scene.scale_note()


def test_a_histogram_holds_the_range_and_is_not_ruled_by_spikes():
    values = np.r_[RANDOM.ravel(), 1e30, -1e30, np.nan, np.inf]
    counts, (low, high) = histogram(values, (0.4, 0.6))
    assert -0.2 < low < 0.01 and 0.99 < high < 1.2 and counts.sum() == RANDOM.size


def test_layers_blend_as_they_would_in_floating_point():
    rng = np.random.default_rng(5)
    colours, below = (
        rng.integers(0, 256, (256, 4), np.uint8),
        rng.integers(0, 256, (8, 32, 4), np.uint8),
    )
    below[..., 3], levels = 255, np.arange(256, dtype=np.uint8).reshape(8, 32)
    layer, alpha = layer_of(colours, levels), 0.6 * colours[levels][..., 3:] / 255
    wanted = alpha * colours[levels] + (1 - alpha) * below
    image = laid_on(below, faded(layer, 0.6))
    assert np.abs(image - wanted)[..., :3].max() < 2 and (image[..., 3] == 255).all()
    halved = PixelGrid((-0.5, 31.5), (-0.5, 7.5), (16, 4)).averaged(layer)
    assert np.abs(halved - layer.reshape(4, 2, 16, 2, 4).mean(axis=(1, 3))).max() <= 1
    between = PixelGrid((0, 31), (-0.5, 7.5), (31, 8)).averaged(layer)
    assert np.abs(between - (layer[:, 1:] / 2 + layer[:, :-1] / 2)).max() <= 0.5
