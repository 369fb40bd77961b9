"""The direction from source to receiver, as each sensor sees it."""

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Floats
from quatseis.data.gather import Gather
from quatseis.data.picks import bridged
from quatseis.data.sensor import Sensor, directions_of
from quatseis.data.units import Points
from quatseis.errors import NoPicksError, ParameterError
from quatseis.framework.header_words import as_number, recorded, word_values

_SHALLOW_PICKS = 0.1
_BURIED_SHARE = 0.05
_COMPASS = {"N": 0.0, "E": 90.0}


def degrees_of(gather: Gather, text: str) -> Floats:
    """Return (*space) of degrees, from a number or a header word."""
    number = as_number(text)
    if number is not None:
        return np.full(gather.space, number)
    return word_values(gather, text, "Give the word that holds the angles, or degrees.")


def turning_sense(gather: Gather) -> int:
    """Return 1 if the second horizontal lies clockwise of the first, as y does of x with z down."""
    _, *second = Sensor.of(gather.components).horizontals
    return -1 if second and directions_of(gather.components)[second[0]] == "N" else 1


def radial_azimuths(gather: Gather, heading: str, context: Context) -> Floats:
    """(*space): degrees from the first horizontal towards the second; 0 at the source itself."""
    first = Sensor.of(gather.components).horizontals[0]
    if heading == "auto" and directions_of(gather.components)[first] == "R":
        context.notify(
            f"{gather.components[first]} is radial by its name, so nothing was turned. If it is "
            "not, give heading."
        )
        return np.zeros(gather.space)
    ways = _separations(gather)
    named = _COMPASS.get(directions_of(gather.components)[first])
    if heading != "auto":
        headings = degrees_of(gather, heading)
        if named is not None and (np.cos(np.radians(headings - named)) < 0.5).all():
            context.notify(
                f"heading={heading} was taken for the first horizontal component, "
                f"{gather.components[first]}, whose name says {named:g}°. Leave it at auto to go "
                "by the names."
            )
    else:
        headings = np.full(gather.space, _line_heading(gather, context) if named is None else named)
    azimuths = turning_sense(gather) * (np.degrees(np.arctan2(ways.real, ways.imag)) - headings)
    return np.where(ways == 0, 0, azimuths)


def _separations(gather: Gather) -> Points:
    ways = gather.positions.separations_m()
    if not ways.any():
        placed = gather.positions.points("s").any()
        raise ParameterError(
            "Rotating by the coordinates needs sx, sy, gx and gy, and the headers "
            f"{'put every source on its receiver' if placed else 'have none'}. Name their "
            "places with words=sx=BYTE and so on, or set angle=first-arrival."
        )
    return ways.reshape(gather.space)


def _line_heading(gather: Gather, context: Context) -> float:
    receivers = gather.positions.points("g")[recorded(gather).ravel()]
    along = complex(gather.positions.units.between(receivers[0], receivers[-1]))
    if len(gather.space) != 1 or not along:
        raise ParameterError(
            "The receivers do not lie along a line, so the sensors' heading is unknown. Give "
            "heading in degrees from north or as a header word, or set angle=nodes, or "
            "angle=first-arrival."
        )
    heading = float(np.degrees(np.arctan2(along.real, along.imag)) % 360)
    context.notify(
        f"The first horizontal was taken to point along the receiver line, {heading:.0f}° from "
        "north. Set heading if it does not."
    )
    return heading


def sides_of(gather: Gather, context: Context) -> np.ndarray:
    """Return each trace's side of the source as (*space): -1, 0 or 1."""
    offsets = gather.header("offset")
    if (offsets < 0).any():
        return np.asarray(np.sign(offsets))
    by_offset = bool(offsets.any())
    distances = np.where(recorded(gather), offsets, np.nan) if by_offset else gather.picks
    if distances is None or len(gather.space) != 1 or np.isnan(distances).all():
        raise NoPicksError(
            "A side of the spread needs signed offsets, and the headers have none. On a line, put "
            "a first-breaks step before this one; or name the traces, as in traces=1-75."
        )
    apex = int(bridged(distances).argmin())
    if by_offset and apex in (0, len(distances) - 1):  # An end-on spread: they are all positive.
        return np.asarray(np.sign(offsets))
    context.notify(
        f"The offsets have no sign, so the source was placed at trace {apex + 1}, which has the "
        f"least {'offset' if by_offset else 'first-break time'}. Earlier traces count as negative."
    )
    return np.asarray(np.sign(np.arange(len(distances)) - apex))


def source_ways(gather: Gather, context: Context) -> Floats:
    """Return (trace, 2): radians from north of the way from source to receiver, and its length.

    Without coordinates the line counts as straight, and north is where its offsets are positive.
    """
    positions = gather.positions
    if (ways := positions.separations_m()).any():
        return np.column_stack([np.arctan2(ways.real, ways.imag), np.abs(ways)])
    sides, distances = sides_of(gather, context).ravel(), positions.offsets_m()
    return np.column_stack([np.pi * (sides < 0), distances if distances.any() else np.abs(sides)])


def arrives_downwards(gather: Gather, arrives: str) -> bool:
    """Return whether the first arrival travels down. auto asks if the receivers lie deep."""
    if arrives != "auto":
        return arrives == "downwards"
    positions = gather.positions
    if Sensor.of(gather.components).pressure is not None or positions.length_m("gwdep").any():
        return True
    below = positions.length_m("selev") - positions.length_m("sdepth") - positions.length_m("gelev")
    if below.any():
        return bool(np.median(below) > _BURIED_SHARE * np.median(positions.offsets_m()))
    picks = np.nan_to_num(bridged(gather.picks)) if gather.picks is not None else np.zeros(1)
    return bool(picks.min() >= _SHALLOW_PICKS * picks.max())
