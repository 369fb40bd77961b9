"""Headers and places for traces that a method filled in where the files had none."""

import numpy as np
import scipy

from quatseis.data.arrays import Indices, Mask
from quatseis.data.gather import Gather
from quatseis.data.headers import SCALED_WORDS, Headers
from quatseis.data.positions import Positions
from quatseis.data.sensor import DEAD_CODE, DEAD_CODES
from quatseis.formats.assembly.pairing import MISSING

_GEOMETRY_WORDS = (
    "sx",
    "sy",
    "gx",
    "gy",
    "cdpx",
    "cdpy",
    "iline",
    "xline",
    "cdp",
    "fldr",
    "ep",
    "tracf",
    "offset",
)


def with_folds(headers: Headers, fold: Indices, dead: Mask) -> Headers:
    """Return the headers of a grid, with the fold of each bin, and empty traces marked dead."""
    codes = np.where(dead, DEAD_CODE, headers.values("trid"))
    return headers.with_words({"nhs": np.minimum(fold, 2**15 - 1), "trid": codes})


def revived_headers(gather: Gather, component: int, filled: Mask, grid: tuple[str, ...]) -> Headers:
    """Return a component's headers, with filled traces marked live and blank ones made usable."""
    headers = gather.headers[component]
    headers = headers.take(np.arange(len(headers)))
    filled = filled.ravel()
    if not filled.any():
        return headers
    absent = np.asarray(~headers.raw.any(axis=1))
    placed = np.any([headers.values(word) != 0 for word in _GEOMETRY_WORDS], axis=0)
    blank = absent | (filled & ~placed)
    if (blank & filled).any() and placed.any():
        _interpolate(headers, gather, blank, absent, grid)
    codes = headers.values("trid")
    own = np.ones(len(codes), bool) if gather.dead is None else ~gather.dead[component].ravel()
    live_codes = codes[own & ~filled]
    usual = live_codes[0] if len(live_codes) else 1
    revived = filled & (~own | np.isin(codes, DEAD_CODES))
    headers.word("trid").write(headers.raw, headers.endian, np.where(revived, usual, codes))
    return headers


def _interpolate(
    headers: Headers, gather: Gather, blank: Mask, absent: Mask, grid: tuple[str, ...]
) -> None:
    """Copy the nearest trace's header, and carry each word that varies evenly on to the hole."""
    nearest = scipy.ndimage.distance_transform_edt(
        blank.reshape(gather.space), return_distances=False, return_indices=True
    ).reshape(len(gather.space), -1)
    donors = np.ravel_multi_index(tuple(nearest), gather.space)
    headers.raw[absent] = headers.raw[donors[absent]]
    cells = np.indices(gather.space).reshape(len(gather.space), -1)
    design = np.column_stack([*cells, np.ones(cells.shape[1])])
    had_offsets = np.allclose(
        np.abs(headers.values("offset"))[~blank], _distances(headers)[~blank], atol=1
    )
    for name in dict.fromkeys(("scalco", *_GEOMETRY_WORDS, *grid)):
        if name in headers.units.foreign:
            continue
        word, stored = headers.word(name), headers.values(name)
        # Minutes and seconds do not run on evenly, so angles are carried in degrees.
        is_angle = headers.units.angles and name in SCALED_WORDS["scalco"]
        values = headers.units.in_degrees(headers.scaled(name)).real if is_angle else stored
        slopes = np.linalg.lstsq(design[~blank], values[~blank], rcond=None)[0]
        even = np.std(values[~blank] - design[~blank] @ slopes) < 0.2 * np.std(values[~blank])
        carried = values[donors] + even * (slopes[:-1] @ (cells - nearest))
        if is_angle:
            carried = headers.units.from_degrees(carried).real / headers.factors(name)
        if name == "offset" and had_offsets:
            carried = np.copysign(_distances(headers), values[donors])
        carried = headers.rounded(name, carried)
        if word.holds(carried):
            word.write(headers.raw, headers.endian, np.where(blank, carried, stored))


def _distances(headers: Headers) -> np.ndarray:
    """From source to receiver, as the offset word counts."""
    ways = Positions(headers.scaled, headers.units).separations_m()
    return np.asarray(np.abs(ways) / headers.units.metres / headers.factors("offset"))


def anchors(traces: Indices) -> Indices:
    """Return the trace that each missing one follows, for (component, station) of one file."""
    present = traces != MISSING
    complete = traces[:, present.all(axis=0)]
    interleaved = len(traces) > 1 and complete.size and np.ptp(complete, axis=0).max() < len(traces)
    out = np.empty_like(traces)
    if interleaved:
        order = np.argsort(complete[:, 0])
        out[order] = _neighbours(traces[order].T.ravel()).reshape(-1, len(traces)).T
    else:
        out[:] = [_neighbours(row) for row in traces]
    return out


def _neighbours(sequence: Indices) -> Indices:
    known = np.flatnonzero(sequence != MISSING)
    if not len(known):
        return sequence
    following = np.searchsorted(known, np.arange(len(sequence)))
    before = sequence[known[np.maximum(following - 1, 0)]] - (following == 0)
    after = sequence[known[np.minimum(following, len(known) - 1)]]
    return np.asarray(np.minimum(before, after))
