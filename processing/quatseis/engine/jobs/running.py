"""Runs the step of a method that takes every gather, or finds its result where it was kept."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from quatseis.context import Context
from quatseis.data.gather import Axis, Gather
from quatseis.data.gathers import Gathers, blank_rows
from quatseis.data.limits import describe_bytes
from quatseis.data.memory import allowances
from quatseis.data.result import Result
from quatseis.engine import disk_cache
from quatseis.engine.jobs.checkpoints import Checkpoints
from quatseis.engine.jobs.control import Estimate, Kept
from quatseis.engine.jobs.results import fetch_result, is_kept, job_key
from quatseis.engine.pool import ITEMS_PER_HELPER, RunContext, worker_count
from quatseis.engine.steps.outputs import with_headers
from quatseis.engine.steps.run_step import Call, Outcome, Watch, run_step
from quatseis.engine.survey_gathers import SurveyGathers
from quatseis.errors import DataError, ParameterError
from quatseis.formats.mapped import mapped_zeros
from quatseis.framework.declaration import Inputs
from quatseis.framework.jobs import OUTPUT
from quatseis.framework.kinds import SurveyMethod
from quatseis.framework.parameters import Parameters
from quatseis.framework.wrappers import IterativeParameters

_MOST_NOTICES, _JUDGED_TRACES = 20, 2000


def run_job(
    gathers: Gathers, calls: Sequence[Call], context: RunContext, watch: Watch | None
) -> Outcome:
    """Run the last of these calls. Only a recipe's steps on a survey are kept and resumed."""
    method, identities = calls[-1].method, [call.identity for call in calls]
    assert isinstance(method, SurveyMethod)
    key = job_key(context.survey, identities) if context.survey and all(identities) else ""
    stand_in = None if key and is_kept(key) else context.control.stand_ins.get(key)

    def run(inputs: Inputs, parameters: Parameters, inner: Context) -> Result:
        assert isinstance(inner, RunContext)
        job = _Job(method, key, inputs, parameters, inner)
        return job.chosen(job.told(stand_in) if stand_in else job.result())

    call = replace(calls[-1], method=replace(method, run=run), components=())
    outcome = run_step(replace(gathers[0], label=""), call, context, watch, gathers)
    return replace(outcome, unfinished=key if stand_in else "")


