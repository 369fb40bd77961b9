"""The steps that surround a filter in every flow: band-pass, f-k filters, mute and gain."""

from collections.abc import Callable
from typing import Any

import numpy as np

from quatseis.context import Context
from quatseis.data.result import Result
from quatseis.framework.declaration import Inputs, Method, copies, within_trace
from quatseis.framework.kinds import Filter, Rescaling, Schedule
from quatseis.framework.parameters import Parameters
from quatseis.methods.conditioning.band_pass import BandPassParameters, band_pass
from quatseis.methods.conditioning.fk_filters import (
    FanParameters,
    PolygonParameters,
    fan,
    polygon,
    resolve_fan,
    resolve_polygon,
)
from quatseis.methods.conditioning.gain import GainParameters, gain
from quatseis.methods.conditioning.mute import MuteParameters, mute
from quatseis.numerics.levels import peak_amplitude


def _within_range(run: Callable[..., Result]) -> Callable[..., Result]:
    """Run a linear filter on samples scaled to 1, so that its sums cannot overflow."""

    def scaled(inputs: Inputs, parameters: Parameters, context: Context) -> Result:
        gather = inputs.gather
        peak = np.float32(peak_amplitude(gather.samples))
        return Result(
            peak * run(Inputs(gather.with_samples(gather.samples / peak)), parameters, context).data
        )

    return scaled


def _declare(
    kind: type[Method[Any]],
    name: str,
    title: str,
    summary: str,
    parameters: type[Any],
    run: Callable[..., Result],
    **more: Any,
) -> Method[Any]:
    return kind(
        name,
        title,
        "Everyday steps",
        summary,
        "Common practice",
        parameters,
        run,
        task="prepare",
        page="filters",
        **more,
    )


MENU_POSITION = 130
METHODS = (
    _declare(
        Filter,
        "bandpass",
        "Band-pass",
        "Passes a band of frequencies, with zero phase.",
        BandPassParameters,
        band_pass,
        halo=within_trace,
        working_bytes=copies(2),
        needs_time=True,
    ),
    _declare(
        Filter,
        "fk-fan",
        "f-k fan",
        "Removes events by their apparent velocity.",
        FanParameters,
        _within_range(fan),
        resolve=resolve_fan,
        schedule=Schedule("velocity"),
        working_bytes=copies(2, of_component=12),
        starting={"gain": "auto"},
    ),
    _declare(
        Filter,
        "fk-polygon",
        "f-k polygon",
        "Rejects or passes a polygon of the f-k spectrum.",
        PolygonParameters,
        _within_range(polygon),
        resolve=resolve_polygon,
        working_bytes=copies(2, of_component=8),
        needs_time=True,
        keywords=("ground roll", "linear noise", "aliased", "dip filter", "fk", "f-k mute"),
    ),
    _declare(
        Filter,
        "mute",
        "Mute",
        "Sets samples above or below a line to zero.",
        MuteParameters,
        mute,
        halo=within_trace,
        needs_time=True,
    ),
    _declare(
        Rescaling,
        "gain",
        "Gain",
        "Applies an AGC, a power of time or a trace balance.",
        GainParameters,
        gain,
        needs_time=lambda parameters: parameters.kind == "agc",
    ),
)
