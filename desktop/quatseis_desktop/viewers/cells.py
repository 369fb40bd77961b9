"""Where each panel lies on the canvas, and the way between pixels and data."""

from dataclasses import dataclass

from PySide6.QtCore import QPointF, QRectF, QSize

from quatseis.figures.layout import Column, Panel
from quatseis.figures.scene import Scene
from quatseis.figures.viewport import Plane, Viewport
from quatseis.project.view import Span

GRAPH_HEIGHT = 44
_GAP = 8
_BAR_LINES = 3.4


@dataclass(frozen=True, eq=False)
class Cell:
    """A panel's place on the canvas. A header graph lies over it if it `has_graph`."""

    rect: QRectF
    panel: Panel
    across: Span
    down: Span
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

    def pixel(self, across: float, down: float) -> QPointF:
        x = (across - self.across[0]) / (self.across[1] - self.across[0])
        y = (down - self.down[0]) / (self.down[1] - self.down[0])
        return QPointF(
            self.rect.left() + x * self.rect.width(), self.rect.top() + y * self.rect.height()
        )

    def place(self, pixel: QPointF) -> tuple[float, float]:
        x = (pixel.x() - self.rect.left()) / self.rect.width()
        y = (pixel.y() - self.rect.top()) / self.rect.height()
        return self.across[0] + x * (self.across[1] - self.across[0]), self.down[0] + y * (
            self.down[1] - self.down[0]
        )

    def area(self, across: Span, down: Span) -> QRectF:
        return QRectF(self.pixel(across[0], down[0]), self.pixel(across[1], down[1]))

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


def lay_out(scene: Scene, size: QSize, line: int, caption_lines: int = 1) -> list[Cell]:
    """A row for each plane and a column for each side. `line` is the height of a line of text."""
    footer, head = caption_lines * line + 6, 2 * line + 12
    tops = [panel for panel in scene.panels if not panel.row]
    lefts = [axis_width(line) if panel.has_vertical_axis else _GAP for panel in tops]
    bars = [_BAR_LINES + 1 if panel is tops[-1] else _BAR_LINES for panel in tops]
    rights = [round(bar * line) if p.barred else 0 for bar, p in zip(bars, tops, strict=True)]
    width = max(8, (size.width() - sum(lefts) - sum(rights)) // len(tops))
    graph = GRAPH_HEIGHT if any(map(_has_graph, tops)) else 0

    def cell(panel: Panel) -> Cell:
        column, viewport, plane = panel.column, panel.viewport, panel.plane
        left = sum(lefts[: column + 1]) + sum(rights[:column]) + column * width
        height = max(8, (size.height() - footer - graph) // panel.rows - head)
        rect = QRectF(left, graph + head + panel.row * (height + head), width, height)
        spans = viewport.span(plane.across), viewport.span(plane.down)
        return Cell(rect, panel, *spans, _has_graph(panel))

    return [cell(panel) for panel in scene.panels]


def _has_graph(panel: Panel) -> bool:
    gather, word = panel.viewport.gather, panel.viewport.view.header_word
    return bool(word and gather.headers and len(gather.space) == 1 and not panel.row)
