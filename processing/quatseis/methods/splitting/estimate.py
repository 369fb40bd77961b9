"""One layer's fast azimuth and delay, their confidence region, and whether to believe them."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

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
    "poor fit",
]

AZIMUTHS = np.radians(np.arange(180.0))
_CHANCE, _STRICT_CHANCE = 0.05, 0.001
_FEWEST_DELAYS, _MOST_DELAYS = 160, 1000
_LEAST_PROMINENCE = 5
_LEAST_NOISE = 5e-7  # Of the energy. It covers the rounding, where there is no noise at all.
_DISAGREEMENT, _ASTRAY = 2, 4  # The variance between traces, over that which noise explains.
_WIDEST_AZIMUTH, _WIDEST_DELAY = np.radians(15), 0.5
_ALIGNED = 0.9
_MOST_LEFT_ALIGNED = 0.1  # Of the energy: R at three times the amplitude of T.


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


class _Noise(NamedTuple):
    """The misfit at the truth lies above the least by `scale` times F(2, `freedom`).

    `curvature` is the misfit's along the azimuth and the delay, and 0 where it bounds nothing.
    """

    scale: float
    freedom: float
    curvature: Floats
    prominence: float
    is_astray: bool

    @classmethod
    def at(cls, surface: Surface, best: tuple[float, float], turns: bool = True) -> "_Noise":
        """`turns` says that the azimuth was searched for too."""
        curvature, scatter = surface.curvature(*best), surface.scatter(*best)
        free, count = (curvature > 0) & [turns, True], len(surface.spectra.azimuths)
        scale, by_trace = (
            max(variance[free] / curvature[free], default=surface.total)
            + _LEAST_NOISE * max(surface.total, 1)
            for variance in (scatter.variance, scatter.variance_by_trace)
        )
        excess = by_trace / scale * count / (count - 2) if count > 3 else 0.0
        # Traces that disagree by more than noise explains leave few degrees of freedom.
        scale, freedom = (excess * scale, count - 2) if excess > _DISAGREEMENT else (scale, np.inf)
        return cls(scale, freedom, curvature * free, scatter.prominence, excess > _ASTRAY)

    def rise(self, chance: float) -> float:
        """Return the rise that is exceeded with this chance."""
        if np.isinf(self.freedom):
            return float(-self.scale * np.log(chance))
        return float(self.scale * self.freedom / 2 * (chance ** (-2 / self.freedom) - 1))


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
    noise, total = _Noise.at(surface, best, azimuth is None), surface.total or 1.0
    curvature = noise.curvature
    own = noise.scale / curvature[1] if curvature[1] else 0.0
    noise = noise._replace(scale=noise.scale + inherited * curvature[1])
    rise, strict = noise.rise(_CHANCE), noise.rise(_STRICT_CHANCE)

    searched = misfit if azimuth is None else surface.misfit(azimuths, delays)
    turns = (azimuths - best[0] + np.pi / 2) % np.pi - np.pi / 2
    rows, columns = np.nonzero(searched <= least + rise)
    reaches = np.abs([turns[rows], delays[columns] - best[1]]).max(axis=1, initial=0)
    # A region may be smaller than a cell of the grid.
    reaches = np.maximum(reaches, np.sqrt(2 * rise / np.where(curvature, curvature, np.inf)))
    errors = min(float(reaches[0]), np.pi / 2), min(float(reaches[1]), most)

    verdict: Verdict = "found"
    plausible = searched[np.argsort(turns)] <= least + strict
    if delay is not None:
        verdict, errors, own = "given", (np.nan, np.nan), 0.0
    elif noise.prominence < _LEAST_PROMINENCE:
        verdict = "no signal"
    elif plausible[:, 0].any():
        verdict = _why_unsplit(surface, noise.is_astray)
    elif rival := _better_explanation(surface, delays, least):
        verdict = rival
    elif _has_islands(plausible):
        verdict = "cycle skip"
    elif best[1] + errors[1] >= most:
        verdict = "beyond the search"
    elif errors[0] > _WIDEST_AZIMUTH or errors[1] > _WIDEST_DELAY * best[1]:
        verdict = "poorly bounded"
    elif _is_aligned(surface) and least > _MOST_LEFT_ALIGNED * total:
        verdict = "poor fit"  # No change of T's sign with azimuth tells splitting from other waves.
    level = (min(least, misfit.min()) + rise) / total
    return Estimate(best[0] % np.pi, best[1], verdict, errors, delays, misfit / total, level, own)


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


def _is_aligned(surface: Surface) -> bool:
    """Whether one source's traces all lie along one line, or across it."""
    alignment = abs(np.exp(4j * surface.spectra.azimuths).mean())
    return isinstance(surface.recording, OneSource) and alignment > _ALIGNED


def _why_unsplit(surface: Surface, is_astray: bool) -> Verdict:
    """Say why a delay of zero fits. One source sees none from along the fast or the slow axis."""
    if _is_aligned(surface):
        return "along an axis"
    is_misoriented = is_astray and isinstance(surface.recording, OneSource)
    return "misoriented" if is_misoriented else "no splitting"


def _better_explanation(surface: Surface, delays: Floats, least: float) -> Verdict | None:
    """Try two faults of the sensors that put energy on one source's transverse component."""
    if not isinstance(surface.recording, OneSource):
        return None
    if np.linalg.eigvalsh(surface.covariance)[0] < least:
        return "misoriented"
    spectra = surface.spectra
    mirror = Surface(replace(spectra, azimuths=-spectra.azimuths), surface.recording)
    best, mirrored = _lowest(mirror, AZIMUTHS, delays)
    is_better = mirrored < least and least - mirrored > _Noise.at(mirror, best).rise(_STRICT_CHANCE)
    return "mirrored" if is_better else None


def _has_islands(plausible: Mask) -> bool:
    """Whether trials are plausible at delays that lie apart."""
    return bool(scipy.ndimage.label(plausible.any(axis=0))[1] > 1)
