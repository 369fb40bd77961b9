"""Panels with their own axes, two data sets, quantities, depth, and gathers side by side."""

from dataclasses import replace

import numpy as np
import pytest

from quatseis.data.attribute import Attribute
from quatseis.data.gather import Axis, Gather
from quatseis.data.joined import join
from quatseis.engine.cache import Cache
from quatseis.engine.flow import FlowResult
from quatseis.engine.pool import RunContext
from quatseis.engine.steps.run_step import Outcome
from quatseis.figures.axes.ticks import dividers, gather_labels
from quatseis.figures.charts.catalogue import TITLES, sheet_of
from quatseis.figures.colour_bars import colour_bar
from quatseis.figures.publication import draw
from quatseis.figures.report import html_report
from quatseis.figures.scaling.colour_tables import table
from quatseis.figures.scene import Scene
from quatseis.project.view import FigureOptions, View
from segy_builder import noise

SIZE = 40, 100
SHOT = Gather(noise(1, *SIZE), 0.004, axes=(Axis("offset", 25.0 * np.arange(40)),))
RADON = Gather(
    50 * noise(1, 12, 150), 0.004, axes=(Axis("moveout", np.arange(12) / 100, unit="s"),)
)
VELOCITY = Attribute("velocity", "Velocity", "m/s", "", "magnitude")
PHASE = Attribute("phase", "Phase", "deg", "", "cyclic", (-180, 180))


def whole(gather):
    return FlowResult(gather, (), gather.whole)


def beside(first, second, **view):
    return Scene(second, View(before="A", after="B", **view), whole(first), whole(second))


def paired(other, box=SHOT.whole, **view):
    """Another data set on the shot's traces, as the engine lays it there."""
    laid = FlowResult(SHOT, [Outcome(other)], box)
    return Scene(SHOT, View(before="A", after="B", **view), whole(SHOT), laid)


def image(scene, side, size=SIZE):
    return scene.picture(side, scene.viewport(side).planes[0], size).image


def svg(scene):
    return draw(scene, FigureOptions(dpi=30), "svg", RunContext()).decode()


@pytest.mark.slow
def test_panels_on_unlike_axes_each_have_their_own_labels_scale_and_readout():
    scene = beside(SHOT, RADON, comparison="wipe")
    assert scene.columns == [("before",), ("after",)] and scene.arrangements == ("side", "flip")
    assert [panel.viewport.axis_label(0) for panel in scene.panels] == ["offset (m)", "moveout (s)"]
    assert scene.scales.clip(0, "after") == pytest.approx(np.percentile(abs(RADON.samples), 99))
    assert scene.scales.clip(0, "before") == pytest.approx(np.percentile(abs(SHOT.samples), 99))
    text = scene.readout(scene.panels[1].plane, (5, 0.5), "after")
    assert text.endswith(f"moveout 0.05 s    500 ms    B {RADON.samples[0, 5, 125]:.4g}")
    assert all(words in svg(scene) for words in ("offset (m)", "moveout (s)", "no difference"))


def test_only_shared_axes_zoom_together():
    scene = beside(SHOT, RADON)
    first, second = (panel.viewport for panel in scene.panels)
    assert first.span(-1) == second.span(-1) == pytest.approx((-0.002, 0.598))
    scene = replace(scene, view=scene.view.but(**first.zoomed({0: (3, 9), -1: (0.1, 0.2)})))
    first, second = (panel.viewport for panel in scene.panels)
    assert (first.span(0), second.span(0)) == ((3, 9), (-0.5, 11.5))
    assert first.span(-1) == second.span(-1) == pytest.approx((0.1, 0.2))
    scene = beside(SHOT, replace(SHOT, domain="depth", dt=10), zoom={0: (3, 9), -1: (100, 300)})
    first, second = (panel.viewport for panel in scene.panels)
    assert first.span(0) == second.span(0) and first.span(-1) == first.extent(-1)


@pytest.mark.slow
def test_a_cube_stands_beside_a_line_in_figures_charts_and_reports():
    scene = beside(Gather(noise(3, 6, 7, 30), 0.004), SHOT, component=2)
    assert [panel.column for panel in scene.panels] == [0, 1, 0, 0]
    sheets = {name: sheet_of(scene, name, RunContext()) for name in list(TITLES)[1:]}
    assert all(sheet.rows or sheet.note for sheet in sheets.values())
    assert [curve.label for curve in sheets["spectrum"].rows[0][0].curves] == ["B"]
    assert "no difference" in sheets["leakage"].note
    assert b"Panels" in html_report(beside(SHOT, RADON), RunContext())


def test_a_difference_is_blank_wherever_either_data_set_has_nothing():
    dead = np.arange(40)[None] == 7
    samples = np.where(dead[..., None] | (np.arange(100) >= 60), 0, SHOT.samples)
    scene = paired(replace(SHOT.with_samples(samples), dead=dead), (slice(0, 40), slice(0, 60)))
    difference = image(scene, "difference")
    assert difference.shape[:2] == (60, 40) and image(scene, "before").shape[:2] == (100, 40)
    np.testing.assert_array_equal(difference[..., 3] == 0, np.broadcast_to(dead, (60, 40)))
    assert image(scene, "before")[..., 3].all()
    assert "exactly zero where both have data" in scene.scale_note()
    assert "difference" not in scene.readout(scene.planes[0], (7, 0.1))
    assert sheet_of(scene, "spectrum", RunContext()).note.endswith("difference: 0%")
    samples = samples.copy()
    samples[0, 39, 59] += 1e-6
    scene = paired(replace(SHOT.with_samples(samples), dead=dead), (slice(0, 40), slice(0, 60)))
    assert "only where both have data" in scene.scale_note() and not scene.captions.verdict


