"""Turns the fields of an options model into flags, so that each is declared once."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from quatseis.formats.options import Options

Command = Callable[..., None]


def with_flags(
    argument: str, model: type[Options], panel: str, prefixed: tuple[str, ...] = ()
) -> Callable[[Command], Command]:
    """Give a command a flag for each field, and pass it the checked model as `argument`."""
    names = {("out_" if field in prefixed else "") + field: field for field in model.model_fields}

    def flag(name: str) -> inspect.Parameter:
        field, spelt = model.model_fields[names[name]], name.replace("_", "-")
        if field.annotation is bool:
            switch = f"--{spelt}/--no-{spelt}" if field.default else f"--{spelt}"
            kind: Any = Annotated[
                bool, typer.Option(switch, help=field.description, rich_help_panel=panel)
            ]
            return inspect.Parameter(
                name, inspect.Parameter.KEYWORD_ONLY, default=field.default, annotation=kind
            )
        kind = Annotated[
            str | None, typer.Option(f"--{spelt}", help=field.description, rich_help_panel=panel)
        ]
        return inspect.Parameter(
            name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind
        )

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def wrapper(**values: Any) -> None:
            options = model.checked({field: values.pop(name) for name, field in names.items()})
            command(**values, **{argument: options})

        own = [
            p.replace(kind=p.KEYWORD_ONLY)
            for p in inspect.signature(command).parameters.values()
            if p.name != argument
        ]
        parameters = [*own, *map(flag, names)]
        wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return wrapper

    return decorate
