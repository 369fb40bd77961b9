"""Every method by name. A module adds its own by listing them in METHODS."""

import importlib
import pkgutil
from functools import cache
from typing import Any

from quatseis.errors import ParameterError
from quatseis.methods import families
from quatseis.methods.declaration import Method
from quatseis.methods.parameters import suggestion


@cache
def all_methods() -> dict[str, Method[Any]]:
    modules = [
        importlib.import_module(f"{families.__name__}.{found.name}")
        for found in pkgutil.iter_modules(families.__path__)
    ]
    modules.sort(key=lambda module: module.MENU_POSITION)
    return {method.name: method for module in modules for method in module.METHODS}


def find_method(name: str) -> Method[Any]:
    methods = all_methods()
    if not isinstance(name, str) or name.lower() not in methods:
        raise ParameterError(
            f'There is no method "{name!s:.60}".{suggestion(name, methods)} '
            f"The methods are {', '.join(methods)}."
        )
    return methods[name.lower()]
