"""Brings the steps of an older project or preset up to date, without changing their results."""

from collections.abc import Iterator
from typing import Any

from quatseis.framework.registry import all_methods


def migrate(document: dict[str, Any], version: int) -> dict[str, Any]:
    """Change a parsed file in place. What is malformed is left for validation to explain."""
    if version < 2:
        for step in _steps(document):
            method = all_methods().get(str(step.get("method")).lower())
            infos, values = method.parameter_infos if method else {}, step["parameters"]
            # Version 1 filtered dead traces as if they had recorded zeros, under a longer AGC.
            if "dead" in infos:
                values.setdefault("dead", "zeros")
            if "gain" in infos and values.get("gain", infos["gain"].default) == "auto":
                values["gain"] = "auto-v1"
    return document


def _steps(document: dict[str, Any]) -> Iterator[dict[str, Any]]:
    for holder in (document, *_objects(document, "flows"), *_objects(document, "pins")):
        yield from (s for s in _objects(holder, "steps") if isinstance(s.get("parameters"), dict))


def _objects(holder: dict[str, Any], key: str) -> list[dict[str, Any]]:
    items = holder.get(key)
    return [item for item in items if isinstance(item, dict)] if isinstance(items, list) else []
