"""The steps that make a raw record fit for the filters."""

from collections.abc import Callable
from operator import attrgetter
from typing import Any

from quatseis.data.flags import FLAGS
from quatseis.data.result import Result
from quatseis.framework.declaration import Method
from quatseis.framework.further_inputs import ArrayInput
from quatseis.framework.kinds import Correction, Measurement, Resampling, TraceEdit
from quatseis.framework.survey_fit import SurveyFit
from quatseis.methods.raw import editing, flattening, nodes, picks, rotation
from quatseis.methods.raw.advice import RawRecordAdviser
from quatseis.methods.raw.rotate_parameters import RotateParameters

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
        suits=("shots", "vsp", "node"),
        keywords="kill, dead traces, bad traces, noisy traces, trace editing",
        helps_with={"spike, despike, burst": "Flags noisy traces and kills them whole."},
    ),
    _declare(
        Measurement,
        "first-breaks",
        "First breaks",
        "Picks the first arrivals, for later steps to shift, rotate or mute by.",
        picks.FirstBreakParameters,
        picks.run,
        takes_raw_records=True,
        needs_time=True,
        starting={"picks": "onset"},
        suits=("shots", "vsp", "node"),
        keywords="pick, first arrivals, onset, travel time",
    ),
    _declare(
        Correction,
        "rotate",
        "Rotate",
        "Turns each sensor to radial, transverse and vertical.",
        RotateParameters,
        rotation.run,
        resolve=rotation.resolve,
        admit=rotation.admit,
        suits=("shots", "vsp", "node"),
        inputs=(
            ArrayInput("angle"),
            SurveyFit(
                "fit",
                measure=rotation.measure,
                solve=nodes.solve,
                applied_with=frozenset({"tilt", "heading"}),
                is_needed=attrgetter("fits_nodes"),
            ),
        ),
        starting={"angle": "auto", "arrives": "auto"},
        keywords="orient, reorient, sensor orientation, radial, transverse, tilt, azimuth, "
        "polarization, hodogram, node heading, levelling",
    ),
    _declare(
        Correction,
        "reverse",
        "Reverse polarity",
        "Reverses chosen traces, or one side of the spread.",
        editing.ReverseParameters,
        editing.reverse,
        keywords="polarity, flip, sign, invert",
    ),
    _declare(
        Resampling,
        "shift",
        "Shift",
        "Flattens the gather on longer traces, until another shift step undoes it.",
        flattening.FlattenParameters,
        flattening.run,
        needs_time=True,
        keywords="flatten, align, time shift, linear moveout, LMO, reduced time",
        helps_with={
            "header statics": (
                "Shifts traces by their picks or by statics in a header word. It estimates none."
            )
        },
    ),
)
ADVISERS = (RawRecordAdviser(),)
