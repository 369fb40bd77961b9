"""Where each trace's first horizontal points, from whichever source the user has."""

from contextlib import suppress
from typing import Any

import numpy as np

from quatseis.context import Notify
from quatseis.data.arrays import Floats
from quatseis.data.gather import Gather
from quatseis.data.sensor import SensorAngles
from quatseis.errors import ParameterError, Remedy
from quatseis.framework.further_inputs import ArrayInput, Given
from quatseis.framework.header_words import word_values
from quatseis.methods.splitting.parameters import typed_numbers


class AzimuthInput(ArrayInput):
    """Degrees that Python gives, under the plural or the singular."""

    @property
    def keywords(self) -> tuple[str, ...]:
        return "azimuths", "azimuth"

    def load(self, gather: Gather, parameters: Any, given: Given, notify: Notify) -> Any:
        return given.get("azimuths", given.get("azimuth"))


def azimuths_of(gather: Gather, setting: str, given: Any) -> Floats:
    """Return radians for each trace in flat order, and NaN where a trace has none."""
    if given is not None or (given := typed_numbers(setting)):
        degrees = _listed(gather, given)
    elif setting == "coordinates":
        degrees = _from_coordinates(gather)
    elif setting != "earlier":
        degrees = word_values(gather, setting, "Give the word that holds the azimuths, or degrees.")
    elif (angles := gather.attached(SensorAngles)) and angles.degrees.shape == gather.space:
        degrees = angles.degrees
    else:
        raise ParameterError(
            "No earlier step gave angles. Put a rotate or a read-table step before this one."
        )
    return np.radians(degrees).ravel()


def _listed(gather: Gather, given: Any) -> Floats:
    with suppress(TypeError, ValueError):
        degrees = np.array(given, np.float64).ravel()
        if not np.isinf(degrees).any():
            return np.broadcast_to(degrees, gather.trace_count)
    raise ParameterError(
        f"azimuths must be degrees: one number, or one for each of the {gather.trace_count} traces."
    )


def _from_coordinates(gather: Gather) -> Floats:
    positions = gather.positions
    if (is_apart := positions.separations_m() != 0).any():
        return np.where(is_apart, positions.azimuths(), np.nan)
    earlier = Remedy("Take the earlier step's angles", change={"azimuths": "earlier"})
    raise ParameterError(
        "The traces' azimuths are unknown, since no sx, sy, gx and gy put a source apart from its "
        "receiver. Put a geometry step before this one, or give azimuths as degrees or as the "
        "header word that holds them.",
        remedies=[earlier] if gather.attached(SensorAngles) else [],
    )
