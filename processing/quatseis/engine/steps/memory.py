"""Lets a step start only when its working arrays fit.

A container ends a process that passes its limit without a word, so this must be known beforehand.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from quatseis.context import Context
from quatseis.data.gather import Gather
from quatseis.data.limits import describe_bytes
from quatseis.data.memory import Allowance, allowances
from quatseis.errors import DataError
from quatseis.framework.declaration import Method, copies
from quatseis.framework.parameters import Parameters
from quatseis.framework.scaling import ScaledParameters
from quatseis.framework.wrappers import PickParameters

# Less than this may well be had from memory that the process has freed and still holds.
_LEAST_CHECKED_BYTES = 64 * 2**20
_WAIT_SECONDS = 0.1
_REMEDY = "Work on smaller gathers, through gather_key, select or tile"

_turns = threading.Condition()
_reserved: list[float] = []


def needed_bytes(
    gather: Gather, method: Method[Any], parameters: Parameters, is_whole: bool = True
) -> float:
    """Beyond the gather itself. It errs low, so that nothing that fits is refused."""
    does_all = is_whole or method.halo is None
    needed = (method.working_bytes if does_all else copies(1))(gather, parameters)
    if isinstance(parameters, ScaledParameters) and parameters.gain != "none":
        needed += copies(1, of_component=1)(gather, parameters)
    if isinstance(parameters, PickParameters) and parameters.needs_picks:
        picking = copies(0, of_component=15)(gather, parameters)
        needed = max(needed, picking if parameters.picks == "auto" else 0)
    return needed


def _tightest() -> Allowance:
    return min(allowances(), key=lambda each: each.free)


@contextmanager
def memory_for(
    gather: Gather, method: Method[Any], parameters: Parameters, is_whole: bool, context: Context
) -> Iterator[Callable[[Parameters], None]]:
    """Wait while the steps of other threads hold the memory, and explain if it runs out.

    It yields a check that refuses the step if it cannot fit with the parameters given to it.
    """
    most = needed_bytes(gather, method, parameters, is_whole)
    allowance = None
    with _turns:
        while most + sum(_reserved) >= _LEAST_CHECKED_BYTES:
            allowance = _tightest()
            if not _reserved or most + sum(_reserved) <= allowance.free:
                break
            context.check()
            _turns.wait(_WAIT_SECONDS)
        _reserved.append(most)

    def check(settled: Parameters) -> None:
        needed = needed_bytes(gather, method, settled, is_whole)
        if allowance and needed > max(allowance.free, _LEAST_CHECKED_BYTES):
            raise DataError(
                f"{method.name} needs at least {describe_bytes(needed)} of memory for this gather "
                f"of {describe_bytes(gather.samples.nbytes)}, and {describe_bytes(allowance.free)} "
                f"is left of {allowance.name}, {describe_bytes(allowance.limit)}. {_REMEDY}, or "
                f"{allowance.remedy}."
            )

    try:
        # Until it is resolved, an automatic gain may yet come to none.
        is_unsure = isinstance(parameters, ScaledParameters) and isinstance(parameters.gain, str)
        check(parameters.model_copy(update={"gain": "none"}) if is_unsure else parameters)
        with explaining_memory(method, f"a gather of {describe_bytes(gather.samples.nbytes)}"):
            yield check
    finally:
        with _turns:
            _reserved.remove(most)
            _turns.notify_all()


@contextmanager
def explaining_memory(method: Method[Any], what: str) -> Iterator[None]:
    """Turn the lack of memory into a refusal. `what` names the method's input."""
    try:
        yield
    except MemoryError as error:
        error.__traceback__ = None  # Its frames hold the working arrays.
        tightest = _tightest()
        raise DataError(
            f"{method.name} ran out of memory on {what}; {tightest.name} is "
            f"{describe_bytes(tightest.limit)}. {_REMEDY}, use fewer jobs, or {tightest.remedy}."
        ) from None
