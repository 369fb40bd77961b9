"""What the logs say of the rock, against two-way time: its impedance, and Vp/Vs."""

from dataclasses import dataclass

import numpy as np

from quatseis.data.arrays import Floats, Mask
from quatseis.errors import DataError
from quatseis.wells.borehole import Borehole
from quatseis.wells.time_depth import descending, integrated

GARDNER_POWER = 0.25
# A log is bridged over a shorter gap than this, and a longer one reflects nothing.
_LONGEST_GAP_M = 15.0
# Checkshots are too close and too rough to set the velocity over less than this.
_DRIFT_M = 300.0


@dataclass(frozen=True, eq=False)
class Rock:
    """The samples of the sonic, at two-way `times` without the well's shift.

    `speeds` are calibrated. `is_logged` and `is_weighed` have an entry for each step from one
    sample to the next: whether it has the sonic, and the density too.
    """

    md: Floats
    times: Floats
    speeds: Floats
    densities: Floats
    is_logged: Mask
    is_weighed: Mask

    @classmethod
    def of(cls, borehole: Borehole) -> "Rock":
        logs, table = borehole.logs, borehole.time_depth
        if table is None:
            raise DataError(borehole.timing)
        depths = borehole.depth_at(logs.md) if logs else np.empty(0)
        used = descending(depths, logs.rock.get("sonic", np.nan * depths) if logs else depths)
        if not logs or len(used) < 2:
            raise DataError(
                f"{borehole.name} has no sonic log, which a synthetic needs. Give logs with one, "
                "or name its curve in sonic."
            )
        md, depths, speeds = logs.md[used], depths[used], logs.rock["sonic"][used]
        ends = [np.clip(depths + side * _DRIFT_M / 2, depths[0], depths[-1]) for side in (-1, 1)]
        by_sonic = np.diff(np.interp(ends, depths, integrated(depths, speeds)), axis=0)[0]
        calibration = by_sonic / np.diff(table.time_at(ends), axis=0)[0]
        densities = bridged(logs.md, logs.rock.get("density", np.full(len(logs.md), np.nan)))[used]
        is_logged = np.diff(md) <= _LONGEST_GAP_M
        is_weighed = is_logged & np.isfinite(np.diff(densities))
        return cls(
            md, table.time_at(depths), speeds * calibration, densities, is_logged, is_weighed
        )

    @property
    def reflectivity(self) -> Floats:
        """From each sample to the next, (Z₂ - Z₁) / (Z₂ + Z₁) = tanh(½ ln(Z₂ / Z₁)).

        Without density, Gardner's rule has it go as the fourth root of velocity. Only steps are
        taken from either, so nothing reflects where a log starts or the one gives way to the other.
        """
        faster = np.diff(np.log(self.speeds))
        denser = np.where(self.is_weighed, np.diff(np.log(self.densities)), GARDNER_POWER * faster)
        return np.where(self.is_logged, np.tanh((faster + denser) / 2), 0.0)

    def covers(self, times: Floats) -> Mask:
        """Return which of these times the sonic has."""
        step = np.searchsorted(self.times, times) - 1
        return np.asarray(np.append(self.is_logged, False)[step])

    @property
    def by_gardner(self) -> float:
        """The share of the sonic's time that has no density, to the nearest percent."""
        seconds = np.diff(self.times)
        weighed = seconds[self.is_weighed].sum() / max(seconds[self.is_logged].sum(), 1e-9)
        return round(1 - float(weighed), 2)

    @property
    def density_note(self) -> str:
        if (share := self.by_gardner) == 1:
            return "Density is from Gardner's rule."
        rest = f", and from Gardner's rule over {share:.0%} of the sonic" if share else ""
        return f"Density is from the log{rest}."


def bridged(md: Floats, values: Floats) -> Floats:
    """Return a log with its short gaps filled."""
    known = np.flatnonzero(np.isfinite(values))
    if not len(known):
        return values
    gaps = np.concatenate([[np.inf], np.diff(md[known]), [np.inf]])
    is_short = gaps[np.searchsorted(md[known], md)] <= _LONGEST_GAP_M
    return np.where(is_short, np.interp(md, md[known], values[known]), values)


def vp_vs(borehole: Borehole, window: float) -> tuple[Floats, Floats] | None:
    """Return measured depths and Vp/Vs over `window` metres around each, if both are logged.

    It is the ratio of the S and P times through the window, which is what a registration measures.
    """
    logs = borehole.logs
    if not logs or not {"sonic", "shear"} <= logs.rock.keys():
        return None
    slowness = 1 / np.array([logs.rock["sonic"], logs.rock["shear"]])
    has_both = np.isfinite(slowness).all(axis=0)
    if not has_both.any():
        return None
    md, slowness = logs.md[has_both], slowness[:, has_both]
    sums = np.pad(np.cumsum(slowness, axis=1), ((0, 0), (1, 0)))
    first, last = (
        np.searchsorted(md, md - window / 2),
        np.searchsorted(md, md + window / 2, "right"),
    )
    p_time, s_time = sums[:, last] - sums[:, first]
    ratios = np.full(len(logs.md), np.nan)
    ratios[has_both] = s_time / p_time
    return logs.md, bridged(logs.md, ratios)
