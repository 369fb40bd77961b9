"""Takes traces at their true positions to a regular grid."""

from quatseis.framework.declaration import copies
from quatseis.framework.further_inputs import ArrayInput
from quatseis.framework.kinds import Resampling
from quatseis.methods.regularize.advice import SpacingAdviser
from quatseis.methods.regularize.parameters import RegularizeParameters
from quatseis.methods.regularize.regularizing import admit_traces, run

ADVISERS = (SpacingAdviser(),)
MENU_POSITION = 46
METHODS = (
    Resampling(
        "regularize",
        "Regularize",
        "Missing traces",
        "Takes traces at their true positions to a regular grid of one to four axes.",
        "Ours, after Liu and Sacchi (2004) and Tipping (2001)",
        RegularizeParameters,
        run,
        admit=admit_traces,
        task="gaps",
        page="regularizing",
        inputs=(ArrayInput("positions"),),
        working_bytes=copies(3),
        keywords="regularization, irregular spacing, uneven, true positions, MWNI, minimum "
        "weighted norm interpolation, Fourier reconstruction, resample traces",
    ),
)
