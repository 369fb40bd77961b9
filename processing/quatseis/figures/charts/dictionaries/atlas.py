"""The dictionary of a step as it is shown: thumbnails of its atoms, and cross-plots of them."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from quatseis.data.arrays import Bytes, Indices, Mask, Numbers
from quatseis.data.gather import Gather
from quatseis.engine.pool import RunContext
from quatseis.engine.steps.components import Selection
from quatseis.engine.steps.run_step import Outcome, chosen_part
from quatseis.figures.axes.vertical_scale import VerticalScale, vertical_scale
from quatseis.figures.scaling.colour_tables import table
from quatseis.figures.scene import Scene
from quatseis.methods.dictionaries.dictionary import Dictionary
from quatseis.methods.dictionaries.interpolating import parabolas_of
from quatseis.methods.dictionaries.parabolas import centred
from quatseis.methods.dictionaries.parameters import LearningParameters, SeparationParameters
from quatseis.methods.dictionaries.separating import classifier_in, fingerprints, offset_pairs
from quatseis.project.view import Span

SIGNAL, NOISE = "#1f83d6", "#d22d2d"
_REGION_PIXELS = 120
_DENSER = 3

Place = tuple[int, int]
"""A trace and a sample of a step's input."""


@dataclass(frozen=True, eq=False)
class Scatter:
    """A point for each atom. `noise_side` spans the ranges, with its first row at the top."""

    x_label: str
    y_label: str
    points: Numbers
    ranges: tuple[Span, ...]
    noise_side: Mask | None = None


@dataclass(frozen=True, eq=False)
class Atlas:
    """The dictionary that the active step number `index` used at a place of one component."""

    index: int
    method: str
    source: Gather
    outcome: Outcome
    component: int
    place: Place
    colours: str

    @property
    def vertical(self) -> VerticalScale:
        return vertical_scale(self.source)

    @property
    def extras(self) -> Mapping[str, Any]:
        return self.outcome.extras

    @cached_property
    def windows(self) -> dict[int, Indices]:
        """This component's, by dictionary: the start and stop of components, traces and times."""
        if "windows" in self.extras:
            listed = enumerate(self.extras["windows"])
            return {i: each for i, each in listed if each[0] <= self.component < each[1]}
        span = self.extras["atoms"].shape[2]
        first, (traces, samples) = self.component // span * span, self.source.samples.shape[1:]
        return {0: np.array([first, first + span, 0, traces, 0, samples])}

    @cached_property
    def window(self) -> int:
        def distance(index: int) -> float:
            spans = self.windows[index][2:].reshape(2, 2)
            return float(np.hypot(*(spans.mean(axis=1) - self.place) / np.ptp(spans, axis=1)))

        return min(self.windows, key=distance)

    @cached_property
    def dictionary(self) -> Dictionary:
        return Dictionary.from_extras(self.extras, self.window)

    @property
    def use(self) -> Indices:
        return np.asarray(self.extras["use"][self.window])

    @cached_property
    def order(self) -> list[int]:
        """The atoms, the most used first."""
        return [int(atom) for atom in np.argsort(-self.use, kind="stable")]

    @cached_property
    def thumbnails(self) -> Bytes:
        """(atom, row, column, RGBA), on one symmetric scale.

        Components stand side by side, as do a parabolic atom and its denser self.
        """
        atoms, dictionary = self.dictionary.atoms, self.dictionary
        parts = list(np.moveaxis(atoms, 1, 0))
        if dictionary.waveforms is not None:
            width, length = dictionary.patch
            dense = parabolas_of(dictionary).at(centred(_DENSER * width) / _DENSER, length)
            parts = [np.repeat(parts[0], _DENSER, axis=1), dense]
        clip = float(np.percentile(np.abs(atoms).max(axis=(1, 2, 3)), 75)) or 1.0
        shades = (np.clip(128 + 127 * part / clip, 0, 255).astype(np.uint8) for part in parts)
        gap = np.zeros((len(atoms), 1, dictionary.patch[1], 4), np.uint8)
        pieces = [piece for each in shades for piece in (table(self.colours)[each], gap)][:-1]
        return np.ascontiguousarray(np.concatenate(pieces, axis=1).swapaxes(1, 2))

    @property
    def aspect(self) -> int:
        """How many square pictures a thumbnail holds."""
        return 2 if self.dictionary.waveforms is not None else self.dictionary.atoms.shape[1]

    @cached_property
    def scatters(self) -> list[Scatter]:
        dictionary, resolved = self.dictionary, self.outcome.resolved
        if dictionary.slopes is not None and dictionary.curvatures is not None:
            step, unit = self.vertical.factor * dictionary.dt, self.vertical.unit
            points = step * np.column_stack([dictionary.slopes, dictionary.curvatures])
            labels = f"Slope ({unit}/trace)", f"Curvature ({unit}/trace²)"
            return [Scatter(*labels, points, _ranges(points))]
        if "inertia" not in self.extras or not isinstance(resolved, SeparationParameters):
            return []
        names = [f"Inertia at {x}, {t}" for x, t in offset_pairs(resolved)]
        classifier, scatters = classifier_in(self.extras), []
        for axes in list(itertools.combinations(range(len(names)), 2)) or [(0, 0)]:
            points, side = self.extras["inertia"][:, axes], None
            across, up = ranges = _ranges(points)
            if classifier:
                grid = np.meshgrid(*(np.linspace(*s, _REGION_PIXELS) for s in (across, up[::-1])))
                # The attributes that a panel leaves out take the values usual at each place in it.
                known = np.column_stack([points, np.ones(len(points))])
                usual = np.linalg.lstsq(known, self.extras["inertia"], rcond=None)[0]
                cells = np.stack([*grid, np.ones_like(grid[0])], axis=-1).reshape(-1, 3)
                side = classifier.is_noise(cells @ usual).reshape(grid[0].shape)
            scatters.append(Scatter(names[axes[0]], names[axes[1]], points, ranges, side))
        return scatters

    @property
    def summary(self) -> str:
        dictionary, extras = self.dictionary, self.extras
        parts = ["{} atoms of {} × {}".format(len(dictionary.atoms), *dictionary.patch)]
        if "windows" in extras:
            left, right, top, bottom = self.windows[self.window][2:]
            down = self.vertical.interval(*self.source.vertical[[top, bottom - 1]])
            parts.append(f"traces {left + 1}-{right}, {down}")
        if coherence := extras["rule"][0, 2]:
            parts.append(f"coherence threshold {coherence:.3f}")
        if dictionary.is_noise is not None:
            parts.append(f"{extras['classifier']}: {dictionary.is_noise.sum()} are noise")
            if changed := np.count_nonzero(dictionary.is_noise != extras["classified"]):
                parts.append(f"{changed} relabelled")
        if "withheld_db" in extras:
            parts.append(
                "withheld traces {:z.1f} dB, linear {:z.1f} dB".format(*extras["withheld_db"])
            )
        return "; ".join(parts)

    def readout(self, atom: int) -> str:
        parts = [f"atom {atom}", f"used by {self.use[atom]:,} patches"]
        if (is_noise := self.dictionary.is_noise) is not None:
            parts.append("noise" if is_noise[atom] else "signal")
        return "    ".join(parts)

    def marks(self, old: list[list[float]], labels: Mapping[int, bool]) -> list[list[float]]:
        """A step's marks on this gather, with these atoms set to noise or to signal."""
        prints = fingerprints(self.dictionary.atoms)
        kept = [mark for mark in old if mark[0] not in labels]
        return sorted(kept + [[atom, int(on), float(prints[atom])] for atom, on in labels.items()])


