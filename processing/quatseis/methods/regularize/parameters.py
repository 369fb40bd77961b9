"""What a user can tell `regularize`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal

from pydantic import model_validator

from quatseis.framework.denoiser import DenoiserParameters
from quatseis.framework.parameters import ParameterInfo, parameter


class RegularizeParameters(DenoiserParameters):
    spacing: tuple[float, ...] | Literal["auto"] = parameter(
        "auto",
        "The step of the grid, for all axes or for each: metres, or the unit of a position that is "
        "no length. auto is the interval that the traces keep to, or else their mean one.",
        limits=(1e-6, 1e9),
    )
    positions: Literal["auto"] | str = parameter(
        "auto",
        "The header words that place a trace, one for each axis. auto takes what moves from trace "
        "to trace. In Python also metres, shaped (trace,) or (trace, axis).",
        kind="text",
        expects="up to four header words (offset; gx,gy; mx,my,distance,azimuth)",
    )
    algorithm: Literal["planes", "mwni", "denoiser"] = parameter(
        "planes",
        "planes fits local plane waves, and reaches past aliasing. mwni is minimum weighted norm "
        "interpolation. denoiser iterates a filter through an interpolation operator.",
    )
    slowness: tuple[float, ...] | Literal["auto"] = parameter(
        "auto",
        "Of the steepest event, for all axes or for each; 1500 m/s is 0.67 s/km. Too large costs "
        "little, and too small loses events.",
        unit="s/km",
        limits=(1e-6, 1e6),
    )
    keep_live: bool = parameter(
        False, "Leave recorded traces that lie on a node as they are, without denoising."
    )
    denoiser: str = parameter(
        "qssa", "The filter that the algorithm denoiser iterates.", advanced=True
    )
    denoiser_options: dict[str, Any] = parameter(
        {}, "The denoiser's own parameters.", advanced=True
    )
    iterations: int = parameter(
        20, "Calls of the denoiser.", limits=(1, 10_000), usual=(1, 100), advanced=True
    )
    origin: tuple[float, ...] | None = parameter(
        None,
        "A position that the grid passes through, so that gathers share their nodes.",
        limits=(-1e10, 1e10),
        none_means="the least",
        advanced=True,
    )
    fmin: float = parameter(
        0.0,
        "The lowest frequency that planes and mwni keep.",
        unit="Hz",
        limits=(0, 1e9),
        usual=(0, 50),
        advanced=True,
    )
    fmax: float | None = parameter(
        None,
        "The highest frequency that planes and mwni keep. Left out, it is where the spectrum "
        "sinks into white noise, or 50 dB under its peak.",
        unit="Hz",
        limits=(1e-6, 1e9),
        usual=(10, 250),
        none_means="by the data",
        advanced=True,
    )
    width: tuple[int, ...] | Literal["auto"] = parameter(
        "auto",
        "Nodes in a patch of planes or mwni, along all axes or each. Wider ones bridge longer "
        "gaps, and follow curved events less well.",
        limits=(2, 1000),
        advanced=True,
    )

    @classmethod
    def option_infos(cls, name: str) -> dict[str, ParameterInfo]:
        """Only one algorithm has a denoiser, so its options are out of the way as it is."""
        infos = super().option_infos(name)
        return {key: replace(info, advanced=True) for key, info in infos.items()}

    @model_validator(mode="before")
    @classmethod
    def _follow_a_named_denoiser(cls, values: Mapping[str, Any]) -> Mapping[str, Any]:
        return {"algorithm": "denoiser", **values} if "denoiser" in values else values
