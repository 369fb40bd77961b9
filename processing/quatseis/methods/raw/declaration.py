"""The steps that make a raw record fit for the filters."""

from collections.abc import Callable
from typing import Any

from quatseis.data.gather import Result
from quatseis.framework.declaration import Method
from quatseis.methods.raw import editing, flattening, picks, rotation
from quatseis.numerics.trace_flags import FLAGS

__all__ = ["FLAGS", "MENU_POSITION", "METHODS"]


def _declare(
    name: str,
    title: str,
    summary: str,
    parameters: type[Any],
    run: Callable[..., Result],
    **more: Any,
) -> Method[Any]:
    return Method(
        name,
        title,
        "Raw records",
        summary,
        "Common practice",
        parameters,
        run,
        task="prepare",
        page="raw-data",
        is_global=True,
        prepares=True,
        **more,
    )


MENU_POSITION = 120
METHODS = (
    _declare(
        "edit-traces",
        "Edit traces",
        "Flags dead, weak, noisy and reversed traces, and kills those that you choose.",
        editing.EditParameters,
        editing.edit,
    ),
    _declare(
        "first-breaks",
        "First breaks",
        "Picks the first arrivals, for later steps to shift, rotate or mute by.",
        picks.FirstBreakParameters,
        picks.run,
        compared=False,
    ),
    _declare(
        "rotate",
        "Rotate",
        "Turns each sensor to radial, transverse and vertical.",
        rotation.RotateParameters,
        rotation.run,
        resolve=rotation.resolve,
        admit=rotation.admit,
        inputs=("angle",),
        reframes=True,
        compared=False,
    ),
    _declare(
        "reverse",
        "Reverse polarity",
        "Reverses chosen traces, or one side of the spread.",
        editing.ReverseParameters,
        editing.reverse,
        reframes=True,
        compared=False,
    ),
    _declare(
        "shift",
        "Shift",
        "Flattens the gather on longer traces, until another shift step undoes it.",
        flattening.FlattenParameters,
        flattening.run,
        geometry="resampled",
    ),
)
