"""What binning and stacking of converted waves share: where they convert, and their polarity."""

from typing import Any

import numpy as np

from quatseis.context import Notify
from quatseis.data.arrays import Floats, Real
from quatseis.data.gather import Gather
from quatseis.data.positions import Positions
from quatseis.data.sensor import Sensor, directions_of
from quatseis.data.velocities import Velocities
from quatseis.errors import DataError
from quatseis.framework.velocity_input import VelocityInput, places_of, velocity_parameter
from quatseis.framework.vp_vs_input import VpVsInput, rock_ratios
from quatseis.methods.prestack.survey_bins import SurveyBins
from quatseis.numerics.converted_rays import ConvertedRays
from quatseis.numerics.estimates import common_axis

INPUTS = VelocityInput("velocity", own_words=(None,)), VpVsInput("vp_vs")
_ROTATE = "Put a rotate step with angle=coordinates before this one"
# The two sides cancel where their stacks correlate below this.
_OPPOSED = -0.2


def ps_velocity_parameter() -> Any:
    return velocity_parameter(
        "The PS moveout velocity, which places each sample at the conversion point of its own "
        "depth. With none, whole traces go to the asymptotic point."
    )


def conversion_shares(
    gather: Gather, velocities: Velocities | None, rock: Velocities | None, notify: Notify
) -> Floats:
    """Return how far from source to receiver the waves convert: (trace, time), or (trace, 1)."""
    ratios = rock_ratios(gather, rock, velocities, notify)
    if velocities is None:
        return np.asarray(np.mean(ratios / (1 + ratios), axis=1, keepdims=True))
    if gather.domain != "time":
        raise DataError("These data lie in depth, where velocity says nothing. Leave it out.")
    offsets = np.abs(gather.positions.separations_m())
    speeds = velocities.at(places_of(gather, velocities, notify), gather.times)
    return ConvertedRays.through(gather.times, speeds, ratios).shares(offsets)


def bins_for(positions: Positions, method: str) -> SurveyBins:
    if bins := SurveyBins.of(positions):
        return bins
    raise DataError(
        f"{method} needs source and receiver coordinates, and the midpoints' bins in cdp, or in "
        "iline and xline. Put a geometry step before it, and give it the whole survey."
    )


def sides_of(separations: Any, among: Any) -> Floats:
    """Return 1 or -1 for the way from source to receiver, along the main axis of all of them."""
    axis = common_axis(among)
    return np.where((separations / axis).real < 0, -1.0, 1.0)


def advise_on_components(gather: Gather, notify: Notify) -> None:
    """Point out components that cannot hold converted waves, or that mix radial and transverse."""
    names, directions = gather.components, directions_of(gather.components)
    if all(direction in ("Z", "P") for direction in directions):
        notify(
            f"Converted waves are on the horizontals, and this is {', '.join(names)}. Open those "
            "too, put a rotate step first, and apply this one to R."
        )
    elif len(Sensor.of(names).horizontals) == 2 and "R" not in directions and all(directions):
        notify(f"{', '.join(names)} are not radial and transverse. {_ROTATE}.")


def advise_on_polarity(gather: Gather, summed: Real, signed: Real, notify: Notify) -> None:
    """Take (component, ...) stacks of both sides of the spread: their sum and their difference."""
    rows = zip(gather.components, directions_of(gather.components), summed, signed, strict=True)
    for name, direction, both, apart in rows:
        ahead, behind = (both + apart).ravel().astype(float), (both - apart).ravel().astype(float)
        level = np.sqrt((ahead @ ahead) * (behind @ behind))
        if direction not in ("Z", "P", "T") and ahead @ behind < _OPPOSED * level:
            mend = "Put a reverse step with side=negative before this one"
            is_unturned = direction != "R" and len(gather.components) > 1
            notify(
                f"The two sides of the spread have opposite polarity on {name}, and cancel. "
                f"{_ROTATE if is_unturned else mend}."
            )
