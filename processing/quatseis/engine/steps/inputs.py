"""Loads a method's further inputs from what its parameters name."""

from collections.abc import Mapping
from typing import Any

from quatseis.context import Context
from quatseis.data.gather import Gather
from quatseis.formats.matching import SurveyFiles
from quatseis.framework.declaration import Method
from quatseis.framework.further_inputs import FurtherInput, Given
from quatseis.framework.parameters import Parameters
from quatseis.project.recipe import file_stamps


def load_inputs(
    gather: Gather, method: Method[Any], parameters: Parameters, given: Given, context: Context
) -> Mapping[str, Any]:
    """Return every further input that has a value, by name."""

    def load(further: FurtherInput) -> Any:
        own = {name: given[name] for name in further.keywords if name in given}
        if not all(isinstance(value, SurveyFiles) for value in own.values()):
            return further.load(gather, parameters, given, context.notify)
        values, notices = parameters.model_dump(include=set(further.reads)), list[str]()
        key = (
            gather.token,
            further,
            type(parameters),
            repr(values),
            file_stamps(method, values),
            repr(own),
        )
        loaded, told = context.prepared(
            key, lambda: (further.load(gather, parameters, own, notices.append), notices)
        )
        for notice in told:
            context.notify(notice)
        return loaded

    loaded = {further.name: load(further) for further in method.further_inputs}
    return {name: value for name, value in loaded.items() if value is not None}
