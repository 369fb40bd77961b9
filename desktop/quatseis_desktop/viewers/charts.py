"""Spectrum, f-k, hodogram and singular values: one widget that draws a sheet of charts."""

from collections.abc import Sequence
from textwrap import shorten
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QSignalBlocker, Qt, QTimer, Signal
from PySide6.QtWidgets import QCheckBox, QWidget

from quatseis.figures.charts.catalogue import TITLES, sheet_of
from quatseis.figures.charts.sheet import Sheet
from quatseis.figures.colours import REGION, table
from quatseis.figures.vertical_scale import TIME
from quatseis.project.view import Span, Viewer
from quatseis_desktop.jobs.lane import Job, Lane
from quatseis_desktop.state.session import Session
from quatseis_desktop.theme import colour
from quatseis_desktop.viewers.plot import Plot, escaped
from quatseis_desktop.widgets import (
    STRETCH,
    choice,
    column,
    configured,
    label,
    row,
    select,
    set_text,
)

# The gather's own picture goes first.
_DELAY_MS = 40
CHECKS: tuple[Viewer, ...] = ("leakage", "removal", "fidelity", "scores", "traces", "fold")


class SheetView(QWidget):
    """Wheel zooms, a drag pans and a double click fits."""

    hovered = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.sheet = Sheet()
        self.plots: list[Plot] = []
        self.graphics = pg.GraphicsLayoutWidget()
        self.graphics.setBackground(colour("base"))
        self.graphics.ci.setContentsMargins(2, 6, 8, 2)
        self.graphics.ci.setSpacing(2)
        self.graphics.setMinimumSize(200, 120)
        self.graphics.scene().sigMouseMoved.connect(self._hover)
        self.graphics.scene().sigMouseClicked.connect(self._click)
        self.legend = label()
        self.legend.setTextFormat(Qt.TextFormat.RichText)
        self.note = label(tone="faint", wrap=True)
        self.controls = row(self.legend, STRETCH)
        self.legend.hide()
        self._bar: Any = None
        self._shape: object = None
        self.body = column(self.controls, self.graphics, self.note, margin=6)
        self.body.setStretch(1, 1)
        self.setLayout(self.body)

    def show_sheet(self, sheet: Sheet) -> None:
        self.sheet = sheet
        charts = [chart for charts in sheet.rows for chart in charts]
        shape = (
            [[chart.x_label for chart in charts] for charts in sheet.rows],
            sheet.colour_bar is None,
        )
        if shape != self._shape:
            self._shape = shape
            self._rebuild()
        for plot, chart in zip(self.plots, charts, strict=True):
            plot.draw(chart)
        if self._bar and sheet.colour_bar:
            self._bar.setLevels(sheet.colour_bar[1])
        curves = [curve for chart in charts for curve in chart.curves if curve.label]
        keys = (f'<span style="color:{curve.colour[:7]}">■</span> ' for curve in curves)
        names = (escaped(shorten(curve.label, 16, placeholder="…")) for curve in curves)
        self.legend.setText("&nbsp; ".join(map(str.__add__, keys, names)))
        self.legend.setVisible(bool(curves))
        set_text(self.note, sheet.note, "faint")

    def _rebuild(self) -> None:
        sheet = self.sheet
        self.graphics.clear()
        self.plots, self._bar = [], None
        for row_index, charts in enumerate(sheet.rows):
            for column_index, chart in enumerate(charts):
                self.plots.append(
                    Plot(chart, row_index == len(sheet.rows) - 1, row_index == len(sheet.rows) // 2)
                )
                self.graphics.addItem(self.plots[-1], row_index, column_index)
        if sheet.colour_bar and self.plots:
            name, span, text = sheet.colour_bar
            colours = pg.ColorMap(np.linspace(0, 1, 256), table(name))
            self._bar = pg.ColorBarItem(
                span, 8, colours, interactive=False, orientation="horizontal", colorMapMenu=False
            )
            self._bar.axis.setLabel(text, color=colour("faint").name())
            self._bar.axis.enableAutoSIPrefix(False)
            self._bar.axis.setTextPen(colour("faint"))
            self._bar.axis.setHeight(34)
            self.graphics.addItem(self._bar, len(sheet.rows), 0, 1, len(sheet.rows[0]))
        stacked = [charts[0] for charts in sheet.rows if len(charts) == 1]
        for plot, chart in zip(self.plots[1:], stacked[1:], strict=False):
            if not chart.square:
                plot.view.setXLink(self.plots[0].view)
            if chart.image is not None:
                plot.view.setYLink(self.plots[0].view)

    def restyle(self) -> None:
        """Not on Qt's palette event: widgets must not go while Qt is going through them."""
        self.graphics.setBackground(colour("base"))
        self._shape = None
        self.show_sheet(self.sheet)

    def _hover(self, at: QPointF) -> None:
        for plot in self.plots:
            if plot.chart and plot.view.sceneBoundingRect().contains(at):
                point = plot.view.mapSceneToView(at)
                self.hovered.emit(plot.chart.readout(point.x(), point.y()))

    def _click(self, event: Any) -> None:
        for plot in self.plots if event.double() else ():
            plot.fit()


class ChartViewer(SheetView):
    """Follows the session's scene while it can be seen."""

    follows_iterations = False

    def __init__(self, session: Session, viewer: Viewer) -> None:
        super().__init__()
        self.session, self.viewer = session, viewer
        self.lane = Lane(self, session.cache, interrupt=False)
        self.timer = QTimer(self, singleShot=True, interval=_DELAY_MS)
        self.timer.timeout.connect(self._compute)
        session.scene_changed.connect(self._schedule)
        self._key: object = None
        self._source: object = None
        self._in_view = False
        self.quaternion = configured(
            QCheckBox("Quaternion", self),
            toolTip="The modulus of all components together, at frequencies of both signs",
        )
        self.quaternion.clicked.connect(lambda on: session.document.look(quaternion_spectra=on))
        self.quaternion.setVisible(viewer in ("spectrum", "fk"))
        self.body.addWidget(self.quaternion)

    def set_in_view(self, in_view: bool) -> None:
        self._in_view = in_view
        self._schedule()

    def _schedule(self) -> None:
        scene = self.session.scene
        source = scene and scene.source.token
        # While paging, the last gather's chart stays for the moment that the next one takes.
        is_delayed = not scene or not self._in_view or bool(self.session.problem)
        if source != self._source and is_delayed:
            self.lane.cancel()
            self._key, self._source = None, source
            self.show_sheet(Sheet())
        if scene and self._in_view:
            self.quaternion.setChecked(scene.view.quaternion_spectra)
            if self.session.stale:
                self._key = None
                set_text(self.note, self.note.text(), "warning")
            # Without a region the window is the visible area, so wait for a pan to end.
            self.timer.start()

    def _compute(self) -> None:
        scene, viewer = self.session.scene, self.viewer
        ready = not self.session.stale or (self.follows_iterations and self.session.iterating)
        if scene and self.session.problem:
            set_text(self.note, "Out of date", "warning")
        elif scene and ready and scene.chart_key != self._key:
            self._key, self._source = scene.chart_key, scene.source.token
            self.lane.submit(
                Job(
                    viewer,
                    lambda context: sheet_of(scene, viewer, context),
                    self.show_sheet,
                    lambda text: self.show_sheet(Sheet(note=text)),
                )
            )


class ChoiceViewer(ChartViewer):
    """One of several charts, by name."""

    def __init__(self, session: Session, viewers: Sequence[Viewer]) -> None:
        super().__init__(session, viewers[0])
        self.check = choice({viewer: TITLES[viewer] for viewer in viewers}, self.choose)
        self.body.insertWidget(0, self.check)

    def choose(self, viewer: Viewer) -> None:
        self.viewer, self._key = viewer, None
        select(self.check, viewer)
        if self.session.problem:  # Nothing will come to replace the other chart.
            self.show_sheet(Sheet())
        self._schedule()


class SpectrumViewer(ChartViewer):
    """Its band's edges set `fmin` and `fmax` of the selected step."""

    band_dragged = Signal(object)

    def __init__(self, session: Session) -> None:
        super().__init__(session, "spectrum")
        self.edges = [
            pg.InfiniteLine(
                movable=True, pen=pg.mkPen(REGION, width=2), hoverPen=pg.mkPen(REGION, width=4)
            )
            for _ in range(2)
        ]
        for edge in self.edges:
            edge.setCursor(Qt.CursorShape.SplitHCursor)
            edge.addMarker("o", 0.03, 9)
            edge.sigDragged.connect(self._dragged)
        session.document.edited.connect(self._place_edges)

    @property
    def _band_names(self) -> list[str]:
        step = self.session.document.step
        return [
            name
            for name in (step.values if step else ())
            if name.rpartition(".")[2] in ("fmin", "fmax")
        ]

    def _rebuild(self) -> None:
        for plot in self.plots:
            for edge in self.edges:
                plot.view.removeItem(edge)
        super()._rebuild()
        for edge in self.edges if self.plots else ():
            self.plots[0].view.addItem(edge, ignoreBounds=True)

    def show_sheet(self, sheet: Sheet) -> None:
        super().show_sheet(sheet)
        self._place_edges()

    def _place_edges(self) -> None:
        scene, step, names = self.session.scene, self.session.document.step, self._band_names
        # A step's band is in hertz, and of its input.
        applies = bool(names and scene and scene.charted is scene and scene.vertical is TIME)
        for edge in self.edges:
            edge.setVisible(applies)
        if not (scene and step and applies):
            return
        nyquist = 0.5 / scene.gather.dt
        band: Span = step.values[names[0]], min(step.values[names[1]] or nyquist, nyquist)
        gap = nyquist / 500
        for edge, value, bounds in zip(
            self.edges, band, [(0, band[1] - gap), (band[0] + gap, nyquist)], strict=True
        ):
            with QSignalBlocker(edge):
                edge.setBounds(bounds)
                edge.setValue(value)

    def _dragged(self, edge: Any) -> None:
        self.band_dragged.emit(
            {self._band_names[self.edges.index(edge)]: float(f"{edge.value():.3g}")}
        )
