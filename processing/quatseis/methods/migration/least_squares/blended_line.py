"""A line of blended shots: every receiver's record, with the firing times as deblend takes them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from quatseis.context import Notify
from quatseis.data.arrays import Indices, Samples
from quatseis.data.gather import Axis, Gather
from quatseis.data.gathers import Gathers, blank, blank_rows
from quatseis.errors import DataError, QuatseisError
from quatseis.formats.mapped import mapped_zeros
from quatseis.framework.blending.firing import Firing
from quatseis.framework.blending.recording import recording_of
from quatseis.framework.blending.times.joining import find_firing
from quatseis.framework.further_inputs import FurtherInput, Given
from quatseis.methods.migration.least_squares.parameters import LsmParameters
from quatseis.methods.migration.shots.setting import Setting

_RECEIVER_WORDS = ("gx", "gy", "gelev")
_VALUES_AT_ONCE = 2**20


class TimesInput(FurtherInput):
    """The arrays that Python gave of the firing, or None if the shots are not blended.

    The times are read later, since they need the whole line.
    """

    @property
    def keywords(self) -> tuple[str, ...]:
        return "times", "sources", "records"

    def load(self, gather: Gather, parameters: Any, given: Given, notify: Notify) -> Given | None:
        arrays = {name: given[name] for name in self.keywords if name in given}
        return arrays if parameters.times or "times" in arrays else None


@dataclass(frozen=True, eq=False)
class BlendedLine:
    """A record is a supershot, a piece of a continuous record, or a shot that is cut already.

    `owners` has each trace's receiver, and `one` a trace of each record, as if at one receiver.
    """

    records: Gathers
    owners: Indices
    one: Gather
    firing: Firing
    length: int

    @classmethod
    def of(
        cls, gathers: Gathers, arrays: Mapping[str, Any], parameters: LsmParameters, notify: Notify
    ) -> "BlendedLine":
        records = gathers.shots()
        layout = records.layout
        places = np.column_stack([layout.positions.read(word) for word in _RECEIVER_WORDS])
        owners = np.unique(places, axis=0, return_inverse=True)[1].ravel()
        record = np.repeat(np.arange(len(records)), np.diff(records.edges))
        if not owners.any() or len(np.unique(record * len(owners) + owners)) < len(owners):
            raise DataError(
                "lsm needs each blended record to have a number of its own (fldr), and each of its "
                "traces a place of its own (gx and gy). Give them with the geometry step."
            )
        firsts = blank_rows(layout, records.edges[:-1]).headers[0]
        headers = firsts.with_words(dict.fromkeys(("tracf", *_RECEIVER_WORDS), 0))
        rising = np.broadcast_to(
            1 + np.arange(len(layout.times), dtype="f4"), (1, len(records), len(layout.times))
        )
        one = Gather(rising, layout.dt, layout.start_time, headers=(headers,))
        try:
            firing = find_firing(one, parameters.timing, arrays, notify)
        except QuatseisError as error:
            raise _about_record_origin(error) from None
        return cls(records, owners, one, firing, parameters.shot_samples or len(layout.times))

    @property
    def receivers(self) -> int:
        return int(self.owners.max()) + 1

    @cached_property
    def layout(self) -> Gather:
        """The blank traces of every shot at every receiver, shot after shot."""
        combed = recording_of(self.one, self.firing, self.length).combed
        if not combed.positions.points("s").any() and combed.trace_count > 1:
            raise DataError(
                "lsm needs the place of each blended shot, and neither the firing times nor the "
                "headers give it. Add columns named x and y to the table of times."
            )
        shots, receivers = np.divmod(np.arange(combed.trace_count * self.receivers), self.receivers)
        whole, firsts = self.records.layout, np.unique(self.owners, return_index=True)[1]
        stations, sources = blank_rows(whole, firsts[receivers]), combed.headers[0].take(shots)
        points = {"s": combed.positions.points("s")[shots], "g": stations.positions.points("g")}
        words: dict[str, Any] = {
            word: sources.values(word) for word in ("fldr", "ep", "sdepth", "selev")
        }
        words |= {"tracf": receivers + 1, "trid": 1}
        headers = stations.headers[0].with_words(words).with_points(points)
        layout = blank(combed, headers, np.zeros((1, len(shots)), bool))
        apart = np.abs(layout.positions.separations_m()) / layout.metres_per_unit
        offsets = np.round(np.where((points["g"] - points["s"]).real < 0, -apart, apart))
        return replace(layout, headers=(headers.with_words({"offset": offsets}),))

    @property
    def edges(self) -> Indices:
        return np.arange(0, self.layout.trace_count + 1, self.receivers)

    def read(self, setting: Setting) -> "BlendedRecords":
        shape = self.receivers, len(setting.channels.modes), *self.one.samples.shape[1:]
        samples, edges, peak = mapped_zeros(shape), self.records.edges, 0.0
        for index, record in enumerate(map(setting.record, self.records)):
            samples[self.owners[edges[index] : edges[index + 1]], :, index] = record.swapaxes(0, 1)
            peak = max(peak, float(np.abs(record).max()))
        return BlendedRecords(self, samples, peak or 1)

    def shots(self, samples: Samples, names: tuple[str, ...]) -> Gather:
        """Return (channel, shot, receiver, time) under the layout's headers."""
        numbers = self.layout.header("fldr")[:: self.receivers].astype(float)
        return replace(
            self.layout.with_samples(samples),
            components=names,
            axes=(
                Axis("fldr", numbers),
                Axis("tracf", np.arange(1, self.receivers + 1, dtype=float)),
            ),
            headers=self.layout.headers * len(names),
        )


