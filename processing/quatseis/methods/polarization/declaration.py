"""The polarization filter, and its measures as attributes."""

from quatseis.framework.kinds import AttributeMethod, Filter
from quatseis.methods.polarization import attributes, motion, weighting

MENU_POSITION = 104
METHODS = (
    Filter(
        "polarization-filter",
        "Polarization filter",
        "Polarization",
        "Keeps or rejects particle motion by its shape or direction, in time and frequency.",
        "Jurkevics (1988); Pinnegar (2006)",
        weighting.WeightingParameters,
        weighting.run,
        weighting.resolve,
        admit=motion.admit,
        needs_time=True,
        task="prepare",
        page="land-noise",
        halo=weighting.halo,
        keywords="polarization filter, polarisation, particle motion, ellipticity filter, "
        "directional filter, retrograde, prograde, Rayleigh wave, out-of-plane noise",
        helps_with={
            "ground roll, surface waves": (
                "Rejects elliptical motion, and the reflections that lie under it too."
            )
        },
    ),
    AttributeMethod(
        "polarization",
        "Polarization attributes",
        "Attributes",
        "The shape and direction of particle motion, in a window that slides down each trace.",
        "Jurkevics (1988); Vidale (1986)",
        attributes.MeasureParameters,
        attributes.run,
        motion.resolve,
        admit=motion.admit,
        needs_time=True,
        task="attributes",
        page="land-noise",
        halo=attributes.halo,
        working_bytes=attributes.working_bytes,
        describe=attributes.describe,
        keywords="polarization analysis, polarisation, rectilinearity, linearity, ellipticity, "
        "incidence angle, particle motion",
    ),
)
