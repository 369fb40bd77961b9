"""Hands clicks and drags on a cube to the features' tools, in the cube's coordinates."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QMouseEvent

from quatseis.data.arrays import Floats
from quatseis.figures.marks.shapes import CubeCut, CubePoint, Mark, nearest_corner, nearest_side
from quatseis.figures.scene import Scene
from quatseis_desktop.state.session import Session
from quatseis_desktop.viewers.area import Area, pixels_of

GRIP_PIXELS = 7
CLICK_PIXELS = 4


@dataclass(frozen=True)
class Pointer:
    """The mouse on a section, a slice or the base map. A press that moves `is_dragged`."""

    cut: CubeCut
    area: Area
    pixel: QPointF
    modifiers: Qt.KeyboardModifier
    phase: Literal["hover", "press", "move", "release"] = "hover"
    is_dragged: bool = False

    @property
    def point(self) -> CubePoint:
        """Where it is. On a map that may be between traces or off the survey."""
        return self.cut.point_at(*self.area.place(self.pixel))

    @property
    def has_shift(self) -> bool:
        return bool(self.modifiers & Qt.KeyboardModifier.ShiftModifier)

    @property
    def has_control(self) -> bool:
        return bool(self.modifiers & Qt.KeyboardModifier.ControlModifier)

    def corner_of(self, mark: Mark) -> int | None:
        """Return which of a mark's points it is on, if any."""
        return self._on(mark, nearest_corner)

    def side_of(self, mark: Mark) -> int | None:
        """Return the first point of the side of a line that it is on, if any."""
        return self._on(mark, nearest_side)

    def _on(
        self, mark: Mark, nearest: Callable[[Floats, tuple[float, float]], tuple[int, float]]
    ) -> int | None:
        pixels = pixels_of(self.area.transform, self.cut.placed(mark).points)
        index, distance = nearest(pixels, (self.pixel.x(), self.pixel.y()))
        return index if distance < GRIP_PIXELS else None


@dataclass(frozen=True)
class Grip:
    """What a press would begin. `follow` gets the pointer at the press, each move and release."""

    cursor: Qt.CursorShape
    follow: Callable[[Pointer], object]


@dataclass(frozen=True)
class CubeTool:
    """`grip` says what a press would do, or None. It is asked on hovering, so it changes nothing.

    A tool with a `title` is chosen by its `key`, its `icon` or the Edit menu. One with none is
    always at hand, wherever the chosen tool has no grip. One that works `on_lines` gets a 2D
    line too, as `CubeCut.of_line` has it. Choosing it brings up its `dock`.
    """

    name: str
    grip: Callable[[Session, Pointer], Grip | None]
    title: str = ""
    key: str = ""
    icon: str = ""
    on_lines: bool = False
    dock: str = ""
    is_offered: Callable[[Scene], bool] = lambda scene: scene.ground is not None


class CubeTools:
    """The declared tools, the name of the `chosen` one, and the drag that is under way."""

    def __init__(self) -> None:
        self.declared: Sequence[CubeTool] = ()
        self.chosen = ""
        self._held: tuple[Grip, Pointer] | None = None

    def offer(self, session: Session, declared: Sequence[CubeTool]) -> None:
        self._session, self.declared = session, declared

    @property
    def is_holding(self) -> bool:
        return self._held is not None

    def grip_at(self, pointer: Pointer, at_hand: bool = True) -> Grip | None:
        """Return the grip of the chosen tool, or else that of one which is always `at_hand`."""
        tools = [tool for tool in self.declared if tool.name == self.chosen]
        tools += [tool for tool in self.declared if at_hand and not tool.title]
        tools = [tool for tool in tools if tool.on_lines or pointer.cut.name != "line"]
        return next(filter(None, (tool.grip(self._session, pointer) for tool in tools)), None)

    def press(self, grip: Grip, pointer: Pointer) -> None:
        self._held = grip, pointer
        grip.follow(replace(pointer, phase="press"))

    def move(self, event: QMouseEvent) -> None:
        if self._held:
            grip, first = self._held
            if (
                first.is_dragged
                or (event.position() - first.pixel).manhattanLength() > CLICK_PIXELS
            ):
                self._held = grip, (first := replace(first, is_dragged=True))
                grip.follow(replace(first, pixel=event.position(), phase="move"))

    def release(self, event: QMouseEvent) -> None:
        if self._held:
            (grip, first), self._held = self._held, None
            grip.follow(replace(first, pixel=event.position(), phase="release"))

    def let_go(self) -> None:
        self._held = None
