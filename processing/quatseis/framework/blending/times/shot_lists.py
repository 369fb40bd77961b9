"""Finds the list of shots that a step's `times` stand for."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from quatseis.context import Notify
from quatseis.data.arrays import Floats, Indices
from quatseis.data.clock import read_clock
from quatseis.data.gather import Gather
from quatseis.data.headers import parse_word
from quatseis.errors import DataError, ParameterError
from quatseis.framework.blending.source_names import MOST_SOURCES
from quatseis.framework.blending.times.parameters import RecordParameters, TimingParameters
from quatseis.framework.blending.times.table import ShotList, read_firing_table
from quatseis.framework.further_inputs import names_a_file

SHOT_WORDS = ("fldr", "ep", "sp", "tracf", "cdp", "tracl")


def list_shots(
    gather: Gather,
    parameters: TimingParameters,
    arrays: Mapping[str, Any],
    notify: Notify,
) -> tuple[ShotList, tuple[int, ...] | None]:
    """Return the shots, and their shape unless they came from a table."""
    if parameters.source_key != "none" and (
        "times" in arrays or names_a_file(parameters.times or "")
    ):
        raise ParameterError(
            "source_key goes with times from the headers. Give a table a source column instead, "
            "and an array of times one of sources."
        )
    if "times" in arrays:
        return _from_arrays(arrays)
    given = parameters.times
    if not given:
        raise ParameterError(
            "The firing times are needed. Set times to their table, or to their header word."
            + (
                ""
                if isinstance(parameters, RecordParameters)
                else " To draw them, set times=dither."
            )
        )
    if names_a_file(given):
        columns = parameters.model_dump(include={"shot_column", "time_column", "source_column"})
        unit = None if parameters.time_unit == "auto" else parameters.time_unit
        path = Path(given).expanduser()
        sheet, metres = parameters.sheet, gather.metres_per_unit
        return read_firing_table(path, columns, unit, notify, sheet, metres), None
    return _from_headers(gather, given, parameters), gather.space


def _from_arrays(arrays: Mapping[str, Any]) -> tuple[ShotList, tuple[int, ...]]:
    try:
        times = np.ma.filled(
            np.ma.asarray(arrays["times"]).astype(float, casting="same_kind"), np.nan
        )
    except (TypeError, ValueError):
        times = np.zeros(0)
    if not times.size or times.ndim not in (1, 2) or np.isinf(times).any():
        raise ParameterError(
            "times must be finite numbers of seconds, on a line or a grid of shots."
        )
    further: dict[str, Any] = {}
    for name in {"sources", "records"} & set(arrays):
        values = np.asarray(arrays[name])
        if values.shape != times.shape or (name == "records" and values.dtype.kind not in "iu"):
            raise ParameterError(
                f"{name} must be shaped {times.shape}, as times is, with a "
                f"{'name' if name == 'sources' else 'whole number'} for each shot."
            )
        further[name] = values.ravel().astype(str if name == "sources" else np.int64)

    def place(shot: int) -> str:
        return f"times[{', '.join(map(str, np.unravel_index(shot, times.shape)))}]"

    numbers = np.arange(1, times.size + 1)
    return ShotList("times", numbers, times.ravel(), place, "s", **further), times.shape


def _from_headers(gather: Gather, given: str, parameters: TimingParameters) -> ShotList:
    first, _, second = given.lower().replace(" ", "").partition("+")
    word = second if first == "clock" else given
    try:
        parse_word(word or "sec")
    except ParameterError:
        raise ParameterError(
            f'times="{given:.60}" is neither a header word nor a table. Give a file with its '
            "suffix or folder, a word such as 233:i4, clock, or clock+233."
        ) from None
    values = gather.header(word).ravel().astype(float) if word else np.zeros(gather.trace_count)
    unit = None
    if first == "clock":
        clock = read_clock(gather.headers[0]) if gather.headers else None
        if clock is None:
            raise DataError("The trace headers have no time of day. Give the times in a table.")
        if word and parameters.time_unit not in ("s", "ms", "us"):
            raise ParameterError(
                f"The unit of word {word} is not known. Set time_unit to ms or us."
            )
        values, unit = clock + values * {"ms": 1e-3, "us": 1e-6}.get(parameters.time_unit, 1), "s"
    if gather.headers:
        values[~gather.headers[0].raw.any(axis=1)] = np.nan
    if np.isnan(values).all() or np.nanmin(values) == np.nanmax(values):
        raise DataError(
            f"{given} is the same in every trace header, so it gives no firing times. Name "
            "another word, or a table."
        )
    keys = shot_keys(gather, parameters.shot_key)
    numbers = next(iter(keys.values()), np.arange(1, len(values) + 1))
    return ShotList(
        f"header word {given}",
        numbers,
        values,
        lambda trace: f"trace {trace + 1} (shot {numbers[trace]})",
        unit,
        False if first == "clock" else None,
        None
        if parameters.source_key == "none"
        else _sources(gather, parameters.source_key, values),
    )


def _sources(gather: Gather, word: str, times: Floats) -> np.ndarray:
    """Return each trace's source. A trace with no header goes with the first source."""
    values = gather.header(word).ravel()
    named = np.unique(values[np.isfinite(times)])
    if not 1 < len(named) <= MOST_SOURCES:
        raise DataError(
            f"{word} takes {len(named)} different values in this gather, so it does not name the "
            "sources. Set source_key to a word with one value for each source."
        )
    return np.char.mod("%.10g", np.where(np.isfinite(times), values, named[0]))


def shot_keys(gather: Gather, given: str) -> dict[str, Indices]:
    """Return the header words that could number the shots: those that differ on every trace."""
    if not gather.headers:
        return {"position": np.arange(1, gather.trace_count + 1)}
    keys, live = {}, gather.samples.any(axis=(0, -1)).ravel()
    for word in SHOT_WORDS if given == "auto" else [parse_word(given).name]:
        numbers = gather.header(word).ravel().astype(np.int64)
        if len(gather.space) == 1 and gather.axes[0].name == word:  # A hole has no header.
            numbers = gather.axes[0].values.astype(np.int64)
        if len(np.unique(numbers[live])) == np.count_nonzero(live):
            keys[word] = numbers
        elif given != "auto":
            raise DataError(
                f"{word} repeats within the gather, so it cannot number the shots. Set gather_key "
                "so that a gather is one receiver, or choose another shot_key."
            )
    return keys
