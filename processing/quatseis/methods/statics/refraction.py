"""Statics from first breaks, by the delay times of one refractor.

A head wave arrives at t = a + b + x / v, for an offset x and the delay times a and b of its source
and its receiver. Under a layer of velocity v₀, a delay time times √((v − v₀) / (v + v₀)) is the
time that a vertical ray loses in that layer.
"""

from typing import Literal

import numpy as np
import scipy

from quatseis.context import Context
from quatseis.data.arrays import Floats, Indices, Mask, Numbers
from quatseis.data.result import Extras
from quatseis.data.units import as_xy
from quatseis.errors import DataError, ParameterError
from quatseis.formats.notices import counted
from quatseis.framework.declaration import Inputs
from quatseis.framework.parameters import format_value, parameter
from quatseis.framework.survey_fit import Measured
from quatseis.framework.wrappers import PickParameters
from quatseis.methods.statics.datum import (
    datum_parameter,
    heights_above,
    surface_of,
    surface_rows,
)
from quatseis.methods.statics.robust_fit import indicator, robust_fit
from quatseis.methods.statics.solution import MS, Solution
from quatseis.methods.statics.stations import (
    StationParameters,
    Stations,
    check_shared,
    find_stations,
    interpolated,
    live_rows,
)

_FEWEST_PICKS = 8
_FIRM_FOLD = 3
_OFFSET_CLASSES = 40
# The direct wave is at least so many times slower than the refractor.
_LEAST_CONTRAST = 1.3
# A deeper refractor lessens the slope by this share, and leaves this share of the misfit.
_LEAST_BEND, _CLEAR_BEND = 0.1, 0.6
# How firmly a source's delay is tied to the nearest receiver's, where a pick counts 1.
_TIE = 0.1
# A source is mistimed if it is so many times further from that than most are.
_WILD_GAP = 8
_CHARTED_PICKS = 4000


class RefractionParameters(StationParameters, PickParameters):
    offsets: tuple[float, ...] | None = parameter(
        None,
        "The least and the greatest offset at which the first breaks come from the refractor; "
        "auto leaves out the direct wave and any faster refractor.",
        unit="m",
        limits=(0, 1e6),
        none_means="auto",
        expects="a least and a greatest offset (m)",
    )
    weathering_velocity: float | Literal["auto"] = parameter(
        "auto",
        "That of the slow layer; auto takes it from the direct wave or the uphole times.",
        unit="m/s",
        limits=(20, 10_000),
        usual=(200, 1500),
        title="slow layer",
    )
    datum: float | Literal["auto"] = datum_parameter()

    @property
    def needs_picks(self) -> bool:
        return True


def measure(inputs: Inputs, parameters: RefractionParameters, context: Context) -> Extras:
    gather, positions = inputs.gather, inputs.gather.positions
    if positions.read("tstat").any():
        context.notify(
            "tstat says that statics were applied before. refraction-statics corrects for "
            "elevation itself, so use it in place of elevation-statics."
        )
    rows = {"pick": np.array(gather.picks, float).ravel(), "offset": positions.offsets_m()}
    rows["dt"] = np.full(gather.trace_count, gather.dt)
    return live_rows(gather, parameters, rows | surface_rows(positions))


