"""One package for each feature. The registry finds the METHODS of its `declaration` module."""

import importlib
import sys

# Packages written for version 0.1 import from these modules what `quatseis.extending` then lacked.
_MOVED = {
    "declaration": "quatseis.extending",
    "parameters": "quatseis.framework.parameters",
    "scaling": "quatseis.framework.scaling",
    "wrappers": "quatseis.framework.wrappers",
}
for _old, _new in _MOVED.items():
    globals()[_old] = sys.modules[f"{__name__}.{_old}"] = importlib.import_module(_new)
