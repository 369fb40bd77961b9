"""What queued jobs were asked to do, kept on disk so that they outlive the window."""

import contextlib
import json
import secrets
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Literal

from pydantic import Field

from quatseis.engine.batch.pipeline import BatchOptions
from quatseis.errors import QuatseisError
from quatseis.formats.options import WriteOptions
from quatseis.formats.outputs import write_atomically
from quatseis.project.recipe import Recipe, Source, Stored
from quatseis_desktop.state.settings import user_folder


class Destination(Stored):
    """Where and how an export is written. The `protected` files are never replaced."""

    folder: str
    options: WriteOptions
    batch: BatchOptions
    protected: tuple[str, ...]


class Order(Stored):
    """A recipe's run over a source: to its last step, into files, or as the data set `source`."""

    version: Literal[1] = 1
    token: str = Field(default_factory=lambda: secrets.token_hex(8))
    kind: Literal["step", "export", "data set"]
    name: str
    source: Source
    recipe: Recipe = Field(default_factory=Recipe)
    destination: Destination | None = None

    @property
    def _path(self) -> Path:
        return user_folder("jobs") / f"{self.token}.json"

    def save(self) -> None:
        """The job runs all the same if there is no room for this."""
        with contextlib.suppress(QuatseisError, OSError):
            write_atomically(self._path, json.dumps(self.model_dump()).encode())

    def forget(self) -> None:
        with contextlib.suppress(OSError):
            self._path.unlink()


def unfinished_orders(files: Collection[Path]) -> Iterator[Order]:
    """Yield those that work on any of these files. One that cannot be read is passed over."""
    for path in sorted(user_folder("jobs").glob("*.json")):
        with contextlib.suppress(OSError, ValueError, QuatseisError):
            order = Order.model_validate(json.loads(path.read_bytes()))
            if order.source.files[0] in files:
                yield order
