"""What neighbouring traces share at each frequency, whatever the dip of their events.

An event gives the cross-spectra of all neighbours one phase, so they add up along a run of
traces, while those of noise cancel. Each caller weighs that sum against its own idea of chance.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


def neighbour_products(spectra: NDArray[Any], axis: int = 0) -> NDArray[Any]:
    """Return the cross-spectrum of each trace along an axis with the one before it."""
    lead = (slice(None),) * axis
    return np.asarray(spectra[*lead, 1:] * spectra[*lead, :-1].conj())


def shared_power(products: NDArray[Any], starts: ArrayLike) -> NDArray[Any]:
    """Return (run, ...): the size of summed (pair, ...) products over runs that start here."""
    return np.asarray(np.abs(np.add.reduceat(products, np.asarray(starts))))
