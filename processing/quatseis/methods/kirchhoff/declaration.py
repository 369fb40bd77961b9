"""The declaration of `pstm`."""

from quatseis.data.velocity_model import RMS_VELOCITY
from quatseis.framework.kinds import SurveyMethod
from quatseis.framework.models.image_velocity import ImageVelocityInput
from quatseis.methods.kirchhoff.job import pstm
from quatseis.methods.kirchhoff.parameters import USUAL_CLASSES, PstmParameters
from quatseis.methods.kirchhoff.plan import cost

PSTM = SurveyMethod(
    "pstm",
    "Prestack time migration",
    "Migration",
    "Images PP or PS shots of a line or a 3D survey in time, with offset gathers to pick on.",
    "Schneider (1978); Gray (1992); Lumley, Claerbout and Bevc (1994)",
    PstmParameters,
    pstm,
    cost=cost,
    needs_time=True,
    task="image",
    page="migration",
    suits=("midpoints",),
    inputs=(ImageVelocityInput("velocity"),),
    panels=("Image",),
    layers={"velocity": RMS_VELOCITY},
    starting={"offsets": USUAL_CLASSES},
    keywords="prestack time migration, Kirchhoff, PSTM, converted-wave migration, common image "
    "gathers, CIG, migration velocity analysis",
)

MENU_POSITION, METHODS = 171, (PSTM,)
