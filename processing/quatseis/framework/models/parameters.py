"""The parameters that say how a velocity model is to be taken."""

from typing import Any, Literal

from quatseis.data.velocities import VP_VS_LIMITS
from quatseis.framework.parameters import Parameters, parameter, sheet_parameter
from quatseis.framework.velocity_input import time_unit_parameter


def model_parameter(help: str) -> Any:
    """Declare the `str | None` field that a `ModelInput` of the same name reads."""
    forms = (
        " One number in m/s, pairs of time and RMS velocity such as 0.4:1800,1.2:2450, a table, "
        "picks:NAME, a model's file or a data set. In Python also an array shaped (x, z) with "
        "cell, a gather or a result."
    )
    return parameter(
        None, help + forms, kind="file", none_means="none", usual=(1000, 6000), logarithmic=True
    )


def converted_parameter() -> Any:
    """Declare `vp_vs`, of the type `VpVs`, for a method whose model stays that of P waves."""
    return parameter(
        None,
        "Vp/Vs, for converted waves in PS time: a number, or picked for that of the picks or the "
        "model. It does not apply to a vertical or pressure component among others.",
        limits=VP_VS_LIMITS,
        usual=(1, 5),
        none_means="PP waves",
        title="Vp/Vs",
    )


def velocity_time_parameter() -> Any:
    """Declare `velocity_time`, which an `ImageVelocityInput` reads."""
    return parameter(
        "auto",
        "The time that P velocities are given against, for converted waves. auto takes PP time "
        "for picks and models, and the data's own time for pairs and tables.",
        advanced=True,
    )


class HeldModelParameters(Parameters):
    """Says what a model holds, where it does not say so itself."""

    velocity_kind: Literal["auto", "rms", "interval"] = parameter(
        "auto",
        "What the given velocities are. auto takes the model's word, and otherwise RMS in time "
        "and interval in depth.",
        advanced=True,
    )
    velocity_unit: Literal["auto", "m/s", "km/s", "ft/s"] = parameter(
        "auto",
        "The unit of velocities that do not state one. auto takes m/s, and refuses what looks "
        "like another.",
        advanced=True,
    )


class ModelParameters(HeldModelParameters):
    """The base of the parameters of a method that has a `ModelInput`."""

    cell: float | None = parameter(
        None,
        "The distance between the nodes of a model that is an array or a bare grid.",
        unit="m",
        limits=(1e-3, 1e4),
        usual=(1, 50),
        none_means="the model's",
        advanced=True,
    )
    origin: float | Literal["line"] = parameter(
        0.0,
        "The x at which a model with no place on the map has its own x = 0; line puts that at the "
        "first station.",
        unit="m",
        limits=(-1e8, 1e8),
        usual=(-1000, 1000),
        advanced=True,
    )
    shape: tuple[int, ...] | None = parameter(
        None,
        "The nodes along x and z, for a model's file that does not state them.",
        limits=(1, 10**6),
        none_means="the file's",
        advanced=True,
    )
    axis_order: Literal["auto", "xz", "zx"] = parameter(
        "auto",
        "The axes of a model's file as stored: xz if it goes down each column in turn.",
        advanced=True,
    )
    time_unit: Literal["auto", "s", "ms"] = time_unit_parameter()
    sheet: str = sheet_parameter()
