"""The input of a step that is fitted to the whole survey, and then applied gather by gather."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from quatseis.context import Context
from quatseis.data.result import Extras
from quatseis.framework.declaration import Inputs, Method
from quatseis.framework.further_inputs import FurtherInput
from quatseis.numerics.disk_array import DiskArray

Measured = Mapping[str, DiskArray]
"""What was measured on every gather, with the rows of each name joined in the survey's order."""


@dataclass(frozen=True, kw_only=True)
class SurveyFit(FurtherInput):
    """Small tables that come from all the gathers, as the flow's earlier steps leave them.

    They are computed once and cached, and `run` finds them in `Inputs.others`. With no survey,
    they come from the one gather. Both functions get the parameters with "auto" unresolved.

    Attributes
    ----------
    measure
        Gives named arrays for one gather, whose first axis counts rows, such as its traces. It
        gets the step's components, picks and other inputs. Gathers are measured side by side.
    solve
        Makes the tables of all those rows, which lie on disk. What it notifies is kept with them.
    applied_with
        The parameters that only `run` reads, so that a change to one needs no new fit.
    is_needed
        Whether these parameters call for a fit. If not, `run` gets none.
    share
        Of the step's progress, the rest being that of `run`.
    """

    measure: Callable[[Inputs, Any, Context], Extras]
    solve: Callable[[Measured, Any, Context], Extras]
    applied_with: frozenset[str] = frozenset()
    is_needed: Callable[[Any], bool] = lambda _: True
    share: float = 1.0

    @property
    def reads(self) -> frozenset[str]:
        return frozenset()


def survey_fit_of(method: Method[Any], parameters: Any) -> SurveyFit | None:
    """Return the fit that a step needs with these parameters, if any."""
    fits = (each for each in method.inputs if isinstance(each, SurveyFit))
    return next((fit for fit in fits if fit.is_needed(parameters)), None)
