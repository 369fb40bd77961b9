"""Gives each receiver one heading and tilt, from all of its shots in the survey."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from quatseis.context import Context
from quatseis.data.arrays import Floats, Indices
from quatseis.data.attachment import Attachment, Rows
from quatseis.data.gather import Gather
from quatseis.data.grouping import members_of
from quatseis.data.result import Extras
from quatseis.data.survey_headers import place_of
from quatseis.framework.survey_fit import Measured
from quatseis.methods.raw.attitude import FEWEST_SHOTS, fit_attitude

ANGLES = ("heading", "pitch", "roll")
_MOST_HEADING_ERROR = 5.0
_MATCH_M = 0.5
# Shares of the shots' longest spread, of their times' variation, and of the node's depth.
_LEAST_SPAN, _MOST_SCATTER, _LEAST_SHIFT = 0.2, 0.1, 0.1


@dataclass(frozen=True, eq=False)
class Nodes(Attachment):
    """Receivers, told apart by their `keys`, which are values of the header `words`.

    `angles` and `errors` are (node, 3) degrees of heading, pitch and roll. `counts` are each one's
    shots and outliers. A table that was read has only angles.
    """

    words: tuple[str, ...]
    keys: Floats
    angles: Floats
    errors: Floats
    counts: Indices

    @classmethod
    def of_fit(cls, fit: Extras) -> "Nodes":
        words = tuple(fit["words"].tolist())
        return cls(words, fit["keys"], fit["angles"], fit["errors"], fit["counts"])

    def find(self, gather: Gather) -> Indices:
        """Return each trace's node, or -1 if it has none."""
        positions = gather.positions
        reach = [
            _MATCH_M / positions.units.metres if positions.is_length(word) else 1e-7
            for word in self.words
        ]
        tree = scipy.spatial.KDTree(self.keys / reach)
        found = tree.query(keys_of(gather, self.words) / reach, distance_upper_bound=1)[1]
        return np.where(found < len(self.keys), found, -1)

    @cached_property
    def _rows(self) -> Rows:
        titles = [f"{name}{what} (deg)" for what in ("", " error") for name in ANGLES]
        degrees = np.hstack([self.angles, self.errors]).round(3).tolist()
        rows = (
            (*(f"{k:.15g}" for k in keys), *("" if np.isnan(v) else v for v in values), *counts)
            for keys, values, counts in zip(self.keys, degrees, self.counts.tolist(), strict=True)
        )
        return ((*self.words, *titles, "shots", "outliers"), *rows)

    def tables(self) -> dict[str, Rows]:
        return {"nodes": self._rows} if self.counts.any() else {}


def keys_of(gather: Gather, words: tuple[str, ...]) -> Floats:
    return np.column_stack([gather.positions.key_values(word) for word in words]).round(7)


def node_words(gather: Gather, given: str) -> tuple[str, ...]:
    if given != "auto":
        return tuple(given.split(","))
    survey = place_of(gather).survey
    is_placed = survey.kept("has receivers", lambda: bool(survey.columns("gx", "gy").any()))
    return ("gx", "gy", "gelev") if is_placed else ("tracf", "gelev")


def misplacement(ways: Floats, picks: Floats) -> float | None:
    """Return the metres by which a deep node's first breaks place it elsewhere, if they clearly do.

    `ways` are as `source_ways` gives them. A direct wave obeys v²t² = h² + |w - s|² for the shift
    s, which is fitted to the nearer half of the shots, and along those directions that they span.
    """
    near = np.isfinite(picks) & (ways[:, 1] <= np.median(ways[:, 1]))
    if near.sum() < 2 * FEWEST_SHOTS:
        return None
    (bearings, lengths), squares = ways[near].T, picks[near] ** 2
    points = lengths * np.array([np.sin(bearings), np.cos(bearings)])
    axes, spans, _ = np.linalg.svd(points - points.mean(axis=1, keepdims=True), full_matrices=False)
    along = axes[:, spans > _LEAST_SPAN * spans[0]].T @ points
    design = np.array([np.ones_like(lengths), lengths**2, *along]).T
    terms = np.linalg.lstsq(design, squares)[0]
    is_hyperbola = np.std(squares - design @ terms) < _MOST_SCATTER * np.std(squares)
    if not is_hyperbola or terms[:2].min() <= 0:
        return None
    shift, depth = -terms[2:] / (2 * terms[1]), np.sqrt(terms[0] / terms[1])
    is_spanned = ((along.min(axis=1) < shift) & (shift < along.max(axis=1))).all()
    metres = float(np.linalg.norm(shift))
    return metres if is_spanned and metres > _LEAST_SHIFT * depth else None


def solve(measured: Measured, parameters: Any, context: Context) -> Extras:
    """Return the nodes' tables, with none if `auto` finds that most nodes cannot be fitted."""
    keys, index = np.unique(measured["keys"][:], axis=0, return_inverse=True)
    shots, is_auto = np.bincount(index.ravel()), parameters.angle == "auto"
    if not len(keys) or (is_auto and np.median(shots) < FEWEST_SHOTS):
        return {}
    motions, ways, senses = (measured[name][:] for name in ("motions", "ways", "senses"))
    numbers = measured["numbers"][:]
    groups = members_of(index)
    levels = parameters.level and bool(measured["has_three"][:].all())
    fits = list(
        context.map(lambda at: fit_attitude(motions[at], ways[at], senses[at], levels), groups)
    )
    errors = np.array([fit.errors for fit in fits])
    unsure = ~(errors[:, 0] < _MOST_HEADING_ERROR)
    if is_auto and unsure.mean() > 0.5:
        return {}
    words = measured["words"][:1][0]
    for chosen, what in (
        (
            unsure,
            f"The shots cannot decide the heading of {{}}: it takes {FEWEST_SHOTS} or more with "
            "clear, slanting first arrivals. Check the picks and node_key, or set "
            "angle=coordinates.",
        ),
        (
            [levels and fit.open_tilts > 0 for fit in fits],
            "The azimuths cannot decide all the tilt of {}: shots along one line do not show a "
            "tilt along it. What they leave open was taken as level.",
        ),
        (
            [fit.is_mirrored for fit in fits],
            "The horizontals of {} fit far better if the second lies anticlockwise of the first. "
            "Put reverse side=both on that component before this step.",
        ),
    ):
        if len(found := np.flatnonzero(chosen)):
            first = ", ".join(f"{w} {k:.10g}" for w, k in zip(words, keys[found[0]], strict=True))
            which = f"the node at {first}" if len(keys) > 1 else "the node"
            several = f"{len(found)} nodes (the first at {first})"
            context.notify(what.format(several if len(found) > 1 else which))
    outliers = [numbers[at[fit.outliers]] for at, fit in zip(groups, fits, strict=True)]
    return {
        "words": words,
        "keys": keys,
        "angles": np.array([fit.angles for fit in fits]),
        "errors": errors,
        "counts": np.column_stack([shots, [len(each) for each in outliers]]),
        "outliers": np.concatenate(outliers),
    }
