"""The firing times of the blending methods."""

from typing import Any, get_args

from quatseis.context import Notify
from quatseis.data.gather import Gather
from quatseis.framework.blending.firing import Firing
from quatseis.framework.blending.times.joining import find_firing
from quatseis.framework.blending.times.parameters import RecordParameters
from quatseis.framework.further_inputs import FurtherInput, Given
from quatseis.methods.deblending.schedules import Design


class FiringInput(FurtherInput):
    """Firing times from a table, header words or arrays. A design to draw gives none."""

    @property
    def keywords(self) -> tuple[str, ...]:
        return "times", "sources", "records"

    @property
    def reads(self) -> frozenset[str]:
        return frozenset(RecordParameters.model_fields)

    def load(self, gather: Gather, parameters: Any, given: Given, notify: Notify) -> Firing | None:
        if parameters.times in get_args(Design) and not isinstance(parameters, RecordParameters):
            return None
        return find_firing(gather, parameters, given, notify)
