"""Where Quatseis keeps the files that it can make again."""

import os
from pathlib import Path

import platformdirs


def cache_folder() -> Path:
    default = platformdirs.user_cache_path("quatseis", appauthor=False) / "data-sets"
    return Path(os.environ.get("QUATSEIS_CACHE") or default)
