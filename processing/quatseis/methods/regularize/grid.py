"""The regular grid: its steps, its first nodes and its size."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from quatseis.data.arrays import Floats
from quatseis.data.gather import Axis, Gather
from quatseis.data.limits import describe_bytes, describe_shape, memory_budget
from quatseis.data.rounding import significant
from quatseis.errors import ParameterError
from quatseis.framework.parameters import format_value
from quatseis.methods.regularize.coordinates import Coordinate

# Arrays like the output that a run holds at once, and the bytes of a node besides its samples.
_COPIES, _HEADER_BYTES = 6, 600
_MOST_NODES_PER_TRACE = 100
_CELLS_PER_STEP, _MOST_PEGS = 16, 20_000


@dataclass(frozen=True, eq=False)
class Grid:
    """Along each coordinate, `shape` nodes lie `steps` apart from `firsts` on."""

    coordinates: list[Coordinate]
    firsts: Floats
    steps: Floats
    shape: tuple[int, ...]

    @property
    def places(self) -> Floats:
        """(trace, axis), in steps from the first node."""
        values = np.column_stack([each.values for each in self.coordinates])
        return np.asarray((values - self.firsts) / self.steps)

    def values(self, axis: int) -> Floats:
        return np.asarray(self.firsts[axis] + self.steps[axis] * np.arange(self.shape[axis]))

    def axes(self, gather: Gather) -> tuple[Axis, ...]:
        """Return axes that a file can give back, and on which the gathers of a survey agree."""
        made, is_line = [], len(self.shape) == 1
        for axis, each in enumerate(self.coordinates):
            values, spacing = (
                self.values(axis),
                float(self.steps[axis]) if each.unit == "m" else None,
            )
            if is_line and each.bearing is not None:  # On a crooked line, it varies by gather.
                made.append(Axis("trace", np.arange(1.0, len(values) + 1), spacing))
            elif is_line and each.is_word and spacing:  # A word counts in the file's unit.
                made.append(Axis(each.name, values / gather.metres_per_unit, spacing))
            else:  # Rounded coordinates would not tell the lines of a grid.
                made.append(Axis(each.name, values, spacing, unit=each.unit))
        return tuple(made)

    def describe(self) -> str:
        parts = []
        for each, step in zip(self.coordinates, self.steps, strict=True):
            bearing = "" if each.bearing is None else f" (bearing {each.bearing:.0f}°)"
            parts.append(f"{each.name}{bearing} every {step:.6g} {each.unit}".rstrip())
        return ", ".join(parts)


def one_each(name: str, values: tuple[float, ...], coordinates: list[Coordinate]) -> Floats:
    """Return a parameter's value for each axis. One value serves for all."""
    if len(values) not in (1, len(coordinates)):
        raise ParameterError(
            f"{name} has {len(values)} numbers, and the traces lie along "
            f"{', '.join(each.name for each in coordinates)}. Give one number, or one for each."
        )
    return np.resize(np.array(values, float), len(coordinates))


def lay_grid(
    gather: Gather,
    coordinates: list[Coordinate],
    spacing: tuple[float, ...] | str,
    origin: tuple[float, ...] | None,
) -> Grid:
    """Return the grid from the node nearest the least position to that nearest the greatest."""
    least, most = np.array([(each.values.min(), each.values.max()) for each in coordinates]).T
    if isinstance(spacing, str):
        steps, anchors = _usual_nodes(coordinates)
    else:
        steps, anchors = one_each("spacing", spacing, coordinates), least
    anchors = anchors if origin is None else one_each("origin", origin, coordinates)
    firsts = anchors + steps * np.round((least - anchors) / steps)
    sizes = np.minimum(np.floor((most - firsts) / steps + 0.5 - 1e-9) + 1, 1e15)
    grid = Grid(coordinates, firsts, steps, tuple(int(n) for n in sizes))
    for each, step, size in zip(coordinates, steps, sizes, strict=True):
        if size < 2:
            raise ParameterError(
                f"The traces span {np.ptp(each.values):.6g} {each.unit or 'in all'} along "
                f"{each.name}, which is one node at a step of {step:.6g}. Give a smaller spacing."
            )
    nodes, traces = math.prod(grid.shape), len(coordinates[0].values)
    needed = nodes * len(gather.samples) * (4 * _COPIES * len(gather.times) + _HEADER_BYTES)
    if needed > memory_budget() or nodes > _MOST_NODES_PER_TRACE * traces:
        cause = (
            f"needs {describe_bytes(needed)} to work on, and the limit here is "
            f"{describe_bytes(memory_budget())}"
            if needed > memory_budget()
            else f"cannot be filled from {traces:,} traces"
        )
        spans = ", ".join(
            f"{each.name} {low:.8g} to {high:.8g}"
            for each, low, high in zip(coordinates, least, most, strict=True)
        )
        raise ParameterError(
            f"A grid of {describe_shape(grid.shape)} nodes {cause}. It spans {spans} in steps of "
            f"{format_value(tuple(steps.tolist()))}. Give a larger spacing, or leave out stray "
            "traces or read a part with select."
        )
    return grid


def _usual_nodes(coordinates: list[Coordinate]) -> tuple[Floats, Floats]:
    """The steps and one node: the pegs where traces keep near some, else a node for each trace."""
    rows = np.unique(np.column_stack([each.values for each in coordinates]), axis=0)
    extents, count = np.ptp(rows, axis=0), len(rows)
    fewest = count / 2 if len(coordinates) == 1 else 1
    steps = np.array([_peg_interval(column, fewest) for column in rows.T])
    if (free := steps == 0).any():
        left = count / np.prod(extents[~free] / steps[~free] + 1)
        steps[free] = extents[free] / max(1, left ** (1 / free.sum()) - 1)
        steps[free] = [significant(step, 2) for step in steps[free]]
    least = rows.min(axis=0)
    shifts = np.angle(np.exp(2j * np.pi * (rows - least) / steps).sum(axis=0)) / (2 * np.pi)
    pegs = steps * np.round(least / steps + shifts, 1)  # Those are mostly at round numbers.
    return steps, np.where(free | (np.abs(shifts) < 0.03), least, pegs)


def _peg_interval(values: Floats, fewest: float) -> float:
    """The longest step, of at least `fewest` in all, whose multiples the values keep to; or 0."""
    values = values - values.min()
    extent, most = values.max(), min(4 * len(np.unique(values)), _MOST_PEGS)
    cells = _CELLS_PER_STEP * most
    counts = np.bincount(np.rint(values / extent * cells).astype(np.int64))
    # At index i, how well the values agree in phase on a wave with i / 8 periods over the extent.
    agreement = np.abs(scipy.fft.rfft(counts, 8 * cells))[: 8 * most] / len(values)
    agreement[: round(8 * fewest) - 1] = 0
    if agreement.max() < max(0.5, min(0.95, 3.2 / np.sqrt(len(values)))):
        return 0.0
    first = int(np.argmax(agreement > 0.9 * agreement.max()))
    step = 8 * extent / (first + agreement[first : first + 8].argmax())
    phase = np.angle(np.exp(2j * np.pi * values / step).sum()) / (2 * np.pi)
    pegs = np.rint(values / step - phase)
    if not np.ptp(pegs):
        return 0.0
    step, start = np.polyfit(pegs, values, 1)
    doubt = 3 * np.std(values - start - step * pegs) / (np.std(pegs) * np.sqrt(len(pegs)))
    rounded = (float(f"{step:.{digits}g}") for digits in range(1, 12))
    return next(each for each in rounded if abs(each - step) <= doubt + 1e-9 * step)
