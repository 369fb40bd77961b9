"""Every method by name: ours, from each feature's METHODS, and then other packages'.

Another package's method takes the place of one of ours, unless ours has a reserved name.
"""

import importlib
import pkgutil
import re
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from types import ModuleType
from typing import Any

from quatseis.errors import ParameterError
from quatseis.framework.advice import Adviser
from quatseis.framework.declaration import TASKS, Method, Task
from quatseis.framework.flagged_method import FlaggedMethod
from quatseis.framework.parameters import suggestion

ENTRY_POINTS = _FEATURES = "quatseis.methods"
Methods = dict[str, Method[Any]]
# The methods of version 0.1. Another package may have used any other name before we did, and so
# keeps it: this list never grows.
_RESERVED = {
    *("denoise", "qssa", "vssa", "aqssa", "ssa", "qfxdecon", "wl-qfxdecon", "fxdecon", "qfkt"),
    *("vfkt", "fkt", "eigenimage", "rpca", "reconstruct", "cp", "tensor-completion", "cdl"),
    *("ksvd", "dl-separate", "dl-interpolate", "orthogonalize", "deblend", "comb", "blend"),
    *("blending-study", "red-check", "monogenic", "register", "refine-warp", "apply-warp"),
    *("edit-traces", "first-breaks", "rotate", "reverse", "shift", "bandpass", "fk-fan", "mute"),
    *("gain", "nmo", "bin", "stack"),
}


def _added_by(entry: EntryPoint, taken: set[str]) -> Method[Any]:
    method = entry.load()
    method = method.typed() if isinstance(method, FlaggedMethod) else method
    if not isinstance(method, Method):
        raise TypeError("it is not a Method")
    if not re.fullmatch(r"[a-z][a-z0-9_-]*", method.name):
        raise ValueError(f'"{method.name}" is not a name of small letters, digits and hyphens')
    if method.name in taken:
        raise ValueError(f'the name "{method.name}" is taken')
    if method.task not in TASKS:
        raise ValueError(f"its task is not one of {', '.join(TASKS)}")
    if required := [n for n, each in method.parameters.model_fields.items() if each.is_required()]:
        raise ValueError(f"its parameter {required[0]} has no default")
    return method


@cache
def _declarations() -> list[ModuleType]:
    """The `declaration` module of each package in `quatseis.methods`, in the menus' order."""
    features = importlib.import_module(_FEATURES)
    modules = (
        importlib.import_module(f"{_FEATURES}.{found.name}.declaration")
        for found in pkgutil.iter_modules(features.__path__)
    )
    return sorted(modules, key=lambda module: module.MENU_POSITION)


def advisers() -> list[Adviser]:
    """Return the checks that features run around every filter."""
    return [each for module in _declarations() for each in getattr(module, "ADVISERS", ())]


@cache
def _discovered() -> tuple[Methods, tuple[str, ...]]:
    methods = {method.name: method for module in _declarations() for method in module.METHODS}
    refusals, taken = [], set(_RESERVED)
    for entry in sorted(entry_points(group=ENTRY_POINTS), key=lambda entry: entry.name):
        try:
            method = _added_by(entry, taken)
            taken.add(method.name)
            methods[method.name] = method
        except Exception as error:  # Another package's fault must not stop Quatseis.
            refusals.append(
                f"The added method {entry.value} was left out: {error}. Mend or uninstall its "
                "package."
            )
    return methods, tuple(refusals)


def all_methods() -> Methods:
    return _discovered()[0]


def left_out() -> tuple[str, ...]:
    """A notice for each method of another package that could not be loaded."""
    return _discovered()[1]


def methods_for(task: Task) -> list[Method[Any]]:
    return [method for method in all_methods().values() if method.task == task]


def find_method(name: str) -> Method[Any]:
    methods = all_methods()
    if not isinstance(name, str) or name.lower() not in methods:
        hint = suggestion(name, methods) or " If another package adds it, install that package."
        known = f"The methods are {', '.join(methods)}."
        raise ParameterError(
            " ".join([f'There is no method "{name!s:.60}".{hint}', known, *left_out()])
        )
    return methods[name.lower()]
