"""Surface-consistent residual statics of moveout-corrected data."""

import itertools
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import scipy

from quatseis.context import Context
from quatseis.data.arrays import Floats, Indices
from quatseis.data.gather import Gather
from quatseis.data.result import Extras
from quatseis.data.rounding import significant
from quatseis.errors import DataError, ParameterError
from quatseis.framework.declaration import Inputs
from quatseis.framework.parameters import parameter
from quatseis.framework.survey_fit import Measured
from quatseis.methods.statics.midpoints import bin_rows, find_bins
from quatseis.methods.statics.shifting import horizontals_of
from quatseis.methods.statics.solution import MS, Solution
from quatseis.methods.statics.stack_power import Spectra, StackPower
from quatseis.methods.statics.stations import (
    StationParameters,
    Stations,
    check_shared,
    find_stations,
    live_rows,
)
from quatseis.methods.statics.trends import long_waves, without_trends
from quatseis.methods.statics.window import time_window, window_of
from quatseis.numerics.disk_array import DiskArray
from quatseis.numerics.levels import envelope, peak_amplitude

_SOURCES, _RECEIVERS = 0, 1
# The first sweeps low-pass the correlations at these shares of the dominant frequency. Large
# statics skip cycles unless they start low, and noise may own the low frequencies, so both are
# tried and the stronger stack goes on.
_STARTS = ((0.25, 0.25, 0.25, 0.35, 0.35, 0.5, 0.7, 1.2, np.inf), (1.2, np.inf, np.inf))
_SETTLED_PERIODS = 0.005
_NOTABLE_SECONDS = 0.002
# Stack power fixes wavelengths up to about so many times the largest offset.
_LONGEST_OFFSETS = 1.3
_AGC_SECONDS = 0.5
_TAPERED_SAMPLES = 8
_SHARE_OF_NYQUIST = 0.6


class ResidualParameters(StationParameters):
    max_shift: float = parameter(
        0.05,
        "The largest static of one source or receiver.",
        unit="s",
        limits=(1e-5, 1),
        usual=(0.004, 0.1),
    )
    window: tuple[float, ...] | None = time_window("with clear reflections")
    shear: bool = parameter(
        False,
        "Give the horizontals receiver statics of their own. Their source statics are those of "
        "the other components, if there are any.",
    )
    max_shear_shift: float = parameter(
        0.2,
        "With shear, the largest static of a receiver's horizontals.",
        unit="s",
        limits=(1e-5, 1),
        usual=(0.02, 0.4),
        title="shear shift",
    )
    stations: Literal["both", "sources", "receivers"] = parameter(
        "both", "The stations that get statics."
    )
    longest: float | None = parameter(
        None,
        "Statics that vary over a longer distance are left out, since wrong velocities and dip "
        "give such too. About two thirds of the spread suits shear statics.",
        unit="m",
        limits=(1, 1e7),
        usual=(200, 10000),
        logarithmic=True,
        none_means="any",
    )
    mix: int = parameter(
        2,
        "A trace is compared with the stacks of so many bins to each side. Fewer suit steep dips, "
        "and more suit noise.",
        limits=(0, 10),
    )
    fmax: float | None = parameter(
        None,
        "The highest frequency that is compared.",
        unit="Hz",
        limits=(1, 1e6),
        usual=(20, 150),
        none_means="0.6 of Nyquist",
        advanced=True,
    )
    sweeps: int = parameter(
        12,
        "The most passes over all stations after the opening ones. It stops once they settle.",
        limits=(0, 200),
        usual=(0, 40),
        advanced=True,
    )


