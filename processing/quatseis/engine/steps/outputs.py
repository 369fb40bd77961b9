"""Gives a method's result its axes and headers, and refuses one that does not fit its kind."""

from dataclasses import replace
from typing import Any

import numpy as np

from quatseis.data.gather import Gather, default_component_names
from quatseis.data.headers import Headers, standard_words
from quatseis.data.result import Regridded, Result, Revised
from quatseis.errors import DataError
from quatseis.framework.declaration import Method
from quatseis.framework.kinds import SurveyMethod, Transform
from quatseis.framework.wrappers import PickParameters
from quatseis.numerics.levels import live_traces


def in_shape(result: Result, like: Gather, method: Method[Any]) -> Result:
    """Return the result with its data shaped as this gather's, if it only joined adjacent axes."""
    data, shape = np.asarray(result.data), like.samples.shape
    if data.shape == shape and data is result.data and data.dtype == np.float32:
        return result
    ends, wanted = ({1, *np.cumprod(each).tolist()} for each in (data.shape, shape))
    if data.size != like.samples.size or not ends <= wanted or data.dtype.kind not in "fiub":
        raise DataError(
            f"{method.name} gave {data.dtype} samples shaped {data.shape}, where real ones shaped "
            f"{shape} were due. Its author must keep the order (component, *space, time), or "
            "declare it as a Transform that returns Result.of(gather)."
        )
    return replace(result, data=data.astype(np.float32, copy=False).reshape(shape))


def output_of(result: Result, gather: Gather, method: Method[Any]) -> tuple[Gather, Gather | None]:
    """Return the output and, if its traces or times are new, what later steps compare with."""
    before = result.before if isinstance(result, Regridded) else None
    if before is None and isinstance(method, Transform):
        before = _on_own_axes(result, gather, method)
    if before is not None and not isinstance(method, SurveyMethod):  # That sees only the first.
        before = before.with_attached(*(each for each in gather.attachments if each.is_lasting))
    base = before or gather
    output = base.with_samples(in_shape(result, base, method).data)
    if before is not None and not issubclass(method.parameters, PickParameters):
        output = replace(output, picks=None)  # Its traces are no longer those that were picked.
    if isinstance(result, Revised):
        output = replace(output, **result.changes)
    if "filled" in result.extras and output.dead is not None:
        output = replace(output, dead=output.dead & ~result.extras["filled"])
    return output, before


def _on_own_axes(result: Result, gather: Gather, method: Method[Any]) -> Gather:
    own = result.output
    if own is None and np.shape(result.data) == gather.samples.shape:
        own = gather.with_samples(result.data)
    own = own or Gather(result.data, gather.dt, gather.start_time, domain=gather.domain)
    samples = np.asarray(own.samples)
    lengths = tuple(len(axis.values) for axis in own.axes)
    if samples.ndim < 2 or (len(own.components), *lengths) != samples.shape[:-1]:
        raise DataError(
            f"{method.name} gave samples shaped {samples.shape}, with {len(own.components)} "
            f"component(s) and axes of lengths {lengths}. Its author must shape them "
            "(component, *space, time)."
        )
    return with_headers(own.with_samples(samples.astype(np.float32, copy=False)), gather)


def with_headers(own: Gather, source: Gather) -> Gather:
    """Return a gather on its own axes, with what it lacks taken from the one it was made of."""
    if own.components == default_component_names(len(source.samples)):
        own = replace(own, components=source.components)
    # A gather that was made with `replace` may still have those of its source.
    if [len(table) for table in own.headers] != [own.trace_count] * len(own.samples):
        own = replace(own, headers=_new_headers(own, source) if source.headers else ())
    if own.dead is not None and own.dead.shape != own.samples.shape[:-1]:
        own = replace(own, dead=None)
    return replace(own, label=own.label or source.label)


def _new_headers(output: Gather, source: Gather) -> tuple[Headers, ...]:
    """New traces keep the words that the source's traces share, and are numbered from 1.

    Traces that lie where the source's do keep all their words.
    """
    is_same = output.space == source.space and all(
        new.name == old.name and np.array_equal(new.values, old.values)
        for new, old in zip(output.axes, source.axes, strict=True)
    )
    places = np.indices(output.space).reshape(len(output.space), -1)
    words: dict[str, Any] = {"tracl": np.arange(1, output.trace_count + 1)}
    for axis, along in zip(output.axes, places, strict=True):
        if axis.name in standard_words():
            metres = source.metres_per_unit if axis.unit == "m" else 1.0
            words[axis.name] = np.round(axis.values[along] / metres)
    live, tables = live_traces(source.samples).reshape(len(source.samples), -1), []
    for index, name in enumerate(output.components):
        row = source.components.index(name) if name in source.components else index % len(live)
        if is_same:
            tables.append(source.headers[row])
            continue
        table = source.headers[row].take(np.flatnonzero(live[row] | ~live[row].any()))
        varying = {word: 0 for word in standard_words() if np.ptp(table.values(word))}
        first = table.take(np.zeros(output.trace_count, np.int64))
        tables.append(first.with_words(varying | words))
    return tuple(tables)
