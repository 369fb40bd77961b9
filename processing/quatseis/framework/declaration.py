"""The one declaration from which a method reaches the desktop, the command line and Python."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, Literal, TypeVar

from quatseis.context import Context
from quatseis.data.arrays import Mask
from quatseis.data.attribute import Attribute
from quatseis.data.gather import Gather, Result
from quatseis.errors import QuatseisError
from quatseis.framework.parameters import ParameterInfo, Parameters, describe
from quatseis.framework.wrappers import PickParameters

P = TypeVar("P", bound=Parameters)
Task = Literal["noise", "gaps", "sources", "attributes", "register", "prepare"]
TASKS: dict[Task, str] = {
    "noise": "Remove noise",
    "gaps": "Fill gaps",
    "sources": "Separate sources",
    "attributes": "Extract attributes",
    "register": "Register PS to PP",
    "prepare": "Prepare data",
}


@dataclass(frozen=True)
class Inputs:
    """The gather, free of NaN, and a method's further inputs by name.

    `invalid` marks the samples that were NaN or infinite, and are now zero.
    """

    gather: Gather
    others: Mapping[str, Any] = field(default_factory=dict)
    invalid: Mask | None = None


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


def copies(of_gather: float, of_component: float = 0) -> Callable[[Gather, Any], float]:
    """For `Method.working_bytes`: so many arrays like the samples, and like one component."""
    return lambda gather, _: (
        of_gather * gather.samples.nbytes + of_component * gather.samples[0].nbytes
    )


def _admit_any(gather: Gather) -> None:
    return None


def _as_given(gather: Gather, parameters: P, context: Context) -> P:
    return parameters


@dataclass(frozen=True)
class Method(Generic[P]):
    """A processing method.

    Attributes
    ----------
    run
        Does the work. It may leave anything outside `context.focus` undone, provided that the
        rest equals the full run.
    resolve
        Replaces "auto" by values taken from the whole gather, and refuses what does not suit
        it. `run` gets its result.
    admit
        Refuses a gather that no choice of parameters would suit. It must be quick, since the
        desktop's picker asks every method.
    task, page
        Where the picker lists it, and the manual's page on it.
    inputs
        The names of further inputs. Python may pass them as arrays; otherwise the engine loads
        them from what the parameters name.
    geometry
        Whether the output lies on the input's traces and times.
    fills_gaps
        Whether dead traces are meant to come out live.
    schedule
        Present if the method can be the denoiser of another.
    is_global
        Whether it ignores the focus, and always does the whole gather.
    compared
        False if it only measures or lays out its input, so that one panel shows all.
    panels
        Names for its input and output, where these are different data and nothing was removed.
    attributes
        Present if the extras are attributes. It describes them, given resolved parameters.
    diagnose
        Returns singular values of a window, for choosing a rank.
    joint
        Whether it filters the components together, and so needs them oriented and alike in level.
    spills
        Whether it changes with time, as patches do, and so spreads strong frequencies over weak
        ones. The engine then keeps every band of its output from rising above the input.
    prepares
        Whether it picks, edits, turns or moves whole traces. Such a step takes no region, and
        its zeros are not put back.
    layers
        Extras that an export writes as further files, with what their text headers say. They
        are shaped like the output, or broadcast to it.
    reframes
        Whether its output cannot be compared with its input sample by sample, as after a
        rotation. Later steps are then compared with that output.
    working_bytes
        The least memory that a run on the whole gather takes at its peak, with its output and
        without its input. The parameters may be unresolved. A step that cannot fit is refused.
    rescales
        Whether it multiplies the samples by a gain that stays in the output. Its result is then
        drawn on a scale of its own, and the gain is taken out of differences and measures.
    """

    name: str
    title: str
    family: str
    summary: str
    citation: str
    parameters: type[P]
    run: Callable[[Inputs, P, Context], Result]
    resolve: Callable[[Gather, P, Context], P] = _as_given
    inputs: tuple[str, ...] = ()
    geometry: Literal["same", "resampled", "new"] = "same"
    fills_gaps: bool = False
    schedule: Schedule | None = None
    is_global: bool = False
    compared: bool = True
    attributes: Callable[[P, Gather], Mapping[str, Attribute]] | None = None
    diagnose: Callable[[Gather, P, Context], Result] | None = None
    joint: bool = False
    prepares: bool = False
    reframes: bool = False
    rescales: bool = False
    layers: Mapping[str, str] = field(default_factory=dict)
    admit: Callable[[Gather], None] = _admit_any
    task: Task = "noise"
    page: str = ""
    panels: tuple[str, str] | None = None
    working_bytes: Callable[[Gather, P], float] = field(default=copies(1))
    spills: bool = False

    def __post_init__(self) -> None:
        if issubclass(self.parameters, PickParameters) and "picks" not in self.inputs:
            object.__setattr__(self, "inputs", (*self.inputs, "picks"))

    @property
    def parameter_infos(self) -> dict[str, ParameterInfo]:
        return describe(self.parameters)

    def check(self, values: Mapping[str, Any]) -> P:
        return self.parameters.checked(values, self.name)

    def settle(self, gather: Gather, parameters: P, context: Context) -> P:
        """The parameters to run this gather with."""
        self.admit(gather)
        return self.resolve(gather, parameters, context)

    def objection(self, gather: Gather) -> str:
        """Why it cannot run on this gather, or nothing."""
        try:
            self.admit(gather)
        except QuatseisError as error:
            return str(error)
        return ""


def shape_hint(gather: Gather) -> str:
    """To end a refusal with, where the gather is an array that may have been given wrongly."""
    hint = (
        f" The samples are shaped {gather.samples.shape}, which is taken as (component, *space, "
        "time); for a single component, pass samples[None]."
    )
    return "" if gather.headers else hint
