"""A layered model in colour, on which the interfaces are dragged."""

from functools import partial
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt, Signal

from quatseis.data.arrays import Samples
from quatseis.data.layered_model import LayeredModel
from quatseis.figures.scaling.colour_tables import table
from quatseis_desktop.theme import colour

_NEAR_PIXELS = 12


class LayerSection(pg.GraphicsLayoutWidget):
    """`top_changed` gives a layer's index and its new points, and `chosen` a clicked layer."""

    top_changed = Signal(int, object)
    chosen = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self.setBackground(colour("base"))
        self.setAccessibleName("Section of the model")
        self.view = pg.ViewBox(enableMenu=False, enableMouse=False, invertY=True)
        for side, title, place in (("left", "Depth (m)", (1, 0)), ("top", "x (m)", (0, 1))):
            axis = pg.AxisItem(side, colour("line"), colour("faint"), linkView=self.view)
            axis.enableAutoSIPrefix(False)
            axis.setStyle(maxTickLevel=1, tickLength=3)
            axis.setLabel(title)
            self.addItem(axis, *place)
        self.addItem(self.view, 1, 1)
        self._image = pg.ImageItem(axisOrder="col-major")
        self.view.addItem(self._image)
        colours = pg.ColorMap(None, table("viridis")[:, :3])
        self._bar = pg.ColorBarItem(colorMap=colours, interactive=False, width=14)
        self._bar.setImageItem(self._image)
        self._bar.axis.setTextPen(colour("faint"))
        self._bar.axis.setWidth(64)
        self._bar.axis.setStyle(maxTickLevel=0)
        self.addItem(self._bar, 1, 2)
        self.handles: dict[tuple[int, int], Any] = {}
        self._lines: dict[int, Any] = {}
        self._model: LayeredModel | None = None
        self.scene().sigMouseClicked.connect(self._clicked)

    def show_values(self, model: LayeredModel, values: Samples, title: str) -> None:
        """`values` are (x, z), and span the model whatever their number."""
        low, high = float(values.min()), float(values.max())
        self._image.setImage(values, autoLevels=False)
        self._image.setRect(QRectF(model.start, 0, model.width, model.depth))
        self._bar.setLevels((low, max(high, low + 1)))
        self._bar.axis.setLabel(title)

    def show_interfaces(self, model: LayeredModel, selected: int) -> None:
        """A handle that is being dragged stays the same item."""
        self._model, ends = model, (model.start, model.start + model.width)
        self.view.setRange(xRange=ends, yRange=(0, model.depth), padding=0.015)
        tops = dict(list(enumerate(model.layers))[1:])
        points = {(i, n): at for i, layer in tops.items() for n, at in enumerate(layer.top)}
        for items, wanted in ((self.handles, points), (self._lines, tops)):
            for key in items.keys() - wanted.keys():
                self.view.removeItem(items.pop(key))  # type: ignore[arg-type]
        for index, layer in tops.items():
            if index not in self._lines:
                self.view.addItem(self._lines.setdefault(index, pg.PlotCurveItem()))
            x = np.array(sorted({*ends, *(at for at, _ in layer.top)}))
            pen = pg.mkPen("white", width=3 if index == selected else 1.2)
            self._lines[index].setData(x, layer.top_at(x), pen=pen, antialias=True)
        for key, point in points.items():
            if key not in self.handles:
                handle = pg.TargetItem(size=11, symbol="o", pen="black", brush="white")
                handle.setCursor(Qt.CursorShape.SizeAllCursor)
                handle.sigPositionChanged.connect(partial(self._dragged, key))
                self.view.addItem(self.handles.setdefault(key, handle))
            self.handles[key].blockSignals(True)
            self.handles[key].setPos(point)
            self.handles[key].blockSignals(False)

    def _within(self, point: QPointF, model: LayeredModel) -> tuple[float, float]:
        x = min(max(point.x(), model.start), model.start + model.width)
        digits = 0 if model.cell >= 5 else 3
        return round(x, digits), round(min(max(point.y(), 0), model.depth), digits)

    def _dragged(self, key: tuple[int, int], handle: Any) -> None:
        if self._model:
            top = list(self._model.layers[key[0]].top)
            top[key[1]] = self._within(handle.pos(), self._model)
            self.top_changed.emit(key[0], top)

    def _clicked(self, event: Any) -> None:
        """A double click adds a point to the nearest interface, and a right click removes one."""
        if (model := self._model) is None:
            return
        x, z = self._within(self.view.mapSceneToView(event.scenePos()), model)
        depths = [float(layer.top_at(np.array(x))) for layer in model.layers[1:]]
        if event.button() == Qt.MouseButton.RightButton:
            for (index, number), handle in list(self.handles.items()):
                top, away = model.layers[index].top, handle.scenePos() - event.scenePos()
                if away.manhattanLength() < _NEAR_PIXELS and len(top) > 1:
                    self.top_changed.emit(index, top[:number] + top[number + 1 :])
                    return
        elif event.double() and depths:
            index = 1 + min(range(len(depths)), key=lambda each: abs(depths[each] - z))
            self.top_changed.emit(index, sorted([*model.layers[index].top, (x, z)]))
        else:
            self.chosen.emit(max((i + 1 for i, top in enumerate(depths) if top <= z), default=0))
