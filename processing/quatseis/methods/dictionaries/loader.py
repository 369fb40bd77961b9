"""A stored dictionary, in place of one that is learnt on the gather."""

import math
from pathlib import Path
from typing import Any

from quatseis.context import Notify
from quatseis.data.gather import Gather
from quatseis.errors import DataError, ParameterError
from quatseis.framework.further_inputs import FurtherInput, Given
from quatseis.methods.dictionaries.dictionary import Dictionary
from quatseis.methods.dictionaries.qdict import SUFFIX, read_dictionary


class _StoredDictionary(FurtherInput):
    @property
    def keywords(self) -> tuple[str, ...]:
        return ()

    def load(
        self, gather: Gather, parameters: Any, given: Given, notify: Notify
    ) -> Dictionary | None:
        if parameters.dictionary is None:
            return None
        path = Path(parameters.dictionary).expanduser()
        if not path.suffix:
            raise ParameterError(f"dictionary={path} names no dictionary. Give a {SUFFIX} file.")
        stored = read_dictionary(path)
        if not math.isclose(stored.dt, gather.dt, rel_tol=1e-6):
            raise DataError(
                f"{path.name} was learnt at a sample interval of {stored.dt:g} s, and this gather "
                f"has {gather.dt:g} s. Learn a dictionary on data with this interval."
            )
        return stored


STORED_DICTIONARY = _StoredDictionary("dictionary")
