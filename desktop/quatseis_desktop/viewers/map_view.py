"""A map by itself in a widget: an image of a grid, with marks, a scale bar and a north arrow."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QImage, QMouseEvent, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from quatseis.figures.maps.frame import MapFrame
from quatseis.figures.marks.shapes import CubeCut, Mark
from quatseis.figures.scaling.shading import ColourBar
from quatseis.project.view import Window
from quatseis_desktop.theme import colour
from quatseis_desktop.viewers.area import ZOOM_PER_NOTCH, Area
from quatseis_desktop.viewers.cells import axis_width
from quatseis_desktop.viewers.drawing import Drawing
from quatseis_desktop.viewers.pointing import CubeTools, Pointer

_MARGIN = 6
_BAR_LINES = 3.6


class MapView(QWidget):
    """The wheel zooms it, a right drag pans it, and the left button goes to the cube's tools.

    It may have a colour `bar` and rulers, and a `readout` of its value at an inline and crossline.
    """

    hovered = Signal(str)
    bar_clicked = Signal()

    def __init__(self, tools: CubeTools) -> None:
        super().__init__(mouseTracking=True)
        self.setMinimumSize(120, 90)
        self.tools = tools
        self.bar: ColourBar | None = None
        self.has_rulers = False
        self.readout: Callable[[float, float], str] = lambda *_: ""
        self._shown: tuple[MapFrame, CubeCut] | None = None
        self._image = QImage()
        self.marks: Sequence[Mark] = ()
        self._window: Window | None = None
        self._panning: tuple[Area, QPointF] | None = None

    def show_map(self, frame: MapFrame, cut: CubeCut, image: QImage, marks: Sequence[Mark]) -> None:
        """`image` has a row for each inline, or fewer, and `marks` have been placed by `cut`."""
        if self._shown and self._shown[0].window != frame.window:
            self._window = None
        self._shown, self._image, self.marks = (frame, cut), image, marks
        self.update()

    def clear(self) -> None:
        self._shown = None
        self.update()

    @property
    def area(self) -> Area | None:
        if self._shown is None:
            return None
        frame = self._shown[0].showing(self._window or self._shown[0].window)
        room = QRectF(self.rect()).adjusted(_MARGIN, _MARGIN, -_MARGIN, -_MARGIN)
        line = self.fontMetrics().height()
        left, top = (axis_width(line), line + 4) if self.has_rulers else (0, 0)
        room.adjust(left, top, -_BAR_LINES * line if self.bar else 0, 0)
        return Area(room, *frame.spans, frame)

    def _bar_room(self, area: Area) -> QRectF:
        room, width = area.room, _BAR_LINES * self.fontMetrics().height() if self.bar else 0
        return QRectF(area.rect.right(), room.top(), width, room.height())

    def paintEvent(self, event: QPaintEvent) -> None:
        painter = Drawing(self)
        with painter:
            painter.fillRect(self.rect(), colour("base"))
            if self._shown and (area := self.area):
                place = QRectF(-0.5, -0.5, *self._shown[1].ground.shape[::-1])
                within = area.rect if self.bar else QRectF(self.rect())
                painter.setClipRect(within)
                painter.image_at(area, place, self._image)
                painter.marks(area.transform, self.marks, within)
                painter.legend(area, area.rect if self.bar else area.room)
                painter.setClipping(False)
                if self.bar:
                    painter.colour_bar(self._bar_room(area), self.bar, self.has_rulers)
                if self.has_rulers and area.frame:
                    (top_label, top), (label, left) = (area.frame.ruler(s, 7) for s in range(2))
                    painter.top_ruler(area, top)
                    painter.left_ruler(area, left, label, top_label)

    def _pointer(self, event: QMouseEvent) -> Pointer | None:
        if not (self._shown and (area := self.area)):
            return None
        return Pointer(self._shown[1], area, event.position(), event.modifiers())

    def _show_pixels(self, area: Area, pixels: QRectF) -> None:
        self._window = area.window_at(pixels)
        self.update()

    def wheelEvent(self, event: QWheelEvent) -> None:
        if area := self.area:
            factor = ZOOM_PER_NOTCH ** (event.angleDelta().y() / 120)
            self._show_pixels(area, area.scaled_room(event.position(), factor, factor))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if (pointer := self._pointer(event)) is None:
            return
        if self._bar_room(pointer.area).contains(event.position()):
            self.bar_clicked.emit()
        elif event.button() == Qt.MouseButton.LeftButton and (grip := self.tools.grip_at(pointer)):
            self.tools.press(grip, pointer)
        else:
            self._panning = pointer.area, event.position()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if (pointer := self._pointer(event)) is None:
            return
        if self._panning:
            area, start = self._panning
            self._show_pixels(area, area.room.translated(start - event.position()))
        elif self.tools.is_holding:
            self.tools.move(event)
        else:
            grip = self.tools.grip_at(pointer)
            self.setCursor(grip.cursor if grip else Qt.CursorShape.OpenHandCursor)
        place = pointer.point[:2]
        self.hovered.emit(
            f"{self.readout(*place)}    {pointer.cut.ground.trace_text(*place)}".strip()
        )

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._panning = None
        self.tools.release(event)

    def leaveEvent(self, event: QEvent) -> None:
        self.hovered.emit("")
