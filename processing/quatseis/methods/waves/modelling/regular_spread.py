"""A regular spread over a model, as blank traces whose headers say where they lie."""

import math
from collections.abc import Sequence

import numpy as np

from quatseis.data.arrays import Floats, Indices
from quatseis.data.footprint import Footprint
from quatseis.data.gather import Gather
from quatseis.data.headers import HEADER_BYTES, Headers
from quatseis.data.limits import describe_bytes, memory_budget
from quatseis.data.rounding import significant
from quatseis.data.sensor import CODE_NAMES
from quatseis.data.units import ANGLE_CODES, Units
from quatseis.data.velocity_model import ON_MAP, VelocityModel
from quatseis.errors import DataError, ParameterError
from quatseis.formats.spacing import with_spacings
from quatseis.framework.models.grid import ModelGrid
from quatseis.methods.waves.modelling.parameters import MOST_SAMPLES, ModellingParameters
from quatseis.methods.waves.setting import water_nodes

_CODES = {name: code for code, name in reversed(CODE_NAMES.items())}
_MOST_RECEIVERS = 100_000


def footprint_over(model: VelocityModel, units: Units, settings: ModellingParameters) -> Footprint:
    """Return the footprint of a line from one end of a model to the other."""
    if model.places is None:
        along = [*(settings.shot_range or ()), *(settings.receiver_range or ())]
        if settings.spread == "well" and settings.shot_range:
            along = [*settings.shot_range, settings.well_x or 0]
        if len(set(along)) < 2:
            raise ParameterError(
                "The model is one column, and has no width. Set shot_range and receiver_range."
            )
        ends = np.array([min(along), max(along)]) + 0j
    elif model.places.ndim > 1:
        raise DataError("The model is 3D, and model-shots is 2D. Choose one line with select.")
    else:
        ends = model.places
    if model.placed_by != ON_MAP:
        units = Units(units.metres)
        ends = ends / units.metres
    return Footprint(ends, ends, ends, {}, units)


def _span(name: str, given: Sequence[float], extent: Floats) -> tuple[float, float]:
    least, most = float(extent[0]), float(extent[-1])
    if len(given) not in (1, 2):
        raise ParameterError(f"{name} takes two numbers: the first and the last, in metres.")
    if min(given) < least - 1e-3 or max(given) > most + 1e-3:
        raise ParameterError(
            f"{name}={','.join(f'{each:.8g}' for each in given)} lies outside the model. Give "
            f"{least:.8g} to {most:.8g} m."
        )
    return given[0], given[-1]


def _receivers(
    grid: ModelGrid, settings: ModellingParameters, names: Sequence[str]
) -> tuple[Floats, Floats]:
    cell, in_well = grid.cell * settings.refine, settings.spread == "well"
    extent, spacing = grid.z if in_well else grid.x, settings.receiver_spacing or cell
    usual = min(extent[0] + spacing * in_well, extent[-1]), extent[-1]
    first, last = sorted(_span("receiver_range", settings.receiver_range or usual, extent))
    if (count := math.floor((last - first) / spacing + 1e-6) + 1) > _MOST_RECEIVERS:
        raise ParameterError(
            f"That is {count:,} receivers, and the limit is {_MOST_RECEIVERS:,}. Set a larger "
            "receiver_spacing."
        )
    places = first + spacing * np.arange(count, dtype=float)
    if in_well:
        x = float(grid.x.mean()) if settings.well_x is None else settings.well_x
        return np.full(count, _span("well_x", [x], grid.x)[0]), places
    if settings.spread == "surface":
        depth = (
            cell * ("P" in names) if settings.receiver_depth is None else settings.receiver_depth
        )
        return places, np.full(count, _span("receiver_depth", [depth], grid.z)[0])
    water = water_nodes(grid)[((places - grid.x[0]) / grid.cell + 1e-6).astype(int)]
    if not water.any() or water.max() == len(grid.z):
        raise ParameterError(
            "The model has no sea floor under the receivers. Water lies on top, with no Vs, or "
            "else with a Vp of 1400 to 1560 m/s. Set spread=surface, or give such a model."
        )
    return places, np.maximum(water - 0.5, 0) * grid.cell