@dataclass(frozen=True, eq=False)
class BlendedRecords:
    """Compares shots with what was recorded, over `scale`, at a few receivers at a time.

    `samples` are (receiver, channel, record, time), and shots (shot, channel, receiver, time).
    """

    line: BlendedLine
    samples: Samples
    scale: float

    def residual(self, shots: Samples, order: Indices, out: Samples, notify: Notify) -> float:
        """Put what the shots lack in `out`, shared among those that overlap.

        `order` has each shot's place in the line's layout. Return their misfit.
        """
        line, (count, channels, receivers, length) = self.line, shots.shape
        at_once, lacking, whole = max(1, _VALUES_AT_ONCE // shots[:, :, 0].size), 0.0, 0.0
        for rows in (slice(first, first + at_once) for first in range(0, receivers, at_once)):
            given = self.samples[rows].reshape(-1, *self.samples.shape[2:]) / np.float32(self.scale)
            gather = replace(line.one.with_samples(given), components=())
            recording = recording_of(gather, line.firing, line.length)
            for notice in recording.notices * (rows.start == 0):
                notify(notice)
            blender, places = recording.blender, recording.firing.places
            traces = np.zeros((len(given), blender.starts.size, length), np.float32)
            own = shots[:, :, rows].swapaxes(0, 2).reshape(-1, count, length)
            traces[:, order if places is None else places[order]] = own
            left = recording.record - blender.blend(traces)
            combed = recording.as_traces(blender.comb(left / np.maximum(blender.fold(), 1)))
            out[:, :, rows] = combed.reshape(-1, channels, count, length).swapaxes(0, 2)[order]
            lacking += np.square(left).sum(dtype=float)
            whole += np.square(recording.record).sum(dtype=float)
        return float(lacking / (whole or 1))


def _about_record_origin(error: QuatseisError) -> QuatseisError:
    """deblend's origin has another name here."""

    def renamed(text: str) -> str:
        return re.sub(r"\borigin\b", "record_origin", text)

    remedies = [
        replace(each, change={renamed(name): value for name, value in each.change.items()})
        for each in error.remedies
    ]
    return type(error)(renamed(str(error)), remedies=remedies)
