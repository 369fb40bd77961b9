"""Makes a gather of the files of a model: grids, layers, or a table of picks."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from quatseis.data.arrays import Real
from quatseis.data.attribute import Attribute
from quatseis.data.footprint import Sites
from quatseis.data.gather import Gather
from quatseis.data.limits import describe_shape
from quatseis.data.units import FOOT_M, Points, Units
from quatseis.data.velocity_model import DENSITY, ON_MAP, PROPERTIES, QUANTITIES
from quatseis.errors import DataError
from quatseis.formats.models.gathers import section_gather
from quatseis.formats.models.grids import read_grid
from quatseis.formats.models.layers import read_layers, values_of
from quatseis.formats.models.picks import picked_model
from quatseis.formats.models.plausible import SPEED_UNITS, likely_unit
from quatseis.formats.models.recognising import ModelFormat
from quatseis.formats.notices import Notices
from quatseis.formats.options import ReadOptions
from quatseis.formats.tables.velocities import read_velocity_table

_NAMES = {
    "VP": "vp|pvel|vel(ocity)?|cp",
    "VS": "vs|svel|cs",
    "RHO": "rho|dens?(ity)?",
    "Q": "q[ps]?",
}
_OTHER = Attribute("model_values", "Model values", "", "Samples are of no known kind.", "magnitude")
_MOST_COLUMNS, _LIGHTEST = 500, 30


def read_model(
    paths: Sequence[Path], forms: Sequence[ModelFormat], options: ReadOptions, notices: Notices
) -> Gather:
    """Several grids are the properties of one model."""
    if len(paths) > 1 and {"layers", "table"} & set(forms):
        raise DataError("A layered model or a table of picks opens on its own. Name one file.")
    if forms[0] == "table":
        return _of_picks(paths[0], options, notices)
    if forms[0] == "layers":
        model = read_layers(paths[0])
        values = values_of(model, paths[0].name)
        return _gather(
            values, model.x.astype(complex), model.cell, PROPERTIES, QUANTITIES["interval"]
        )
    each = zip(paths, forms, strict=True)
    grids = [read_grid(path, form, options, notices.about(path.name)) for path, form in each]
    if len({grid.shape[1:] for grid in grids}) > 1:
        shapes = ", ".join(describe_shape(grid.shape[1:]) for grid in grids)
        raise DataError(f"The grids differ in shape: {shapes}. Open those of one model together.")
    values = np.concatenate(grids, dtype=np.float32)
    names = _property_names(paths, len(values), options, notices)
    order = np.argsort([list(_NAMES).index(name) for name in names])
    values, names = values[order], tuple(names[row] for row in order)
    quantity = _to_si_units(values, names, options, notices)
    across, step = _cells(paths[0], values.ndim - 2, options)
    cells = np.indices((*values.shape[1:-1], 1)[:2])
    points = across[0] * cells[0] + 1j * across[-1] * cells[1]
    gather = _gather(values, points, step, names, quantity)
    return replace(gather, domain=options.domain or "depth", start_time=options.start_time or 0.0)


def _gather(
    values: Real, points: Points, step: float, names: Sequence[str], quantity: Attribute
) -> Gather:
    sites = Sites(points.ravel(), Units(), lambda _: np.zeros(points.size))
    return section_gather(values, sites, step, "depth", components=names, quantity=quantity)


def _cells(path: Path, axes: int, options: ReadOptions) -> tuple[tuple[float, ...], float]:
    """Return the metres between nodes along each horizontal axis, and the vertical step."""
    if not options.cell:
        raise DataError(
            f"{path.name} does not say how far apart its nodes lie. Set cell in metres."
        )
    if options.domain == "time" and not options.dt:
        raise DataError(f"{path.name} does not state its sample interval. Set dt in seconds.")
    metres = FOOT_M if options.length_unit == "ft" else 1.0
    cells = tuple(metres * each for each in options.cell)
    has_height = len(cells) > 1 and not (options.dt and len(cells) == axes)
    return cells[:-1] if has_height else cells, options.dt or cells[-1]


def _property_names(
    paths: Sequence[Path], count: int, options: ReadOptions, notices: Notices
) -> tuple[str, ...]:
    def named(text: str) -> str:
        words = re.findall("[a-z]+", text.lower())[::-1]
        found = (key for word in words for key, said in _NAMES.items() if re.fullmatch(said, word))
        return next(found, "")

    given = options.component_names
    names = tuple(map(named, given or [f"{path.stem} {path.suffix}" for path in paths]))
    is_sound = all(names) and len(set(names)) == len(names) == count
    if count > len(PROPERTIES) or (given and not is_sound):
        raise DataError(
            f"The model has {count} properties. Give at most 3, with component_names among vp, vs, "
            "rho and q."
        )
    if not is_sound:
        names = PROPERTIES[:count]
    if not given and names != PROPERTIES[:1]:
        notices.tell(
            f"The values were taken as {', '.join(names)}. If they are not, set component_names."
        )
    return names


def _to_si_units(
    values: Real, names: Sequence[str], options: ReadOptions, notices: Notices
) -> Attribute:
    """Scale the values in place, and return what they are."""
    if "RHO" in names and (density := values[names.index("RHO")]).max() < _LIGHTEST:
        notices.tell("The densities were taken as g/cm3.")
        density *= 1000
    speeds = values[: sum(name in PROPERTIES[:2] for name in names)]
    if not len(speeds):
        return DENSITY if names == ("RHO",) else _OTHER
    least, most = float(speeds[0].min()), float(speeds[0].max())
    if least < 0:
        notices.doubt("Some values are negative, as no velocity is. Check that this is a model.")
        return _OTHER
    if not options.velocity_unit and (likely := likely_unit(least, most)) != "m/s":
        notices.doubt(
            f"Values of {least:.5g} to {most:.5g} are not velocities in m/s. If they are "
            f"{likely}, set velocity_unit={likely}."
        )
        return _OTHER
    speeds *= SPEED_UNITS[options.velocity_unit or "m/s"]
    is_in_time = options.domain == "time"
    if is_in_time and not options.velocity_kind:
        notices.doubt("The velocities were taken as RMS. If not, set velocity_kind=interval.")
    return QUANTITIES[options.velocity_kind or ("rms" if is_in_time else "interval")]


def _of_picks(path: Path, options: ReadOptions, notices: Notices) -> Gather:
    """Return the RMS velocities between the picks, at even steps of whatever places them."""
    picks = read_velocity_table(path, "auto", notices.tell)
    model, quantity = picked_model(picks), QUANTITIES[options.velocity_kind or "rms"]
    if picks.places is None or model.places is None:
        own = _gather(model.values, np.zeros(1, complex), model.step, PROPERTIES[:1], quantity)
        return replace(own, domain="time")
    is_mapped = picks.words == ON_MAP
    most = _MOST_COLUMNS if len(picks.words) == 1 else _MOST_COLUMNS // 10
    axes = []
    for own_places in picks.places.T:
        step = max(1.0, np.ceil(np.ptp(own_places) / most))
        axes.append(np.arange(np.floor(own_places.min()), own_places.max() + step, step))
    places = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    flat = places.reshape(-1, len(axes))
    functions = [(model.vertical, column) for column in model.values[0]]
    values = replace(picks, functions=functions).at(flat, model.vertical)
    words = dict(zip(picks.words, flat.T, strict=True))
    zeros = np.zeros(len(flat))
    points = words.get("mx", zeros) + 1j * words.get("my", zeros)
    sites = Sites(points, Units(), lambda word: words.get(word, zeros), is_on_map=is_mapped)
    space = [len(axis) for axis in axes if len(axis) > 1]
    gather = section_gather(
        values.reshape(1, *space, -1),
        sites,
        model.step,
        "time",
        components=PROPERTIES[:1],
        quantity=quantity,
    )
    numbers = {word: each for word, each in words.items() if word not in ON_MAP}
    return replace(gather, headers=(gather.headers[0].with_words(numbers),))
