"""One layer's fast azimuth and delay, their confidence region, and whether to believe them."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import scipy

from quatseis.data.arrays import Floats, Mask
from quatseis.methods.splitting.recordings import OneSource
from quatseis.methods.splitting.surface import Surface

Verdict = Literal[
    "found",
    "given",
    "no signal",
    "no splitting",
    "along an axis",
    "mirrored",
    "misoriented",
    "beyond the search",
    "cycle skip",
    "poorly bounded",
]

AZIMUTHS = np.radians(np.arange(180.0))
_CHANCE, _STRICT_CHANCE = 0.05, 0.001
_FEWEST_DELAYS, _MOST_DELAYS = 160, 1000
_LEAST_PROMINENCE = 5
_LEAST_NOISE = 5e-7  # Of the energy. It covers the rounding, where there is no noise at all.
_DISAGREEMENT, _ASTRAY = 2, 4  # The variance between traces, over that which noise explains.
_WIDEST_AZIMUTH, _WIDEST_DELAY = np.radians(15), 0.5
_ALIGNED = 0.9


@dataclass(frozen=True, eq=False)
class Estimate:
    """In radians and samples. `misfit` (azimuth, delay) is a share of the window's energy.

    The 95% confidence region is where the misfit is under `level`, and the `errors` are how far
    that reaches from the best azimuth and delay. `delay_variance` is this window's own part.
    """

    azimuth: float
    delay: float
    verdict: Verdict
    errors: tuple[float, float]
    delays: Floats
    misfit: Floats
    level: float
    delay_variance: float

    @property
    def is_applied(self) -> bool:
        return self.verdict in ("found", "given")


def estimate(
    surface: Surface,
    most: float,
    inherited: float = 0.0,
    azimuth: float | None = None,
    delay: float | None = None,
) -> Estimate:
    """Search delays up to `most`, for what is not given.

    `inherited` is the `delay_variance` of the layer that was stripped last. Errors of layers above
    that one were taken up by it, and so do not add.
    """
    delays = np.linspace(0, most, 1 + int(np.clip(2 * most, _FEWEST_DELAYS, _MOST_DELAYS)))
    misfit = surface.misfit(AZIMUTHS, delays)
    azimuths = AZIMUTHS if azimuth is None else np.array([azimuth])
    best, least = _lowest(surface, azimuths, delays if delay is None else np.array([delay]))
    curvature, scatter = surface.curvature(*best), surface.scatter(*best)
    free = (curvature > 0) & [azimuth is None, True]
    count, total = len(surface.spectra.azimuths), surface.total or 1.0

    # Twice the misfit's rise at the truth is `noise` times χ² with two degrees of freedom.
    noise, by_trace = (
        max(variance[free] / curvature[free], default=total)
        for variance in (scatter.variance, scatter.variance_by_trace)
    )
    freedom, is_astray = np.inf, by_trace > _ASTRAY * noise
    if count > 3 and (by_trace := by_trace * count / (count - 2)) > noise:
        # Traces that disagree by more than noise explains leave few degrees of freedom.
        noise, freedom = by_trace, count - 2 if by_trace > _DISAGREEMENT * noise else np.inf
    own = noise / curvature[1] if free[1] else 0.0
    noise += inherited * max(curvature[1], 0) + _LEAST_NOISE * total
    rise, strict = (noise * _quantile(chance, freedom) for chance in (_CHANCE, _STRICT_CHANCE))

    searched = misfit if azimuth is None else surface.misfit(azimuths, delays)
    turns = (azimuths - best[0] + np.pi / 2) % np.pi - np.pi / 2
    rows, columns = np.nonzero(searched <= least + rise)
    reaches = np.abs([turns[rows], delays[columns] - best[1]]).max(axis=1, initial=0)
    # A region may be smaller than a cell of the grid.
    reaches = np.maximum(reaches, np.sqrt(2 * rise / np.where(free, curvature, np.inf)))
    errors = min(float(reaches[0]), np.pi / 2), min(float(reaches[1]), most)

    verdict: Verdict = "found"
    plausible = searched[np.argsort(turns)] <= least + strict
    if delay is not None:
        verdict, errors, own = "given", (np.nan, np.nan), 0.0
    elif scatter.prominence < _LEAST_PROMINENCE:
        verdict = "no signal"
    elif plausible[:, 0].any():
        verdict = _why_unsplit(surface, is_astray)
    elif rival := _better_explanation(surface, delays, least, strict):
        verdict = rival
    elif _has_islands(plausible):
        verdict = "cycle skip"
    elif best[1] + errors[1] >= most:
        verdict = "beyond the search"
    elif errors[0] > _WIDEST_AZIMUTH or errors[1] > _WIDEST_DELAY * best[1]:
        verdict = "poorly bounded"
    level = (min(least, misfit.min()) + rise) / total
    return Estimate(best[0] % np.pi, best[1], verdict, errors, delays, misfit / total, level, own)


def _quantile(chance: float, freedom: float) -> float:
    """Return the value that F(2, freedom) exceeds with this chance."""
    if np.isinf(freedom):
        return float(-np.log(chance))
    return float(freedom / 2 * (chance ** (-2 / freedom) - 1))


def _lowest(
    surface: Surface, azimuths: Floats, delays: Floats
) -> tuple[tuple[float, float], float]:
    """Return the grid's best trial, refined between its points, and the misfit there."""
    most = delays[-1]
    for _ in range(3):
        misfit = surface.misfit(azimuths, delays)
        row, column = np.unravel_index(misfit.argmin(), misfit.shape)
        best = float(azimuths[row]), float(delays[column])
        azimuths, delays = (
            at + (grid[1] - grid[0]) * np.linspace(-2, 2, 25) if len(grid) > 1 else grid
            for at, grid in zip(best, (azimuths, delays), strict=True)
        )
        delays = np.unique(np.clip(delays, 0, most))
    return best, float(misfit.min())


def _why_unsplit(surface: Surface, is_astray: bool) -> Verdict:
    """Say why a delay of zero fits. One source sees none from along the fast or the slow axis."""
    if not isinstance(surface.recording, OneSource):
        return "no splitting"
    if abs(np.exp(4j * surface.spectra.azimuths).mean()) > _ALIGNED:
        return "along an axis"
    return "misoriented" if is_astray else "no splitting"


def _better_explanation(
    surface: Surface, delays: Floats, least: float, margin: float
) -> Verdict | None:
    """Try two faults of the sensors that put energy on one source's transverse component."""
    if not isinstance(surface.recording, OneSource):
        return None
    if np.linalg.eigvalsh(surface.covariance)[0] < least:
        return "misoriented"
    spectra = surface.spectra
    mirror = Surface(replace(spectra, azimuths=-spectra.azimuths), surface.recording)
    return "mirrored" if _lowest(mirror, AZIMUTHS, delays)[1] < least - margin else None


def _has_islands(plausible: Mask) -> bool:
    """Whether trials are plausible at delays that lie apart."""
    return bool(scipy.ndimage.label(plausible.any(axis=0))[1] > 1)
