"""The main window: the canvas, with docks around it."""

from collections.abc import Callable
from functools import partial
from types import TracebackType
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QByteArray, QSize, Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QGuiApplication
from PySide6.QtWidgets import (
    QMainWindow,
    QMenu,
    QMessageBox,
    QStackedWidget,
    QWidget,
)

from quatseis.data.region import Region
from quatseis.errors import ParameterError
from quatseis.figures.composing import data_name
from quatseis.formats.assembly.components import in_usual_order
from quatseis.formats.notices import counted
from quatseis.framework.registry import find_method, left_out
from quatseis.project.data_sets import FileSet
from quatseis.project.storage import PRESET_SUFFIX, PROJECT_SUFFIX
from quatseis.project.view import Viewer
from quatseis_desktop.commands.data_sets import DataSets
from quatseis_desktop.commands.exports import Exports, OwnFigure
from quatseis_desktop.commands.files import Files
from quatseis_desktop.commands.menus import Menus
from quatseis_desktop.commands.starting import Starter
from quatseis_desktop.commands.unfinished_jobs import offer_unfinished_jobs
from quatseis_desktop.dialogs.manual import Manual
from quatseis_desktop.jobs.lane import Lane, explain, open_lanes
from quatseis_desktop.panels.attributes import AttributeBar
from quatseis_desktop.panels.base_map import BaseMap
from quatseis_desktop.panels.data import DataPanel, dropped_paths
from quatseis_desktop.panels.display import DisplayPanel
from quatseis_desktop.panels.docks import KEYS, Docks
from quatseis_desktop.panels.flow import FlowPanel
from quatseis_desktop.panels.layers import LayerPanel
from quatseis_desktop.panels.main_area import MainArea
from quatseis_desktop.panels.messages import Banner, Log, StatusBar
from quatseis_desktop.panels.navigator import Navigator
from quatseis_desktop.panels.regions import RegionPanel
from quatseis_desktop.panels.sweep import SweepPanel
from quatseis_desktop.panels.welcome import Welcome
from quatseis_desktop.state.document import Document
from quatseis_desktop.state.marking import store_cone, tools_of
from quatseis_desktop.state.mending import actions_for
from quatseis_desktop.state.recovery import Autosave
from quatseis_desktop.state.session import Session
from quatseis_desktop.state.settings import Settings
from quatseis_desktop.state.strokes import STROKE_TOOLS, Stroke, trace_tool_of
from quatseis_desktop.theme import THEMES, application_icon, apply_theme
from quatseis_desktop.tools import chart_viewer, cube_tools, method_docks, opening_of
from quatseis_desktop.viewers.canvas import Canvas
from quatseis_desktop.widgets import column, configured, holding
from quatseis_desktop.wording import remedies_named

