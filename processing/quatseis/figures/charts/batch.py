"""The scores of a batch, gather by gather."""

from collections.abc import Sequence

import numpy as np

from quatseis.data.arrays import Numbers
from quatseis.engine.batch.log import Entry, summarize_failures
from quatseis.figures.charts.sheet import Chart, Curve, KeyRuler, Sheet
from quatseis.figures.scaling.colour_tables import ROLES, SERIES

_FAILED = "#d22d2d"


def batch_sheet(entries: Sequence[Entry]) -> Sheet:
    names = list(dict.fromkeys(name for entry in entries for name in entry.removed))
    if not names:
        return Sheet(note="Energy removed and leakage are plotted here as a filter is exported")
    places = np.array([entry.gather + 1.0 for entry in entries])
    across = places.min() - 0.5, places.max() + 0.5
    labels = {
        entry.gather + 1: entry.label for entry in entries if entry.gather >= 0 and entry.label
    }
    ruler = KeyRuler(labels) if labels else None

    def chart(title: str, top: float, curves: list[Curve]) -> tuple[Chart]:
        failed = places[[bool(entry.failure) for entry in entries]]
        marks = Curve(failed, np.zeros(len(failed)), _FAILED, dots=True)
        name, up = ruler.label if ruler else "Gather", (-0.05 * top, 1.25 * top)
        return (Chart(title, name, "", across, up, (*curves, marks), ruler=ruler),)

    shares = [100 * np.array([e.removed.get(name, np.nan) for e in entries]) for name in names]
    removed = [
        Curve(places, values, colour, name * (len(names) > 1), dots=True)
        for values, colour, name in zip(shares, SERIES, names, strict=False)
    ]
    leakage = np.array([entry.leakage for entry in entries])
    return Sheet(
        (
            chart(
                "Energy removed (%)", max(1.0, _finite(np.array(shares)).max(initial=0)), removed
            ),
            chart("Leakage", 1, [Curve(places, leakage, ROLES["difference"], dots=True)]),
        ),
        summarize_failures(entries),
    )


def _finite(values: Numbers) -> Numbers:
    return np.asarray(values[np.isfinite(values)])
