"""The steps that make, convert and smooth velocity models, and convert images by them."""

from quatseis.data.velocity_model import INTERVAL_VELOCITY
from quatseis.framework.declaration import copies
from quatseis.framework.kinds import Substitution, Transform
from quatseis.framework.models.image_velocity import ImageVelocityInput
from quatseis.framework.models.model_input import ModelInput
from quatseis.methods.models.converting import (
    ConvertParameters,
    MakeParameters,
    TimeDepthParameters,
    admit_model,
    convert_domain,
    convert_velocity,
    make_model,
)
from quatseis.methods.models.smoothing import SmoothParameters, smooth_model

_FAMILY = "Velocity models"


def _in_either_domain(parameters: object) -> bool:
    return False


MENU_POSITION = 185
METHODS = (
    Transform(
        "make-model",
        "Make a velocity model",
        _FAMILY,
        "Lays picks, a table or another model on the traces of a stack, as a velocity model.",
        "Dix (1955)",
        MakeParameters,
        make_model,
        needs_time=_in_either_domain,
        task="image",
        page="models",
        inputs=(ModelInput("velocity"),),
        keywords="velocity field, velocity section, grid the picks",
    ),
    Transform(
        "convert-velocity",
        "Convert velocities",
        _FAMILY,
        "Takes a model between RMS and interval velocities, and between time and depth.",
        "Dix (1955)",
        ConvertParameters,
        convert_velocity,
        admit=admit_model,
        needs_time=_in_either_domain,
        task="image",
        page="models",
        suits=("model",),
        keywords="Dix, interval velocity, RMS velocity",
    ),
    Substitution(
        "smooth-model",
        "Smooth a model",
        _FAMILY,
        "Smooths a model in slowness, which keeps its travel times.",
        "Common practice",
        SmoothParameters,
        smooth_model,
        admit=admit_model,
        task="image",
        page="models",
        suits=("model",),
        working_bytes=copies(1, of_component=8),
        keywords="starting model, migration velocity, slowness",
    ),
    Transform(
        "time-depth",
        "Convert time and depth",
        _FAMILY,
        "Stretches an image from time to depth, or back, by a velocity model.",
        "Common practice",
        TimeDepthParameters,
        convert_domain,
        task="image",
        page="models",
        suits=("stack", "cube"),
        inputs=(ImageVelocityInput("velocity"),),
        layers={"velocity": INTERVAL_VELOCITY},
        keywords="depth conversion, time to depth, depth to time, vertical stretch",
    ),
)
