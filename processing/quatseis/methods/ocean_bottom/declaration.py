"""PZ summation of ocean-bottom data."""

from quatseis.framework.declaration import copies
from quatseis.framework.kinds import Regridding
from quatseis.methods.ocean_bottom import pz_sum

MENU_POSITION = 152
METHODS = (
    Regridding(
        "pz-sum",
        "PZ summation",
        "Ocean bottom",
        "Calibrates the geophone against the hydrophone, and removes the ghost and reverberation.",
        "Barr and Sanders (1989); Soubaras (1996)",
        pz_sum.SumParameters,
        pz_sum.run,
        pz_sum.resolve,
        admit=pz_sum.admit,
        needs_time=True,
        task="wavefields",
        page="ocean-bottom",
        suits=("node",),
        working_bytes=copies(1, 8),
        panels=("Hydrophone", "Summed", "Removed"),
        layers={"upgoing": "Upgoing pressure.", "downgoing": "Downgoing pressure."},
        keywords="PZ summation, dual sensor, deghost, receiver ghost, up-down separation, OBN, "
        "OBC, OBS, node, hydrophone, water-layer reverberation, Vz noise",
    ),
)
