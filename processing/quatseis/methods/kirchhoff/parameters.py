"""The parameters of `pstm`."""

from typing import Any, Literal

from pydantic import model_validator

from quatseis.framework.jobs import SumParameters
from quatseis.framework.models.parameters import (
    ModelParameters,
    converted_parameter,
    model_parameter,
    velocity_time_parameter,
)
from quatseis.framework.parameters import parameter
from quatseis.framework.velocity_input import VpVs

USUAL_CLASSES = 16


class PstmParameters(SumParameters, ModelParameters):
    velocity: str | None = model_parameter("The RMS velocity of P waves, or PS picks.")
    vp_vs: VpVs = converted_parameter()
    percent: float = parameter(
        100.0, "Scales all the velocities.", unit="%", limits=(10, 1000), usual=(80, 120)
    )
    spacing: tuple[float, ...] | None = parameter(
        None,
        "The distance between the image's traces; in 3D along both axes or each.",
        unit="m",
        limits=(1e-3, 1e4),
        none_means="that of midpoints",
    )
    dip: float = parameter(
        60.0,
        "The steepest dip to image. The last quarter of it fades out.",
        unit="°",
        limits=(1, 90),
        usual=(10, 90),
    )
    aperture: float | None = parameter(
        None,
        "How far sideways a trace may be moved. The last quarter of it fades out.",
        unit="m",
        limits=(1e-2, 1e6),
        usual=(100, 6000),
        logarithmic=True,
        none_means="as dip allows",
    )
    stretch: float = parameter(
        0.5,
        "Mute where its offset lengthens a wavelet by more than this share.",
        limits=(0.01, 100),
        usual=(0.1, 2),
    )
    offsets: int | None = parameter(
        None,
        f"The number of offset classes in the gathers. Asking for gathers sets {USUAL_CLASSES}.",
        limits=(2, 500),
        usual=(4, 60),
        none_means="no gathers",
    )
    output: Literal["image", "gathers", "unflattened"] = parameter(
        "image",
        "The image; its offset gathers, which are flat where the velocity is right; or those "
        "with their moveout put back, to pick velocities on.",
    )
    antialias: float = parameter(
        1.0,
        "The strength of the filter against aliasing; 0 turns it off.",
        limits=(0, 10),
        usual=(0, 2),
        title="anti-alias",
        advanced=True,
    )
    balance: bool = parameter(
        True, "Weight the traces so as to even out the fold and fill for dead ones.", advanced=True
    )
    polarity: Literal["auto", "keep", "reverse"] = parameter(
        "auto",
        "Of converted waves at negative offsets on a line. auto reverses them if the images of "
        "the two sides are opposed, as those of an inline component are.",
        advanced=True,
    )
    velocity_time: Literal["auto", "pp", "ps"] = velocity_time_parameter()
    dimensions: Literal["auto", "2d", "3d"] = parameter(
        "auto", "auto takes 3d if the stations cover an area.", advanced=True
    )
    extent: tuple[float, ...] | None = parameter(
        None,
        "The first and last x of the image along a line. In 3D, four distances from the corner "
        "of the whole image: the first and last along each axis.",
        unit="m",
        limits=(-1e8, 1e8),
        none_means="the receivers'",
        advanced=True,
    )
    end: float | None = parameter(
        None,
        "The last time of the image.",
        unit="s",
        limits=(1e-4, 1000),
        usual=(0.5, 10),
        none_means="the record's",
        advanced=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _give_gathers_their_classes(cls, values: Any) -> Any:
        wants = isinstance(values, dict) and values.get("output", "image") != "image"
        return values | {"offsets": values.get("offsets") or USUAL_CLASSES} if wants else values
