"""A module here loads one kind of further input, and names its `LOADER`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from quatseis.data.gather import Gather
from quatseis.formats.survey import Notify
from quatseis.framework.parameters import Parameters


@dataclass(frozen=True)
class Loader:
    """For methods whose parameters inherit `parameters`.

    `load` gets the gather, the parameters and any arrays from Python, and returns the inputs by
    name. Its result is kept for as long as the gather, `fields` and their files stay the same.
    """

    parameters: type[Parameters]
    fields: frozenset[str]
    load: Callable[[Gather, Any, Mapping[str, Any], Notify], Mapping[str, Any]]
