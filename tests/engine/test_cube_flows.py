"""Flows on bricks, against the same flows on the whole cube in memory."""

import numpy as np
import pytest

import quatseis
from large_cubes import DT, Earth
from quatseis.data.gather import Axis, Gather
from quatseis.data.region import Coordinate, Region
from quatseis.data.volume import HeldVolume, Volume
from quatseis.engine.attributes import preview_attributes
from quatseis.engine.cubes import settling
from quatseis.engine.cubes.flow import draft_on, flow_along, flow_on, volume_after
from quatseis.engine.cubes.shelf import Shelf
from quatseis.engine.flow import run_flow
from quatseis.engine.pool import RunContext
from quatseis.engine.stacks import stack_after
from quatseis.methods.clean_stack.whole_stack import Stack
from quatseis.project.chains import chain
from quatseis.project.recipe import Recipe

SHAPE = 40, 44, 96
COHERENCE = {"attributes": "coherence", "wavelength": 5}


class Counted(Volume):
    """A cube that notes the boxes that are read."""

    def __init__(self, cube):
        super().__init__(cube, cube.samples.shape, None)
        self.cube, self.boxes = cube, []

    def samples(self, box):
        self.boxes.append(box)
        return self.cube.samples[:, *box]


@pytest.fixture(autouse=True)
def small_bricks(monkeypatch):
    monkeypatch.setattr(settling, "_SHORTEST_SIDE", 24)
    monkeypatch.setattr(settling, "_LONGEST_SIDE", 32)
    monkeypatch.setattr("quatseis.methods.conditioning.fk_filters._HALO_TRACES", 20)


def cube_of(shape=SHAPE, ragged=False, components=1):
    axes = (Axis("iline", 100.0 + np.arange(shape[0])), Axis("xline", 2.0 * np.arange(shape[1])))
    samples = Earth(shape).cube(ragged, components)
    return Gather(samples, DT, axes=axes, dead=~samples.any(axis=-1) if ragged else None)


def recipe_of(methods, **settings):
    return Recipe(steps=chain(methods, settings), in_3d=True)


def error_of(found, expected):
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)


def inline(at, cube):
    return slice(at, at + 1), *cube.whole[1:]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("methods", "settings", "most"),
    [
        ("gain", {"length": 0.08}, 1e-5),
        ("gain+mute", {"kind": "t-power"}, 1e-6),
        ("gain", {"kind": "balance"}, 1e-6),
        ("bandpass", {"fmin": 40, "taper": 2}, 2e-3),
        ("qssa", {"patch": (8, 8, 32), "balance": "components", "gain": "none"}, 1e-4),
        ("fkt", {"patch": (8, 8, 32), "gain": "none"}, 2e-3),  # A last patch is uneven.
        ("fk-fan", {"spacing": 10}, 0.02),
        ("monogenic", COHERENCE, 5e-3),
        ("rms", {}, 1e-5),
        ("deconvolve+minimum-phase+whiten", {"length": 0.04}, 1e-3),
        ("differentiate+mix+integrate+envelope", {}, 1e-4),
        ("similarity", {}, 1e-4),
    ],
)
def test_bricks_give_what_the_whole_cube_does(methods, settings, most):
    cube, recipe = cube_of(components=2 if methods == "qssa" else 1), recipe_of(methods, **settings)
    found = flow_on(Counted(cube), recipe, cube.whole, RunContext())
    expected = run_flow(cube, recipe, RunContext())
    for own, whole in zip(found.outcomes, expected.outcomes, strict=True):
        assert error_of(own.gather.samples, whole.gather.samples) < most


@pytest.mark.slow
def test_the_numbers_depend_on_neither_the_view_nor_the_workers():
    cube = cube_of((30, 34, 40), ragged=True)
    recipe = recipe_of("fk-fan+monogenic", **COHERENCE, **{"fk-fan.spacing": 10})
    whole = flow_on(Counted(cube), recipe, cube.whole, RunContext(1)).gather.samples
    box = *cube.whole[:2], slice(21, 22)
    found = flow_on(Counted(cube), recipe, box, RunContext(3), [None, "dip"])
    np.testing.assert_array_equal(found.gather.samples, whole[:, *box])
    assert found.gather.start_time == pytest.approx(21 * DT) and "dip" in found.outcomes[-1].extras
    rows, columns = np.arange(3, 30), np.arange(30, 3, -1)
    along = flow_along(Counted(cube), recipe, rows, columns, slice(5, 30), RunContext(2))
    np.testing.assert_array_equal(along.gather.samples, whole[:, rows, columns, 5:30])
    assert not whole[cube.dead].any()


def test_a_slice_reads_only_its_surroundings_and_the_next_reads_only_itself():
    volume, context = Counted(cube_of((20, 20, 400))), RunContext()
    recipe, whole = recipe_of("gain", length=0.04), volume.layout.whole
    flow_on(volume, recipe, (*whole[:2], slice(200, 201)), context)
    assert all(box[2].start > 150 and box[2].stop < 250 for box in volume.boxes[1:])
    volume.boxes.clear()
    box = *whole[:2], slice(201, 202)
    assert draft_on(volume, recipe, box, context) is None
    flow_on(volume, recipe, box, context)
    assert volume.boxes == [box]


