"""Maps of horizons, ready to be drawn or written: values on the traces, with their meaning."""

from dataclasses import dataclass, replace

import numpy as np

from quatseis.context import Context, Notify
from quatseis.data.arrays import Numbers
from quatseis.data.attribute import Attribute
from quatseis.data.gather import Domain, Gather
from quatseis.data.horizon import Horizon
from quatseis.errors import ParameterError
from quatseis.formats.notices import counted
from quatseis.horizons.columns import UNITS
from quatseis.horizons.extraction import (
    Statistic,
    proportional_slices,
    values_along,
    window_statistic,
)
from quatseis.horizons.slabs import Stack, layout_of

_AMPLITUDE = Attribute("amplitude", "Amplitude", "amplitude", "The samples themselves.", "signed")
_CONFIDENCE = Attribute(
    "confidence",
    "Confidence",
    "",
    "The tracker's correlation: 1 where drawn or imported, and 0 where filled in.",
    "magnitude",
    span=(0.5, 1.0),
)
STATISTICS = {
    "rms": "RMS",
    "mean": "Mean",
    "mean-abs": "Mean absolute",
    "max": "Greatest",
    "min": "Least",
    "max-abs": "Greatest absolute",
}


@dataclass(frozen=True, eq=False)
class HorizonMap:
    """`values` are shaped as the layout's space, in the quantity's unit, and NaN where unknown."""

    name: str
    layout: Gather
    values: Numbers
    quantity: Attribute

    @property
    def is_level(self) -> bool:
        """Whether it shows times or depths, which get contours of their own."""
        return self.quantity.name in ("vertical", "thickness")


@dataclass(frozen=True)
class Extraction:
    """Where data are read for a map, in seconds or metres below the horizon.

    With none of these, it is on the horizon, or `shift` below it. A `window` or a `base` gives the
    `statistic` from window[0] below the horizon to window[1] below the base, or the horizon. A
    `share` gives the slice that far of the way to the base.
    """

    shift: float = 0.0
    window: tuple[float, float] | None = None
    base: Horizon | None = None
    share: float | None = None
    statistic: Statistic | None = None


def vertical_map(
    horizon: Horizon, layout: Gather, notify: Notify, unit: str | None = None
) -> HorizonMap:
    """Return a horizon's times or depths, in ms or m unless a unit is given."""
    vertical, (unit, size) = horizon.on(layout), _unit(horizon.domain, unit)
    if beyond := horizon.point_count - int(np.count_nonzero(~np.isnan(vertical))):
        notify(f'"{horizon.name}": {counted(beyond, "point")} outside these data left out.')
    quantity = Attribute("vertical", horizon.domain.title(), unit, "Downwards.", "magnitude")
    return HorizonMap(horizon.name, layout, vertical / size, quantity)


def confidence_map(horizon: Horizon, layout: Gather) -> HorizonMap:
    return HorizonMap(horizon.name, layout, horizon.on(layout, horizon.confidence), _CONFIDENCE)


def thickness_map(
    top: Horizon, base: Horizon, layout: Gather, unit: str | None = None
) -> HorizonMap:
    """Return the way down from the top to the base, which is negative where they cross."""
    unit, size = _unit(top.domain, unit)
    quantity = Attribute("thickness", "Thickness", unit, "Base minus top.", "magnitude")
    values = (base.on(layout) - top.on(layout)) / size
    return HorizonMap(f"{top.name} to {base.name}", layout, values, quantity)


def data_map(
    data: Stack, horizon: Horizon, where: Extraction, context: Context, component: int = 0
) -> HorizonMap:
    """Return the data's values along a horizon, in a window, or on a slice between two."""
    layout, (unit, size) = layout_of(data), _unit(horizon.domain, None)
    quantity, base, shift = quantity_of(layout), where.base, where.shift
    name = f"{horizon.name} to {base.name}" if base else horizon.name
    if where.share is not None:
        if base is None or where.window or where.statistic or shift:
            raise ParameterError("A slice needs a base, and takes no window, statistic or shift.")
        values = proportional_slices(data, horizon, base, [where.share], context)[0]
        name += f", {where.share:.0%} of the way"
    elif where.window or base or where.statistic:
        start, end = (edge + shift for edge in where.window or (0.0, 0.0))
        statistic = where.statistic or "rms"
        values = window_statistic(data, horizon, statistic, context, (start, end), base)
        name += f", {start / size:+g} to {end / size:+g} {unit}" if start or end else ""
        quantity = _summarized(quantity, statistic)
    else:
        values = values_along(data, horizon, context, shift)
        name += f" {shift / size:+g} {unit}" if shift else ""
    name += f", on {layout.components[component]}" if len(layout.components) > 1 else ""
    return HorizonMap(name, layout, values[component], quantity)


def quantity_of(layout: Gather) -> Attribute:
    return layout.quantity or _AMPLITUDE


def _summarized(quantity: Attribute, statistic: Statistic) -> Attribute:
    title = quantity.title
    title = title if title[1:2].isupper() else title[:1].lower() + title[1:]
    loses_sign = quantity.kind == "signed" and statistic in ("rms", "mean-abs", "max-abs")
    own = replace(quantity, kind="magnitude", span=None, usual=None) if loses_sign else quantity
    return replace(own, title=f"{STATISTICS[statistic]} {title}")


def _unit(domain: Domain, given: str | None) -> tuple[str, float]:
    units = UNITS[domain]
    if (unit := given or next(iter(units))) not in units:
        raise ParameterError(
            f"A horizon in {domain} is not in {unit:.20}. Give {' or '.join(units)}."
        )
    return unit, units[unit]
