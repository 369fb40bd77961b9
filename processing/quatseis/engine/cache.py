"""A cache bounded by memory, shared between threads."""

import dataclasses
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Mapping
from typing import Any, TypeVar, cast

Value = TypeVar("Value")

_MOST_ENTRIES = 256


class Cache:
    """Drops the least recently used entries. The newest stays even if it alone is too large."""

    def __init__(self, capacity_bytes: int = 512 * 2**20) -> None:
        self.capacity_bytes = capacity_bytes
        self.held_bytes = 0
        self._entries: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._lock = threading.Lock()

    def peek(self, key: Hashable) -> Any:
        with self._lock:
            if key not in self._entries:
                return None
            self._entries.move_to_end(key)
            return self._entries[key][0]

    def put(self, key: Hashable, value: object) -> None:
        size = _weigh(value)
        with self._lock:
            self.held_bytes += size - self._entries.pop(key, (None, 0))[1]
            self._entries[key] = value, size
            while len(self._entries) > _MOST_ENTRIES or (
                self.held_bytes > self.capacity_bytes and len(self._entries) > 1
            ):
                self.held_bytes -= self._entries.popitem(last=False)[1][1]

    def get(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """Return the value under a key, computing it if need be.

        Two threads may both compute a missing value; neither waits for the other.
        """
        value = self.peek(key)
        if value is None:
            value = compute()
            self.put(key, value)
        return cast(Value, value)

    def clear(self) -> None:
        with self._lock:
            self._entries.clear()
            self.held_bytes = 0


def _weigh(value: Any) -> int:
    if hasattr(value, "nbytes"):
        return int(value.nbytes)
    if isinstance(value, Mapping):
        value = tuple(value.values())
    elif dataclasses.is_dataclass(value):
        value = tuple(vars(value).values())
    return sum(map(_weigh, value)) if isinstance(value, tuple | list) else 0
