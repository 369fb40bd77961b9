"""What a file says that it holds, where SEG-Y has no word for it.

An export states this in a few lines of its text header, or of the recipe's file beside it:

    Quatseis vertical: domain=depth unit=m step=12.5
    Quatseis quantity: name=semblance title=Semblance kind=fraction span=0,1
    Quatseis components: PP PS
    Quatseis axis 1: name=slowness unit=s/m word=233:f8
    Quatseis gathers: fldr
"""

import math
import re
import shlex
import textwrap
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, get_args

from quatseis.data.attribute import Attribute, AttributeKind
from quatseis.data.gather import Domain
from quatseis.data.positions import key_name
from quatseis.data.units import FOOT_M
from quatseis.errors import ParameterError
from quatseis.formats.notices import Notices
from quatseis.formats.segy.released_quantities import released_quantity
from quatseis.formats.segy.text import LINE_WIDTH

RECIPE_SUFFIX = ".recipe.txt"
STATEMENT = re.compile(r"Quatseis (vertical|quantity|components|axis \d+|gathers): (.*)")
_SWITCHES = {"fills_span": True, "features_are_low": False, "is_sparse": False}
_UNITS = {"s": 1.0, "m": 1.0, "ft": FOOT_M}


@dataclass(frozen=True)
class StatedAxis:
    """A spatial axis, and the header word in which each trace has its value along it."""

    name: str
    unit: str
    word: str


@dataclass(frozen=True)
class Contents:
    """What a reader could not tell from the standard words. The defaults stand for time data.

    Attributes
    ----------
    step, start
        In seconds or metres, where the interval and delay words would not give them.
    in_feet
        Whether those words count depth in feet.
    components
        The names of the file's components, which are interleaved in this order.
    axes, gather_key
        Every spatial axis and the words that tell gathers apart, if an axis is no header word.
    is_stated
        False where only the quantity is known, from the wording of an older export.
    """

    domain: Domain = "time"
    step: float | None = None
    start: float | None = None
    in_feet: bool = False
    quantity: Attribute | None = None
    components: tuple[str, ...] = ()
    axes: tuple[StatedAxis, ...] = ()
    gather_key: tuple[str, ...] = ()
    is_stated: bool = True

    def lines(self, said: str = "") -> list[str]:
        """Return the statement. What the header has `said` of the quantity is not repeated."""
        unit = "s" if self.domain == "time" else "ft" if self.in_feet else "m"
        places = {"step": self.step, "start": self.start}
        numbers = {k: _numbers([v / _UNITS[unit]]) for k, v in places.items() if v is not None}
        parts = {"vertical": _pairs({"domain": self.domain, "unit": unit} | numbers)}
        if quantity := self.quantity:
            spans = {"span": _numbers(quantity.span or ()), "usual": _numbers(quantity.usual or ())}
            known = released_quantity(said)
            is_said = known and known.convention == quantity.convention
            parts["quantity"] = _pairs(
                {name: getattr(quantity, name) for name in ("name", "title", "unit", "kind")}
                | spans
                | {"null": _numbers([quantity.null] if quantity.null else ())}
                | {
                    name: "no" if usual else "yes"
                    for name, usual in _SWITCHES.items()
                    if getattr(quantity, name) != usual
                }
                | {"convention": "" if is_said else quantity.convention}
            )
        parts["components"] = shlex.join(self.components)
        parts |= {f"axis {n}": _pairs(vars(axis)) for n, axis in enumerate(self.axes, 1)}
        parts["gathers"] = shlex.join(self.gather_key)
        return [line for topic, text in parts.items() for line in _wrapped(topic, text)]

    @classmethod
    def parse(cls, text: str) -> "Contents | None":
        """Return what a text states, or None if it has no such lines."""
        parts: dict[str, str] = {}
        for topic, rest in STATEMENT.findall(text):
            parts[topic] = f"{parts.get(topic, '')} {rest.strip()}"
        if not parts:
            return None
        words = {
            topic: shlex.split(rest.encode("ascii", "replace").decode("unicode_escape"))
            for topic, rest in parts.items()
        }
        vertical = _fields(words["vertical"])
        unit = _UNITS[vertical["unit"]]
        step, start = (
            unit * _parse_numbers(vertical[name])[0] if name in vertical else None
            for name in ("step", "start")
        )
        if vertical["domain"] not in get_args(Domain) or (step is not None and step <= 0):
            raise ValueError(parts["vertical"])
        axes = (_fields(each) for topic, each in words.items() if topic.startswith("axis"))
        return cls(
            vertical["domain"],
            step,
            start,
            unit != 1,
            _quantity(_fields(words["quantity"]), text) if "quantity" in words else None,
            tuple(words.get("components", ())),
            tuple(StatedAxis(a["name"], a.get("unit", ""), key_name(a["word"])) for a in axes),
            tuple(map(key_name, words.get("gathers", ()))),
        )


