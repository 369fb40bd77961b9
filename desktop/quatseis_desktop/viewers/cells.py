"""Where each panel lies on the canvas, and the way between pixels and data."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QRectF, QSize

from quatseis.figures.axes.viewport import Plane, Viewport
from quatseis.figures.layout import SMALL_SHARE, Column, Panel, has_strip_beside
from quatseis.figures.scene import Scene
from quatseis_desktop.viewers.area import Area
from quatseis_desktop.viewers.frames import Frame

GRAPH_HEIGHT = 44
_GAP = 8
_BAR_LINES = 3.4


@dataclass(frozen=True, eq=False)
class Cell(Area):
    """A panel's place on the canvas. A header graph lies over it if it `has_graph`."""

    panel: Panel
    has_graph: bool

    @property
    def viewport(self) -> Viewport:
        return self.panel.viewport

    @property
    def plane(self) -> Plane:
        return self.panel.plane

    @property
    def sides(self) -> Column:
        return self.panel.sides

    def showing(self, pixels: QRectF) -> dict[str, Any]:
        """Return the view's change that brings what lies under these pixels into the room."""
        across, down = window = self.window_at(pixels)
        if self.frame:
            return self.viewport.map_zoomed(self.frame, window)
        return self.viewport.zoomed({self.plane.across: across, self.plane.down: down})

    def title_room(self, line: int) -> QRectF:
        top = self.rect.top() - 2 * line - 7 - GRAPH_HEIGHT * self.has_graph
        return QRectF(self.rect.left(), top, self.room.right() - self.rect.left(), line)

    def bar_rooms(self, count: int, line: int) -> list[QRectF]:
        """Return the room for each of so many colour bars, which stand one above the other."""
        rect, height = self.rect, self.rect.height() / max(count, 1)
        tops = (rect.top() + index * height for index in range(count))
        return [QRectF(rect.right(), top, _BAR_LINES * line, height) for top in tops]


def axis_width(line: int) -> int:
    """Return the room for a vertical axis, with text of this height."""
    return round(3.9 * line)


def caption_room(size: QSize, line: int, lines: int) -> QRectF:
    """Return the place of a caption of so many lines, under the panels."""
    left = axis_width(line)
    return QRectF(left, size.height() - lines * line - 3, size.width() - left - 4, lines * line)


def margins_of(cells: Sequence[Cell], frame: Frame) -> object:
    """Return all that the rulers, graphs, colour bars and caption around these panels depend on."""
    panels = [
        (cell.rect, cell.across, cell.down, cell.sides, cell.panel.name, cell.viewport.gather.token)
        for cell in cells
    ]
    bars = [
        (bar.span, bar.label, bar.keys, bar.colours.tobytes())
        for cell in cells
        for bar in frame.bars_of(cell.panel)
    ]
    return panels, bars, frame.note, cells[0].viewport.view.model_copy(update={"position": ()})


def lay_out(scene: Scene, size: QSize, line: int, caption_lines: int = 1) -> list[Cell]:
    """Lay out a row for each plane and a column for each side.

    `line` is the height of a line of text.
    """
    width, height = size.width(), size.height() - caption_lines * line - 6
    large = [panel for panel in scene.panels if not panel.is_small]
    small = scene.panels[len(large) :]
    if not small:
        return _grid(large, QRectF(0, 0, width, height), line)
    if has_strip_beside(large, width, height):
        edge, each = round((1 - SMALL_SHARE) * width), height // len(small)
        room = QRectF(0, 0, edge, height)
        rooms = [QRectF(edge, n * each, width - edge - _GAP, each) for n in range(len(small))]
    else:
        edge, each = round((1 - SMALL_SHARE) * height), width // len(small)
        room = QRectF(0, 0, width, edge)
        rooms = [QRectF(n * each, edge, each - _GAP, height - edge) for n in range(len(small))]
    cells = _grid(large, room, line)
    for panel, own in zip(small, rooms, strict=True):
        cells.append(_cell(panel, own.adjusted(axis_width(line), _head(line), 0, 0)))
    return cells


def _head(line: int) -> int:
    return 2 * line + 12


def _grid(panels: Sequence[Panel], room: QRectF, line: int) -> list[Cell]:
    tops, head = [panel for panel in panels if not panel.row], _head(line)
    lefts = [axis_width(line) if panel.has_vertical_axis else _GAP for panel in tops]
    bars = [_BAR_LINES + 1 if panel is tops[-1] else _BAR_LINES for panel in tops]
    rights = [round(bar * line) if p.barred else 0 for bar, p in zip(bars, tops, strict=True)]
    width = max(8, (room.width() - sum(lefts) - sum(rights)) // len(tops))
    graph = GRAPH_HEIGHT if any(map(_has_graph, tops)) else 0

    def cell(panel: Panel) -> Cell:
        column = panel.column
        left = sum(lefts[: column + 1]) + sum(rights[:column]) + column * width
        height = max(8, (room.height() - graph) // panel.rows - head)
        return _cell(panel, QRectF(left, graph + head + panel.row * (height + head), width, height))

    return [cell(panel) for panel in panels]


def _cell(panel: Panel, room: QRectF) -> Cell:
    room.setSize(room.size().expandedTo(QSize(8, 8)))
    across, down = (panel.viewport.span(axis) for axis in (panel.plane.across, panel.plane.down))
    return Cell(room, across, down, panel.frame, panel, _has_graph(panel))


def _has_graph(panel: Panel) -> bool:
    gather, word = panel.viewport.gather, panel.viewport.view.header_word
    return bool(word and gather.headers and len(gather.space) == 1 and not panel.row)
