"""Where a new step goes in a flow, if behind the selected one is not the place for it."""

from collections.abc import Sequence
from typing import Any

from quatseis.framework.declaration import Method
from quatseis.framework.kinds import Filter, HeaderEdit, Measurement, TraceEdit
from quatseis.project.recipe import Step


def ahead_of_filters(steps: Sequence[Step], place: int, method: Method[Any]) -> int:
    """Return the place for a step that `takes_raw_records`, which is at most the one asked for.

    It goes ahead of the filters above, but stays behind its like, whose picks it may need. New
    headers go ahead of those too. None passes a step that makes other traces or headers.
    """
    is_for_headers, found = isinstance(method, HeaderEdit), place
    for index in reversed(range(place)):
        other = steps[index].declaration
        if isinstance(other, HeaderEdit) or not isinstance(other, Filter | TraceEdit | Measurement):
            break
        if other.takes_raw_records and not is_for_headers:
            break
        if is_for_headers or isinstance(other, Filter):
            found = index
    return found
