"""Arithmetic on header words, for all traces at once. simpleeval walks the expressions."""

import ast
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, reduce
from typing import Any

import numpy as np

from quatseis.data.arrays import Floats
from quatseis.errors import ParameterError

_LONGEST = 4000
_TYPED_WORD = re.compile(r"(?<![\w.])(\w+):(ibm|[iuf][1248])\b")
_JOINT = "__"


def _truth(test: Callable[..., Any]) -> Callable[..., Floats]:
    """A test gives 1 or 0, and passes on NaN, so that a condition cannot hide a bad value."""
    return lambda a, b=0.0: np.where(np.isnan(a) | np.isnan(b), np.nan, test(a, b))


def _dividing(divide: Callable[..., Any]) -> Callable[..., Floats]:
    return lambda a, b: np.where(b == 0, np.nan, divide(a, b))


def _chosen(test: Floats, yes: Floats, no: Floats) -> Floats:
    return np.where(np.isnan(test), np.nan, np.where(test != 0, yes, no))


_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: _dividing(np.divide),
    ast.FloorDiv: _dividing(np.floor_divide),
    ast.Mod: _dividing(np.mod),
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.Not: _truth(np.equal),
    ast.Eq: _truth(np.equal),
    ast.NotEq: _truth(np.not_equal),
    ast.Lt: _truth(np.less),
    ast.LtE: _truth(np.less_equal),
    ast.Gt: _truth(np.greater),
    ast.GtE: _truth(np.greater_equal),
}
FUNCTIONS: dict[str, Callable[..., Any]] = {
    "abs": lambda x: np.abs(x),
    "sign": lambda x: np.sign(x),
    "round": lambda x: np.floor(x + 0.5),
    "floor": lambda x: np.floor(x),
    "ceil": lambda x: np.ceil(x),
    "int": lambda x: np.trunc(x),
    "sqrt": lambda x: np.sqrt(x),
    "hypot": lambda x, y: np.hypot(x, y),
    "min": lambda x, y, *more: reduce(np.minimum, (x, y, *more)),
    "max": lambda x, y, *more: reduce(np.maximum, (x, y, *more)),
    "sin": lambda degrees: np.sin(np.radians(degrees)),
    "cos": lambda degrees: np.cos(np.radians(degrees)),
    "atan2": lambda y, x: np.degrees(np.arctan2(y, x)),
}


@dataclass(frozen=True, eq=False)
class Expression:
    text: str
    tree: ast.expr

    @property
    def names(self) -> set[str]:
        called = {node.func for node in ast.walk(self.tree) if isinstance(node, ast.Call)}
        nodes = (node for node in ast.walk(self.tree) if node not in called)
        return {_word(node) for node in nodes if isinstance(node, ast.Name)}

    def values(self, read: Callable[[str], Floats]) -> Floats:
        """Return NaN where it divides by zero or has no real value. `read` gives each name."""
        from simpleeval import FunctionNotDefined, InvalidExpression, SimpleEval

        walker = SimpleEval(_OPERATORS, FUNCTIONS, {})

        def of(node: ast.expr) -> Any:
            return walker.eval(self.text, node)

        def compared(node: ast.Compare) -> Any:
            tests = []
            for test, left, right in zip(
                node.ops, [node.left, *node.comparators], node.comparators, strict=False
            ):
                if isinstance(test, ast.In | ast.NotIn) and isinstance(right, ast.Tuple | ast.List):
                    found = sum(_OPERATORS[ast.Eq](of(left), of(each)) for each in right.elts)
                    tests.append(
                        _OPERATORS[ast.NotEq if isinstance(test, ast.In) else ast.Eq](found)
                    )
                else:
                    tests.append(_OPERATORS[type(test)](of(left), of(right)))
            return reduce(np.multiply, tests)

        def joined(node: ast.BoolOp) -> Any:
            tests = [_OPERATORS[ast.NotEq](of(each)) for each in node.values]
            if isinstance(node.op, ast.And):
                return reduce(lambda first, then: _chosen(first, then, np.zeros(())), tests)
            return reduce(lambda first, other: _chosen(first, np.ones(()), other), tests)

        kept = {kind: walker.nodes[kind] for kind in (ast.UnaryOp, ast.BinOp, ast.Call)}
        walker.nodes = kept | {
            ast.Name: lambda node: read(_word(node)),
            ast.Constant: lambda node: np.asarray(node.value + 0.0),
            ast.IfExp: lambda node: _chosen(of(node.test), of(node.body), of(node.orelse)),
            ast.Compare: compared,
            ast.BoolOp: joined,
        }
        try:
            with np.errstate(all="ignore"):
                return np.asarray(of(self.tree), np.float64)
        except FunctionNotDefined as error:
            problem = f"has no function {error.func_name:.20}. There are {', '.join(FUNCTIONS)}"
        except (InvalidExpression, TypeError, KeyError, OverflowError, RecursionError):
            problem = (
                "is not arithmetic. Use words, numbers, + - * / // % **, comparisons, and, or, "
                "not, if and else, and give each function its values"
            )
        raise ParameterError(f'"{self.text:.80}" {problem}.')


def _word(node: ast.Name) -> str:
    return node.id.removeprefix(_JOINT).replace(_JOINT, ":")


def _parsed(text: str, mode: str) -> Any:
    if len(text) > _LONGEST:
        raise ParameterError(f"The formula is over {_LONGEST:,} letters long. Use read-table.")
    plain = _TYPED_WORD.sub(rf"{_JOINT}\1{_JOINT}\2", text.strip().lower().replace("−", "-"))
    try:
        return ast.parse(plain, mode=mode).body  # type: ignore[attr-defined]
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        form = "offset = gx - sx" if mode == "exec" else "fldr == 3 and tracf < 10"
        raise ParameterError(f'"{text.strip():.80}" cannot be read. Write as in {form}.') from None


@lru_cache(16)
def condition(text: str) -> Expression:
    return Expression(text, _parsed(text, "eval"))


@lru_cache(16)
def assignments(text: str) -> list[tuple[str, Expression]]:
    """Return each word that is set with its value, from text such as "a = b + 1; c *= 2"."""
    found = []
    for part in filter(str.strip, re.split(r"[;\n]", text)):
        match _parsed(part, "exec"):
            case [ast.Assign(targets=[ast.Name() as word], value=value)]:
                pass
            case [ast.AugAssign(target=ast.Name() as word, op=operator, value=change)]:
                value = ast.BinOp(word, operator, change)
            case _:
                raise ParameterError(
                    f'"{part.strip():.80}" sets no word. Write as in offset = gx - sx, or '
                    "233:i4 = fldr for bytes that have no name."
                )
        found.append((_word(word), Expression(part.strip(), value)))
    return found
