"""The icon, themes, presets, desktop entry and manual that come with Quatseis."""

from pathlib import Path

FOLDER = Path(__file__).resolve().parent
# A wheel carries a copy of the README and docs. A checkout has the originals.
MANUAL = FOLDER / "manual" if (FOLDER / "manual").is_dir() else FOLDER.parents[1]
