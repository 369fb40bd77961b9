"""What the splitting analysis and Alford rotation can be told."""

import re
from typing import Any, Literal

from pydantic import field_validator

from quatseis.framework.header_words import as_number, split_word
from quatseis.framework.parameters import Parameters, parameter
from quatseis.framework.region_lists import Regions

_MOST_LAYERS = 24
_DEGREES = "degrees (one number, or one for each trace), a header word (233:i2, or 233:i2/10)"


def typed_numbers(text: str) -> list[float] | None:
    """Return the numbers in a list as it is typed, or None if it holds anything else."""
    numbers = [as_number(word) for word in re.findall(r"[^\s,;()\[\]]+", text)]
    return None if None in numbers else [each for each in numbers if each is not None] or None


def _flat(value: Any) -> list[Any]:
    if isinstance(value, str):
        return re.findall(r"[^\s,;:()\[\]]+", re.sub(r"(?<=\d)-", " ", value))
    if hasattr(value, "__iter__"):
        return [each for item in value for each in _flat(item)]
    return [value]


def _output_parameter(default: str) -> Any:
    help = (
        "corrected takes the delays off, and keeps the components' directions. fast-slow gives "
        "each layer on its own axes, with its delay left in and those above it taken off."
    )
    return parameter(default, help)


class LayerParameters(Parameters):
    windows: tuple[float, ...] | None = parameter(
        None,
        "The start and the end of each layer's window, in turn. Each must hold shear waves that "
        "have crossed its layer.",
        unit="s",
        expects="a start and a later end for each layer, as in 0.3:0.8,0.9:1.5",
        none_means="the whole record",
        is_long=True,
    )
    drawn: Regions = parameter(
        None,
        "Regions drawn on the gather, each of which is a layer's window. They may follow moveout.",
        kind="regions",
        none_means="none",
        title="drawn windows",
    )
    max_delay: float = parameter(
        0.04,
        "The longest delay to try in one layer. No more than half the window is tried.",
        unit="s",
        limits=(1e-7, 1e3),
        usual=(0.005, 0.1),
        logarithmic=True,
    )
    grows: bool = parameter(
        False,
        "The delay grows evenly from nothing at the top of each window, as it does for reflectors "
        "inside the layer. That at the base is reported.",
        title="delay grows",
    )
    output: Literal["corrected", "fast-slow"] = _output_parameter("corrected")
    fast_azimuth: tuple[float, ...] | None = parameter(
        None,
        "Known fast azimuths, from the top layer down.",
        unit="°",
        limits=(-360, 360),
        none_means="found",
    )
    delay: tuple[float, ...] | None = parameter(
        None,
        "Known delays, from the top layer down. Each needs its fast azimuth.",
        unit="s",
        limits=(0, 1e3),
        none_means="found",
        advanced=True,
    )

    @field_validator("windows", mode="before")
    @classmethod
    def _take_pairs(cls, value: Any) -> Any:
        return None if value is None else _flat(value) or None

    @field_validator("windows")
    @classmethod
    def _check_pairs(cls, ends: tuple[float, ...] | None) -> tuple[float, ...] | None:
        pairs = list(zip(ends[::2], ends[1::2], strict=True)) if ends else []
        if len(pairs) > _MOST_LAYERS or any(start >= end for start, end in pairs):
            raise ValueError("not a start and an end for each layer")
        return ends

    @field_validator("azimuths", mode="before", check_fields=False)
    @classmethod
    def _check_azimuths(cls, value: Any) -> Any:
        text = value if isinstance(value, str) else ",".join(map(str, _flat(value)))
        if text not in ("coordinates", "earlier") and typed_numbers(text) is None:
            split_word(text)
        return text


class SplittingParameters(LayerParameters):
    azimuths: Literal["coordinates", "earlier"] | str = parameter(
        "coordinates",
        "Where each trace's R points, clockwise from north. coordinates takes the way from source "
        "to receiver, and earlier the angles of a rotate or a read-table step. In Python also an "
        "array of degrees.",
        kind="text",
        expects=_DEGREES,
    )
    transverse: Literal["clockwise", "anticlockwise"] = parameter(
        "clockwise",
        "On which side of R, seen from above, T lies. rotate puts it clockwise.",
        advanced=True,
    )


class AlfordParameters(LayerParameters):
    second: str | None = parameter(
        None,
        "The second source's traces, if they are not among those that are open: a file or a data "
        "set. In Python also a gather or an array.",
        kind="file",
        none_means="among these traces",
    )
    sources: Literal["components", "alternate", "halves"] | str = parameter(
        "components",
        "How the open traces hold both sources: as four components (XX, XY, YX, YY, with the "
        "source first), as alternate traces, as two halves, or by a header word with two values.",
        kind="text",
        expects="a header word",
    )
    waves: Literal["reflected", "direct"] = parameter(
        "reflected",
        "Whether they cross the upper layers twice, or once as in a VSP. Stripping depends on it.",
    )
    output: Literal["corrected", "fast-slow"] = _output_parameter("fast-slow")
    azimuths: Literal["coordinates", "earlier"] | str = parameter(
        "0",
        "Where the first source and the first horizontal point, clockwise from north. The second "
        "of each lies clockwise of it. With 0, angles count from the first towards the second.",
        kind="text",
        expects=_DEGREES,
    )

    @field_validator("sources")
    @classmethod
    def _check_sources(cls, value: str) -> str:
        if value not in ("components", "alternate", "halves"):
            split_word(value)
        return value
