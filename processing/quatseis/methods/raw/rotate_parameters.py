"""The settings of the step that turns the sensors."""

from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import ValidationInfo, field_validator

from quatseis.data.positions import key_name
from quatseis.framework.header_words import as_number, split_word
from quatseis.framework.parameters import parameter, sheet_parameter
from quatseis.framework.wrappers import PickParameters

GIVEN = "given"
_ANGLE_WORDS = ("auto", "nodes", "first-arrival", "coordinates", "earlier")


class RotateParameters(PickParameters):
    angle: Literal["auto", "nodes", "first-arrival", "coordinates", "earlier"] | str = parameter(
        "first-arrival",
        "Where the radial direction lies, from the first horizontal towards the second. nodes "
        "fits one heading to each receiver from all its shots, and auto does so where it can. "
        "earlier takes the angles that a step read from a table. In Python also an array of "
        "degrees.",
        kind="text",
        expects="degrees, a header word (233:i2, or 233:i2/10 for tenths)",
    )
    level: bool = parameter(True, "For nodes: also take out the sensor's tilt, so Z is upright.")
    tilt: bool = parameter(
        False, "Also tilt Z onto the first arrival's motion, which leaves R across the ray."
    )
    window: float | Literal["auto"] = parameter(
        "auto",
        "Length of the first arrival, from its pick.",
        unit="s",
        limits=(1e-6, 1e4),
        usual=(0.01, 0.3),
    )
    arrives: Literal["auto", "downwards", "upwards"] = parameter(
        "downwards",
        "How the first arrival travels, if Z is positive down. It settles which way R points. "
        "auto takes downwards if the receivers lie well below the source.",
        advanced=True,
    )
    heading: Literal["auto"] | str = parameter(
        "auto",
        "For coordinates: where the first horizontal points, clockwise from north. auto goes by "
        "the names E and N, or else along the receiver line.",
        kind="text",
        expects="degrees, a header word",
        advanced=True,
    )
    table: str | None = parameter(
        None,
        "Each node's heading, pitch and roll, as an export writes them. It overrides angle.",
        kind="file",
        none_means="none",
        advanced=True,
    )
    sheet: str = sheet_parameter()
    node_key: Literal["auto"] | str = parameter(
        "auto",
        "The header words that tell nodes apart. auto takes gx, gy and gelev, or tracf if there "
        "are no coordinates. A word such as gx/5 is rounded to steps of 5.",
        kind="text",
        expects="header words",
        advanced=True,
    )

    @field_validator("node_key")
    @classmethod
    def _check_key(cls, text: str) -> str:
        if text == "auto":
            return text
        return ",".join(key_name(word) for word in text.replace(",", " ").split() or [text])

    @field_validator("angle", "heading")
    @classmethod
    def _check_angle(cls, value: str, info: ValidationInfo) -> str:
        words = ("auto",) if info.field_name == "heading" else _ANGLE_WORDS
        if value not in words and as_number(value) is None:
            split_word(value)
        return value

    def with_array_inputs(self, arrays: Mapping[str, Any]) -> Self:
        return self.model_copy(update={"angle": GIVEN}) if "angle" in arrays else self

    @property
    def needs_picks(self) -> bool:
        return (self.angle == "first-arrival" and not self.table) or self.tilt or self.fits_nodes

    @property
    def fits_nodes(self) -> bool:
        return self.angle in ("auto", "nodes") and not self.table
