"""What a step's settings make of their tables, for a dialog to show before the step is run."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from quatseis.data.gather import Gather
from quatseis.data.survey_headers import place_of
from quatseis.errors import DataError, ParameterError
from quatseis.formats.tables.column_roles import Roles


@dataclass(frozen=True)
class Review:
    """The `tables` that could be read, by parameter. There is a `summary` or else a `problem`."""

    tables: dict[str, Roles]
    notices: list[str]
    summary: str = ""
    problem: str = ""


def review(plan: Callable[..., Any], gather: Gather, settings: Any) -> Review:
    """`plan` is `assigning.plan_of` or `read_table.matched`."""
    tables, notices = dict[str, Roles](), list[str]()
    try:
        found = plan(place_of(gather).survey, settings, notices.append, tables)
    except (DataError, ParameterError) as error:
        return Review(tables, notices, problem=str(error))
    return Review(tables, notices, found.describe())
