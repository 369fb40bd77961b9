"""What another package needs to add a method. docs/architecture.md shows how."""

from quatseis.context import Context
from quatseis.data.gather import Result
from quatseis.framework.declaration import Inputs, Method
from quatseis.framework.parameters import Parameters, parameter

__all__ = ["Context", "Inputs", "Method", "Parameters", "Result", "parameter"]