def recipe_file(path: Path) -> Path:
    """Return the file beside an output that takes what its text header cannot."""
    return path.with_name(path.name + RECIPE_SUFFIX)


def read_recipe_file(path: Path) -> str:
    """Return the text of the recipe's file beside this one, or nothing if there is none."""
    try:
        return recipe_file(path).read_text("utf-8", "replace")
    except OSError:
        return ""


def read_contents(path: Path, header: str, notices: Notices) -> Contents | None:
    """Return what a file's text header says that it holds, or else the recipe's file beside it."""
    try:
        if stated := Contents.parse(header):
            return stated
        beside = read_recipe_file(path)
        if stated := Contents.parse(beside):
            notices.tell(f"What it holds was taken from {recipe_file(path).name}.")
            return stated
    except (KeyError, ValueError, ParameterError):
        notices.doubt(
            'The lines that begin with "Quatseis" and say what it holds are damaged, and were '
            "ignored. Export it again, or set domain and dt."
        )
        return None
    quantity = released_quantity(beside) or released_quantity(header)
    return Contents(quantity=quantity, is_stated=False) if quantity else None


def _quantity(fields: Mapping[str, Any], text: str) -> Attribute:
    if fields["kind"] not in get_args(AttributeKind):
        raise ValueError(fields["kind"])
    quantity = Attribute(
        fields["name"],
        fields.get("title", ""),
        fields.get("unit", ""),
        fields.get("convention", ""),
        fields["kind"],
        _span(fields.get("span")),
        _span(fields.get("usual")),
        fills_span=fields.get("fills_span") != "no",
        features_are_low=fields.get("features_are_low") == "yes",
        is_sparse=fields.get("is_sparse") == "yes",
        null=_parse_numbers(fields.get("null", "0"))[0],
    )
    if not quantity.convention and (known := released_quantity(text)):
        return replace(quantity, convention=known.convention)
    return quantity


def _span(text: str | None) -> tuple[float, float] | None:
    if text is None:
        return None
    low, high = _parse_numbers(text)
    return low, high


def _numbers(values: Iterable[float]) -> str:
    return ",".join(repr(float(value)).removesuffix(".0") for value in values)


def _parse_numbers(text: str) -> list[float]:
    values = [float(part) for part in text.split(",")]
    if not all(map(math.isfinite, values)):
        raise ValueError(text)
    return values


def _pairs(fields: Mapping[str, str]) -> str:
    return " ".join(f"{name}={shlex.quote(text)}" for name, text in fields.items() if text)


def _fields(words: Iterable[str]) -> dict[str, Any]:
    return dict(word.partition("=")[::2] for word in words)


def _wrapped(topic: str, text: str) -> list[str]:
    """Every line names its topic, so that none is mistaken for another author's."""
    start, plain = f"Quatseis {topic}: ", text.encode("unicode_escape").decode()
    return textwrap.wrap(
        plain, LINE_WIDTH, initial_indent=start, subsequent_indent=start, break_on_hyphens=False
    )
