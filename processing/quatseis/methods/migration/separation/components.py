"""Which components of a gather hold the motion in the plane of its line."""

from typing import Any, Literal

import numpy as np

from quatseis.data.arrays import Samples
from quatseis.data.gather import Gather
from quatseis.data.sensor import directions_of
from quatseis.errors import DataError, Remedy
from quatseis.framework.parameters import parameter

ZPoints = Literal["down", "up"]
_UNNAMED = {2: ["X", "Z"], 3: ["X", "Y", "Z"]}


def z_points_parameter() -> Any:
    return parameter(
        "down",
        "Which way the vertical is positive: down by SEG's standard, up in seismology. The wrong "
        "one mixes P and S more than they were.",
    )


def roles_of(gather: Gather) -> list[str]:
    """Return each component's direction, or S for separated shear waves, or "" if unknown."""
    names = gather.components
    if names == tuple(str(row + 1) for row in range(len(names))):
        return _UNNAMED.get(len(names), [""] * len(names))
    directions = zip(names, directions_of(names), strict=True)
    return ["S" if name.upper() in ("S", "SV") else direction for name, direction in directions]


def inline_shares(gather: Gather, direction: complex, method: str) -> Samples:
    """Return (component, trace): the factors whose sum of the components points along the line.

    X is taken to point the way of the line's `direction` on the map, and R away from the source.
    """
    roles = roles_of(gather)
    shares = np.zeros((len(roles), gather.trace_count), np.float32)
    if "X" in roles:
        shares[roles.index("X")] = 1
    elif "R" in roles:
        ahead = (gather.positions.separations_m() / direction).real
        shares[roles.index("R")] = np.where(ahead < 0, -1, 1)
    elif {"E", "N"} <= set(roles):
        shares[roles.index("E")], shares[roles.index("N")] = direction.real, direction.imag
    else:
        can_turn = {"1", "2"} <= set(roles)
        raise DataError(
            f"{method} needs the horizontal along the line (X, R, or E and N), and the components "
            f"are {', '.join(gather.components)}. "
            + ("Turn them with rotate first." if can_turn else "Open it with the vertical."),
            remedies=[Remedy("Rotate first", insert=(("rotate", {}),))] if can_turn else [],
        )
    return shares


def motion_shares(gather: Gather, direction: complex, z_points: ZPoints, method: str) -> Samples:
    """Return (2, component, trace): such factors for x along the line, and for z down."""
    roles = roles_of(gather)
    if "Z" not in roles:
        raise DataError(
            f"{method} needs the vertical and the horizontal along the line, and no component of "
            f"{', '.join(gather.components)} is named Z. Open the files of both together, or name "
            "them as in components=x,z."
        )
    inline = inline_shares(gather, direction, method)
    down = np.zeros_like(inline)
    down[roles.index("Z")] = 1 if z_points == "down" else -1
    return np.array([inline, down])


def live_samples(gather: Gather) -> Samples:
    """Return (component, trace, time), with zeros in the traces that are marked as dead."""
    samples = gather.samples if gather.dead is None else gather.samples * ~gather.dead[..., None]
    return samples.reshape(len(samples), gather.trace_count, -1)


def combined(shares: Samples, samples: Samples) -> Samples:
    """Return (channel, trace, time) from (channel, component, trace) and the samples."""
    return np.asarray(np.einsum("mcr,crt->mrt", shares, samples))
