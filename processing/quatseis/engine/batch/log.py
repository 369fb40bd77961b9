"""What a batch records of each gather."""

import csv
import io
import math
from collections.abc import Sequence
from dataclasses import dataclass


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
            f"{name} " * several + f"{share:.1%}" for name, share in self.removed.items()
        )
        scores = f"energy removed {shares}" + f", leakage {self.leakage:.2f}" * (self.leakage >= 0)
        return " ".join([f"{name}: {scores if shares else 'done'}.", *self.notices])


def as_csv(entries: Sequence[Entry]) -> bytes:
    names = list(dict.fromkeys(name for entry in entries for name in entry.removed))
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(
        ["gather", "key", *(f"removed_{n}" for n in names), "leakage", "failure", "notices"]
    )
    for entry in entries:
        numbers = [*(entry.removed.get(name, math.nan) for name in names), entry.leakage]
        texts = entry.label, entry.failure, " ".join(entry.notices)
        # A spreadsheet must not take a file's name for a formula.
        key, *remarks = ("'" * text.startswith(("=", "+", "-", "@")) + text for text in texts)
        shown = ("" if math.isnan(number) else f"{number:.4g}" for number in numbers)
        writer.writerow([entry.gather + 1, key, *shown, *remarks])
    return stream.getvalue().encode(errors="replace")


def _listed(labels: Sequence[str], most: int) -> str:
    return "; ".join(labels[:most]) + f" and {len(labels) - most} more" * (len(labels) > most)


def summarize_failures(entries: Sequence[Entry]) -> str:
    """Empty if there were none."""
    failed = [entry.label for entry in entries if entry.failure]
    return f"{len(failed)} of {len(entries)} gathers failed: {_listed(failed, 10)}." * bool(failed)


def summarize_notices(entries: Sequence[Entry]) -> list[str]:
    """Return each notice once. One that holds for only some of the gathers says for which."""
    labels: dict[str, list[str]] = {}
    for entry in entries:
        for notice in entry.notices:
            labels.setdefault(notice, []).append(entry.label)
    return [
        notice
        if len(own) == len(entries)
        else f"In {len(own)} of {len(entries)} gathers ({_listed(own, 3)}): {notice}"
        for notice, own in labels.items()
    ]
