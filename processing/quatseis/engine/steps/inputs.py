"""A method's further inputs, loaded from what its parameters name."""

import importlib
import pkgutil
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Floats
from quatseis.data.gather import Gather
from quatseis.data.region import Region
from quatseis.engine import loaders
from quatseis.errors import NoPicksError, ParameterError
from quatseis.formats.stamps import stamp_of
from quatseis.framework.declaration import Method
from quatseis.framework.parameters import Parameters
from quatseis.framework.wrappers import PickParameters
from quatseis.methods.deblending.firing_times.shot_lists import names_a_file
from quatseis.methods.raw.picks import automatic_picks, check_within_record, header_picks


def files_named(method: Method[Any], values: Mapping[str, Any]) -> dict[str, Path]:
    """The parameters that name a file, with their files."""
    return {
        name: Path(value).expanduser()
        for name, info in method.parameter_infos.items()
        if info.kind == "file"
        and isinstance(value := values.get(name), str)
        and names_a_file(value)
    }


def file_stamps(method: Method[Any], values: Mapping[str, Any]) -> tuple[object, ...]:
    """Changes when one of those files does, so that a result is not kept from an old one."""
    stamps = map(stamp_of, files_named(method, values).values())
    return tuple(stamp and stamp.lasting for stamp in stamps)


def with_picks(
    gather: Gather,
    method: Method[Any],
    parameters: Parameters,
    arrays: Mapping[str, Any],
    context: Context,
    region: Region | None = None,
) -> Gather:
    """The gather with the first breaks that a step or its region needs, and the same token."""
    if not isinstance(parameters, PickParameters):
        return gather
    if not parameters.needs_picks and not (region and region.from_picks):
        if "picks" in arrays or parameters.picks != "earlier":
            context.notify(
                f"picks was not used: nothing else that is set for {method.name} needs it."
            )
        return gather
    picks = _load_picks(gather, parameters, arrays, context)
    # A dead shot has no picks and needs none. It must not stop a batch.
    if picks is None or (np.isnan(picks).all() and gather.samples.any()):
        raise NoPicksError(
            f"{method.name} needs first breaks here, and none are picked. Put a first-breaks step "
            'before it and after any binning or stack, or set picks to "auto", a header word or, '
            "in Python, an array of seconds."
        )
    return replace(gather, picks=picks)


def _load_picks(
    gather: Gather, parameters: PickParameters, arrays: Mapping[str, Any], context: Context
) -> Floats | None:
    if "picks" in arrays:
        return _given_picks(gather, arrays["picks"])
    if parameters.picks == "earlier":
        return gather.picks
    if parameters.picks == "auto":
        return automatic_picks(gather, context)
    return header_picks(gather, parameters.picks, parameters.header_unit)


def _given_picks(gather: Gather, given: Any) -> Floats:
    try:
        picks = np.array(given, np.float64).reshape(gather.space)
    except (TypeError, ValueError):
        raise ParameterError(
            f"picks must be seconds shaped {gather.space}, one for each trace, with NaN for none."
        ) from None
    check_within_record(gather, picks, "picks", "Give them in seconds.")
    return picks


def load_inputs(
    gather: Gather,
    method: Method[Any],
    parameters: Parameters,
    arrays: Mapping[str, Any],
    context: Context,
) -> Mapping[str, Any]:
    """`arrays` are the inputs that Python gave directly."""
    loader = next((each for each in _loaders() if isinstance(parameters, each.parameters)), None)
    if loader is None:
        return arrays
    if arrays:
        return loader.load(gather, parameters, arrays, context.notify)
    values, notices = parameters.model_dump(include=set(loader.fields)), list[str]()
    key = (
        gather.token,
        loader.parameters,
        type(parameters),
        repr(values),
        file_stamps(method, values),
    )
    loaded, told = context.prepared(
        key, lambda: (loader.load(gather, parameters, arrays, notices.append), notices)
    )
    for notice in told:
        context.notify(notice)
    return loaded


@cache
def _loaders() -> list[loaders.Loader]:
    names = (found.name for found in pkgutil.iter_modules(loaders.__path__))
    return [importlib.import_module(f"{loaders.__name__}.{name}").LOADER for name in names]
