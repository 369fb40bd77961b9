"""What a batch records of each gather."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from quatseis.formats.notices import first_few
from quatseis.formats.tables.writing import as_text, csv_bytes
from quatseis.framework.trace_lists import TraceNotice

_NUMBERS = re.compile(r"-?\d[\d.,]*")


@dataclass(frozen=True)
class Entry:
    """`removed` has each component's share of the energy; it is empty where that means nothing.

    `gather` is the position in the survey, from 0, or -1 for a block of a cube. It is
    `idle` if it held only zeros. `grid` has the header words that span its result, if any do.
    """

    gather: int
    label: str
    removed: dict[str, float]
    leakage: float = math.nan
    notices: Sequence[str] = ()
    failure: str = ""
    idle: bool = False
    grid: Sequence[str] = ()

    def describe(self) -> str:
        name = self.label or "The gather"
        if self.failure:
            return f"{name} failed: {self.failure}"
        several = len(self.removed) > 1
        shares = ", ".join(
            (f"{name} " if several else "") + f"{share:.1%}" for name, share in self.removed.items()
        )
        scores = f"energy removed {shares}"
        scores += f", leakage {self.leakage:.2f}" if self.leakage >= 0 else ""
        return " ".join([f"{name}: {scores if shares else 'done'}.", *self.notices])


def as_csv(entries: Sequence[Entry]) -> bytes:
    names = list(dict.fromkeys(name for entry in entries for name in entry.removed))
    rows: list[list[object]] = [
        ["gather", "key", *(f"removed_{n}" for n in names), "leakage", "failure", "notices"]
    ]
    for entry in entries:
        numbers = [*(entry.removed.get(name, math.nan) for name in names), entry.leakage]
        texts = entry.label, entry.failure, " ".join(entry.notices)
        key, *remarks = map(as_text, texts)
        shown = ("" if math.isnan(number) else f"{number:.4g}" for number in numbers)
        rows.append([entry.gather + 1, key, *shown, *remarks])
    return csv_bytes(rows)


def summarize_failures(entries: Sequence[Entry]) -> str:
    """Return a sentence on the gathers that failed, which is empty if none did."""
    failed = [entry.label for entry in entries if entry.failure]
    if not failed:
        return ""
    return f"{len(failed)} of {len(entries)} gathers failed: {first_few(failed, 10, '; ')}."


def kind_of(notice: str) -> str:
    """Return what it shares with those of other gathers, which cite their own traces or numbers."""
    return _NUMBERS.sub("", notice.partition(":")[0] if isinstance(notice, TraceNotice) else notice)


def summarize_notices(entries: Sequence[Entry]) -> list[str]:
    """Return each kind of notice once. One that holds for only some gathers says for which.

    Of those that differ only in their traces or their numbers, the first stands for all.
    """
    kinds: dict[str, list[tuple[Entry, str]]] = {}
    for entry in entries:
        for notice in entry.notices:
            kinds.setdefault(kind_of(notice), []).append((entry, notice))
    told = []
    for own in kinds.values():
        first, notices = own[0][0], [notice for _, notice in own]
        labels = list({id(entry): entry.label for entry, _ in own}.values())
        shown = [notice for entry, notice in own if entry is first]
        start = f"In {len(labels)} of {len(entries)} gathers"
        if not set(notices) <= set(shown):
            start += f", such as {first.label}: "
        elif len(labels) < len(entries):
            start += f" ({first_few(labels, 3, '; ')}): "
        else:
            start = ""
        told += [start + notice for notice in shown]
    return told
