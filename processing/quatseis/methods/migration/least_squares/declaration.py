"""The declaration of `lsm`."""

from quatseis.context import Context
from quatseis.data.result import Result
from quatseis.data.velocity_model import INTERVAL_VELOCITY
from quatseis.errors import ParameterError
from quatseis.framework.declaration import Inputs
from quatseis.framework.jobs import Cost
from quatseis.framework.kinds import SurveyMethod
from quatseis.framework.models.model_input import ModelInput
from quatseis.framework.wavelet_input import WaveletInput
from quatseis.methods.migration.least_squares import blended_shots, separate_shots
from quatseis.methods.migration.least_squares.blended_line import TimesInput
from quatseis.methods.migration.least_squares.parameters import LsmParameters


def _run(inputs: Inputs, parameters: LsmParameters, context: Context) -> Result:
    if inputs.others.get("times") is None:
        return separate_shots.invert(inputs, parameters, context)
    return blended_shots.invert(inputs, parameters, context)


def _cost(inputs: Inputs, parameters: LsmParameters) -> Cost:
    if inputs.others.get("times") is not None:
        return blended_shots.cost(inputs, parameters)
    if parameters.shot_samples:
        raise ParameterError("shot_samples is for blended shots. Set times too, or leave it out.")
    return separate_shots.cost(inputs, parameters)


LSM = SurveyMethod(
    "lsm",
    "Least-squares migration",
    "Migration",
    "Finds the depth image that explains a 2D line's shots, though traces are missing or the shots "
    "are blended. It deblends them too.",
    "Kuehl and Sacchi (2003); Cheng (2017), chapter 5",
    LsmParameters,
    _run,
    cost=_cost,
    needs_time=True,
    task="image",
    page="shot-migration",
    inputs=(ModelInput("model"), WaveletInput("wavelet"), TimesInput("times")),
    panels=("Depth image",),
    layers={"velocity": INTERVAL_VELOCITY},
    keywords="least-squares migration, LSM, LSWEM, linearized inversion, migration of blended "
    "shots, acquisition footprint",
)
