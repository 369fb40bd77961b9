import numpy as np
import pytest

import quatseis
from quatseis.data.bin_grid import BinGrid, bin_grid_of
from quatseis.data.positions import Positions
from quatseis.data.units import Units
from quatseis.data.volume import HeldVolume
from quatseis.formats.survey_volume import SurveyVolume

FIRST, SECOND = (each.ravel() for each in np.mgrid[100:140:2, 300:330.0])
STEPS = 12.5 * np.exp(0.4j), 25j * np.exp(0.4j)


def positions_at(points, units=None):
    words = {"cdpx": points.real, "cdpy": points.imag}
    return Positions(lambda word: words.get(word, np.zeros(len(points))), units or Units())


def test_a_turned_grid_is_found_despite_wrong_and_blank_headers():
    true = 7e5 + 4.9e6j + FIRST * STEPS[0] + SECOND * STEPS[1]
    stated = np.round(true)
    stated[[3, 77]], stated[200] = 0, 8e5 + 1e6j

    grid = BinGrid.fit(FIRST, SECOND, positions_at(stated))

    np.testing.assert_allclose(grid.steps_m, STEPS, atol=0.02)
    np.testing.assert_allclose(grid.points(FIRST, SECOND), true, atol=0.3, rtol=0)
    np.testing.assert_allclose(grid.numbers(true), [FIRST, SECOND], atol=0.03)


def test_steps_in_feet_become_metres():
    points = 1e5 + FIRST * STEPS[0] + SECOND * STEPS[1]
    grid = BinGrid.fit(FIRST, SECOND, positions_at(points, Units(metres=0.3048)))
    np.testing.assert_allclose(grid.steps_m, 0.3048 * np.array(STEPS))


@pytest.mark.parametrize("kind", ["none", "along one line", "scattered"])
def test_coordinates_that_form_no_grid_give_none(kind):
    scattered = np.random.default_rng(0).uniform(0, 1e4, (len(FIRST), 2)) @ [1, 1j]
    points = {"none": 0j * FIRST, "along one line": FIRST + SECOND + 0j, "scattered": scattered}
    assert BinGrid.fit(FIRST, SECOND, positions_at(points[kind])) is None


def test_a_cube_reads_the_same_from_its_file_and_from_memory(shared):
    survey = quatseis.open(shared / "field" / "f3.sgy")
    cube, box = survey[0], (slice(2, 9), slice(5, 11), slice(10, 40))

    for volume in (HeldVolume(cube), SurveyVolume(survey)):
        part = volume.read(box)
        np.testing.assert_array_equal(part.samples, cube.samples[:, *box])
        np.testing.assert_allclose(part.vertical, cube.vertical[10:40])
        np.testing.assert_array_equal(part.axes[1].values, cube.axes[1].values[5:11])
        np.testing.assert_allclose(np.abs(bin_grid_of(part).steps_m), 25, rtol=0.01)
        along = volume.traces(np.array([1, 4]), np.array([7, 2]), box[-1])
        np.testing.assert_array_equal(along, cube.samples[:, [1, 4], [7, 2], 10:40])
