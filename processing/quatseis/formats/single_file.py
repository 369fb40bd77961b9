"""Writes one gather to one file, with no input file to follow."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from quatseis.context import Notify
from quatseis.data.arrays import Floats, Mask
from quatseis.data.gather import Gather, default_component_names
from quatseis.data.headers import HEADER_BYTES, Headers, scale_factors
from quatseis.data.limits import MAX_COMPONENTS
from quatseis.data.sensor import DEAD_CODE, DEAD_CODES
from quatseis.errors import DataError
from quatseis.formats.assembly.components import with_component_code
from quatseis.formats.contents import Contents
from quatseis.formats.division.stated_axes import axes_to_state, is_header_word, with_axis_words
from quatseis.formats.new_traces import revived_headers
from quatseis.formats.options import WriteOptions
from quatseis.formats.outputs import Outputs
from quatseis.formats.segy.output_form import OutputForm, blank_preamble, write_recipe_file
from quatseis.formats.segy.samples import IEEE
from quatseis.formats.segy.trace_file import TraceFile
from quatseis.formats.segy.trace_layout import Frame
from quatseis.formats.segy.writer import TraceWriter
from quatseis.formats.survey import ReadFrom
from quatseis.formats.vertical import DEPTH_CODES
from quatseis.version import __version__

_BLOCK_SAMPLES = 2**22


def write_gather(
    gather: Gather, target: Path, recipe: str, options: WriteOptions, notify: Notify
) -> None:
    """Write the whole file or nothing, with the components of each station together."""
    count, length = len(gather.samples), gather.samples.shape[-1]
    if count > MAX_COMPONENTS:
        raise DataError(
            f"The gather has {count} components, and a file can be read with at most "
            f"{MAX_COMPONENTS}. Write some at a time."
        )
    is_plain = gather.components == default_component_names(1)
    contents = Contents(
        gather.domain,
        start=gather.start_time,
        quantity=gather.quantity,
        components=() if is_plain else gather.components,
        axes=axes_to_state(gather.axes),
    )
    samples = gather.samples.reshape(count, gather.trace_count, length)
    stations, headers = _interleaved_headers(gather, np.asarray(samples.any(axis=-1)), contents)
    frame = Frame(0, 0, HEADER_BYTES, length, 4)
    blank = TraceFile(target, frame, IEEE, blank_preamble(), b"", headers, None, np.zeros(0), None)
    recipes = [[f"Quatseis {__version__}: {recipe}"]]
    form = OutputForm(blank, options, length, gather.dt, recipes, contents=contents)
    form.check(lambda _: None)  # Its notices are of what becomes of an input file.
    starts, is_finite = _start_times(gather, headers), True
    size, block = len(headers) * form.stride, max(1, _BLOCK_SAMPLES // (count * length))
    origin = gather.attached(ReadFrom)
    with Outputs([target], origin.paths if origin else (), options.overwrite, size) as outputs:
        writer = TraceWriter(form, outputs.add(target), outputs.scratch(target), in_place=False)
        for first in range(0, len(stations), block):
            traces = samples[:, stations[first : first + block]].swapaxes(0, 1).reshape(-1, length)
            rows = first * count + np.arange(len(traces))
            writer.insert(np.full(len(rows), -1), headers.take(rows), traces, starts[rows])
            is_finite &= bool(np.isfinite(traces).all())
        writer.finish(lambda: None)
        write_recipe_file(form, target, outputs, notify)
    if not is_finite:
        notify("NaN or infinite samples were written as zeros.")


def _interleaved_headers(
    gather: Gather, live: Mask, contents: Contents
) -> tuple[np.ndarray, Headers]:
    """Return the stations that are written, which a grid's holes are not, and their headers."""
    dead = np.zeros_like(live) if gather.dead is None else gather.dead.reshape(live.shape)
    if not gather.headers:
        gather = replace(gather, headers=(_numbered(gather),) * len(live))
    present = np.any([table.raw.any(axis=1) for table in gather.headers], axis=0)
    stations = np.flatnonzero(present | (live | ~dead).any(axis=0))
    tables = []
    for row, (name, old) in enumerate(zip(gather.components, gather.headers, strict=True)):
        was_dead = np.isin(old.values("trid"), DEAD_CODES)
        filled = live[row] & ((was_dead & ~dead[row]) | ~present)
        table = revived_headers(gather, row, filled, ()).in_order("big")
        table = table.with_points({}) if table.units.scales_offset else table
        if len(live) > 1:
            table = with_component_code(table, name, gather.components)
        codes, usual = table.values("trid"), DEPTH_CODES["segy"] if gather.domain == "depth" else 1
        codes = np.where(dead[row] & ~filled & ~was_dead, DEAD_CODE, np.where(codes, codes, usual))
        # The samples were weighted when they were read.
        table = table.with_words({"trid": codes, "trwf": 0})
        tables.append(with_axis_words(table, gather, contents.axes))
    raw = np.stack([table.raw[stations] for table in tables], axis=1).reshape(-1, HEADER_BYTES)
    units = replace(tables[0].units, metres=gather.metres_per_unit)
    headers = replace(tables[0], raw=raw, units=units)
    if not headers.values("tracl").any():
        headers = headers.with_words({"tracl": np.arange(1, len(raw) + 1)})
    return stations, headers


def _numbered(gather: Gather) -> Headers:
    """Return headers for a bare array: those of one record, or of a cube's lines."""
    places = np.indices(gather.space).reshape(len(gather.space), gather.trace_count)
    words = {"fldr": np.array(1), "tracf": np.arange(1, gather.trace_count + 1)}
    if len(places) == 2:
        words = {"iline": places[0] + 1, "xline": places[1] + 1}
    for axis, along in zip(gather.axes, places, strict=True):
        if is_header_word(axis):
            words[axis.name] = np.round(axis.values[along])
    return Headers(np.zeros((gather.trace_count, HEADER_BYTES), np.uint8)).with_words(words)


def _start_times(gather: Gather, headers: Headers) -> Floats:
    """Traces that were read as they lie, and not aligned, keep their own delays."""
    delays = 1e-3 * headers.values("delrt") * scale_factors(headers.values("sctrh"))
    is_as_read = (headers.values("ns") == gather.samples.shape[-1]).all()
    if gather.domain == "time" and is_as_read and np.isclose(delays.min(), gather.start_time):
        return np.where(delays > delays.min(), delays, gather.start_time)
    return np.full(len(headers), gather.start_time)
