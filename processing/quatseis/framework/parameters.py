"""How parameters are declared, described and checked."""

import difflib
import inspect
import json
import os
import re
import types
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal, Self, Union, get_args, get_origin

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from quatseis.errors import ParameterError
from quatseis.framework.marks import Tool

Kind = Literal[
    "switch",
    "choice",
    "integer",
    "number",
    "integers",
    "numbers",
    "names",
    "options",
    "text",
    "file",
    "marks",
    "regions",
    "rows",
]

_KINDS: dict[object, Kind] = {
    bool: "switch",
    int: "integer",
    float: "number",
    tuple[int, ...]: "integers",
    tuple[float, ...]: "numbers",
    tuple[str, ...]: "names",
    dict[str, Any]: "options",
}


def parameter(
    default: Any,
    help: str,
    *,
    unit: str = "",
    limits: tuple[float, float] | None = None,
    usual: tuple[float, float] | None = None,
    logarithmic: bool = False,
    none_means: str = "",
    advanced: bool = False,
    kind: Kind | None = None,
    expects: str = "",
    usual_sizes: tuple[tuple[int, int], tuple[int, int]] | None = None,
    tools: tuple[Tool, ...] = (),
    title: str = "",
    lateral_when: tuple[str, str] | None = None,
    is_long: bool = False,
) -> Any:
    """Declare a field. `limits` are enforced; `usual` is the span of its slider.

    The annotation gives the kind, except that a string may be free text or may name a file. "marks"
    are set by clicks on particular gathers: lists of pairs under each gather's label. "regions" are
    names of the project's, which a flow replaces by their outlines, or boxes. "rows" are pairs of a
    place and a value in `unit`. `expects` says what the values are, where the kind is too vague.
    `usual_sizes` are the spans of a patch's two sliders, in traces and in samples. `tools` are
    those with which the desktop draws it, and `title` is its label there if its name will not do.
    A length in samples counts traces instead when another parameter has the value in
    `lateral_when`. Text that `is_long` gets a line of its own in a form.
    """
    hints: dict[str, Any] = {
        "unit": unit,
        "limits": limits,
        "usual": usual or limits,
        "logarithmic": logarithmic,
        "none_means": none_means,
        "advanced": advanced,
        "expects": expects,
        "usual_sizes": usual_sizes,
        "tools": tools,
        "title": title,
        "lateral_when": lateral_when,
        "is_long": is_long,
    } | ({"kind": kind} if kind else {})
    return Field(default, description=help, json_schema_extra=hints)


def sheet_parameter() -> Any:
    help = "The workbook's sheet that holds the table, by name or by number from 1."
    return parameter("auto", help, kind="text", advanced=True)


def seed_parameter(help: str) -> Any:
    return parameter(0, help, limits=(0, 2**31 - 1), usual=(0, 9), advanced=True)


PER_METRE = "cycles/m"


@dataclass(frozen=True)
class ParameterInfo:
    """All that a form, a help page or an error message needs to know of a parameter."""

    name: str
    help: str
    default: Any
    kind: Kind
    words: tuple[str, ...]
    nullable: bool
    unit: str
    limits: tuple[float, float] | None
    usual: tuple[float, float] | None
    logarithmic: bool
    none_means: str
    advanced: bool
    expects: str = ""
    usual_sizes: tuple[tuple[int, int], tuple[int, int]] | None = None
    tools: tuple[Tool, ...] = ()
    title: str = ""
    lateral_when: tuple[str, str] | None = None
    is_long: bool = False

    @property
    def label(self) -> str:
        return self.title or self.name.replace("_", " ")

    @property
    def is_in_seconds(self) -> bool:
        return self.unit.partition("/")[0] == "s"

    @property
    def is_frequency(self) -> bool:
        return self.unit in ("Hz", PER_METRE)

    @property
    def unit_in_depth(self) -> str | None:
        """The unit of an optional length or frequency on depth data; None for any other."""
        is_optional = not self.default or isinstance(self.default, str)
        units = {"number": {"s": "m", "Hz": PER_METRE}, "numbers": {"Hz": PER_METRE}}
        return units.get(self.kind, {}).get(self.unit) if is_optional else None

    def suits_depth(self, value: Any, step_m: float) -> bool:
        """Return whether a value makes sense in that unit. One meant in s or Hz does not."""
        if self.unit_in_depth is None:
            return False
        return bool(np.max(value) * step_m < 1 if self.is_frequency else value >= 3 * step_m)

    @property
    def accepts(self) -> str:
        span = f" from {self.limits[0]:.10g} to {self.limits[1]:.10g}" if self.limits else ""
        unit = f" ({self.unit})" if self.unit else ""
        values = {
            "switch": ["true", "false"],
            "choice": [] if self.words else ["a name"],
            "integer": [f"a whole number{span}{unit}"],
            "number": [f"a number{span}{unit}"],
            "integers": [f"whole numbers{span}{unit}"],
            "numbers": [f"numbers{span}{unit}"],
            "names": ["one or more names"],
            "options": ["names with values"],
            "text": ["text"],
            "file": ["a file or a name"],
            "marks": ["pairs under each gather's label"],
            "regions": ["regions by name", "boxes of traces from 0 and seconds (0:40,0.1:0.5)"],
            "rows": ["pairs of numbers"],
        }[self.kind]
        values = [self.expects] if self.expects else values
        values += [f'"{word}"' for word in self.words] + ["None"] * self.nullable
        return values[0] if len(values) == 1 else f"{', '.join(values[:-1])} or {values[-1]}"

    def within_limits(self, value: Any) -> bool:
        if self.limits is None or value is None or isinstance(value, str):
            return True
        numbers = value if isinstance(value, tuple) else (value,)
        return all(self.limits[0] <= number <= self.limits[1] for number in numbers)

    def normalize(self, value: Any) -> Any:
        """Take NumPy values, and text as typed on a command line."""
        if isinstance(value, np.ndarray | np.generic):
            value = value.tolist()
        if self.kind in ("text", "file") and isinstance(value, os.PathLike | int | float):
            value = str(value)
        if self.kind in ("integers", "numbers") and isinstance(value, int | float):
            return [value]
        if self.kind == "marks" and isinstance(value, Mapping):
            return {label: _plain(marks) for label, marks in value.items()}
        if self.kind == "regions":
            return _regions(_plain(value))
        if self.kind == "rows":
            return _rows(_plain(value))
        if isinstance(value, list | tuple):
            return [item.item() if isinstance(item, np.generic) else item for item in value]
        if isinstance(value, str):
            text = value.strip().lower()
            if text in self.words:
                return text
            if text in ("none", "null") and self.nullable:
                return None
            if self.kind == "marks":
                with suppress(ValueError, RecursionError):
                    return json.loads(value)
            if self.kind == "names":
                return text.strip("()[]").replace(",", " ").split()
            if self.kind in ("integers", "numbers"):
                return re.findall(r"[^\s,:x×()\[\]]+", text)
        return "none" if value is None and "none" in self.words else value


