"""The numbers that files hold where they have no value."""

import re
from contextlib import suppress

import numpy as np

from quatseis.context import Notify
from quatseis.data.arrays import Floats, Mask
from quatseis.errors import DataError
from quatseis.formats.tables.cells import LEAST_NULL, numbers
from quatseis.formats.tables.table import Table

USUAL_NULLS = (-999.25, -999, -999.99, -9999, -9999.25, -99999, -999999, 9999, 99999, 999999)
# A value that the others come this close to is one of them, as the last depth of a log may be.
_NEAR = 0.05


def are_nulls(values: Floats) -> Mask:
    """Mark the usual nulls, but for a positive one that the other values reach."""
    usual = np.isin(values, USUAL_NULLS)
    return usual & ((values < 0) | _stand_apart(values, usual)) | ~(np.abs(values) < LEAST_NULL)


def without_nulls(values: Floats) -> Floats:
    return np.where(are_nulls(values), np.nan, values)


def _stand_apart(values: Floats, usual: Mask) -> Mask:
    others = values[~usual & (np.abs(values) < LEAST_NULL)]
    beyond = np.maximum(values - others.max(initial=-np.inf), others.min(initial=np.inf) - values)
    return np.asarray(beyond > _NEAR * np.abs(values))


def with_nulls_blank(table: Table, notify: Notify) -> Table:
    """Empty the cells that hold a negative null, far from the rest of their column.

    A coordinate or the height of a sea floor may be -999, and a record may be numbered 9999.
    """
    for column in range(table.width):
        if not re.search(r"(?m)^-9\D?9\D?9", "\n".join(table.cells(column))):
            continue
        with suppress(DataError):  # Whoever uses the column will say what is wrong with it.
            values = numbers(table, column)
            usual = np.isin(values, USUAL_NULLS)
            if (found := usual & (values < 0) & _stand_apart(values, usual)).any():
                remark = f"was taken to mark a missing value, in {found.sum():,} of the rows."
                notify(table.about(int(found.argmax()), column, remark))
                texts = zip(table.cells(column), found, strict=True)
                table = table.with_column(column, ["" if null else text for text, null in texts])
    return table
