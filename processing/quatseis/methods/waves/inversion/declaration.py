"""The declaration of fwi."""

from quatseis.context import Context
from quatseis.data.result import Result
from quatseis.framework.declaration import Inputs
from quatseis.framework.jobs import Cost
from quatseis.framework.kinds import SurveyMethod
from quatseis.framework.models.model_input import ModelInput
from quatseis.framework.wavelet_input import WaveletInput
from quatseis.methods.waves.inversion.parameters import NAME, InversionParameters


def _run(inputs: Inputs, settings: InversionParameters, context: Context) -> Result:
    from quatseis.methods.waves.inversion.iteration import invert

    return invert(inputs, settings, context)


def _cost(inputs: Inputs, settings: InversionParameters) -> Cost:
    from quatseis.methods.waves.inversion.cost import cost_of

    return cost_of(inputs, settings)


FWI = SurveyMethod(
    NAME,
    "Waveform inversion",
    "Waves",
    "Improves a 2D velocity model, acoustic or elastic, until its shots match the observed ones.",
    "Tarantola 1984; Bunks et al. 1995; SAIG 18, chapters 8-10",
    InversionParameters,
    _run,
    cost=_cost,
    needs_time=True,
    task="image",
    page="inversion",
    inputs=(ModelInput("model"), WaveletInput("wavelet")),
    panels=("Inverted model",),
    keywords="full-waveform inversion, FWI, velocity model building, source encoding, supershots, "
    "Gauss-Newton, elastic inversion, waveform tomography",
)
