"""The flag that lays attributes and data sets over a figure."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer
from pydantic import ValidationError

from quatseis.errors import ParameterError
from quatseis.framework.registry import all_methods
from quatseis.project.data_sets import FileSet
from quatseis.project.model import Project
from quatseis.project.recipe import Recipe, Step
from quatseis.project.view import MOST_LAYERS, ColourScale, Layer

Layers = Annotated[
    list[str] | None,
    typer.Option(
        "--layer",
        help="A data set, a file, a method, an attribute of the flow, or result, to lay over the "
        "panels, as in rms,colours=hot,opacity=0.6. Give it once for each, the lowest first.",
    ),
]
_SETTING = re.compile(r",\s*([\w.]+)=")
_OWN = ("attribute", "opacity", "clear", "below", "above", *ColourScale.model_fields)


def with_layers(project: Project, texts: list[str]) -> Project:
    """Return the project with these layers in place of its own."""
    if len(texts) > MOST_LAYERS:
        raise ParameterError(f"There can be only {MOST_LAYERS} layers. Leave some out.")
    layers = []
    for text in texts:
        what, *rest = _SETTING.split(text)
        settings = dict(zip(rest[::2], rest[1::2], strict=True))
        own = {name: settings.pop(name) for name in _OWN if name in settings}
        project, source = _with_source(project, what, settings)
        layers.append(_layer(source | own, text))
    return project.but(view=project.view.but(layers=tuple(layers)))


def _with_source(
    project: Project, what: str, parameters: dict[str, str]
) -> tuple[Project, dict[str, str]]:
    """Return the project with the data set that a layer needs, and the fields that name it."""
    if what not in project.names and what in all_methods():
        recipe = Recipe(steps=(Step.of(what, parameters),), in_3d=project.recipe.in_3d)
        project = project.with_result_kept(what, recipe)
    elif parameters:
        raise ParameterError(
            f'A layer has no setting "{next(iter(parameters))}". It takes {", ".join(_OWN)}.'
        )
    elif what in project.names:
        return project, {"data_set": what}
    elif Path(what).suffix or Path(what).is_file():
        project = project.with_added(FileSet.of([Path(what)]))
    else:
        return project, {} if what == "result" else {"attribute": what}
    return project, {"data_set": project.names[-1]}


def _layer(settings: dict[str, Any], text: str) -> Layer:
    if len(settings.keys() & {"clear", "below", "above"}) > 1:
        raise ParameterError(f"--layer {text}: give only one of clear, below and above.")
    for side in settings.keys() & {"below", "above"}:
        settings |= {"clear": side, "threshold": settings.pop(side)}
    scale = {name: settings.pop(name) for name in ColourScale.model_fields if name in settings}
    try:
        layer = Layer.model_validate(settings | {"scale": scale})
    except ValidationError as error:
        first = error.errors()[0]
        raise ParameterError(f"--layer {text}: {first['loc'][-1]}: {first['msg']}.") from None
    low, high = layer.scale.low, layer.scale.high
    if low is not None and high is not None and low >= high:
        raise ParameterError(f"--layer {text}: the range must rise from low to high.")
    return layer
