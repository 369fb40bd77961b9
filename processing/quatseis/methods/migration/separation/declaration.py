"""The declaration of `separate-ps`."""

from quatseis.framework.declaration import copies
from quatseis.framework.kinds import Transform
from quatseis.framework.models.model_input import ModelInput
from quatseis.methods.migration.separation.parameters import SeparationParameters
from quatseis.methods.migration.separation.separate import NAME, separate_ps

SEPARATE_PS = Transform(
    NAME,
    "Separate P and S",
    "Migration",
    "Turns the vertical and inline components into upgoing P and S waves, or back.",
    "Dankbaar (1985), without the free surface",
    SeparationParameters,
    separate_ps,
    needs_time=True,
    task="wavefields",
    page="shot-migration",
    inputs=(ModelInput("model"),),
    working_bytes=copies(0, of_component=8),
    panels=("Separated",),
    starting={"model": "2000", "vp_vs": 2.0},
    keywords="P/S separation, mode separation, wavefield decomposition, mode leakage",
)
