"""A stored dictionary, in place of one that is learnt on the gather."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from quatseis.data.gather import Gather
from quatseis.engine.loaders import Loader
from quatseis.errors import DataError, ParameterError
from quatseis.formats.survey import Notify
from quatseis.methods.dictionaries.parameters import LearningParameters
from quatseis.methods.dictionaries.qdict import SUFFIX, read_dictionary


def _load(
    gather: Gather, parameters: LearningParameters, arrays: Mapping[str, Any], notify: Notify
) -> dict[str, Any]:
    if parameters.dictionary is None:
        return dict(arrays)
    path = Path(parameters.dictionary).expanduser()
    if not path.suffix:
        raise ParameterError(f"dictionary={path} names no dictionary. Give a {SUFFIX} file.")
    stored = read_dictionary(path)
    if not math.isclose(stored.dt, gather.dt, rel_tol=1e-6):
        raise DataError(
            f"{path.name} was learnt at a sample interval of {stored.dt:g} s, and this gather has "
            f"{gather.dt:g} s. Learn a dictionary on data with this interval."
        )
    return {**arrays, "dictionary": stored}


LOADER = Loader(LearningParameters, frozenset({"dictionary"}), _load)
