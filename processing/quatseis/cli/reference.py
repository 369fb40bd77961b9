"""Describes the methods from their declarations: as text, as JSON and as the manual's page."""

import itertools
import textwrap
from dataclasses import asdict
from typing import Any

from quatseis.framework.declaration import TASKS, Method
from quatseis.framework.parameters import format_value
from quatseis.framework.registry import all_methods, methods_for


def as_record(method: Method[Any]) -> dict[str, Any]:
    record = {
        key: getattr(method, key)
        for key in ("name", "title", "task", "family", "summary", "citation")
    }
    return record | {"parameters": [asdict(info) for info in method.parameter_infos.values()]}


def overview() -> str:
    lines = []
    for task, title in TASKS.items():
        lines += [title, *(f"  {m.name:<19}{m.summary}" for m in methods_for(task)), ""]
    return "\n".join([*lines, "quatseis methods NAME lists a method's parameters."])


def details(method: Method[Any]) -> str:
    lines = [f"{method.name}: {method.summary}", f"{method.citation}.", ""]
    for info in method.parameter_infos.values():
        lines.append(f"  {info.name}={format_value(info.default)}")
        lines += textwrap.wrap(
            f"{info.help} Takes {info.accepts}.",
            88,
            initial_indent=" " * 6,
            subsequent_indent=" " * 6,
        )
    return "\n".join(lines)


def manual_page() -> str:
    lines = [
        "# Methods and parameters",
        "",
        "Made by `quatseis methods --markdown`. Times are in seconds.",
    ]
    for family, group in itertools.groupby(all_methods().values(), lambda method: method.family):
        methods = list(group)
        lines += [
            "",
            f"## {family}",
            "",
            *(f"- `{m.name}`: {m.summary} {m.citation}." for m in methods),
        ]
        lines += ["", "| Parameter | Default | Meaning | Takes |", "|---|---|---|---|"]
        users: dict[tuple[str, ...], list[str]] = {}
        for method in methods:
            for info in method.parameter_infos.values():
                row = info.name, format_value(info.default), info.help, info.accepts
                users.setdefault(row, []).append(method.name)
        for (name, *cells), names in users.items():
            only = "" if len(names) == len(methods) else f" ({', '.join(names)})"
            lines.append(f"| `{name}`{only} | {' | '.join(cells)} |")
    return "\n".join(lines)
