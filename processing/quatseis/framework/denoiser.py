"""A filter in the service of an iterative method."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from quatseis.context import Context
from quatseis.data.arrays import Samples
from quatseis.data.gather import Gather
from quatseis.errors import ParameterError
from quatseis.framework.declaration import Inputs
from quatseis.framework.kinds import Filter, Schedule
from quatseis.framework.parameters import ParameterInfo, Parameters
from quatseis.framework.registry import all_methods
from quatseis.framework.wrappers import FilterParameters

# The engine wraps the outer method once, so these are its parameters and not the denoiser's.
_OUTER = ("gain", "balance", "robust", *FilterParameters.model_fields)


def denoiser_names() -> tuple[str, ...]:
    return tuple(
        name
        for name, method in all_methods().items()
        if isinstance(method, Filter) and method.schedule
    )


def find_denoiser(name: str) -> tuple[Filter[Any], Schedule]:
    method = all_methods().get(name)
    if not isinstance(method, Filter) or method.schedule is None:
        raise ParameterError(
            f'denoiser="{name:.60}" is not a filter. Give one of {", ".join(denoiser_names())}.'
        )
    return method, method.schedule


class DenoiserParameters(Parameters):
    """The base of methods that take a filter. They declare these two with their own help."""

    denoiser: str
    denoiser_options: dict[str, Any]

    @classmethod
    def denoiser_defaults(cls) -> Mapping[str, Any]:
        """Return what this method prefers to the defaults of any denoiser with such a parameter."""
        return {}

    @classmethod
    def option_infos(cls, name: str) -> dict[str, ParameterInfo]:
        """Return the parameters that a denoiser takes as options, with this role's defaults."""
        method, schedule = find_denoiser(name)
        defaults = {**schedule.defaults, **cls.denoiser_defaults()}
        return {
            key: replace(info, default=defaults.get(key, info.default))
            for key, info in method.parameter_infos.items()
            if key not in _OUTER
        }

    def options(self, more: Mapping[str, Any] | None = None) -> dict[str, Any]:
        """Return every option of the denoiser, validated."""
        defaults = {key: info.default for key, info in self.option_infos(self.denoiser).items()}
        given = self.denoiser_options | dict(more or {})
        parameters = find_denoiser(self.denoiser)[0].check(defaults | given)
        for key in _OUTER:
            if key in given and getattr(parameters, key) not in (
                "none",
                "auto",
                type(parameters).model_fields[key].default,
            ):
                remedy = f"Give {key}={given[key]} beside denoiser instead of in its options."
                raise ParameterError(
                    f"{key} cannot apply to each call of the denoiser. "
                    + (remedy if key in type(self).model_fields else "Leave it out.")
                )
        return {key: getattr(parameters, key) for key in defaults}


@dataclass(frozen=True)
class Denoiser:
    """Statistics that the filter takes from a gather are those of its first call."""

    method: Filter[Any]
    schedule: Schedule
    parameters: Any
    gather: Gather

    @classmethod
    def prepare(
        cls, name: str, options: Mapping[str, Any], gather: Gather, context: Context
    ) -> "Denoiser":
        method, schedule = find_denoiser(name)
        unscaled = {"gain": "none"} if "gain" in method.parameter_infos else {}
        given = method.check({**options, **unscaled})
        method.check_domain(gather, given)
        resolved = method.settle(gather, given, context)
        return cls(method, schedule, resolved, gather.with_samples(gather.samples))

    @property
    def options(self) -> dict[str, Any]:
        names = (key for key in self.method.parameter_infos if key not in _OUTER)
        return {key: getattr(self.parameters, key) for key in names}

    def starting_at(self, first: float | None) -> "Denoiser":
        """Return the denoiser with another start to its schedule, if it has one."""
        first = None if self.schedule.strictest is None else first
        return replace(self, schedule=replace(self.schedule, first=first))

    def __call__(
        self, samples: Samples, progress: float, context: Context, turn: int = 0
    ) -> Samples:
        """Filter, with the scheduled parameter at a fraction `progress` of its way.

        A randomized filter draws anew for each `turn`, so that its errors do not add up.
        """
        changes, first = dict[str, Any](), self.schedule.first
        last = first and getattr(self.parameters, self.schedule.parameter)
        if first and isinstance(last, int):  # A rank rises in equal stages.
            first = min(max(round(first), 1), last)
            changes[self.schedule.parameter] = min(last, first + int(progress * (last - first + 1)))
        elif first and isinstance(last, float):
            last = max(last, 1e-6)
            changes[self.schedule.parameter] = max(first, last) ** (1 - progress) * last**progress
        if turn and hasattr(self.parameters, "seed"):
            changes["seed"] = (self.parameters.seed + turn) % 2**31
        inputs = Inputs(replace(self.gather, samples=samples))
        return self.method.run(inputs, self.parameters.model_copy(update=changes), context).data
