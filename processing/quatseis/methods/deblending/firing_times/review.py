"""Tries a step's firing times on a gather, and tells everything that is right or wrong at once."""

import math
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import numpy as np

from quatseis.data.gather import Gather
from quatseis.data.rounding import significant
from quatseis.errors import QuatseisError, Remedy
from quatseis.formats.notices import counted
from quatseis.formats.tables.table import Table
from quatseis.framework.blending.firing import Firing
from quatseis.framework.blending.pieces import check_one_receiver, piece_starts
from quatseis.framework.blending.times.joining import find_firing
from quatseis.framework.blending.times.parameters import RecordParameters
from quatseis.framework.blending.times.seconds import UNIT_NAMES
from quatseis.framework.blending.times.shot_lists import list_shots, shot_keys
from quatseis.framework.blending.times.table import COLUMNS, ShotList, open_firing_table
from quatseis.framework.further_inputs import names_a_file

_USUAL_BLENDING_FACTOR = 2


@dataclass(frozen=True)
class Finding:
    text: str
    verdict: Literal["right", "doubtful", "wrong"] = "right"
    remedies: tuple[Remedy, ...] = ()


@dataclass
class Review:
    """`columns` has the column that each of the table's parameters comes to."""

    table: Table | None = None
    columns: dict[str, int] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)

    def add(self, finding: Finding) -> None:
        if finding not in self.findings:
            self.findings.append(finding)

    def doubt(self, text: str) -> None:
        self.add(Finding(text, "doubtful"))

    def refuse(self, error: QuatseisError) -> None:
        self.add(Finding(str(error), "wrong", tuple(error.remedies)))


def review_firing(gather: Gather, parameters: RecordParameters) -> Review:
    """Return what a run would find. Unlike a run, it goes on past a problem wherever it can."""
    review = Review()
    try:
        if parameters.times and names_a_file(parameters.times):
            _read_columns(Path(parameters.times).expanduser(), parameters, review)
        shots = list_shots(gather, parameters, {}, review.doubt)[0]
        review.add(_listing(shots, parameters))
        if parameters.shot_samples is None and _is_record(gather, parameters, shots):
            parameters = _with_a_length(gather, parameters, review)
        # Gaps are counted first, and only then refused.
        filling = parameters.model_copy(update={"missing": "fill"})
        firing = find_firing(gather, filling, {}, review.doubt)
        review.add(_joining(gather, firing, shots))
        if parameters.missing == "refuse":
            find_firing(gather, parameters, {}, review.doubt)
    except QuatseisError as error:
        review.refuse(error)
    return review


def _read_columns(path: Path, parameters: RecordParameters, review: Review) -> None:
    given = parameters.model_dump(include=set(COLUMNS))
    table = review.table = open_firing_table(path, given, review.doubt, parameters.sheet)[0]
    for option, pattern in COLUMNS.items():
        with suppress(QuatseisError):  # Reading the shots reports it.
            if (column := table.find(given[option], pattern, option)) is not None:
                review.columns[option] = column


def _listing(shots: ShotList, parameters: RecordParameters) -> Finding:
    sources = 1 if shots.sources is None else len(set(shots.sources.tolist()))
    unit = shots.unit if parameters.time_unit == "auto" else parameters.time_unit
    times = f" The times are in {UNIT_NAMES.get(unit, unit)}." if unit else ""
    return Finding(
        f"{counted(len(shots.numbers), 'shot')} listed, numbered {shots.numbers.min()} to "
        f"{shots.numbers.max()}, from {counted(sources, 'source')}."
        + (times if shots.dated is None else " The times are clock times.")
    )


def _is_record(gather: Gather, parameters: RecordParameters, shots: ShotList) -> bool:
    """Return whether the traces look like a continuous record, rather than one for each shot."""
    with suppress(QuatseisError):
        find_firing(gather, parameters.model_copy(update={"missing": "fill"}), {}, lambda _: None)
        return False
    keys = shot_keys(gather, "auto")
    matched = [np.isin(shots.numbers, numbers).sum() for numbers in keys.values()]
    is_named = any(
        np.isin(keys.get(word, 0.5), shots.numbers).mean() > 0.5 for word in ("ep", "sp")
    )
    return gather.trace_count == 1 or not (
        is_named or 2 * max(matched, default=0) > len(shots.numbers)
    )


def _with_a_length(
    gather: Gather, parameters: RecordParameters, review: Review
) -> RecordParameters:
    """Ask for the length of a shot, and return parameters with which the rest can be tried."""
    trial = parameters.model_copy(update={"shot_samples": 1})
    remedies = []
    with suppress(QuatseisError):
        firing = find_firing(
            gather, trial.model_copy(update={"missing": "fill"}), {}, lambda _: None
        )
        steps = np.diff(np.unique(firing.times[firing.fired]))
        if len(steps) and firing.records is None:
            seconds = significant(_USUAL_BLENDING_FACTOR * steps.mean(), 2)
            samples = math.ceil(round(seconds / gather.dt, 6))
            title = f"Try {1000 * samples * gather.dt:g} ms, which is two shot intervals"
            remedies.append(Remedy(title, change={"shot_samples": samples}))
    text = "The traces are not cut for each shot, so set shot_samples."
    review.add(Finding(text, "wrong", tuple(remedies)))
    check_one_receiver(gather)
    return trial


def _joining(gather: Gather, firing: Firing, shots: ShotList) -> Finding:
    if firing.places is not None:
        matched = np.count_nonzero(firing.fired.ravel()[firing.places])
        missing, spare = gather.trace_count - matched, len(shots.numbers) - matched
        text = (
            f"{matched:,} of {counted(gather.trace_count, 'trace')} matched to a shot, and "
            f"{missing:,} with no time. Listed shots that have no trace: {spare:,}."
        )
    else:
        pieces = 0 if firing.records is not None else piece_starts(gather).max()
        seconds, missing = (pieces + len(gather.times)) * gather.dt, np.count_nonzero(~firing.fired)
        text = (
            f"{counted(int(firing.fired.sum()), 'shot')} from {np.nanmin(firing.times):.6g} "
            f"to {np.nanmax(firing.times):.6g} s in a record of {seconds:.6g} s, and {missing:,} "
            "missing."
        )
    return Finding(text, "doubtful" if missing else "right")