def test_a_draft_resembles_the_result_and_reads_few_lines():
    volume, context = Counted(cube := cube_of()), RunContext()
    recipe = recipe_of("gain+monogenic", attributes="amplitude", wavelength=6)
    draft = draft_on(volume, recipe, inline(20, cube), context)
    assert all(box[0].stop - box[0].start < 10 for box in volume.boxes[1:])
    exact = run_flow(cube, recipe, context)
    for own, whole in zip(draft.outcomes, exact.outcomes, strict=True):
        assert error_of(own.gather.samples, whole.gather.samples[:, 20:21]) < 0.1


@pytest.mark.parametrize("method", ["bandpass", "monogenic"])
def test_a_region_is_drawn_on_the_cube_and_not_on_each_brick(method):
    cube = cube_of((26, 30, 40))
    counts = Coordinate(word="xline"), None
    region = Region(name="a", points=((10, 0.02), (50, 0.03), (30, 0.14)), counts=counts)
    (step,) = chain(method, {"attributes": "amplitude"} if method == "monogenic" else {})
    recipe = Recipe(steps=(step.but(region="a"),), regions=(region,), in_3d=True)
    found = flow_on(Counted(cube), recipe, cube.whole, RunContext()).gather.samples
    assert error_of(found, run_flow(cube, recipe, RunContext()).gather.samples) < 5e-3


def test_an_attribute_serves_as_a_volume_and_a_dip_follows_an_arbitrary_line():
    cube, context = cube_of((20, 22, 40)), RunContext()
    recipe = recipe_of("monogenic", **COHERENCE)
    dips = preview_attributes(cube, recipe, ["time_dip"], context, cube.whole).extra("time_dip")
    for volume in (Counted(cube), HeldVolume(cube)):
        after = volume_after(volume, recipe, context, "time_dip")
        assert after.layout.quantity.name == "time_dip"
        np.testing.assert_allclose(after.samples(cube.whole), dips[0], atol=1e-5)
    rows, columns = np.arange(20), np.arange(21, 1, -1)
    along = flow_along(Counted(cube), recipe, rows, columns, cube.whole[2], context, ["time_dip"])
    np.testing.assert_allclose(
        along.gather.samples, (dips[0] - dips[1])[:, rows, columns], atol=1e-5
    )


@pytest.mark.parametrize(
    ("methods", "settings", "reason"),
    [
        ("gain+stack", {}, "stack gives other traces"),
        ("gain+edit-traces", {}, "needs a whole gather"),
        ("gain+ssa", {"shift": "1500"}, "reads the headers"),
    ],
)
def test_a_step_that_cannot_run_on_bricks_says_what_to_do(methods, settings, reason):
    volume = Counted(cube := cube_of((12, 12, 40)))
    with pytest.raises(quatseis.ParameterError, match=f"{reason}.*a line at a time") as caught:
        flow_on(volume, recipe_of(methods, **settings), cube.whole, RunContext())
    assert caught.value.step == 1


def test_the_shelf_gives_back_what_it_still_has_and_nothing_else():
    random, shelf, arrays = np.random.default_rng(0), Shelf(4000), {}
    for key in random.integers(40, size=200).tolist():
        arrays[key] = random.random((2, random.integers(3, 200)), np.float32)
        shelf.put(key, arrays[key])
        kept = {each: shelf.take(each, (slice(1, 3),)) for each in arrays}
        assert kept[key] is not None
        for each, values in kept.items():
            assert values is None or np.array_equal(values, arrays[each][:, 1:3])
    assert sum(arrays[each].nbytes for each in arrays if each in shelf) <= 4000


def test_without_a_disk_the_shelf_holds_its_arrays(cache_folder):
    cache_folder.parent.mkdir(exist_ok=True)
    cache_folder.touch()
    (shelf := Shelf()).put("a", np.arange(4, dtype=np.float32))
    assert shelf.take("a", (slice(1, 3),)).tolist() == [1, 2]


@pytest.mark.slow
def test_statistics_that_a_setting_does_not_change_are_measured_once(monkeypatch):
    measure, calls = Stack._measure_spectra, []
    monkeypatch.setattr(Stack, "_measure_spectra", lambda self: calls.append(1) or measure(self))
    volume, context = HeldVolume(cube_of((20, 20, 64))), RunContext()
    first, second, other = (
        settling.settle(volume, recipe_of("clean-stack", **settings), context)[0]
        for settings in ({"reach": 1}, {"reach": 2}, {"stripes": False})
    )
    assert len(calls) == 2 and first.shared.keys() == second.shared.keys() != other.shared.keys()


def test_a_stack_that_is_read_in_tiles_leaves_the_progress_to_its_reader():
    cube, heard = cube_of(), []
    stack = stack_after(Counted(cube), recipe_of("bandpass"), RunContext(on_progress=heard.append))
    assert stack.samples(inline(20, cube)).any() and not heard
