"""From the sums to the image and its offset gathers."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from quatseis.data.arrays import Floats, Indices, Samples
from quatseis.data.footprint import Sites
from quatseis.data.gather import Axis, Gather
from quatseis.data.result import Extras, Result
from quatseis.formats.models.gathers import nearest_numbers, section_gather
from quatseis.framework.jobs import UNFLATTENED
from quatseis.methods.kirchhoff.grid import sites_at
from quatseis.methods.kirchhoff.operator import Curves
from quatseis.methods.kirchhoff.plan import Plan
from quatseis.numerics.levels import peak_amplitude
from quatseis.numerics.moveout import arrival_times
from quatseis.numerics.resampling import Stretch

# The two sides count as opposed where their images correlate below this.
_OPPOSED = -0.05


@dataclass(frozen=True, eq=False)
class Outputs:
    """The sums are shaped (component, column, class, time)."""

    plan: Plan
    curves: Mapping[bool, Curves]

    def result(self, sums: Samples) -> Result:
        plan, count = self.plan, self.plan.classes.count
        parts, reversed_rows = sums, self.reversed_rows(sums)
        if plan.classes.sides > 1:
            signs = np.where(reversed_rows, -1, 1).astype(np.float32)[:, None, None, None]
            parts = signs * sums[:, :, count:]
            parts += sums[:, :, :count]
        image = self._blank.with_samples(parts.sum(axis=2).reshape(self._blank.samples.shape))
        speeds = np.broadcast_to(self.curves[plan.converted[0]].legs.vp, sums.shape[1::2])
        extras: Extras = {"velocity": speeds.reshape(1, *plan.space, -1), "reversed": reversed_rows}
        return Result.of(image, extras, self._gathers(parts) if plan.parameters.offsets else {})

    def reversed_rows(self, sums: Samples) -> Indices:
        """Return 1 for each component whose negative offsets are to change sign."""
        plan, found = self.plan, np.zeros(len(sums), np.int64)
        for row in np.flatnonzero(plan.converted) if plan.classes.sides > 1 else ():
            sides = sums[row].reshape(sums.shape[1], 2, -1, sums.shape[-1]).sum(axis=2)
            sides /= peak_amplitude(sides)
            # The root keeps a few loud samples from deciding.
            ahead, behind = np.moveaxis(np.sign(sides) * np.sqrt(np.abs(sides)), 1, 0)
            products = ahead * behind
            is_opposed = products.sum() < _OPPOSED * np.abs(products).sum()
            found[row] = is_opposed or plan.parameters.polarity == "reverse"
        return found

    @cached_property
    def _sites(self) -> Sites:
        return sites_at(self.plan.survey, self.plan.grid.points())

    @cached_property
    def _blank(self) -> Gather:
        plan, layout = self.plan, self.plan.shots.layout
        shape = len(layout.samples), *plan.space
        one = np.zeros((*shape, 1), np.float32)
        gather = section_gather(one, self._sites, layout.dt, "time", components=layout.components)
        return gather.with_samples(np.broadcast_to(one, (*shape, len(plan.times))))

    @cached_property
    def _bins(self) -> tuple[Indices, dict[str, Floats]]:
        """The columns that have a gather, and the survey's numbers there.

        Picks are placed by those numbers, so no two gathers may share them.
        """
        words = ("iline", "xline") if self.plan.survey.is_3d else ("cdp",)
        exact = np.column_stack([self._sites.read(word) for word in words])
        numbers = nearest_numbers(exact)
        order = np.argsort(np.abs(exact - numbers).sum(axis=1), kind="stable")
        columns = np.sort(order[np.unique(numbers[order], axis=0, return_index=True)[1]])
        return columns, dict(zip(words, numbers[columns].T, strict=True))

    @cached_property
    def _offsets(self) -> tuple[Indices, Floats]:
        """The classes that have traces, and their mean offsets, as whole units of the headers."""
        survey, classes = self.plan.survey, self.plan.classes
        ways, unit = survey.receivers - survey.sources, survey.line.units.metres
        own = classes.of(ways) % classes.count
        used = np.unique(own)
        means = np.bincount(own, np.abs(ways))[used] / np.bincount(own)[used]
        return used, unit * np.round(means / unit)

    @cached_property
    def _blank_gathers(self) -> Gather:
        """Each trace has its source and its receiver to either side of the image's trace."""
        (columns, numbers), offsets = self._bins, self._offsets[1]
        line, blank, count = self.plan.survey.line, self._blank, len(offsets)
        rows, ranks = np.repeat(columns, count), np.tile(np.arange(count), len(columns))
        middles, half = self._sites.points[rows], offsets[ranks] * line.direction / 2
        ends = {"s": line.units.beyond(middles, -half), "g": line.units.beyond(middles, half)}
        words: dict[str, Any] = {word: np.repeat(values, count) for word, values in numbers.items()}
        words |= {"offset": np.round(offsets[ranks] / line.units.metres), "cdpt": ranks + 1.0}
        words |= {"tracl": np.arange(1.0, len(rows) + 1)}
        headers = blank.headers[0].take(rows).with_words(words).with_points(ends)
        shape = len(blank.samples), len(columns), count, len(blank.times)
        bins = Axis("cdp", headers.values("cdp")[::count].astype(float))
        return replace(
            blank,
            samples=np.broadcast_to(np.float32(0), shape),
            axes=(bins, Axis.of("offset", offsets, "m")),
            headers=(headers,) * shape[0],
        )

    def _gathers(self, parts: Samples) -> dict[str, Gather]:
        columns, (used, offsets), times = self._bins[0], self._offsets, self.plan.times
        flat = parts[:, columns[:, None], used]
        curved = np.empty_like(flat)
        for row, is_converted in enumerate(self.plan.converted):
            legs, stretch = self.curves[is_converted].legs, None
            for at, function in enumerate(legs.functions_of(columns).tolist()):
                if stretch is None or len(legs.table) > 1:
                    stretch = _unflattening(times, offsets, *legs.moveout(function))
                curved[row, at] = stretch.forward(flat[row, at])
        blank = self._blank_gathers
        return {"gathers": blank.with_samples(flat), UNFLATTENED: blank.with_samples(curved)}


def _unflattening(times: Floats, offsets: Floats, speeds: Samples, ratios: Samples) -> Stretch:
    """Where velocity rises so fast that moveout curves cross, the deeper one keeps the sample."""
    arrivals = arrival_times(times, offsets[:, None], speeds, ratios)
    arrivals = np.minimum.accumulate(arrivals[:, ::-1], axis=1)[:, ::-1]
    samples = np.arange(len(times))
    places = [np.interp(times, each, samples, left=-len(times)) for each in arrivals]
    return Stretch(np.array(places), len(times))