def measure(inputs: Inputs, parameters: ResidualParameters, context: Context) -> Extras:
    """Return the spectra and the bins of the traces, apart for the horizontals with `shear`."""
    gather = inputs.gather
    span = window_of(gather, parameters.window)
    most = parameters.max_shift + (
        parameters.max_shear_shift if parameters.shear else parameters.max_shift
    )
    length = span.stop - span.start
    size = scipy.fft.next_fast_len(length + min(2 * length, round(2 * most / gather.dt)), True)
    hertz = scipy.fft.rfftfreq(size, gather.dt)
    fmax = parameters.fmax or _SHARE_OF_NYQUIST * hertz[-1]
    hertz = hertz[: max(2, np.count_nonzero(hertz <= fmax))]
    rows: dict[str, Any] = {"step_hz": np.full(gather.trace_count, 1 / (size * gather.dt))}
    rows["offset_m"] = gather.positions.offsets_m()
    shear = horizontals_of(gather) if parameters.shear else []
    if parameters.shear and not shear:
        raise ParameterError(
            f"shear needs a horizontal component, and these are {', '.join(gather.components)}. "
            "Set shear=false."
        )
    others = [row for row in range(len(gather.samples)) if row not in shear]
    for name, chosen in (("p", others), ("shear", shear)):
        if chosen:
            part = gather.of_components(chosen)
            rows[name] = _spectra(part, span, size, hertz)
            rows[f"{name}_bins"] = bin_rows(part.positions)
    return live_rows(gather, parameters, rows)


def _spectra(gather: Gather, span: slice, size: int, hertz: Floats) -> Spectra:
    """Return (trace, component, frequency), levelled so that no loud trace or time outvotes."""
    samples = gather.samples.reshape(len(gather.samples), gather.trace_count, -1)[..., span]
    samples = samples / np.float32(peak_amplitude(samples))
    samples /= envelope(samples, max(3, round(_AGC_SECONDS / gather.dt)))
    # The window's ends are at the same time on every trace, and would vote for no shift.
    rise = np.minimum(np.arange(1, samples.shape[-1] + 1, dtype=np.float32) / _TAPERED_SAMPLES, 1)
    samples *= rise * rise[::-1]
    spectra = scipy.fft.rfft(samples, size)[..., : len(hertz)]
    spectra *= np.exp(-2j * np.pi * hertz * gather.times[span.start]).astype(np.complex64)
    spectra[..., 0] = 0
    return np.asarray(spectra.transpose(1, 0, 2), np.complex64)


def solve(measured: Measured, parameters: ResidualParameters, context: Context) -> Extras:
    stations, indices = find_stations(measured, parameters, context.notify)
    check_shared(stations, indices)
    names = [name for name in ("p", "shear") if name in measured]
    found = Solution(stations, [np.zeros(len(each)) for each in stations])
    for at, name in enumerate(names):
        part = context.part(at / len(names), (at + 1) / len(names))
        found = _with_waves(found, name, measured, indices, parameters, part)
    return found.as_tables()


def _with_waves(
    found: Solution,
    name: str,
    measured: Measured,
    indices: list[Indices],
    parameters: ResidualParameters,
    context: Context,
) -> Solution:
    """Return the solution with the statics of the P waves, or with those of the shear waves."""
    spectra, receivers, is_shear = measured[name], found.stations[_RECEIVERS], name == "shear"
    limits = {}
    if parameters.stations != "receivers" and not (is_shear and "p" in measured):
        limits[_SOURCES] = parameters.max_shift
    if parameters.stations != "sources":
        limits[_RECEIVERS] = parameters.max_shear_shift if is_shear else parameters.max_shift
    bins = find_bins(measured[f"{name}_bins"][:], receivers, parameters.mix)
    with DiskArray.zeros((len(bins) + 1, *spectra.shape[1:]), np.complex64) as stacks:
        search = StackPower(spectra, stacks, float(measured["step_hz"][0]), indices, bins)
        search.delays[_SOURCES] = found.values[_SOURCES].copy()
        swept = _search(search, limits, receivers if is_shear else None, parameters, context)
        for end, most in limits.items():
            _tell_of_limit(search.delays[end], most, is_shear and end == _RECEIVERS, context)
            search.delays[end] -= search.delays[end].mean()  # Or the whole stack would move.
        if parameters.longest or is_shear:
            offsets = measured["offset_m"][:]
            _limit_wavelengths(
                search, limits, found.stations, indices, offsets, parameters, context
            )
        if len(limits) == 2 and not is_shear:
            search.delays, moveout = without_trends(search.delays, found.stations)
            _tell_of_moveout(moveout, found.stations, indices, context)
        search.restack(context, search.delays)
        powers = np.array([*swept, search.power_spectrum().sum()]) / swept[0]
    sources, own = search.delays
    if is_shear:
        facts = {**found.facts, "shear_stack_power": powers}
        return replace(found, values=[sources, found.values[_RECEIVERS]], shear=own, facts=facts)
    return replace(found, values=[sources, own], facts={"stack_power": powers})