_USUAL_SIZE = QSize(1720, 1000)
_ALWAYS_THERE = ("flow", "regions", "sweep", "data", "layers", "base_map", "log")
_PLAIN_CHARTS: tuple[Viewer, ...] = ("fk", "hodogram", "singular")


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        configured(self, windowTitle="Quatseis", acceptDrops=True, animated=False)
        self.settings = Settings()
        prefers_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
        stored = str(self.settings.value("theme"))
        self.theme = stored if stored in THEMES else "dark" if prefers_dark else "light"
        apply_theme(self.theme)
        self.setWindowIcon(application_icon())
        self.document = Document(self)
        self.session = session = Session(self.document)
        self.autosave = Autosave(self.document)
        self.banner, self.recovery_banner, self.log = Banner(), Banner(), Log()
        self.jobs_banner = Banner()
        self.files = Files(self, session, self.settings, self.banner, self.log)
        self.starter = Starter(session, self.files, self.show_manual)
        self.data_sets = DataSets(self, session, self.files)
        self.exports = Exports(self, session, self._announce)
        self.drop_menu = QMenu(self)
        self._told: set[str] = set()
        self.manual: Manual | None = None
        self._is_shut = False
        self._build_centre()
        self._build_docks()
        lanes = [
            session.writing,
            self.files.lane,
            session.reading,
            session.sweeping,
            session.picking,
            session.filtering,
            session.layers.lane,
            session.mapping,
            self.exports.lane,
        ]
        self.status = StatusBar(lanes, lambda: self.cancel(ask=False))
        self.setStatusBar(self.status)
        self.menus = Menus(self)
        self._connect()
        for name in (*_ALWAYS_THERE, *(d.name for d in method_docks() if d.is_always_there)):
            self.docks.widget(name)
        screen = QGuiApplication.primaryScreen().availableSize()
        self.resize(screen.boundedTo(_USUAL_SIZE))
        if isinstance(geometry := self.settings.value("geometry"), QByteArray):
            self.restoreGeometry(geometry)
        elif screen.height() < _USUAL_SIZE.height() + 80:
            self.setWindowState(Qt.WindowState.WindowMaximized)
        self.welcome.demo.setFocus()
        self.files.offer_recovery(self.recovery_banner)
        for notice in left_out():
            self._notice(notice)

    def _build_centre(self) -> None:
        self.canvas, self.navigator = Canvas(), Navigator(self.session)
        self.canvas.cube_tools.offer(self.session, cube_tools())
        self.main_area = MainArea(self.canvas)
        self.attributes = AttributeBar(self.session)
        self.display = DisplayPanel(self.session, self.canvas)
        self.welcome = Welcome(self.starter, self.files, self.show_manual, self.settings.recent)
        self._pages = QStackedWidget()
        data, whole = column(self.navigator, self.main_area), column(self.banner, self._pages)
        for layout in (data, whole):
            layout.setSpacing(0)
            layout.setStretch(1, 1)
        whole.insertWidget(0, self.starter.guide)
        whole.insertWidget(0, self.jobs_banner)
        whole.insertWidget(0, self.recovery_banner)
        data.insertWidget(1, self.attributes)
        self._pages.addWidget(self.welcome)
        self._pages.addWidget(holding(data))
        self.setCentralWidget(holding(whole))

    def _build_docks(self) -> None:
        """Those with charts are made when they are first shown, since pyqtgraph is slow to load."""
        session = self.session
        self.flow, self.regions = FlowPanel(session), RegionPanel(session)
        self.sweep, self.data = SweepPanel(session), DataPanel(session, self.data_sets)
        self.base_map, self.layers = BaseMap(session, self.canvas.cube_tools), LayerPanel(session)
        makers: dict[str, Callable[[], QWidget]] = {
            **{name: partial(getattr, self, name) for name in _ALWAYS_THERE},
            **{name: partial(chart_viewer, session, name) for name in _PLAIN_CHARTS},
            **{dock.name: partial(dock.widget, session) for dock in method_docks()},
            "spectrum": self._make_spectrum,
            "checks": self._make_checks,
            "headers": self._make_headers,
            "jobs": self._make_jobs,
        }
        self.docks = Docks(self, self.settings, self.main_area, makers)
        self.docks.made.connect(self._join)

    def _make_spectrum(self) -> QWidget:
        from quatseis_desktop.viewers.charts import SpectrumViewer

        spectrum = SpectrumViewer(self.session)
        spectrum.band_dragged.connect(self.flow.form.set_values)
        return spectrum

    def _make_checks(self) -> QWidget:
        from quatseis_desktop.viewers.charts import CHECKS, ChoiceViewer

        return ChoiceViewer(self.session, CHECKS)

    def _make_headers(self) -> QWidget:
        from quatseis_desktop.viewers.headers import HeaderViewer

        return HeaderViewer(self.session)

    def _make_jobs(self) -> QWidget:
        from quatseis_desktop.panels.jobs import JobPanel

        return JobPanel(self.session, self.exports.export_data, lambda: self.docks.toggle("jobs"))

    def _join(self, name: str) -> None:
        widget = self.docks.widget(name)
        if hasattr(widget, "enlarge"):
            widget.hovered.connect(self.status.readout.setText)
        for dock in (each for each in method_docks() if each.name == name):
            dock.joins(widget, self)

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            """A dock's widget is the attribute of its name, though it may be yet to make."""
            if name not in KEYS:
                raise AttributeError(name)
            return self.docks.widget(name)

    def _connect(self) -> None:
        self.document.edited.connect(self._follow_document)
        self.session.scene_changed.connect(self._follow_scene)
        self.session.noticed.connect(self._notice)
        self.session.announced.connect(self._announce)
        self.document.replaced.connect(self._forget_project)
        self.exports.began_batch.connect(lambda: self.docks.bring_up("jobs"))
        self.exports.wrote.connect(self._offer_to_add)
        self.data_sets.added.connect(self._show_data_sets)
        self.flow.form.data_set_asked.connect(
            lambda path, then: self.data_sets.add([FileSet.of([path])], then)
        )
        for source in (self.session, self.canvas.lane, self.base_map.lane, self.autosave.lane):
            source.failed.connect(self._fail)
        self.layers.applies.connect(self.docks.offer_layers)
        self.base_map.applies.connect(self.docks.offer_map)
        self.base_map.add_buttons([self.menus.actions[n] for n in ("north", "path", "no path")])
        self.canvas.view_changed.connect(lambda changes: self.document.look(**changes))
        self.flow.step_added.connect(self._suit_step)
        self.starter.preset_asked.connect(self.flow.load_preset)
        self.starter.step_asked.connect(self.flow.add_step)
        self.starter.tool_asked.connect(lambda name: self.menus.actions[name].trigger())
        self.flow.form.remedies.import_options_asked.connect(self.files.change_options)
        self.navigator.sorting.chosen.connect(self.data_sets.sort_as)
        self.flow.form.page_asked.connect(self.show_manual)
        self.canvas.marked.connect(self._mark)
        self.canvas.cone_dragged.connect(partial(store_cone, self.document))
        self.canvas.region_drawn.connect(self._store_region)
        for viewer in (self.canvas, self.base_map.map):
            viewer.hovered.connect(self.status.readout.setText)

    def _mark(self, stroke: Stroke) -> None:
        try:
            STROKE_TOOLS[stroke.tool](self.session, stroke)
        except ParameterError as error:
            self._fail(str(error))

    def _show_data_sets(self) -> None:
        if not self.session.trial:  # A sweep stays in front, to keep more of its trials.
            self.docks.bring_up("data")

    def _offer_to_add(self, text: str, tone: str, sets: list[FileSet]) -> None:
        add, compare = self.data_sets.add, partial(self.data_sets.compare, after=None)
        remedies = {
            "Add as a data set": partial(add, sets),
            "Add and compare": partial(add, sets, compare),
        }
        self.log.add(text)
        self.banner.say(text, tone, remedies if sets else None)

    def _forget_project(self) -> None:
        self.docks.forget(self.document.project)
        self.session.jobs.forget_finished()
        offer_unfinished_jobs(self.session, self.exports, self.jobs_banner)
        if not self.session.jobs.jobs:
            self.docks.by_name["jobs"].hide()

    def _suit_step(self, method: str) -> None:
        opening = opening_of(method)
        if opening.check:
            self.docks.widget("checks").choose(opening.check)
            self.docks.bring_up("checks")
        if opening.dock:
            self.docks.bring_up(opening.dock)
        if opening.view:
            self.document.look(**opening.view)
        if tool := trace_tool_of(find_method(method)):
            self.menus.actions[tool].trigger()
        elif self.canvas.tool in STROKE_TOOLS.keys() - tools_of(find_method(method)):
            # Or a drag that is meant for a window would kill or mute traces.
            self.menus.actions["window"].trigger()
        if opening.stack_attribute:
            self.attributes.start_with(opening.stack_attribute)
        if opening.setup and opening.setup.is_needed(self.session):
            self.flow.form.remedies.set_up(method)

    def _store_region(self, region: Region) -> None:
        self.regions.store(region)
        if self.canvas.tool == "polygon":
            self.menus.actions["window"].trigger()

    def _follow_document(self) -> None:
        document = self.document
        name = data_name(document.project)
        name = f"{document.path.name} ({name})" if document.path else name
        self.setWindowTitle(f"{name}{' *' * document.modified} – Quatseis")
        if self._pages.currentIndex() == 0:
            self._pages.setCurrentIndex(1)
            self.docks.restore()
            self.canvas.setFocus()
        self.docks.follow(document.project)

    def _follow_scene(self) -> None:
        session = self.session
        problem = session.problem
        is_stale = session.stale and not session.step_jobs.is_growing  # That may take hours.
        if problem and not self.flow.visibleRegion().isEmpty():
            if session.refusal:
                problem = "Not computed. The Flow dock says why."
            elif (
                session.step_jobs.awaited
                and session.scene
                and session.scene.comparison.awaits_result
            ):
                is_stale, problem = False, ""  # What a job will work on is not out of date.
        self.canvas.show_scene(session.scene, is_stale, problem)
        if session.scene is None:
            self.status.readout.clear()
        summary = session.survey and session.survey.describe(as_cube=session.cube is not None)
        self.status.summary.setText(f"{summary}  " if summary else "")

    def _notice(self, text: str) -> None:
        """Each goes in the log once. Those of the flow also show beside its parameters."""
        key = f"{id(self.session.survey)}{text}"
        if key not in self._told:
            self._told.add(key)
            self.log.add(text)
            if text != self.session.problem and self.banner.isHidden():
                self.banner.say(text, "warning", actions_for(self.document, remedies_named(text)))

    def _announce(self, text: str) -> None:
        self.log.add(text)
        self.banner.say(text)

    def _fail(self, message: str) -> None:
        self.log.add(message)
        self.banner.say(message, "error")

    def report_fault(
        self, kind: type[BaseException], error: BaseException, trace: TracebackType | None
    ) -> None:
        self._fail(explain(error))

    @property
    def busy(self) -> bool:
        timers = (
            self.flow.form.builder,
            *(each.timer for each in self.docks.having("restyle")),
        )
        is_working = self.starter.busy or any(lane.busy for lane in open_lanes)
        return is_working or any(timer.isActive() for timer in timers)

    @property
    def _chart_in_use(self) -> Any:
        """The chart under the pointer, or else the one that the main area shows, if any."""
        return next(
            (chart for chart in self.docks.having("enlarge") if chart.underMouse()),
            self.main_area.chart,
        )

    @property
    def viewer_in_use(self) -> Viewer:
        return self._chart_in_use.viewer if self._chart_in_use else "gather"

    def figure_in_use(self) -> OwnFigure | None:
        """Return how that chart draws itself on paper, if it is none of the scene's viewers."""
        own: Callable[[], OwnFigure | None] = getattr(self._chart_in_use, "figure", lambda: None)
        return own()

    def cancel(self, ask: bool = True) -> None:
        """Stop the preview first, and a job only if nothing else is running."""
        session = self.session
        lanes = session.filtering, session.sweeping, session.picking, session.mapping
        previewing = any(lane.job for lane in lanes) or self.canvas.is_drawing or session.draft
        if ask and self.main_area.chart and not previewing:
            self.main_area.put_back()
            return
        self.canvas.abandon_drawing()
        for lane in (self.files.lane, self.exports.lane):
            lane.cancel()
        self.session.cancel()
        if not (ask and previewing):
            self._stop_job()
        self.canvas.setFocus()

    def _stop_job(self) -> None:
        jobs = self.session.jobs
        if job := jobs.running:
            jobs.stop(job)
            remedies = {"Resume": partial(jobs.resume, job)}
            self.banner.say(f"{job.title} was stopped. It waits under Jobs.", "", remedies)

    def show_manual(self, page: str = "") -> None:
        self.manual = self.manual or Manual(self)
        self.manual.open_page(page)

    def set_theme(self, name: str) -> None:
        self.theme = name
        self.settings.setValue("theme", name)
        apply_theme(name)
        for chart in self.docks.having("restyle"):
            chart.restyle()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if dropped_paths(event):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = in_usual_order(dropped_paths(event))
        suffixes = [path.suffix.lower() for path in paths]
        if not self.document.is_open or PROJECT_SUFFIX in suffixes:
            self.files.open(paths)
        elif suffixes == [".las"]:
            self.docks.widget("wells").add_well(paths[0])
        elif suffixes == [PRESET_SUFFIX]:
            self.flow.load_preset(paths[0])
        else:
            self.drop_menu.clear()
            self.drop_menu.addAction("Add to this project", lambda: self.data_sets.add_files(paths))
            self.drop_menu.addAction("Open in its place", lambda: self.files.open(paths))
            self.drop_menu.popup(self.mapToGlobal(event.position().toPoint()))

    def _may_stop_jobs(self) -> bool:
        if not (pending := self.session.jobs.pending):
            return True
        question = f"Quitting stops {counted(len(pending), 'unfinished job')}. Quit?"
        return QMessageBox.question(self, "Quit", question) == QMessageBox.StandardButton.Yes

    def closeEvent(self, event: QCloseEvent) -> None:
        if self._is_shut:
            return
        self.canvas.setFocus()  # Takes a value that is still being typed.
        if not (self._may_stop_jobs() and self.files.may_close()):
            event.ignore()
            return
        self.settings.setValue("geometry", self.saveGeometry())
        if self.document.is_open:
            self.docks.remember()
        self.settings.sync()
        self.shut_down(keep_unsaved=False)

    def shut_down(self, keep_unsaved: bool = True) -> None:
        """Cancel and join every worker. Work that nobody was asked about is kept for recovery."""
        if self._is_shut:
            return
        self._is_shut = True
        lanes = self.findChildren(Lane)
        for lane in lanes:
            lane.cancel()
        self.autosave.close(keep_unsaved)
        self.session.jobs.close()
        for lane in lanes:
            lane.close()
