"""The kinds of method. A method's type decides how it is run, shown and exported."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from quatseis.context import Context
from quatseis.data.arrays import Floats, Samples
from quatseis.data.attribute import Attribute
from quatseis.data.gather import Gather
from quatseis.data.result import Result
from quatseis.framework.attribute_choice import AttributeChoice
from quatseis.framework.declaration import Halo, Inputs, Method, P
from quatseis.framework.jobs import Cost


class ColourBlend(NamedTuple):
    """Three attributes that can be shown as red, green and blue, and what that picture means.

    `keys` are a short word for each in the legend. One that `is_first` is shown unless the view
    names an attribute.
    """

    names: tuple[str, str, str]
    meaning: Attribute
    keys: tuple[str, ...]
    is_first: bool = False

    def is_shown(self, chosen: str | None, offered: Mapping[str, Attribute]) -> bool:
        return chosen == self.meaning.name or (self.is_first and chosen not in offered)


@dataclass(frozen=True, eq=False)
class Response:
    """The gain of a filter at these cycles per sample, along an axis of the gather (-1 is down)."""

    cycles: Floats
    gains: Samples
    axis: int = -1


@dataclass(frozen=True)
class Schedule:
    """How an iteration drives a denoiser.

    The parameter goes from `first` to the user's value, geometrically; None holds it there.
    Deblending starts instead from `strictest`, the value that lets the least through.
    `defaults` replace the method's own while it serves as a denoiser.
    """

    parameter: str
    first: float | None = None
    defaults: Mapping[str, Any] = field(default_factory=dict)
    strictest: float | None = None


@dataclass(frozen=True, kw_only=True)
class Filter(Method[P]):
    """Changes the samples where they lie. It can be confined to a region, and mutes are put back.

    Attributes
    ----------
    schedule
        Present if it can be the denoiser of another method.
    diagnose
        Returns singular values of a window, for choosing a rank.
    joint
        Whether it filters the components together, and so needs them oriented and alike in level.
    spills
        Whether it changes with time, as patches do, and so spreads strong frequencies over weak
        ones. The engine then keeps every band of its output from rising above the input.
    """

    schedule: Schedule | None = None
    diagnose: Callable[[Gather, P, Context], Result] | None = None
    joint: bool = False
    spills: bool = False


class GapFiller(Filter[P]):
    """A filter whose dead traces are meant to come out live."""


class Rescaling(Filter[P]):
    """Multiplies the samples by a gain that stays in the output.

    Its result is drawn on a scale of its own, and the gain is taken out of differences.
    """


class TraceEdit(Method[P]):
    """Kills or changes whole traces. It takes no region, and its zeros stay zeros."""


class Correction(TraceEdit[P]):
    """Turns or reverses traces. Later steps are compared with its output, not with its input."""


class Moveout(Correction[P]):
    """A correction that moves samples in time."""


class Substitution(TraceEdit[P]):
    """Puts other data on the input's traces, such as PS warped to PP time."""


class Measurement(Method[P]):
    """Passes the samples on as they are, and gives what it measured as extras."""


class HeaderEdit(Measurement[P]):
    """Changes only headers, and never looks at the samples or at their number.

    It is also run on blank gathers, for a later step that needs the whole survey's geometry.
    """


class Transform(Method[P]):
    """Gives a gather on axes of its own, as `Result.of(gather)`: a stack, or a Radon panel."""


class Regridding(Transform[P]):
    """A transform that returns `Regridded`, and so is compared with its input on the new axes."""


class Resampling(Regridding[P]):
    """Gives the same gather on other traces or times. One that it cannot serve may pass as is."""


@dataclass(frozen=True, kw_only=True)
class Synthesis(Transform[P]):
    """Computes new traces, with one thread for each gather, and may make many gathers of one.

    `count` says how many, or 0 for one on the input's traces. Its parameter `preview` chooses the
    one that a run gives, from 1, or None for all in one row. A batch writes each in turn.
    """

    count: Callable[[P], int]


@dataclass(frozen=True, kw_only=True)
class SurveyMethod(Transform[P]):
    """Makes one gather, such as an image, of all those in `Inputs.gathers`. It runs as a job.

    `cost` gets what `run` will, and must be quick. It is also the place to refuse a survey.
    """

    cost: Callable[[Inputs, P], Cost] | None = None


@dataclass(frozen=True, kw_only=True)
class AttributeMethod(Method[P]):
    """Gives attributes as its extras, each shaped like the input, and the first as its data.

    `describe` says what each means. One with several lets users pick, by parameters that are an
    `AttributeChoice`. A method that picks in its own way, or has a scale to state, overrides the
    functions below. They take resolved parameters.
    """

    describe: Callable[[P, Gather], Mapping[str, Attribute]]
    colour_blend: ColourBlend | None = None

    def offered(self, parameters: P, gather: Gather) -> Mapping[str, Attribute]:
        """Return every attribute that applies to this gather, chosen or not."""
        if isinstance(parameters, AttributeChoice):
            return self.describe(parameters.model_copy(update={"attributes": "all"}), gather)
        return self.describe(parameters, gather)

    def choosing(self, parameters: P, names: Sequence[str]) -> P:
        """Return parameters with which a run gives at least these attributes."""
        if isinstance(parameters, AttributeChoice):
            return parameters.model_copy(update={"attributes": tuple(names)})
        return parameters

    def blend(self, parameters: P, gather: Gather) -> ColourBlend | None:
        """Return the colour blend, which may depend on the parameters."""
        return self.colour_blend

    def rim(self, parameters: P, gather: Gather) -> Halo:
        """Return how many samples in from each border the attributes are unreliable."""
        return (0,) * (gather.samples.ndim - 1)

    def response(self, parameters: P, gather: Gather) -> Response | None:
        """Return that of the filter that picks the scale, if there is one."""
        return None

    def scale_note(self, parameters: P) -> str:
        """Return a sentence on the scale, for the text headers of an export."""
        return ""

    def admit_blocks(self, parameters: P) -> None:
        """Refuse parameters with which a cube cannot be worked on block by block."""


def is_compared(method: Method[Any]) -> bool:
    """Return whether a method's output is set beside its input, with their difference."""
    if isinstance(method, Transform):
        return isinstance(method, Regridding)
    return not isinstance(method, Measurement | Correction | AttributeMethod)


def takes_region(method: Method[Any]) -> bool:
    return isinstance(method, Filter | AttributeMethod)
