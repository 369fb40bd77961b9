"""The parameters of moveout and of semblance."""

from typing import Any, Literal

from quatseis.data.velocities import FASTEST, SLOWEST, VP_VS_LIMITS
from quatseis.errors import ParameterError
from quatseis.framework.parameters import Parameters, parameter, sheet_parameter
from quatseis.framework.velocity_input import time_unit_parameter, velocity_parameter
from quatseis.framework.vp_vs_input import RockVpVs, rock_vp_vs_parameter

_USUAL_VP_VS = 2.0
_PP_SPAN, _PS_SPAN = (1000.0, 6000.0), (500.0, 4000.0)


def _stretch_parameter() -> Any:
    help = "Mute where a wavelet is lengthened by more than this share."
    return parameter(0.5, help, limits=(0, 100), usual=(0.1, 2))


def _end_parameter(help: str, title: str) -> Any:
    limits = (SLOWEST, FASTEST)
    return parameter(
        "auto", help, unit="m/s", limits=limits, usual=(100, 9000), logarithmic=True, title=title
    )


class MoveoutParameters(Parameters):
    velocity: Literal["auto"] | str | None = velocity_parameter(
        'Stacking velocity, which "auto" picks on each gather.'
    )
    percent: float = parameter(
        100.0, "Scales all the velocities.", unit="%", limits=(10, 1000), usual=(80, 120)
    )
    vp_vs: RockVpVs = rock_vp_vs_parameter(
        "For converted waves, whose times and velocities are then those of PS."
    )
    from_pp: bool = parameter(
        False,
        "The velocities are those of PP, and those of PS follow from them and Vp/Vs.",
        title="from PP",
    )
    inverse: bool = parameter(False, "Put the moveout back.")
    stretch: float = _stretch_parameter()
    time_unit: Literal["auto", "s", "ms"] = time_unit_parameter()
    sheet: str = sheet_parameter()


class ScanParameters(Parameters):
    vmin: float | Literal["auto"] = _end_parameter("The slowest velocity to try.", "slowest")
    vmax: float | Literal["auto"] = _end_parameter("The fastest velocity to try.", "fastest")
    window: float = parameter(
        0.044,
        "The time over which traces are compared: about one period.",
        unit="s",
        limits=(1e-5, 10),
        usual=(0.004, 0.2),
    )
    agc: float | None = parameter(
        0.5,
        "The length of an AGC for the analysis alone.",
        unit="s",
        limits=(1e-4, 100),
        usual=(0.05, 2),
        none_means="no gain",
        title="AGC",
    )
    stretch: float = _stretch_parameter()
    vp_vs: float | Literal["auto"] | None = parameter(
        None,
        'Vp/Vs, for converted waves. "auto" scans it too, and gives each pick its own.',
        limits=VP_VS_LIMITS,
        usual=(1, 5),
        none_means="PP waves",
        title="Vp/Vs",
    )
    side: Literal["both", "positive", "negative"] = parameter(
        "both", "The offsets to use. Converted waves may differ from side to side.", advanced=True
    )
    count: int = parameter(
        200,
        "The number of velocities in the panel.",
        limits=(2, 2000),
        usual=(20, 400),
        advanced=True,
    )

    @property
    def span(self) -> tuple[float, float]:
        """The slowest and the fastest velocity."""
        low, high = _PP_SPAN if self.vp_vs is None else _PS_SPAN
        if self.vmax != "auto":
            low, high = min(low, max(self.vmax / 4, SLOWEST)), self.vmax
        if self.vmin != "auto":
            low = self.vmin
            high = max(high, min(2 * low, FASTEST)) if self.vmax == "auto" else high
        if low >= high:
            raise ParameterError(f"vmin={low:g} is not below vmax={high:g}. Change either.")
        return low, high

    @property
    def usual_vp_vs(self) -> float | None:
        """The ratio to start from; None for waves that are not converted."""
        return _USUAL_VP_VS if self.vp_vs == "auto" else self.vp_vs
