"""Regions, mutes and marks find their traces by header, however the gather is laid out."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.path import Path
from typer.testing import CliRunner

import quatseis
from quatseis.cli.main import app
from quatseis.data.gather import Axis
from quatseis.data.joined import join
from quatseis.data.region import Coordinate, Region
from quatseis.figures.axes.viewport import Plane
from quatseis.figures.marks.outlines import anchored, outlines
from quatseis.formats.segy.create import segy_bytes
from quatseis.framework.marks import TraceTool
from quatseis.project.recipe import Recipe, Step
from quatseis.project.storage import save_preset
from raw_gathers import DT, run, with_headers

OFFSET = (Coordinate(word="offset"), None)
SECTION = Plane(0, -1, 0, (0, 0))
SPLIT = 25 * np.arange(-20, 21)
ORDERS = {
    "rising": SPLIT,
    "falling": SPLIT[::-1],
    "unsorted": np.random.default_rng(1).permutation(SPLIT),
    "gapped": np.delete(SPLIT, [3, 4, 5, 17, 18, 30]),
    "coarse": SPLIT[::4],
}
TRIANGLE = Region(name="R", points=((-310, 0.031), (412, 0.101), (7, 0.35)), counts=OFFSET)


def ones(offsets, components=1, **words):
    return with_headers(np.ones((components, len(offsets), 100)), offset=offsets, **words)


def muted(gather, region):
    """(*space, time): how much of each sample a mute of all the region takes."""
    step = Step.of("mute", {"zone": "all"}).but(region=region.name)
    return 1 - run(gather, step, regions=(region,)).gather.samples[0]


def inside(polygons, x, times):
    points = np.stack(np.meshgrid(x, times, indexing="ij"), axis=-1)
    found = [Path(each).contains_points(points.reshape(-1, 2)) for each in polygons]
    return np.any(found, axis=0).reshape(points.shape[:2])


@pytest.mark.parametrize("order", ORDERS)
def test_a_region_covers_its_offsets_and_is_drawn_where_it_acts(order):
    gather, sharp = ones(ORDERS[order]), {"taper_traces": 0, "taper_time": 0}
    expected = inside([TRIANGLE.points], ORDERS[order], gather.times)
    np.testing.assert_array_equal(muted(gather, TRIANGLE.model_copy(update=sharp)), expected)
    drawn = inside(outlines(TRIANGLE, gather, SECTION), np.arange(gather.trace_count), gather.times)
    np.testing.assert_array_equal(drawn, expected)


def test_on_even_offsets_the_taper_is_that_of_positions_in_any_order():
    by_position = Region(name="R", points=[(x / 25 + 20, t) for x, t in TRIANGLE.points])
    expected = muted(ones(SPLIT), by_position)
    for offsets in (ORDERS["falling"], ORDERS["unsorted"]):
        found = muted(ones(offsets), TRIANGLE)
        np.testing.assert_allclose(found[np.argsort(offsets)], expected, atol=1e-6)


def test_the_taper_counts_traces_where_their_spacing_changes():
    offsets = np.r_[10 * np.arange(30), 300 + 100 * np.arange(15)]
    region = Region(name="R", points=((50, 0), (1500, 1)), counts=OFFSET)
    ramp, weights = np.sin(np.pi / 8 * np.arange(5)) ** 2, muted(ones(offsets), region)[:, 50]
    np.testing.assert_allclose([weights[5:10], weights[42:37:-1]], [ramp, ramp], atol=1e-6)


def test_a_side_drawn_on_the_edge_takes_in_the_farther_traces_of_the_next_shot():
    offsets = 100 + 25 * np.arange(20)
    first = replace(ones(offsets), axes=(Axis("offset", offsets.astype(float)),))
    region = anchored(Region(name="R", points=((8, 0.1), (19, 0.3))), first, SECTION)
    assert region.counts[0] == Coordinate(word="offset", open_above=True)
    longer = ones(25 * np.arange(60))
    expected = [0] * 13 + [0.146, 0.5, 0.854] + [1] * 44
    assert muted(longer, region)[:, 50] == pytest.approx(expected, abs=1e-3)
    assert max(x for x, _ in outlines(region, longer, SECTION)[0]) == pytest.approx(59.5)
    apex = Region(name="R", points=((19, 0.2), (5, 0.1), (5, 0.3)))
    assert not anchored(apex, first, SECTION).counts[0].open_above


def test_a_region_in_metres_finds_its_offsets_in_a_file_in_feet():
    feet = replace(ones(100 * np.arange(20)), metres_per_unit=0.3048)
    region = Region(name="R", points=((152.4, 0), (304.8, 1)), counts=OFFSET, taper_traces=0)
    assert region.box(feet)[0] == slice(5, 11)


def test_a_map_region_lies_on_the_same_lines_in_a_cube_a_part_of_it_and_one_line():
    numbers = 100.0 + np.arange(12), 500.0 - 2 * np.arange(14)
    axes = tuple(map(Axis, ("iline", "xline"), numbers))
    cube = quatseis.Gather(np.ones((1, 12, 14, 5), np.float32), DT, axes=axes)
    counts = Coordinate(word="xline"), Coordinate(word="iline")
    corners = (496, 102), (480, 107)
    region = Region(name="R", axes=(1, 0), points=corners, counts=counts, taper_traces=0)
    expected = np.zeros((12, 14, 5))
    expected[2:8, 2:11] = 1
    np.testing.assert_array_equal(muted(cube, region), expected)
    part = replace(cube, samples=cube.samples[:, 5:], axes=(Axis("iline", numbers[0][5:]), axes[1]))
    np.testing.assert_array_equal(muted(part, region), expected[5:])
    line = with_headers(cube.samples[:, 0], iline=104, xline=numbers[1].astype(int))
    np.testing.assert_array_equal(muted(line, region), expected[4])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"counts": (Coordinate(word="cdp"), None)}, "counts cdp, which this gather does not"),
        ({"domain": "depth"}, "drawn in depth"),
    ],
)
def test_a_region_that_has_no_place_on_the_gather_says_why(change, message):
    with pytest.raises(quatseis.ParameterError, match=message):
        muted(ones(SPLIT), TRIANGLE.model_copy(update=change))


def first_live(gather, **values):
    data = quatseis.apply("mute", gather, taper=0, **values).data[0]
    return gather.times[(data != 0).argmax(axis=-1)]


@pytest.mark.parametrize("order", ORDERS)
def test_a_mute_line_holds_for_both_sides_and_keeps_its_slope(order):
    offsets, rows = ORDERS[order], np.array([[300, 0.1501], [100, 0.0501]])
    found = first_live(ones(offsets), line=rows)
    np.testing.assert_allclose(found, DT * np.ceil((np.abs(offsets) / 2000 + 1e-4) / DT))


def test_a_mute_line_of_both_signs_has_two_sides():
    found = first_live(ones([-400, 0, 200]), line="-400:0.098, 0:0.018; 400 0.338")
    np.testing.assert_allclose(found, [0.1, 0.02, 0.18])


@pytest.mark.parametrize("line", ["100:0.1,200", "100:0.1,100:0.2", "far:late", [[1, np.nan]]])
def test_a_mistyped_line_is_refused_with_an_example(line):
    with pytest.raises(quatseis.ParameterError, match=r"200:0\.3,3000:2\.1"):
        quatseis.apply("mute", ones(SPLIT), line=line)


@pytest.mark.slow
def test_the_command_line_mutes_the_same_samples_in_any_sorting(demo_files, tmp_path):
    def output(name, *reading):
        arguments = ["run", "mute", str(demo_files[0]), "--set", "line=0:0.1,1200:0.9"]
        done = CliRunner().invoke(app, [*arguments, "-o", str(tmp_path / name), *reading])
        assert done.exit_code == 0, done.output
        return quatseis.read(tmp_path / name / demo_files[0].name).samples

    by_shot = output("shots")
    assert not by_shot[0, 0, :225].any() and by_shot[0, 80, 40:].all()
    np.testing.assert_array_equal(output("receivers", "--gather-key", "gx"), by_shot)


def test_marks_made_side_by_side_fall_on_their_own_gathers():
    tool = TraceTool("pick")
    shots = [replace(ones(SPLIT, fldr=n), label=f"fldr {n}") for n in (1, 2)]
    bare = [replace(shot, headers=()) for shot in shots]
    for first, second in (shots, bare):
        both = join([first, second])
        marks = tool.replaced(both, {}, [[3, 0.1], [45, 0.2]])
        assert tool.placed(first, marks) == [[3, 0.1]] and tool.placed(second, marks) == [[4, 0.2]]
        assert tool.placed(both, marks) == [[3, 0.1], [45, 0.2]]


def test_marks_find_their_traces_in_a_step_that_is_limited_to_some_components():
    gather = ones(SPLIT, components=3)
    own = (table.with_words({"tracf": c + 1}) for c, table in enumerate(gather.headers))
    gather = replace(gather, headers=tuple(own))
    marks = TraceTool("kill", position=1).replaced(
        gather, {}, [["X", 2], ["Z", 5], [1, 7], [-1, 9]]
    )
    result = quatseis.apply("edit-traces", gather, killed=marks, apply_to=["x", "y"])
    assert np.argwhere(~result.data.any(axis=-1)).tolist() == [[0, 2], [0, 9], [1, 7], [1, 9]]
    assert not result.gather.attachments


def test_a_region_by_line_number_gives_the_same_cube_tile_by_tile(tmp_path):
    inlines, crosslines = np.divmod(np.arange(50 * 40), 40)
    words = {"iline": 1 + inlines, "xline": 101 + crosslines}
    (path := tmp_path / "cube.sgy").write_bytes(segy_bytes(np.ones((2000, 4)), DT, words, []))
    counts, corners = (Coordinate(word="xline"), Coordinate(word="iline")), ((104, 3), (138, 20))
    region = Region(name="R", axes=(1, 0), points=(*corners, (110, 47)), counts=counts)
    steps = (Step.of("mute", {"zone": "all"}).but(region="R"),)
    save_preset(Recipe(steps=steps, regions=(region,)), preset := tmp_path / "mute.qflow")
    arguments = ["run", str(preset), str(path), "-o", str(tmp_path / "out"), "--tile", "16"]
    done = CliRunner().invoke(app, arguments)
    assert done.exit_code == 0, done.output
    tiled = quatseis.read(tmp_path / "out" / "cube.sgy").samples[0]
    np.testing.assert_allclose(1 - tiled, muted(quatseis.read(path), region), atol=1e-6)
