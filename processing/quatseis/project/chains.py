"""Chains of methods, written as "a+b" in Python and on the command line."""

from collections.abc import Mapping
from typing import Any

from quatseis.framework.declaration import Method
from quatseis.framework.registry import find_method
from quatseis.project.recipe import APPLY_TO, Step


def share_out(
    methods: str, settings: Mapping[str, Any]
) -> list[tuple[Method[Any], dict[str, Any]]]:
    """Return the methods of "a+b", each with its settings.

    A setting goes to the methods that it names, as in "b.rank"; to the step that it numbers, as
    in "2.rank"; or else to the first that has it. A plain apply_to goes to every step.
    """
    names = methods.split("+") if isinstance(methods, str) else [methods]
    declared = [find_method(name.strip() if isinstance(name, str) else name) for name in names]
    own: list[dict[str, Any]] = [{} for _ in declared]
    for key, value in sorted(settings.items(), key=lambda item: item[0] != APPLY_TO):
        head, _, rest = key.partition(".")
        named = [
            i for i, method in enumerate(declared) if rest and head in (method.name, str(i + 1))
        ]
        having = [
            i
            for i, method in enumerate(declared)
            if head in {*method.parameter_infos, *method.array_names}
        ]
        for index in named or having[:1] or range(len(declared) if key == APPLY_TO else 1):
            own[index][rest if named else key] = value
    return list(zip(declared, own, strict=True))


def chain(methods: str, settings: Mapping[str, Any]) -> tuple[Step, ...]:
    """Return the steps of "a+b", with the settings shared out among them."""
    return tuple(Step.of(method.name, values) for method, values in share_out(methods, settings))
