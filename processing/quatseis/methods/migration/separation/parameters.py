"""The parameters of `separate-ps`."""

from typing import Any

from quatseis.data.velocities import VP_VS_LIMITS
from quatseis.framework.models.parameters import ModelParameters, model_parameter
from quatseis.framework.parameters import parameter
from quatseis.methods.migration.separation.components import ZPoints, z_points_parameter


def vp_vs_parameter() -> Any:
    return parameter(
        None,
        "Vp/Vs, in place of the model's Vs.",
        limits=VP_VS_LIMITS,
        usual=(1.5, 4),
        none_means="the model's",
        title="Vp/Vs",
    )


class SeparationParameters(ModelParameters):
    model: str | None = model_parameter("Vp and Vs, of which those at the receivers are used.")
    vp_vs: float | None = vp_vs_parameter()
    z_points: ZPoints = z_points_parameter()
    inverse: bool = parameter(False, "Go back from P and S to X and Z.")
    spacing: float | None = parameter(
        None,
        "The distance between receivers that have no coordinates, towards positive X.",
        unit="m",
        limits=(1e-3, 1e4),
        usual=(1, 50),
        none_means="from the headers",
        advanced=True,
    )
