"""The velocity model that methods share: its forms, its conversions and its place under a line."""

from dataclasses import replace

import numpy as np
import pytest

import quatseis
from quatseis.data.footprint import Footprint, Sites
from quatseis.data.units import FOOT_M, Units
from quatseis.data.velocities import Velocities
from quatseis.data.velocity_model import INTERVAL_VELOCITY
from quatseis.errors import QuatseisError
from quatseis.formats.models.gathers import section_gather
from quatseis.framework.models.grid import grid_along
from quatseis.framework.models.model_input import ModelInput
from quatseis.framework.models.parameters import ModelParameters, model_parameter
from quatseis.framework.models.sampling import sites_of, velocities_at
from quatseis.numerics.velocities import dix, rms_of
from quatseis.synthetic.imaging import RECEIVER_X, Earth, Shots, zero_offset

UTM = 512_345 + 6_123_456j
EARTH = Earth(0.6, 0.4, points_only=True)


class Settings(ModelParameters):
    model: str | None = model_parameter("The model.")


@pytest.fixture(scope="module")
def stack():
    return zero_offset(EARTH)


def loaded(value, gather, notify=print, **settings):
    given = {} if isinstance(value, str) else {"model": value}
    parameters = Settings.checked(settings | ({} if given else {"model": value}), "test")
    return ModelInput("model").load(gather, parameters, given, notify)


def shots(**place):
    records = np.zeros((3, 201, 4), np.float32)
    return Shots(records, records, records, np.array([0.0, 700, 2000])).gather(**place)


def grid_for(value, gather, notify=print, **settings):
    footprint = Footprint.of([gather.positions], "test")
    return grid_along(loaded(value, gather, **settings), footprint, "test", notify)


def test_every_form_of_a_gradient_gives_its_closed_forms(stack, tmp_path):
    earth, depths = Earth(0.6), np.arange(0, 1200.0, 50)
    pairs = np.column_stack([earth.times, earth.rms])[::5]
    table = tmp_path / "picks.csv"
    rows = (f"{cdp},{time},{speed}\n" for cdp in (1, 201) for time, speed in pairs)
    table.write_text("cdp,time_s,velocity\n" + "".join(rows))
    typed = ",".join(f"{1e3 * time:g}:{speed:.2f}" for time, speed in pairs)
    forms = [loaded(each, stack) for each in (pairs, typed, str(table), earth.rms)]
    forms += [loaded(np.tile(earth.rms, (201, 1)), stack), loaded(earth.model(), stack, cell=10)]
    for model in forms:
        rms = velocities_at(model, sites_of(stack), earth.times[:250], "rms", "time", print)
        np.testing.assert_allclose(rms[0], np.tile(earth.rms[:250], (201, 1)), rtol=1e-3)
        interval = velocities_at(model, sites_of(stack), depths, "interval", "depth", print)
        np.testing.assert_allclose(interval[0, 77], earth.vp(0, depths), rtol=3e-3)


def test_dix_undoes_rms_and_stays_sane_on_bad_picks():
    times = 0.004 * np.arange(500)
    layers = np.select([times < 0.5, times < 1.2], [1500.0, 3000.0], 2400.0)
    found, smoothing = dix(rms_of(layers, times), times)
    assert smoothing == 0 and np.percentile(np.abs(found - layers), 98) < 2
    noisy = rms_of(layers, times) * (1 + 0.01 * np.random.default_rng(0).standard_normal(500))
    found, smoothing = dix(noisy, times)
    assert smoothing > 0 and np.abs(rms_of(found, times) / noisy - 1).max() < 0.06


@pytest.mark.parametrize("azimuth", [90, 0, 35, 140])
def test_a_line_at_any_azimuth_lies_on_its_model_and_comes_back_from_a_file(azimuth, tmp_path):
    gather = shots(azimuth=azimuth, corner=UTM)
    grid = grid_for(np.array([EARTH.model(), EARTH.model() / 2]), gather, cell=10, origin="line")
    np.testing.assert_allclose(grid.of("VS"), EARTH.model() / 2, rtol=1e-5)
    spread = grid.spread(gather.positions, print)
    np.testing.assert_allclose(spread.receiver_x[:201] - grid.x[0], RECEIVER_X, atol=0.02)
    model = grid.gather(grid.values, grid.properties, INTERVAL_VELOCITY)
    back = quatseis.read(path := quatseis.write(model, tmp_path / "model.sgy"))
    assert (back.domain, back.dt, back.components) == ("depth", 10, ("VP", "VS"))
    assert np.abs(back.positions.points("cdp") - gather.positions.points("g")[:201]).max() < 0.02
    np.testing.assert_allclose(grid_for(str(path), gather).values, grid.values, rtol=1e-4)


