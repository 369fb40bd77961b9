"""The icon, the themes and the presets that come with Quatseis."""

from pathlib import Path

FOLDER = Path(__file__).parent
