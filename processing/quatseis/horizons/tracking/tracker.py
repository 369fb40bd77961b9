"""Grows a horizon tile by tile, with only a few slabs in memory.

One queue for the whole volume would jump between tiles at every step. So the growth goes in
levels: all that matches well is taken everywhere, before anything that matches less well.
"""

import time
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Floats, Mask, Samples
from quatseis.data.horizon import Horizon
from quatseis.errors import CancelledError, ParameterError
from quatseis.horizons.slabs import Slabs, Stack
from quatseis.horizons.tracking.record_ends import strays
from quatseis.horizons.tracking.seeds import EVENTS, Surroundings

_LEVELS = (0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.1, -1e9)
_WINDOW_PERIODS, _JUMP_PERIODS = 1.8, 0.65
_SETTING_WINDOWS = 3
_SPARE_SAMPLES = 40
_SLAB_BYTES = 256 * 2**20
_PUBLISH_SECONDS = 0.15
_MOST_SAMPLED = 20
_LONGEST_SAMPLES = 200


@dataclass(frozen=True)
class Tracking:
    """How an event is followed.

    A trace is taken if its correlation is `least` or more over a `window`, no more than `jump` from
    its neighbour. Both are in seconds or metres, and follow the period at the seeds unless given.
    With `from_edges`, the horizon grows from all its points, and otherwise from its seeds alone.
    """

    least: float = 0.6
    window: float | None = None
    jump: float | None = None
    component: int = 0
    from_edges: bool = False


def track(
    horizon: Horizon,
    data: Stack,
    context: Context,
    settings: Tracking | None = None,
    publish: Callable[[Horizon], None] | None = None,
) -> Horizon:
    """Return the horizon grown into the traces where it has no point. Its points stay as they are.

    `publish` gets what there is so far, several times a second, and once more on cancellation.
    """
    growth = _Growth(horizon, Slabs(data), settings or Tracking())
    due = time.monotonic()
    try:
        for level in _LEVELS:
            while (tile := growth.best_tile(level)) is not None:
                context.check()
                growth.grow(tile, level)
                if (now := time.monotonic()) >= due:
                    context.report(growth.share_taken)
                    if publish:
                        publish(growth.horizon())
                    due = now + max(_PUBLISH_SECONDS, 4 * (time.monotonic() - now))
    except CancelledError:
        if publish:
            publish(growth.horizon())
        raise
    growth.drop_strays()
    grown = growth.horizon()
    if grown.point_count == horizon.point_count:
        context.notify(
            f'"{horizon.name}" did not grow: the traces beside its seeds have points already, or '
            "match too poorly. Erase there first, seed elsewhere, or lower the least correlation."
        )
    return grown


