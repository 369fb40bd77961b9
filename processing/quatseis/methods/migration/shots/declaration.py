"""The declaration of `shot-migrate`."""

from quatseis.data.velocity_model import INTERVAL_VELOCITY
from quatseis.framework.kinds import SurveyMethod
from quatseis.framework.models.model_input import ModelInput
from quatseis.framework.wavelet_input import WaveletInput
from quatseis.methods.migration.shots.migrate import NAME, cost, shot_migrate
from quatseis.methods.migration.shots.parameters import ShotMigrateParameters

SHOT_MIGRATE = SurveyMethod(
    NAME,
    "Migrate shots in depth",
    "Migration",
    "Makes PP and PS depth images and angle gathers of a 2D line, with one-way waves.",
    "Claerbout (1971); Gazdag and Sguazzero (1984); Stoffa et al. (1990)",
    ShotMigrateParameters,
    shot_migrate,
    cost=cost,
    needs_time=True,
    task="image",
    page="shot-migration",
    inputs=(ModelInput("model"), WaveletInput("wavelet")),
    panels=("Depth image",),
    layers={"velocity": INTERVAL_VELOCITY},
    keywords="prestack depth migration, PSDM, shot-profile migration, wave-equation migration, "
    "WEM, elastic migration, angle gathers, converted-wave imaging",
)
