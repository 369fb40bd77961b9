"""A job's results in the disk cache, under a key of all that they depend on."""

import hashlib
import json
import pickle
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from quatseis.context import Context
from quatseis.engine import disk_cache
from quatseis.engine.jobs.control import Kept
from quatseis.formats.mapped import mapped_zeros
from quatseis.formats.survey import Survey
from quatseis.framework.jobs import OUTPUT
from quatseis.framework.kinds import SurveyMethod
from quatseis.project.recipe import Recipe, Step
from quatseis.version import build_id

# Only the code that wrote it reads it, since the key holds the build.
_FILE = "result.pickle"


def identity_of(step: Step, recipe: Recipe) -> str:
    """Return a step's signature, without the choice among a job's outputs."""
    if isinstance(step.declaration, SurveyMethod):
        step = step.but(parameters={k: v for k, v in step.parameters.items() if k != OUTPUT})
    return recipe.signature(step)


def identities_of(recipe: Recipe) -> list[str]:
    return [identity_of(step, recipe) for step in recipe.active]


def job_key(survey: Survey, identities: Sequence[str]) -> str:
    """Return the key that a job is kept under.

    The identities are of the job's step and of all before it.
    """
    files = [(str(path.resolve()), s and s.lasting) for path, s in survey.stamps.items()]
    parts = [build_id(), "job", files, survey.options.model_dump_json(), len(survey), identities]
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:32]


def is_kept(key: str) -> bool:
    return disk_cache.look_up(key) is not None


def fetch_result(key: str, compute: Callable[[Path], Kept], context: Context) -> Kept:
    """Return the result that is kept, or else compute it in its folder and keep it."""
    made: list[Kept] = []

    def build(folder: Path) -> tuple[list[Path], dict[str, Any]]:
        made.append(compute(folder))
        try:
            _write(folder / _FILE, made[0])
        except OSError:
            (folder / _FILE).unlink(missing_ok=True)
            raise
        return [folder / _FILE], {}

    disk_cache.fetch(key, build, context, "The result")
    return made[0] if made else _read(disk_cache.entry_folder(key) / _FILE)


def _write(path: Path, kept: Kept) -> None:
    """The arrays follow the rest, so that large ones can be read back without filling memory."""
    buffers: list[pickle.PickleBuffer] = []
    shell = pickle.dumps(kept, pickle.HIGHEST_PROTOCOL, buffer_callback=buffers.append)
    with path.open("wb") as stream:
        pickle.dump((shell, [each.raw().nbytes for each in buffers]), stream)
        stream.writelines(each.raw() for each in buffers)


def _read(path: Path) -> Kept:
    with path.open("rb") as stream:
        shell, sizes = pickle.load(stream)
        buffers = [mapped_zeros((size,), np.uint8).data for size in sizes]
        for buffer in buffers:
            stream.readinto(buffer)
    kept: Kept = pickle.loads(shell, buffers=buffers)
    return kept


def keep_result(survey: Survey, recipe: Recipe, published: Kept, context: Context) -> None:
    """Keep what a job published as the result of a recipe whose last step stops there."""
    key = job_key(survey, identities_of(recipe))
    fetch_result(key, lambda _: published, context)
