"""A gather of any size, and the settings, on which a method runs as it is meant to."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from quatseis.methods.vsp.profile import Downgoing
from raw_gathers import shot, with_headers

SOLID = np.ones((2, 40, 4)) * [[[3000]], [[1500]]]
ON_A_CUBE = ("eigenimage", "rpca", "cp", "tensor-completion")
ON_A_MODEL = ("convert-velocity", "smooth-model")
WITH_PS = ("register", "refine-warp", "apply-warp")
# These have tests of their own, with headers, a filter before them or a second input.
NOT_ON_AN_ARRAY = (
    "vertical-stack",
    "nmo",
    "semblance",
    "bin",
    "radon",
    "demultiple",
    "orthogonalize",
    *WITH_PS,
)

BY_STATION = ("elevation-statics", "refraction-statics", "residual-statics", "apply-statics")
BY_STATION += ("balance-stations",)
NOT_ON_AN_ARRAY += ON_A_MODEL + BY_STATION
NOT_ON_AN_ARRAY += ("model-shots", "fwi")
WITH_X_AND_Z = ("separate-ps", "shot-migrate", "lsm")
NOT_ON_AN_ARRAY += WITH_X_AND_Z
BY_CONVERSION = ("conversion-points", "ccp-stack")
NOT_ON_AN_ARRAY += BY_CONVERSION
NOT_ON_AN_ARRAY += ("pstm",)
NOT_ON_AN_ARRAY += ("geometry", "set-header", "read-table", "write-table")
IN_A_WELL = ("vsp-time-depth", "vsp-deconvolve")
NOT_ON_AN_ARRAY += IN_A_WELL


def settings_for(method, traces):
    """The least that a method must be told, and what keeps a study short."""
    times = {"times": [0.1 * shot + 0.02 * (shot**2 % 5) for shot in range(traces)]}
    return {
        "fwi": {"model": SOLID, "cell": 50, "bands": (7,), "iterations": 1},
        "separate-ps": {"model": SOLID, "cell": 50},
        "shot-migrate": {"model": SOLID, "cell": 50},
        "lsm": {"model": SOLID, "cell": 50, "iterations": 2},
        "model-shots": {"model": 2000, "cell": 50},
        "ccp-stack": {"vp_vs": 2, "velocity": 1500},
        "blend": {"times": "dither"},
        "comb": times,
        "apply-statics": {"table": Path(__file__).with_name("station_statics.csv")},
        "refraction-statics": {"picks": 0.002 * (1 + np.arange(traces) % 5)},
        "residual-statics": {"sweeps": 0, "stations": "sources"},
        "set-header": {"formulas": "cdp = n + 1"},
        "read-table": {"table": Path(__file__).with_name("header_words.csv")},
        "deblend": times,
        "rotate": {"picks": "auto"},
        "shift": {"picks": "auto"},
        **{
            name: {"picks": 0.02 + 0.002 * np.arange(traces)}
            for name in ("vsp-separate", "corridor-stack", *IN_A_WELL)
        },
        "blending-study": {"factors": [2], "draws": 1, "iterations": 2},
        "regularize": {"positions": 20.0 * np.arange(traces) + np.arange(traces) ** 2 % 7},
        "migrate": {"velocity": 2000, "spacing": 10},
        "pstm": {"velocity": 2000},
        "make-model": {"velocity": 2000},
        "convert-velocity": {"velocity_kind": "interval"},
        "time-depth": {"velocity": 2000},
        "splitting": {"azimuths": 30.0 * np.arange(traces)},
        "alford": {"sources": "alternate"},
        "deconvolve": {"length": 0.04},
        "correlate": {"sweep": (10, 60), "duration": 0.08},
        "dl-interpolate": {"iterations": 2},
    }.get(method, {})


def space_for(method, traces):
    return (traces // 5, 5) if method in ON_A_CUBE else (traces,)


def case_for(method, traces, length, components=3, spoil=np.asarray):
    samples, places = (
        np.resize(shot(traces, length), (components, traces, length)),
        np.arange(traces),
    )
    if method in ("reconstruct", "tensor-completion"):
        samples[:, 2::3] = 0
    space = space_for(method, traces) if traces > 2 else (traces,)
    samples = spoil(samples.reshape(components, *space, length))
    if method in ON_A_MODEL:
        usual = np.array([3000, 1500, 2200, 1], np.float32)[:components, None, None]
        samples = usual * (1 + 0.1 * np.tanh(samples))
    gather = with_headers(samples, offset=25 * places, sx=500 - 5 * places, gx=500 + 20 * places)
    if method in BY_CONVERSION:
        gather = with_headers(samples, cdp=1 + places, sx=500 - 5 * places, gx=500 + 25 * places)
    if method in BY_STATION:
        source, channel = np.divmod(places, 5)
        ends = {"sx": 25 * source, "gx": 25 * (source + channel), "gelev": 9 + source + channel}
        gather = with_headers(samples, selev=9, **ends)
    if method in ("fwi", *WITH_X_AND_Z):
        gather = with_headers(samples, sx=450, gx=500 + 20 * places)
    settings = settings_for(method, traces)
    if method in IN_A_WELL:
        gather = with_headers(samples, gelev=-40 - 4 * places)
    if method == "vsp-deconvolve":
        wavelets = {"Z": np.nan_to_num(samples[-1], posinf=0)}
        gather = gather.with_attached(Downgoing(wavelets, (gather.start_time, gather.dt)))
    if method == "pz-sum" and components == 3:
        gather = replace(gather, components=("P", "Y", "Z"))
    if method in ("register", "refine-warp", "apply-warp"):
        settings = {"ps": np.repeat(samples, 2, axis=-1)}
    if method in ("refine-warp", "apply-warp"):
        settings["warp"] = np.broadcast_to(2 * gather.times, (1, *space, length))
    if method == "make-model":
        settings = {"velocity": SOLID, "cell": 50}
    if method == "orthogonalize":
        settings = {"original": samples + samples[..., ::-1]}
    return gather, {"velocity": 2000} if method == "nmo" else settings