def _ranges(points: Numbers) -> tuple[Span, ...]:
    margins = 0.06 * np.where(np.ptp(points, axis=0) > 0, np.ptp(points, axis=0), 1)
    lows, highs = (points.min(axis=0) - margins).tolist(), (points.max(axis=0) + margins).tolist()
    return tuple(zip(lows, highs, strict=True))


def atlas_of(
    scene: Scene, preferred: int | None = None, place: Place | None = None
) -> Atlas | None:
    """Return the atlas of the preferred active step if it has atoms, or else of the last that has.

    With no `place`, it is the middle of the selected region or of what is visible.
    """
    if scene.after is None:
        return None
    outcomes = scene.after.outcomes
    having = [
        index
        for index, outcome in enumerate(outcomes[: len(scene.recipe.active)])
        if isinstance(outcome.resolved, LearningParameters) and "atoms" in outcome.extras
    ]
    if not having:
        return None
    index = preferred if preferred is not None and preferred in having else having[-1]
    step, source, outcome = scene.recipe.active[index], scene.after.input_of(index), outcomes[index]
    component, context = (
        min(scene.component, len(source.samples) - 1),
        RunContext(cache=scene.cache),
    )
    if chosen := chosen_part(source, step.apply_to, context):
        source = chosen.part
        outcome = replace(outcome, gather=Selection.of(outcome.gather, chosen.rows, context).part)
        component = chosen.rows.index(component) if component in chosen.rows else 0
    across, down = place or [(scene.window[a].start + scene.window[a].stop) // 2 for a in (0, -1)]
    traces, samples = source.samples.shape[1:]
    place = min(max(across, 0), traces - 1), min(max(down, 0), samples - 1)
    return Atlas(index, step.method, source, outcome, component, place, scene.view.colours)
