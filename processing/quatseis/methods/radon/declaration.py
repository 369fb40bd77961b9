"""The Radon transform, and the removal of multiples with it."""

from quatseis.framework.declaration import copies
from quatseis.framework.kinds import Filter, Transform
from quatseis.methods.radon.demultiple import demultiple, resolve_demultiple
from quatseis.methods.radon.parameters import DemultipleParameters, RadonParameters
from quatseis.methods.radon.spread import admit_spread
from quatseis.methods.radon.transform import admit_gather_or_panel, radon, resolve_radon

_FAMILY = "Radon"
_CITATION = "Hampson (1986); Trad, Ulrych and Sacchi (2003)"

MENU_POSITION = 58
METHODS = (
    Filter(
        "demultiple",
        "Radon demultiple",
        _FAMILY,
        "Removes multiples by the moveout that they keep after NMO.",
        _CITATION,
        DemultipleParameters,
        demultiple,
        resolve_demultiple,
        admit=admit_spread,
        needs_time=True,
        page="radon",
        suits=("midpoints",),
        working_bytes=copies(8),
        panels=("With multiples", "Primaries", "Multiples"),
        keywords="multiple, multiple attenuation, water bottom, peg leg, parabolic Radon, "
        "coherent noise",
    ),
    Transform(
        "radon",
        "Radon transform",
        _FAMILY,
        "Gives the parabolic or linear Radon panel of a gather, and goes back from it.",
        _CITATION,
        RadonParameters,
        radon,
        resolve_radon,
        admit=admit_gather_or_panel,
        needs_time=True,
        task="prepare",
        page="radon",
        working_bytes=copies(3),
        keywords="tau-p, slant stack, linear Radon, parabolic Radon, plane waves, velocity stack",
    ),
)
