"""The units of a table's columns, however people spell them."""

import re
from collections.abc import Collection
from functools import lru_cache
from math import pi

from quatseis.context import Notify
from quatseis.data.units import FOOT_M
from quatseis.formats.tables.table import column_words

SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6}
TIMES = (*SECONDS, "samples")
METRES = {"m": 1.0, "km": 1e3, "dm": 0.1, "cm": 0.01, "mm": 1e-3, "ft": FOOT_M}
DEGREES = {"deg": 1.0, "rad": 180 / pi, "gon": 0.9}
SPEEDS = {"m/s": 1.0, "km/s": 1e3, "ft/s": FOOT_M}
WAYS = {"twt": r"(?i)\b(twt|(two|2).?way)", "owt": r"(?i)\b(owt|(one|1).?way)"}

_NAMES = {
    "s": "s|secs?|seconds?",
    "ms": "ms|msecs?|millis|milliseconds?",
    "us": "[uμ]s|[uμ]secs?|microseconds?",
    "samples": "samples?",
    "m": "m|met(re|er)s?",
    "km": "km|kilomet(re|er)s?",
    "dm": "dm|decimet(re|er)s?",
    "cm": "cm|centimet(re|er)s?",
    "ft": "(us)?(survey)?(ft|feet|foot)(us)?",
    "deg": "°|degs?|degrees?",
    "rad": "rads?|radians?",
    "gon": "gons?",
}
# These may be other words, or stand for a month or a least value, unless they are set apart.
_SET_APART = {
    "ns": "ns|nsecs?|nanoseconds?",
    "min": "mins?|minutes?",
    "mm": "mm|millimet(re|er)s?",
    "ft": "f",
    "kft": "kft",
    "yd": "yds?|yards?",
    "m/s": "m/s(ec)?",
    "km/s": "km/s(ec)?",
    "ft/s": "(ft|feet)/s(ec)?",
}


@lru_cache(64)
def unit_called(text: str) -> str | None:
    """Return the unit that text in brackets, or after a number, stands for."""
    spelt = re.sub(r"[\s.]|^in ", "", text.lower())
    known = (*_NAMES.items(), *_SET_APART.items())
    return next((unit for unit, names in known if re.fullmatch(names, spelt)), None)


def two_way_factor(title: str, name: str, notify: Notify) -> int:
    """Return what makes the times of a column two-way, which they are unless its title says not."""
    if not re.search(WAYS["owt"], title):
        return 1
    notify(f'{name}: "{title:.30}" is one-way time, and was doubled.')
    return 2


def units_in(title: str, among: Collection[str]) -> list[str]:
    """Return any units in a column name's brackets, or else its last word that is `among` these.

    NS in capitals is north and south.
    """
    bracketed = [text for text in re.findall(r"[(\[](.*?)[)\]]", title) if text != "NS"]
    if found := list(filter(None, map(unit_called, bracketed))):
        # Over a column of times, m/s is a slip for ms.
        return ["ms" if unit == "m/s" and "ms" in among else unit for unit in found]
    words = column_words(title)
    # Only a time is ever named by its unit alone.
    named = (
        unit
        for at, word in enumerate(words)
        for unit in among
        if unit in _NAMES and (at or unit in TIMES) and re.fullmatch(_NAMES[unit], word)
    )
    return list(named)[-1:]
