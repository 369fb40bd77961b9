"""What regularization by denoising assumes of a denoiser (Bahia, 2022, appendix B)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from quatseis.data.arrays import Samples

_SCALING = 0.01
# Small beside the data, so that few coefficients cross a threshold, and large beside float32.
_NUDGE = 5e-5


@dataclass(frozen=True)
class Conditions:
    """Ideally 0, at most 1, and 0."""

    homogeneity: float
    passivity: float
    symmetry: float


def measure_conditions(
    denoise: Callable[[Samples], Samples], x: Samples, probes: int, seed: int
) -> Conditions:
    """The Jacobian J is applied by finite differences, and never formed.

    For random p and q, the mean square of pᵀJq − qᵀJp is ‖J − Jᵀ‖², and that of Jp is ‖J‖².
    """
    rng, plain = np.random.default_rng(seed), denoise(x).astype(np.float64)
    size = _NUDGE * np.linalg.norm(x)

    def jacobian(direction: np.ndarray) -> np.ndarray:
        step = size / (np.linalg.norm(direction) or 1)
        slopes = [
            (denoise((x + signed * direction).astype(np.float32)) - plain) / signed
            for signed in (step, -step)
        ]
        # A hard threshold jumps. The side on which it did not is the one with a derivative.
        return np.asarray(min(slopes, key=lambda slope: float(np.linalg.norm(slope))))

    scaled = denoise(x * np.float32(1 + _SCALING)) - (1 + _SCALING) * plain
    directions = rng.standard_normal((probes, *x.shape))
    images = np.stack([jacobian(direction) for direction in directions])
    # Probes that met a jump on both sides stand out by their length.
    kept = np.argsort(np.linalg.norm(images.reshape(probes, -1), axis=1))[: probes // 2]
    directions, images, count = directions[kept], images[kept], len(kept)
    products = directions.reshape(count, -1) @ images.reshape(count, -1).T
    skew = np.square(products - products.T).sum() / (count * (count - 1))
    vector, quotients = images[0], []
    for _ in range(probes):
        vector = vector / (np.linalg.norm(vector) or 1)
        image = jacobian(vector)
        quotients.append(abs(np.vdot(vector, image)))
        vector = image
    return Conditions(
        float(np.linalg.norm(scaled) / (np.linalg.norm(plain) or 1)),
        # A coefficient that jumps over a threshold spoils one quotient, not their median.
        float(np.median(quotients[probes // 2 :])),
        float(np.sqrt(skew / (np.square(images).sum() / count or 1))),
    )
