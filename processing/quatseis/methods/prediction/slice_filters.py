"""Prediction filtering of frequency slices."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from quatseis.context import Context
from quatseis.data.arrays import Samples
from quatseis.numerics.lane_batches import run_kernel
from quatseis.numerics.patches import PatchSet

SecondPass = Literal["none", "projection", "convolution"]


@dataclass(frozen=True)
class Predictor:
    """A slice filter for patches that are one trace wide on all axes but one."""

    order: int
    prewhitening: float
    second_pass: SecondPass = "none"

    def __call__(self, slices: Samples, patches: PatchSet, context: Context) -> Samples:
        from quatseis.methods.prediction.kernel import predict

        _, channels, parts = slices.shape[:3]
        stride = channels * (self.order + 1)
        numbers = 3 * channels * len(patches.members) + 2 * stride**2 + (channels + 2) * stride
        arguments = (
            self.order,
            float(self.prewhitening),
            get_args(SecondPass).index(self.second_pass),
        )
        return run_kernel(predict, np.float64, slices, patches, arguments, parts * numbers, context)
