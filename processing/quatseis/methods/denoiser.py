"""A filter in the service of an iterative method."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from quatseis.context import Context
from quatseis.data.gather import Gather, Samples
from quatseis.errors import ParameterError
from quatseis.methods.declaration import Inputs, Method, Schedule
from quatseis.methods.parameters import ParameterInfo
from quatseis.methods.registry import all_methods

# Scaling wraps the outer method once, so these are its parameters and not the denoiser's.
_OUTER = ("gain", "balance")


def denoiser_names() -> tuple[str, ...]:
    return tuple(name for name, method in all_methods().items() if method.schedule)


def find_denoiser(name: str) -> tuple[Method[Any], Schedule]:
    method = all_methods().get(name)
    if method is None or method.schedule is None:
        raise ParameterError(
            f'denoiser="{name:.60}" is not a filter. Give one of {", ".join(denoiser_names())}.'
        )
    return method, method.schedule


def option_infos(name: str) -> dict[str, ParameterInfo]:
    """The parameters that a denoiser takes as options, with its defaults in that role."""
    method, schedule = find_denoiser(name)
    return {
        key: replace(info, default=schedule.defaults.get(key, info.default))
        for key, info in method.parameter_infos.items()
        if key not in _OUTER
    }


def check_options(name: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """Return every option of a denoiser, validated."""
    method, schedule = find_denoiser(name)
    parameters = method.check({**schedule.defaults, **options})
    for key in _OUTER:
        if key in options and getattr(parameters, key) not in ("none", "auto"):
            raise ParameterError(
                f"{key} wraps the whole iteration, not each call of the denoiser. "
                f"Give {key}={options[key]} beside denoiser instead of in its options."
            )
    return {key: getattr(parameters, key) for key in option_infos(name)}


@dataclass(frozen=True)
class Denoiser:
    """Statistics that the filter takes from a gather are those of its first call."""

    method: Method[Any]
    schedule: Schedule
    parameters: Any
    gather: Gather

    @classmethod
    def prepare(
        cls, name: str, options: Mapping[str, Any], gather: Gather, context: Context
    ) -> "Denoiser":
        method, schedule = find_denoiser(name)
        parameters = method.check({**check_options(name, options), "gain": "none"})
        resolved = method.resolve(gather, parameters, context)
        return cls(method, schedule, resolved, gather.with_samples(gather.samples))

    @property
    def options(self) -> dict[str, Any]:
        return {key: getattr(self.parameters, key) for key in option_infos(self.method.name)}

    def __call__(self, samples: Samples, progress: float, context: Context) -> Samples:
        """Filter, with the scheduled parameter at a fraction `progress` of its way."""
        parameters, first = self.parameters, self.schedule.first
        if first is not None:
            last = max(getattr(parameters, self.schedule.parameter), 1e-6)
            value = max(first, last) ** (1 - progress) * last**progress
            parameters = parameters.model_copy(update={self.schedule.parameter: value})
        return self.method.run(
            Inputs(replace(self.gather, samples=samples)), parameters, context
        ).data
