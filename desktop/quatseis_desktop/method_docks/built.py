"""A viewer for a dock that names the builders of its own charts."""

from collections.abc import Callable, Mapping
from typing import Any

from quatseis.data.gather import Box
from quatseis.engine.pool import RunContext
from quatseis.figures.scene import Scene
from quatseis.figures.sheet import Sheet
from quatseis_desktop.jobs.lane import Job
from quatseis_desktop.state.session import Session
from quatseis_desktop.viewers.charts import ChoiceViewer
from quatseis_desktop.widgets import set_text

Charts = Mapping[Any, tuple[str, Callable[[Scene, Box, RunContext], Sheet]]]
"""A title and a builder, by the viewer's name."""


class BuiltViewer(ChoiceViewer):
    def __init__(self, session: Session, charts: Charts) -> None:
        super().__init__(session, {name: title for name, (title, _) in charts.items()})
        self._charts = charts

    def _compute(self) -> None:
        scene, build = self.session.scene, self._charts[self.viewer][1]
        if scene and self.session.problem:
            set_text(self.note, "Out of date", "warning")
        elif scene and not self.session.stale and scene.chart_key != self._key:
            self._key = scene.chart_key
            self.lane.submit(
                Job(
                    self.viewer,
                    lambda context: build(scene, scene.gather.whole, context),
                    self.show_sheet,
                    lambda text: self.show_sheet(Sheet(note=text)),
                )
            )
