"""Brings a model into metres and seconds, and refuses values that no rock has."""

from dataclasses import replace

import numpy as np

from quatseis.context import Notify
from quatseis.data.units import FOOT_M
from quatseis.data.velocities import FASTEST, SLOWEST
from quatseis.data.velocity_model import VelocityModel
from quatseis.errors import DataError, Remedy

SPEED_UNITS = {"m/s": 1.0, "km/s": 1000.0, "ft/s": FOOT_M}
_FASTEST_ROCK = 9000
# Water is 4,900 ft/s. Few models are that fast in m/s everywhere, and none as fast as basement.
_DOUBTFUL_LEAST, _GREATEST_LEAST = 4700, 6500
_LIGHTEST = 30


def likely_unit(least: float, most: float) -> str:
    """Return the unit that P velocities in this range seem to be in."""
    if most < SLOWEST:
        return "km/s"
    return "ft/s" if most > _FASTEST_ROCK or least > _GREATEST_LEAST else "m/s"


def in_si_units(model: VelocityModel, unit: str, notify: Notify) -> VelocityModel:
    """Return a sound model in m/s and kg/m3. `unit` is that of its velocities, or "auto"."""
    values, names = model.values, model.properties
    least, most = float(values[0].min()), float(values[0].max())
    if not np.isfinite(values).all() or least <= 0:
        count = np.count_nonzero(~np.isfinite(values).all(axis=0) | (values[0] <= 0))
        raise DataError(
            f"The velocity is zero, negative or missing at {count:,} of {values[0].size:,} "
            "samples of the model. Fill those, and check that these are velocities and not "
            "seismic traces."
        )
    span = f"{least:.5g}" if least == most else f"{least:.5g} to {most:.5g}"
    if unit == "auto" and (likely := likely_unit(least, most)) != "m/s" and most < FASTEST:
        raise DataError(
            f"Velocities of {span} cannot be m/s, and look like {likely}. Give them in m/s, or "
            f"set velocity_unit={likely}.",
            remedies=[Remedy(f"Take them as {likely}", change={"velocity_unit": likely})],
        )
    if unit == "auto" and least > _DOUBTFUL_LEAST:
        notify(f"Velocities of {span} were taken as m/s. If not, set velocity_unit=ft/s.")
    factor = SPEED_UNITS.get(unit, 1.0)
    if not SLOWEST <= least * factor <= most * factor <= FASTEST:
        raise DataError(
            f"Velocities of {span} {unit.replace('auto', 'm/s')} are those of no rock. Give "
            f"{SLOWEST} to {FASTEST:,} m/s, and check velocity_unit."
        )
    factors = [factor if name != "RHO" else 1.0 for name in names]
    if "VS" in names and ((vs := values[1]).min() < 0 or (vs >= values[0]).any()):
        raise DataError(
            "The model's Vs is negative, or not below its Vp, in places. Give Vp, Vs and density "
            "in that order, with both velocities in one unit."
        )
    if "VS" in names and 0 < values[1].max() * factor < SLOWEST:
        raise DataError("The model's Vs looks like km/s, and its Vp does not. Give both in m/s.")
    if "RHO" in names and values[-1].min() <= 0:
        raise DataError("The model's density is zero or negative in places. Give it in kg/m3.")
    if "RHO" in names and values[-1].max() < _LIGHTEST:
        notify("The model's densities were taken as g/cm3.")
        factors[-1] = 1000.0
    if set(factors) == {1.0}:
        return model
    scales = np.array(factors, np.float32).reshape(-1, *[1] * (values.ndim - 1))
    picks = model.picks.scaled(factor) if model.picks else None
    return replace(model, values=values * scales, picks=picks)
