"""Autocorrelations and prediction-error operators, for many traces at once."""

import numpy as np
import scipy

from quatseis.data.arrays import Floats, Real


def autocorrelations(traces: Real, lags: int) -> Floats:
    """Return r[k] = Σ x[t] x[t + k] for k below `lags`, along the last axis."""
    padded = scipy.fft.next_fast_len(traces.shape[-1] + lags, real=True)
    spectra = scipy.fft.rfft(traces, padded)
    power = np.square(spectra.real) + np.square(spectra.imag)
    return np.asarray(scipy.fft.irfft(power, padded)[..., :lags], np.float64)


def predictors(correlations: Floats, gap: int, length: int, white: float) -> Floats:
    """Return the a (..., length) that solves Toeplitz(r[:length]) a = r[gap : gap + length].

    The diagonal is raised by the share `white`. This is Levinson's recursion, with the lag as the
    first axis so that each of its steps serves all the traces. Silence gives zeros.
    """
    r = np.moveaxis(correlations, -1, 0).reshape(correlations.shape[-1], -1).copy()
    power = np.where(r[0] > 0, r[0] * (1 + white), 1)
    spiking, solution = np.zeros((length + 1, len(power))), np.zeros((length, len(power)))
    spiking[0], least = 1, 1e-12 * power
    for order in range(length):
        if gap > 1:
            missed = r[gap + order] - np.einsum("kt,kt->t", solution[:order], r[order:0:-1])
            solution[: order + 1] += missed / power * spiking[order::-1]
        reflection = -np.einsum("kt,kt->t", spiking[: order + 1], r[order + 1 : 0 : -1]) / power
        spiking[: order + 2] += reflection * spiking[order + 1 :: -1]
        power = np.maximum(power * (1 - reflection**2), least)
    found = solution if gap > 1 else -spiking[1:]
    return found.T.reshape(*correlations.shape[:-1], length)


def error_operators(predictor: Floats, gap: int) -> Floats:
    """Return (1, gap - 1 zeros, -a) for each predictor a."""
    lead = np.broadcast_to(np.eye(1, gap)[0], (*predictor.shape[:-1], gap))
    return np.concatenate([lead, -predictor], axis=-1)


def unpredicted(correlations: Floats, order: int, white: float) -> Floats:
    """Return the energy that a spiking operator of this order leaves."""
    predictor = predictors(correlations, 1, order, white)
    predicted = (predictor * correlations[..., 1 : order + 1]).sum(axis=-1)
    return np.asarray(correlations[..., 0] * (1 + white) - predicted)


def output_energy(operators: Floats, correlations: Floats, white: float = 0) -> Floats:
    """Return (..., 1): the energy that operators leave of traces with these autocorrelations."""
    products = autocorrelations(operators, operators.shape[-1]) * correlations
    return np.asarray(2 * products.sum(axis=-1, keepdims=True) - (1 - white) * products[..., :1])