class _Growth:
    """The state of every trace, shaped (row, column), and the slabs that were read last."""

    def __init__(self, horizon: Horizon, slabs: Slabs, settings: Tracking) -> None:
        from quatseis.horizons.tracking import kernel

        layout, shape = slabs.layout, slabs.shape[:2]
        if not 0 <= settings.least < 1:
            raise ParameterError(
                f"A correlation of {settings.least:g} is not valid. Give 0 to 0.99."
            )
        self._kernel, self._slabs, self._settings = kernel, slabs, settings
        self._start = horizon = horizon.covering(layout)
        self._nodes = horizon.nodes_of(layout).reshape(shape)
        position = slabs.in_samples(horizon.on(layout))
        places = np.reshape(horizon.seeds, (-1, len(horizon.words) + 1)).T[:-1]
        is_recorded = (position >= 0) & (position <= slabs.shape[-1] - 1)
        seeds = np.isin(self._nodes, horizon.nodes_at(list(places))) & is_recorded
        sources = is_recorded if settings.from_edges else seeds
        if not sources.any():
            raise ParameterError(
                f'"{horizon.name}" has no seed in these data. Put one on the event to follow.'
            )
        if horizon.event is None:
            raise ParameterError(
                f'"{horizon.name}" does not say what it follows. Add a seed, or give its event: '
                f"{', '.join(EVENTS)}."
            )
        self._is_new = np.isnan(position)
        sources = sources & _beside(self._is_new)
        self._event = EVENTS.index(horizon.event)
        self._state = np.where(self._is_new, kernel.EMPTY, kernel.TAKEN).astype(np.int8)
        self._state[sources] = kernel.OFFERED
        self._position, self._score = position.astype(np.float32), np.full(shape, 9, np.float32)
        self._correlation, self._parent = np.zeros(shape, np.float32), np.zeros(shape, np.int32)
        self._strain = np.zeros(shape, np.float32)
        self._seed = np.full(shape, -1, np.int32)
        self._seed[seeds] = np.arange(np.count_nonzero(seeds))
        self._references, self._beds = self._wavelets(seeds, sources)
        self._tiles = slabs.tiles()
        self._best = np.array([self._best_offer(tile) for tile in self._tiles])
        self._held: OrderedDict[int, tuple[slice, Samples]] = OrderedDict()
        # A trace is offered once at the start, and at most once from each hop of each side.
        room, length = (
            (1 + 4 * kernel.FURTHEST_HOP) * np.prod(slabs.tile),
            self._references.shape[1],
        )
        self._scratch = (
            np.empty(room),
            np.empty(room, np.int64),
            np.empty(length),
            np.empty(length - 1),
        )

    def _wavelets(self, seeds: Mask, sources: Mask) -> tuple[Floats, Floats]:
        """Return short and long rows for the seeds, and last for other points. Set the jump."""
        settings, dt, event = self._settings, self._slabs.layout.dt, EVENTS[self._event]
        traces = np.argwhere(seeds if seeds.any() or not sources.any() else sources)
        traces = traces if seeds.any() else traces[:: 1 + len(traces) // _MOST_SAMPLED]
        positions = self._position[*traces.T].tolist()
        around = [
            Surroundings.of(self._slabs, settings.component, row, column, at)
            for (row, column), at in zip(traces.tolist(), positions, strict=True)
        ]
        period = float(np.median([each.period for each in around] or [8.0]))
        window = _WINDOW_PERIODS * period if settings.window is None else settings.window / dt
        self._jump = _JUMP_PERIODS * period if settings.jump is None else settings.jump / dt
        for name, samples, fewest in (("window", window, 4), ("jump", self._jump, 0.1)):
            if not fewest <= samples <= _LONGEST_SAMPLES:
                raise ParameterError(
                    f"A {name} of {samples * dt:g} is not valid. Give {fewest * dt:g} to "
                    f"{_LONGEST_SAMPLES * dt:g} {self._slabs.layout.vertical_axis.unit}."
                )

        def rows(length: int) -> Floats:
            own = [
                each.wavelet(at, event, length) for each, at in zip(around, positions, strict=True)
            ]
            return np.array([*own, np.mean(own or [np.zeros(length + 1)], axis=0)])

        return rows(int(window) | 1), rows(int(_SETTING_WINDOWS * window) | 1)[:, :-1].copy()

    def _best_offer(self, tile: tuple[slice, slice]) -> float:
        offered = self._state[tile] == self._kernel.OFFERED
        return float(self._score[tile].max(where=offered, initial=-np.inf))

    @property
    def share_taken(self) -> float:
        return float(np.mean(self._state == self._kernel.TAKEN))

    def best_tile(self, level: float) -> int | None:
        """Return the tile with the best offer of this level. One that is in memory comes first."""
        held = [tile for tile in self._held if self._best[tile] >= level]
        best = max(held, key=self._best.__getitem__, default=int(self._best.argmax()))
        return best if self._best[best] >= level else None

    def grow(self, index: int, level: float) -> None:
        tile, count = self._tiles[index], self._slabs.shape[-1]
        rows, columns = (
            slice(
                max(0, part.start - (hop := self._kernel.FURTHEST_HOP)), min(size, part.stop + hop)
            )
            for part, size in zip(tile, self._slabs.shape, strict=False)
        )
        # In double precision, as the kernel compares.
        scores = self._score[tile].astype(np.float64)
        waiting = self._position[tile][
            (self._state[tile] == self._kernel.OFFERED) & (scores >= level)
        ]
        margin = self._jump + self._beds.shape[1] // 2 + 4
        vertical, slab = self._slab(
            index, (rows, columns), waiting.min() - margin - 1, waiting.max() + margin + 1
        )
        safe = (
            vertical.start + margin if vertical.start else -np.inf,
            vertical.stop - margin if vertical.stop < count else np.inf,
        )
        self._kernel.grow(
            slab,
            (rows.start, columns.start, vertical.start),
            (tile[0].start, tile[0].stop, tile[1].start, tile[1].stop),
            safe,
            (
                self._state,
                self._position,
                self._score,
                self._correlation,
                self._strain,
                self._parent,
                self._seed,
            ),
            self._references,
            self._beds,
            self._event,
            self._jump,
            float(self._settings.least),
            level,
            self._scratch,
        )
        across = -(-self._slabs.shape[1] // self._slabs.tile[1])
        for near in (index, index - 1, index + 1, index - across, index + across):
            if 0 <= near < len(self._tiles):
                self._best[near] = self._best_offer(self._tiles[near])

    def _slab(
        self, index: int, traces: tuple[slice, slice], least: float, most: float
    ) -> tuple[slice, Samples]:
        """Return a tile's slab that spans these samples, with some to spare if it must be read."""
        needed, held = self._slabs.around(least, most), self._held.pop(index, None)
        if held is None or needed.start < held[0].start or needed.stop > held[0].stop:
            vertical = self._slabs.around(least - _SPARE_SAMPLES, most + _SPARE_SAMPLES)
            if held:
                vertical = slice(
                    min(vertical.start, held[0].start), max(vertical.stop, held[0].stop)
                )
            read = self._slabs.read((*traces, vertical))[self._settings.component]
            held = vertical, np.array(read, np.float32, order="C")
            while sum(slab.nbytes for _, slab in self._held.values()) > _SLAB_BYTES:
                self._held.popitem(last=False)
        self._held[index] = held
        return held

    def drop_strays(self) -> None:
        is_taken, own = self._state == self._kernel.TAKEN, np.arange(self._state.size)
        position = np.where(is_taken, self._position, np.nan)
        parents = np.where((is_taken & self._is_new).ravel(), self._parent.ravel(), own)
        steps = self._kernel.DIP_SHARE * self._jump, self._jump
        self._state[strays(position, parents, self._slabs.shape[-1], *steps)] = self._kernel.EMPTY

    def horizon(self) -> Horizon:
        start, layout = self._start, self._slabs.layout
        new = self._is_new & (self._state == self._kernel.TAKEN)
        nodes = self._nodes[new]
        vertical, confidence = start.vertical.flatten(), start.confidence.flatten()
        parents = start.parents.flatten()
        vertical[nodes] = layout.start_time + layout.dt * self._position[new].astype(np.float64)
        confidence[nodes] = self._correlation[new]
        parents[nodes] = self._nodes.ravel()[self._parent[new]]
        return start.with_points(*(a.reshape(start.shape) for a in (vertical, confidence, parents)))


def _beside(mask: Mask) -> Mask:
    """Return the traces that have one of these for a neighbour."""
    padded = np.pad(mask, 1)
    return padded[:-2, 1:-1] | padded[2:, 1:-1] | padded[1:-1, :-2] | padded[1:-1, 2:]
