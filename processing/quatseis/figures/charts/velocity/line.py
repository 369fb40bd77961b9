"""The midpoint gathers that velocities are picked on, and where each lies among the picks."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from quatseis.data.arrays import Floats, Samples
from quatseis.data.velocities import Velocities
from quatseis.data.velocity_picks import Pick, Place, VelocityPicks
from quatseis.engine.cache import Cache
from quatseis.engine.flow import run_flow
from quatseis.engine.pool import RunContext
from quatseis.errors import DataError
from quatseis.formats.survey import Survey
from quatseis.methods.velocity.moveout import admit_offsets
from quatseis.methods.velocity.parameters import ScanParameters
from quatseis.methods.velocity.picking import automatic_picks, consistent, shared_ratios, with_ratio
from quatseis.methods.velocity.spread import Spread
from quatseis.project.recipe import Recipe

_SYSTEMS = (("iline", "xline"), ("cdp",), ("mx", "my"), ("fldr",))
# An automatic supergather has about so many traces, from at most so many midpoints.
_GOOD_FOLD, _WIDEST = 48, 9
_CACHE_BYTES = 128 * 2**20


class Line:
    """One component of a survey's gathers, each put through a recipe when it is first needed."""

    def __init__(self, survey: Survey, recipe: Recipe, component: int) -> None:
        self.survey, self.recipe, self.component = survey, recipe, component
        self.cache = Cache(_CACHE_BYTES)
        self.stacked: dict[int, tuple[int, Samples]] = {}
        self._columns: dict[str, Floats] = {}

    def __len__(self) -> int:
        return len(self.survey)

    @cached_property
    def folds(self) -> Floats:
        return np.diff(self.survey.geometry.edges).astype(float)

    @cached_property
    def metres_per_unit(self) -> float:
        return self.survey.geometry.locate(slice(1)).units.metres

    @cached_property
    def usual_width(self) -> int:
        """The midpoints that make a supergather of a good fold."""
        return min(math.ceil(_GOOD_FOLD / np.percentile(self.folds, 75)) | 1, _WIDEST)

    @cached_property
    def words(self) -> tuple[str, ...]:
        """The header words that tell its gathers apart, among those that a table can have."""
        geometry = self.survey.geometry
        firsts = geometry.stations[geometry.edges[:-1]]
        for words in _SYSTEMS:
            varying = [np.ptp(self.survey.column(word, firsts)) > 0 for word in words]
            if all(varying) if "iline" in words else any(varying):
                return words
        return ("cdp",)

    def places(self, words: Sequence[str]) -> Floats:
        """Return (gather, word): the mean of each word over a gather's traces."""
        geometry = self.survey.geometry
        for word in (word for word in words if word not in self._columns):
            values = self.survey.column(word, geometry.stations).astype(float)
            means = np.add.reduceat(values, geometry.edges[:-1]) / self.folds
            self._columns[word] = means.round(2 if word in ("mx", "my") else 0)
        return np.reshape([self._columns[word] for word in words], (-1, len(self))).T

    def nearest(self, words: Sequence[str], place: Place) -> int:
        return int(np.square(self.places(words) - place).sum(axis=1).argmin())

    def picked(self, picks: VelocityPicks) -> dict[int, Place]:
        """Return the gathers that have a function, with its place, which may lie a little off."""
        places, found = self.places(picks.words), dict[int, Place]()
        steps = np.linalg.norm(np.diff(places, axis=0), axis=1)
        reach = float(np.median(steps)) if len(steps) else 0.0
        exact = {tuple(row): index for index, row in enumerate(places.tolist())}
        for place in sorted(picks.places, key=exact.__contains__):
            index = exact[place] if place in exact else self.nearest(picks.words, place)
            if np.linalg.norm(places[index] - place) <= reach:
                found[index] = place
        return dict(sorted(found.items()))

    def place_for(self, picks: VelocityPicks, index: int) -> Place:
        """Return the place at which a gather's picks are kept."""
        return self.picked(picks).get(index) or tuple(self.places(picks.words)[index].tolist())

    def adopted(self, name: str, velocities: Velocities, index: int) -> VelocityPicks:
        """Return a table's velocities as picks that can be edited on these gathers.

        A function with no place goes to gather `index`, and one at a shot to that shot's middle.
        """
        picks = VelocityPicks.of(name, velocities)
        if picks.words and (picks.words != ("fldr",) or self.words == picks.words):
            if len(picks.functions) > 1 and not self.places(picks.words).any():
                raise DataError(
                    f"The picks are placed by {', '.join(picks.words)}, which is 0 in every "
                    f"header. Place them by {', '.join(self.words)} instead."
                )
            return picks
        moved, geometry = VelocityPicks(name=name, words=self.words), self.survey.geometry
        shots = self.survey.column("fldr", geometry.stations)
        owners = np.repeat(np.arange(len(self)), np.diff(geometry.edges))
        for function in picks.functions:
            at = owners[shots == function.place[0]] if function.place else np.array([index])
            if not len(at):
                raise DataError(
                    f"No trace has fldr {function.place[0]:g}. Remove its picks from the table."
                )
            moved = moved.with_picks(self.place_for(moved, int(np.median(at))), function.picks)
        return moved

    def around(self, index: int, count: int) -> list[int]:
        """Return up to `count` gathers centred on one, and on its inline."""
        near = range(max(0, index - count // 2), min(len(self), index + count // 2 + 1))
        lines = self.places(["iline"])[:, 0] if "iline" in self.words else np.zeros(len(self))
        return [each for each in near if lines[each] == lines[index]]

    def spread(self, index: int, settings: ScanParameters, context: RunContext) -> Spread:
        def read() -> Spread:
            alone = replace(context.part(0, 0), survey=self.survey).for_one_gather()
            gather = self.survey.load(index, context.notify).gather
            gather = run_flow(gather, self.recipe, alone, lenient=True).gather
            if gather.domain != "time":
                raise DataError("Velocities are picked in time, and these data lie in depth.")
            if gather.trace_count > 1:
                admit_offsets(gather)
            return Spread.of(
                gather.of_components([min(self.component, len(gather.samples) - 1)]), settings
            )

        context.check()
        return self.cache.get((index, settings.agc, settings.side), read)

    def supergather(
        self, index: int, width: int, settings: ScanParameters, context: RunContext
    ) -> tuple[Spread, tuple[int, ...]]:
        """Return the joined traces, and the components that were reversed at negative offsets."""

        def join() -> tuple[Spread, tuple[int, ...]]:
            parts = [self.spread(each, settings, context) for each in self.around(index, width)]
            joined = Spread.joined(parts)
            opposed = joined.opposed(settings)
            return joined.reversed_behind(opposed), opposed

        return self.cache.get((index, width, settings), join)

    def automatic(
        self, indices: Sequence[int], width: int, settings: ScanParameters, context: RunContext
    ) -> dict[int, list[Pick]]:
        """Return the picks at these gathers, which check each other."""

        def pick(index: int) -> list[Pick]:
            spread, _ = self.supergather(index, width, settings, context)
            return automatic_picks(replace(spread), settings, context)

        found = consistent(list(context.map(pick, indices)))
        picked = dict(zip(indices, found, strict=True))

        def evened(index: int) -> list[Pick]:
            spread, own = self.supergather(index, width, settings, context)[0], picked[index]
            pairs = zip(own, shared_ratios(own, found), strict=True)
            return [with_ratio(each, ratio, spread, settings) for each, ratio in pairs]

        # One gather shows Vp/Vs poorly, and an error in it goes into the velocity.
        if settings.vp_vs == "auto" and sum(map(bool, found)) > 2:
            return dict(zip(indices, context.part(1, 1).map(evened, indices), strict=True))
        return picked
