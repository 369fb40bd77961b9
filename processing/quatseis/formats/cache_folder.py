"""Where Quatseis keeps the files that it can make again, and how to find them there."""

import contextlib
import json
import os
from pathlib import Path
from typing import Any

import platformdirs

from quatseis.formats.stamps import stamp_of

MANIFEST = "manifest.json"


def cache_folder() -> Path:
    default = platformdirs.user_cache_path("quatseis", appauthor=False) / "data-sets"
    return Path(os.environ.get("QUATSEIS_CACHE") or default)


def entry_folder(key: str) -> Path:
    return cache_folder() / f"set-{key}"


def look_up(key: str) -> dict[str, Any] | None:
    """Return what was kept with an entry, or None if it is absent or any file has been touched."""
    folder = entry_folder(key)
    try:
        stamps, facts = json.loads((folder / MANIFEST).read_bytes())
        for name, stamp in stamps.items():
            if not (present := stamp_of(folder / name)) or list(present.lasting) != stamp:
                return None
        return dict(facts)
    except (OSError, ValueError, TypeError, AttributeError):
        return None


def use(key: str) -> Path:
    """Return an entry's folder, and put it last among those that give way to newer ones."""
    with contextlib.suppress(OSError):
        os.utime(entry_folder(key))
    return entry_folder(key)
