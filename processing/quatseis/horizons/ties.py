"""A PP and a PS horizon of one reflector, paired as ties for registration."""

import numpy as np

from quatseis.data.arrays import Floats
from quatseis.errors import ParameterError

_TIES_ALONG_LINE, _TIES_ALONG_CUBE = 40, 12


def ties_between(pp: Floats, ps: Floats) -> list[tuple[int, float, float]]:
    """Return ties spread evenly over the traces that have both: flat position, PP and PS seconds.

    Both are a horizon's times on the PP traces, from `Horizon.on`. Each block of traces gives the
    one whose delay is its median, so a few wrong picks make no tie.
    """
    if pp.shape != ps.shape:
        raise ParameterError(
            f"The PP horizon is shaped {pp.shape}, and the PS horizon {ps.shape}. Give both on the "
            "same traces."
        )
    delays = (ps - pp).ravel()
    shared = np.flatnonzero(~np.isnan(delays))
    if not len(shared):
        raise ParameterError("The PP and PS horizons share no trace. Track both in one area.")
    if np.median(delays[shared]) <= 0:
        raise ParameterError(
            "The PS horizon is no later than the PP horizon, though shear waves are slower. Give "
            "them in the other order, or track the PS horizon on data in PS time."
        )
    count = _TIES_ALONG_LINE if pp.squeeze().ndim == 1 else _TIES_ALONG_CUBE
    blocks = np.zeros(len(shared), np.int64)
    for index in np.unravel_index(shared, pp.shape):
        blocks = blocks * count + (index - index.min()) * count // (np.ptp(index) + 1)
    order = shared[np.lexsort((delays[shared], blocks))]
    sizes = np.unique(blocks, return_counts=True)[1]
    chosen = np.sort(order[np.cumsum(sizes) - (sizes + 1) // 2]).tolist()
    return [(at, round(float(pp.flat[at]), 6), round(float(ps.flat[at]), 6)) for at in chosen]
