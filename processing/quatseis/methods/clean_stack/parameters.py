"""What a user can set, and how far around a sample the input then matters."""

import math
from typing import Any, Literal

from quatseis.data.gather import Gather
from quatseis.framework.declaration import Halo
from quatseis.framework.parameters import Parameters, parameter

SHORTEST_PERIOD, LONGEST_PERIOD = 4.0, 48.0
_MARGIN_PERIODS = 2


def is_cube(gather: Gather) -> bool:
    return len(gather.long_axes) > 1


def usual_reach(in_cube: bool) -> float:
    """A cube has neighbours on all sides, and need not look as far for them."""
    return 2.0 if in_cube else 3.0


def _period_parameter() -> Any:
    help = "The dominant period, which sets the height of every window."
    limits = SHORTEST_PERIOD, LONGEST_PERIOD
    return parameter("auto", help, unit="samples", limits=limits, advanced=True)


def _margins(gather: Gather, traces: float, period: float | str) -> Halo:
    samples = _MARGIN_PERIODS * (SHORTEST_PERIOD if isinstance(period, str) else period)
    return *[math.ceil(traces)] * len(gather.space), math.ceil(samples)


class CleanStackParameters(Parameters):
    reach: float | Literal["auto"] = parameter(
        "auto",
        "How far along the layers it looks. More removes more noise, and more of the thinnest "
        "channels. Auto is 3 for a line and 2 for a cube.",
        unit="traces",
        limits=(0.1, 20),
        usual=(0.5, 6),
    )
    stripes: bool = parameter(
        True, "Also even out the gain and the delay between the lines of a cube.", advanced=True
    )
    period: float | Literal["auto"] = _period_parameter()

    def margins(self, gather: Gather) -> Halo:
        """They do not follow the reach, so that the tiles' analysis outlasts a change of it."""
        return _margins(gather, 12 if is_cube(gather) else 32, self.period)


class DipParameters(Parameters):
    smoothing: float = parameter(
        3.0,
        "The radius over which a dip is measured. Less shows more detail, and more noise.",
        unit="traces",
        limits=(0.5, 16),
        usual=(1, 8),
    )
    period: float | Literal["auto"] = _period_parameter()

    def margins(self, gather: Gather) -> Halo:
        *lateral, vertical = _margins(gather, 4 + 3 * self.smoothing, self.period)
        return *lateral, 2 * vertical
