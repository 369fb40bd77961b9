"""The settings of `radon` and `demultiple`."""

from typing import Literal

from pydantic import field_validator

from quatseis.framework.parameters import Parameters, parameter

Curve = Literal["parabolic", "linear"]
_LONGEST = 1e4


class PanelParameters(Parameters):
    moveout: tuple[float, ...] | Literal["auto"] = parameter(
        "auto",
        "The least and the most moveout in the panel, at the largest offset; auto takes in the "
        "events that it finds.",
        unit="s",
        limits=(-_LONGEST, _LONGEST),
        expects="the least and then the most in seconds, as in -0.05,0.4",
    )
    solver: Literal["sparse", "least-squares"] = parameter(
        "sparse",
        "Sparse gives high resolution: each event is a point. Least squares smears it.",
    )
    fmin: float = parameter(
        0.0, "The lowest frequency in the panel.", unit="Hz", limits=(0, 1e7), usual=(0, 20)
    )
    fmax: float | None = parameter(
        None,
        "The highest frequency in the panel. Without one, it is where the signal meets the noise.",
        unit="Hz",
        limits=(1e-3, 1e7),
        usual=(20, 150),
        none_means="the signal's",
    )
    reference_offset: float | Literal["auto"] = parameter(
        "auto",
        "The offset at which moveouts are counted; auto is each gather's largest. Give one to "
        "treat gathers of unlike spreads alike.",
        unit="m",
        limits=(1e-3, 1e7),
        usual=(100, 10_000),
        advanced=True,
    )
    iterations: int = parameter(
        40,
        "Conjugate-gradient steps. The sparse solver takes them three times.",
        limits=(1, 1000),
        usual=(10, 100),
        advanced=True,
    )
    damping: float = parameter(
        1.0,
        "A factor on the usual damping. More fits less of the noise, and less of weak events.",
        limits=(0, 1e6),
        usual=(0.1, 100),
        logarithmic=True,
        advanced=True,
    )

    @field_validator("moveout")
    @classmethod
    def _check_moveout(cls, value: tuple[float, ...] | str) -> tuple[float, ...] | str:
        if not isinstance(value, str) and (len(value) != 2 or value[0] >= value[1]):
            raise ValueError("a range has two rising values")
        return value


class RadonParameters(PanelParameters):
    curve: Curve = parameter(
        "parabolic", "Parabolas suit gathers after NMO, and lines give the slant stack, or tau-p."
    )
    inverse: bool = parameter(
        False,
        "Go back from an earlier step's panel to its traces. No other setting is then used.",
    )


class DemultipleParameters(PanelParameters):
    cut: float | Literal["auto"] = parameter(
        "auto",
        "Events with more moveout than this at the largest offset are multiples; auto leaves "
        "the primaries as much room as they take on the other side of zero.",
        unit="s",
        limits=(-_LONGEST, _LONGEST),
        usual=(0, 0.2),
    )
    start: float | None = parameter(
        None,
        "Events whose zero-offset time is earlier than this are kept. At sea, set it a little "
        "under twice the time of the sea floor.",
        unit="s",
        limits=(-_LONGEST, _LONGEST),
        usual=(0, 3),
        none_means="the top",
    )
