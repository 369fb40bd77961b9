"""What the parameters come to on one gather: the axes, the attributes and how far they reach."""

from collections.abc import Iterable, Sequence

from quatseis.data.gather import Gather
from quatseis.data.sensor import direction_of
from quatseis.errors import ParameterError
from quatseis.methods.monogenic.analysis import Settings
from quatseis.methods.monogenic.baselines import baseline_halo
from quatseis.methods.monogenic.catalogue import CATALOGUE, Entry, Need
from quatseis.methods.monogenic.compass import Compass
from quatseis.methods.monogenic.congruency import EDGE_REACH, congruency_filters
from quatseis.methods.monogenic.filters import Filter
from quatseis.methods.monogenic.grid import Grid
from quatseis.methods.monogenic.orientation import SMOOTHING_REACH
from quatseis.methods.monogenic.parameters import MonogenicParameters


def analysed_axes(gather: Gather, slices: str) -> tuple[int, ...]:
    """Time first. An axis of one sample has no structure, and is left out."""
    time = len(gather.space)
    if slices in ("time", "inlines", "crosslines") and time != 2:
        raise ParameterError(
            f'slices="{slices}" needs a cube, with two spatial axes, and this gather has {time}. '
            'Give slices="none", or open the file as a grid of inlines and crosslines.'
        )
    along_inline = 0 if time == 2 and gather.axes[1].name == "iline" else 1
    chosen = {
        "none": (time, *range(time)),
        "time": (0, 1),
        "inlines": (time, along_inline),
        "crosslines": (time, 1 - along_inline),
        "traces": (time,),
    }[slices]
    axes = tuple(axis for axis in chosen if gather.samples.shape[1 + axis] > 1)
    if len(axes) > 3:
        raise ParameterError(
            f"monogenic takes up to three axes, and this gather has {len(axes)}. Give it one cube "
            'at a time, or slices="traces".'
        )
    return axes


def grid_of(parameters: MonogenicParameters, gather: Gather) -> Grid:
    """Wavelengths count time samples, or the smaller bin where time is not analysed."""
    shape, axes = gather.samples.shape[1:], analysed_axes(gather, parameters.slices)
    has_time, spacing = len(gather.space) in axes, parameters.spacing
    down = gather.dt if gather.domain == "depth" else (parameters.velocity or 0) * gather.dt / 2
    if not isinstance(spacing, tuple) or not axes or (has_time and not down):
        return Grid(shape, axes, (1.0,) * len(axes), parameters.border)
    metres = (*spacing, down)
    unit = metres[-1] if has_time else min(metres[axis] for axis in axes)
    return Grid(shape, axes, tuple(metres[axis] / unit for axis in axes), parameters.border, unit)


def settings_of(parameters: MonogenicParameters, gather: Gather) -> Settings:
    if parameters.wavelength == "auto":
        raise ParameterError('wavelength is still "auto". Resolve the parameters on a gather.')
    return Settings(
        grid_of(parameters, gather),
        gather.dt,
        Filter(parameters.filter, parameters.wavelength, parameters.sigma),
        parameters.smoothing,
        parameters.congruency_wavelength,
        parameters.threshold,
        Compass(gather, parameters.azimuth == "north"),
    )


def vector_components(gather: Gather) -> list[int]:
    """All but pressure, which does not turn with the sensor."""
    motion = [index for index, name in enumerate(gather.components) if direction_of(name) != "P"]
    return motion[1:] if len(motion) == len(gather.components) == 4 else motion


def _obstacle(entry: Entry, parameters: MonogenicParameters, gather: Gather) -> str:
    """Why an attribute does not apply, and the remedy; empty if it does."""
    axes, time = analysed_axes(gather, parameters.slices), len(gather.space)
    if entry.is_vector and len(vector_components(gather)) < 2:
        return "needs two or more components other than pressure. Open them together"
    if len(axes) not in entry.axes:
        remedy = "Give it a cube" if entry.axes == (3,) else "Give it a section"
        if len(axes) == 3:
            remedy = 'Set slices to "time", "inlines" or "crosslines"'
        elif parameters.slices != "none":
            remedy = 'Set slices="none"'
        counts = " or ".join(map(str, entry.axes))
        return f"is defined on {counts} axes, and the analysis has {len(axes)}. {remedy}"
    if entry.along == -1 and time not in axes:
        return "needs the time axis, which a time slice lacks. Analyse the cube or its lines"
    if entry.along in (0, 1) and (entry.along == time or entry.along not in axes):
        return f"needs spatial axis {entry.along}, which is not analysed. Change slices"
    if parameters.filter == "none" and {"fine", "coarse"} & {*entry.needs}:
        return 'is another scale, and filter="none" has no scales. Choose a filter'
    return ""


def applicable_names(parameters: MonogenicParameters, gather: Gather) -> tuple[str, ...]:
    return tuple(n for n, entry in CATALOGUE.items() if not _obstacle(entry, parameters, gather))


def chosen_names(parameters: MonogenicParameters, gather: Gather) -> tuple[str, ...]:
    names: list[str] = []
    for name in ("all",) if parameters.attributes == "all" else parameters.attributes:
        if name == "all":
            names += applicable_names(parameters, gather)
        elif obstacle := _obstacle(CATALOGUE[name], parameters, gather):
            raise ParameterError(f'The attribute "{name}" {obstacle}, or leave it out.')
        else:
            names.append(name)
    return tuple(dict.fromkeys(names))


def needs_of(names: Iterable[str]) -> set[Need]:
    return {need for name in names for need in CATALOGUE[name].needs}


def filters_of(settings: Settings, needs: set[Need]) -> list[Filter]:
    users: dict[Need, list[Filter]] = {
        "band": [settings.radial],
        "fine": [settings.scaled(0.5)],
        "coarse": [settings.scaled(2)],
        "congruency": congruency_filters(settings.congruency_wavelength),
    }
    return [radial for need, filters in users.items() if need in needs for radial in filters]


def _widest(reaches: Sequence[Sequence[int]]) -> tuple[int, ...]:
    return tuple(max(along) for along in zip(*reaches, strict=True))


def filter_halo(settings: Settings, needs: set[Need]) -> tuple[int, ...]:
    """How much input the filters need around what they give."""
    halos = [radial.halo(settings.grid) for radial in filters_of(settings, needs)]
    if "baseline" in needs:
        halos.append(baseline_halo(settings.grid, settings.radial.wavelength))
    return _widest(halos)


def margin(settings: Settings, needs: set[Need]) -> tuple[int, ...]:
    """How much filtered data the steps that follow need around a tile."""
    grid = settings.grid
    smoothed = grid.reach(SMOOTHING_REACH * settings.smoothing_distance * ("tensor" in needs))
    followed = grid.reach(0, (EDGE_REACH + 1) * ("edges" in needs))
    compared = grid.reach(settings.corner_radius * ("corners" in needs))
    return _widest([added(smoothed, followed), compared])


def added(first: Sequence[int], second: Sequence[int]) -> tuple[int, ...]:
    return tuple(a + b for a, b in zip(first, second, strict=True))
