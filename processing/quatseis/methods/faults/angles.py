"""The strike and dip of each plane on the ground, and what the fault attributes mean."""

from dataclasses import replace

import numpy as np

from quatseis.data.arrays import Floats
from quatseis.data.attribute import FAULTS, NO_ANGLE, Attribute
from quatseis.data.bin_grid import BinGrid, bin_grid_of
from quatseis.data.gather import Gather
from quatseis.methods.faults.blocks import Layout
from quatseis.methods.faults.parameters import LikelihoodParameters
from quatseis.methods.faults.planes import Planes

LIKELIHOOD, STRIKE, DIP, AZIMUTH = (
    f"fault_{name}" for name in ("likelihood", "strike", "dip", "dip_azimuth")
)


def offered(parameters: LikelihoodParameters, gather: Gather) -> dict[str, Attribute]:
    """Return every attribute that applies to this gather."""
    is_cube = Layout.of(gather).is_cube
    lines = " Thinned to the crests, with 0 between them." if parameters.thin else ""
    convention = f"0 in unbroken layers and in noise, and near 1 where layers are offset.{lines}"
    attributes = [
        Attribute(LIKELIHOOD, "Fault likelihood", "", convention, "fraction", (0, 1), (0, 0.8))
    ]
    strength = None if parameters.thin else LIKELIHOOD
    angle = Attribute("", "", "deg", "", "cyclic", strength=strength, null=NO_ANGLE)
    if not parameters.true_sample_m(gather):
        dip = "Apparent angle of the fault from the horizontal, with a trace counted as a sample."
    else:
        speed = f", at {parameters.velocity:g} m/s" if gather.domain == "time" else ""
        dip = f"Angle of the fault from the horizontal{'' if is_cube else ' in the line'}{speed}."
    dips = replace(angle, name=DIP, title="Fault dip", convention=dip, kind="magnitude")
    attributes.append(replace(dips, span=(0, 90), usual=(45, 90)))
    if is_cube:
        way = _compass(gather)
        strike = f"Direction of the fault on a map, from 0 to 180, {way}."
        azimuth = f"Direction in which the fault descends, {way}; none if it is vertical."
        attributes[1:1] = [
            replace(angle, name=STRIKE, title="Fault strike", convention=strike, span=(0, 180))
        ]
        attributes.append(
            replace(
                angle, name=AZIMUTH, title="Fault dip azimuth", convention=azimuth, span=(0, 360)
            )
        )
    return {
        each.name: replace(each, is_sparse=parameters.thin, group=FAULTS) for each in attributes
    }


def _compass(gather: Gather) -> str:
    if _grid_of(gather):
        return "clockwise from north"
    first, second = (gather.axes[axis].name for axis in Layout.of(gather).axes[:2])
    words = f"from the {first} axis towards the {second} axis, as north is not known"
    return words.encode("ascii", "replace").decode()


def _grid_of(gather: Gather) -> BinGrid | None:
    return bin_grid_of(gather) if len(gather.space) == 2 else None


def angles_of(
    planes: Planes, parameters: LikelihoodParameters, gather: Gather
) -> dict[str, Floats]:
    """Return each angle in degrees, by the number of the plane.

    A plane is n · x = lean · k, for the trace x and the sample k. So it descends along n, or
    against n if its lean is negative, and n over the bin size is its gradient on the ground.
    """
    leans, bins_m = np.resize(planes.leans, planes.normals.shape[1]), parameters.bins_m(gather)
    gradient = planes.normals / np.resize(bins_m or 1.0, (2, 1))
    sample_m = parameters.true_sample_m(gather)
    rise = sample_m * np.hypot(*gradient) if sample_m else 1.0
    angles = {DIP: np.degrees(np.arctan2(rise, np.abs(leans)))}
    if Layout.of(gather).is_cube:
        grid = _grid_of(gather)
        normal = (
            grid.uphill(gather, *planes.normals)
            if grid
            else np.degrees(np.arctan2(gradient[1], gradient[0]))
        ).round(3)
        angles[STRIKE] = (normal + 90) % 180
        azimuths = (normal + np.where(leans < 0, 180, 0)) % 360
        angles[AZIMUTH] = np.where(np.abs(leans) < 1e-9, NO_ANGLE, azimuths)
    return angles
