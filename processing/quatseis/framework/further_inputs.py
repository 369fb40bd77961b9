"""The types of input that a method can declare besides its gather."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from quatseis.context import Notify
from quatseis.data.gather import Gather, default_component_names
from quatseis.data.sensor import counterparts
from quatseis.errors import DataError, ParameterError
from quatseis.formats.matching import SurveyFiles, matching_traces

Given = Mapping[str, Any]
"""The data that Python gave by keyword, in place of parameters."""


DATA_SET_PREFIX = "set:"
"""Starts a parameter's value that names one of the project's data sets in place of a file."""
PICKS_PREFIX = "picks:"
"""Starts one that names a set of the project's velocity picks."""
TYPED_NUMBERS = r"[\s(\[]*[\d.]+[\s,;:]+[\d.][-\d.\s,;:()\[\]]*"


def names_a_file(text: str) -> bool:
    """Header words and designs have neither a dot nor a folder, and numbers are no file.

    Nor is a word with numbers after it, such as the wavelet "ricker:12.5".
    """
    is_other = text.startswith((DATA_SET_PREFIX, PICKS_PREFIX)) or re.fullmatch(
        rf"\d*\.\d*|{TYPED_NUMBERS}|[A-Za-z]{{2,}}[: ][\d.,/ -]+", text
    )
    return bool(re.search(r"[./\\]", text)) and not is_other


@dataclass(frozen=True)
class FurtherInput:
    """Something that a method needs, and finds under `name` in `Inputs.others`.

    A feature with an input of its own derives from this. What `load` returns is kept for as long
    as the gather, the parameters in `reads` and their files stay the same.
    """

    name: str

    @property
    def keywords(self) -> tuple[str, ...]:
        """The names under which Python may give it directly."""
        return (self.name,)

    @property
    def reads(self) -> frozenset[str]:
        """The parameters that it is loaded from."""
        return frozenset({self.name})

    def load(self, gather: Gather, parameters: Any, given: Given, notify: Notify) -> Any:
        """Return the input for this gather, or None if there is none."""
        return given.get(self.name)


class ArrayInput(FurtherInput):
    """An array that only Python can give. It arrives as it was given."""


class PreviousInput(FurtherInput):
    """The samples that went into the step before. Python gives them by keyword."""


@dataclass(frozen=True)
class FileInput(FurtherInput):
    """What `read` makes of the file that the parameter of this name gives: a table or a model.

    Without `read`, the method gets the file's path.
    """

    read: Callable[[Path], Any] = Path

    def load(self, gather: Gather, parameters: Any, given: Given, notify: Notify) -> Any:
        value = getattr(parameters, self.name)
        if self.name in given or not (isinstance(value, str) and value):
            return given.get(self.name)
        path = Path(value).expanduser()
        if path.is_file():
            return self.read(path)
        if names_a_file(value):
            raise DataError(
                f"{path} cannot be read: there is no such file. Check its name and folder."
            )
        return None  # The parameter holds one of the method's own words.


class DataSetInput(FurtherInput):
    """The traces of another data set that lie where the gather's do, as a gather.

    Its parameter names a file, or a data set of the project as "set:NAME". If it has all
    of the gather's components, just those arrive, in the gather's order.
    """

    def load(self, gather: Gather, parameters: Any, given: Given, notify: Notify) -> Any:
        value = given.get(self.name, getattr(parameters, self.name))
        if isinstance(value, str | SurveyFiles):
            value = matching_traces(gather, value, notify, own="input")
        if value is None:
            return None
        if not isinstance(value, Gather):
            raise ParameterError(f"{self.name} takes a seismic file's name, or in Python a gather.")
        rows = [row for row in counterparts(gather.components, value.components) if row is not None]
        is_named = gather.components != default_component_names(1)
        return value.of_components(rows) if is_named and len(rows) == len(gather.samples) else value
