"""The steps that take a VSP from its first breaks to a corridor stack."""

from typing import Any

from quatseis.framework.declaration import copies
from quatseis.framework.further_inputs import ArrayInput
from quatseis.framework.kinds import Correction, Filter, Measurement, Transform
from quatseis.methods.vsp import corridor, deconvolution, separation, time_depth
from quatseis.methods.vsp.profile import admit

_FAMILY = "VSP"
_SHARED: dict[str, Any] = {"admit": admit, "needs_time": True, "task": "wavefields", "page": "vsp"}

MENU_POSITION = 160
METHODS = (
    Measurement(
        "vsp-time-depth",
        "VSP time-depth table",
        _FAMILY,
        "Gives vertical times and interval velocities down a well, as checkshots.",
        "Common practice",
        time_depth.TimeDepthParameters,
        time_depth.run,
        inputs=(ArrayInput("depths"),),
        working_bytes=copies(4),
        suits=("vsp",),
        keywords="checkshot, check shot, velocity survey, downhole, borehole, deviated well",
        **_SHARED,
    ),
    Filter(
        "vsp-separate",
        "VSP separation",
        _FAMILY,
        "Separates upgoing from downgoing waves in a well, and P from S.",
        "Median filtering after Hardage 1985; P and S after Esmersoy 1990",
        separation.SeparationParameters,
        separation.run,
        working_bytes=copies(10),
        suits=("vsp",),
        keywords="vertical seismic profile, upgoing, downgoing, borehole",
        **_SHARED,
    ),
    Correction(
        "vsp-deconvolve",
        "VSP deconvolution",
        _FAMILY,
        "Removes the source's wavelet and the multiples from above, by the downgoing wave.",
        "Common practice",
        deconvolution.DeconvolutionParameters,
        deconvolution.run,
        working_bytes=copies(1, 16),
        suits=("vsp",),
        keywords="downgoing wave, up-down, borehole",
        **_SHARED,
    ),
    Transform(
        "corridor-stack",
        "Corridor stack",
        _FAMILY,
        "Stacks a VSP's upgoing waves in two-way time, just behind the first breaks.",
        "Common practice",
        corridor.CorridorParameters,
        corridor.run,
        working_bytes=copies(4),
        starting={"copies": 8},
        suits=("vsp",),
        keywords="corridor, outside corridor, borehole",
        **_SHARED,
    ),
)
