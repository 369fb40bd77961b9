"""The parameters of the fault attributes, and how "auto" becomes numbers."""

import math
from typing import Literal, TypeVar

from quatseis.context import Context
from quatseis.data.gather import Gather
from quatseis.data.rounding import significant
from quatseis.errors import ParameterError
from quatseis.framework.attribute_choice import AttributeChoice
from quatseis.framework.parameters import Parameters, parameter
from quatseis.framework.scaling import period_of

# In samples.
_SHORTEST_PERIOD, _LONGEST_PERIOD = 4, 64
# By the number of spatial axes. A lean is here the traces that a fault moves in half a period.
_USUAL_HEIGHT, _USUAL_LEAN = {1: 7, 2: 4}, {1: 3, 2: 2}
_MOST_AUTOMATIC_LEAN = 4
# Only for the range of dips that is searched, where no velocity is given.
_USUAL_VELOCITY = 3000
_MOST_TRACES_ASIDE = 48


class LayerParameters(Parameters):
    period: float | Literal["auto"] = parameter(
        "auto",
        "Dominant period of the reflections, which sets every vertical length; auto takes it from "
        "the spectrum.",
        unit="s",
        limits=(1e-6, 1e4),
        usual=(0.016, 0.1),
        advanced=True,
    )

    def step(self, gather: Gather) -> int:
        """Return half of the resolved period, in samples."""
        return round(float(self.period) / gather.dt / 2)


class SimilarityParameters(LayerParameters):
    window: float = parameter(
        1.5,
        "Height over which traces are compared. A short one shows channels, and a tall one faults.",
        unit="periods",
        limits=(0.25, 16),
        usual=(0.5, 6),
    )
    steer: bool = parameter(
        True, "Compare along the layers' dip. Without it, steep layers look like faults."
    )


class LikelihoodParameters(AttributeChoice, LayerParameters):
    thin: bool = parameter(False, "Keep only the crests, as lines that lie over the seismic.")
    threshold: float = parameter(
        0.35, "The least likelihood of a thinned line.", limits=(0, 1), usual=(0, 0.8)
    )
    length: int = parameter(
        21,
        "Length of the planes along their strike, in a cube. Shorter ones follow bends, and "
        "longer ones see through noise.",
        unit="traces",
        limits=(5, 61),
        usual=(7, 41),
    )
    height: int | Literal["auto"] = parameter(
        "auto",
        "Height of the planes; auto is 4 in a cube, and 7 on a line, which has no strike to "
        "average along.",
        unit="periods",
        limits=(1, 16),
        usual=(2, 10),
    )
    lean: float | Literal["auto"] = parameter(
        "auto",
        "How far the flattest fault moves sideways; auto allows 4 traces in a period, 6 on a "
        "line, and up to 8 if a fault of 45 degrees needs it.",
        unit="traces/sample",
        limits=(0, 4),
        usual=(0, 1.5),
    )
    velocity: float | None = parameter(
        None,
        "Turns two-way time into depth, for true dips.",
        unit="m/s",
        limits=(1, 1e9),
        usual=(1000, 6000),
        none_means="apparent",
    )
    spacing: tuple[float, ...] | Literal["auto"] = parameter(
        "auto",
        "Bin size along each axis, for true angles; auto takes it from the headers.",
        unit="m",
        limits=(1e-6, 1e6),
        advanced=True,
    )

    def bins_m(self, gather: Gather) -> tuple[float, ...]:
        """Return the spacing along each axis that has several traces; nothing if it is unknown."""
        if self.spacing != "auto":
            return self.spacing
        known = [axis.spacing_m or 0.0 for axis in gather.axes if len(axis.values) > 1]
        return tuple(known) if all(known) else ()

    def true_sample_m(self, gather: Gather) -> float:
        """Return the height of a sample, or 0 unless both that and the bins are known."""
        return _sample_m(gather, self.velocity or 0) if self.bins_m(gather) else 0


Layered = TypeVar("Layered", bound=LayerParameters)


def _sample_m(gather: Gather, velocity: float) -> float:
    return gather.dt if gather.domain == "depth" else gather.dt * velocity / 2


def with_period(gather: Gather, parameters: Layered, context: Context) -> Layered:
    if parameters.period == "auto":
        samples = min(max(period_of(gather, context), _SHORTEST_PERIOD), _LONGEST_PERIOD)
        period = significant(2 * round(samples / 2) * gather.dt, 6)
        return parameters.model_copy(update={"period": period})
    if not _SHORTEST_PERIOD <= 2 * parameters.step(gather) <= _LONGEST_PERIOD:
        unit = gather.vertical_axis.unit
        raise ParameterError(
            f"period={parameters.period:g} {unit} is not from {_SHORTEST_PERIOD} to "
            f"{_LONGEST_PERIOD} samples. Give {_SHORTEST_PERIOD * gather.dt:g} to "
            f"{_LONGEST_PERIOD * gather.dt:g} {unit}, or set period=auto."
        )
    return parameters


def with_planes(gather: Gather, parameters: LikelihoodParameters) -> LikelihoodParameters:
    """Check the bins, and settle the height and the lean. The period must be resolved."""
    bins_m, step = parameters.bins_m(gather), parameters.step(gather)
    if parameters.spacing != "auto" and len(bins_m) not in (1, len(gather.long_axes)):
        raise ParameterError(
            f"spacing has {len(bins_m)} numbers, and this gather takes {len(gather.long_axes)}. "
            "Give one for each spatial axis, or one for all."
        )
    if parameters.velocity and not bins_m:
        raise ParameterError(
            "A true dip needs the trace spacing, which the headers do not give. Give spacing in "
            "metres, or set velocity=none."
        )
    axes, lean = len(gather.long_axes), parameters.lean
    height = _USUAL_HEIGHT[axes] if parameters.height == "auto" else parameters.height
    if lean == "auto":
        sample_m = _sample_m(gather, parameters.velocity or _USUAL_VELOCITY)
        traces = step * sample_m / min(bins_m) if bins_m else 0
        most = min(_MOST_AUTOMATIC_LEAN, _MOST_TRACES_ASIDE / height)
        lean = math.floor(1000 * min(max(traces, _USUAL_LEAN[axes]), most) / step) / 1000
    if round(aside := lean * step * height) > _MOST_TRACES_ASIDE:
        raise ParameterError(
            f"With lean={lean:g} and height={height}, a plane would reach {aside:.0f} "
            f"traces to each side, and {_MOST_TRACES_ASIDE} is the most. Lower either."
        )
    return parameters.model_copy(update={"height": height, "lean": lean})
