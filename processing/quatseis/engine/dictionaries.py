"""Saving the dictionary that a method learnt."""

import os
from pathlib import Path

from quatseis.data.gather import Gather, Result
from quatseis.engine.flow import Recipe, run_flow
from quatseis.engine.pool import RunContext
from quatseis.errors import ParameterError
from quatseis.methods.dictionaries.dictionary import Dictionary
from quatseis.methods.dictionaries.parameters import LearningParameters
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


def learn_dictionary(gather: Gather, recipe: Recipe, context: RunContext) -> Dictionary:
    """One for the whole gather, from the last step of a recipe that learns any."""
    steps = recipe.active
    while steps and not issubclass(steps[-1].declaration.parameters, LearningParameters):
        steps.pop()
    if not steps:
        raise ParameterError(
            "No step here learns a dictionary. Use cdl, ksvd, dl-separate or dl-interpolate."
        )
    if "window" in steps[-1].parameters:
        steps[-1] = steps[-1].set({"window": None})
    result = run_flow(gather, recipe.but(steps=tuple(steps)), context)
    for notice in result.notices:
        context.notify(notice)
    return Dictionary.from_extras(result.outcomes[-1].extras)
