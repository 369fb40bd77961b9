"""Every error and warning that Quatseis raises on purpose."""


class QuatseisError(Exception):
    """A problem that the user can mend. The message names the cause and the remedy."""


class ParameterError(QuatseisError, ValueError):
    """A parameter or option is unknown, out of range, or does not suit the data."""


class TooFewTracesError(ParameterError):
    """A method needs more traces than this gather or patch has."""


class NoPicksError(ParameterError):
    """A step needs first breaks. A flow sets `step` to its place among the active ones."""

    step: int | None = None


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
