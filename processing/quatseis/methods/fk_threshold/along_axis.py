"""A matrix applied along one axis of an array."""

from typing import Any

from numpy.typing import NDArray


def along(axis: int, matrix: NDArray[Any], values: NDArray[Any]) -> NDArray[Any]:
    """On small arrays this is several times as fast as `tensordot`, and moves no axis."""
    before, after = values.shape[:axis], values.shape[axis + 1 :]
    product: NDArray[Any] = matrix @ values.reshape(*before, matrix.shape[1], -1)
    return product.reshape(*before, -1, *after)
