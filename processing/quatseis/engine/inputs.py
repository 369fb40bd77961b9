"""A method's further inputs, loaded from what its parameters name."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, get_args

from quatseis.algebra.blending.schedules import Design
from quatseis.context import Context
from quatseis.data.gather import Gather
from quatseis.engine.timing.joining import find_firing
from quatseis.engine.timing.shots import names_a_file
from quatseis.methods.blending.timing import RecordParameters, TimingParameters
from quatseis.methods.declaration import Method
from quatseis.methods.parameters import Parameters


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

    def stamp(path: Path) -> tuple[int, int] | None:
        try:
            status = path.stat()
        except (OSError, ValueError):
            return None
        return status.st_size, status.st_mtime_ns

    return tuple(map(stamp, files_named(method, values).values()))


def load_inputs(
    gather: Gather,
    method: Method[Any],
    parameters: Parameters,
    arrays: Mapping[str, Any],
    context: Context,
) -> Mapping[str, Any]:
    """`arrays` are the inputs that Python gave directly."""
    if not isinstance(parameters, TimingParameters):
        return arrays
    if parameters.times in get_args(Design) and not isinstance(parameters, RecordParameters):
        return {}

    def load(notify: Callable[[str], None]) -> Any:
        return find_firing(gather, parameters, arrays, notify)

    if arrays:
        return {"firing": load(context.notify)}
    values, notices = parameters.model_dump(include=set(RecordParameters.model_fields)), list[str]()
    key = gather.token, "firing", tuple(values.items()), file_stamps(method, values)
    firing, told = context.prepared(key, lambda: (load(notices.append), notices))
    for notice in told:
        context.notify(notice)
    return {"firing": firing}
