"""The steps for split shear waves, from one source and from two."""

from quatseis.framework.declaration import copies
from quatseis.framework.kinds import Correction, Regridding
from quatseis.methods.splitting import one_source, two_sources
from quatseis.methods.splitting.azimuths import AzimuthInput
from quatseis.methods.splitting.parameters import AlfordParameters, SplittingParameters

_FAMILY = "Split shear waves"

MENU_POSITION = 165
METHODS = (
    Correction(
        "splitting",
        "Shear-wave splitting",
        _FAMILY,
        "Finds each layer's fast azimuth and delay from radial and transverse, and strips them.",
        "Silver and Chan (1991)",
        SplittingParameters,
        one_source.run,
        admit=one_source.admit,
        needs_time=True,
        task="wavefields",
        page="splitting",
        inputs=(AzimuthInput("azimuths"),),
        working_bytes=copies(1, 12),
        keywords="shear-wave splitting, birefringence, azimuthal anisotropy, fast azimuth, layer "
        "stripping, fracture orientation, HTI, transverse energy, PS1, PS2",
    ),
    Regridding(
        "alford",
        "Alford rotation",
        _FAMILY,
        "Turns two shear sources and two horizontals to each layer's fast and slow axes.",
        "Alford (1986); Winterstein and Meadows (1991)",
        AlfordParameters,
        two_sources.run,
        needs_time=True,
        task="wavefields",
        page="splitting",
        inputs=(AzimuthInput("azimuths"), two_sources.SecondSource("second")),
        working_bytes=copies(6),
        keywords="Alford rotation, four-component rotation, 9C, crossed dipole, off-diagonal "
        "energy, shear sources, birefringence, layer stripping",
    ),
)
