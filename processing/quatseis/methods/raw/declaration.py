"""The steps that make a raw record fit for the filters."""

from collections.abc import Callable
from typing import Any

from quatseis.data.flags import FLAGS
from quatseis.data.result import Result
from quatseis.framework.declaration import Method
from quatseis.framework.further_inputs import ArrayInput
from quatseis.framework.kinds import Correction, Measurement, Resampling, TraceEdit
from quatseis.methods.raw import editing, flattening, picks, rotation
from quatseis.methods.raw.advice import RawRecordAdviser

__all__ = ["ADVISERS", "FLAGS", "MENU_POSITION", "METHODS"]


def _declare(
    kind: type[Method[Any]],
    name: str,
    title: str,
    summary: str,
    parameters: type[Any],
    run: Callable[..., Result],
    **more: Any,
) -> Method[Any]:
    return kind(
        name,
        title,
        "Raw records",
        summary,
        "Common practice",
        parameters,
        run,
        task="prepare",
        page="raw-data",
        **more,
    )


MENU_POSITION = 120
METHODS = (
    _declare(
        TraceEdit,
        "edit-traces",
        "Edit traces",
        "Flags dead, weak, noisy and reversed traces, and kills those that you choose.",
        editing.EditParameters,
        editing.edit,
    ),
    _declare(
        Measurement,
        "first-breaks",
        "First breaks",
        "Picks the first arrivals, for later steps to shift, rotate or mute by.",
        picks.FirstBreakParameters,
        picks.run,
        needs_time=True,
    ),
    _declare(
        Correction,
        "rotate",
        "Rotate",
        "Turns each sensor to radial, transverse and vertical.",
        rotation.RotateParameters,
        rotation.run,
        resolve=rotation.resolve,
        admit=rotation.admit,
        inputs=(ArrayInput("angle"),),
    ),
    _declare(
        Correction,
        "reverse",
        "Reverse polarity",
        "Reverses chosen traces, or one side of the spread.",
        editing.ReverseParameters,
        editing.reverse,
    ),
    _declare(
        Resampling,
        "shift",
        "Shift",
        "Flattens the gather on longer traces, until another shift step undoes it.",
        flattening.FlattenParameters,
        flattening.run,
        needs_time=True,
    ),
)
ADVISERS = (RawRecordAdviser(),)
