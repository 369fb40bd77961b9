"""Horizons on sections and slices, with their seeds and whatever edit is under way."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from quatseis.data.arrays import Floats, Indices, Numbers
from quatseis.data.gather import Gather
from quatseis.data.horizon import NO_NODE, Horizon
from quatseis.figures.axes.viewport import Viewport
from quatseis.figures.marks.shapes import CubeCut, Mark, contour_lines, edged
from quatseis.figures.scaling.colour_tables import DOOMED, HORIZONS
from quatseis.figures.scene import Scene
from quatseis.horizons.slabs import takes_horizons


def colour_of(horizon: Horizon, index: int) -> str:
    """Return a horizon's own colour, or else that of its place in the project."""
    return horizon.colour or HORIZONS[index % len(HORIZONS)]


def nodes_on(scene: Scene, horizon: Horizon, gather: Gather | None = None) -> Indices | None:
    """Return the node of each (row, column) of a cube, or of a line as one row, if it fits."""
    data = gather or scene.gather

    def find() -> tuple[Indices | None]:
        fits = takes_horizons(data) and not horizon.misfit(data)
        return (np.atleast_2d(horizon.nodes_of(data)) if fits else None,)

    grid = horizon.words, horizon.domain, *(each.tobytes() for each in horizon.numbers)
    return scene.cache.get(("nodes", data.token, grid), find)[0]


def _taken(values: Numbers, nodes: Indices) -> Floats:
    return np.where(nodes == NO_NODE, np.nan, values.ravel()[nodes])


def _nearest(nodes: Indices, positions: Numbers) -> Indices:
    at = np.clip(np.nan_to_num(positions).round().astype(int), 0, np.subtract(nodes.shape, 1))
    return np.asarray(nodes[at[..., 0], at[..., 1]])


def lift_at(scene: Scene, positions: Numbers) -> Floats:
    """Return how far flattening has raised the traces nearest to (..., 2) rows and columns."""
    if scene.flat is None or (nodes := nodes_on(scene, scene.flat)) is None:
        return np.zeros(np.shape(positions)[:-1])
    return _taken(scene.flat.vertical, _nearest(nodes, positions)) - scene.datum


def horizons_on_line(scene: Scene, line: Viewport) -> list[Mark]:
    """Return the marks on a 2D line, in its own positions."""
    if not (scene.horizons or scene.draft):
        return []
    marks = _marks(scene, CubeCut.of_line(line.gather), line.gather)
    return [replace(mark, points=mark.points[:, 1:]) for mark in marks]


def horizon_marks(scene: Scene, cut: CubeCut) -> Iterator[Mark]:
    return _marks(scene, cut, scene.gather)


def _marks(scene: Scene, cut: CubeCut, gather: Gather) -> Iterator[Mark]:
    shown, draft, names = scene.view.horizon, scene.draft, [each.name for each in scene.horizons]
    is_named = scene.view.planes != "all" or scene.view.large in (None, cut.name)
    for index, horizon in enumerate(scene.horizons):
        is_drafted = bool(draft and draft.horizon and draft.horizon.name == horizon.name)
        horizon = draft.horizon if draft and draft.horizon and is_drafted else horizon
        if horizon.name in shown.hidden or (nodes := nodes_on(scene, horizon, gather)) is None:
            continue
        is_chosen = horizon.name == (shown.chosen if shown.chosen in names else names[-1])
        text = horizon.name if is_named or cut.name == "line" else ""
        style = Mark(np.empty((0, 3)), colour_of(horizon, index), 2.2 if is_chosen else 1.5)
        if cut.traces is not None:
            own = _nearest(nodes, cut.ground.positions(cut.traces))
            vertical = _taken(horizon.vertical, own)
            yield from _on_section(cut, vertical, replace(style, text=text))
            if draft and is_drafted and draft.doomed is not None:
                doomed = np.where(_taken(draft.doomed, own) == 1, vertical, np.nan)
                yield from _on_section(cut, doomed, replace(style, colour=DOOMED, width=3))
        elif cut.name == "slice" and not (scene.flat and scene.flat.name == horizon.name):
            yield replace(style, points=_intersection(scene, cut, horizon, nodes))
        if is_chosen and horizon.seeds:
            seeds = _seeds(scene, cut, horizon, nodes)
            yield from edged(replace(style, points=seeds, form="dots", width=6, reach=0.5))
    if draft and draft.stroke is not None and draft.drawn_on == cut.name:
        yield from edged(Mark(draft.stroke, "white", 1.2))
        yield from edged(Mark(draft.stroke[-1:], "white", 4, "dots"))


def _on_section(cut: CubeCut, vertical: Floats, style: Mark) -> Iterator[Mark]:
    """A point with no neighbour, as where a line picked by hand crosses, would make no line."""
    if (known := ~np.isnan(vertical)).any():
        yield from edged(replace(style, points=cut.along(vertical)))
        beside = np.pad(known, 1)
        if (lone := known & ~beside[:-2] & ~beside[2:]).any():
            points = cut.along(np.where(lone, vertical, np.nan))
            yield replace(style, points=points, form="dots", width=style.width + 2.5, text="")


def _intersection(scene: Scene, cut: CubeCut, horizon: Horizon, nodes: Indices) -> Floats:
    def find() -> Floats:
        vertical = _taken(horizon.vertical, nodes)
        if scene.flat and (own := nodes_on(scene, scene.flat)) is not None:
            vertical += scene.datum - _taken(scene.flat.vertical, own)
        return contour_lines(cut.ground, vertical, cut.level)

    key = scene.gather.token, horizon.digest, cut.level, scene.flat and scene.flat.digest
    return scene.cache.get(("intersection", *key), find)


def _seeds(scene: Scene, cut: CubeCut, horizon: Horizon, nodes: Indices) -> Floats:
    *places, _ = np.array(horizon.seeds).T
    own = horizon.nodes_at(places)
    key = "seeds", scene.gather.token, horizon.words, horizon.shape, nodes.shape, own.tobytes()
    at = scene.cache.get(key, lambda: np.argwhere(np.isin(nodes, own)))
    return np.column_stack([cut.ground.numbers(at), horizon.vertical.ravel()[nodes[*at.T]]])