def _plain(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def _rows(value: Any) -> Any:
    """Return a list of pairs, or None if empty. In text, each two numbers make a pair."""
    if isinstance(value, str):
        words = re.findall(r"[^\s,;:()\[\]]+", value.lower())
        value = [words[first : first + 2] for first in range(0, len(words), 2)]
    return None if value in ([], [["none"]], [["null"]]) else value


def _regions(value: Any) -> Any:
    """Return a list of names and boxes, or None if empty. In text, semicolons divide them."""
    if isinstance(value, str):
        parts = [] if value.strip().lower() in ("none", "null") else value.split(";")
        return [each for part in parts if part.strip() for each in _boxes_or_name(part)] or None
    if not isinstance(value, list):
        return None if value is None else [value]
    if value and all(isinstance(item, int | float) for item in value):
        return [value]
    if len(value) == 2 and all(isinstance(item, list) and len(item) == 2 for item in value):
        return [value[0] + value[1]]
    return value or None


def _boxes_or_name(text: str) -> list[Any]:
    try:
        numbers = [float(word) for word in re.findall(r"[^\s,:()\[\]]+", text)]
    except ValueError:
        numbers = []
    boxes = [numbers[first : first + 4] for first in range(0, len(numbers), 4)]
    return boxes if len(numbers) > 1 else [text.strip()]


class Parameters(BaseModel):
    """The base of every method's parameters."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @classmethod
    def checked(cls, values: Mapping[str, Any], owner: str) -> Self:
        """Return the validated parameters, or explain the first that is wrong."""
        infos = describe(cls)
        for name in values:
            if name not in infos:
                nested = (
                    f" Write a denoiser's own as denoiser.{name}." if "denoiser" in infos else ""
                )
                raise ParameterError(
                    f'{owner} has no parameter "{name}".{suggestion(name, infos) or nested} '
                    f"Its parameters are {', '.join(infos)}."
                )
        try:
            model = cls.model_validate({n: infos[n].normalize(v) for n, v in values.items()})
            wrong = [name for name in values if not infos[name].within_limits(getattr(model, name))]
        except ValidationError as error:
            wrong = [str(error.errors()[0]["loc"][0])]
        if wrong:
            name = wrong[0]
            raise ParameterError(
                f"{name}={values[name]!s:.60} is not valid for {owner}. Give {infos[name].accepts}."
            )
        return model

    def with_array_inputs(self, arrays: Mapping[str, Any]) -> Self:
        """Return the parameters as they apply when Python gives arrays for these inputs."""
        return self


def suggestion(name: str, known: Mapping[str, object]) -> str:
    close = difflib.get_close_matches(str(name).lower(), known, n=1)
    return f' Did you mean "{close[0]}"?' if close else ""


@cache
def describe(model: type[Parameters]) -> dict[str, ParameterInfo]:
    """Return a model's parameters: its own, then those it inherits, with the advanced last."""
    names = [name for base in model.__mro__ for name in inspect.get_annotations(base)]
    infos = {}
    for name in dict.fromkeys(name for name in names if name in model.model_fields):
        field = model.model_fields[name]
        is_union = get_origin(field.annotation) in (Union, types.UnionType)
        options = get_args(field.annotation) if is_union else (field.annotation,)
        declared: Any = field.json_schema_extra or parameter(None, "").json_schema_extra
        hints = {"kind": next((_KINDS[o] for o in options if o in _KINDS), "choice")} | declared
        infos[name] = ParameterInfo(
            name=name,
            help=field.description or "",
            default=field.default,
            words=tuple(word for o in options if get_origin(o) is Literal for word in get_args(o)),
            nullable=type(None) in options,
            **hints,
        )
    return dict(sorted(infos.items(), key=lambda item: item[1].advanced))


def _is_pair(item: Any) -> bool:
    return isinstance(item, tuple | list) and len(item) == 2


def format_value(value: Any) -> str:
    """Write a value as `--set` takes it. Marks, which can be thousands, are only counted."""
    if (
        isinstance(value, Mapping)
        and value
        and all(isinstance(v, list | tuple) for v in value.values())
    ):
        return f"({sum(map(len, value.values()))} marked)"
    if isinstance(value, tuple | list):
        return ",".join(
            ":".join(map(format_value, item)) if _is_pair(item) else format_value(item)
            for item in value
        )
    if isinstance(value, float):
        return f"{value:.6g}"
    return value if isinstance(value, str) else str(value).lower()
