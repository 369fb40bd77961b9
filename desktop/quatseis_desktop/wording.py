"""Puts a message into the window's words, and finds the remedies that it names.

Messages are written once, for Python and the command line. They name a setting as it is typed
there, as in `gather_key` or `missing=fill`, and that convention is all that is relied on here.
"""

import re
from collections.abc import Mapping
from contextlib import suppress
from functools import cache, partial

from quatseis.data.gather import Gather
from quatseis.errors import ParameterError, Remedy
from quatseis.formats.options import ReadOptions
from quatseis.framework.parameters import ParameterInfo
from quatseis.framework.registry import all_methods
from quatseis.project.recipe import Step
from quatseis_desktop.shown_units import ShownUnit

OPTION_LABELS = {
    "files_are": "Files are",
    "shape": "Shape",
    "cell": "Cell",
    "axis_order": "Axes, as stored",
    "velocity_kind": "Kind of velocity",
    "velocity_unit": "Velocity unit",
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
    "component_order": "Component order",
    "pair_key": "Pair traces by",
    "gather_key": "Gathers by",
    "sort": "Sort by",
    "grid": "Grid",
    "words": "Moved words",
    "select": "Limit to traces",
    "tile": "Cube in tiles of",
    "length_unit": "Lengths in",
    "weighting": "Trace weighting",
    "record_numbers": "Record numbers",
    "delay": "Recording starts",
    "locations": "Locations",
    "shot_points": "Source stations",
}
_OTHER_LABELS = {"apply_to": "Apply to", "crop_time": "Times", "crop_traces": "Traces"}
_SENTENCE = r"(?:[^.]|\.(?=\S))*"
_NOT_FOR_THE_WINDOW = re.compile(
    "|".join(
        [
            rf" (?:In Python|(?:The s|S)amples are shaped|If it is a parameter){_SENTENCE}\.",
            rf"[,;]?(?: and| or)?,? in Python\b{_SENTENCE}",
            r" or an array| or, for an array, that of PP|, and an array of times one of sources",
            r" in seconds, as in dt=\S+ or --dt [\d.]*\d",
            r" \(--[a-z-]+\)|, as in [a-z-]+\+[a-z-]+",
        ]
    )
)
_LAST_BUT_PYTHON = re.compile(r", ([^,.]+)(?=,? or,? in Python)")
_VALUE = r'"[^"]*"|[^\s"]*[^\s".,;)]'
# Quoted text and file names come from the user, and stay as they are.
_NAME = re.compile(
    r'"[^"]*"|“[^”]*”|(?P<verb>\b(?:[Ss]et|[Cc]heck|with|through|[Uu]se) )?'
    r"(?<![\w./\\=-])(?P<name>[a-z][a-z_-]*[a-z])(?![\w/\\-]|\.\w)"
    rf"(?:=(?P<value>{_VALUE})(?P<seconds> s\b)?)?"
)
_SETTING = rf"([a-z_]+)=({_VALUE})"
_ORDER = re.compile(rf"(?:\b[Ss]et|, or) (?P<settings>{_SETTING}(?: and {_SETTING})*)")
_RANGE = re.compile(r"(\d+(?:\.\d+)?) to (\d+(?:\.\d+)?) samples")
_STEP = r"(?:an? )?([a-z-]+)(?: step)?(?:(?: with)? ([a-z_]+)=([\w-]+))?"
_STEPS_BEFORE = re.compile(rf"\b[Pp]ut ({_STEP}(?: and {_STEP})?) (?:before|first)\b")
_OPEN_TOO = re.compile(r"\bOpen (?:it|its file|those|the others) too\b")


@cache
def _labels() -> dict[str, str]:
    infos = (info for each in all_methods().values() for info in each.parameter_infos.values())
    return {info.name: info.label for info in infos} | OPTION_LABELS | _OTHER_LABELS


def _infos(step: Step | None) -> Mapping[str, ParameterInfo]:
    return step.declaration.parameter_infos if step else {}


