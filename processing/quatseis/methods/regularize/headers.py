"""Headers that say where each node of the grid lies."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Floats, Indices, Numbers
from quatseis.data.gather import Gather
from quatseis.data.headers import SCALED_WORDS, Headers
from quatseis.data.positions import DERIVED_WORDS, Positions
from quatseis.data.units import Points
from quatseis.methods.regularize.coordinates import positions_of
from quatseis.methods.regularize.grid import Grid
from quatseis.methods.regularize.scattered import Scattered

_SMOOTH_WORDS = (*SCALED_WORDS["scalel"], "sstat", "gstat", "tstat")
_NUMBERS = ("cdp", "iline", "xline", "fldr", "ep", "tracf", "cdpt", "tracl", "tracr")
_WITHIN_A_PLACE = ("offset", "distance", "azimuth", "gelev")


@dataclass(frozen=True, eq=False)
class _Carrier:
    """Takes a value of the traces to the nodes."""

    data: Scattered

    @cached_property
    def _design(self) -> tuple[Floats, Floats]:
        """The rows of a linear trend, at the traces and at the nodes."""
        traces, nodes = (
            np.column_stack([each, np.ones(len(each))])
            for each in (self.data.places, self.data.nodes)
        )
        return traces, nodes

    def __call__(self, values: Numbers) -> Numbers:
        """Its linear trend, plus what the neighbours have beyond that, such as a bend in a line."""
        traces, nodes = self._design
        changes = values - values[0]
        trend = np.linalg.lstsq(traces, changes)[0]
        rest = changes - traces @ trend
        if len(self.data.shape) == 1:
            order = np.argsort(traces[:, 0])
            rest = np.interp(nodes[:, 0], traces[order, 0], rest[order])
        else:
            rest = rest[self.data.neighbours[1][:, 0]]
        return np.asarray(values[0] + nodes @ trend + rest)


def node_headers(
    gather: Gather, live: Indices, grid: Grid, data: Scattered, context: Context
) -> tuple[Headers, ...]:
    """Return those of each component. Words that tell no place are the nearest trace's."""
    if not gather.headers:
        return ()
    positions, carry = positions_of(gather, live), _Carrier(data)
    nodes = {
        each.name: grid.firsts[axis] + grid.steps[axis] * column
        for axis, (each, column) in enumerate(zip(grid.coordinates, data.nodes.T, strict=True))
    }
    points = _points(positions, carry, nodes)
    numbers = _numbers(positions, carry, grid, context)
    named = [e.name for e in grid.coordinates if e.is_word and e.name not in DERIVED_WORDS]
    lengths = {
        name: carry(positions.read(name))
        for name in (*_SMOOTH_WORDS, *named)
        if name not in SCALED_WORDS["scalco"] and np.ptp(positions.read(name))
    }
    lengths["offset"] = _offsets(positions, carry, nodes, points) / positions.units.metres
    nearest, tables = data.neighbours[1][:, 0], []
    for table, alive in zip(gather.headers, data.live, strict=True):
        donors = np.where(alive[nearest] | ~alive.any(), nearest, alive.argmax())
        own = replace(table.take(live[donors]), units=positions.units)
        own = own.with_points(points) if points else own
        stored = {name: own.rounded(name, v / own.factors(name)) for name, v in lengths.items()}
        tables.append(own.with_words(numbers | stored))
    return tuple(tables)


