"""Lays another data set on the traces and times of a gather, so that the two can be compared."""

import re
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
import scipy

from quatseis.context import Notify
from quatseis.data.arrays import Indices, Samples
from quatseis.data.boxes import Box
from quatseis.data.gather import Gather, default_component_names
from quatseis.data.sensor import CODE_NAMES, counterparts, direction_of
from quatseis.errors import DataError
from quatseis.formats.assembly.pairing import MISSING
from quatseis.formats.division.trace_index import TraceIndex, are_distinct
from quatseis.formats.survey import Survey

_MIDPOINTS = (("iline", "xline"), ("cdp",), ("cdpx", "cdpy"))
# Of the keys that pair most traces, the first is taken. Places come before serial numbers.
_KEYS = (
    *_MIDPOINTS,
    ("sx", "sy", "gx", "gy", "gelev"),
    ("fldr", "tracf"),
    ("iline", "xline", "offset"),
    ("cdp", "offset"),
    ("fldr", "offset"),
    ("iline", "xline", "offset", "cdpt"),
    ("iline", "xline", "offset", "ep"),
    ("fldr", "tracl"),
    ("offset",),
)
_LARGEST_RATIO = 64
_ON_A_SAMPLE = 1e-3


class UnlikeError(DataError):
    """Two data sets cannot be laid on the same traces and times."""


@dataclass(frozen=True, eq=False)
class Paired:
    """`gather` is dead where the other data set lacks a trace, and has its samples in `overlap`."""

    gather: Gather
    overlap: Box

    @property
    def nbytes(self) -> int:
        return self.gather.nbytes


def pair(layout: Gather, other: TraceIndex, name: str, notify: Notify) -> Paired:
    """Return the traces of the data set `name` that lie where those of `layout` do."""
    stations = _stations(layout, other, name, notify)
    found, places = np.unique(stations[stations != MISSING], return_inverse=True)
    read = other.survey.load_cells(found, (), layout.label, notify).gather
    traces, span = on_times(read, layout, name, notify)
    samples = np.zeros((len(layout.samples), len(stations), traces.shape[-1]), np.float32)
    lacking, present = np.ones(samples.shape[:-1], bool), stations != MISSING
    for row, own in enumerate(matched_components(layout, read, other.survey, name, notify)):
        if own is not None:
            is_dead = np.zeros(len(found), bool) if read.dead is None else read.dead[own]
            samples[row, present], lacking[row, present] = traces[own, places], is_dead[places]
    shaped = layout.with_samples(samples.reshape(layout.samples.shape))
    dead = lacking.reshape(layout.samples.shape[:-1]) if lacking.any() else None
    gather = replace(shaped, dead=dead, quantity=read.quantity, picks=None)
    return Paired(gather, (*layout.whole[:-1], span))


def _stations(layout: Gather, other: TraceIndex, name: str, notify: Notify) -> Indices:
    best, words = np.full(layout.trace_count, MISSING), tuple[str, ...]()
    placed = np.zeros(layout.trace_count, bool)
    for table in layout.headers:  # A hole in a grid has a blank header.
        placed |= table.raw.any(axis=1)
    for key in _KEYS if placed.any() else ():
        rows = np.column_stack([layout.positions.key_values(word)[placed] for word in key])
        found = other.find(key, rows) if are_distinct(rows) else None
        if found is not None and (found != MISSING).sum() > (best != MISSING).sum():
            best[placed], words = found, key
        # Of cubes that overlap in part, serial numbers may pair more traces, but wrongly.
        if (best[placed] != MISSING).all() or (words == _MIDPOINTS[0] and len(layout.space) == 2):
            break
    if not words:
        return _in_order(layout, other, name, notify)
    theirs = other.survey.column("offset", best[best != MISSING])
    ours = layout.positions.key_values("offset")[best != MISSING]
    is_stacked = (np.ptp(ours) and not theirs.any()) or (np.ptp(theirs) and not ours.any())
    if is_stacked and words in _MIDPOINTS:
        raise UnlikeError(f"One of {name} and the data in view is stacked, and the other is not.")
    if lacked := np.count_nonzero(placed & (best == MISSING)):
        notify(
            f"{name} lacks {lacked:,} of the {placed.sum():,} traces here, by {', '.join(words)}."
        )
    return best


