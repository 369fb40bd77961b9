"""A gather as the levels of a well: in order, with their picks, and without the dead ones."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from quatseis.data.arrays import Floats, Indices, Mask, Samples
from quatseis.data.attachment import Attachment
from quatseis.data.gather import Gather
from quatseis.errors import DataError, NoPicksError, Remedy, TooFewTracesError
from quatseis.framework.wrappers import PickParameters
from quatseis.methods.vsp.medians import running_median
from quatseis.numerics.first_breaks import arrival_period
from quatseis.numerics.levels import dominant_period

_SAME_LEVEL_M = 0.2
_FEWEST_LEVELS = 3
# A median spans so many periods of the first arrival's moveout, within these counts of levels.
_MEDIAN_PERIODS, _MEDIAN_LEVELS = 1.8, (11, 61)
_ONE_GATHER = Remedy("Open all traces as one gather", options={"gather_key": "none"})


class PickedParameters(PickParameters):
    @property
    def needs_picks(self) -> bool:
        return True


def admit(gather: Gather) -> None:
    if len(gather.long_axes) > 1:
        raise DataError(
            f"A VSP is one row of levels, and these traces form a grid of {gather.space}. Open "
            "the file with one source position in each gather."
        )


def traces_of(gather: Gather) -> Samples:
    return gather.samples.reshape(len(gather.samples), gather.trace_count, -1)


def picks_on(gather: Gather) -> Floats:
    assert gather.picks is not None
    return gather.picks.ravel()


def stations_of(md: Floats) -> Indices:
    """Number rising depths from 0, with one number for a level that was repeated."""
    return np.asarray(np.cumsum(np.diff(md, prepend=md[:1]) > _SAME_LEVEL_M))


@dataclass(frozen=True, eq=False)
class Profile:
    """The live levels down the well, whose `traces` (component, level, time) are `scale` smaller.

    `rows` are their places in the gather. `stations` is equal for repeated levels, and medians
    take `count` of them. `picks`, with their gaps filled, and the first arrival's `period` are
    in samples.
    """

    traces: Samples
    scale: float
    rows: Indices
    stations: Indices
    picks: Floats
    count: int
    period: float

    @classmethod
    def of(
        cls, traces: Samples, gather: Gather, md: Floats | None, count: int | None = None
    ) -> "Profile":
        """Without measured depths, the traces are taken to be in order."""
        md = np.arange(float(traces.shape[1])) if md is None else md
        rows = np.flatnonzero(traces.any(axis=(0, 2)))
        rows = rows[np.argsort(md[rows], kind="stable")]
        stations = stations_of(md[rows])
        if (levels := len(set(stations))) < _FEWEST_LEVELS:
            raise TooFewTracesError(
                f"A VSP needs at least {_FEWEST_LEVELS} live levels at different depths, and this "
                f"gather has {levels}. If each level is a record of its own, open the file with "
                "gather_key=none.",
                remedies=(_ONE_GATHER,),
            )
        picks = (picks_on(gather)[rows] - gather.start_time) / gather.dt
        if not (known := np.isfinite(picks)).any():
            raise NoPicksError("No live level has a first break. Put a first-breaks step before.")
        picks = np.where(known, picks, np.interp(md[rows], md[rows][known], picks[known]))
        scale = float(np.abs(traces).max())
        live = np.asarray(traces[:, rows] / np.float64(scale), np.float32)
        period = arrival_period(live, picks, dominant_period(live))
        if count is None:
            moveout = max(float(np.ptp(picks)) / levels, 1e-9)
            count = round(np.clip(_MEDIAN_PERIODS * period / moveout, *_MEDIAN_LEVELS))
        return cls(live, scale, rows, stations, picks, count | 1, period)

    @cached_property
    def live(self) -> Mask:
        return np.asarray(self.traces.any(axis=-1))

    def median(self, flat: Samples, counted: Mask, share: float = 1.0) -> Samples:
        return running_median(flat, counted, self.stations, round(share * self.count) | 1)

    def restored(self, traces: Samples, count: int) -> Samples:
        """Return traces (..., level, time) in their units and their places among `count`."""
        whole = np.zeros((*traces.shape[:-2], count, traces.shape[-1]), np.float32)
        whole[..., self.rows, :] = traces * self.scale
        return whole


@dataclass(frozen=True, eq=False)
class Downgoing(Attachment):
    """The downgoing wave on each level (level, time), along its first motion, by component.

    `clock` is the start and the interval of its samples.
    """

    wavelets: dict[str, Samples]
    clock: tuple[float, float]
    is_deconvolved: bool = False

    @property
    def of_motion(self) -> Samples:
        return next(iter(self.wavelets.values()))

    @classmethod
    def on(cls, gather: Gather) -> "Downgoing | None":
        """Return what a separation left, unless the traces or their times have changed since."""
        found = gather.attached(cls)
        is_alike = found and found.of_motion.shape == traces_of(gather).shape[1:]
        return (
            found if found and is_alike and found.clock == (gather.start_time, gather.dt) else None
        )
