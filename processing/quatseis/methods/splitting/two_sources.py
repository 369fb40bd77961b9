"""Alford rotation, and the ways in which users hold the traces of its two sources."""

import math
import re
from dataclasses import replace
from typing import Any

import numpy as np

from quatseis.context import Context, Notify
from quatseis.data.arrays import Indices
from quatseis.data.gather import Axis, Gather
from quatseis.data.result import Regridded
from quatseis.data.sensor import Sensor, directions_of
from quatseis.errors import DataError, ParameterError
from quatseis.framework.declaration import Inputs
from quatseis.framework.further_inputs import DataSetInput, Given
from quatseis.framework.header_words import word_values
from quatseis.methods.splitting.analysis import analysed
from quatseis.methods.splitting.azimuths import azimuths_of
from quatseis.methods.splitting.parameters import AlfordParameters
from quatseis.methods.splitting.recordings import TwoSources

_NAMES = ("XX", "XY", "YX", "YY")
_AXIS_LETTERS = ("XY", "12", "RT", "NE", "IX", "IC")
_PAIR = re.compile(r"(?:^|[^A-Z0-9])S?(\w)[_-]?[RG]?(\w)$")


class SecondSource(DataSetInput):
    """In Python it may also be an array that is shaped as the gather's samples are."""

    def load(self, gather: Gather, parameters: Any, given: Given, notify: Notify) -> Any:
        if not isinstance(samples := given.get(self.name), np.ndarray):
            return super().load(gather, parameters, given, notify)
        if samples.shape != gather.samples.shape:
            raise DataError(
                f"second is shaped {samples.shape}, and the first source {gather.samples.shape}. "
                "Give both the same components, traces and times."
            )
        return replace(gather.with_samples(samples.astype(np.float32)), dead=None)


def run(inputs: Inputs, parameters: AlfordParameters, context: Context) -> Regridded:
    gather = _four_components(inputs, parameters, context)
    recording = TwoSources(parameters.waves == "reflected")
    azimuths = azimuths_of(gather, parameters.azimuths, inputs.others.get("azimuths"))
    channels = gather.samples.reshape(4, gather.trace_count, -1)
    stripped, findings, extras = analysed(
        gather, channels, azimuths, recording, parameters, context, [0, 1, 2, 3]
    )
    return Regridded(
        stripped.samples.reshape(gather.samples.shape),
        extras,
        before=gather.with_attached(findings),
        changes={"components": recording.turned_names} if stripped.is_turned else {},
    )


def _four_components(inputs: Inputs, parameters: AlfordParameters, context: Context) -> Gather:
    """Return XX, XY, YX and YY, with the source first."""
    gather = inputs.gather
    if (second := inputs.others.get("second")) is not None:
        return _joined(gather, second)
    if parameters.sources != "components":
        return _joined(*(_traces_at(gather, at) for at in _by_source(gather, parameters.sources)))
    if not gather.headers and gather.samples.shape[:2] == (2, 2) and len(gather.space) > 1:
        matrix = gather.samples.reshape(4, *gather.samples.shape[2:])
        return Gather(matrix, gather.dt, gather.start_time, _NAMES)
    if len(gather.samples) != 4:
        raise ParameterError(
            "alford takes two horizontals from each of two sources, and the components are "
            f"{', '.join(gather.components)}. Open the others too, give the other source's file as "
            "second, or set sources to how these traces hold both. For one source, use splitting."
        )
    if (order := _order_by_name(gather.components)) is None and gather.headers:
        context.notify(
            f"{', '.join(gather.components)} were taken for XX, XY, YX and YY, with the source "
            "first. If they are not, set component_names."
        )
    return replace(gather.of_components(order or range(4)), components=_NAMES)


def _order_by_name(components: tuple[str, ...]) -> list[int] | None:
    """Return the places of XX, XY, YX and YY among names such as xy, S1R2 or line_RT."""
    found = (_PAIR.search(name.upper()) for name in components)
    pairs = [each[1] + each[2] if each else "" for each in found]
    for letters in _AXIS_LETTERS:
        wanted = [source + receiver for source in letters for receiver in letters]
        if sorted(pairs) == sorted(wanted):
            return [pairs.index(pair) for pair in wanted]
    return None


def _by_source(gather: Gather, sources: str) -> list[Indices]:
    places = np.arange(count := gather.trace_count)
    if sources in ("alternate", "halves"):
        keys = np.asarray(places % 2 if sources == "alternate" else 2 * places // count, float)
    else:
        keys = word_values(gather, sources, "Give the word that tells the sources apart.").ravel()
    values, counts = np.unique(keys, return_counts=True)
    if len(values) != 2 or np.ptp(counts):
        raise ParameterError(
            f"sources={sources} does not part these {count} traces into two equal sets, but into "
            f"{len(values)} of {counts.min()} to {counts.max()}. Sort the data so that each "
            "gather holds both sources on the same receivers."
        )
    return [places[keys == value] for value in values]


def _traces_at(gather: Gather, places: Indices) -> Gather:
    components, axis = len(gather.samples), gather.axes[-1]
    values = np.broadcast_to(axis.values, gather.space).ravel()[places]
    return replace(
        gather.with_samples(gather.samples.reshape(components, gather.trace_count, -1)[:, places]),
        axes=(Axis(axis.name, values, unit=axis.unit),),
        headers=tuple(table.take(places) for table in gather.headers),
        dead=None if gather.dead is None else gather.dead.reshape(components, -1)[:, places],
        picks=None,
        attachments=(),
    )


def _horizontals(gather: Gather, whose: str) -> Gather:
    rows = list(Sensor.of(gather.components).horizontals)
    if len(rows) != 2:
        raise ParameterError(
            f"alford takes two horizontals, and the {whose} source has "
            f"{', '.join(gather.components)}. Open both of its horizontals together, as one file "
            "or one data set, or set component_names."
        )
    is_swapped = directions_of(gather.components)[rows[0]] == "T"
    return gather.of_components(rows[::-1] if is_swapped else rows)


def _joined(first: Gather, second: Gather) -> Gather:
    first, second = pair = _horizontals(first, "first"), _horizontals(second, "second")
    if first.samples.shape != second.samples.shape or not (
        math.isclose(first.dt, second.dt, rel_tol=1e-5)
        and abs(first.start_time - second.start_time) < 0.01 * first.dt
    ):
        raise DataError(
            f"The two sources differ in their traces or times: {first.describe()}, and "
            f"{second.describe()}. Cut or resample them alike."
        )
    dead = [np.zeros((2, *first.space), bool) if e.dead is None else e.dead for e in pair]
    samples = np.concatenate([each.samples for each in pair])
    return replace(
        first.with_samples(np.nan_to_num(samples, copy=False, posinf=0, neginf=0)),
        components=_NAMES,
        headers=first.headers and first.headers + (second.headers or first.headers),
        dead=np.concatenate(dead) if np.any(dead) else None,
    )
