"""Quatseis: quaternion and vector filters for multicomponent seismic data.

>>> gather = quatseis.read("x.sgy", "y.sgy", "z.sgy")
>>> result = quatseis.apply("qssa", gather, rank=3, fmax=70, patch=(32, 64))

The names listed here are the public interface. Submodules may change between releases.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from quatseis.api import (
        apply,
        assess,
        export,
        extract,
        flatten,
        open,
        pair_horizons,
        plot,
        plot_map,
        read,
        read_horizons,
        read_well,
        run,
        suggest,
        tie_well,
        track,
        write,
        write_horizons,
    )
    from quatseis.data.gather import Gather
    from quatseis.data.result import Result
    from quatseis.errors import (
        DataError,
        OutputError,
        ParameterError,
        QuatseisError,
        QuatseisWarning,
    )
    from quatseis.formats.survey import Survey
    from quatseis.methods.dictionaries.saving import save_dictionary
    from quatseis.version import __version__

__all__ = [
    "DataError",
    "Gather",
    "OutputError",
    "ParameterError",
    "QuatseisError",
    "QuatseisWarning",
    "Result",
    "Survey",
    "__version__",
    "apply",
    "assess",
    "export",
    "extract",
    "flatten",
    "open",
    "pair_horizons",
    "plot",
    "plot_map",
    "read",
    "read_horizons",
    "read_well",
    "run",
    "save_dictionary",
    "suggest",
    "tie_well",
    "track",
    "write",
    "write_horizons",
]

# Loaded on first use, so that the desktop and the command line start quickly.
_MODULES = {
    "__version__": "quatseis.version",
    **dict.fromkeys(
        ("DataError", "OutputError", "ParameterError", "QuatseisError", "QuatseisWarning"),
        "quatseis.errors",
    ),
    "Gather": "quatseis.data.gather",
    "Result": "quatseis.data.result",
    "Survey": "quatseis.formats.survey",
    "save_dictionary": "quatseis.methods.dictionaries.saving",
    "plot": "quatseis.scripting.plotting",
    **dict.fromkeys(("export", "open", "read", "write"), "quatseis.scripting.files"),
    **dict.fromkeys(
        (
            "extract",
            "flatten",
            "pair_horizons",
            "plot_map",
            "read_horizons",
            "track",
            "write_horizons",
        ),
        "quatseis.scripting.horizons",
    ),
    **dict.fromkeys(("apply", "assess", "run", "suggest"), "quatseis.scripting.processing"),
    **dict.fromkeys(("read_well", "tie_well"), "quatseis.scripting.wells"),
}


def __getattr__(name: str) -> Any:
    if name in ("errors", "version"):  # Scripts have always had these without importing them.
        return importlib.import_module(f"quatseis.{name}")
    if name not in _MODULES:
        raise AttributeError(f"module 'quatseis' has no attribute {name!r}")
    return getattr(importlib.import_module(_MODULES[name]), name)


def __dir__() -> list[str]:
    return __all__
