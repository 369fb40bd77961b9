"""The form in which version 0.1 let other packages declare a method: one class, with flags."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, Literal

from quatseis.context import Context
from quatseis.data.attribute import Attribute
from quatseis.data.gather import Gather
from quatseis.data.result import Result
from quatseis.framework import kinds
from quatseis.framework.declaration import Inputs, Method, P, Task, admit_any, as_given, unbounded
from quatseis.framework.further_inputs import ArrayInput, FileInput, FurtherInput, PreviousInput
from quatseis.framework.parameters import describe

_SHARED = ("name", "title", "family", "summary", "citation", "parameters", "run", "resolve")


@dataclass(frozen=True)
class FlaggedMethod(Generic[P]):
    """Other packages know this as `quatseis.extending.Method`. The registry gives it a kind."""

    name: str
    title: str
    family: str
    summary: str
    citation: str
    parameters: type[P]
    run: Callable[[Inputs, P, Context], Result]
    resolve: Callable[[Gather, P, Context], P] = as_given
    inputs: tuple[str | FurtherInput, ...] = ()
    geometry: Literal["same", "resampled", "new"] = "same"
    fills_gaps: bool = False
    schedule: kinds.Schedule | None = None
    is_global: bool = False
    compared: bool = True
    attributes: Callable[[P, Gather], Mapping[str, Attribute]] | None = None
    diagnose: Callable[[Gather, P, Context], Result] | None = None
    joint: bool = False
    prepares: bool = False
    reframes: bool = False
    layers: Mapping[str, str] = field(default_factory=dict)
    admit: Callable[[Gather], None] = admit_any
    task: Task = "noise"
    page: str = ""
    panels: tuple[str, str] | None = None

    def check(self, values: Mapping[str, Any]) -> P:
        return self.parameters.checked(values, self.name)

    def typed(self) -> Method[P]:
        """Return the same method, as the kind that its flags amount to."""
        shared: dict[str, Any] = {
            name: getattr(self, name) for name in (*_SHARED, "admit", "task", "page", "layers")
        }
        shared["inputs"] = tuple(map(self._typed_input, self.inputs))
        shared |= {"halo": None if self.is_global else unbounded, "panels": self.panels or ()}
        if self.attributes:
            return kinds.AttributeMethod(**shared, describe=self.attributes)
        kind = self._kind()
        if issubclass(kind, kinds.Filter):
            shared |= {"schedule": self.schedule, "diagnose": self.diagnose, "joint": self.joint}
        return kind(**shared)

    def _kind(self) -> type[Method[Any]]:
        if self.geometry != "same":
            if not self.compared:
                return kinds.Transform
            is_same_data = self.task == "gaps" or self.geometry == "resampled"
            return kinds.Resampling if is_same_data else kinds.Regridding
        if self.reframes:
            return kinds.Correction
        if not self.compared:
            return kinds.Measurement
        if self.prepares:
            return kinds.Substitution if self.panels else kinds.TraceEdit
        return kinds.GapFiller if self.fills_gaps else kinds.Filter

    def _typed_input(self, name: str | FurtherInput) -> FurtherInput:
        if isinstance(name, FurtherInput):
            return name
        info = describe(self.parameters).get(name)
        if info and info.kind == "file":
            return FileInput(name)
        return PreviousInput(name) if name == "original" else ArrayInput(name)
