"""The parameters of `migrate`."""

from typing import Literal

from quatseis.framework.models.parameters import (
    ModelParameters,
    converted_parameter,
    model_parameter,
    velocity_time_parameter,
)
from quatseis.framework.parameters import parameter
from quatseis.framework.velocity_input import VpVs

Algorithm = Literal["auto", "stolt", "phase-shift", "split-step", "pspi"]


class MigrateParameters(ModelParameters):
    velocity: str | None = model_parameter("The velocity of P waves, or PS picks.")
    algorithm: Algorithm = parameter(
        "auto",
        "auto takes stolt for one velocity, phase-shift if it varies only downwards, and "
        "otherwise pspi.",
    )
    percent: float = parameter(
        100.0, "Scales all the velocities.", unit="%", limits=(10, 1000), usual=(70, 130)
    )
    domain: Literal["auto", "time", "depth"] = parameter(
        "auto", "Of the image. auto takes depth for a model in depth, and otherwise time."
    )
    vp_vs: VpVs = converted_parameter()
    inverse: bool = parameter(False, "Demigrate: make the stack that an image would give.")
    spacing: tuple[float, ...] | None = parameter(
        None,
        "The distance between traces, along one axis or each.",
        unit="m",
        limits=(1e-3, 1e4),
        none_means="from the headers",
        advanced=True,
    )
    fmax: float | Literal["auto"] = parameter(
        "auto",
        "The highest frequency; the time taken grows with its square. auto keeps all of the "
        "data's band.",
        unit="Hz",
        limits=(0.1, 1e6),
        usual=(10, 250),
        advanced=True,
    )
    step: float | None = parameter(
        None,
        "The output's sample interval, where it changes domain: metres, or seconds for a "
        "demigrated stack.",
        limits=(1e-6, 1e3),
        usual=(1, 25),
        none_means="to suit the data",
        advanced=True,
    )
    velocity_time: Literal["auto", "pp", "ps"] = velocity_time_parameter()
    references: int = parameter(
        8,
        "The most reference velocities that pspi takes in a layer.",
        limits=(2, 20),
        advanced=True,
    )
