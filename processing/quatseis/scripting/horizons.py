"""Horizons in a script. Each is an array of seconds or metres on the data's traces, or NaN."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

import numpy as np
from numpy.typing import ArrayLike

from quatseis.data.arrays import Floats
from quatseis.data.bin_grid import BinGrid
from quatseis.data.gather import Axis, Gather
from quatseis.data.horizon import CUBE_WORDS, Event, Horizon
from quatseis.data.volume import Volume
from quatseis.engine.pool import RunContext
from quatseis.engine.stacks import component_of, stack_of
from quatseis.errors import ParameterError
from quatseis.figures.maps.horizon_colours import MapColours
from quatseis.formats.outputs import write_atomically
from quatseis.formats.survey import ReadFrom, Survey, warn
from quatseis.horizons import maps
from quatseis.horizons.columns import Reading
from quatseis.horizons.exporting import Form, encoded, form_for
from quatseis.horizons.extraction import Statistic
from quatseis.horizons.flattening import flattened
from quatseis.horizons.importing import horizons_in
from quatseis.horizons.slabs import Stack, layout_of
from quatseis.horizons.ties import ties_between
from quatseis.horizons.tracking import tracker
from quatseis.horizons.tracking.seeds import seeded
from quatseis.project.view import Colours, FigureOptions, Span
from quatseis.scripting.files import PathLike
from quatseis.scripting.inputs import Data, as_gather

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def track(
    data: Data | Survey,
    /,
    dt: float | None = None,
    seeds: Sequence[Sequence[float]] = (),
    *,
    event: Event | None = None,
    least: float = 0.6,
    window: float | None = None,
    jump: float | None = None,
    component: str | None = None,
) -> Floats:
    """Follow an event through a line or a cube. Return its time on each trace, or NaN.

    Parameters
    ----------
    data, dt
        A survey, a gather or a result; or an array shaped (*space, time), with or without a
        component axis before those, and its interval.
    seeds
        Each is a trace's indices from 0, and then seconds, or metres in depth.
    event
        "peak", "trough", or the zero crossing "rising" or "falling". Default: the peak or trough at
        the first seed.
    least, window, jump
        The least correlation, the length that is correlated, and the largest step between traces.
        The last two follow the period at the seeds.

    Examples
    --------
    >>> times = quatseis.track(cube, seeds=[(48, 48, 0.352)])
    """
    picks = _real(seeds, "seeds")
    if picks.ndim != 2 or picks.shape[1] not in (2, 3) or not np.isfinite(picks).all():
        raise ParameterError(
            "Give seeds as a list of indices and seconds: [(48, 48, 0.352)] in a cube, or "
            "[(48, 0.352)] on a line."
        )
    if event not in (None, *get_args(Event)):
        raise ParameterError(
            f"event={event!s:.30} is not valid. Give {', '.join(get_args(Event))}."
        )
    context = RunContext(on_notice=warn)
    layout = layout_of(stack := _stack(data, dt, picks.shape[1] - 1))
    if (picks[:, :-1] % 1).any() or ((picks[:, :-1] < 0) | (picks[:, :-1] >= layout.space)).any():
        raise ParameterError(
            f"A seed lies on no trace. Give whole indices from 0, within the shape {layout.space}, "
            "and not line numbers."
        )
    horizon, index = Horizon.empty("The horizon", layout, event), component_of(layout, component)
    clicks = [
        (*horizon.place_of(layout, pick[:-1].astype(int).tolist()), pick[-1]) for pick in picks
    ]
    settings = tracker.Tracking(least, window, jump, index)
    return tracker.track(seeded(horizon, stack, clicks, index), stack, context, settings).on(layout)


def extract(
    data: Data | Survey,
    horizon: ArrayLike,
    /,
    dt: float | None = None,
    *,
    shift: float = 0.0,
    window: tuple[float, float] | None = None,
    base: ArrayLike | None = None,
    share: float | None = None,
    statistic: Statistic | None = None,
    component: str | None = None,
) -> Floats:
    """Return a map of the data along a horizon, or `shift` seconds below it.

    A `window` of seconds around it, or a second horizon as the `base`, gives a `statistic`: rms
    (the default), mean, mean-abs, max, min or max-abs. With a `share` from 0 to 1 the map is the
    proportional slice that far of the way to the base.

    Examples
    --------
    >>> quatseis.extract(cube, times, window=(-0.012, 0.012), statistic="rms")
    """
    layout = layout_of(stack := _stack(data, dt, np.ndim(horizon)))
    if window is not None and _real(window, "window").shape != (2,):
        raise ParameterError("Give the window's start and end, as in window=(-0.012, 0.012).")
    lower = None if base is None else _horizon("base", base, layout)
    where = maps.Extraction(
        shift, None if window is None else (window[0], window[1]), lower, share, statistic
    )
    top, context = _horizon("horizon", horizon, layout), RunContext(on_notice=warn)
    return maps.data_map(stack, top, where, context, component_of(layout, component)).values


def flatten(data: Data | Survey, horizon: ArrayLike, /, dt: float | None = None) -> Gather:
    """Return a line or cube with the horizon flat, at its median. Traces without it are zero."""
    stack = _stack(data, dt, np.ndim(horizon))
    if isinstance(stack, Volume):
        raise ParameterError("This cube is too large to hold. Open a part of it, with select.")
    return flattened(stack, _horizon("horizon", horizon, stack))


def read_horizons(path: PathLike, data: Data | Survey, /, **options: Any) -> dict[str, Floats]:
    """Return the horizons in a file, by name, on the traces of a line or cube.

    Options replace what is stated or guessed: columns, unit, sign, null, line, sheet.

    Examples
    --------
    >>> quatseis.read_horizons("tops.dat", survey, columns="inline,crossline,z", unit="ms")
    """
    layout = layout_of(_stack(data, None, None))
    found = horizons_in(Path(path), layout, Reading.checked(options), warn)
    return {horizon.name: horizon.on(layout) for horizon in found}


def write_horizons(
    horizons: ArrayLike | Mapping[str, ArrayLike],
    data: Data | Survey,
    path: PathLike,
    /,
    *,
    form: Form | None = None,
    unit: str | None = None,
    overwrite: bool = False,
) -> Path:
    """Write a horizon, or several by name, with the data's line numbers and coordinates.

    `form` is table, ilxl, xyz, opendtect, iesx or zmap, and follows the file's name unless given.
    `unit` is ms for times and m for depths unless given.
    """
    target = Path(path).expanduser()
    named = horizons if isinstance(horizons, Mapping) else {target.stem: horizons}
    if not named:
        raise ParameterError("There is no horizon to write. Give at least one.")
    layout = layout_of(_stack(data, None, np.ndim(next(iter(named.values())))))
    shown = [
        maps.vertical_map(_horizon(str(name), own, layout), layout, warn, unit)
        for name, own in named.items()
    ]
    origin = data.origin if isinstance(data, Survey) else layout.attached(ReadFrom)
    content = encoded(shown, form_for(target, form))
    write_atomically(target, content, origin.paths if origin else (), overwrite)
    return target


def pair_horizons(pp: ArrayLike, ps: ArrayLike, /, label: str = "") -> dict[str, list[Any]]:
    """Return register's `ties` from one reflector's PP and PS times, for a gather's label."""
    return {label: ties_between(_real(pp, "pp"), _real(ps, "ps"))}


