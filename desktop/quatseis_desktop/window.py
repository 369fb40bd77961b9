"""The main window: the canvas, with docks around it."""

from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QByteArray, QObject, QSize, Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QGuiApplication
from PySide6.QtWidgets import (
    QMainWindow,
    QMessageBox,
    QStackedWidget,
)

from quatseis.data.region import Region
from quatseis.errors import ParameterError
from quatseis.figures.composing import data_name
from quatseis.formats.components import in_usual_order
from quatseis.framework.registry import find_method, left_out
from quatseis.project.storage import PRESET_SUFFIX
from quatseis.project.view import Viewer
from quatseis_desktop.commands.exports import Exports
from quatseis_desktop.commands.files import Files
from quatseis_desktop.commands.menus import Menus
from quatseis_desktop.dialogs.manual import Manual
from quatseis_desktop.jobs.lane import Lane, explain, open_lanes
from quatseis_desktop.panels.attributes import AttributeBar
from quatseis_desktop.panels.batch import BatchPanel
from quatseis_desktop.panels.display import DisplayPanel
from quatseis_desktop.panels.docks import Docks
from quatseis_desktop.panels.flow import FlowPanel
from quatseis_desktop.panels.messages import Banner, Log, StatusBar
from quatseis_desktop.panels.navigator import Navigator
from quatseis_desktop.panels.pins import PinPanel
from quatseis_desktop.panels.regions import RegionPanel
from quatseis_desktop.panels.sweep import SweepPanel
from quatseis_desktop.panels.welcome import Welcome
from quatseis_desktop.state.document import Document
from quatseis_desktop.state.recovery import Autosave
from quatseis_desktop.state.session import Session
from quatseis_desktop.state.settings import Settings
from quatseis_desktop.state.strokes import STROKE_TOOLS, Stroke, trace_tool_of
from quatseis_desktop.theme import THEMES, application_icon, apply_theme, set_icon
from quatseis_desktop.tools import method_docks, opening_of
from quatseis_desktop.viewers.canvas import Canvas
from quatseis_desktop.viewers.charts import CHECKS, ChartViewer, ChoiceViewer, SpectrumViewer
from quatseis_desktop.viewers.headers import HeaderViewer
from quatseis_desktop.widgets import column, configured, holding