def solve(measured: Measured, parameters: RefractionParameters, context: Context) -> Extras:
    stations, indices = find_stations(measured, parameters, context.notify)
    check_shared(stations, indices)
    surface = surface_of(measured, indices, context.notify)
    picks, offsets = measured["pick"][:], measured["offset"][:]
    used, direct_speed = _refracted(picks, offsets, parameters)
    own = [index[used] for index in indices]
    delays, triggers, speed, weights = _delay_times(
        picks[used], offsets[used], own, stations, surface["sut"], float(measured["dt"][0]), context
    )
    misfits = picks[used] - delays[0][own[0]] - delays[1][own[1]] - offsets[used] / speed
    slow = _weathering_velocity(parameters, direct_speed, surface, speed, context)
    heights, datum = heights_above(parameters.datum, surface, context.notify)
    lost = np.sqrt((speed - slow) / (speed + slow))
    statics = [lost * delay + height / speed for delay, height in zip(delays, heights, strict=True)]
    statics[0] += (1 - lost) * triggers  # That time was not spent in the slow layer.
    _tell_of_triggers(triggers, stations[0], context)
    misfit = np.sqrt(np.mean(misfits[weights > 0] ** 2))
    context.notify(
        f"The refractor has {speed:.0f} m/s at offsets of {offsets[used].min():.4g} to "
        f"{offsets[used].max():.4g} m. Of {counted(used.sum(), 'pick')}, "
        f"{np.sum(weights == 0):,} were left out, and the rest miss by about {MS * misfit:.2g} ms."
    )
    shown = slice(None, None, 1 + len(misfits) // _CHARTED_PICKS)
    facts = {
        "refractor_velocity": np.array(speed),
        "weathering_velocity": np.array(slow),
        "datum": np.array(datum),
        "pick_misfits": np.column_stack([offsets[used], misfits, weights])[shown],
    }
    return Solution(stations, statics, facts=facts).as_tables()


def _refracted(
    picks: Floats, offsets: Floats, parameters: RefractionParameters
) -> tuple[Mask, float]:
    """Return the picks of the refractor, and the direct wave's velocity or else zero."""
    picked, span = np.isfinite(picks), parameters.offsets
    if span is not None and (len(span) != 2 or span[0] >= span[1]):
        raise ParameterError(
            f"offsets={format_value(span)} is no range. Give the least and the greatest, in metres."
        )
    crossover, direct_speed = _crossover(picks[picked], offsets[picked])
    least, most = span or (crossover, np.inf)
    if span is None:
        beyond = picked & (offsets >= least)
        most = _next_crossover(picks[beyond], offsets[beyond])
    used = picked & (offsets >= least) & (offsets <= most)
    if used.sum() < _FEWEST_PICKS or not np.ptp(offsets[used]):
        raise DataError(
            f"The refractor has {counted(used.sum(), 'pick')}, and needs {_FEWEST_PICKS} at "
            f"different offsets. The traces have offsets of {offsets.min():.4g} to "
            f"{offsets.max():.4g} m. Check the geometry, the first breaks and offsets."
        )
    return used, direct_speed


def _medians(picks: Floats, offsets: Floats) -> tuple[Floats, Floats]:
    """Return the median offset and pick in classes of offset that hold equally many picks."""
    groups = np.array_split(np.argsort(offsets), min(_OFFSET_CLASSES, len(picks) // 3))
    x, t = (np.array([np.median(values[group]) for group in groups]) for values in (offsets, picks))
    return x, t


def _next_crossover(picks: Floats, offsets: Floats) -> float:
    """Return where a faster refractor takes over in the far half of the picks, or infinity."""
    if len(picks) < 4 * _FEWEST_PICKS:
        return np.inf
    x, t = _medians(picks, offsets)

    def bent_at(knee: float) -> tuple[float, float, Floats]:
        design = np.column_stack([np.ones(len(x)), x, np.maximum(x - knee, 0)])
        terms = np.linalg.lstsq(design, t)[0]
        return float(np.abs(t - design @ terms).sum()), float(knee), terms

    misfit, knee, (_, slope, change) = min(map(bent_at, x[len(x) // 2 : -2]), key=lambda f: f[0])
    is_clear = misfit < _CLEAR_BEND * bent_at(x[-1])[0]
    return knee if is_clear and -change > _LEAST_BEND * slope else np.inf


def _crossover(picks: Floats, offsets: Floats) -> tuple[float, float]:
    """Return where the refractor overtakes the direct wave and that wave's velocity, or zeros.

    A line through the origin and a second line are fitted to the median pick of each offset.
    """
    if len(picks) < 2 * _FEWEST_PICKS:
        return 0.0, 0.0
    x, t = _medians(picks, offsets)
    best, found = np.inf, (0.0, 0.0)
    for near in range(len(x) // 2):
        if not np.ptp(x[near:]) or (near and not x[near - 1]):
            continue
        slope, intercept = np.polyfit(x[near:], t[near:], 1)
        direct = t[:near] @ x[:near] / (x[:near] @ x[:near]) if near else np.inf
        if not (direct > _LEAST_CONTRAST * slope and (intercept > 0 or not near)):
            continue
        lines = np.append(direct * x[:near], intercept + slope * x[near:])
        if (misfit := np.abs(t - lines).sum()) < best:
            crossover = max(intercept / (direct - slope), x[near - 1]) if near else 0.0
            best, found = misfit, (float(crossover), float(1 / direct))
    return found


def _delay_times(
    picks: Floats,
    offsets: Floats,
    indices: list[Indices],
    stations: list[Stations],
    upholes: Floats,
    dt: float,
    context: Context,
) -> tuple[list[Floats], Floats, float, Floats]:
    """Return both ends' delay times, the part of each source's that is a fault of its trigger,
    the refractor's velocity and each pick's weight.

    The picks alone cannot share a constant between the ends, nor on an end-on spread tell the
    velocity from a slope. So a source's delay plus its uphole time is tied to the nearest receiver.
    """
    sources, receivers = stations
    reach, counts = offsets.max(), [len(each) for each in stations]
    parts = [indicator(index, count) for index, count in zip(indices, counts, strict=True)]
    design = scipy.sparse.hstack([*parts, (offsets / reach)[:, None]], "csr")
    picked = [np.unique(index) for index in indices]
    tree = scipy.spatial.KDTree(as_xy(receivers.places[picked[1]]))
    nearest = picked[1][tree.query(as_xy(sources.places[picked[0]]))[1]]
    width = design.shape[1]
    ties = _TIE * (indicator(picked[0], width) - indicator(counts[0] + nearest, width))
    times, triggers = picks + upholes[indices[0]], np.zeros(counts[0])
    terms, weights = robust_fit(design, times, dt / 4, context, ties)
    wild = _are_mistimed(terms[picked[0]], terms[counts[0] + nearest], dt)
    if (wild := wild & (np.bincount(indices[0], weights > 0)[picked[0]] >= _FIRM_FOLD)).any():
        terms, weights = robust_fit(design, times, dt / 4, context, ties[~wild])
        triggers[picked[0][wild]] = (ties @ terms)[wild] / _TIE
    if terms[-1] <= 0:
        raise DataError(
            "The first breaks do not come later with offset, so they show no refractor. Check the "
            "picks and the geometry, and put refraction-statics before any moveout."
        )
    delays = np.split(terms[:-1], counts[:1])
    for own, index, each in zip(delays, indices, stations, strict=True):
        known = _trusted(own, np.bincount(index, weights > 0, len(each)), each, dt)
        if not known.all():
            own[~known] = interpolated(own[known], each.places[known], each.places[~known])
            context.notify(
                f"{counted(int(np.sum(~known)), 'station')} had no usable pick, and took the "
                "delay of the neighbours."
            )
    return [delays[0] - upholes, delays[1]], triggers, float(reach / terms[-1]), weights


def _are_mistimed(sources: Floats, beside: Floats, dt: float) -> Mask:
    """Return the sources whose delays differ from those beside them by more than ground can."""
    gaps = sources - beside
    gaps = np.abs(gaps - np.median(gaps))
    usual = np.median(sources + beside) / 2
    return np.asarray(gaps > max(_WILD_GAP * float(np.median(gaps)), float(usual), 4 * dt))


def _tell_of_triggers(triggers: Floats, sources: Stations, context: Context) -> None:
    if count := int(np.count_nonzero(triggers)):
        worst = np.abs(triggers).argmax()
        context.notify(
            f"The first breaks of {counted(count, 'source')} do not fit the receivers beside "
            f"them, by up to {MS * triggers[worst]:+.0f} ms at x = {sources.points[worst].real:g}. "
            "That was taken as a fault of the trigger, and is part of the static."
        )


def _trusted(delays: Floats, folds: Numbers, stations: Stations, dt: float) -> Mask:
    """Return the stations whose delays stand. One or two wild picks fit as well as good ones."""
    firm, places = folds >= _FIRM_FOLD, stations.places
    if not firm.any():
        return folds > 0
    departures = np.abs(delays - interpolated(delays[firm], places[firm], places))
    return np.asarray(
        firm | ((folds > 0) & (departures <= 4 * max(float(np.std(delays[firm])), dt)))
    )


def _weathering_velocity(
    parameters: RefractionParameters,
    direct_speed: float,
    surface: dict[str, Floats],
    refractor: float,
    context: Context,
) -> float:
    if not isinstance(given := parameters.weathering_velocity, str):
        if given >= refractor:
            raise ParameterError(
                f"weathering_velocity={given:g} is not below the refractor's {refractor:.0f} m/s. "
                "Give a lower one, or offsets at which a faster layer arrives first."
            )
        return given
    timed = (surface["sut"] > 0) & (surface["sdepth"] > 0)
    upholes = surface["sdepth"][timed] / surface["sut"][timed]
    found = float(np.median(upholes)) if timed.any() else direct_speed
    if 0 < found < refractor:
        return found
    context.notify(
        "Neither a direct wave nor uphole times give the slow layer's velocity, so the whole delay "
        "times were taken off, which is somewhat too much. Set weathering_velocity."
    )
    return 0.0