def plot_map(
    data: Data | Survey,
    horizon: ArrayLike,
    values: ArrayLike | None = None,
    /,
    *,
    title: str = "",
    label: str = "",
    interval: float | None = None,
    colours: Colours | None = None,
    span: Span | None = None,
) -> "Figure":
    """Return a matplotlib map of a horizon's times, or of other values under its contours.

    `label` names those values. The contours are `interval` apart, in ms or in metres, and 0 leaves
    them out.

    Examples
    --------
    >>> quatseis.plot_map(cube, times, quatseis.extract(cube, times)).savefig("amplitude.png")
    """
    from quatseis.figures.maps.horizon_paper import draw_map  # matplotlib takes a while to load.
    from quatseis.figures.publication import new_figure

    layout = layout_of(
        _stack(data, 1.0 if isinstance(data, np.ndarray) else None, np.ndim(horizon))
    )
    shown = level = maps.vertical_map(_horizon(title, horizon, layout), layout, warn)
    if values is not None:
        quantity = maps.quantity_of(layout)
        quantity = replace(quantity, title=label, unit="") if label else quantity
        shown = maps.HorizonMap(title, layout, _on_traces(values, "values", layout), quantity)
    with new_figure(FigureOptions(width=180, height=150, dpi=120)) as figure:
        contours = None if interval == 0 else level
        draw_map(figure, shown, MapColours.of(shown, colours, span), contours, interval)
    return figure


