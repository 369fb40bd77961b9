"""The filters as their papers write them: explicit matrices, float64, one slice at a time.

Nothing here shares code with the package. Quaternions are arrays whose last axis is 1, i, j, k.
"""

import itertools

import numpy as np

PARTS = {1: [0], 2: [2, 3], 3: [1, 2, 3], 4: [0, 1, 2, 3]}


def multiply(a, b):
    a, b = np.broadcast_arrays(a, b)
    scalar = a[..., :1] * b[..., :1] - (a[..., 1:] * b[..., 1:]).sum(-1, keepdims=True)
    vector = a[..., :1] * b[..., 1:] + b[..., :1] * a[..., 1:] + np.cross(a[..., 1:], b[..., 1:])
    return np.concatenate([scalar, vector], axis=-1)


def to_quaternions(samples):
    quaternions = np.zeros((*samples.shape[1:], 4))
    quaternions[..., PARTS[len(samples)]] = np.moveaxis(samples, 0, -1)
    return quaternions


def from_quaternions(quaternions, components):
    return np.moveaxis(quaternions[..., PARTS[components]], -1, 0)


def qft_by_definition(quaternions, axis=(1, 1, 1), side="left", sign=-1):
    """The sum over time of exp(∓μωt) q, or of q exp(∓μωt)."""
    length = quaternions.shape[-2]
    mu = np.array([0, *axis]) / np.linalg.norm(axis)
    angle = sign * 2 * np.pi / length * np.outer(range(length), range(length))[..., None]
    kernel = np.cos(angle) * np.eye(4)[0] + np.sin(angle) * mu
    signal = quaternions[..., None, :, :]
    terms = multiply(kernel, signal) if side == "left" else multiply(signal, kernel)
    return terms.sum(axis=-2) / (1 if sign < 0 else length)


def split(quaternions):
    return quaternions[..., 0] + 1j * quaternions[..., 1], quaternions[..., 2] + 1j * quaternions[
        ..., 3
    ]


def join(s, p):
    return np.stack([s.real, s.imag, p.real, p.imag], axis=-1)


def adjoint(matrix):
    s, p = split(matrix)
    return np.block([[s, p], [-p.conj(), s.conj()]])


