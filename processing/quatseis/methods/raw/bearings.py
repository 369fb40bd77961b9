"""The direction from source to receiver, as each sensor sees it."""

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Floats
from quatseis.data.gather import Gather
from quatseis.data.sensor import Sensor
from quatseis.errors import ParameterError
from quatseis.framework.header_words import as_number, recorded, word_values

_COMPASS = {"N": 0.0, "NORTH": 0.0, "E": 90.0, "EAST": 90.0}
_DEGREES_PER_UNIT = {2: 1 / 3600, 3: 1.0}
_SEXAGESIMAL = 4


def degrees_of(gather: Gather, text: str) -> Floats:
    """(*space), from a number or a header word."""
    number = as_number(text)
    if number is not None:
        return np.full(gather.space, number)
    return word_values(gather, text, "Give the word that holds the angles, or degrees.")


def turning_sense(gather: Gather) -> int:
    """1 if the second horizontal lies clockwise of the first, as y does of x with z down."""
    _, *second = Sensor.of(gather.components).horizontals
    return -1 if second and _COMPASS.get(gather.components[second[0]].upper()) == 0 else 1


def radial_azimuths(gather: Gather, heading: str, context: Context) -> Floats:
    """(*space): degrees from the first horizontal towards the second; 0 at the source itself."""
    sources, receivers = _positions(gather)
    first = gather.components[Sensor.of(gather.components).horizontals[0]].upper()
    if heading != "auto":
        headings = degrees_of(gather, heading)
    elif first in _COMPASS:
        headings = np.full(gather.space, _COMPASS[first])
    else:
        headings = np.full(gather.space, _line_heading(gather, receivers, context))
    east, north = receivers - sources
    azimuths = turning_sense(gather) * (np.degrees(np.arctan2(east, north)) - headings)
    return np.where((east == 0) & (north == 0), 0, azimuths)


def _positions(gather: Gather) -> tuple[Floats, Floats]:
    """Of sources and receivers, as (east or north, *space) on one scale."""
    words = ("sx", "sy", "gx", "gy")
    table = gather.headers[0] if gather.headers else None
    values = np.array(
        [table.scaled(word) if table else np.zeros(gather.trace_count) for word in words]
    )
    if np.array_equal(values[:2], values[2:]):
        raise ParameterError(
            "Rotating by the coordinates needs sx, sy, gx and gy, and the headers "
            f"{'put every source on its receiver' if values.any() else 'have none'}. Name their "
            "places with words=sx=BYTE and so on, or set angle=first-arrival."
        )
    unit = int(gather.header("counit").max())
    if unit == _SEXAGESIMAL:
        degrees, rest = np.divmod(np.abs(values), 1e4)
        values = np.sign(values) * (degrees + rest // 100 / 60 + rest % 100 / 3600)
    if unit == _SEXAGESIMAL or unit in _DEGREES_PER_UNIT:
        latitude = np.abs(values[3]).max() * _DEGREES_PER_UNIT.get(unit, 1)
        values[::2] *= np.cos(np.radians(latitude))
    return values[:2].reshape(2, *gather.space), values[2:].reshape(2, *gather.space)


def _line_heading(gather: Gather, receivers: Floats, context: Context) -> float:
    places = receivers[:, recorded(gather)]
    east, north = places[:, -1] - places[:, 0]
    if len(gather.space) != 1 or not (east or north):
        raise ParameterError(
            "The receivers do not lie along a line, so the sensors' heading is unknown. Give "
            "heading in degrees from north or as a header word, or set angle=first-arrival."
        )
    heading = float(np.degrees(np.arctan2(east, north)) % 360)
    context.notify(
        f"The first horizontal was taken to point along the receiver line, {heading:.0f}° from "
        "north. Set heading if it does not."
    )
    return heading
