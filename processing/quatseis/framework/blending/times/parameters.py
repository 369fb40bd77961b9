"""The parameters that say when shots were fired. The engine turns them into a Firing."""

from typing import Any, Literal

from quatseis.data.limits import MAX_SAMPLES_PER_TRACE
from quatseis.framework.parameters import Parameters, parameter, sheet_parameter


def _column(holds: str) -> Any:
    help = f"The table's column of {holds}, by name or by number from 1."
    return parameter("auto", help, kind="text", advanced=True)


class TimingParameters(Parameters):
    times: str | None = parameter(
        None,
        "The firing times: a table, a header word, clock (the headers' time of day), or "
        "clock+WORD for a word with the part of a second. In Python also an array.",
        kind="file",
        none_means="none",
    )
    time_unit: Literal["auto", "s", "ms", "us", "samples"] = parameter(
        "auto", "The unit of the times; auto takes the column's, or the only one that fits."
    )
    missing: Literal["refuse", "fill", "skip"] = parameter(
        "refuse", "What to do where a shot has no time: fill reconstructs it, skip goes without."
    )
    interval: float | None = parameter(
        None,
        "The nominal time between a source's shots, if the times are dithers about it.",
        unit="s",
        limits=(1e-9, 1e6),
        usual=(0.5, 20),
        none_means="absolute",
        advanced=True,
    )
    origin: str = parameter(
        "auto",
        "When the record starts on the times' clock: seconds, a clock time, or first for the "
        "first shot. auto takes it from the headers.",
        kind="text",
        advanced=True,
    )
    shot_key: str = parameter(
        "auto", "The header word with the shot number.", kind="text", advanced=True
    )
    source_key: str = parameter(
        "none",
        "Where the times come from the headers, the word that names each shot's source.",
        kind="text",
        advanced=True,
    )
    shot_column: str = _column("shot numbers")
    time_column: str = _column("times")
    source_column: str = _column("sources")
    sheet: str = sheet_parameter()


class _ShotLength(Parameters):
    shot_samples: int | None = parameter(
        None,
        "The length to cut for each shot from a continuous record or from supershots. Leave it "
        "out for traces that are cut already.",
        unit="samples",
        title="shot length",
        limits=(1, MAX_SAMPLES_PER_TRACE),
        usual=(100, 4000),
        none_means="already cut",
    )


class RecordParameters(TimingParameters, _ShotLength):
    """Of the methods that take a blended record."""
