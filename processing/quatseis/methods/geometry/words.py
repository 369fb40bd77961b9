"""The values that formulas and tables read from traces, and the words that they write."""

from dataclasses import replace

import numpy as np

from quatseis.data.arrays import Floats, Indices, Mask
from quatseis.data.gather import Gather
from quatseis.data.headers import SCALED_WORDS, Headers, parse_word, standard_words
from quatseis.data.positions import DERIVED_WORDS, Positions
from quatseis.data.sensor import SensorAngles
from quatseis.errors import NoPicksError, ParameterError
from quatseis.formats.tables.trace_values import ANGLE, PICK
from quatseis.framework.parameters import suggestion

COUNT = "n"
MEASURED = (PICK, ANGLE)
_OF_THE_SAMPLES = {"ns": "samples", "dt": "dt", "delrt": "start_time"}


def checked_word(name: str) -> str:
    """Return the name of a header word, or refuse it with the nearest that exists."""
    try:
        return parse_word(name).name
    except ParameterError as error:
        known = dict.fromkeys([*standard_words(), *DERIVED_WORDS, *MEASURED])
        raise ParameterError(f"{error}{suggestion(name, known)}") from None


def read(table: Headers, numbers: Indices, name: str) -> Floats:
    """Return a word with its scalar applied, one that follows from others, or the count `n`."""
    if name == COUNT:
        return numbers.astype(float)
    word = name if name in DERIVED_WORDS else checked_word(name)
    return Positions(table.scaled, table.units).key_values(word)


def measured(gather: Gather, name: str) -> Floats:
    """Return each trace's pick in milliseconds or its angle in degrees, or NaN."""
    if name == PICK and gather.picks is not None:
        return 1e3 * gather.picks.ravel()
    angles = gather.attached(SensorAngles)
    if name == ANGLE and angles and angles.degrees.shape == gather.space:
        return angles.degrees.ravel()
    if not gather.samples.any():  # A dead shot has neither, and must not stop a batch.
        return np.full(gather.trace_count, np.nan)
    if name == PICK:
        raise NoPicksError(f"{PICK} needs first breaks. Put a first-breaks step before it.")
    raise ParameterError(f"{ANGLE} needs the sensors' angles. Put a rotate step before it.")


def trace_named(table: Headers, numbers: Indices, at: int) -> str:
    record, channel = (table.values(word)[at] for word in ("fldr", "tracf"))
    return f"fldr {record}, tracf {channel}" if record or channel else f"trace {numbers[at] + 1}"


def written(table: Headers, name: str, values: Floats, chosen: Mask, numbers: Indices) -> Headers:
    """Return headers with a word set on the chosen traces, as `read` would give it back.

    Coordinates and elevations get a finer scalar if they need one. Other words are rounded.
    """
    name = checked_word(name)
    if name in _OF_THE_SAMPLES:
        raise ParameterError(
            f"{name} describes the samples, and an export writes it from them. To read them "
            f"otherwise, set {_OF_THE_SAMPLES[name]} when you open the data."
        )
    word, wanted = table.word(name), np.where(chosen, values, table.scaled(name))
    table = replace(table, units=replace(table.units, foreign=table.units.foreign - {name}))
    stored = np.where(chosen, wanted / table.factors(name), table.values(name))
    is_exact = np.allclose(stored, np.round(stored), rtol=0, atol=1e-4) and word.holds(stored)
    is_scaled = any(name in names for names in SCALED_WORDS.values()) and not word.is_float
    if is_scaled and not is_exact and word.holds(np.round(wanted)):
        return table.with_lengths({name: wanted})
    stored = stored if word.is_float else np.floor(stored + 0.5)
    limits = np.finfo("f8" if word.kind == "f8" else "f4") if word.is_float else np.iinfo(word.kind)
    if (beyond := np.flatnonzero((stored < limits.min) | (stored > limits.max))).size:
        raise ParameterError(
            f"{name} would be {wanted[beyond[0]]:.10g} at {trace_named(table, numbers, beyond[0])}"
            f", and bytes {word.byte_range} hold {limits.min:.10g} to {limits.max:.10g}. Scale "
            "the value, or use a wider word such as 233:i4 or 233:f4."
        )
    raw = table.raw.copy()
    changed = raw[chosen]
    word.write(changed, table.endian, stored[chosen])
    raw[chosen] = changed
    ignores_scalar = table.units.ignores_scalar and name != "scalco"
    return replace(table, raw=raw, units=replace(table.units, ignores_scalar=ignores_scalar))
