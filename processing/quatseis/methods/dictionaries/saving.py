"""Saving the dictionary that a method learnt."""

import os
from pathlib import Path

from quatseis.data.result import Result
from quatseis.errors import ParameterError
from quatseis.methods.dictionaries.dictionary import Dictionary
from quatseis.methods.dictionaries.qdict import write_dictionary


def save_dictionary(
    result: Result,
    path: str | os.PathLike[str],
    *,
    window: int | None = None,
    overwrite: bool = False,
) -> None:
    """Write a result's atoms, with their labels, sample interval and seed, to a .qdict file.

    `cdl` and `ksvd` learn a dictionary in each of `result.extras["windows"]`. Say which by
    `window`, or run them with `window=None` to learn one for the whole gather.

    Examples
    --------
    >>> quatseis.save_dictionary(quatseis.apply("dl-separate", first, noise=box), "roll.qdict")
    >>> quatseis.apply("dl-separate", second, dictionary="roll.qdict")
    """
    if not isinstance(result, Result) or not isinstance(path, str | os.PathLike):
        raise ParameterError(
            "save_dictionary takes what quatseis.apply returned, then a file name."
        )
    dictionary = Dictionary.from_extras(result.extras, window)
    write_dictionary(dictionary, Path(path).expanduser(), overwrite=overwrite)