def _option_in(found: re.Match[str], step: Step | None) -> str | None:
    """Return the import option that is named here. "grid" alone is just a word."""
    name = found["name"]
    is_setting = name and (found["value"] or "_" in name or name == "dt" or _is_told(found))
    return name if is_setting and name in OPTION_LABELS and name not in _infos(step) else None


def _is_told(found: re.Match[str]) -> bool:
    return found["verb"] in ("Set ", "set ") or (bool(found["verb"]) and found["name"] == "select")


def _reworded_name(found: re.Match[str], step: Step | None, gather: Gather | None) -> str:
    name, value, verb = found["name"], found["value"], found["verb"] or ""
    info, method = _infos(step).get(name), all_methods().get(name)
    if _option_in(found, step):
        label = OPTION_LABELS[name]
    elif info and (value or _is_told(found) or "_" in name):
        label = info.label
    elif name and (value or "_" in name) and name in _labels():
        label = _labels()[name]
    elif method and not info and not value:
        # A name such as "stack" is also an ordinary word, and reads well as it is.
        words = method.title.split()
        is_word = (words[0] == name.capitalize() or words[-1] == name) and found.start()
        return found[0] if is_word else verb + method.title
    else:
        return found[0]
    if not value:
        return f"{verb}“{label}”"
    text = value.strip('"') + (found["seconds"] or "")
    if step and info and (unit := ShownUnit.of(info, step, gather)).factor != 1:
        with suppress(ValueError):
            numbers = [float(number) for number in value.split(",")]
            text = f"{unit.text(numbers if len(numbers) > 1 else numbers[0])} {unit.name}"
    return f"{verb}“{label}” {'to' if verb.lower() == 'set ' else '='} {text}"


def reworded(message: str, step: Step | None = None, gather: Gather | None = None) -> str:
    """Return a message in the labels and units on screen, without advice that suits only a program.

    `step` is the one that it is about, whose parameters may be named by ordinary words, and
    `gather` is that step's input.
    """
    kept = _NOT_FOR_THE_WINDOW.sub("", _LAST_BUT_PYTHON.sub(r" or \1", message))
    for name, info in _infos(step).items():
        if (
            step
            and f"{name}=" in kept
            and (unit := ShownUnit.of(info, step, gather)).counts_samples
        ):
            kept = _RANGE.sub(partial(_range_in, unit), kept)
    named = _NAME.sub(lambda found: _reworded_name(found, step, gather), kept)
    return re.sub(r"\bAn (?=[^AEIOU\W][a-z]+ [a-z]+ step)", "A ", named)


def _range_in(unit: ShownUnit, found: re.Match[str]) -> str:
    low, high = (unit.text(float(end)) for end in found.groups())
    return f"{low} to {high} {unit.name}"


def names_import_option(message: str, step: Step | None = None) -> bool:
    return any(_option_in(found, step) for found in _NAME.finditer(message))


def asks_for_component(message: str) -> bool:
    """Return whether a message asks for a missing component, as in "Open its file too"."""
    return bool(_OPEN_TOO.search(message))


def remedies_named(message: str, step: Step | None = None) -> list[Remedy]:
    """Return the changes that a message asks for in full, as in "set missing=fill"."""
    remedies = []
    for found in _ORDER.finditer(message):
        values = {name: value.strip('"') for name, value in re.findall(_SETTING, found["settings"])}
        title = reworded(f"Set {found['settings']}", step)
        with suppress(ParameterError):  # It may be a pattern, such as words=sx=BYTE.
            if step and set(values) <= set(_infos(step)):
                if step.set(values).parameters != step.parameters:
                    remedies.append(Remedy(title, change=values))
            else:
                options = ReadOptions.checked(values).model_dump(include=set(values))
                remedies.append(Remedy(title, options=options))
    for found in _STEPS_BEFORE.finditer(message) if step else ():
        named = (re.findall(_STEP, each)[0] for each in found[1].split(" and "))
        added = tuple((method, {name: value} if name else {}) for method, name, value in named)
        if all(method in all_methods() for method, _ in added):
            titles = " and ".join(all_methods()[method].title for method, _ in added)
            remedies.append(Remedy(f"Put {titles} first", insert=added))
    return remedies