def from_adjoint(matrix):
    top = matrix[: len(matrix) // 2]
    return join(*np.split(top, 2, axis=1))


def involutions(quaternions):
    return [quaternions] + [-multiply(multiply(unit, quaternions), unit) for unit in np.eye(4)[1:]]


def hankel_indices(shape):
    rows = np.array(list(np.ndindex(*(n // 2 + 1 for n in shape))))
    columns = np.array(list(np.ndindex(*(n - n // 2 for n in shape))))
    return np.ravel_multi_index(tuple(np.moveaxis(rows[:, None] + columns, -1, 0)), shape)


def truncate(matrix, rank, damping=0):
    left, values, right = np.linalg.svd(matrix, full_matrices=False)
    kept = values[:rank]
    if damping and rank < len(values) and kept[-1] > 0:
        kept = kept * (1 - (values[rank] / kept) ** damping)
    return (left[:, :rank] * kept) @ right[:rank]


def average(matrix, indices):
    """Anti-diagonal means of a matrix whose entries may have further axes."""
    total = np.zeros((indices.max() + 1, *matrix.shape[2:]), matrix.dtype)
    np.add.at(total, indices, matrix)
    return (total.T / np.bincount(indices.ravel())).T


def reduce_slice(method, values, rank, damping=0, indices=None):
    """`values` is (*space, 4) for the quaternion methods, else (*space, component)."""
    indices = hankel_indices(values.shape[:-1]) if indices is None else indices
    matrix = values.reshape(-1, values.shape[-1])[indices]
    if method == "qssa":
        low = from_adjoint(truncate(adjoint(matrix), 2 * rank, damping))
    elif method == "aqssa":
        stacked = adjoint(np.concatenate(involutions(matrix)))
        low = from_adjoint(truncate(stacked, 2 * rank, damping))[: len(matrix)]
    elif method == "vssa":
        stacked = truncate(np.concatenate(np.moveaxis(matrix, -1, 0)), rank, damping)
        low = np.stack(np.split(stacked, values.shape[-1]), axis=-1)
    else:
        low = np.stack([truncate(m, rank, damping) for m in np.moveaxis(matrix, -1, 0)], axis=-1)
    return average(low, indices).reshape(values.shape)


def _predict_forward(method, values, order, prewhitening, second_pass):
    def regressors(series):
        lagged = np.stack(
            [series[order - k : len(series) - k] for k in range(1, order + 1)], axis=1
        )
        if method == "fxdecon":
            return lagged
        return adjoint(np.concatenate(involutions(lagged), axis=1) if "wl" in method else lagged)

    def as_series(column):
        return column[:, 0] if method == "fxdecon" else from_adjoint(column)[:, 0]

    matrix = regressors(values)
    target = values[order:, None] if method == "fxdecon" else adjoint(values[order:, None])
    normal = matrix.conj().T @ matrix
    normal += prewhitening * np.trace(normal).real / len(normal) * np.eye(len(normal))
    taps = np.linalg.solve(normal, matrix.conj().T @ target)
    first = matrix @ taps
    if second_pass == "projection":
        return as_series(
            first + matrix @ np.linalg.solve(normal, matrix.conj().T @ (target - first))
        )
    if second_pass == "convolution":
        errors = np.concatenate([np.zeros_like(values[:order]), as_series(target - first)])
        return as_series(first + regressors(errors) @ taps)
    return as_series(first)


def predict_slice(method, values, order, prewhitening=1e-4, second_pass="none"):
    if method == "fxdecon" and values.ndim == 2:
        each = [predict_slice(method, v, order, prewhitening, second_pass) for v in values.T]
        return np.stack(each, axis=-1)
    total, count = np.zeros_like(values), np.zeros(len(values))
    for way in (1, -1):
        total[::way][order:] += _predict_forward(
            method, values[::way], order, prewhitening, second_pass
        )
        count[::way][order:] += 1
    return (total.T / count).T


def filter_slices(samples, dt, slice_filter, quaternion, fmin=0, fmax=np.inf, **transform):
    """Run a filter on every frequency slice in the band, of either sign."""
    frequencies = np.abs(np.fft.fftfreq(samples.shape[-1], dt))
    if quaternion:
        spectrum = qft_by_definition(to_quaternions(samples), **transform)
    else:
        spectrum = np.fft.fft(np.moveaxis(samples, 0, -1).astype(float), axis=-2)
    out = np.zeros_like(spectrum)
    for index in np.flatnonzero((fmin <= frequencies) & (frequencies <= fmax)):
        out[..., index, :] = slice_filter(spectrum[..., index, :])
    if quaternion:
        return from_quaternions(qft_by_definition(out, sign=1, **transform), len(samples))
    return np.moveaxis(np.fft.ifft(out, axis=-2).real, -1, 0)


def threshold(method, samples, fraction):
    """One patch, no padding. The quaternion transform is on the left, with axis i."""
    axes = tuple(range(1, samples.ndim))
    signals = (
        np.stack(split(to_quaternions(samples))) if method == "qfkt" else samples.astype(float)
    )
    spectra = np.fft.fftn(signals, axes=axes)
    size = np.abs(spectra) if method == "fkt" else np.linalg.norm(spectra, axis=0, keepdims=True)
    kept = np.fft.ifftn(spectra * (size > fraction * size.max(axis=axes, keepdims=True)), axes=axes)
    return from_quaternions(join(*kept), len(samples)) if method == "qfkt" else kept.real


def patched_qssa(samples, dt, rank, patch, fmax, damping=0):
    """QSSA of a 2D gather in half-overlapping patches, in plain NumPy and LAPACK."""
    mu = np.ones(3) / np.sqrt(3)
    nu = np.array([1, -1, 0]) / np.sqrt(2)
    basis = np.eye(4)
    basis[1:, 1:] = mu, nu, np.cross(mu, nu)
    pair = np.stack(split(to_quaternions(samples) @ basis.T))
    indices = hankel_indices(patch[:1])
    flat, counts = indices.ravel(), np.bincount(indices.ravel())
    averaging = np.eye(patch[0])[flat] / counts
    band = np.flatnonzero(np.abs(np.fft.fftfreq(patch[1], dt)) <= fmax)
    window = np.outer(*(np.sin(np.pi * (np.arange(n) + 0.5) / n) ** 2 for n in patch))
    starts = [[*range(0, n - p, p // 2), n - p] for n, p in zip(pair.shape[1:], patch, strict=True)]
    total, weight = np.zeros_like(pair), np.zeros(pair.shape[1:])
    for x, t in itertools.product(*starts):
        place = np.s_[..., x : x + patch[0], t : t + patch[1]]
        spectrum = np.fft.fft(pair[place])
        out = np.zeros_like(spectrum)
        for index in band:
            s, p = spectrum[:, indices, index]
            low = truncate(np.block([[s, p], [-p.conj(), s.conj()]]), 2 * rank, damping)
            top = low[: len(s)].reshape(len(s), 2, -1).swapaxes(0, 1)
            out[..., index] = top.reshape(2, -1) @ averaging
        total[place] += window * np.fft.ifft(out)
        weight[place] += window
    return from_quaternions(join(*(total / weight)) @ basis, len(samples))