_USUAL_SIZE = QSize(1720, 1000)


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
        self.files = Files(self, session, self.settings, self.banner, self.log)
        self.exports = Exports(self, session, self._announce)
        self._told: set[str] = set()
        self.manual: Manual | None = None
        self._is_shut = False
        self._opened: object = None
        self._build_centre()
        self._build_docks()
        lanes = [
            session.writing,
            self.files.lane,
            session.reading,
            session.sweeping,
            session.filtering,
            self.exports.lane,
        ]
        self.status = StatusBar(lanes, lambda: self.cancel(ask=False))
        self.setStatusBar(self.status)
        self.menus = Menus(self)
        self._connect()
        screen = QGuiApplication.primaryScreen().availableSize()
        self.resize(screen.boundedTo(_USUAL_SIZE))
        if isinstance(geometry := self.settings.value("geometry"), QByteArray):
            self.restoreGeometry(geometry)
        elif screen.height() < _USUAL_SIZE.height() + 80:
            self.setWindowState(Qt.WindowState.WindowMaximized)
        self.files.offer_recovery(self.recovery_banner)
        for notice in left_out():
            self._notice(notice)

    def _build_centre(self) -> None:
        self.canvas, self.navigator = Canvas(), Navigator(self.session)
        self.attributes = AttributeBar(self.session)
        self.display = DisplayPanel(self.session, self.canvas)
        self.welcome = Welcome(
            self.files.choose,
            self.files.open_demo,
            lambda: self.show_manual("tutorial"),
            self.settings.recent,
            self.files.open,
        )
        self._pages = QStackedWidget()
        data, whole = column(self.navigator, self.canvas), column(self.banner, self._pages)
        for layout in (data, whole):
            layout.setSpacing(0)
            layout.setStretch(1, 1)
        whole.insertWidget(0, self.recovery_banner)
        data.insertWidget(1, self.attributes)
        self._pages.addWidget(self.welcome)
        self._pages.addWidget(holding(data))
        self.setCentralWidget(holding(whole))

    def _build_docks(self) -> None:
        session = self.session
        self.flow, self.regions = FlowPanel(session), RegionPanel(session)
        self.sweep, self.pins = SweepPanel(session), PinPanel(session)
        self.spectrum, self.headers = SpectrumViewer(session), HeaderViewer(session)
        self.fk, self.hodogram, self.singular = (
            ChartViewer(session, name) for name in ("fk", "hodogram", "singular")
        )
        self.checks = ChoiceViewer(session, CHECKS)
        on_demand = {dock.name: dock.widget(session) for dock in method_docks()}
        for name, widget in on_demand.items():
            setattr(self, name, widget)
        self.charts = (
            self.spectrum,
            self.fk,
            self.hodogram,
            self.singular,
            self.checks,
            *on_demand.values(),
        )
        self.batch = BatchPanel(session, self.exports.export_data, self._cancel_export)
        self.docks = Docks(self, self.settings)

    def _connect(self) -> None:
        self.document.edited.connect(self._follow_document)
        self.session.scene_changed.connect(self._follow_scene)
        self.session.noticed.connect(self._notice)
        self.session.announced.connect(self._announce)
        self.exports.logged.connect(lambda entry: self.batch.entries.append(entry))
        self.exports.stopped.connect(self._announce)
        self.exports.began.connect(self._follow_batch)
        for source in (self.session.failed, self.canvas.lane.failed, self.autosave.lane.failed):
            source.connect(self._fail)
        self.canvas.view_changed.connect(lambda changes: self.document.look(**changes))
        self.flow.step_added.connect(self._suit_step)
        self.flow.form.page_asked.connect(self.show_manual)
        self.canvas.marked.connect(self._mark)
        self.canvas.region_drawn.connect(self._store_region)
        self.spectrum.band_dragged.connect(self.flow.form.set_values)
        for viewer in (self.canvas, *self.charts):
            viewer.hovered.connect(self.status.readout.setText)

    def _mark(self, stroke: Stroke) -> None:
        try:
            STROKE_TOOLS[stroke.tool](self.session, stroke)
        except ParameterError as error:
            self._fail(str(error))

    def _follow_batch(self, is_long: bool) -> None:
        self.batch.begin()
        if is_long:
            self.docks.bring_up("batch")

    def _suit_step(self, method: str) -> None:
        opening = opening_of(method)
        if opening.check:
            self.checks.choose(opening.check)
            self.docks.bring_up("checks")
        if opening.view:
            self.document.look(**opening.view)
        if tool := trace_tool_of(find_method(method)):
            self.menus.actions[tool].trigger()
        if opening.stack_attribute:
            self.attributes.start_with(opening.stack_attribute)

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
        if (opened := document.project.root.inputs) != self._opened:
            self._opened = opened
            self.status.readout.clear()
            if not self.session.writing.job:
                self.docks.by_name["batch"].hide()
        self.docks.follow([step.method for step in document.project.steps])

    def _follow_scene(self) -> None:
        session = self.session
        self.canvas.show_scene(session.scene, session.stale, session.problem)
        self.status.summary.setText(session.survey.describe() + "  " if session.survey else "")

    def _notice(self, text: str) -> None:
        """Each goes in the log once. Those of the flow also show beside its parameters."""
        key = f"{id(self.session.survey)}{text}"
        if key not in self._told:
            self._told.add(key)
            self.log.add(text)
            if text != self.session.problem and self.banner.isHidden():
                self.banner.say(text, "warning")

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
        timers = (self.flow.form.builder, self.batch.timer, *(chart.timer for chart in self.charts))
        return any(lane.busy for lane in open_lanes) or any(timer.isActive() for timer in timers)

    @property
    def viewer_in_use(self) -> Viewer:
        """The chart under the pointer, or else the gather."""
        return next((chart.viewer for chart in self.charts if chart.underMouse()), "gather")

    def cancel(self, ask: bool = True) -> None:
        """Stop the preview first, and an export only if nothing else is running."""
        previewing = (
            any(lane.job for lane in (self.session.filtering, self.session.sweeping))
            or self.canvas.is_drawing
        )
        self.canvas.abandon_drawing()
        for lane in (self.files.lane, self.exports.lane):
            lane.cancel()
        self.session.cancel()
        if not (ask and previewing):
            self._cancel_export()
        self.canvas.setFocus()

    def _cancel_export(self) -> None:
        if self.session.writing.job:
            self.session.writing.cancel()
            self.banner.say("The export was cancelled.")

    def show_manual(self, page: str = "") -> None:
        self.manual = self.manual or Manual(self)
        self.manual.open_page(page)

    def set_theme(self, name: str) -> None:
        self.theme = name
        self.settings.setValue("theme", name)
        apply_theme(name)
        for chart in (*self.charts, self.batch.chart):
            chart.restyle()
        for child in self.findChildren(QObject):
            if icon := child.property("icon_name"):
                set_icon(child, icon)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        if self.document.is_open and [path.suffix for path in paths] == [PRESET_SUFFIX]:
            self.flow.load_preset(paths[0])
        else:
            self.files.open(in_usual_order(paths))

    def closeEvent(self, event: QCloseEvent) -> None:
        if self._is_shut:
            return
        self.canvas.setFocus()  # Takes a value that is still being typed.
        question = "An export is running. Stop it and quit?"
        exporting = (
            self.session.writing.job
            and QMessageBox.question(self, "Quit", question) != QMessageBox.StandardButton.Yes
        )
        if exporting or not self.files.may_close():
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
        for lane in lanes:
            lane.close()