@pytest.mark.parametrize(
    ("value", "settings", "place", "message"),
    [
        (EARTH.model() / 1000, {"cell": 10}, {}, "velocity_unit=km/s"),
        (EARTH.model() / 0.3048, {"cell": 10}, {}, "velocity_unit=ft/s"),
        (EARTH.model()[:150], {"cell": 10}, {}, "does not cover the line: it spans x 0 to 1490"),
        (EARTH.model(), {"cell": 10}, {"corner": UTM}, "does not cover.*set origin"),
        (EARTH.model(), {}, {}, "set cell"),
        (0 * EARTH.model(), {"cell": 10}, {}, "zero, negative or missing"),
        (np.array([EARTH.model() / 2, EARTH.model()]), {"cell": 10}, {}, "not below its Vp"),
        ("2000", {}, {}, "needs a grid"),
        ("0:1500,1", {}, {}, "not valid"),
        ("none.sgy", {}, {}, "does not exist"),
    ],
)
def test_refusals_name_their_remedy(value, settings, place, message):
    with pytest.raises(QuatseisError, match=message):
        grid_for(value, shots(**place), **settings)


def test_missing_coordinates_and_areal_surveys_are_refused_and_bends_pointed_out():
    gather, notices = shots(), []
    with pytest.raises(QuatseisError, match="geometry step"):
        grid_for(EARTH.model(), replace(gather, headers=()), cell=10)

    def bent(metres):
        points = gather.positions.points("g")
        moved = gather.headers[0].with_points({"g": points + 1j * metres * np.cos(points / 80)})
        return replace(gather, headers=(moved,))

    grid_for(EARTH.model(), bent(60), notices.append, cell=10)
    assert "projected" in notices[0]
    with pytest.raises(QuatseisError, match="2D line"):
        grid_for(EARTH.model(), bent(600), cell=10)


def test_a_turned_cube_in_feet_is_read_at_a_line_that_crosses_it(tmp_path):
    rows, columns = np.indices((12, 9))
    points = UTM + (300 * rows + 250j * columns - 600 - 900j) * np.exp(0.3j)
    values = 2000 + 0.2 * (points - UTM).real + 0.1 * (points - UTM).imag
    sites = Sites(points.ravel() / FOOT_M, Units(FOOT_M), lambda _: np.zeros(points.size))
    cube = section_gather(values[None, ..., None] + [0, 50], sites, 100, "depth")
    path = quatseis.write(cube, tmp_path / "cube.sgy")
    gather = shots(azimuth=80, corner=UTM)
    grid = grid_for(str(path), gather)
    ways = grid.sites.points - UTM
    np.testing.assert_allclose(grid.vp[:, 0], 2000 + 0.2 * ways.real + 0.1 * ways.imag, rtol=1e-4)
    with pytest.raises(QuatseisError, match="does not cover the line"):
        grid_for(str(path), shots(azimuth=10, corner=UTM))


def test_picks_by_bin_number_reach_the_points_of_an_image():
    gather = shots(azimuth=50, corner=UTM)
    middles = np.abs(gather.positions.midpoints() - UTM)
    gather = replace(gather, headers=(gather.headers[0].with_words({"cdp": 100.5 + middles / 5}),))
    functions = [(np.zeros(1), np.array([speed])) for speed in (2000.0, 3000.0)]
    picks = Velocities(functions, ("cdp",), np.array([[100.0], [500.0]]))
    footprint = Footprint.of([gather.positions], "test")
    grid = grid_along(loaded(picks, gather), footprint, "test", print, cell=20, depth=100)
    np.testing.assert_allclose(grid.vp[:, 3], 2000 + grid.x / 2, rtol=1e-3)
