"""RMS amplitude and spectral decomposition."""

from quatseis.data.gather import Gather
from quatseis.framework.kinds import AttributeMethod, ColourBlend
from quatseis.methods.windowed import rms, spectral
from quatseis.methods.windowed.spectral import SpectralParameters


class _SpectralDecomposition(AttributeMethod[SpectralParameters]):
    def blend(self, parameters: SpectralParameters, gather: Gather) -> ColourBlend | None:
        return spectral.colour_blend(parameters, gather)


MENU_POSITION = 102
METHODS = (
    AttributeMethod(
        "rms",
        "RMS amplitude",
        "Attributes",
        "The strength of the reflections in a window that slides down each trace.",
        "Common practice",
        rms.RmsParameters,
        rms.run,
        rms.resolve,
        task="attributes",
        page="attributes",
        suits=("cube",),
        halo=rms.halo,
        describe=rms.describe,
        keywords="RMS amplitude, root mean square, bright spot, energy, reflection strength",
    ),
    _SpectralDecomposition(
        "spectral-decomposition",
        "Spectral decomposition",
        "Attributes",
        "The amplitude at chosen frequencies, with three of them as red, green and blue.",
        "Partyka et al. (1999); Sinha et al. (2005)",
        SpectralParameters,
        spectral.run,
        spectral.resolve,
        task="attributes",
        page="attributes",
        suits=("stack", "cube"),
        halo=spectral.halo,
        working_bytes=spectral.working_bytes,
        describe=spectral.describe,
        keywords="spectral decomposition, RGB blend, frequency decomposition, channel, thin bed, "
        "tuning, iso-frequency, wavelet transform, CWT, STFT, time-frequency, Morlet, Gabor",
    ),
)