def _points(positions: Positions, carry: _Carrier, nodes: dict[str, Floats]) -> dict[str, Points]:
    """The source, receiver and bin of each node, for those that the input states."""
    units = positions.units
    known = {end: positions.points(end) for end in ("s", "g", "cdp")}
    known = {end: points for end, points in known.items() if points.any()}
    if not known:
        return {}
    anchor = next(iter(known.values()))[0]
    ways = {end: carry(units.between(anchor, points)) for end, points in known.items()}
    if {"s", "g"} <= set(ways) and {"distance", "offset", "azimuth"} & set(nodes):
        # Lengths and angles are not linear in the coordinates, so the trend only comes near.
        separation = ways["g"] - ways["s"]
        length, direction = np.abs(separation), np.exp(1j * np.angle(separation))
        if _offsets_agree(positions) or "distance" in nodes:
            length = np.abs(nodes.get("distance", nodes.get("offset", length)))
        if "azimuth" in nodes:
            direction = np.exp(1j * np.radians(90 - nodes["azimuth"]))
        is_held = {
            end: bool({f"{end}x", f"{end}y"} & set(nodes)) or (known[end] == known[end][0]).all()
            for end in "sg"
        }
        share = 0.5 if is_held["s"] == is_held["g"] else float(is_held["g"])
        change = length * direction - separation
        ways |= {"s": ways["s"] - share * change, "g": ways["g"] + (1 - share) * change}
    return {end: units.beyond(anchor, way) for end, way in ways.items()}


def _offsets_agree(positions: Positions) -> bool:
    """Whether the offset word is the distance between the coordinates."""
    distances, stated = np.abs(positions.separations_m()), np.abs(positions.length_m("offset"))
    return np.allclose(distances, stated, rtol=0.01, atol=positions.units.metres)


def _offsets(
    positions: Positions, carry: _Carrier, nodes: dict[str, Floats], points: dict[str, Points]
) -> Floats:
    """In metres, with the input's signs."""
    if "offset" in nodes:
        return nodes["offset"]
    stated = positions.length_m("offset")
    if not (stated.any() and _offsets_agree(positions)):
        return carry(stated)
    sources, receivers = (points.get(end, 0j) for end in "sg")
    distances = np.abs(positions.units.between(sources, receivers))
    is_one_sided = stated.min() >= 0 or stated.max() <= 0
    return np.asarray(np.copysign(distances, stated.sum() if is_one_sided else carry(stated)))


def _numbers(positions: Positions, carry: _Carrier, grid: Grid, context: Context) -> dict[str, Any]:
    """Numbers of bins, shots and channels. Each place keeps the input's, if it gets its own."""
    names, shape = [each.name for each in grid.coordinates], grid.shape
    varying = [name for name in _NUMBERS if np.ptp(positions.read(name)) and name not in names]
    words: dict[str, Any] = {name: np.round(carry(positions.read(name))) for name in varying}
    leading = max(1, sum(not name.startswith(_WITHIN_A_PLACE) for name in names))
    running = np.arange(math.prod(shape))
    place, within = np.divmod(running, math.prod(shape[leading:]))
    anew = {"cdp": place, "fldr": place, "ep": place, "tracl": running, "tracr": running}
    anew |= dict.fromkeys(("tracf", "cdpt"), within if within.any() else running)
    groups = [{name: new} for name, new in anew.items() if name in words]
    if leading == 2 and not {"iline", "xline"} & {*names, *positions.units.foreign}:
        groups.append(dict(zip(("iline", "xline"), np.divmod(place, shape[1]), strict=True)))
    elif len(lines := [name for name in ("iline", "xline") if name in words]) == 1:
        groups.append({lines[0]: place})
    renumbered = []
    for group in groups:
        read = np.array([positions.read(name) for name in group])
        if len(shape) == 1 and _distinct(read) < read.shape[1]:
            continue  # It did not tell the traces apart before either.
        carried, new = [words.get(name, 0 * place) for name in group], list(group.values())
        if not _distinct(carried) == _distinct(new) == _distinct([*carried, *new]):
            renumbered += [name for name in group if name in words and name in _NUMBERS[:3]]
            words |= {name: numbers + 1 for name, numbers in group.items()}
    if renumbered:
        context.notify(
            f"The nodes are not the input's bins, so {' and '.join(renumbered)} got new numbers."
        )
    return words


def _distinct(columns: Any) -> int:
    return len(np.unique(columns, axis=1).T)
