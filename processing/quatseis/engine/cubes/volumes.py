"""Opens a survey's cube as a volume, and keeps its bricks in the disk cache."""

import hashlib
import json
import zlib
from pathlib import Path
from typing import Any

from quatseis.context import Context
from quatseis.data.limits import give_back_freed_memory
from quatseis.engine import disk_cache
from quatseis.errors import DataError
from quatseis.formats import bricks
from quatseis.formats.segy import header_copies
from quatseis.formats.segy.trace_file import TraceFile
from quatseis.formats.survey import Survey
from quatseis.formats.survey_volume import SurveyVolume

_FILE = "bricks.b2nd"


def volume_of(survey: Survey, context: Context) -> SurveyVolume:
    """Return a survey's cube, with its bricks if they have been made. It is the same each time."""
    volume = survey.volume
    if volume.bricks is None and _are_current(volume):
        volume.bricks = bricks.Bricks(disk_cache.use(_key(survey)) / _FILE)
    for notice in volume.notices:
        context.notify(notice)
    return volume


def brick_bytes(volume: SurveyVolume) -> int:
    """Return the room that a cube's bricks take, with the copies of its headers."""
    headers = sum(file.headers.raw.nbytes for file in _with_many_headers(volume.survey))
    return bricks.bytes_needed(volume.layout.samples.shape) + headers


def _with_many_headers(survey: Survey) -> list[TraceFile]:
    return [file for file in survey.files if header_copies.are_many(file.frame)]


def _keep_headers(file: TraceFile, context: Context) -> None:
    """Keep a copy, so that the next start need not go through the whole file to index it."""
    key, origin = header_copies.entry_of(file.path, file.stamp, file.frame)

    def build(folder: Path) -> tuple[list[Path], dict[str, Any]]:
        (path := folder / header_copies.FILE).write_bytes(file.headers.raw.data)
        return [path], origin

    if disk_cache.look_up(key) != origin:
        disk_cache.remove(key)
    disk_cache.fetch(key, build, context, "The headers")


def build_bricks(survey: Survey, context: Context) -> None:
    """Make a cube's bricks, unless they are there. They replace those of its files' older state."""
    volume, key = volume_of(survey, context), _key(survey)
    if volume.bricks is not None:
        return

    def report(fraction: float) -> None:
        context.check()
        context.report(fraction)

    def build(folder: Path) -> tuple[list[Path], dict[str, Any]]:
        path = folder / _FILE
        try:
            path.unlink(missing_ok=True)  # What a killed run left takes room.
            if lack := disk_cache.lack_of_room(brick_bytes(volume)):
                raise DataError(f"There is no room for the bricks. {lack}")
            bricks.write_bricks(path, volume.layout.samples.shape, volume.samples, report)
        except BaseException:
            path.unlink(missing_ok=True)
            raise
        return [path], _origin(volume)

    if not _are_current(volume):
        disk_cache.remove(key)
    disk_cache.fetch(key, build, context, "The bricks")
    volume_of(survey, context)
    for file in _with_many_headers(survey):
        _keep_headers(file, context)
    give_back_freed_memory()


def _key(survey: Survey) -> str:
    paths = [str(path.resolve()) for path in survey.paths]
    text = json.dumps(["bricks", paths, survey.options.model_dump(mode="json")])
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def _origin(volume: SurveyVolume) -> dict[str, Any]:
    """Return all that the bricks' samples depend on, besides the options in their key."""
    files, layout = volume.survey.files, volume.layout
    return {
        "version": bricks.VERSION,
        "files": [[*(s.lasting if s else ()), f.code] for f in files for s in f.inputs.values()],
        "layout": [*layout.samples.shape, layout.start_time, *layout.components],
        "cells": zlib.crc32(volume.map.cells.data),
    }


def _are_current(volume: SurveyVolume) -> bool:
    facts = disk_cache.look_up(_key(volume.survey))
    return facts is not None and facts == _origin(volume)