class _Job:
    def __init__(
        self,
        method: SurveyMethod[Any],
        key: str,
        inputs: Inputs,
        parameters: Parameters,
        context: RunContext,
    ) -> None:
        self._method, self._key, self._inputs, self._context = method, key, inputs, context
        self._output = getattr(parameters, OUTPUT, "")
        info = method.parameter_infos.get(OUTPUT)
        self._main = info.default if info else ""
        self._parameters = parameters.model_copy(update={OUTPUT: self._main} if info else {})
        self._notices: dict[str, None] = {}
        self._common: Gather | None = None

    def chosen(self, result: Result) -> Result:
        """Return the output that the step asks for."""
        if self._output == self._main:
            return result
        if self._output not in result.further:
            raise ParameterError(
                f"With these settings {self._method.name} does not give {self._output}. Set "
                f"output={self._main}, or change the settings."
            )
        # Layers lie on the main output's traces, and would not fit another's.
        extras = {k: v for k, v in result.extras.items() if k not in self._method.layers}
        return Result.of(result.further[self._output], extras)

    def result(self) -> Result:
        key, context, parameters = self._key, self._context, self._parameters
        if key and context.control.restart:
            Checkpoints(disk_cache.entry_folder(key), context.notify).discard()
        workers = None if key and is_kept(key) else self._admit()
        if key:
            result, notices = fetch_result(key, lambda folder: self._run(folder, workers), context)
            Checkpoints(disk_cache.entry_folder(key), context.notify).discard()
        else:
            result, notices = self._run(None, workers)
        if (
            isinstance(parameters, IterativeParameters)
            and (last := parameters.stop_at)
            and parameters.stopping_at(result.extras) == {"stop_at": last}
        ):
            context.notify(f"It was stopped after {parameters.stage(last)}, and kept as it was.")
        return self.told((result, notices))

    def told(self, kept: Kept) -> Result:
        """Return a result, after passing on its notices."""
        result, notices = kept
        for notice in notices:
            self._context.notify(notice)
        return result

    def _admit(self) -> int:
        """State the cost, and return how many workers fit in memory. Refuse if none does."""
        method, context = self._method, self._context
        cost = method.cost(self._inputs, self._parameters) if method.cost else None
        folder = disk_cache.entry_folder(self._key)
        done = Checkpoints(folder, context.notify).done if self._key else None
        estimate = Estimate(self._key, method.name, worker_count(context.jobs), done=done)
        if cost:
            room = min(allowances(), key=lambda each: each.free)
            alone = cost.shared_bytes + cost.worker_bytes + cost.value_bytes
            if alone - cost.worker_bytes * bool(context.control.scheduler) > room.free:
                raise DataError(
                    f"{method.name} needs {describe_bytes(alone)} of memory, and "
                    f"{describe_bytes(room.free)} is left of {room.name}, "
                    f"{describe_bytes(room.limit)}. {cost.remedy} Or {room.remedy}."
                )
            disk = cost.disk_bytes * (cost.disk_bytes > alone)
            if disk and not done and (lack := disk_cache.lack_of_room(disk)):
                raise DataError(
                    f"{method.name} needs {describe_bytes(disk)} of disk. {lack} {cost.remedy}"
                )
            gathers = self._inputs.gathers
            earlier = gathers.seconds_left if isinstance(gathers, SurveyGathers) else 0
            each = cost.worker_bytes + ITEMS_PER_HELPER * cost.value_bytes
            helpers = int(min(estimate.workers - 1, max(0, room.free - alone) // max(each, 1)))
            busy = min(1 + helpers, cost.busy_workers)
            estimate = replace(
                estimate,
                workers=1 + helpers,
                seconds=earlier / (1 + helpers) + cost.seconds * (1 - (done or 0)) / busy,
                memory=alone + helpers * each,
                about=cost.about,
                disk=disk,
            )
        context.control.on_start(estimate)
        return estimate.workers

    def _run(self, folder: Path | None, workers: int | None) -> Kept:
        context = self._context
        is_watched = context.watched or context.control.on_published is not None
        inner = replace(
            context,
            on_result=self._publish if is_watched else None,
            on_notice=self._notify,
            checkpoints=Checkpoints(folder, context.control.on_notice) if folder else None,
            spread_over=workers,
        )
        result = self._placed(self._method.run(self._inputs, self._parameters, inner))
        context.check()
        return self._with_notices(result)

    def _with_notices(self, result: Result) -> Kept:
        gathers = self._inputs.gathers
        earlier = gathers.notices if isinstance(gathers, SurveyGathers) else ()
        return result, (*self._notices, *earlier)[:_MOST_NOTICES]

    def _notify(self, message: str) -> None:
        self._notices[message] = None

    def _publish(self, result: Result) -> None:
        """The method goes on changing its arrays, so others get copies."""
        result = self._placed(result)
        result = Result.of(
            _copied(result.gather),
            {name: np.array(values) for name, values in result.extras.items()},
            {name: _copied(gather) for name, gather in result.further.items()},
        )
        if tell := self._context.control.on_published:
            tell(self._with_notices(result))
        if self._output == self._main or self._output in result.further:
            self._context.publish(self.chosen(result))

    def _placed(self, result: Result) -> Result:
        """Outputs with no headers get the words that all the survey's traces share."""
        first = self._inputs.gather
        own = result.output or Gather(result.data, first.dt, first.start_time, domain=first.domain)
        if self._common is None:
            self._common = _shared_words(self._inputs.gathers.layout)
        further = {name: with_headers(each, self._common) for name, each in result.further.items()}
        return Result.of(with_headers(own, self._common), result.extras, further)


def _shared_words(layout: Gather) -> Gather:
    """Return one trace with the words that are the same at both ends of a survey and between."""
    count = layout.trace_count
    ends = np.arange(min(count, _JUDGED_TRACES))
    rows = np.unique([ends, count - 1 - ends, np.linspace(0, count - 1, len(ends), dtype=int)])
    some = blank_rows(replace(layout, samples=layout.samples[..., :1]), rows)
    one = Gather(some.samples[:, :1], layout.dt, axes=(Axis("", np.zeros(1)),))
    return replace(with_headers(one, some), metres_per_unit=layout.metres_per_unit)


def _copied(gather: Gather) -> Gather:
    copy = mapped_zeros(gather.samples.shape)
    copy[:] = gather.samples
    return gather.with_samples(copy)
