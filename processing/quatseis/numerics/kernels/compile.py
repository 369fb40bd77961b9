"""How kernels are compiled: serial, free of the GIL, and cached on disk where possible."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from quatseis.numerics.kernels import compilations
from quatseis.numerics.kernels.disk_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])


class _Watcher(event.Listener):
    def on_start(self, _: object) -> None:
        compilations.append(None)

    def on_end(self, _: object) -> None:
        compilations.pop()


event.register("numba:compile", _Watcher())


def kernel(function: Function) -> Function:
    """Compile an entry point that Python calls."""
    compiled: Any = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    with suppress(RuntimeError, OSError):  # No folder can hold the cache.
        compiled._cache = KernelCache(function)
    return cast(Function, compiled)


def subroutine(function: Function) -> Function:
    """Compile a function that only other kernels call."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(error_model="numpy", **options)(function))