def _components(grid: ModelGrid, settings: ModellingParameters, is_elastic: bool) -> list[str]:
    if settings.record:
        return [name.upper() for name in dict.fromkeys(settings.record)]
    if settings.spread == "ocean-bottom":
        return ["P", "X", "Z"] if is_elastic else ["P", "Z"]
    is_afloat = settings.spread == "surface" and water_nodes(grid).all()
    return ["X", "Z"] if is_elastic and not is_afloat else ["P"]


def _sample_count(grid: ModelGrid, settings: ModellingParameters) -> int:
    down = 2 * grid.cell * float(np.mean(np.sum(1 / grid.vp, axis=1)))
    duration = settings.duration or significant(1.5 * down, 2)
    count = round(duration / settings.interval) + 1
    if not 8 <= count <= MOST_SAMPLES:
        raise ParameterError(
            f"Records of {duration:g} s would have {count:,} samples, and may have 8 to "
            f"{MOST_SAMPLES:,}. Change duration or interval."
        )
    return count


def _live_ranges(sources: Floats, receivers: Floats, most: float | None) -> tuple[Indices, Indices]:
    """Return each shot's first live receiver, and the one after its last."""
    reach = math.inf if most is None else most + 1e-6
    first = np.searchsorted(receivers, sources - reach)
    end = np.searchsorted(receivers, sources + reach, side="right")
    if (first == end).any():
        raise ParameterError(
            f"Shot {np.argmax(first == end) + 1} has no receiver within {most:g} m. Raise "
            "max_offset, or bring shot_range and receiver_range together."
        )
    return first, end


def blank_shots(grid: ModelGrid, settings: ModellingParameters, is_elastic: bool) -> Gather:
    """Return the previewed shot's traces, or those of all the shots in one row."""
    count, names = settings.shots, _components(grid, settings, is_elastic)
    edge = float(np.ptp(grid.x)) / (2 * count)
    usual = grid.x[0] + edge, grid.x[-1] - edge
    sources = np.linspace(*_span("shot_range", settings.shot_range or usual, grid.x), count)
    depth = grid.cell * settings.refine if settings.source_depth is None else settings.source_depth
    _span("source_depth", [depth], grid.z)
    receivers, depths = _receivers(grid, settings, names)
    first, end = _live_ranges(sources, receivers, settings.max_offset)
    chosen = np.arange(count) if settings.preview is None else [min(settings.preview, count) - 1]
    shape = len(names), int((end - first)[chosen].sum()), _sample_count(grid, settings)
    if (needed := 4 * math.prod(shape)) > memory_budget():
        raise ParameterError(
            f"These records need {describe_bytes(needed)} at once, and the limit here is "
            f"{describe_bytes(memory_budget())}. Set preview=1 and export them, or record less."
        )
    shot = np.repeat(chosen, (end - first)[chosen])
    channel = np.concatenate([np.arange(first[at], end[at]) for at in chosen])
    sx, gx, units = sources[shot], receivers[channel], grid.line.units
    spacing = receivers[1] - receivers[0] if np.ptp(receivers) else grid.cell * settings.refine
    words = {
        "tracl": np.r_[0, np.cumsum(end - first)][shot] + channel - first[shot] + 1,
        "fldr": shot + 1,
        "tracf": channel + 1,
        "cdp": np.floor((sx + gx - 2 * grid.x[0]) / spacing + 0.5) + 1,
        "offset": np.round((gx - sx) / units.metres),
        "scalel": -100,
        "sdepth": math.floor(100 * depth / units.metres + 1e-6),
        "gelev": -np.floor(100 * depths[channel] / units.metres + 1e-6),
        "counit": next((code for code, each in ANGLE_CODES.items() if each == units.angles), 1),
    }
    blank = np.zeros((len(shot), HEADER_BYTES), np.uint8)
    table = Headers(blank, units=Units(units.metres, units.angles)).with_words(words)
    ends = {"s": sx, "g": gx, "cdp": (sx + gx) / 2}
    table = table.with_points({end: grid.line.points_at(x) for end, x in ends.items()})
    gather = Gather(
        np.broadcast_to(np.float32(0), shape),
        settings.interval,
        components=tuple(names),
        headers=tuple(table.with_words({"trid": _CODES[name]}) for name in names),
        label=f"fldr {chosen[0] + 1}" if len(chosen) == 1 else "",
    )
    return with_spacings(gather)
