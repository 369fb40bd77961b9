"""Brings the steps of an older project or preset up to date, without changing their results."""

from collections.abc import Iterator
from typing import Any

from quatseis.methods.registry import all_methods


def migrate(document: dict[str, Any], version: int) -> dict[str, Any]:
    """Change a parsed file in place. What is malformed is left for validation to explain."""
    if version < 2:
        for step in _steps(document):
            method = all_methods().get(str(step.get("method")).lower())
            # Version 1 filtered dead traces as if they had recorded zeros.
            if method and "dead" in method.parameter_infos:
                step["parameters"].setdefault("dead", "zeros")
    return document


def _steps(document: dict[str, Any]) -> Iterator[dict[str, Any]]:
    for holder in (document, *_objects(document, "flows"), *_objects(document, "pins")):
        yield from (s for s in _objects(holder, "steps") if isinstance(s.get("parameters"), dict))


def _objects(holder: dict[str, Any], key: str) -> list[dict[str, Any]]:
    items = holder.get(key)
    return [item for item in items if isinstance(item, dict)] if isinstance(items, list) else []
