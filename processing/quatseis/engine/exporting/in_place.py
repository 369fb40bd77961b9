"""Writes results that lie on their inputs' traces, each trace in its place in the file."""

from dataclasses import replace

import numpy as np

from quatseis.data.arrays import Mask, Samples
from quatseis.engine.exporting.crop import Crop
from quatseis.engine.exporting.layout import component_files
from quatseis.engine.pool import RunContext
from quatseis.formats.assembly.pairing import MISSING
from quatseis.formats.new_traces import anchors, revived_headers
from quatseis.formats.segy.writer import TraceWriter
from quatseis.formats.survey import Placed, Survey

_PASSED_BYTES = 2**24


def write_in_place(
    survey: Survey,
    placed: Placed,
    after: Samples,
    revived: Mask,
    writer: TraceWriter,
    crop: Crop,
) -> None:
    """Write a result's traces over those that they came from, and insert those that it filled."""
    gather, file = placed.gather, writer.form.source
    own = sorted(component_files(survey, gather.components)[file])
    traces = placed.traces[own].reshape(len(own), -1)
    inside = np.zeros(gather.space, bool)
    inside[crop.space if placed.core is None else placed.core] = True
    firsts = placed.shifts.ravel()
    if crop.start_time is not None:
        firsts = np.full_like(firsts, round((crop.start_time - gather.start_time) / gather.dt))
    start_times = gather.start_time + firsts * gather.dt
    retimed = crop.start_time is not None or survey.options.start_time is not None
    retimed = retimed or writer.form.container != file.container
    behind = anchors(traces) if (traces == MISSING).any() else traces
    filled = revived[own].reshape(traces.shape)
    tables = [revived_headers(gather, c, revived[c], survey.geometry.grid) for c in own]
    headers = replace(tables[0], raw=np.concatenate([table.raw for table in tables]))
    samples = after.reshape(len(after), traces.shape[1], -1)
    # All components go at once, so that interleaved traces are written in long runs.
    for write, positions, chosen in (
        (writer.replace, traces, traces != MISSING),
        (writer.insert, behind, (traces == MISSING) & filled),
    ):
        layers, rows = np.nonzero(chosen & inside.ravel())
        if rows.size:
            write(
                positions[layers, rows],
                headers.take(layers * traces.shape[1] + rows),
                crop.cut(samples[np.take(own, layers), rows], firsts[rows]),
                start_times[rows] if retimed or write == writer.insert else None,
            )


def pass_on(
    survey: Survey, kind: str, writer: TraceWriter, crop: Crop, context: RunContext
) -> None:
    """Auxiliary and duplicate traces go out unfiltered, so nothing is removed from them."""
    file = writer.form.source
    traces, batch = survey.set_aside(file), max(1, _PASSED_BYTES // file.frame.stride)
    for rows in (traces[first : first + batch] for first in range(0, len(traces), batch)):
        context.check()
        samples = np.zeros((len(rows), file.frame.samples), np.float32)
        if not kind:
            file.read_samples(rows, samples)
        firsts, times = np.zeros(len(rows), np.int64), None
        if crop.start_time is not None:
            firsts = np.round((crop.start_time - file.start_times[rows]) / survey.dt).astype(
                np.int64
            )
            times = np.full(len(rows), crop.start_time)
        writer.replace(rows, file.headers.take(rows), crop.cut(samples, firsts), times)
