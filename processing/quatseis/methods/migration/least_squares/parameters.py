"""The parameters of `lsm`."""

from typing import Any, Literal

from quatseis.framework.blending.times.parameters import RecordParameters
from quatseis.framework.parameters import Parameters, parameter
from quatseis.framework.wrappers import IterativeParameters
from quatseis.methods.migration.shots.parameters import ImagingParameters


def _as_in_deblend(name: str) -> Any:
    """Return deblend's parameter, out of the way of those whose shots are not blended."""
    info = RecordParameters.model_fields[name]
    hints: Any = info.json_schema_extra
    return parameter(info.default, info.description or "", **hints | {"advanced": True})


class _LeastSquares(Parameters):
    iterations: int | None = parameter(
        None,
        "Each takes about twice as long as a migration. There are usually 5, or 20 for blended "
        "shots.",
        limits=(1, 10_000),
        usual=(1, 60),
        none_means="usual",
    )
    smoothing: float = parameter(
        20.0,
        "How far the gathers are smoothed along angle. Blended shots have rank instead.",
        unit="degrees",
        limits=(0, 1000),
        usual=(0, 60),
    )
    sparsity: float = parameter(
        1.0,
        "How far what is strong in the migrated image is favoured. It clears the artefacts of "
        "gaps, and weak reflectors need more iterations. 0 treats all alike, as blended shots do.",
        limits=(0, 2),
    )
    output: Literal["image", "gathers", "shots"] = parameter(
        "image",
        "The image or its angle gathers. Blended shots give shot-index gathers, and the deblended "
        "shots.",
    )
    times: str | None = parameter(
        None,
        "The firing times of blended shots, as for deblend. With supershots or a continuous "
        "record, the table also has each shot's x and y.",
        kind="file",
        none_means="not blended",
    )
    rank: int | None = parameter(
        1,
        "With blended shots, the dips that SSA keeps in each window of a shot-index gather.",
        limits=(1, 100),
        usual=(1, 4),
        none_means="no projection",
        advanced=True,
    )
    patch: tuple[int, int, int] = parameter(
        (5, 12, 12),
        "That window, in gathers along x, shots and cells of depth. With 1 gather, each is reduced "
        "alone, as Cheng does.",
        limits=(1, 10**5),
        kind="integers",
        advanced=True,
    )
    record_origin: str = _as_in_deblend("origin")
    time_unit: Literal["auto", "s", "ms", "us", "samples"] = _as_in_deblend("time_unit")
    missing: Literal["refuse", "fill", "skip"] = _as_in_deblend("missing")
    shot_samples: int | None = _as_in_deblend("shot_samples")
    interval: float | None = _as_in_deblend("interval")
    shot_key: str = _as_in_deblend("shot_key")
    shot_column: str = _as_in_deblend("shot_column")
    time_column: str = _as_in_deblend("time_column")
    source_column: str = _as_in_deblend("source_column")


class LsmParameters(IterativeParameters, _LeastSquares, ImagingParameters):
    @property
    def timing(self) -> RecordParameters:
        """The same as deblend would have. Here origin is the model's."""
        shared = self.model_dump(include=set(RecordParameters.model_fields))
        return RecordParameters(**shared | {"origin": self.record_origin})

    def last_of(self, usual: int) -> int:
        """Return the iteration to end after, given their usual number."""
        count = self.iterations or usual
        return min(count, self.stop_at or count)
