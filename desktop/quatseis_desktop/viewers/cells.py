"""Where each panel lies on the canvas, and the way between pixels and data."""

from dataclasses import dataclass

from PySide6.QtCore import QPointF, QRectF, QSize

from quatseis.figures.scene import Scene
from quatseis.figures.viewport import Plane
from quatseis.project.view import Side, Span

GRAPH_HEIGHT = 44
_GAP = 8


@dataclass(frozen=True, eq=False)
class Cell:
    rect: QRectF
    plane: Plane
    sides: tuple[Side, ...]
    across: Span
    down: Span
    is_first: bool
    is_last: bool
    has_graph: bool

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


def lay_out(scene: Scene, size: QSize, line: int) -> list[Cell]:
    """A row for each plane and a column for each side. `line` is the height of a line of text."""
    planes, columns = scene.planes, scene.columns
    left, right, footer, head = round(3.9 * line), round(4.4 * line), line + 6, 2 * line + 12
    graph = GRAPH_HEIGHT if scene.view.header_word and len(scene.gather.space) == 1 else 0
    width = max(8, (size.width() - left - right - _GAP * (len(columns) - 1)) // len(columns))
    height = max(8, (size.height() - footer - graph) // len(planes) - head)
    return [
        Cell(
            QRectF(
                left + column * (width + _GAP), graph + head + row * (height + head), width, height
            ),
            plane,
            sides,
            scene.span(plane.across),
            scene.span(plane.down),
            is_first=column == 0,
            is_last=column == len(columns) - 1,
            has_graph=bool(graph) and row == 0,
        )
        for row, plane in enumerate(planes)
        for column, sides in enumerate(columns)
    ]
