"""The local dips as attributes, in physical units where the traces' spacing is known."""

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Samples
from quatseis.data.attribute import NO_ANGLE, Attribute
from quatseis.data.bin_grid import bin_grid_of
from quatseis.data.gather import Gather
from quatseis.data.result import Result
from quatseis.framework.declaration import Inputs
from quatseis.methods.clean_stack import tiles
from quatseis.methods.clean_stack.parameters import DipParameters, is_cube
from quatseis.numerics.levels import muted

_SLOPE_NAMES = "dip_first", "dip_second"


def _long_axes(gather: Gather) -> list[int]:
    return [axis for axis, length in enumerate(gather.space) if length > 1]


def _bins_m(gather: Gather) -> list[complex] | None:
    """Return the way from one trace to the next along each long axis, if it is known."""
    if is_cube(gather) and (grid := bin_grid_of(gather)):
        return list(grid.bins_m(gather))
    spacings = [gather.axes[axis].spacing_m for axis in _long_axes(gather)]
    ways = [spacing * way for spacing, way in zip(spacings, (1j, 1), strict=False) if spacing]
    return ways if len(ways) == len(spacings) else None


def _unit(gather: Gather) -> tuple[str, float]:
    """Return the dips' unit, and how many of it are one sample for each trace or metre."""
    if _bins_m(gather) is None:
        return f"{gather.vertical_axis.unit}/trace", gather.dt
    return ("s/km", 1000 * gather.dt) if gather.domain == "time" else ("m/m", gather.dt)


def describe_dips(parameters: DipParameters, gather: Gather) -> dict[str, Attribute]:
    unit, down = _unit(gather)[0], "later" if gather.domain == "time" else "deeper"
    names = [gather.axes[axis].name for axis in _long_axes(gather)]
    names = [name.encode("ascii", "replace").decode() for name in names]
    sign = f"Positive where events lie {down} on the next trace"
    if not is_cube(gather):
        return {"dip": Attribute("dip", "Dip", unit, f"{sign}.", "signed")}
    compass = f"from the {names[0]} axis towards the {names[1]} axis, not from north"
    compass = "clockwise from north" if bin_grid_of(gather) else compass
    found = [
        Attribute("dip", "Dip", unit, "The steepest slope of the events.", "magnitude"),
        Attribute(
            "dip_azimuth",
            "Dip azimuth",
            "deg",
            f"Down-dip direction, {compass}.",
            "cyclic",
            (0, 360),
            strength="dip",
            null=NO_ANGLE,
        ),
        *(
            Attribute(key, f"Dip by {name}", unit, f"{sign} along the {name} axis.", "signed")
            for key, name in zip(_SLOPE_NAMES, names, strict=True)
        ),
    ]
    return {each.name: each for each in found}


def _dips_at_traces(inputs: Inputs, parameters: DipParameters, context: Context) -> Samples:
    """Return (long axis, *space, vertical), in samples for each trace."""
    # Their kernels are slow to import.
    from quatseis.methods.clean_stack.blocks import Block
    from quatseis.methods.clean_stack.dips import first_dips, sharpen_dips

    gather, axes = inputs.gather, _long_axes(inputs.gather)

    def measure(tile: tiles.Tile) -> Samples:
        block = Block(inputs, tile.outer, float(parameters.period), context)
        dips = first_dips(block.layers, block.samples, parameters.smoothing)
        sharpen_dips(dips, block.layers, block.samples, parameters.smoothing)
        dips = block.unpadded(dips)
        for dip, axis in zip(dips, axes, strict=True):  # Each belongs between two traces.
            lines = np.moveaxis(dip, axis, 0)
            lines[1:] = (lines[1:] + lines[:-1]) / 2
        return dips

    def cached(tile: tiles.Tile) -> Samples:
        key = gather.token, "dips", parameters.smoothing, parameters.period, tile.key
        return context.prepared(key, lambda: measure(tile))

    every = tiles.tiles_of(gather, parameters.margins(gather))
    return tiles.blended(every, cached, (len(axes), *gather.samples.shape[1:]), context)


def run_dips(inputs: Inputs, parameters: DipParameters, context: Context) -> Result:
    gather, dips = inputs.gather, _dips_at_traces(inputs, parameters, context)
    bins = _bins_m(gather) or [1j, 1][: len(dips)]
    dips *= np.float32(_unit(gather)[1])
    slopes = [dip / np.float32(abs(way)) for dip, way in zip(dips, bins, strict=True)]
    found = {"dip": slopes[0]}
    if is_cube(gather):
        # The gradient, east + i north, whose products with the two ways are the two dips.
        area = (bins[0].conjugate() * bins[1]).imag
        gradient = (dips[1] * bins[0] - dips[0] * bins[1]) * (1j / area)
        azimuth = np.degrees(np.arctan2(gradient.real, gradient.imag)) % 360 % 360
        found = {"dip": np.abs(gradient), "dip_azimuth": azimuth}
        found |= dict(zip(_SLOPE_NAMES, slopes, strict=True))
    mutes, extras = muted(gather.samples), {}
    for name, attribute in describe_dips(parameters, gather).items():
        extras[name] = np.repeat(found[name][None], len(gather.samples), axis=0)
        if mutes is not None:
            extras[name][mutes] = attribute.null
    return Result(extras["dip"], extras)
