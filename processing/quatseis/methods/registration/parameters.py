"""The parameters of the methods that take PS to PP time."""

from typing import Any, Literal

from quatseis.framework.marks import TraceTool
from quatseis.framework.parameters import Parameters, parameter

TIE = TraceTool("tie", length=3)
_TieMark = tuple[int, float, float] | tuple[int, float, float, int]


def _lateral_parameter(default: int) -> Any:
    return parameter(
        (default,),
        "Distance between the splines' nodes: one number, or one for each spatial axis.",
        unit="traces",
        limits=(1, 10**6),
        usual=(1, 60),
    )


def _warp_parameter() -> Any:
    return parameter(
        None,
        "A warp that was exported, as in line.warp.sgy. In Python also an array of seconds.",
        kind="file",
        none_means="none",
    )


def _ps_parameter() -> Any:
    return parameter(
        None,
        "The converted-wave file, on the same traces as the open PP data. In Python also an array.",
        kind="file",
        none_means="none",
    )


class PairParameters(Parameters):
    """Inherit these, and the engine loads `ps`, and `warp` if there is one."""

    ps: str | None = _ps_parameter()
    ps_dt: float | None = parameter(
        None,
        "The sample interval of PS, if it is not the file's or, for an array, that of PP.",
        unit="s",
        limits=(1e-9, 1e3),
        usual=(0.0005, 0.008),
        none_means="as stated",
        advanced=True,
    )


class ApplyParameters(PairParameters):
    ps: str | None = _ps_parameter()
    warp: str | None = _warp_parameter()


class FitParameters(PairParameters):
    match: Literal["waveform", "envelope"] = parameter(
        "waveform", "envelope is less exact, but does not need PP and PS to agree in phase."
    )
    polarity: Literal["auto", "same", "reversed"] = parameter(
        "auto", "Of PS against PP; auto tries both. The output keeps the polarity of PS."
    )
    knots: float = parameter(
        0.2,
        "PP time between the splines' knots: about the thinnest layer that Vp/Vs resolves.",
        unit="s",
        limits=(1e-6, 1e4),
        usual=(0.05, 1),
    )
    smoothing: float = parameter(
        1.0,
        "The cost of bends in Vp/Vs, in time and along the line.",
        limits=(1e-3, 1e6),
        usual=(0.1, 100),
        logarithmic=True,
        advanced=True,
    )
    lateral: tuple[int, ...]


class RegisterParameters(FitParameters):
    ps: str | None = _ps_parameter()
    bounds: tuple[float, ...] = parameter(
        (1.3, 4.0),
        "The lowest and highest Vp/Vs. Soft shallow sediments can pass 4.",
        limits=(0.5, 50),
        usual=(1, 8),
    )
    lateral: tuple[int, ...] = _lateral_parameter(15)
    ties: dict[str, tuple[_TieMark, ...]] = parameter(
        {},
        "Horizons that are known in both.",
        kind="marks",
        expects="{gather label: [[trace position from 0, PP seconds, PS seconds], ...]}",
        tools=(TIE,),
    )
    tie_tolerance: float | Literal["auto"] = parameter(
        0.0,
        "How far off a tie may be in PS time and still leave the warp to the data. auto is just "
        "under half a period of PS, so ties only choose the cycle; at 0 they pull towards their "
        "exact times.",
        unit="s",
        limits=(0, 100),
        usual=(0, 0.06),
    )
    static: float = parameter(
        0.0,
        "The largest PS delay at time zero to solve for, either way.",
        unit="s",
        limits=(0, 100),
        usual=(0, 0.2),
        advanced=True,
    )


class RefineParameters(FitParameters):
    ps: str | None = _ps_parameter()
    warp: str | None = _warp_parameter()
    mu: float = parameter(
        1.0,
        "The cost of leaving the given warp. At about 40 it weighs as much as the waveforms.",
        limits=(0, 1e12),
        usual=(0.1, 1000),
        logarithmic=True,
    )
    lateral: tuple[int, ...] = _lateral_parameter(4)
