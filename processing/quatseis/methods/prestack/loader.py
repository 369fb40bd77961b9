"""From a step's `velocity` to the velocities that it stands for."""

from pathlib import Path
from typing import Any

import numpy as np

from quatseis.data.gather import Gather
from quatseis.data.velocities import Velocities
from quatseis.errors import ParameterError
from quatseis.formats.survey import Notify
from quatseis.formats.tables.velocities import SLOWEST, read_velocity_table
from quatseis.framework.further_inputs import FurtherInput, Given


def _find(given: Any, gather: Gather, parameters: Any, notify: Notify) -> Velocities:
    """`given` is a table's name, one velocity, or rows of time and velocity."""
    if given is None:
        raise ParameterError(
            "An nmo step has no velocity. Set velocity to a table or to a number of m/s, on each "
            "such step."
        )
    try:
        picks = np.asarray(given, float)
    except (TypeError, ValueError):
        if isinstance(given, str):
            path = Path(given).expanduser()
            return read_velocity_table(
                path, parameters.time_unit, notify, parameters.sheet, gather.metres_per_unit
            )
        picks = np.zeros(0)
    picks = np.array([[0, picks]]) if not picks.ndim else picks
    if (
        picks.shape[1:] != (2,)
        or not picks.size
        or not (np.isfinite(picks).all() and picks[:, 1].min() >= SLOWEST)
    ):
        raise ParameterError(
            f"Velocities of at least {SLOWEST} m/s are needed. Set velocity to a table, to a "
            "number of m/s, or in Python to rows of time and velocity."
        )
    picks = picks[np.argsort(picks[:, 0])]
    return Velocities([(picks[:, 0], picks[:, 1])])


class VelocityInput(FurtherInput):
    """Stacking velocities: from a table, one number, or rows that Python gives."""

    @property
    def reads(self) -> frozenset[str]:
        return frozenset({self.name, "time_unit", "sheet"})

    def load(self, gather: Gather, parameters: Any, given: Given, notify: Notify) -> Velocities:
        return _find(given.get(self.name, parameters.velocity), gather, parameters, notify)
