"""The one declaration from which a method reaches the desktop, the command line and Python.

`Method` holds what every method has. A method is declared as one of the types in `kinds`.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any, Generic, Literal, TypeVar

from quatseis.context import Context
from quatseis.data.arrays import Mask
from quatseis.data.attribute import Attribute
from quatseis.data.data_kinds import DataKind
from quatseis.data.gather import Gather
from quatseis.data.gathers import Gathers, HeldGathers
from quatseis.data.result import Result
from quatseis.errors import DataError, ParameterError, QuatseisError
from quatseis.framework.further_inputs import ArrayInput, FileInput, FurtherInput
from quatseis.framework.parameters import ParameterInfo, Parameters, describe, format_value
from quatseis.framework.wrappers import PickParameters

P = TypeVar("P", bound=Parameters)
Task = Literal[
    "noise", "gaps", "sources", "attributes", "register", "prepare", "wavefields", "stack", "image"
]
TASKS: dict[Task, str] = {
    "noise": "Remove noise",
    "gaps": "Fill gaps",
    "sources": "Separate sources",
    "attributes": "Extract attributes",
    "register": "Register PS to PP",
    "prepare": "Prepare data",
    "wavefields": "Separate wavefields",
    "stack": "Correct and stack",
    "image": "Migrate, model and invert",
}
_UNITS_OF_TIME = {"s", "ms", "Hz"}
_IF_IN_TIME = "If they are really in time, open them with domain=time."
Halo = tuple[int, ...]
"""Samples on each side, along (*space, vertical)."""


@dataclass(frozen=True)
class Inputs:
    """The gather, free of NaN, and a method's further inputs by name.

    `invalid` marks the samples that were NaN or infinite, and are now zero. A `SurveyMethod`
    also gets `gathers`, each of which is read when it is asked for. `unmended` is the gather as it
    was before the method's `mend`, if that changed it.
    """

    gather: Gather
    others: Mapping[str, Any] = field(default_factory=dict)
    invalid: Mask | None = None
    gathers: Gathers = field(default_factory=HeldGathers)
    unmended: Gather | None = None


def copies(of_gather: float, of_component: float = 0) -> Callable[[Gather, Any], float]:
    """Return a `working_bytes` of so many arrays like the samples, and like one component."""
    return lambda gather, _: (
        of_gather * gather.samples.nbytes + of_component * gather.samples[0].nbytes
    )


def admit_any(gather: Gather) -> None:
    return None


def as_given(gather: Gather, parameters: P, context: Context) -> P:
    return parameters


def unmended(gather: Gather, parameters: Any, context: Context) -> None:
    return None


def unbounded(gather: Gather, parameters: Any) -> Halo:
    """Serve as the halo of a method that can compute a part, but may draw on the whole gather."""
    return gather.samples.shape[1:]


def within_trace(gather: Gather, parameters: Any) -> Halo:
    """Serve as the halo of a method that sees one trace at a time, with no statistic of all.

    A preview then confines the step before it too.
    """
    return (*[0] * len(gather.space), len(gather.times))


def whole_traces(gather: Gather, parameters: Any) -> Halo:
    """Serve as the halo of a method that filters one trace at a time, by a statistic of all."""
    return within_trace(gather, parameters)


def around(traces: int, samples: int) -> Callable[[Gather, Any], Halo]:
    """Return a `brick_halo` of so many traces along each spatial axis, and so many samples."""
    return lambda gather, _: (*[traces] * len(gather.space), samples)


@dataclass(frozen=True)
class Method(Generic[P]):
    """What every processing method declares.

    Attributes
    ----------
    run
        Does the work, and returns a fresh array: the engine restores amplitudes in place.
    resolve
        Replaces "auto" by values taken from the whole gather, and refuses what does not suit
        it. `run` gets its result.
    admit
        Refuses a gather that no choice of parameters would suit. It must be quick, since the
        desktop's picker asks every method.
    needs_time
        Whether it makes no sense in depth, or a function that tells this from its parameters.
        Without one, any parameter in seconds, hertz or m/s that has a value rules depth out too,
        unless it is optional and its value suits metres or cycles per metre.
    takes_stacks
        Whether it works on a stacked section, so that the desktop adds it after a flow's stack.
    takes_raw_records
        Whether it belongs ahead of a flow's filters, so that the desktop adds it there.
    task, page
        Where the picker lists it, and the manual's page on it.
    suits
        The kinds of data for which the picker suggests it. Of the noise filters that suit the
        broadest kind of some data, the first is what the Denoise button adds.
    inputs
        What it needs besides the gather. `run` finds each in `Inputs.others`.
    mend
        Gives `Result.of` the gather that the method works on in place of its input, or None for
        the input itself. It sees the whole gather, whatever the focus, and comes before `resolve`
        and any gain, so the halo counts from its output. Its extras join the method's.
    halo
        Gives how far from a sample the input can affect it, for resolved parameters. A method
        with a halo may leave anything outside `context.focus` undone, provided that the rest
        equals the full run. One without always does the whole gather.
    brick_halo
        Lets a method that has no exact `halo` run on the bricks of a large cube: it gives how
        much around a brick brings the result close to that of a whole run. Such bricks fade into
        each other. If a method has both, bricks take this one.
    panels
        Its own names for the Before, After and Difference panels, or for the only one.
    layers
        Extras that an export writes as further files, each with its quantity or a sentence for
        its text header. They are shaped like the output, or broadcast to it.
    working_bytes
        The least memory that a run on the whole gather takes at its peak, with its output and
        without its input. The parameters may be unresolved. A step that cannot fit is refused.
    starting
        The best settings known, where they differ from the defaults. A step added in the desktop
        starts from them. Python and the command line keep the defaults, which never change.
    keywords
        The trade's words for its jobs, with commas between and the main job first. The picker's
        search finds it by these.
    helps_with
        Such words for jobs that it does only in part, with a sentence that says how far it goes.
    """

    name: str
    title: str
    family: str
    summary: str
    citation: str
    parameters: type[P]
    run: Callable[[Inputs, P, Context], Result]
    resolve: Callable[[Gather, P, Context], P] = as_given
    _: KW_ONLY
    admit: Callable[[Gather], None] = admit_any
    needs_time: bool | Callable[[P], bool] = False
    takes_stacks: bool = False
    takes_raw_records: bool = False
    task: Task = "noise"
    page: str = ""
    suits: tuple[DataKind, ...] = ()
    inputs: tuple[FurtherInput, ...] = ()
    mend: Callable[[Gather, P, Context], Result | None] = unmended
    halo: Callable[[Gather, P], Halo] | None = None
    brick_halo: Callable[[Gather, P], Halo] | None = None
    working_bytes: Callable[[Gather, P], float] = field(default=copies(1))
    panels: tuple[str, ...] = ()
    layers: Mapping[str, str | Attribute] = field(default_factory=dict)
    starting: Mapping[str, Any] = field(default_factory=dict)
    keywords: str = ""
    helps_with: Mapping[str, str] = field(default_factory=dict)

    @property
    def parameter_infos(self) -> dict[str, ParameterInfo]:
        return describe(self.parameters)

    @cached_property
    def further_inputs(self) -> tuple[FurtherInput, ...]:
        """The declared inputs, and those that its parameters imply: files and first breaks."""
        covered = {name for each in self.inputs for name in each.reads}
        files = (info.name for info in self.parameter_infos.values() if info.kind == "file")
        picks = [ArrayInput("picks")] if issubclass(self.parameters, PickParameters) else []
        return (*self.inputs, *(FileInput(name) for name in files if name not in covered), *picks)

    @property
    def array_names(self) -> frozenset[str]:
        """The keywords for which Python may give data in place of a parameter."""
        return frozenset(name for each in self.further_inputs for name in each.keywords)

    def check(self, values: Mapping[str, Any]) -> P:
        return self.parameters.checked(values, self.name)

    def settle(self, gather: Gather, parameters: P, context: Context) -> P:
        """Return the parameters to run this gather with."""
        self.admit(gather)
        return self.resolve(gather, parameters, context)

    def check_domain(self, gather: Gather, parameters: P) -> None:
        """Refuse depth data where time is needed. The parameters are as the user gave them."""
        if gather.domain == "time":
            return
        if callable(self.needs_time):
            if self.needs_time(parameters):
                raise DataError(
                    f"With these settings {self.name} needs time, and the data lie in depth. "
                    f"Choose other settings. {_IF_IN_TIME}"
                )
            return
        timed = [
            (info, value)
            for info in self.parameter_infos.values()
            if _UNITS_OF_TIME & set(re.findall(r"[A-Za-z]+", info.unit))
            and isinstance(value := getattr(parameters, info.name), int | float | tuple)
            and value
            and not info.suits_depth(value, gather.dt)
        ]
        if self.needs_time or any(value == info.default for info, value in timed):
            raise DataError(
                f"{self.name} needs time, and the data lie in depth. Run it before the conversion "
                f"to depth. {_IF_IN_TIME}"
            )
        for info, value in timed:
            bound = f"up to {0.5 / gather.dt:g}" if info.is_frequency else f"from {3 * gather.dt:g}"
            other = f", or give it in {info.unit_in_depth}, {bound}" if info.unit_in_depth else ""
            raise ParameterError(
                f"{info.name}={format_value(value)} is in {info.unit}, and the data lie in depth. "
                f"Leave it out of {self.name}{other}. {_IF_IN_TIME}"
            )

    def objection(self, gather: Gather) -> str:
        """Return why it cannot run on this gather, or nothing."""
        try:
            if gather.domain == "depth" and not callable(self.needs_time):
                self.check_domain(gather, self.check({}))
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
