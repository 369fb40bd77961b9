"""The declaration of `migrate`."""

from quatseis.data.velocity_model import INTERVAL_VELOCITY
from quatseis.framework.declaration import copies
from quatseis.framework.kinds import Regridding
from quatseis.framework.models.image_velocity import ImageVelocityInput
from quatseis.methods.migration.stacks.layout import admit_stack
from quatseis.methods.migration.stacks.migrate import migrate
from quatseis.methods.migration.stacks.parameters import MigrateParameters

MIGRATE = Regridding(
    "migrate",
    "Migrate a stack",
    "Migration",
    "Moves dipping events to their true places and collapses diffractions, in time or depth.",
    "Stolt (1978); Gazdag (1978); Gazdag and Sguazzero (1984); Stoffa et al. (1990)",
    MigrateParameters,
    migrate,
    admit=admit_stack,
    takes_stacks=True,
    needs_time=lambda parameters: not parameters.inverse,
    task="image",
    page="migration",
    suits=("stack",),
    inputs=(ImageVelocityInput("velocity"),),
    working_bytes=copies(1, of_component=3),
    panels=("Input", "Output", "Difference"),
    layers={"velocity": INTERVAL_VELOCITY},
    starting={"velocity": "2000"},
    keywords="post-stack migration, Stolt, f-k migration, phase shift, Gazdag, split-step, PSPI, "
    "depth migration, time migration, demigration, diffraction",
)
