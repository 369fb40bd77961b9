"""What each feature adds to the window.

A module here names its `DOCK` or `DOCKS`, its `OPENINGS`, the `VIEWERS` that let users draw on a
chart, or the `CUBE_TOOLS` that take clicks and drags on a cube. It is loaded at every start, so
whatever needs the feature's numerics or charts stands in a module of its own, and is `deferred`.
"""

import importlib
import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache, partial
from types import ModuleType
from typing import Any

from PySide6.QtWidgets import QDialog, QWidget

from quatseis.project.model import Project
from quatseis.project.view import Viewer
from quatseis_desktop.state.session import Session
from quatseis_desktop.viewers.pointing import CubeTool


def deferred(name: str) -> Callable[..., Any]:
    """Return a stand-in for "module:function" in this package, which its first call loads."""
    return lambda *arguments: pkgutil.resolve_name(f"{__name__}.{name}")(*arguments)


@dataclass(frozen=True)
class Command:
    """An entry of the Interpret menu. `run` gets the dock's widget.

    Unless it `adds` what the dock comes with, it waits for some, and brings the dock up.
    """

    title: str
    run: Callable[[Any], object]
    adds: bool = False
    key: str = ""


@dataclass(frozen=True)
class MethodDock:
    """The widget becomes the window's attribute `name`, and Ctrl with `key` shows or hides it.

    It comes and goes with steps of its `methods`, and the widget's `suit(method)` prepares for one.
    It also has what a chart viewer has: `enlarge`, `hovered`, `restyle`, `set_in_view`, `timer` and
    `viewer`. A `wide` dock lies under the panels.

    A dock may instead come and go with what `comes_with` counts in the project, such as its wells.
    One that `is_list` is no chart, and stands beside Regions. The widget is made when it is first
    needed, or with the window if it `is_always_there`. `joins` then gets it and the window.
    """

    name: str
    title: str
    key: str
    widget: Callable[[Session], Any]
    methods: tuple[str, ...]
    wide: bool = False
    comes_with: Callable[[Project], int] = lambda _: 0
    commands: tuple[Command, ...] = ()
    is_list: bool = False
    is_always_there: bool = False
    joins: Callable[[Any, Any], object] = lambda *_: None


@dataclass(frozen=True)
class Setup:
    """A dialog that sets up the selected step. A button opens it, as does a step that needs it."""

    title: str
    dialog: Callable[[QWidget, Session], QDialog]
    is_needed: Callable[[Session], bool]


@dataclass(frozen=True)
class Opening:
    """How the window meets a new step. `OPENINGS` holds these by the name of the method.

    `check` is the chart to bring up in the QC dock, and `view` holds changes to the view.
    `stack_attribute` is the attribute to show first, if the data are stacked. `dock` names
    another dock to bring up. `command` is one of the Interpret menu, which gets a button under
    the step's parameters. So does the step's own `layer` of that name, to show or hide it.
    """

    check: Viewer | None = None
    view: Mapping[str, Any] = field(default_factory=dict)
    stack_attribute: str | None = None
    dock: str | None = None
    setup: Setup | None = None
    command: str | None = None
    layer: str | None = None


@cache
def _modules() -> list[ModuleType]:
    names = (found.name for found in pkgutil.iter_modules(__path__))
    return [importlib.import_module(f"{__name__}.{name}") for name in names]


def method_docks() -> list[MethodDock]:
    own = ([m.DOCK] if hasattr(m, "DOCK") else getattr(m, "DOCKS", ()) for m in _modules())
    return [dock for docks in own for dock in docks]


def cube_tools() -> list[CubeTool]:
    return [tool for module in _modules() for tool in getattr(module, "CUBE_TOOLS", ())]


def chart_viewer(session: Session, viewer: Viewer) -> QWidget:
    """Return the widget for a chart, with the tools that a feature has for it."""
    from quatseis_desktop.viewers.charts import ChartViewer

    declared = (getattr(module, "VIEWERS", {}).get(viewer) for module in _modules())
    widget: Callable[[Session, Viewer], QWidget] = next(filter(None, declared), ChartViewer)
    return widget(session, viewer)


def lone_chart(viewer: Viewer) -> Callable[[Session], QWidget]:
    """Return what makes the widget of a dock that has just this chart."""
    return partial(chart_viewer, viewer=viewer)


@cache
def opening_of(method: str) -> Opening:
    declared = (getattr(module, "OPENINGS", {}).get(method) for module in _modules())
    return next(filter(None, declared), Opening())
