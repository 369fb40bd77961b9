"""A well's synthetic trace beside the seismic along it, and the shift that ties the two."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from quatseis.data.arrays import Complex, Floats, Indices, Mask, Samples
from quatseis.data.bin_grid import bin_grid_of
from quatseis.data.gather import Gather
from quatseis.data.volume import Volume
from quatseis.errors import DataError
from quatseis.numerics.wavelets import ricker_spectrum
from quatseis.wells import wavelets
from quatseis.wells.borehole import Borehole
from quatseis.wells.placing import Course, course_of
from quatseis.wells.rock import Rock
from quatseis.wells.well import LONGEST_SHIFT

SIDE_TRACES = 10
SEARCHED_SECONDS = 0.06
_FINER = 16
_LEAST_SAMPLES = 12
_RIVAL_SHARE, _WEAK_CORRELATION = 0.85, 0.4


@dataclass(frozen=True, eq=False)
class Corridor:
    """The seismic along a well: at each time, the trace that it passes and those to either side.

    `samples` are (trace, time), with the well's in the middle, and zeros beyond the data. `traces`
    are the (time, axis) positions of the well's. `is_near` marks where it is within its reach.
    """

    layout: Gather
    course: Course
    samples: Samples
    traces: Indices
    is_near: Mask

    @classmethod
    def of(
        cls, borehole: Borehole, seismic: Gather | Volume, component: int, line: str | None = None
    ) -> "Corridor":
        layout = seismic.layout if isinstance(seismic, Volume) else seismic
        course, reach = course_of(borehole, layout, bin_grid_of(layout), line), borehole.well.reach
        if (least := course.distances.min()) > reach:
            far = f"{least:,.0f} m from" if np.isfinite(least) else "outside"
            raise DataError(
                f"{borehole.name} lies {far} these data. Check its place and the coordinates' "
                f"unit, or raise its reach of {reach:g} m."
            )
        vertical = borehole.unshifted.vertical_at(course.md, layout.domain)
        md = np.interp(layout.vertical, np.maximum.accumulate(vertical), course.md)
        ends = np.subtract(layout.space, 1)
        traces = np.clip(np.round(course.positions_at(md)), 0, ends).astype(int)
        beside = np.repeat(traces[None], 2 * SIDE_TRACES + 1, axis=0)
        beside[..., -1] += np.arange(-SIDE_TRACES, SIDE_TRACES + 1)[:, None]
        is_there = (beside[..., -1] >= 0) & (beside[..., -1] <= ends[-1])
        flat = np.ravel_multi_index(tuple(np.moveaxis(beside, -1, 0)), layout.space, mode="clip")
        wanted, which = np.unique(flat, return_inverse=True)
        places, down = np.unravel_index(wanted, layout.space), np.arange(len(md))
        if isinstance(seismic, Volume):
            read = seismic.traces(places[0], places[1], slice(0, len(md)))[component]
        else:
            read = seismic.samples[component][places]
        samples = np.where(is_there, read[which.reshape(flat.shape), down], np.float32(0))
        return cls(layout, course, samples, traces, course.is_near(md, reach))

    @property
    def place(self) -> str:
        """The traces that the well passes, in words."""
        passed = (axis.values[at] for axis, at in zip(self.layout.axes, self.traces.T, strict=True))
        ends = (dict.fromkeys(f"{end:g}" for end in each[[0, -1]]) for each in passed)
        named = zip(self.layout.axes, ends, strict=True)
        aside = self.course.distances.min()
        text = ", ".join(f"{axis.name} {' to '.join(numbers)}" for axis, numbers in named)
        return text + (f", {aside:,.0f} m off" if aside >= 1 else "")


class Match(NamedTuple):
    """A shift in seconds and a phase in degrees, with the correlation that they give."""

    shift: float
    phase: float
    correlation: float


@dataclass(frozen=True, eq=False, repr=False)
class Tie:
    """A synthetic trace and the seismic along the well, both at `times`.

    The public members are those three, `correlation`, `shift`, `phase`, `tops`, `well` and `notes`.
    """

    well: Borehole
    corridor: Corridor
    rock: Rock
    wavelet_note: str
    fine_times: Floats
    analytic: Complex

    @classmethod
    def of(cls, well: Borehole, corridor: Corridor) -> "Tie":
        layout, rock, settings = corridor.layout, Rock.of(well), well.well
        if layout.domain == "depth":
            raise DataError("A synthetic is tied to data in time, and these are in depth.")
        logged = (layout.times >= rock.times[0]) & (layout.times <= rock.times[-1])
        live = corridor.samples[:, logged]
        if logged.sum() < _LEAST_SAMPLES or not live.any():
            raise DataError(
                f"The sonic of {well.name} spans {1e3 * rock.times[0]:,.0f} to "
                f"{1e3 * rock.times[-1]:,.0f} ms, where these data hold too little to tie. Check "
                "the well's place and times."
            )
        spectrum = wavelets.estimated_spectrum(live[live.any(axis=1)].astype(float), layout.dt)
        note = "The wavelet has the spectrum of the seismic at the well."
        if settings.wavelet == "ricker":
            peak = settings.frequency or wavelets.ricker_peak(*spectrum)
            spectrum = spectrum[0], ricker_spectrum(spectrum[0], peak)
            note = f"The wavelet is a Ricker of {peak:g} Hz."
        between, step = (rock.times[1:] + rock.times[:-1]) / 2, layout.dt / _FINER
        trace = wavelets.convolved(between, rock.reflectivity, spectrum, step)
        return cls(well, corridor, rock, note, *trace)

    def __repr__(self) -> str:
        return f"<Tie of {self.well.name}: {self.verdict}>"

    def at(self, shift: float, phase: float) -> "Tie":
        """Return the tie with another shift and phase, which needs no new synthetic."""
        settings = self.well.well.but(shift=shift, phase=phase)
        return replace(self, well=replace(self.well, well=settings))

    @property
    def shift(self) -> float:
        return self.well.well.shift

    @property
    def phase(self) -> float:
        return self.well.well.phase

    @property
    def times(self) -> Floats:
        return self.corridor.layout.times

    @property
    def seismic(self) -> Samples:
        return np.asarray(self.corridor.samples[SIDE_TRACES])

    @property
    def synthetic(self) -> Floats:
        return np.asarray((self._shifted(self.shift) * np.exp(1j * np.radians(self.phase))).real)

    @property
    def tops(self) -> dict[str, float]:
        """The two-way time of each top, with the shift."""
        return {top.name: float(self.well.time_at(top.md)) for top in self.well.tops}

    def _shifted(self, shift: float) -> Complex:
        trace = np.interp(self.times - shift, self.fine_times, self.analytic, left=0, right=0)
        return np.asarray(-trace if self.well.well.polarity == "reversed" else trace)

    def window(self, shift: float) -> Mask:
        """Return the samples that are correlated: those with a sonic, and with live seismic."""
        settings, times = self.well.well, self.times - shift
        limits = settings.tie_top or 0, settings.tie_base or self.well.total_depth
        top, base = self.well.unshifted.time_at(limits)
        live = self.seismic != 0
        live = np.maximum.accumulate(live) & np.maximum.accumulate(live[::-1])[::-1]
        is_chosen = (times >= top) & (times <= base)
        return np.asarray(self.rock.covers(times) & is_chosen & live & self.corridor.is_near)

    def _match(self, shift: float, phase: float | None) -> Match:
        """With no phase, the best is found by least squares on the trace and its quadrature."""
        window = self.window(shift)
        if window.sum() < _LEAST_SAMPLES:
            return Match(shift, phase or 0.0, np.nan)
        made, seen = self._shifted(shift)[window], self.seismic[window].astype(float)
        made, seen = made - made.mean(), seen - seen.mean()
        if phase is None:
            along, across = np.linalg.lstsq(np.column_stack([made.real, -made.imag]), seen)[0]
            phase = float(round(np.degrees(np.arctan2(across, along))))
        turned = (made * np.exp(1j * np.radians(phase))).real
        size = np.linalg.norm(turned) * np.linalg.norm(seen)
        return Match(shift, phase, float(turned @ seen / size) if size else np.nan)

    @cached_property
    def correlation(self) -> float:
        """Pearson's, or NaN if the two overlap too little."""
        return self._match(self.shift, self.phase).correlation

    def peaks(self, with_phase: bool = False) -> list[Match]:
        """Return the shifts within 60 ms of the present one that correlate best, in order."""
        step = self.corridor.layout.dt / 8
        reach = min(round(SEARCHED_SECONDS / step), 400)
        shifts = step * (round(self.shift / step) + np.arange(-reach, reach + 1))
        phase, shifts = None if with_phase else self.phase, shifts[np.abs(shifts) <= LONGEST_SHIFT]
        found = [self._match(round(float(shift), 7), phase) for shift in shifts]
        scores = np.nan_to_num([each.correlation for each in found], nan=-np.inf)
        # A peak is the best for a sample to either side: the window's ends make small ripples.
        around = np.lib.stride_tricks.sliding_window_view(np.pad(scores, 8, "edge"), 17).max(axis=1)
        best = np.flatnonzero((scores == around) & np.isfinite(scores))
        return [found[at] for at in best[np.argsort(-scores[best])]]

    def best(self, with_phase: bool = False) -> tuple["Tie", str]:
        """Return the tie at its best shift, and any reasons to doubt that."""
        if not (peaks := self.peaks(with_phase)):
            raise DataError(
                f"The synthetic of {self.well.name} overlaps the seismic too little to be "
                "correlated. Check its shift, tie_top and tie_base."
            )
        (shift, phase, score), rivals, doubts = peaks[0], peaks[1:2], []
        if score < _WEAK_CORRELATION:
            doubts.append("This tie is weak. Correlate only where the logs are good.")
        if rivals and rivals[0].correlation > _RIVAL_SHARE * score:
            doubts.append(f"A shift of {1e3 * rivals[0].shift:+g} ms is nearly as good.")
        opposite = [] if with_phase else self.at(self.shift, self.phase + 180).peaks()
        if opposite and opposite[0].correlation > score:
            doubts.append(
                f"The other polarity gives {opposite[0].correlation:.2f}, at "
                f"{1e3 * opposite[0].shift:+g} ms."
            )
        return self.at(shift, phase), " ".join(doubts)

    @property
    def verdict(self) -> str:
        if np.isnan(self.correlation):
            return "Too little overlap to correlate"
        first, last = 1e3 * self.times[self.window(self.shift)][[0, -1]]
        return (
            f"Correlation {self.correlation:.2f} over {first:.0f}-{last:.0f} ms, at a shift of "
            f"{1e3 * self.shift:+g} ms"
        )

    @property
    def notes(self) -> tuple[str, ...]:
        """How the synthetic was made."""
        sign = "trough" if self.well.well.polarity == "reversed" else "peak"
        turned = f", before a rotation by {self.phase:g}°" if self.phase else ""
        polarity = f"A rise in impedance is a {sign}{turned}."
        return self.well.timing, self.rock.density_note, self.wavelet_note, polarity

    @property
    def makeshifts(self) -> list[str]:
        """Those notes that tell of a table or a density log that the well lacks."""
        timing = [] if self.well.well.time_depth else [self.well.timing]
        return timing + ([self.rock.density_note] if self.rock.by_gardner else [])
