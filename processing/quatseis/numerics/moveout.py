"""When a reflection arrives, as a P wave or converted to S, and where it converts.

These are plain arithmetic, so they take arrays that broadcast and also compile inside kernels.
"""

from typing import Any

import numpy as np


def conversion_share(time: Any, offset: Any, velocity: Any, vp_vs: Any) -> Any:
    """Return how far from source to receiver a P wave converts, from 0.5 to 1 (Thomsen, 1999).

    `time` and `velocity` are the PS zero-offset time and moveout velocity, which is √(Vp Vs).
    """
    across, down = (offset / velocity) ** 2, (time / (1 + vp_vs)) ** 2 * vp_vs
    bend = vp_vs * (vp_vs - 1) / (2 * (1 + vp_vs) ** 2) * across
    return (vp_vs + bend / (down + bend + 1e-30)) / (1 + vp_vs)


def time_by_way_of(share: Any, time: Any, offset: Any, velocity: Any, vp_vs: Any) -> Any:
    """Return the time of a ray that goes down as P and, at this share of the offset, up as S."""
    across, down = (offset / velocity) ** 2, (time / (1 + vp_vs)) ** 2
    p_leg = np.sqrt(down + share**2 * across / vp_vs)
    return p_leg + np.sqrt((down * vp_vs + (1 - share) ** 2 * across) * vp_vs)


def arrival_times(time: Any, offset: Any, velocity: Any, vp_vs: Any = 1.0) -> Any:
    """Return the times at these offsets, which lie on a hyperbola if `vp_vs` is 1.

    The ray's time is least at the true conversion point, so a small error in that point hardly
    shows. This is closer than the series in the offset that Thomsen derives from the same point.
    """
    share = conversion_share(time, offset, velocity, vp_vs)
    return time_by_way_of(share, time, offset, velocity, vp_vs)
