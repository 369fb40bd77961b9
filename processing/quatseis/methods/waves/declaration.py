"""The methods that propagate waves."""

from quatseis.methods.waves.inversion.declaration import FWI
from quatseis.methods.waves.modelling.declaration import MODEL_SHOTS

MENU_POSITION, METHODS = 190, (MODEL_SHOTS, FWI)
