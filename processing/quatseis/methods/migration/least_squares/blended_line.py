"""A line of blended shots: every receiver's record, with the firing times as deblend takes them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from quatseis.data.arrays import Indices, Samples
from quatseis.data.gather import Axis, Gather
from quatseis.data.gathers import Gathers, blank, blank_rows
from quatseis.errors import DataError, QuatseisError
from quatseis.formats.survey import Notify
from quatseis.framework.blending.firing import Firing
from quatseis.framework.blending.recording import Recording, recording_of
from quatseis.framework.blending.times.joining import find_firing
from quatseis.framework.further_inputs import FurtherInput, Given
from quatseis.methods.migration.least_squares.parameters import LsmParameters
from quatseis.methods.migration.shots.setting import Setting

_RECEIVER_WORDS = ("gx", "gy", "gelev")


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

    def recording(self, setting: Setting) -> Recording:
        """Read it all. The recording's components are each channel's receivers."""
        shape = len(setting.channels.modes), self.receivers, *self.one.samples.shape[1:]
        samples, edges = np.zeros(shape, np.float32), self.records.edges
        for index, record in enumerate(self.records):
            samples[:, self.owners[edges[index] : edges[index + 1]], index] = setting.record(record)
        gather = replace(self.one.with_samples(samples.reshape(-1, *shape[2:])), components=())
        return recording_of(gather, self.firing, self.length)

    def shots(self, samples: Samples, names: tuple[str, ...]) -> Gather:
        """Return (shot, channel, receiver, time) under the layout's headers."""
        numbers = self.layout.header("fldr")[:: self.receivers].astype(float)
        return replace(
            self.layout.with_samples(np.ascontiguousarray(samples.swapaxes(0, 1))),
            components=names,
            axes=(
                Axis("fldr", numbers),
                Axis("tracf", np.arange(1, self.receivers + 1, dtype=float)),
            ),
            headers=self.layout.headers * len(names),
        )


def _about_record_origin(error: QuatseisError) -> QuatseisError:
    """deblend's origin has another name here."""

    def renamed(text: str) -> str:
        return re.sub(r"\borigin\b", "record_origin", text)

    remedies = [
        replace(each, change={renamed(name): value for name, value in each.change.items()})
        for each in error.remedies
    ]
    return type(error)(renamed(str(error)), remedies=remedies)