def _search(
    search: StackPower,
    limits: dict[int, float],
    grown: Stations | None,
    parameters: ResidualParameters,
    context: Context,
) -> list[float]:
    """Return the stack power at the start and after each sweep."""
    search.restack(context, search.delays)
    spectrum = search.power_spectrum()
    if not spectrum.any():
        raise DataError("Every trace is muted within the window. Choose another window.")
    dominant = float(spectrum @ search.hertz / spectrum.sum())
    if grown is not None and _RECEIVERS in limits:
        places = grown.places
        order = np.argsort(np.abs(places - places.mean()), kind="stable")
        search.grow(_RECEIVERS, order, 2 * limits[_RECEIVERS], dominant, context.part(0, 0))
        search.delays[_RECEIVERS] -= np.median(search.delays[_RECEIVERS])
    total, done = sum(map(len, _STARTS)) + parameters.sweeps, itertools.count()

    def sweep(share: float, powers: list[float]) -> float:
        moves, count = [0.0], next(done)
        for at, (end, most) in enumerate(limits.items()):
            start, stop = ((count + k / len(limits)) / total for k in (at, at + 1))
            moves.append(search.sweep(end, most, share * dominant, context.part(start, stop)))
        powers.append(search.power_spectrum().sum())
        return max(moves) * dominant

    first, tried = search.delays, []
    for shares in _STARTS:
        search.restack(context, first)
        tried.append((powers := [spectrum.sum()], search.delays))
        for share in shares:
            sweep(share, powers)
    powers, best = max(tried, key=lambda each: each[0][-1])
    search.restack(context, best)
    for _ in range(parameters.sweeps):
        if sweep(np.inf, powers) < _SETTLED_PERIODS:
            break
    return powers


def _limit_wavelengths(
    search: StackPower,
    limits: dict[int, float],
    stations: list[Stations],
    indices: list[Indices],
    offsets_m: Floats,
    parameters: ResidualParameters,
    context: Context,
) -> None:
    """Take out what is longer than `longest`, or else point out a large bend."""
    apart = np.abs(stations[0].points[indices[0]] - stations[1].points[indices[1]])
    if not (offsets_m.any() and all(each.points.any() for each in stations)):
        if parameters.longest:
            context.notify("longest needs the stations' coordinates, and was not used.")
        return
    longest = parameters.longest or significant(_LONGEST_OFFSETS * offsets_m.max(), 2)
    in_units = longest * apart.max() / offsets_m.max()
    for end in limits:
        bend = long_waves(search.delays[end], stations[end].points, in_units)
        if parameters.longest:
            search.delays[end] -= bend
        elif bend.std() > max(_NOTABLE_SECONDS, 0.7 * np.std(search.delays[end] - bend)):
            context.notify(
                f"The shear statics bend by {MS * np.ptp(bend):.0f} ms over long distances, which "
                f"wrong velocities may have caused. To leave that out, set longest={longest:g}."
            )


def _tell_of_moveout(
    moveout: float, stations: list[Stations], indices: list[Indices], context: Context
) -> None:
    offsets = np.abs(stations[0].points[indices[0]] - stations[1].points[indices[1]])
    if abs(seconds := moveout * offsets.max() ** 2) >= _NOTABLE_SECONDS:
        context.notify(
            f"At the far offsets events seem {MS * abs(seconds):.0f} ms "
            f"{'late' if seconds > 0 else 'early'} all along the line. That was not taken for "
            "statics. Pick the velocities again on the corrected data."
        )


def _tell_of_limit(delays: Floats, most: float, is_shear: bool, context: Context) -> None:
    if np.mean(np.abs(delays) > 0.9 * most) > 0.05:
        context.notify(
            f"Many statics are near the limit of {MS * most:g} ms. Raise "
            f"{'max_shear_shift' if is_shear else 'max_shift'}, or check that the moveout is "
            "corrected and that the window holds reflections."
        )
