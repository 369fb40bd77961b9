"""The docks: their usual places, and the places that the user gave them."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import QByteArray, QObject, Qt, Signal
from PySide6.QtWidgets import QDockWidget, QMainWindow, QTabWidget, QWidget

from quatseis.project.model import Project
from quatseis_desktop.panels.main_area import MainArea
from quatseis_desktop.state.settings import Settings
from quatseis_desktop.tools import method_docks

Area = Qt.DockWidgetArea

_LAYOUT_VERSION = 2
_LEAST_WIDTH, _TAB_MARGINS = 360, 16
_ON_DEMAND = {dock.name: dock for dock in method_docks()}
_NARROW, _WIDE, _LISTS = (
    {name: d.title for name, d in _ON_DEMAND.items() if (d.wide, d.is_list) == kind}
    for kind in ((False, False), (True, False), (False, True))
)
_GUESTS = (*_NARROW, "layers")  # They join the charts while the project has a use for them.
_GROUPS = (
    (Area.LeftDockWidgetArea, {"flow": "Flow"}),
    (
        Area.RightDockWidgetArea,
        {
            "spectrum": "Spectrum",
            "fk": "f-k",
            "hodogram": "Hodogram",
            "singular": "Rank",
            "checks": "QC",
            "layers": "Layers",
            **_NARROW,
        },
    ),
    (
        Area.RightDockWidgetArea,
        {"regions": "Regions", "sweep": "Sweep", "data": "Data", "base_map": "Map", **_LISTS},
    ),
    (Area.BottomDockWidgetArea, {"headers": "Headers", "log": "Log", "jobs": "Jobs", **_WIDE}),
)
_USUAL = (name for _, titles in _GROUPS for name in titles if name not in _ON_DEMAND)
KEYS = dict(zip(_USUAL, "12345LG678M90J", strict=True)) | {
    name: dock.key for name, dock in _ON_DEMAND.items()
}


class Docks(QObject):
    """`makers` give each dock's widget when it is first needed, and `made` then tells its name."""

    made = Signal(str)

    def __init__(
        self,
        window: QMainWindow,
        settings: Settings,
        main_area: MainArea,
        makers: Mapping[str, Callable[[], QWidget]],
    ) -> None:
        super().__init__(window)
        self._window, self._settings, self._main_area = window, settings, main_area
        self._makers, self._widgets = makers, dict[str, Any]()
        self._waiting: dict[str, bool] | None = None
        self._methods: Sequence[str] | None = None
        self._counts: dict[str, int] = {}
        self._has_map = self._has_layers = False
        self._cleared: list[QDockWidget] = []
        self.by_name: dict[str, QDockWidget] = {}
        window.setTabPosition(Area.AllDockWidgetAreas, QTabWidget.TabPosition.North)
        window.setCorner(Qt.Corner.BottomLeftCorner, Area.LeftDockWidgetArea)
        window.setCorner(Qt.Corner.BottomRightCorner, Area.RightDockWidgetArea)
        for area, titles in _GROUPS:
            for name, title in titles.items():
                dock = self.by_name[name] = QDockWidget(title, window)
                dock.setObjectName(name)
                window.addDockWidget(area, dock)
                dock.hide()
                dock.visibilityChanged.connect(partial(self._follow_dock, name))

    def _follow_dock(self, name: str, is_in_front: bool) -> None:
        """To Qt, a dock behind another's tab is still visible, so only its signal tells."""
        if self._waiting is not None:
            self._waiting[name] = is_in_front
        if not (name in self._widgets or (is_in_front and self._waiting is None)):
            return
        widget = self.widget(name)
        if hasattr(widget, "enlarge"):
            self._main_area.follow_dock(self.by_name[name], is_in_front)
        elif hasattr(widget, "set_in_view"):
            widget.set_in_view(is_in_front)

    def having(self, attribute: str) -> list[Any]:
        """Return such widgets, of those that have been made so far."""
        return [each for each in self._widgets.values() if hasattr(each, attribute)]

    def wait(self) -> None:
        """Leave the docks that come to the front empty until `fill`, for the first picture."""
        self._waiting = {}

    def fill(self) -> None:
        waiting, self._waiting = self._waiting or {}, None
        for name, is_in_front in waiting.items():
            self._follow_dock(name, is_in_front)

    def restore(self) -> None:
        self.reset()
        if isinstance(layout := self._settings.value("layout"), QByteArray):
            self._window.restoreState(layout, _LAYOUT_VERSION)
        self.offer_map(self._has_map)
        self.offer_layers(self._has_layers)
        self.unlock(False)

    def remember(self) -> None:
        self._main_area.put_back()
        self.come_back()
        for name in _GUESTS:
            self._leave_front(name)
        self._settings.setValue("layout", self._window.saveState(_LAYOUT_VERSION))

    def reset(self) -> None:
        window, docks = self._window, self.by_name
        self._main_area.put_back()
        for dock in docks.values():
            window.removeDockWidget(dock)
            dock.setFloating(False)
        for area, titles in _GROUPS:
            first, *others = (docks[name] for name in titles)
            window.addDockWidget(area, first)
            for dock in others:
                window.tabifyDockWidget(first, dock)
            for dock in (first, *others):
                dock.setVisible(
                    area != Area.BottomDockWidgetArea and dock.objectName() not in _ON_DEMAND
                )
            first.raise_()
        docks["data"].raise_()
        self.offer_map(self._has_map)
        self.offer_layers(self._has_layers)
        widths, heights = [260, max(290, window.width() // 5)], [window.height() - 350, 250]
        window.resizeDocks([docks["flow"], docks["spectrum"]], widths, Qt.Orientation.Horizontal)
        window.resizeDocks([docks["spectrum"], docks["regions"]], heights, Qt.Orientation.Vertical)

    def unlock(self, unlocked: bool) -> None:
        """A locked dock has no title bar, which would only repeat its tab."""
        for dock in self.by_name.values():
            old, titled = dock.titleBarWidget(), unlocked or dock.isFloating()
            dock.setTitleBarWidget(None if titled else QWidget(dock))  # type: ignore[arg-type]
            if old:
                old.deleteLater()

    def follow(self, project: Project) -> None:
        """Bring up the docks of what is new in the project, and hide those no longer used."""
        methods = [step.method for step in project.steps]
        for name, declared in _ON_DEMAND.items():
            had, self._counts[name] = self._counts.get(name, 0), declared.comes_with(project)
            used = [method for method in methods if method in declared.methods]
            if new := [method for method in used if method not in (self._methods or ())]:
                self.widget(name).suit(new[-1])
                self.bring_up(name)
            elif self._counts[name] > had:
                self.bring_up(name)
            elif not (used or self._counts[name]) and (
                had or self._methods is None or {*self._methods} & {*declared.methods}
            ):
                self._main_area.put_back(self.by_name[name])
                self._leave_front(name)
                self.by_name[name].hide()
                self._cleared = [e for e in self._cleared if e is not self.by_name[name]]
        self._methods = methods

    def forget(self, project: Project) -> None:
        """Hide what was brought up for the last project, unless this new one uses it."""
        self._methods = None
        self.follow(project)

    def offer_map(self, has_map: bool) -> None:
        """The base map comes to the front with a cube, and goes with it."""
        self._has_map = has_map
        if has_map:
            self.bring_up("base_map")
            for name in (name for name in _LISTS if self._counts.get(name)):
                self.bring_up(name)
        else:
            self.by_name["base_map"].hide()

    def offer_layers(self, has_layers: bool) -> None:
        """The list comes to the front with a new layer, and goes with the last."""
        self._has_layers = has_layers
        if has_layers:
            self.bring_up("layers")
        else:
            self._leave_front("layers")
            self.by_name["layers"].hide()

    def _leave_front(self, name: str) -> None:
        """The spectrum follows a dock that goes. Qt would take its neighbour, the costly checks."""
        if name in _GUESTS and not self.by_name[name].visibleRegion().isEmpty():
            self.by_name["spectrum"].raise_()

    def stand_aside(self) -> None:
        """Hide the docks on the right and below, for a tool that fills the main area."""
        area = self._window.dockWidgetArea
        shown = [
            dock
            for dock in self.by_name.values()
            if area(dock) != Area.LeftDockWidgetArea and not (dock.isHidden() or dock.isFloating())
        ]
        # Those in front come last, and so are raised last.
        self._cleared += sorted(shown, key=lambda dock: not dock.visibleRegion().isEmpty())
        for dock in shown:
            dock.hide()

    def come_back(self) -> None:
        cleared, self._cleared = self._cleared, []
        for dock in cleared:
            dock.show()
            dock.raise_()

    def widget(self, name: str) -> Any:
        """Return a dock's own widget, even while that is in the main area."""
        if name not in self._widgets:
            widget = self._widgets[name] = self._makers[name]()
            self.by_name[name].setWidget(widget)
            widget.show()
            if hasattr(widget, "enlarge"):
                self._main_area.watch(self.by_name[name])
            self.made.emit(name)
        return self._widgets[name]

    def toggle(self, name: str) -> None:
        """Bring a dock to the front, or hide it if it is there."""
        if self.by_name[name].visibleRegion().isEmpty():
            self.bring_up(name)
        else:
            self.by_name[name].hide()

    def bring_up(self, name: str) -> None:
        self.widget(name)
        dock = self.by_name[name]
        was_hidden = dock.isHidden()
        dock.show()
        dock.raise_()
        if was_hidden and name in _GUESTS:
            self._make_room_for(dock)
        if was_hidden and self._window.dockWidgetArea(dock) == Area.BottomDockWidgetArea:
            height = round(self._window.height() * (0.42 if name in _WIDE else 0.33))
            self._window.resizeDocks([dock], [height], Qt.Orientation.Vertical)

    def _make_room_for(self, dock: QDockWidget) -> None:
        """Widen its column until every tab can be read, up to a third of the window."""
        tabs = [dock, *self._window.tabifiedDockWidgets(dock)]
        advance = self._window.fontMetrics().horizontalAdvance
        needed = sum(advance(each.windowTitle()) + _TAB_MARGINS for each in tabs)
        # A dock that has never been in front has a width that means nothing.
        now = max((each.width() for each in tabs if not each.visibleRegion().isEmpty()), default=0)
        width = max(now, _LEAST_WIDTH, min(needed, self._window.width() // 3))
        self._window.resizeDocks([dock], [width], Qt.Orientation.Horizontal)
