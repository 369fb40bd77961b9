"""The traces that a trace is compared with."""

from quatseis.numerics.neighbours import neighbour_table


def test_at_the_end_of_a_line_the_neighbours_lie_on_one_side():
    assert neighbour_table((4,), 1).tolist() == [[1, 2], [0, 2], [1, 3], [1, 2]]


def test_on_a_grid_the_neighbours_lie_along_each_axis():
    assert neighbour_table((3, 4), 1)[5].tolist() == [1, 9, 4, 6]
    assert neighbour_table((1, 3), 2).tolist() == [[1, 2], [0, 2], [0, 1]]
