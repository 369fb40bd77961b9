"""The survey's map, stacking chart and fold, on which a click goes to a gather."""

from typing import Any

from PySide6.QtCore import Qt

from quatseis_desktop.state.session import Session
from quatseis_desktop.viewers.charts import ChoiceViewer
from quatseis_desktop.widgets import label


class GeometryViewer(ChoiceViewer):
    def __init__(self, session: Session) -> None:
        super().__init__(session, ("survey-map", "stacking-chart", "cmp-fold"))
        self.tools.insertWidget(0, label("Click to go to a gather", "faint"))

    def suit(self, method: str) -> None:
        self.choose("survey-map")

    def _click(self, event: Any) -> None:
        super()._click(event)
        survey, at = self.session.survey, event.scenePos()
        if survey is None or event.double() or event.button() != Qt.MouseButton.LeftButton:
            return
        for plot in self.plots:
            if plot.chart and plot.view.sceneBoundingRect().contains(at):
                point = plot.view.mapSceneToView(at)
                station = plot.chart.target_at(point.x(), point.y(), plot.view.viewPixelSize())
                if station is not None and (index := survey.geometry.holding(station)) is not None:
                    self.session.document.look(gather=index)
