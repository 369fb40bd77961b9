"""The firing times of the blending methods."""

from collections.abc import Mapping
from typing import Any, get_args

from quatseis.data.gather import Gather
from quatseis.engine.loaders import Loader
from quatseis.formats.survey import Notify
from quatseis.methods.deblending.firing_times.joining import find_firing
from quatseis.methods.deblending.firing_times.parameters import RecordParameters, TimingParameters
from quatseis.methods.deblending.schedules import Design


def _load(
    gather: Gather, parameters: TimingParameters, arrays: Mapping[str, Any], notify: Notify
) -> dict[str, Any]:
    if parameters.times in get_args(Design) and not isinstance(parameters, RecordParameters):
        return {}
    return {"firing": find_firing(gather, parameters, arrays, notify)}


LOADER = Loader(TimingParameters, frozenset(RecordParameters.model_fields), _load)