def _in_order(layout: Gather, other: TraceIndex, name: str, notify: Notify) -> Indices:
    geometry = other.survey.geometry
    labels = [geometry.label(index) for index in range(len(geometry))]
    if layout.label in labels:
        cells = geometry.lay_out(labels.index(layout.label))[0]
        if cells.shape == layout.space:
            notify(f"No header words pair {name} with these traces, so they were paired in order.")
            return cells.ravel()
    raise UnlikeError(f"{name} has no traces with the headers of {layout.label or 'these'}.")


def _names(gather: Gather, file_stem: str = "") -> tuple[str, ...]:
    """A lone component has no name, but its traces' code or its file's name may tell it."""
    if gather.components != default_component_names(1):
        return gather.components
    codes = np.unique(gather.header("trid")).tolist() if gather.headers else []
    coded = [CODE_NAMES[code] for code in codes if code in CODE_NAMES]
    words = [word for word in re.findall(r"[^\W_]+", file_stem) if not word.isdigit()]
    return (coded[0] if len(coded) == 1 else direction_of(" ".join(words)) or "unnamed",)


def matched_components(
    layout: Gather, read: Gather, other: Survey, name: str, notify: Notify
) -> list[int | None]:
    """Match components by name or direction, or else in order.

    A single one, such as an attribute, serves all.
    """
    ours = _names(layout)
    theirs = _names(read, "" if read.quantity else other.files[0].path.stem)
    named = counterparts(ours, theirs)
    if None not in named:
        return named
    if len(theirs) == len(named):
        unmatched = iter(index for index in range(len(theirs)) if index not in named)
        rows = [next(unmatched) if index is None else index for index in named]
        if len(rows) > 1:
            pairs = (f"{theirs[row]} with {own}" for own, row in zip(ours, rows, strict=True))
            notify(
                f"The components of {name} have other names, and were paired {', '.join(pairs)}."
            )
        return list(rows)
    if any(index is not None for index in named):
        return named
    if len(theirs) == 1:
        if not read.quantity:
            notify(f"{name} has one component, which is set against each of {', '.join(ours)}.")
        return [0] * len(named)
    raise UnlikeError(
        f"The components of {name}, {', '.join(read.components)}, are none of those in view."
    )


def sampling_ratio(read: Gather, layout: Gather, name: str) -> Fraction:
    """Return the sample interval of what was read over the layout's, if the two can be matched."""
    if read.domain != layout.domain:
        raise UnlikeError(f"{name} is in {read.domain}, and the data in view in {layout.domain}.")
    lead = (read.start_time - layout.start_time) / layout.dt
    ratio = Fraction(read.dt / layout.dt).limit_denominator(_LARGEST_RATIO)
    drift = abs(ratio * layout.dt / read.dt - 1) * layout.samples.shape[-1]
    if max(drift, abs(lead - round(lead))) > _ON_A_SAMPLE or ratio > _LARGEST_RATIO:
        raise UnlikeError(f"The samples of {name} fall between those of the data in view.")
    return ratio


def on_times(read: Gather, layout: Gather, name: str, notify: Notify) -> tuple[Samples, slice]:
    """Return the traces on the layout's samples, and the span of those that they cover."""
    traces, lead = read.samples, (read.start_time - layout.start_time) / layout.dt
    ratio, length = sampling_ratio(read, layout, name), layout.samples.shape[-1]
    if ratio != 1:
        covered = int((traces.shape[-1] - 1) * ratio) + 1
        traces = scipy.signal.resample_poly(
            traces, ratio.numerator, ratio.denominator, axis=-1, window=("kaiser", 8.0)
        )[..., :covered]
        notify(f"{name} has another sample interval, and was resampled for the comparison.")
    start = round(lead)
    span = slice(max(start, 0), min(start + traces.shape[-1], length))
    if span.start >= span.stop:
        raise UnlikeError(f"{name} ends before the data in view starts, or starts after its end.")
    laid = np.zeros((*traces.shape[:-1], length), np.float32)
    laid[..., span] = traces[..., span.start - start : span.stop - start]
    return laid, span
