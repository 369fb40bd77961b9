"""What a step found for each station. It travels with the gather, to the chart and the export."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from quatseis.data.arrays import Floats
from quatseis.data.attachment import Attachment, Rows
from quatseis.data.gather import Gather
from quatseis.data.result import Extras
from quatseis.methods.statics.stations import COORDINATES, ENDS, Stations

MS = 1e3


@dataclass(frozen=True, eq=False)
class Solution:
    """A value for each source and each receiver: a delay in seconds, or a level in decibels.

    Attributes
    ----------
    stations, values
        Those of the sources, then those of the receivers. The step takes the values off.
    shear
        The receivers' delays on the horizontals, if those have their own.
    facts
        Other findings by name, such as `stack_power` after each sweep.
    """

    stations: list[Stations]
    values: list[Floats]
    shear: Floats | None = None
    facts: Extras = field(default_factory=dict)
    is_level: bool = False

    def as_tables(self) -> Extras:
        """Return it as the plain arrays that a fit is kept in."""
        tables = {f"fact_{name}": values for name, values in self.facts.items()}
        for end, own, values in zip(ENDS, self.stations, self.values, strict=True):
            tables |= {f"{end}_words": np.array(own.words), f"{end}_keys": own.keys}
            tables |= {f"{end}_points": own.points, f"{end}_values": values}
        tables |= {} if self.shear is None else {"shear": self.shear}
        return tables | {"is_level": np.array(self.is_level)}

    @classmethod
    def of_tables(cls, tables: Extras) -> "Solution":
        stations = [
            Stations(
                tuple(tables[f"{end}_words"].tolist()),
                tables[f"{end}_keys"],
                tables[f"{end}_points"],
            )
            for end in ENDS
        ]
        facts = {k.removeprefix("fact_"): v for k, v in tables.items() if k.startswith("fact_")}
        values = [tables[f"{end}_values"] for end in ENDS]
        return cls(stations, values, tables.get("shear"), facts, bool(tables["is_level"]))

    def on_traces(self, gather: Gather) -> Floats:
        """Return (3, trace): the values of the source, the receiver and its horizontals.

        A trace whose station has none gets zero.
        """
        sources, receivers = (each.find(gather.positions) for each in self.stations)
        shear = self.values[1] if self.shear is None else self.shear
        pairs = zip((*self.values, shear), (sources, receivers, receivers), strict=True)
        return np.array([np.append(values, 0)[index] for values, index in pairs])

    @property
    def corrections(self) -> list[Floats]:
        """What is applied to the sources, the receivers and any horizontals, in ms or dB.

        As in the trace headers, a negative static moves a trace to earlier times.
        """
        every = self.values if self.shear is None else [*self.values, self.shear]
        return [0 - (1 if self.is_level else MS) * values for values in every]

    @cached_property
    def rows(self) -> Rows:
        """The table by station, under its column names."""
        names = [
            ("x", "y") if own.words == COORDINATES[end] else own.words
            for end, own in zip(ENDS, self.stations, strict=True)
        ]
        columns = list(dict.fromkeys([*names[0], *names[1]]))
        titles = ["gain (dB)" if self.is_level else "static (ms)"]
        titles += [] if self.shear is None else ["horizontals (ms)"]
        rows: list[tuple[object, ...]] = [("station", *columns, *titles)]
        corrections = [np.round(each, 3).tolist() for each in self.corrections]
        for at, (end, own) in enumerate(zip(ENDS, self.stations, strict=True)):
            values = corrections[1:] if at else corrections[:1] * len(titles)
            for key, *each in zip(own.keys.tolist(), *values, strict=True):
                cells = dict(zip(names[at], (key.real, key.imag), strict=False))
                keys = (f"{cells[name]:.15g}" if name in cells else "" for name in columns)
                rows.append((end, *keys, *each))
        return tuple(rows)


@dataclass(frozen=True, eq=False)
class Solutions(Attachment):
    """Those of a flow's steps so far, in order, each under the name of its table."""

    by_name: dict[str, Solution] = field(default_factory=dict)
    is_lasting = True

    def tables(self) -> dict[str, Rows]:
        return {name: solution.rows for name, solution in self.by_name.items()}


def with_solution(gather: Gather, method: str, solution: Solution) -> Gather:
    """Return the gather with one more solution. A repeated step is numbered."""
    earlier = gather.attached(Solutions) or Solutions()
    count = sum(name.startswith(method) for name in earlier.by_name)
    name = f"{method}-{count + 1}" if count else method
    return gather.with_attached(replace(earlier, by_name=earlier.by_name | {name: solution}))
