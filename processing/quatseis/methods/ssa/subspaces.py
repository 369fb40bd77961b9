"""Leading singular vectors of Hankel operators: exact, by Lanczos, or by randomized QR.

Each solver returns (powers, left, right), largest first: the squared singular values, H times
the right singular vectors, and those vectors. A quaternion matrix arrives as its complex
adjoint, where every vector has a twin with the same singular value.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from quatseis.data.arrays import Complex
from quatseis.methods.ssa.hankel import HankelOperator

Triplets = tuple[NDArray[np.float64], Complex, Complex]


def exact(operator: HankelOperator, count: int) -> Triplets:
    left, values, right = np.linalg.svd(operator.dense(), full_matrices=False)
    scaled = left[..., :count].swapaxes(1, 2) * values[:, :count, None]
    return np.square(values, dtype=np.float64), scaled, right[:, :count].conj()


def lanczos(
    operator: HankelOperator, count: int, start: Complex, steps: int, check: Callable[[], None]
) -> Triplets:
    """Golub-Kahan steps from a unit vector, with full reorthogonalization."""
    twins = operator.block_columns
    basis = np.zeros((operator.problems, steps * twins, len(start)), np.complex64)
    images = []
    vector = np.broadcast_to(start, (operator.problems, 1, len(start)))
    for step in range(steps):
        check()
        image = operator.apply(vector)
        basis[:, step * twins : (step + 1) * twins] = _with_twins(vector, twins)
        images.append(_with_twins(image, twins))
        if step + 1 < steps:
            vector = _next_unit(operator.apply_adjoint(image), basis[:, : (step + 1) * twins])
    return _rayleigh_ritz(basis, np.concatenate(images, axis=1), count)


def randomized_qr(
    operator: HankelOperator, count: int, probes: Complex, check: Callable[[], None]
) -> Triplets:
    """Sketch the range with random probes, then project on what it maps back to."""

    def product(apply: Callable[[Complex], Complex], vectors: Complex) -> Complex:
        images = []
        for index in range(vectors.shape[1]):  # One at a time bounds the FFTs' memory.
            check()
            images.append(apply(vectors[:, index : index + 1]))
        return np.concatenate(images, axis=1)

    def orthonormal(vectors: Complex) -> Complex:
        return np.linalg.qr(vectors.swapaxes(1, 2))[0].swapaxes(1, 2)

    sketch = product(operator.apply, np.broadcast_to(probes, (operator.problems, *probes.shape)))
    sketch = orthonormal(_with_twins(sketch, operator.block_columns))
    basis = orthonormal(product(operator.apply_adjoint, sketch))
    return _rayleigh_ritz(basis, product(operator.apply, basis), count)


def _with_twins(vectors: Complex, twins: int) -> Complex:
    if twins == 1:
        return vectors
    top, bottom = np.split(vectors.conj(), 2, axis=2)
    return np.concatenate([vectors, np.concatenate([-bottom, top], axis=2)], axis=1)


def _next_unit(vector: Complex, basis: Complex) -> Complex:
    """The unit vector along what the basis misses; zero if that is only round-off."""
    sizes = []
    for _ in range(2):
        vector = vector - (basis @ vector.conj().swapaxes(1, 2)).conj().swapaxes(1, 2) @ basis
        sizes.append(np.linalg.norm(vector, axis=2, keepdims=True))
    is_new = sizes[1] > np.maximum(1e-2 * sizes[0], 1e-12)
    return np.asarray(vector * (is_new / np.maximum(sizes[1], np.float32(1e-12))))


def _rayleigh_ritz(basis: Complex, images: Complex, count: int) -> Triplets:
    gram = (images.conj() @ images.swapaxes(1, 2)).astype(np.complex128)
    powers, vectors = np.linalg.eigh(gram)
    leading = vectors[..., ::-1][..., :count].swapaxes(1, 2).astype(np.complex64)
    return np.maximum(powers[:, ::-1], 0), leading @ images, leading @ basis
