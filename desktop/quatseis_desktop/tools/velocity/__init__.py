"""The velocity tool, in which picks are made. It is built when it is first shown."""

from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QWidget

from quatseis.project.view import FigureOptions
from quatseis_desktop.state.session import Session
from quatseis_desktop.tools import Command, MethodDock, Opening
from quatseis_desktop.widgets import column, enlarge_button

if TYPE_CHECKING:
    from quatseis_desktop.commands.exports import OwnFigure

_NAME, _COMMAND = "velocities", "Pick velocities"


class VelocityDock(QWidget):
    hovered = Signal(str)
    viewer = "gather"

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session, self.enlarge, self.timer = session, enlarge_button(), QTimer(self)
        self.enlarge.setParent(self)  # So that it follows the theme before the tool is built.
        self.tool: Any = None
        self._window: Any = None
        self._body = column()
        self.setLayout(self._body)

    def join(self, window: Any) -> None:
        self._window = window
        window.flow.step_added.connect(self._meet_step)
        self.session.document.replaced.connect(self.leave)

    def _meet_step(self, method: str) -> None:
        if method == "semblance":
            self.begin()
        elif self.session.document.project.velocities:
            from quatseis_desktop.tools.velocity.steps import chosen_picks, with_steps_supplied

            project = self.session.document.project
            supplied = with_steps_supplied(project, chosen_picks(project))
            self.session.document.edit("Use the picks", supplied)

    def begin(self) -> None:
        """Sort into midpoint gathers if need be, and fill the main area."""
        from quatseis_desktop.tools.velocity.migrations import has_gathers
        from quatseis_desktop.tools.velocity.steps import lacks_offsets, sort_to_midpoints

        if lacks_offsets(self.session):
            self.session.failed.emit(
                "Velocities are picked on gathers with offsets, and these traces have none. Use "
                "the data before the stack, or add a geometry step."
            )
            return
        window, dock = self._window, self._window.docks.by_name[_NAME]
        if window.main_area.chart is not self:
            window.main_area.toggle(dock)
        dock.hide()
        window.docks.stand_aside()
        self.tool.graphics.setFocus()
        if (step := self.session.document.step) and step.pick_sets:
            self.tool.picker.look(chosen=next(iter(step.pick_sets.values())))
        elif step and has_gathers(step) and step.parameters["vp_vs"]:
            self.tool.set_menu.choose("PS", is_converted=True)
        sort_to_midpoints(self.session, window.data_sets)

    def leave(self) -> None:
        self._window.main_area.put_back(self._window.docks.by_name[_NAME])

    def set_in_view(self, in_view: bool) -> None:
        if in_view and self.tool is None:
            from quatseis_desktop.tools.velocity.tool import VelocityTool

            self.tool = VelocityTool(self.session, self.enlarge)
            self.tool.hovered.connect(self.hovered)
            self.tool.stacked.connect(self.leave)
            self._body.addWidget(self.tool)
        if self.tool:
            self.tool.picker.set_in_view(in_view)
            if self._window.main_area.chart is not self:
                self._window.docks.come_back()

    def figure(self) -> "OwnFigure | None":
        """Return how a worker draws the page on show as a figure, if there is one."""
        if self.tool is None or (analysis := self.tool.picker.analysis) is None:
            return None

        def draw(options: FigureOptions, kind: str) -> bytes:
            from quatseis.figures.charts.velocity.paper import draw_analysis
            from quatseis.figures.publication import made

            return made(options, kind, lambda figure: draw_analysis(figure, analysis))

        return draw

    def restyle(self) -> None:
        if self.tool:
            self.tool.graphics.restyle()


DOCK = MethodDock(
    _NAME,
    "Velocities",
    "Shift+V",
    VelocityDock,
    methods=(),
    wide=True,
    commands=(Command(_COMMAND, VelocityDock.begin, adds=True),),
    is_always_there=True,
    joins=VelocityDock.join,
)
OPENINGS = dict.fromkeys(("semblance", "nmo", "pstm"), Opening(command=_COMMAND))
