"""Every error and warning that Quatseis raises on purpose."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Remedy:
    """A change that mends a problem, with a `title` short enough for a button.

    It puts the steps of `insert`, as (method, parameters), before the step that had the problem,
    and sets `change` on that step. Or else it reads the data with other `options`, or
    `keeps_earlier` steps' result as a data set, and moves that step and the later ones to it.
    """

    title: str
    insert: tuple[tuple[str, Mapping[str, Any]], ...] = ()
    change: Mapping[str, Any] = field(default_factory=dict)
    options: Mapping[str, Any] = field(default_factory=dict)
    keeps_earlier: bool = False


PICK_FIRST = Remedy("Pick the first breaks", insert=(("first-breaks", {}),))
KEEP_THE_STACK = Remedy("Keep the stack, and go on from it", keeps_earlier=True)


class QuatseisError(Exception):
    """A problem that the user can mend. The message names the cause and the remedy.

    The desktop offers `remedies` as buttons. A flow sets `step` to the place, among its active
    steps, of the one that failed.
    """

    remedies: Sequence[Remedy] = ()
    step: int | None = None

    def __init__(self, *args: object, remedies: Sequence[Remedy] = ()) -> None:
        super().__init__(*args)
        self.remedies = remedies or self.remedies


class ParameterError(QuatseisError, ValueError):
    """A parameter or option is unknown, out of range, or does not suit the data."""


class TooFewTracesError(ParameterError):
    """A method needs more traces than this gather or patch has."""


class NoPicksError(ParameterError):
    """A step needs first breaks."""

    remedies: Sequence[Remedy] = (PICK_FIRST,)


class DataError(QuatseisError):
    """An input cannot be read, or cannot be used as it is."""


class InputChangedError(DataError):
    """An input was edited or replaced after it was opened."""


class OutputError(QuatseisError):
    """An output cannot be written. Nothing is left behind."""


class UnevenResultError(OutputError):
    """The results of some gathers differ in a way that one file cannot hold."""


class ResumeError(OutputError):
    """An unfinished run is in the way, and cannot be taken up."""


class CancelledError(QuatseisError):
    """The work was stopped on request."""


class QuatseisWarning(UserWarning):
    """A notice: something was guessed, left out or mended."""
