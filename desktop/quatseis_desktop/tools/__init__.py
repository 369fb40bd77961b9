"""Docks that come up with a family of methods. A module here names its `DOCK`."""

import importlib
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from quatseis_desktop.state.session import Session


@dataclass(frozen=True)
class MethodDock:
    """The widget becomes the window's attribute `name`, and Ctrl with `key` shows or hides it.

    It comes and goes with steps of its `methods`, and the widget's `suit(method)` prepares for one.
    It also has what a chart viewer has: `hovered`, `restyle`, `set_in_view`, `timer` and `viewer`.
    A `wide` dock lies under the panels.
    """

    name: str
    title: str
    key: str
    widget: Callable[[Session], Any]
    methods: tuple[str, ...]
    wide: bool = False


def method_docks() -> list[MethodDock]:
    names = (found.name for found in pkgutil.iter_modules(__path__))
    modules = (importlib.import_module(f"{__name__}.{name}") for name in names)
    return [module.DOCK for module in modules if hasattr(module, "DOCK")]
