"""Puts a message into the window's words, and finds the remedies that it names.

Messages are written once, for Python and the command line. They name a setting as it is typed
there, as in `gather_key` or `missing=fill`, and that convention is all that is relied on here.
"""

import re
from collections.abc import Mapping
from contextlib import suppress
from functools import cache

from quatseis.errors import ParameterError, Remedy
from quatseis.formats.options import ReadOptions
from quatseis.framework.parameters import ParameterInfo
from quatseis.framework.registry import all_methods
from quatseis.project.recipe import Step

OPTION_LABELS = {
    "container": "Container",
    "endian": "Byte order",
    "format": "Sample format",
    "samples": "Samples per trace",
    "domain": "Vertical axis",
    "dt": "Interval",
    "start_time": "Start time",
    "layout": "Component layout",
    "components": "Components",
    "component_key": "Component word",
    "component_names": "Names, as stored",
    "pair_key": "Pair traces by",
    "gather_key": "Gathers by",
    "sort": "Sort by",
    "grid": "Grid",
    "words": "Moved words",
    "select": "Limit to traces",
    "tile": "Cube in tiles of",
    "length_unit": "Lengths in",
    "weighting": "Trace weighting",
}
_OTHER_LABELS = {"apply_to": "Apply to", "crop_time": "Times", "crop_traces": "Traces"}
_SENTENCE = r"(?:[^.]|\.(?=\S))*"
_NOT_FOR_THE_WINDOW = re.compile(
    "|".join(
        [
            rf" (?:In Python|(?:The s|S)amples are shaped|If it is a parameter){_SENTENCE}\.",
            rf"[,;]?(?: and| or)?,? in Python\b{_SENTENCE}",
            r" or an array| or, for an array, that of PP|, and an array of times one of sources",
            r"(?<= )in seconds, as in dt=\S+ or --dt [\d.]*\d",
            r" \(--[a-z-]+\)",
        ]
    )
)
_VALUE = r'"[^"]*"|[^\s"]*[^\s".,;)]'
# Quoted text and file names come from the user, and stay as they are.
_NAME = re.compile(
    r'"[^"]*"|“[^”]*”|(?P<verb>\b(?:[Ss]et|[Cc]heck|with|through|[Uu]se) )?'
    r"(?<![\w./\\=-])(?P<name>[a-z][a-z_-]*[a-z])(?![\w/\\-]|\.\w)"
    rf"(?:=(?P<value>{_VALUE})(?P<seconds> s\b)?)?"
)
_SETTING = re.compile(rf"\b(?:[Ss]et|, or) (?P<name>[a-z_]+)=(?P<value>{_VALUE})")
_STEP_BEFORE = re.compile(r"\b[Pp]ut (?:an? )?([a-z-]+) (?:step|([a-z_]+)=(\w+)) (?:before|first)")


@cache
def _compound_names() -> dict[str, str]:
    """Return the labels of all names with an underscore, which cannot be ordinary words."""
    infos = (info for each in all_methods().values() for info in each.parameter_infos.values())
    labels = {info.name: info.label for info in infos} | OPTION_LABELS | _OTHER_LABELS
    return {name: label for name, label in labels.items() if "_" in name}


def _infos(step: Step | None) -> Mapping[str, ParameterInfo]:
    return step.declaration.parameter_infos if step else {}


def _option_in(found: re.Match[str], step: Step | None) -> str | None:
    """Return the import option that is named here. "grid" alone is just a word."""
    name = found["name"]
    is_setting = name and (found["value"] or "_" in name or name == "dt" or _is_told(found))
    return name if is_setting and name in OPTION_LABELS and name not in _infos(step) else None


def _is_told(found: re.Match[str]) -> bool:
    return found["verb"] in ("Set ", "set ") or (bool(found["verb"]) and found["name"] == "select")


def _reworded_name(found: re.Match[str], step: Step | None) -> str:
    name, value, verb = found["name"], found["value"], found["verb"] or ""
    info, method = _infos(step).get(name), all_methods().get(name)
    if _option_in(found, step):
        label = OPTION_LABELS[name]
    elif info and (value or _is_told(found) or "_" in name):
        label = info.label
    elif name in _compound_names() or value:
        label = _compound_names().get(name, name)
    elif (
        method and not info and (found.start() == 0 or not method.title.startswith(name.title()))
    ) or (method and "-" in name):
        return verb + method.title
    else:
        return found[0]
    if not value:
        return f"{verb}“{label}”"
    value = value.strip('"') + (found["seconds"] or "")
    if info and info.is_in_seconds:
        with suppress(ValueError):
            value = f"{1000 * float(found['value']):g} m{info.unit}"
    return f"{verb}“{label}” {'to' if verb.lower() == 'set ' else '='} {value}"


def reworded(message: str, step: Step | None = None) -> str:
    """Return a message in the labels on screen, without advice that only suits a program.

    `step` is the one that it is about, whose parameters may be named by ordinary words.
    """
    kept = _NOT_FOR_THE_WINDOW.sub("", message).replace(" .", ".")
    return _NAME.sub(lambda found: _reworded_name(found, step), kept)


def names_import_option(message: str, step: Step | None = None) -> bool:
    return any(_option_in(found, step) for found in _NAME.finditer(message))


def remedies_named(message: str, step: Step | None = None) -> list[Remedy]:
    """Return the changes that a message asks for in full, as in "set missing=fill"."""
    remedies = []
    for found in _SETTING.finditer(message):
        name, value = found["name"], found["value"].strip('"')
        title = reworded(f"Set {name}={value}", step)
        with suppress(ParameterError):  # It may be a pattern, such as words=sx=BYTE.
            if step and name in _infos(step):
                remedies += [Remedy(title, change={name: value})] if step.set({name: value}) else []
            else:
                value = getattr(ReadOptions.checked({name: value}), name)
                remedies.append(Remedy(title, options={name: value}))
    for method, name, value in _STEP_BEFORE.findall(message) if step else ():
        if method in all_methods():
            added = method, {name: value} if name else {}
            remedies.append(Remedy(f"Put {all_methods()[method].title} first", insert=(added,)))
    return remedies
