"""Lets the window outlive a fault in one of its event handlers.

Python 3.11 makes the object of an IndexError or the like only when something catches it. PySide
6.12 reads that object regardless, and the process ends with the user's work. So each handler
catches its error once, and raises it again.
"""

import inspect
import re
import sys
from collections.abc import Callable
from functools import cache, wraps
from typing import Any

from PySide6.QtCore import QObject

_CALLED_BY_QT = re.compile(
    r"[a-z]\w*Event|event(Filter)?|paint|boundingRect|\w*[sS]izeHint|stepBy|loadResource"
    r"|data|setData|headerData|flags|(row|column)Count|updateEditorGeometry"
)


@cache
def guard_handlers() -> None:
    """Guard the classes that there are, and those that features define once they are used."""
    if sys.version_info < (3, 12):
        _guard(QObject)
        QObject.__init_subclass__ = classmethod(_guard)  # type: ignore[assignment, method-assign]


def _guard(kind: type[QObject]) -> None:
    for name, method in list(vars(kind).items()):
        if inspect.isfunction(method) and _CALLED_BY_QT.fullmatch(name):
            setattr(kind, name, _guarded(method))
    for each in kind.__subclasses__():
        _guard(each)


def _guarded(handler: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(handler)
    def guarded(*arguments: Any, **named: Any) -> Any:
        try:
            return handler(*arguments, **named)
        except Exception:
            raise

    return guarded
