"""Every method by name: ours, from each feature's METHODS, and then other packages'.

Another package's method takes the place of one of ours, unless ours has a reserved name.
"""

import importlib
import pkgutil
import re
from collections import ChainMap
from collections.abc import Iterable, Iterator, Mapping, MutableMapping, Sequence
from functools import cache, cached_property
from importlib.metadata import EntryPoint, entry_points
from types import ModuleType
from typing import Any

from quatseis.data.data_kinds import DataKind
from quatseis.errors import ParameterError
from quatseis.framework.advice import Adviser
from quatseis.framework.declaration import TASKS, Method, Task
from quatseis.framework.flagged_method import FlaggedMethod
from quatseis.framework.method_index import METHODS_OF, WITH_ADVISERS
from quatseis.framework.parameters import suggestion

ENTRY_POINTS = _FEATURES = "quatseis.methods"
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


def _declaration(feature: str) -> ModuleType:
    return importlib.import_module(f"{_FEATURES}.{feature}.declaration")


@cache
def _unlisted() -> list[str]:
    """The packages in `quatseis.methods` that the index lacks."""
    found = pkgutil.iter_modules(importlib.import_module(_FEATURES).__path__)
    return [each.name for each in found if each.name not in METHODS_OF]


def _in_menu_order(features: Iterable[str]) -> list[ModuleType]:
    return sorted(map(_declaration, sorted(features)), key=lambda module: module.MENU_POSITION)


def _declared_by(*features: str) -> dict[str, Method[Any]]:
    return {each.name: each for module in _in_menu_order(features) for each in module.METHODS}


@cache
def advisers() -> list[Adviser]:
    """Return the checks that features run around every filter."""
    modules = _in_menu_order([*WITH_ADVISERS, *_unlisted()])
    return [each for module in modules for each in getattr(module, "ADVISERS", ())]


class _OurMethods(Mapping[str, Method[Any]]):
    """Asking for a method loads its feature, and going through them loads every one."""

    def __init__(self) -> None:
        self._features = {name: key for key, names in METHODS_OF.items() for name in names.split()}
        self._loaded = _declared_by(*_unlisted())

    @cached_property
    def _names(self) -> list[str]:
        every = _declared_by(*METHODS_OF, *_unlisted())
        self._loaded |= every
        return list(every)

    def __getitem__(self, name: str) -> Method[Any]:
        if name not in self._loaded:
            self._loaded |= _declared_by(self._features[name])
        return self._loaded[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


@cache
def _added() -> tuple[dict[str, Method[Any]], tuple[str, ...]]:
    methods, refusals = dict[str, Method[Any]](), []
    for entry in sorted(entry_points(group=ENTRY_POINTS), key=lambda entry: entry.name):
        try:
            method = _added_by(entry, _RESERVED | methods.keys())
            methods[method.name] = method
        except Exception as error:  # Another package's fault must not stop Quatseis.
            refusals.append(
                f"The added method {entry.value} was left out: {error}. Mend or uninstall its "
                "package."
            )
    return methods, tuple(refusals)


@cache
def all_methods() -> MutableMapping[str, Method[Any]]:
    """They come in the menus' order. Only those that are asked for are loaded."""
    return ChainMap(_added()[0], _OurMethods())  # type: ignore[arg-type]


def left_out() -> tuple[str, ...]:
    """Return a notice for each method of another package that could not be loaded."""
    return _added()[1]


def methods_for(task: Task) -> list[Method[Any]]:
    return [method for method in all_methods().values() if method.task == task]


def usual_denoiser(kinds: Sequence[DataKind]) -> Method[Any]:
    """Return the first noise filter that suits the broadest of these kinds, or else of all."""
    filters = methods_for("noise")
    return next((each for each in filters if {*kinds[-1:]} & {*each.suits}), filters[0])


def find_method(name: str) -> Method[Any]:
    methods = all_methods()
    if not isinstance(name, str) or name.lower() not in methods:
        hint = suggestion(name, methods) or " If another package adds it, install that package."
        known = f"The methods are {', '.join(methods)}."
        raise ParameterError(
            " ".join([f'There is no method "{name!s:.60}".{hint}', known, *left_out()])
        )
    return methods[name.lower()]
