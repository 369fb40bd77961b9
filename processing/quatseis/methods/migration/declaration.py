"""The wave-equation migrations."""

from quatseis.methods.migration.least_squares.declaration import LSM
from quatseis.methods.migration.separation.declaration import SEPARATE_PS
from quatseis.methods.migration.shots.declaration import SHOT_MIGRATE
from quatseis.methods.migration.stacks.declaration import MIGRATE

MENU_POSITION, METHODS = 170, (SEPARATE_PS, MIGRATE, SHOT_MIGRATE, LSM)
