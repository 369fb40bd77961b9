"""The wave-equation migrations."""

from quatseis.methods.migration.stacks.declaration import MIGRATE

MENU_POSITION, METHODS = 170, (MIGRATE,)
