"""A wavelet or a sweep as a table: amplitudes, with or without their times."""

import numpy as np

from quatseis.context import Notify
from quatseis.data.arrays import Floats
from quatseis.errors import DataError
from quatseis.formats.tables.cells import expected_times, numbers, stated_unit
from quatseis.formats.tables.nulls import with_nulls_blank
from quatseis.formats.tables.pages import Page
from quatseis.formats.tables.reading import choose_page, read_table
from quatseis.formats.tables.table import Table
from quatseis.formats.tables.unit_names import SECONDS

_TIMES = "t|times?|twt|lag"
_AMPLITUDES = "amp|amplitudes?|values?|wavelet|sweep|pilot"
# Nothing is sampled this coarsely in seconds, so a step as large is in milliseconds.
_LEAST_MILLISECONDS = 0.05


def read_wavelet_table(pages: list[Page], notify: Notify) -> tuple[Floats, float | None, float]:
    """Return the amplitudes, their interval in seconds if there are times, and the first time."""
    known = f"{_TIMES}|{_AMPLITUDES}"
    table = with_nulls_blank(read_table(choose_page(pages, known, notify), known, notify), notify)
    if table.width == 1 and table.matching(_TIMES):
        raise DataError(f"{table.name} has only times. Add a column of amplitudes.")
    if table.width == 1:
        return _filled(table, 0, numbers(table, 0)), None, 0.0
    columns = [*table.matching(_TIMES), *table.matching(_AMPLITUDES)]
    if len(columns) != 2 and table.width != 2:
        raise DataError(
            f"{table.name} has {table.width} columns. Name two of them time and amplitude."
        )
    if len(columns) != 2:
        columns = [1, 0] if table.matching(_TIMES) == [1] else [0, 1]
    time, amplitude = columns
    unit = stated_unit(table, time)
    times = _filled(table, time, numbers(table, time, expected_times(unit)))
    amplitudes = _filled(table, amplitude, numbers(table, amplitude))
    if unit == "samples" or len(times) < 2:
        return amplitudes, None, 0.0
    steps = np.diff(times)
    if (uneven := (steps <= 0) | ~np.isclose(steps, np.median(steps), rtol=0.05)).any():
        raise table.error(
            int(uneven.argmax()) + 1, time, "is out of step. Give evenly rising times."
        )
    if unit is None:
        unit = "ms" if steps.mean() >= _LEAST_MILLISECONDS else "s"
        notify(f"The times of {table.name} have no unit, and were taken for {unit}.")
    return amplitudes, float(steps.mean()) * SECONDS[unit], float(times[0]) * SECONDS[unit]


def _filled(table: Table, column: int, values: Floats) -> Floats:
    if (blank := np.isnan(values)).any():
        raise table.error(int(blank.argmax()), column, "is blank. Give every sample a value.")
    return values
