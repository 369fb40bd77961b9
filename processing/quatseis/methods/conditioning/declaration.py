"""The steps that surround a filter in every flow: band-pass, f-k filters, mutes and gain."""

from collections.abc import Callable
from typing import Any

import numpy as np

from quatseis.context import Context
from quatseis.data.result import Result
from quatseis.framework.declaration import Inputs, Method, around, copies, within_trace
from quatseis.framework.kinds import Filter, Rescaling, Schedule
from quatseis.framework.parameters import Parameters
from quatseis.methods.conditioning.air_wave import (
    AirWaveParameters,
    admit_offsets,
    air_wave_reach,
    mute_air_wave,
)
from quatseis.methods.conditioning.band_pass import BandPassParameters, band_pass, ringing
from quatseis.methods.conditioning.fk_filters import (
    FanParameters,
    PolygonParameters,
    fan,
    fk_reach,
    polygon,
    resolve_fan,
    resolve_polygon,
)
from quatseis.methods.conditioning.gain import GainParameters, gain, gain_reach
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
    page: str = "filters",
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
        page=page,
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
        brick_halo=ringing,
        working_bytes=copies(2),
        needs_time=True,
        suits=("gather", "stack", "cube"),
        keywords="frequency filter, low cut, high cut, low pass, high pass, Ormsby",
        helps_with={
            "ground roll, surface waves, swell": (
                "A low cut removes what lies below the signal's band, and any signal there too."
            )
        },
    ),
    _declare(
        Filter,
        "fk-fan",
        "f-k fan",
        "Removes events by their apparent velocity.",
        FanParameters,
        _within_range(fan),
        resolve=resolve_fan,
        brick_halo=fk_reach,
        schedule=Schedule("velocity"),
        working_bytes=copies(2, of_component=12),
        keywords="linear noise, dip filter, velocity filter, pie slice, air wave, tube wave, "
        "wavefield separation, upgoing, downgoing, coherent noise",
        helps_with={
            "ground roll, surface waves": "Removes slow waves, but not where they are aliased. "
            "Remove ground roll reaches those too.",
            "multiple, demultiple": "After NMO, removes multiples by their dip, except at near "
            "offsets. Radon demultiple reaches those too.",
        },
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
        brick_halo=fk_reach,
        working_bytes=copies(2, of_component=8),
        needs_time=True,
        keywords="f-k mute, linear noise, aliased noise, dip filter",
        helps_with={"ground roll": "Takes aliased roll too, with the signal that it crosses."},
    ),
    _declare(
        Filter,
        "mute",
        "Mute",
        "Sets samples above or below a line to zero.",
        MuteParameters,
        mute,
        halo=within_trace,
        brick_halo=around(0, 0),
        needs_time=True,
        keywords="top mute, bottom mute, surgical mute, direct wave",
        helps_with={
            "ground roll": ("Zeroes the noise's cone, and the signal within it too."),
            "multiple, demultiple": (
                "An inner mute keeps the near offsets, where multiples stack in, out of the stack."
                " Radon demultiple removes them instead."
            ),
        },
    ),
    _declare(
        Filter,
        "mute-air-wave",
        "Air-wave mute",
        "Mutes a corridor along a velocity, on both sides of the source.",
        AirWaveParameters,
        mute_air_wave,
        page="land-noise",
        admit=admit_offsets,
        halo=within_trace,
        brick_halo=air_wave_reach,
        needs_time=True,
        keywords="air wave, air blast, airwave, air-coupled wave, sound wave, corridor mute",
    ),
    _declare(
        Rescaling,
        "gain",
        "Gain",
        "Applies an AGC, a power of time or a trace balance.",
        GainParameters,
        gain,
        brick_halo=gain_reach,
        needs_time=lambda parameters: parameters.kind == "agc",
        keywords="AGC, automatic gain control, amplitude recovery, spherical divergence, "
        "geometrical spreading, t-power, trace balance, normalize, equalize, scale",
    ),
)
