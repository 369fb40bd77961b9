"""Which images a survey's components give, and what of them is migrated."""

from dataclasses import dataclass

import numpy as np

from quatseis.context import Notify
from quatseis.data.arrays import Samples
from quatseis.data.gather import Gather
from quatseis.errors import DataError, ParameterError
from quatseis.methods.migration.separation.components import (
    ZPoints,
    combined,
    inline_shares,
    live_samples,
    motion_shares,
    roles_of,
)
from quatseis.methods.migration.shots.parameters import ImagingParameters

_HORIZONTALS = {"X", "R", "E", "N", "1", "2"}


@dataclass(frozen=True)
class Channels:
    """`modes` are 0 for PP and 1 for PS, and `rows` the component that each is recorded on.

    With no rows, the channels are x and z if there are two modes, and x alone if there is one.
    """

    modes: tuple[int, ...]
    rows: tuple[int, ...]
    z_points: ZPoints
    method: str

    @classmethod
    def of(
        cls, like: Gather, has_vs: bool, parameters: ImagingParameters, method: str, notify: Notify
    ) -> "Channels":
        roles, waves = roles_of(like), parameters.waves
        has_shear = bool({"S", *_HORIZONTALS} & set(roles))
        primary = next((roles.index(role) for role in "PZ" if role in roles), None)
        primary = 0 if len(roles) == 1 and not has_shear else primary
        if waves == "auto":
            waves = "ps" if primary is None and has_shear else "both" if has_shear else "pp"
            if waves == "both" and not has_vs:
                waves = "pp"
                notify("The model has no Vs, so there is no PS image. Set vp_vs for one.")
        if waves != "pp" and not has_vs:
            raise ParameterError(
                "A PS image needs S velocities, and the model has none. Set vp_vs, or give a model "
                "with Vs."
            )
        rows: tuple[int, ...] = ()
        if waves == "pp":
            if primary is None and len(roles) > 1:
                raise DataError(
                    f"None of {', '.join(like.components)} is named P or Z, so {method} does not "
                    "know which holds the P waves. Choose one with apply_to."
                )
            rows = (primary or 0,)
        elif waves == "ps" and ("S" in roles or (len(roles) == 1 and not has_shear)):
            rows = (roles.index("S") if "S" in roles else 0,)
            if "S" not in roles:
                notify(
                    "The one component was taken for X, whose polarity reverses at the source. If "
                    "it has one polarity on both sides, name it R."
                )
        elif "S" in roles and primary is not None:
            rows = primary, roles.index("S")
        modes = {"pp": (0,), "ps": (1,), "both": (0, 1)}[waves]
        return cls(modes, rows, parameters.z_points, method)

    @property
    def are_motion(self) -> bool:
        """Whether both modes arrive on both channels."""
        return len(self.modes) > 1 and not self.rows

    @property
    def images(self) -> tuple[str, ...]:
        return tuple(("PP", "PS")[mode] for mode in self.modes)

    def names(self, like: Gather) -> tuple[str, ...]:
        return tuple(like.components[row] for row in self.rows) or ("X", "Z")[: len(self.modes)]

    def take(self, gather: Gather, direction: complex) -> Samples:
        """Return (channel, trace, time), with dead traces zero. `direction` is the line's."""
        samples = live_samples(gather)
        if self.rows:
            return np.asarray(samples[list(self.rows)])
        if self.are_motion:
            return combined(motion_shares(gather, direction, self.z_points, self.method), samples)
        return combined(inline_shares(gather, direction, self.method)[None], samples)
