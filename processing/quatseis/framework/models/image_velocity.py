"""The velocity of a method that takes PP or PS data, which means the same in each of them."""

from dataclasses import replace
from typing import Any

import numpy as np

from quatseis.context import Notify
from quatseis.data.gather import Gather
from quatseis.data.velocity_model import VelocityModel
from quatseis.data.velocity_picks import VelocityPicks
from quatseis.framework.further_inputs import Given
from quatseis.framework.models.medium import converted_rows
from quatseis.framework.models.model_input import ModelInput


class ImageVelocityInput(ModelInput):
    """A model in P time, though plain functions may be given against the PS time of the data."""

    @property
    def reads(self) -> frozenset[str]:
        return super().reads | {"vp_vs", "velocity_time"}

    def load(self, gather: Gather, parameters: Any, given: Given, notify: Notify) -> Any:
        model: VelocityModel = super().load(gather, parameters, given, notify)
        ratio, wanted = parameters.vp_vs, parameters.velocity_time
        says_its_time = model.domain == "depth" or (model.picks and model.picks.vp_vs)
        if ratio is None or isinstance(ratio, str) or says_its_time:
            return model
        if wanted == "auto":
            value = given.get(self.name)
            is_plain = isinstance(value, np.ndarray | list | tuple) or (
                model.is_picked and not isinstance(value, VelocityPicks)
            )
            is_ps = is_plain and all(converted_rows(gather, ratio, lambda _: None))
            wanted, other = ("ps", "pp") if is_ps else ("pp", "ps")
            if is_plain and np.ptp(model.values, axis=-1).any():
                notify(
                    f"The velocities were taken as those of P waves, against {wanted.upper()} "
                    f"time. If their times are {other.upper()} times, set velocity_time={other}."
                )
        factor = 2 / (1 + ratio) if wanted == "ps" else 1
        return replace(model, step=model.step * factor, start=model.start * factor)
