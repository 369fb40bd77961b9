"""The f-k plot, on which the selected step's fan or polygon is dragged and new ones are drawn."""

from contextlib import suppress
from functools import partial
from typing import Any, Literal

from PySide6.QtCore import QEvent, QObject, QPointF, Qt
from PySide6.QtGui import QKeyEvent

from quatseis.data.coordinates import Point
from quatseis.errors import ParameterError
from quatseis.figures.axes.vertical_scale import TIME
from quatseis.figures.charts.sheet import Sheet
from quatseis.framework.marks import Tool
from quatseis.methods.conditioning.fk_filters import (
    FAN,
    FEWEST_CORNERS,
    MOST_CORNERS,
    POLYGON,
    FanParameters,
    FkParameters,
    PolygonParameters,
    corner_spacing,
)
from quatseis.project.recipe import Step
from quatseis.project.view import Span
from quatseis_desktop.state.marking import method_with
from quatseis_desktop.state.session import Session
from quatseis_desktop.state.strokes import filter_place, stretch
from quatseis_desktop.tools.conditioning.fk_overlay import FkOverlay
from quatseis_desktop.tools.conditioning.fk_shapes import Drawing, Fan, Polygon, Values
from quatseis_desktop.viewers.charts import ChartViewer
from quatseis_desktop.widgets import configured, label, set_text, tool

_HOW_TO_DRAW = {
    FAN: "Click where the fan's edge should pass.",
    POLYGON: "Click each corner, and double-click the last. Backspace takes one back.",
}
_NO_POLYGON = f"A polygon needs {FEWEST_CORNERS} to {MOST_CORNERS} corners that enclose an area."
_KEYS = Qt.Key.Key_Escape, Qt.Key.Key_Backspace, Qt.Key.Key_Return, Qt.Key.Key_Enter


