"""PP and PS side by side, with cursors linked through the warp, and ties picked on them."""

from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt
from PySide6.QtWidgets import QCheckBox

from quatseis.data.attribute import VP_VS
from quatseis.engine.previews.layers import quantities_of
from quatseis.errors import ParameterError
from quatseis.figures.charts.registration import Section
from quatseis.figures.charts.sheet import Ruler, Sheet
from quatseis.figures.scaling.colour_tables import PICKS, REGION
from quatseis.methods.registration.checks import is_within_bounds
from quatseis.methods.registration.parameters import TIE
from quatseis.methods.registration.stages import Tie
from quatseis.project.view import Layer, Viewer
from quatseis_desktop.state.marking import Target
from quatseis_desktop.state.session import Session
from quatseis_desktop.viewers.charts import ChoiceViewer
from quatseis_desktop.viewers.section_image import SectionImage
from quatseis_desktop.widgets import STRETCH, button, configured, label, row

_OWN_TIMES: Viewer = "pp-ps"
_CHARTS: tuple[Viewer, ...] = (
    _OWN_TIMES,
    "warped",
    "interleaved",
    "vp-vs",
    "vp-vs-scan",
    "correlation",
    "warp-cost",
)
_VP_VS_LAYER = Layer(attribute=VP_VS.name)
_REACH_PIXELS, _DOUBT_PIXELS = 12, 3
_HOW_TO_TIE = "Click a horizon on PP, then on PS. With Shift it does not snap"


