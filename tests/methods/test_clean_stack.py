"""Cleaning migrated lines and cubes, and the dips that it follows."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import literal_stack
import quatseis
from quatseis.data.attribute import NO_ANGLE
from quatseis.data.bin_grid import BinGrid
from quatseis.data.gather import Axis, Gather
from quatseis.data.units import Units
from quatseis.data.volume import HeldVolume
from quatseis.engine.cubes.flow import draft_on, flow_on
from quatseis.engine.pool import RunContext
from quatseis.methods.clean_stack import tiles
from quatseis.methods.clean_stack.covariance import Covariance, padded_shape
from quatseis.methods.clean_stack.layers import Layers
from quatseis.methods.clean_stack.solver import NoiseSolver
from quatseis.numerics.scores import energy
from quatseis.project.recipe import Recipe, Step
from quatseis.synthetic.stacks import DT, STACKS, migrated_cube, migrated_line, migration_noise
from raw_gathers import run
from segy_builder import noise

SMALL = 32, 40, 64


def cleaned(samples, **settings):
    return quatseis.apply("clean-stack", samples[None].astype(np.float32), DT, **settings).data[0]


def share_unlike(first, second, of):
    return energy(first - second) / energy(of)


def planes(shape, *dips, period=9):
    """Layers of three wavelengths, with these dips in samples for each trace."""
    *places, down = np.indices(shape)
    age = down - sum(dip * place for dip, place in zip(dips, places, strict=True))
    waves = (np.sin(2 * np.pi * age / (ratio * period) + ratio) for ratio in (0.8, 1, 1.37))
    return sum(waves).astype(np.float32)


def layers_of(shape):
    return Layers(np.ones(shape, bool), 8, lambda: None)


@cache
def small_cube():
    stack = migrated_cube(3, SMALL, snr_db=6)
    return stack, cleaned(stack.data)


@pytest.mark.parametrize("shape", [(1, 9, 300), (5, 7, 61), (2, 2, 8)])
def test_the_kernels_give_the_literal_differences(shape):
    layers, rng = layers_of(shape), np.random.default_rng(0)
    samples, found = noise(*shape), np.empty(shape, np.float32)
    dips = rng.uniform(-2, 2, layers.links.shape).astype(np.float32)
    weights = rng.random(dips.shape, np.float32) * layers.links
    filters = [literal_stack.taps(dip) for dip in dips]
    layers.roughness(samples, dips, weights, found)
    expected = literal_stack.roughness(samples, filters, weights, layers.axes)
    np.testing.assert_allclose(found, expected, atol=1e-5)
    expected = literal_stack.filtered(samples, filters[-1], (0, 1))
    np.testing.assert_allclose(layers.differences(samples, dips)[-1], expected, atol=1e-5)


def covariances(shape):
    """Ours and the literal one, for a spectrum that is stronger along an oblique direction."""
    spectrum = np.abs(np.fft.fftn(noise(min(shape[0], 4), 6, 8))).astype(np.float32) + 1
    level, padded = 1 + np.square(noise(*shape)[::-1]), padded_shape(shape)
    ours = Covariance(level, spectrum, np.ones(padded[-1], np.float32))
    gains = literal_stack.gains_for(spectrum, padded)
    return ours, lambda values: literal_stack.coloured(values, level, gains)


@pytest.mark.parametrize("shape", [(1, 21, 37), (7, 10, 16), (17, 3, 43)])
def test_the_covariance_is_the_literal_one(shape):
    (ours, literal), values, found = covariances(shape), noise(*shape), np.empty(shape, np.float32)
    ours.apply(values, found)
    assert share_unlike(found, literal(values), found) < 1e-10


def test_the_solver_reaches_the_solution_of_the_normal_equations():
    shape = 3, 5, 12
    layers, samples, (ours, literal) = layers_of(shape), noise(*shape), covariances(shape)
    dips = np.full(layers.links.shape, 0.4, np.float32)
    weights, filters = layers.links * np.float32(0.01), [literal_stack.taps(dip) for dip in dips]
    units = np.eye(samples.size).reshape(-1, *shape)
    rough = np.stack([literal_stack.roughness(u, filters, weights, layers.axes) for u in units])
    rough, colour = (
        each.reshape(len(units), -1) for each in (rough, np.stack([*map(literal, units)]))
    )
    expected = np.linalg.solve(np.linalg.inv(colour) + rough, rough @ samples.ravel())
    solver = NoiseSolver(layers, samples, ours.apply)
    solver.refine(dips, 5 * weights, 3)  # A start that is wrong must not matter.
    solver.refine(dips, weights, 100)
    np.testing.assert_allclose(solver.noise.ravel(), expected, atol=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "shape"), [("migrated_line", (96, 128)), ("footprint_cube", SMALL)]
)
def test_the_whole_method_agrees_with_its_plain_form(name, shape):
    data = STACKS[name](1, shape).data
    expected = literal_stack.LiteralStack(data.reshape(-1, *shape[-2:]), 8).cleaned().reshape(shape)
    assert share_unlike(cleaned(data, period=8), expected, data - expected) < 0.03


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "overall", "near"),
    [
        ("migrated_line", 10, 6.4),
        ("migrated_cube", 12.5, 9),
        ("footprint_cube", 16, 12),
        ("streaked_cube", 16, 12),
    ],
)
def test_noise_goes_while_faults_and_channels_stay(name, overall, near):
    stack = STACKS[name]()
    result = cleaned(stack.data)
    assert stack.snr_db(result) > overall and stack.snr_db(result, stack.near) > near
    assert stack.false_steps(result) < 15 and stack.channel_kept(result) > 0.6


def test_more_reach_removes_more_and_the_least_removes_almost_nothing():
    data = migrated_line(2, (96, 128)).data
    removed = [energy(data - cleaned(data, reach=reach)) for reach in (0.1, 1, 2, 3, 6, 20)]
    assert removed == sorted(removed) and removed[0] < 0.02 * removed[3]


def test_a_cube_without_noise_comes_back():
    stack = migrated_cube(0, SMALL)
    assert stack.snr_db(cleaned(stack.truth)) > 27


def test_faint_white_noise_goes_above_the_signals_band_too():
    truth = planes((64, 128), 0.3)
    data = truth + 0.03 * noise(64, 128)
    left, given = (np.diff(each - truth, 4) for each in (cleaned(data), data))
    assert energy(left) < 0.6 * energy(given)


@pytest.mark.parametrize("throw", [1, 3])
def test_a_fault_along_the_lines_is_not_taken_for_a_stripe(throw):
    layers = planes((32, 64, 70), 0.2, -0.1)
    truth = np.concatenate([layers[:, :32, 6:], layers[:, 32:, 6 - throw : -throw]], axis=1)
    result = cleaned(truth + migration_noise(np.random.default_rng(0), truth, 12))
    step, true_step = (each[:, 32] - each[:, 31] for each in (result, truth))
    assert np.sum(step * true_step) > 0.75 * energy(true_step)


def test_it_does_not_depend_on_units_polarity_or_domain():
    data = migrated_line(0, (48, 64)).data
    in_depth = Gather(np.float32(-1e-9) * data[None].astype(np.float32), 5.0, domain="depth")
    result = quatseis.apply("clean-stack", in_depth).data[0]
    assert share_unlike(-1e9 * result, cleaned(data), data) < 1e-6


def test_the_order_in_memory_does_not_matter():
    stack, expected = small_cube()
    gather = Gather(np.asfortranarray(stack.data[None], np.float32), DT)
    np.testing.assert_allclose(run(gather, "clean-stack").gather.samples[0], expected, atol=1e-3)


def test_a_cube_of_one_line_is_a_line():
    data = migrated_line(0, (48, 64)).data
    for axis in 0, 1:
        np.testing.assert_allclose(cleaned(np.expand_dims(data, axis)).squeeze(), cleaned(data))


def test_a_noisy_component_gains_from_the_dips_of_a_clean_one():
    stack = migrated_line(1, (128, 128), snr_db=-6)
    samples = np.stack([1e4 * stack.truth, stack.data, 0 * stack.data]).astype(np.float32)
    together = quatseis.apply("clean-stack", samples, DT).data
    assert stack.snr_db(together[1]) > stack.snr_db(cleaned(stack.data)) + 0.5
    assert stack.snr_db(together[0] / 1e4) > 20 and not together[2].any()


def test_mutes_holes_and_a_ragged_outline_stay_empty_and_dim_nothing():
    stack, whole = small_cube()
    line, trace, sample = np.indices(SMALL)
    empty = (sample < 4 + trace // 2) | (line + trace < 14) | (np.hypot(line - 20, trace - 9) < 3)
    empty |= (np.random.default_rng(0).random(SMALL[:2]) < 0.05)[..., None]
    result = cleaned(np.where(empty, 0, stack.data))
    assert not result[empty].any()
    assert stack.snr_db(result, ~empty) > stack.snr_db(whole, ~empty) - 1.5
    beside = ~empty & (np.roll(empty, 1, 0) | np.roll(empty, 1, 1) | np.roll(empty, 1, 2))
    assert np.sum((result * stack.truth)[beside]) > 0.9 * energy(stack.truth[beside])
    assert stack.snr_db(result, beside) > stack.snr_db(stack.data, beside) + 3


def test_the_first_and_last_slices_are_cleaned_too():
    stack, result = small_cube()
    for end in np.s_[..., 0], np.s_[..., -1]:
        assert stack.snr_db(result, end) > stack.snr_db(stack.data, end) + 3


@pytest.mark.parametrize("shape", [(700, 650), (330, 90, 200), (5, 2000, 9), (31, 31, 31)])
def test_the_shares_of_the_tiles_add_up_to_one(shape):
    gather = Gather(np.broadcast_to(np.float32(0), (1, *shape)), DT)
    every, total = tiles.tiles_of(gather, (12,) * (len(shape) - 1) + (17,)), np.zeros(shape, "f4")
    for tile in every:
        total[tile.shown] += tile.fade()
    assert 0.9999 < total.min() <= total.max() < 1.0001
    assert np.prod(tiles.extent_of(every)) < 2.3e6


@pytest.mark.parametrize("method", ["clean-stack", "dips"])
def test_a_preview_of_a_long_line_equals_the_full_run(method):
    gather = Gather(migrated_line(0, (400, 340)).data[None].astype(np.float32), DT)
    box = np.s_[20:60, 150:200]
    full, preview = (run(gather, method, focus=focus).gather.samples for focus in (None, box))
    np.testing.assert_array_equal(preview[:, *box], full[:, *box])
    assert not np.array_equal(preview, full)


def test_tiles_leave_no_seam(monkeypatch):
    data = migrated_line(0, (400, 340)).data
    tiled = cleaned(data)
    monkeypatch.setattr(tiles, "_LONGEST_SIDE", 1000)
    whole = cleaned(data)
    for seam in np.s_[190:210], np.s_[:, 160:180]:
        assert share_unlike(tiled[seam], whole[seam], (data - whole)[seam]) < 0.01


@pytest.mark.slow
def test_bricks_give_nearly_what_the_whole_cube_gives():
    stack = STACKS["streaked_cube"](0, (32, 112, 64))
    gather = Gather(stack.data[None].astype(np.float32), DT)
    volume, recipe, context = (
        HeldVolume(gather),
        Recipe(steps=(Step.of("clean-stack"),)),
        RunContext(),
    )
    line = np.s_[20:21, 0:112, 0:64]
    draft = draft_on(volume, recipe, line, context).gather.samples[0]
    bricks, whole = (
        flow_on(volume, recipe, gather.whole, context).gather.samples[0],
        cleaned(stack.data),
    )
    unlike = np.square(bricks - whole).mean(axis=(0, 2)) / np.square(stack.data - whole).mean()
    assert 0 < unlike.max() < 0.03
    assert stack.snr_db(bricks) > stack.snr_db(whole) - 0.2
    assert energy(draft - stack.truth[line]) < 0.4 * energy((stack.data - stack.truth)[line])


@pytest.mark.parametrize(
    ("shape", "cause"),
    [((3, 50), "at least 4 traces"), ((20, 3), "at least 4 samples"), ((4, 4, 4, 20), "Stack it")],
)
def test_what_is_no_line_or_cube_is_refused(shape, cause):
    with pytest.raises(quatseis.QuatseisError, match=cause):
        cleaned(noise(*shape))


@pytest.mark.parametrize("dip", [-2.2, 0, 0.3, 1.5])
def test_the_dip_of_a_line_is_found_in_noise(dip):
    truth = planes((60, 100), dip)
    samples = truth + 0.5 * noise(1, 60, 100)
    found = quatseis.apply("dips", samples, DT).gather
    assert found.quantity.unit == "s/trace"
    assert np.median(found.samples) / DT == pytest.approx(dip, abs=0.03, rel=0.05)
    assert found.samples.std() / DT < 0.15


@pytest.mark.parametrize(
    ("domain", "step", "unit", "scale"), [("time", DT, "s/km", 4.0), ("depth", 5.0, "m/m", 5.0)]
)
def test_dips_are_physical_and_from_north_on_a_skewed_grid(domain, step, unit, scale):
    bins, gradient = (25 * np.exp(0.4j), 12.5 * np.exp(-1.0j)), 0.02 * np.exp(-0.7j)
    dips = [(way.conjugate() * gradient).real for way in bins]
    samples = planes((20, 24, 60), *dips)[None].repeat(2, axis=0)
    samples[1, 3, 4] = 0
    axes = Axis("iline", 2.0 * np.arange(20)), Axis("xline", np.arange(24.0))
    grid = BinGrid(0j, (bins[0] / 2, bins[1]), 0j, Units())
    result = quatseis.apply(
        "dips", Gather(samples, step, axes=axes, domain=domain).with_attached(grid)
    )
    found = {name: np.median(values) for name, values in result.extras.items()}
    assert result.gather.quantity.unit == unit
    assert found["dip"] == pytest.approx(0.02 * scale, rel=0.01)
    assert found["dip_azimuth"] == pytest.approx(90 + np.degrees(0.7), abs=0.5)
    assert found["dip_first"] == pytest.approx(scale * dips[0] / 25, rel=0.02)
    assert found["dip_second"] == pytest.approx(scale * dips[1] / 12.5, rel=0.02)
    assert (result.extras["dip_azimuth"][1, 3, 4] == NO_ANGLE).all()
    assert not result.data[1, 3, 4].any() and result.data[0, 3, 4].all()


def test_without_coordinates_the_azimuth_counts_from_the_first_axis():
    gather = Gather(planes((16, 16, 50), 0.3, 0.6)[None], DT)
    azimuth = np.median(quatseis.apply("dips", gather).extras["dip_azimuth"])
    assert azimuth == pytest.approx(np.degrees(np.arctan2(0.6, 0.3)), abs=0.5)
    spaced = replace(
        gather, axes=(Axis("a", np.arange(16.0), 10.0), Axis("b", np.arange(16.0), 20.0))
    )
    assert np.median(quatseis.apply("dips", spaced).extras["dip_azimuth"]) == pytest.approx(
        45, abs=0.5
    )
