"""Queues the making of a large cube's bricks, and tells the user what they cost."""

from collections.abc import Callable
from weakref import WeakSet

from quatseis.data.limits import describe_bytes
from quatseis.engine import disk_cache
from quatseis.engine.cubes.volumes import brick_bytes, build_bricks
from quatseis.errors import QuatseisError
from quatseis.formats.survey_volume import SurveyVolume
from quatseis.project.data_sets import name_for
from quatseis.project.recipe import Recipe, Source
from quatseis_desktop.jobs.queue import JobQueue, QueuedJob


class BrickJobs:
    """Each cube's job is queued once. If the user stops it, it stays stopped."""

    def __init__(self, jobs: JobQueue, announce: Callable[[str], None]) -> None:
        self._jobs, self._announce = jobs, announce
        self._seen: WeakSet[SurveyVolume] = WeakSet()

    def want(self, volume: SurveyVolume) -> None:
        survey = volume.survey
        if volume.bricks is not None or volume in self._seen or not survey.geometry.cube:
            return
        self._seen.add(volume)
        paths, size = survey.paths, brick_bytes(volume)
        name, cost = name_for(paths), describe_bytes(size)
        try:
            lack = disk_cache.lack_of_room(size)
        except (QuatseisError, OSError) as error:
            lack = str(error)
        if lack:
            self._announce(
                f"Slices of {name} will be slow, for want of {cost} of disk for its bricks. {lack}"
            )
            return
        self._announce(
            f"Quick slices of {name} take {cost} of bricks in {disk_cache.cache_folder()}. They "
            "are made once, under Jobs."
        )
        self._jobs.submit(
            QueuedJob(
                f"Bricks of {name}, {cost}",
                lambda context, _: build_bricks(survey, context),
                ("bricks", tuple(paths)),
                Source(options=survey.options, paths=tuple(map(str, paths))),
                Recipe(),
            )
        )
