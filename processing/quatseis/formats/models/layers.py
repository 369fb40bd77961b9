"""Layered models on disk, as versioned JSON."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from quatseis.data.arrays import Samples
from quatseis.data.layered_model import LayeredModel
from quatseis.errors import DataError
from quatseis.formats.outputs import write_atomically
from quatseis.formats.stamps import reading

LAYERS_SUFFIX = ".qmodel"
_FORMAT, _VERSION, _LARGEST_FILE = "quatseis-layers", 1, 2**24


def checked_layers(values: Mapping[str, Any], name: str) -> LayeredModel:
    """Return the model, or explain the first value that is wrong."""
    try:
        return LayeredModel.model_validate(values)
    except ValidationError as error:
        problem = error.errors()[0]
    place = " ".join(str(each + 1 if isinstance(each, int) else each) for each in problem["loc"])
    cause = problem["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    where = f"check {place.replace('layers ', 'layer ')}: " if place else ""
    raise DataError(f"{name} is not a sound model: {where}{cause[0].lower()}{cause[1:]}.")


def values_of(model: LayeredModel, name: str) -> Samples:
    """Return Vp, Vs and density as (3, x, z)."""
    try:
        return model.gridded()
    except ValueError as error:
        raise DataError(f"{name} is not a sound model: {error}.") from None


def read_layers(path: Path) -> LayeredModel:
    with reading(path) as (stream, _):
        content = stream.read(_LARGEST_FILE)
    try:
        values = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise DataError(f"{path.name} is not sound JSON: {error}. Mend it there.") from None
    if not isinstance(values, dict) or values.pop("format", None) != _FORMAT:
        raise DataError(f'{path.name} is not a layered model, which has "format": "{_FORMAT}".')
    if (version := values.pop("version", None)) != _VERSION:
        raise DataError(
            f"{path.name} is of version {version!s:.20}, and this Quatseis reads {_VERSION}. "
            "Update Quatseis."
        )
    return checked_layers(values, path.name)


def write_layers(model: LayeredModel, path: Path) -> None:
    """Write a line for each layer, so that the file is easy to read and to edit."""
    head = {"format": _FORMAT, "version": _VERSION} | model.model_dump(exclude={"layers"})
    layers = ",\n  ".join(json.dumps(layer.model_dump()) for layer in model.layers)
    write_atomically(path, f'{json.dumps(head)[:-1]}, "layers": [\n  {layers}\n]}}\n'.encode())
