"""The gain and clip of a picture. Panels share the input's, unless a step applied a gain."""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from quatseis.data.arrays import Samples
from quatseis.data.gather import Gather
from quatseis.engine.cache import Cache
from quatseis.numerics.levels import component_levels, dominant_period, gain_field, level_spread
from quatseis.project.view import View

_AGC_PERIODS = 10
_RAW_SPREAD = 10.0
_UNEQUAL_COMPONENTS = 10.0
_SURVEYED_SAMPLES = 200_000
_AVERAGED_SHOTS = 21


@dataclass(frozen=True, eq=False)
class Display:
    """`field` (*space, time) multiplies the samples; then ±`clips` fill the colour scale."""

    field: Samples | None
    gain_label: str
    clips: tuple[float, ...]
    unequal_components: bool


def display_of(gather: Gather, view: View, cache: Cache) -> Display:
    settings = view.display_gain, view.agc_length, view.t_power, view.clip_percentile
    key = gather.token, "display", settings, _has_bursts(gather)
    display = cache.get(key, lambda: _derive(gather, view))
    locked = view.locked_clips or ()
    if len(locked) == len(display.clips) and min(locked) > 0:
        return replace(display, clips=locked)
    return display


def _has_bursts(gather: Gather) -> bool:
    return any(each.has_bursts for each in gather.attachments)


def _derive(gather: Gather, view: View) -> Display:
    levels = component_levels(gather.samples)
    unequal = bool(levels.any() and levels.max() > _UNEQUAL_COMPONENTS * levels[levels > 0].min())
    kind, length, period = view.display_gain, view.agc_length, dominant_period(gather.samples)
    if kind == "auto":
        raw = level_spread(gather.samples, max(3, round(2 * period))) > _RAW_SPREAD
        kind = "agc" if raw else "none"
    if length is None:
        length = float(f"{min(_AGC_PERIODS * period, len(gather.times) / 4) * gather.dt:.1g}")
    field = None
    if kind != "none":
        field = np.broadcast_to(
            gain_field(gather, kind, length, view.t_power), gather.samples.shape[1:]
        )
    label = {
        "none": "no display gain",
        "agc": f"display AGC {1e3 * length:g} ms",
        "t-power": f"display gain t^{view.t_power:g}",
        "balance": "display trace balance",
    }[kind]
    if field is not None and kind != "t-power" and _has_bursts(gather):
        # Each burst of interference would dim its trace, and leave stripes in the separated shots.
        field = np.exp(scipy.ndimage.uniform_filter1d(np.log(field), _AVERAGED_SHOTS, axis=0))
        label += " across shots"
    size = gather.samples[0].size
    places = np.unravel_index(
        np.linspace(0, size - 1, min(size, _SURVEYED_SAMPLES)).astype(int), gather.samples.shape[1:]
    )
    sizes = np.abs([component[places] for component in gather.samples])
    sizes *= 1 if field is None else field[places]
    groups = sizes if unequal else [sizes]
    clips = [
        float(np.percentile(g[g > 0], view.clip_percentile)) if g.any() else 1.0 for g in groups
    ]
    return Display(field, label, tuple(clips * (len(sizes) // len(clips))), unequal)