def _real(given: Any, name: str) -> Floats:
    try:
        return np.asarray(np.ma.filled(np.ma.asarray(given, np.float64), np.nan))
    except (TypeError, ValueError):
        raise ParameterError(f"{name} is not an array of numbers. Give one.") from None


def _on_traces(given: ArrayLike, name: str, layout: Gather) -> Floats:
    if (values := _real(given, name)).shape != layout.space:
        raise ParameterError(
            f"{name or 'The horizon'} is shaped {values.shape}, and the data's traces "
            f"{layout.space}. Give one value for each trace."
        )
    return values


def _horizon(name: str, given: ArrayLike, layout: Gather) -> Horizon:
    return Horizon.of(name, layout, _on_traces(given, name, layout))


def _stack(data: Data | Survey, dt: float | None, axes: int | None) -> Stack:
    """Return the data with this many spatial axes, if that is known from a seed or a horizon."""
    stack = stack_of(data, RunContext(on_notice=warn)) if isinstance(data, Survey) else None
    if stack is None:
        stack = as_gather(data, dt)
        if not stack.headers and len(stack.space) + 1 == axes:  # It had no component axis.
            stack = Gather(stack.samples[None], stack.dt, stack.start_time, domain=stack.domain)
        elif len(stack.space) == 1 and axes != 1:
            stack = _as_cube(stack)
    if axes not in (None, found := len(layout_of(stack).space)):
        raise ParameterError(
            f"The data have {found} spatial {'axis' if found == 1 else 'axes'}, and the seeds or "
            f"the horizon {axes}. Give them for these data, or open a cube with grid=iline,xline."
        )
    return stack


def _as_cube(traces: Gather) -> Gather:
    """Lay traces in file order, as `read` gives them, on their inlines and crosslines, if any."""
    lines = [traces.positions.read(word) for word in CUBE_WORDS]
    (first, rows), (second, columns) = (np.unique(each, return_inverse=True) for each in lines)
    shape = len(first), len(second)
    cells = len(np.unique(rows * shape[1] + columns))
    if min(shape) < 2 or cells < traces.trace_count or shape[0] * shape[1] > 4 * cells:
        return traces
    samples = np.zeros((len(traces.samples), *shape, len(traces.vertical)), np.float32)
    samples[:, rows, columns] = traces.samples
    dead = np.ones(samples.shape[:-1], bool)
    dead[:, rows, columns] = False if traces.dead is None else traces.dead
    axes = Axis(CUBE_WORDS[0], first), Axis(CUBE_WORDS[1], second)
    cube = replace(traces.with_samples(samples), axes=axes, headers=(), dead=dead, picks=None)
    grid = BinGrid.fit(lines[0], lines[1], traces.positions)
    return cube.with_attached(grid) if grid else cube