class FkViewer(ChartViewer):
    def __init__(self, session: Session, viewer: Literal["fk"]) -> None:
        super().__init__(session, viewer)
        self.overlays: list[FkOverlay] = []
        self._drawn: Fan | Polygon | None = None
        self._tool: Tool | None = None
        self._corners: list[Point] = []
        self.fan = tool("angle-acute", "Draw a fan", partial(self._toggle, FAN))
        self.polygon = tool("vector-polygon", "Draw a polygon", partial(self._toggle, POLYGON))
        self.hint = label(tone="faint", wrap=True)
        for place, each in enumerate((self.fan, self.polygon)):
            self.tools.insertWidget(place, configured(each, checkable=True))
        self.body.insertWidget(self.body.indexOf(self.note), self.hint)
        self.graphics.installEventFilter(self)
        session.document.edited.connect(self._follow)
        self._follow()

    def _rebuild(self) -> None:
        super()._rebuild()
        self.overlays = [FkOverlay(plot.view, self._drawing) for plot in self.plots]
        for overlay in self.overlays:
            overlay.pulled.connect(self._pull)

    def show_sheet(self, sheet: Sheet) -> None:
        super().show_sheet(sheet)
        self._follow()

    def _drawing(self, across: Span, up: Span) -> Drawing:
        return self._drawn.drawing(across, up) if self._drawn and not self._tool else Drawing()

    def _shape_of(self, step: Step) -> Fan | Polygon | None:
        """Return a step's fan or polygon, or say why this plot cannot show it."""
        scene = self.session.scene
        if scene is None or not issubclass(step.declaration.parameters, FkParameters):
            return None
        scene, parameters = scene.charted, step.declaration.check(step.parameters)
        if parameters.shift != "none":
            raise ParameterError("The step filters shifted traces, whose f-k this is not.")
        if parameters.axis not in (
            scene.section_axis,
            scene.section_axis - len(scene.gather.space),
        ):
            raise ParameterError("The step filters along another axis than this plot's.")
        if isinstance(parameters, FanParameters):
            return Fan(parameters, scene.gather)
        assert isinstance(parameters, PolygonParameters)
        return Polygon(parameters, scene.gather, corner_spacing(scene.gather, parameters))

    def _selected_shape(self) -> Fan | Polygon | None:
        document = self.session.document
        first, _, last = stretch(self.session)
        is_on_these_traces = document.step and first <= document.selected < last
        return self._shape_of(document.step) if document.step and is_on_these_traces else None

    def _follow(self) -> None:
        scene = self.session.scene
        can_draw = bool(self.plots and scene and scene.charted.vertical is TIME)
        if not can_draw:
            self._tool, self._corners = None, []
        for each, own in ((self.fan, FAN), (self.polygon, POLYGON)):
            each.setEnabled(can_draw and method_with(own.name) is not None)
            each.setChecked(own is self._tool)
        try:
            self._drawn, hint = self._selected_shape() if can_draw else None, ""
        except ParameterError as error:
            self._drawn, hint = None, str(error)
        self._say(_HOW_TO_DRAW[self._tool] if self._tool else hint)
        for overlay in self.overlays:
            overlay.setToolTip(self._drawn.HOW_TO_EDIT if self._drawn and not self._tool else "")
        self._show_sketch(self._corners)
        cursor = Qt.CursorShape.CrossCursor if self._tool else Qt.CursorShape.ArrowCursor
        self.graphics.setCursor(cursor)

    def _say(self, text: str, tone: str = "faint") -> None:
        set_text(self.hint, text, tone)
        self.hint.setVisible(bool(text))

    def _show_sketch(self, points: list[Point]) -> None:
        for overlay in self.overlays:
            overlay.sketch = points
            overlay.update()

    def _toggle(self, chosen: Tool | None) -> None:
        self._tool, self._corners = None if chosen is self._tool else chosen, []
        self.graphics.setFocus()
        self._follow()

    def _locate(self, at: QPointF) -> tuple[FkOverlay, QPointF] | None:
        under = (each for each in self.overlays if each.sceneBoundingRect().contains(at))
        return next(((overlay, overlay.mapFromScene(at)) for overlay in under), None)

    def _hover(self, at: QPointF) -> None:
        super()._hover(at)
        if self._corners and (found := self._locate(at)):
            self._show_sketch([*self._corners, found[0].point_at(found[1])])

    def _click(self, event: Any) -> None:
        found = self._locate(event.scenePos())
        is_right = event.button() == Qt.MouseButton.RightButton
        if found and self._tool and is_right:
            self._take_back()
        elif found and self._tool:
            self._add_corner(*found, is_last=event.double())
        elif found and is_right and (grip := found[0].grip_at(found[1])) and grip.removal:
            try:
                self._change("Remove a corner", grip.removal)
            except ParameterError:
                self._say(_NO_POLYGON, "warning")
        else:
            super()._click(event)

    def _add_corner(self, overlay: FkOverlay, pixel: QPointF, is_last: bool) -> None:
        """A click on the first corner, or again on the last, closes the polygon."""
        ends = self._corners[:1] + self._corners[-1:]
        closes = any(overlay.is_near(corner, pixel) for corner in ends)
        if not closes:
            self._corners.append(overlay.point_at(pixel))
        if closes or is_last or self._tool is FAN or len(self._corners) == MOST_CORNERS:
            self._finish()
        else:
            self._follow()

    def _take_back(self) -> None:
        self._corners = self._corners[:-1]
        self._follow()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """While drawing, its keys come before the window's shortcuts."""
        if not (self._tool and isinstance(event, QKeyEvent) and event.key() in _KEYS):
            return False
        event.accept()
        if event.type() == QEvent.Type.KeyPress:
            if event.key() == Qt.Key.Key_Escape:
                self._toggle(None)
            elif event.key() == Qt.Key.Key_Backspace:
                self._take_back()
            elif self._corners:
                self._finish()
        return True

    def _finish(self) -> None:
        """Give what was drawn to a new step, or to the selected one if that lacks its polygon."""
        document, scene, drawn = self.session.document, self.session.scene, self._drawn
        if not (scene and self._tool and (method := method_with(self._tool.name))):
            return
        steps, place = list(document.project.steps), document.selected
        if self._tool is POLYGON and isinstance(drawn, Polygon) and not drawn.parameters.corners:
            step = steps.pop(place).but(enabled=True)
        else:
            axis, axes = scene.charted.section_axis, len(scene.charted.gather.space)
            step = Step.started(method.name, {"axis": axis if axis < axes - 1 else -1})
            place = filter_place(steps, *stretch(self.session)[:2])
        shape = self._shape_of(step)
        assert shape is not None
        try:
            steps.insert(place, step.set(shape.through(self._corners)))
        except ParameterError:
            self._follow()
            self._say(_NO_POLYGON, "warning")
            return
        self._toggle(None)
        project = document.project.with_live_steps(steps)
        document.edit(f"Draw the {method.title}", project, select=place)

    def _pull(self, values: Values, drag: object) -> None:
        with suppress(ParameterError):  # On its way, a corner may fall in line with the others.
            self._change(f"Drag {', '.join(values)}", values, drag)

    def _change(self, title: str, values: Values, merge: Any = None) -> None:
        if step := self.session.document.step:
            self.session.document.replace_step(title, step.set(values), merge)