class RegistrationViewer(ChoiceViewer):
    def __init__(self, session: Session) -> None:
        super().__init__(session, _CHARTS)
        self.section: Section | None = None
        self.cursors: list[tuple[Any, Any]] = []
        self._images: list[SectionImage] = []
        self._half_tie: tuple[int, float] | None = None
        self._sign = 0
        self._pending = pg.ScatterPlotItem(size=12, symbol="+", pen=None, brush=PICKS)
        self.pick = configured(
            QCheckBox("Pick ties"), toolTip=f"{_HOW_TO_TIE}. A right click removes a tie"
        )
        self.pick.clicked.connect(self._toggle_picking)
        self.clear = button("Clear ties", lambda: self._edit("Clear ties", []))
        self.overlay = configured(
            QCheckBox("Vp/Vs over PP"),
            toolTip="Lay interval Vp/Vs over the main panel",
        )
        self.overlay.clicked.connect(self._lay_over)
        self.hint = label(tone="faint", wrap=True)
        self.check.setMinimumContentsLength(26)
        self.body.removeWidget(self.check)
        bar = row(self.check, self.pick, self.clear, STRETCH, self.overlay)
        for each in (self.colours, self.enlarge):
            self.tools.removeWidget(each)
            bar.addWidget(each)
        self.body.insertLayout(0, bar)
        # In the bar it would wrap, and move the sections between the two clicks of a tie.
        self.body.insertWidget(1, configured(self.hint, visible=False))
        self.pick.toggled.connect(self.hint.setVisible)
        session.document.edited.connect(self._offer)
        session.scene_changed.connect(self._offer_overlay)
        self._offer()
        self._offer_overlay()

    def choose(self, viewer: Any) -> None:
        super().choose(viewer)
        if viewer != _OWN_TIMES:
            self.pick.setChecked(False)
            self._begin_tie(None)

    def show_sheet(self, sheet: Sheet) -> None:
        scene, old = self.session.scene, self.section
        self.section = Section.of(scene) if scene and sheet.rows else None
        super().show_sheet(sheet)
        for image, plot in zip(self._images, self.plots, strict=True):
            image.show_chart(plot.chart)
        new = self.section
        if not (old and new and old.pp.label == new.pp.label and old.traces[0] == new.traces[0]):
            self._begin_tie(None)
        self._offer()

    def _rebuild(self) -> None:
        if (view := self._pending.getViewBox()) is not None:
            view.removeItem(self._pending)
        super()._rebuild()
        self.cursors, self._images = [], [SectionImage(plot.view) for plot in self.plots]
        charts = self.sheet.rows[0] if self.sheet.rows else ()
        for plot, chart in zip(self.plots, charts, strict=True):
            if chart.image is None:
                continue
            across, down = (pg.InfiniteLine(angle=angle, pen=REGION) for angle in (90, 0))
            for line in (across, down):
                line.hide()
                plot.view.addItem(line, ignoreBounds=True)
            self.cursors.append((across, down))
            if plot is not self.plots[0]:
                plot.view.setXLink(self.plots[0].view)
                if chart.y_label == charts[0].y_label:
                    plot.view.setYLink(self.plots[0].view)
        if self.cursors:
            self.plots[0].view.addItem(self._pending, ignoreBounds=True)

    def _is_ps(self, index: int) -> bool:
        return self.sheet.rows[0][index].y_label.startswith("PS")

    def _locate(self, at: QPointF) -> tuple[int, QPointF] | None:
        """The section under a point of the scene, and the point in its coordinates."""
        for index, plot in enumerate(self.plots[: len(self.cursors)]):
            if plot.view.sceneBoundingRect().contains(at):
                return index, plot.view.mapSceneToView(at)
        return None

    def _hover(self, at: QPointF) -> None:
        if self.section is None or (found := self._locate(at)) is None:
            super()._hover(at)
            return
        index, point = found
        early, late, ratio = self.section.linked(point.x(), point.y(), self._is_ps(index))
        for each, (across, down) in enumerate(self.cursors):
            across.setValue(point.x())
            down.setValue(late if self._is_ps(each) else early)
            across.show()
            down.show()
        trace = Ruler.along_section(self.section.scene).readout(self.section.column(point.x()) + 1)
        times = f"PP {early:.0f} ms    PS {late:.0f} ms"
        self.hovered.emit(f"{trace}    {times}    Vp/Vs {ratio:.2f}")

    @property
    def _target(self) -> Target | None:
        return Target.last(self.session.document, TIE.name)

    @property
    def _ties(self) -> list[Tie]:
        target, scene = self._target, self.session.scene
        try:
            return list(map(tuple, target.marks_on(scene.gather))) if target and scene else []
        except ParameterError:  # The step's own message says which tie lies off the gather.
            return []

    def _offer(self) -> None:
        self.pick.setEnabled(self._target is not None)
        self.clear.setEnabled(bool(self._ties))
        if not self.pick.isEnabled():
            self.pick.setChecked(False)
            self._begin_tie(None)

    def _offer_overlay(self) -> None:
        scene = self.session.scene
        self.overlay.setEnabled(bool(scene and VP_VS.name in quantities_of(scene.recipe)))
        self.overlay.setChecked(bool(scene and _VP_VS_LAYER.source in scene.view.layer_sources))

    def _lay_over(self, is_on: bool) -> None:
        document = self.session.document
        document.look(**document.view.alone_over_before(_VP_VS_LAYER, is_on))

    def _toggle_picking(self) -> None:
        if self.pick.isChecked():
            self.choose(_OWN_TIMES)
        self._begin_tie(None)

    def _begin_tie(self, point: tuple[int, float] | None) -> None:
        """`point` is the column and the PP time in ms of a tie that still lacks its PS time."""
        self._half_tie = point
        self._pending.setData(*([[point[0] + 1], [point[1]]] if point else [[], []]))
        text = "Now click the same horizon on PS" if point else _HOW_TO_TIE
        self.hint.setText(text if self.pick.isChecked() else "")

    def _edit(self, title: str, ties: list[Tie]) -> None:
        self._begin_tie(None)
        if (target := self._target) and (scene := self.session.scene):
            target.store_marks(title, scene.gather, sorted(ties))

    def _click(self, event: Any) -> None:
        found, section = self._locate(event.scenePos()), self.section
        if event.double() or not (self.pick.isChecked() and found and section):
            super()._click(event)
            return
        index, point = found
        if event.button() == Qt.MouseButton.RightButton:
            self._remove_near(section, index, event.scenePos())
            return
        snaps = not event.modifiers() & Qt.KeyboardModifier.ShiftModifier
        doubt_ms = _DOUBT_PIXELS * self.plots[index].view.viewPixelSize()[1]

        def picked(column: int, sign: int) -> tuple[float, int]:
            if not snaps:
                return point.y(), 0
            return section.event_near(column, point.y(), self._is_ps(index), doubt_ms, sign)

        if not self._is_ps(index):
            early, self._sign = picked(column := section.column(point.x()), 0)
            self._begin_tie((column, early))
        elif self._half_tie:  # A peak is tied to a peak, and a trough to a trough.
            column, early = self._half_tie
            late = picked(column, self._sign)[0]
            self._add((int(section.traces[column]), round(early / 1e3, 4), round(late / 1e3, 4)))

    def _add(self, tie: Tie) -> None:
        """One that the step would refuse is never drawn, and so could not be removed."""
        if (target := self._target) is None:
            return
        given, (_, early, late) = target.step.parameters, tie
        if is_within_bounds(early, late, given["bounds"], given["static"]):
            self._edit("Add a tie", [*self._ties, tie])
        else:
            self.hint.setText(
                "That needs a Vp/Vs outside bounds. Click elsewhere on PS, or widen them"
            )

    def _remove_near(self, section: Section, index: int, at: QPointF) -> None:
        columns = {trace: x for x, trace in enumerate(section.traces.tolist(), start=1)}

        def distance(tie: Tie) -> float:
            point = QPointF(columns[tie[0]], 1e3 * (tie[2] if self._is_ps(index) else tie[1]))
            return float((self.plots[index].view.mapViewToScene(point) - at).manhattanLength())

        near = [tie for tie in self._ties if tie[0] in columns and distance(tie) < _REACH_PIXELS]
        gone = min(near, key=distance, default=None)
        self._edit("Remove a tie", [tie for tie in self._ties if tie != gone])
