"""The declaration of model-shots."""

from quatseis.context import Context
from quatseis.data.result import Result
from quatseis.framework.declaration import Inputs
from quatseis.framework.kinds import Synthesis
from quatseis.methods.waves.modelling.parameters import (
    ModellingParameters,
    ModelOrInput,
    RecordedWavelet,
)
from quatseis.methods.waves.modelling.stations import STATIONS


def _run(inputs: Inputs, settings: ModellingParameters, context: Context) -> Result:
    from quatseis.methods.waves.modelling.shots import model_shots

    return model_shots(inputs, settings, context)


MODEL_SHOTS = Synthesis(
    "model-shots",
    "Model shots",
    "Waves",
    "Computes acoustic or elastic shots in a 2D model by finite differences, on the input's "
    "traces or on a regular spread.",
    "Virieux 1986; Levander 1988",
    ModellingParameters,
    _run,
    count=lambda settings: settings.shots if settings.model is None else 0,
    needs_time=lambda _: False,
    task="image",
    page="modelling",
    suits=("model",),
    inputs=(ModelOrInput("model"), RecordedWavelet("wavelet"), STATIONS),
    panels=("Modelled shot",),
    starting={"preview": 5, "snapshots": 100},
    keywords="forward modelling, forward modeling, finite differences, synthetic shots, wave "
    "equation, simulation, wavefield, snapshots, survey design",
)
