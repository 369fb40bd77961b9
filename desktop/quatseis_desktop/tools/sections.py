"""Moves a cube's slice and sections by their lines, and draws the arbitrary line."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from PySide6.QtCore import Qt

from quatseis.data.region import TIME_AXIS
from quatseis.figures.marks.section_lines import CUT_AXES, section_lines
from quatseis.figures.marks.shapes import Mark
from quatseis_desktop.state.session import Session
from quatseis_desktop.viewers.pointing import CubeTool, Grip, Pointer

Cursor = Qt.CursorShape
Corner = tuple[float, float]


def _grip_sections(session: Session, pointer: Pointer) -> Grip | None:
    """A drag moves the lines under the pointer. On the base map, it moves both from anywhere."""
    if (scene := session.scene) is None:
        return None
    lines = section_lines(scene, pointer.cut).items()
    held = [CUT_AXES[n] for n, line in lines if n in CUT_AXES and pointer.side_of(line) is not None]
    if not held and pointer.cut.name != "base":
        return None
    clicked = [0, 1] if pointer.cut.traces is None else [0, 1, TIME_AXIS]

    def follow(at: Pointer) -> None:
        if at.is_dragged:
            _cut_at(session, at, held or clicked)
        elif at.phase == "release":
            _cut_at(session, at, clicked)

    if pointer.cut.traces is None or len(held) > 1:
        return Grip(Cursor.SizeAllCursor if held else Cursor.CrossCursor, follow)
    return Grip(Cursor.SplitVCursor if held == [TIME_AXIS] else Cursor.SplitHCursor, follow)


def _cut_at(session: Session, pointer: Pointer, axes: Sequence[int]) -> None:
    if scene := session.scene:
        inline, crossline, vertical = pointer.point
        trace, position = pointer.cut.ground.nearest_trace(inline, crossline), list(scene.position)
        for axis in axes:
            at = round(scene.to_samples(axis, vertical)) if axis == TIME_AXIS else trace[axis]
            position[axis] = min(max(at, 0), scene.gather.whole[axis].stop - 1)
        session.document.look(position=tuple(position))


def _corner_at(pointer: Pointer) -> Corner:
    ground = pointer.cut.ground
    inline, crossline = ground.numbers(ground.nearest_trace(*pointer.point[:2])).tolist()
    return inline, crossline


def _place_corner(
    session: Session, before: Sequence[Corner], after: Sequence[Corner], pointer: Pointer
) -> None:
    """Put a corner between these, unless it would lie on a neighbour."""
    corner = _corner_at(pointer)
    new = [] if corner in (*before[-1:], *after[:1]) else [corner]
    session.document.look(path=(*before, *new, *after))


def _line_of(path: Sequence[Corner]) -> Mark:
    return Mark(np.array([(*corner, 0) for corner in path]))


def _grip_corner(session: Session, pointer: Pointer) -> Grip | None:
    """A drag moves a corner of the arbitrary line, and a click with Shift takes it away."""
    path = session.document.view.path
    if pointer.cut.traces is not None or (index := pointer.corner_of(_line_of(path))) is None:
        return None
    before, after = path[:index], path[index + 1 :]

    def follow(at: Pointer) -> None:
        if at.has_shift:
            session.document.look(path=(*before, *after))
        elif at.is_dragged:
            _place_corner(session, before, after, at)

    return Grip(Cursor.PointingHandCursor, follow)


def _draw_path(session: Session, pointer: Pointer) -> Grip | None:
    """A press adds a corner, in the side under the pointer or at the end. Ctrl starts anew."""
    if pointer.cut.traces is not None:
        return None
    path = () if pointer.has_control else session.document.view.path
    if not path:
        return Grip(Cursor.CrossCursor, partial(_place_corner, session, [_corner_at(pointer)], []))
    side = pointer.side_of(_line_of(path))
    index = len(path) if side is None else side + 1
    adding = Grip(Cursor.CrossCursor, partial(_place_corner, session, path[:index], path[index:]))
    return _grip_corner(session, pointer) or adding


CUBE_TOOLS = (
    CubeTool(
        "path", _draw_path, "Draw an arbitrary line; Ctrl starts anew", "Y", "map-marker-path"
    ),
    CubeTool("corners", _grip_corner),
    CubeTool("sections", _grip_sections),
)