def test_data_sets_share_a_scale_unless_their_levels_are_far_apart():
    near = paired(SHOT.with_samples(SHOT.samples / 2))
    assert near.scales.clip(0, "after") == near.scales.clip(0, "before")
    far = paired(SHOT.with_samples(SHOT.samples * 1024))
    np.testing.assert_array_equal(image(far, "before"), image(far, "after"))
    bars = [colour_bar(far, panel.barred[0], panel.plane) for panel in far.panels]
    assert list(map(far.captions.title, far.sides)) == [
        "A, own scale",
        "B, own scale",
        "Difference",
    ]
    assert bars[2].span == bars[1].span == pytest.approx(np.multiply(bars[0].span, 1024))


def test_a_quantity_has_its_own_colours_and_range_and_takes_no_display_gain():
    speeds = np.broadcast_to(np.linspace(1500, 4500, 100, dtype=np.float32), (1, *SIZE))
    model = replace(SHOT.with_samples(speeds), quantity=VELOCITY)
    scene = paired(model, display_gain="agc", gain_db=12, mode="wiggle", reversed_polarity=True)
    bar = colour_bar(scene, "after", scene.planes[0])
    assert (scene.sides, bar.span, bar.label) == (("before", "after"), (1500, 4500), VELOCITY.label)
    np.testing.assert_array_equal(image(scene, "after")[[0, -1], 3], table("viridis")[[0, -1]])
    assert scene.readout(scene.planes[0], (3, 0)).endswith("Velocity 1500 m/s")


def test_phases_differ_by_the_shorter_way_round():
    first, second = (
        replace(SHOT.with_samples(np.full((1, *SIZE), angle, np.float32)), quantity=PHASE)
        for angle in (170, -170)
    )
    assert beside(first, second).comparison.samples("difference", (0, 0, 0)) == -20


def test_depth_is_never_in_milliseconds_or_hertz():
    wave = np.sin(2 * np.pi * np.arange(100, dtype=np.float32) * 5 / 50)  # 20 cycles per km.
    deep = Gather(wave + noise(3, *SIZE) / 9, 5.0, domain="depth")
    after = FlowResult(deep, [Outcome(deep.with_samples(deep.samples / 2))], deep.whole)
    scene = Scene(deep, View(display_gain="agc", agc_length=0.3), whole(deep), after)
    texts = [scene.readout(scene.planes[0], (3, 250)), scene.scale_note(), scene.axis_label(-1)]
    for name in ("spectrum", "fk", "hodogram", "leakage", "removal"):
        sheet = sheet_of(scene, name, RunContext())
        texts += [sheet.note, str(sheet.colour_bar), sheet.rows[0][0].readout(1, 1)]
    assert "250 m " in texts[0] and texts[2] == "Depth (m)"
    assert not [text for text in texts if any(word in text for word in ("ms", "Hz", "m/s"))]
    curve = sheet_of(scene, "spectrum", RunContext()).rows[0][0].curves[0]
    assert curve.x[curve.y.argmax()] == pytest.approx(20, abs=1)


def test_gathers_side_by_side_are_divided_named_and_ticked_each_by_itself():
    joined = join([replace(SHOT, label=f"fldr {n}") for n in (3, 4, 5)])
    scene = Scene(joined, View(), whole(joined))
    gathers, span = scene.gathers_in_view, scene.span(0)
    assert dividers(gathers, span, 600) == [39.5, 79.5] and not dividers(gathers, span, 12)
    assert [text for _, text in gather_labels(gathers, span, 80)] == ["fldr 3", "fldr 4", "fldr 5"]
    ticks = scene.ticks(0, span, 15)
    assert {at // 40 for at, _ in ticks} == {0, 1, 2}
    assert all(float(text) == 25 * (at % 40) for at, text in ticks)
    assert scene.readout(scene.planes[0], (42, 0.1)).startswith("fldr 4    trace 3    offset 50")


def test_a_section_that_fills_in_keeps_its_clip_and_is_blank_ahead():
    traces, cache, clips = SHOT.samples * np.linspace(1, 1.5, 40)[:, None], Cache(), []
    for done in (5, 12, 30):
        samples = np.where(np.arange(40)[:, None] < done, traces, 1e9).astype(np.float32)
        section = join([Gather(samples[:, [at]], 0.004) for at in range(40)], SHOT.axes[0])
        so_far = FlowResult(section, (), (slice(0, done), slice(0, 100)))
        scene = Scene(section, View(), so_far, cache=cache)
        assert image(scene, "before").shape[1] == done and not scene.gathers_in_view
        clips.append(scene.scales.clip(0))
    assert clips == [pytest.approx(np.percentile(abs(traces[:, :5]), 99))] * 3
