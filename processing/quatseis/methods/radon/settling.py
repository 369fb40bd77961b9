"""Turns "auto" into numbers, and keeps what was found for as long as the gather stays."""

from typing import TypeVar

from quatseis.context import Context
from quatseis.data.gather import Gather
from quatseis.data.rounding import significant
from quatseis.errors import ParameterError
from quatseis.methods.radon.panel import Panel, moveout_count, solve
from quatseis.methods.radon.parameters import Curve, PanelParameters
from quatseis.methods.radon.scan import Scan
from quatseis.methods.radon.spread import Spread

Settings = TypeVar("Settings", bound=PanelParameters)

_MOST_MOVEOUTS = 4000
# In record lengths. More than this is a wrong unit.
_LONGEST_MOVEOUT = 4
_SCAN_SHARE = 0.15


def spread_of(gather: Gather, settings: PanelParameters, curve: Curve, context: Context) -> Spread:
    key = gather.token, "radon spread", curve, settings.reference_offset
    return context.prepared(key, lambda: Spread.of(gather, curve, settings.reference_offset))


def scan_of(gather: Gather, spread: Spread, curve: Curve, context: Context) -> Scan:
    key = gather.token, "radon scan", curve, spread.reference_offset
    return context.prepared(key, lambda: Scan.of(spread, curve, context.part(0, _SCAN_SHARE)))


def panel_of(gather: Gather, settings: PanelParameters, curve: Curve, context: Context) -> Panel:
    """Return the panel for settled parameters. It does not depend on a cut, which can thus move."""
    spread = spread_of(gather, settings, curve, context)
    key = gather.token, curve, *(getattr(settings, name) for name in PanelParameters.model_fields)
    return context.prepared(key, lambda: solve(spread, settings, context.part(_SCAN_SHARE, 1)))


def settled(gather: Gather, settings: Settings, curve: Curve, context: Context) -> Settings:
    """Return the settings with numbers for the moveouts, fmax and the reference offset."""
    spread = spread_of(gather, settings, curve, context)
    fmax = min(settings.fmax or significant(spread.fmax, 3), 0.5 / gather.dt)
    span = settings.moveout
    if (fmax - settings.fmin) * spread.duration < 1:
        raise ParameterError(
            f"A record {spread.duration:g} s long has no frequency from {settings.fmin:g} to "
            f"{fmax:g} Hz. Lower fmin or raise fmax."
        )
    if span == "auto":
        span = tuple(significant(end, 3) for end in scan_of(gather, spread, curve, context).span)
    elif (longest := max(map(abs, span)) * spread.reach) > _LONGEST_MOVEOUT * spread.duration:
        raise ParameterError(
            f"The moveouts reach {longest:g} s at the farthest trace, and the record is "
            f"{spread.duration:g} s long. Give moveout in seconds, and check reference_offset."
        )
    if (count := moveout_count(spread, span, fmax)) > _MOST_MOVEOUTS:
        raise ParameterError(
            f"The panel would have {count:,} traces, and {_MOST_MOVEOUTS:,} is the most. Narrow "
            "moveout, or lower fmax."
        )
    found = {"moveout": span, "fmax": fmax, "reference_offset": spread.reference_offset}
    return settings.model_copy(update=found)
