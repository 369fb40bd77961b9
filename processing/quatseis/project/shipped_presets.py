"""The presets that come with Quatseis. Each file says which kind of data it `suits`."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from quatseis.data.data_kinds import DataKind
from quatseis.project.storage import PRESET_SUFFIX
from quatseis_resources import FOLDER


@dataclass(frozen=True)
class ShippedPreset:
    path: Path
    name: str
    suits: DataKind


@cache
def offered_presets() -> list[ShippedPreset]:
    """Return them by name. One that is `superseded_by` another stays only for older scripts."""
    paths = (FOLDER / "presets").glob(f"*{PRESET_SUFFIX}")
    heads = {path: json.loads(path.read_bytes()) for path in paths}
    offered = (
        ShippedPreset(path, head["name"], head.get("suits", "gather"))
        for path, head in heads.items()
        if "superseded_by" not in head
    )
    return sorted(offered, key=lambda preset: preset.name)
