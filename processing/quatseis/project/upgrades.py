"""Brings an older project or preset up to date, without changing its results.

Each function changes a parsed file in place. What is malformed is left for validation to explain.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from quatseis.framework.further_inputs import DATA_SET_PREFIX, DataSetInput, names_a_file
from quatseis.framework.kinds import Transform
from quatseis.framework.registry import all_methods
from quatseis.project.data_sets import SORTING, inherited_options, name_for, unused_name

Document = dict[str, Any]

# Versions 1 and 2 took every file as time, whatever its headers said.
_IN_TIME = {"domain": "time"}


def upgrade_preset(document: Document, version: int) -> Document:
    if version < 2:
        _keep_first_defaults(document)
    return document


def upgrade_project(document: Document, version: int) -> Document:
    if version < 2:
        _keep_first_defaults(document)
    if version < 3:
        _gather_data_sets(document)
    _as_layers(document.get("view"))
    return document


def _keep_first_defaults(document: Document) -> None:
    """Version 1 filtered dead traces as if they had recorded zeros, under a longer AGC."""
    for step in _steps(document):
        method = all_methods().get(str(step.get("method")).lower())
        infos, values = method.parameter_infos if method else {}, step["parameters"]
        if "dead" in infos:
            values.setdefault("dead", "zeros")
        if "gain" in infos and values.get("gain", infos["gain"].default) == "auto":
            values["gain"] = "auto-v1"


def _gather_data_sets(document: Document) -> None:
    """The input, its reference, the pins and the seismic files of steps all become data sets."""
    pins, sets = _objects(document, "pins"), list[Document]()
    options = document.pop("options", {})
    options = _IN_TIME | options if isinstance(options, dict) else options
    # The view knows the pins by name, so they have the first choice.
    taken = [str(pin.get("name", "Flow")) for pin in pins]

    def add_files(inputs: Any, read_as: Any, suffix: str = "") -> str:
        paths = [Path(str(each.get("path"))) for each in _objects({"": inputs}, "")]
        if len(paths) > 1 and isinstance(read_as, dict):  # Several files were never shots.
            read_as = read_as | {"files_are": "components"}
        taken.append(unused_name(name_for(paths) + suffix, taken))
        sets.append({"kind": "files", "name": taken[-1], "inputs": inputs, "options": read_as})
        return taken[-1]

    main = add_files(document.pop("inputs", None), options)
    if reference := document.pop("reference", None):
        sets[0]["reference"] = add_files(reference, options, " reference")
    added: dict[str, str] = {}
    for step in _steps(document):
        method, values = all_methods().get(str(step.get("method")).lower()), step["parameters"]
        for further in method.inputs if method else ():
            path = values.get(further.name)
            if isinstance(further, DataSetInput) and isinstance(path, str) and names_a_file(path):
                added[path] = added.get(path) or add_files([{"path": path}], _IN_TIME)
                values[further.name] = DATA_SET_PREFIX + added[path]
    given = options if isinstance(options, dict) else {}
    sorting = {name: value for name, value in given.items() if name in SORTING}
    for pin in pins:
        name = unused_name(str(pin.get("name") or "Flow"), [each["name"] for each in sets])
        sets.append(pin | {"kind": "derived", "name": name, "parent": main, "sorting": sorting})
        methods = (all_methods().get(str(step.get("method"))) for step in _objects(pin, "steps"))
        kept = inherited_options(any(isinstance(method, Transform) for method in methods))
        sets[-1]["options"] = {name: value for name, value in given.items() if name in kept}
    if document.get("pins") == pins:
        del document["pins"]
    document["data_sets"] = sets
    document.setdefault("flows", [{}])
    for flow in _objects(document, "flows"):
        flow["data_set"] = main


def _as_layers(view: Any) -> None:
    """Early projects of version 3 laid After over Before by a comparison of its own."""
    if not isinstance(view, dict):
        return
    layer = {"attribute": view.pop("layer", None), "opacity": view.pop("opacity", None)}
    if view.get("comparison") == "over":
        view |= {"comparison": "flip", "side": "before"}
        view["layers"] = [layer | {"data_set": view.get("after")}]


def _steps(document: Document) -> Iterator[Document]:
    for holder in (document, *_objects(document, "flows"), *_objects(document, "pins")):
        yield from (s for s in _objects(holder, "steps") if isinstance(s.get("parameters"), dict))


def _objects(holder: Document, key: str) -> list[Document]:
    items = holder.get(key)
    return [item for item in items if isinstance(item, dict)] if isinstance(items, list) else []
