"""Spectrum, f-k, hodogram and singular values: one widget that draws a sheet of charts."""

import time
from collections.abc import Sequence
from functools import partial
from textwrap import shorten
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPoint, QPointF, QSignalBlocker, Qt, QTimer, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QCheckBox, QWidget

from quatseis.data.rounding import significant
from quatseis.figures.charts.catalogue import TITLES, sheet_of
from quatseis.figures.charts.sheet import Chart, Sheet
from quatseis.figures.scaling.colour_tables import REGION
from quatseis.figures.scaling.shading import ColourBar
from quatseis.project.view import Span, Viewer
from quatseis_desktop.jobs.lane import Job, Lane
from quatseis_desktop.state.session import Session
from quatseis_desktop.theme import colour
from quatseis_desktop.viewers.plot import Plot, escaped
from quatseis_desktop.viewers.scale_editor import ScalePopup
from quatseis_desktop.widgets import (
    STRETCH,
    choice,
    column,
    configured,
    enlarge_button,
    label,
    row,
    select,
    set_text,
    tool,
)

# The gather's own picture goes first.
_DELAY_MS, _DRAG_DELAY_MS = 40, 400
# From this width, images that a dock stacks stand side by side.
_WIDE_PIXELS = 560
CHECKS: tuple[Viewer, ...] = (
    "leakage",
    "removal",
    "fidelity",
    "scores",
    "traces",
    "weights",
    "fold",
)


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
        self._row_count = 0
        self.body = column(self.controls, self.graphics, self.note, margin=6)
        self.body.setStretch(1, 1)
        self.setLayout(self.body)

    def show_sheet(self, sheet: Sheet) -> None:
        self.sheet = sheet
        charts, bar = sheet.charts, sheet.bar
        shape = [[chart.x_label for chart in row] for row in self._rows], bar and bar.label
        if shape != self._shape:
            self._shape = shape
            self._rebuild()
        for plot, chart in zip(self.plots, charts, strict=True):
            plot.draw(chart)
        if self._bar and bar:
            self._bar.setColorMap(pg.ColorMap(np.linspace(0, 1, 256), bar.colours))
            self._bar.setLevels(bar.span)
        curves = [curve for chart in charts for curve in chart.curves if curve.label]
        keys = (f'<span style="color:{curve.colour[:7]}">■</span> ' for curve in curves)
        names = (escaped(shorten(curve.label, 16, placeholder="…")) for curve in curves)
        self.legend.setText("&nbsp; ".join(map(str.__add__, keys, names)))
        self.legend.setVisible(bool(curves))
        set_text(self.note, sheet.note, "warning" if sheet.is_warning else "faint")

    @property
    def _rows(self) -> tuple[tuple[Chart, ...], ...]:
        return self.sheet.laid_out(self.width() > max(_WIDE_PIXELS, self.height()))

    def resizeEvent(self, event: QResizeEvent) -> None:
        if self.plots and len(self._rows) != self._row_count:
            self.show_sheet(self.sheet)

    def _rebuild(self) -> None:
        sheet, rows = self.sheet, self._rows
        self.graphics.clear()
        self.plots, self._bar, self._row_count = [], None, len(rows)
        for row_index, charts in enumerate(rows):
            for column_index, chart in enumerate(charts):
                is_middle = row_index == len(rows) // 2
                is_left = not (sheet.are_tracks and column_index)
                self.plots.append(
                    plot := Plot(chart, row_index == len(rows) - 1, is_middle, is_left)
                )
                self.graphics.addItem(plot, row_index, column_index)
                if sheet.are_tracks:
                    plot.make_track(self.plots[0], any(each.has_x_ticks for each in charts))
                    share = round(10 * chart.width) + 5 * is_left
                    self.graphics.ci.layout.setColumnStretchFactor(column_index, share)
        if (bar := sheet.bar) and self.plots:
            self._bar = pg.ColorBarItem(
                bar.span, 8, interactive=False, orientation="horizontal", colorMapMenu=False
            )
            self._bar.axis.setLabel(escaped(bar.label), color=colour("faint").name())
            self._bar.axis.enableAutoSIPrefix(False)
            self._bar.axis.setTextPen(colour("faint"))
            self._bar.axis.setHeight(34)
            self.graphics.addItem(self._bar, len(rows), 0, 1, len(rows[0]))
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
        self._place: object = None
        self._moved_at = 0.0
        session.scene_changed.connect(self._schedule)
        self._key: object = None
        self._source: object = None
        self._in_view = False
        self._shown_viewer = viewer
        self.quaternion = configured(
            QCheckBox("Quaternion", self),
            toolTip="The modulus of all components together, at frequencies of both signs",
        )
        self.quaternion.clicked.connect(lambda on: session.document.look(quaternion_spectra=on))
        self.quaternion.setVisible(viewer in ("spectrum", "fk"))
        self.colours = tool("palette-outline", "Colours and range", self._edit_scale)
        self.colours.hide()
        self.enlarge = enlarge_button()
        self.scale_popup: ScalePopup | None = None
        self.tools = row(self.quaternion, STRETCH, self.colours, self.enlarge)
        self.body.addLayout(self.tools)
        session.document.changed.connect(self._reshade)

    def show_sheet(self, sheet: Sheet) -> None:
        super().show_sheet(sheet)
        self.colours.setVisible(sheet.shading is not None)
        if self.scale_popup:
            self.scale_popup.editor.refresh()

    def _shaded(self, sheet: Sheet) -> Sheet:
        return sheet.shaded(self._shown_viewer, self.session.document.view)

    def _reshade(self) -> None:
        """New colours need no new spectra."""
        if (sheet := self._shaded(self.sheet)) is not self.sheet:
            self.show_sheet(sheet)

    def _arrive(self, viewer: Viewer, sheet: Sheet) -> None:
        self._shown_viewer = viewer
        self.show_sheet(self._shaded(sheet))

    def _bars(self) -> list[ColourBar]:
        return [bar] if (bar := self.sheet.bar) else []

    def _edit_scale(self) -> None:
        self.scale_popup = self.scale_popup or ScalePopup(self, self.session, self._bars)
        # Beside the chart, which must stay in sight: left of a dock, and right of the main area.
        width, height = self.scale_popup.sizeHint().width(), self.scale_popup.sizeHint().height()
        left = self.width() if self.width() > _WIDE_PIXELS else -width
        self.scale_popup.open(self.mapToGlobal(QPoint(left, self.colours.y() - height)))

    def _click(self, event: Any) -> None:
        super()._click(event)
        if self.sheet.shading and self._bar.sceneBoundingRect().contains(event.scenePos()):
            self._edit_scale()

    def suit(self, method: str) -> None:
        """Prepare for a new step, if its dock comes with one."""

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
            if not (self.session.is_charted_final or self.session.step_jobs.is_growing):
                self._key = None
                set_text(self.note, self.note.text(), "warning")
            # Wait for a pan or a drag to end. In the midst of one, steps may come slowly.
            delay = max(_DELAY_MS, self.timer.remainingTime())
            if (place := (scene.position, scene.view.zoom)) != self._place:
                is_dragged = time.monotonic() - self._moved_at < _DRAG_DELAY_MS / 1000
                self._place, self._moved_at = place, time.monotonic()
                delay = _DRAG_DELAY_MS if is_dragged else delay
            self.timer.start(delay)

    def _compute(self) -> None:
        scene, viewer = self.session.scene, self.viewer
        is_following = self.follows_iterations and self.session.iterating
        ready = self.session.is_charted_final or is_following or self.session.step_jobs.is_growing
        if scene and self.session.problem:
            set_text(self.note, "Out of date" if self.sheet.charts else "No result yet", "warning")
        elif scene and ready and scene.chart_key != self._key:
            self._key, self._source = scene.chart_key, scene.source.token
            self.lane.submit(
                Job(
                    viewer,
                    lambda context: sheet_of(scene, viewer, context),
                    partial(self._arrive, viewer),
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
        """The selected step's lower and upper frequency, if it has both."""
        step = self.session.document.step
        names = step.values if step else ()
        ends = [name for name in names if name.rpartition(".")[2] in ("fmin", "fmax")]
        return ends if len(ends) > 1 else []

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
        # A step's band is of its input.
        applies = bool(names and scene and scene.charted is scene)
        for edge in self.edges:
            edge.setVisible(applies)
        if not (scene and step and applies):
            return
        nyquist, factor = 0.5 / scene.spectral_step, scene.vertical.frequency_factor
        values = {**step.values, **self.session.automatic(step)}
        if "auto" in (ends := [values[name] or 0 for name in names[:2]]):  # It is not known yet.
            for edge in self.edges:
                edge.hide()
            return
        low, high = (factor * end for end in ends)
        chart = self.plots[0].chart if self.plots else None
        # An open end stays within reach, where the axis stops short of Nyquist.
        open_end = max(chart.x_range[1] / 1.02, low) if chart else nyquist
        band: Span = low, min(high or open_end, nyquist)
        gap = nyquist / 500
        for edge, value, bounds in zip(
            self.edges, band, [(0, band[1] - gap), (band[0] + gap, nyquist)], strict=True
        ):
            with QSignalBlocker(edge):
                edge.setBounds(bounds)
                edge.setValue(value)

    def _dragged(self, edge: Any) -> None:
        if scene := self.session.scene:
            value = significant(edge.value() / scene.vertical.frequency_factor, 3)
            self.band_dragged.emit({self._band_names[self.edges.index(edge)]: value})
