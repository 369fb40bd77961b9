"""Which record and channel each trace of a survey is."""

from dataclasses import dataclass

import numpy as np

from quatseis.context import Notify
from quatseis.data.arrays import Floats, Indices
from quatseis.data.headers import parse_word
from quatseis.data.survey_headers import SurveyHeaders
from quatseis.errors import DataError
from quatseis.methods.geometry.matching import listed, match
from quatseis.methods.geometry.parameters import GeometryParameters


@dataclass(frozen=True, eq=False)
class Recording:
    """`records` are the values of `word`, rising, and `shot_points` what ep says of each.

    Each station has the position of its `record` among them, and its `channel` number.
    """

    word: str
    records: Floats
    shot_points: Floats
    record: Indices
    channel: Indices

    def named(self, positions: Indices) -> str:
        return f"{self.word} {listed(self.records[positions])}"

    def of_each_record(self, values: Floats) -> Floats:
        return np.asarray(values[np.unique(self.record, return_index=True)[1]])


def recording_of(survey: SurveyHeaders, settings: GeometryParameters, notify: Notify) -> Recording:
    numbers, points = survey.columns("fldr", "ep")
    word = "ep" if np.ptp(points) and not np.ptp(numbers) else "fldr"
    word = word if settings.record_word == "auto" else parse_word(settings.record_word).name
    values = numbers if word == "fldr" else survey.columns(word)[0]
    records, firsts, record = np.unique(values, return_index=True, return_inverse=True)
    channel = _channels(survey, record, settings.channel_word, notify)
    recording = Recording(word, records, points[firsts], record, channel)
    keys = np.array([record, channel], float)
    twice = match(keys, keys) != np.arange(len(record))
    if twice.mean() > 0.25:
        raise DataError(
            f"Channels repeat within {recording.named(record[twice])}, so {word} does not tell the "
            "records apart. Set record_word to a word that does, or put a set-header step before "
            "this one, with for example fldr = n // 48 + 1."
        )
    if twice.any():
        notify(
            f"Channels {listed(channel[twice])} occur twice in {recording.named(record[twice])}, "
            "and both got the same geometry. If they are two shots, give one another number."
        )
    return recording


def _channels(survey: SurveyHeaders, record: Indices, word: str, notify: Notify) -> Indices:
    counts = np.bincount(record)
    if word.lower() != "order":
        # Where the channels run on through the components, the lowest stands for the station.
        name = "tracf" if word == "auto" else word
        lowest = (np.min([t.values(name) for t in tables], axis=0) for _, tables in survey.parts())
        channel = np.concatenate(list(lowest)).astype(np.int64)
        distinct = len(np.unique(channel))
        is_counter = len(counts) > 1 and distinct == len(channel) > counts.max()
        if word != "auto" or (distinct > 1 and not is_counter) or counts.max() == 1:
            return channel
        notify(
            "tracf does not number the channels, so they were counted in the order of each "
            "record's traces. If any are missing, set channel_word."
        )
    channel = np.empty(len(record), np.int64)
    starts = np.repeat(np.cumsum(counts) - counts, counts)
    channel[np.argsort(record, kind="stable")] = np.arange(len(record)) - starts + 1
    return channel
