"""What an inversion may change and how far, and the preconditioner that shares out its steps."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from quatseis.context import Notify
from quatseis.data.arrays import Floats, Mask
from quatseis.errors import ParameterError
from quatseis.framework.models.grid import ModelGrid
from quatseis.methods.waves.inversion.parameters import InversionParameters
from quatseis.methods.waves.propagation.medium import MOST_VS_OVER_VP, Medium
from quatseis.methods.waves.setting import water_nodes
from quatseis.numerics.descent import Map

_BELOW, _ABOVE = 0.8, 1.6
# Of the preconditioner: its smoothing along x and z in wavelengths, and the share left unsmoothed.
_ALONG, _DOWN, _SHARP = 0.25, 0.0, 0.2
_VELOCITY_POWER, _DISTANCE_POWER = 4, 1.5


@dataclass(frozen=True, eq=False)
class Limits:
    """`start` and `free` are (1 or 2, x, z), and `ranges` has the bounds of each velocity."""

    start: Floats
    free: Mask
    ranges: Floats

    @classmethod
    def of(
        cls, grid: ModelGrid, medium: Medium, settings: InversionParameters, notify: Notify
    ) -> "Limits":
        start, depth = medium.velocities, settings.water_depth
        if depth is None:
            water = water_nodes(grid)
            is_free = np.arange(len(grid.z)) >= water[:, None]
            if water.any():
                notify(
                    f"The top of the model is taken for water and kept, down to "
                    f"{water.max() * grid.cell:g} m at most. Set water_depth to choose."
                )
        else:
            is_free = grid.z >= depth - 1e-3 * grid.cell
        free = is_free & (start[-1] > 0) & np.ones(start.shape, bool)
        if not free.any():
            raise ParameterError(
                f"The model ends {grid.z[-1]:g} m down, and all of it is kept as water. Set a "
                "smaller water_depth, or give a deeper model."
            )
        ranges = []
        for name, values in zip(("vp_range", "vs_range"), start[:, free[0]], strict=False):
            least, most = values.min(), values.max()
            ranges.append(getattr(settings, name) or (_BELOW * least, _ABOVE * most))
            if least < 0.999 * ranges[-1][0] or most > 1.001 * ranges[-1][1]:
                raise ParameterError(
                    f"The starting model has {least:.0f} to {most:.0f} m/s under the water, which "
                    f"is outside {name}. Widen {name}."
                )
        return cls(start, free, np.array(ranges, float))

    def project(self, model: Floats, fastest: float = np.inf) -> Floats:
        """Return the nearest model that is allowed, and whose Vp is not over `fastest`."""
        least, most = self.ranges.T[..., None, None]
        model = np.clip(model, least, np.minimum(most, fastest))
        if len(model) > 1:
            model[1] = np.minimum(model[1], 0.999 * MOST_VS_OVER_VP * model[0])
        return np.where(self.free, model, self.start)


def preconditioner(
    model: Floats, free: Mask, cell: float, ends: tuple[Floats, Floats], hertz: float
) -> Map:
    """Return a rough inverse of the Hessian, for sources and receivers at these `ends`.

    A node's effect on the data falls with its velocity, and with its distance from the stations.
    A little smoothing along x holds back what single shots leave behind.
    """
    typical = model[:, free[0]].mean(axis=1)[:, None, None]
    wavelength = float(typical.min()) / (hertz * cell)
    weights = typical**2 * (model / typical) ** _VELOCITY_POWER * free
    for points in ends:
        is_empty = np.ones(model.shape[1:], bool)
        is_empty[*np.round(points / cell).astype(int).T] = False
        distances = ndimage.distance_transform_edt(is_empty)
        weights = weights * (distances + 1) ** (_DISTANCE_POWER / 2)
    root, widths = np.sqrt(weights), (0, _ALONG * wavelength, _DOWN * wavelength)

    def apply(gradient: Floats) -> Floats:
        scaled = root * gradient
        return np.asarray(root * (_SHARP * scaled + ndimage.gaussian_filter(scaled, widths)))

    return apply
