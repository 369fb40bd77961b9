"""The gain and clip of a picture. Panels share the input's, unless a step applied a gain."""

from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np
import scipy

from quatseis.data.arrays import Samples
from quatseis.data.boxes import Box, contains
from quatseis.data.gather import Gather
from quatseis.data.rounding import significant
from quatseis.data.transects import CutOut
from quatseis.engine.cache import Cache
from quatseis.figures.axes.vertical_scale import vertical_scale
from quatseis.numerics.levels import component_levels, dominant_period, gain_field, level_spread
from quatseis.project.view import DisplayGain, View

_AGC_PERIODS = 10
_RAW_SPREAD = 10.0
_UNEQUAL_COMPONENTS = 10.0
_SURVEYED_SAMPLES = 200_000
_AVERAGED_SHOTS = 21
# While a section fills in, its clip holds until it is out by this factor.
_CLIP_DRIFT = 2.0
_LONGEST_AGC_TRACES = 20


@dataclass(frozen=True, eq=False)
class Display:
    """`field` (*space, time) multiplies the samples; then ±`clips` fill the colour scale.

    Equal keys give equal fields. `gain` is the kind, and the length if that is an AGC.
    `start` is the time or depth of the field's first sample.
    """

    field: Samples | None
    gain_label: str
    clips: tuple[float, ...]
    unequal_components: bool
    key: Hashable
    gain: tuple[DisplayGain, float]
    start: float = 0.0


def display_of(gather: Gather, view: View, cache: Cache) -> Display:
    key = gather.token, "display", _settings(view), _has_bursts(gather)
    return _locked(cache.get(key, lambda: _derive(gather, view)), view)


def display_of_part(gather: Gather, box: Box, view: View, cache: Cache, panel: str) -> Display:
    """Return the display that suits the finished part of a gather.

    While that part grows, the panel keeps its gain, and its clip unless that is far out.
    """
    if box == gather.whole or any(part.start >= part.stop for part in box):
        return display_of(gather, view, cache)
    held_key = "filling", panel, gather.samples.shape, gather.dt, _settings(view)
    key = gather.token, "display", str(box), _settings(view)

    def compute() -> Display:
        part = replace(gather.cut(box), attachments=gather.attachments, token=key)
        last_box, held = cache.peek(held_key) or (box, None)
        if held and box != last_box and contains(box, last_box):
            found = _derive(part, view.but(display_gain=held.gain[0], agc_length=held.gain[1]))
            if np.abs(np.log(np.divide(found.clips, held.clips))).max() < np.log(_CLIP_DRIFT):
                found = replace(found, clips=held.clips)
        else:
            found = _derive(part, view)
        if part.samples.any():
            cache.put(held_key, (box, replace(found, field=None)))
        if found.field is None:
            return found
        margins = [(a.start, b.stop - a.stop) for a, b in zip(box, gather.whole, strict=True)]
        return replace(found, field=np.pad(found.field, margins, "edge"), start=gather.start_time)

    return _locked(cache.get(key, compute), view)


def display_like(standard: Display, gather: Gather, view: View, cache: Cache) -> Display:
    """Return the gain and clips of a whole cube, for one cut through it.

    A slice has too little of each trace to level it, and takes the cube's usual gain at its depth.
    """
    if standard.field is None:
        return standard
    key, (kind, length) = (gather.token, standard.key), standard.gain

    def compute() -> Samples:
        if gather.whole[-1].stop > 1 or kind == "t-power":
            return gain_field(gather, kind, length, view.t_power)
        assert standard.field is not None
        at = round((gather.start_time - standard.start) / gather.dt)
        return np.asarray(np.median(standard.field[..., min(max(at, 0), levels - 1)]), np.float32)

    levels = standard.field.shape[-1]
    field = np.broadcast_to(cache.get(key, compute), gather.samples.shape[1:])
    return replace(standard, field=field, key=key)


def _settings(view: View) -> Hashable:
    return view.display_gain, view.agc_length, view.t_power, view.clip_percentile


def _locked(display: Display, view: View) -> Display:
    locked = view.locked_clips or ()
    fits = len(locked) == len(display.clips) and min(locked) > 0
    return replace(display, clips=locked) if fits else display


def _has_bursts(gather: Gather) -> bool:
    return any(each.has_bursts for each in gather.attachments)


def _derive(gather: Gather, view: View) -> Display:
    levels = component_levels(gather.samples)
    unequal = bool(levels.any() and levels.max() > _UNEQUAL_COMPONENTS * levels[levels > 0].min())
    kind, length, period = view.display_gain, view.agc_length, dominant_period(gather.samples)
    if gather.quantity or (gather.attached(CutOut) and gather.whole[-1].stop == 1):
        kind = "none"
    if length and not gather.dt <= length <= _LONGEST_AGC_TRACES * gather.dt * len(gather.vertical):
        length = None  # It was set in the other domain.
    if kind == "auto":
        raw = level_spread(gather.samples, max(3, round(2 * period))) > _RAW_SPREAD
        # What is in depth has been migrated, and a gain would raise the noise between reflectors.
        kind = "agc" if raw and gather.domain == "time" else "none"
    if length is None:
        length = significant(min(_AGC_PERIODS * period, len(gather.times) / 4) * gather.dt, 1)
    field = None
    if kind != "none":
        field = np.broadcast_to(
            gain_field(gather, kind, length, view.t_power), gather.samples.shape[1:]
        )
    vertical = vertical_scale(gather)
    label = {
        "none": "no display gain",
        "agc": f"display AGC {vertical.text(length)}",
        "t-power": f"display gain {vertical.symbol}^{view.t_power:g}",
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
    every = tuple(clips * (len(sizes) // len(clips)))
    key = gather.token, label
    return Display(field, label, every, unequal, key, (kind, length), gather.start_time)
