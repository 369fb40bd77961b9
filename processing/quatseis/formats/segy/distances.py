"""Works out a file's units, and whether its offsets, coordinates and scalars can be believed."""

import re
from dataclasses import replace

import numpy as np

from quatseis.data.arrays import Floats, Mask
from quatseis.data.headers import SCALED_WORDS, Headers, scale_factors
from quatseis.data.positions import Positions
from quatseis.data.units import ANGLE_CODES, FOOT_M, Units
from quatseis.formats.notices import Notices
from quatseis.formats.segy.binary import FEET_CODE
from quatseis.formats.segy.trace_file import TraceFile

_JUDGED_TRACES = 4096
# The longest offset over the record's length, for a typical survey of any scale.
_USUAL_REACH_M_PER_S = 700.0


def find_units(file: TraceFile, length_unit: str | None, notices: Notices) -> Units:
    """Judge by traces spread evenly through the file, and tell of whatever is amiss."""
    count = len(file.headers)
    spread = np.linspace(0, count - 1, min(count, _JUDGED_TRACES)).astype(np.int64)
    headers = file.headers.take(spread)
    units = Units(
        _metres(file, length_unit, notices), foreign=_foreign_words(file, headers, notices)
    )
    # Dead and auxiliary traces often have no geometry of their own.
    codes = headers.values("trid")
    if (seismic := np.flatnonzero((codes < 2) | (codes > 10))).size:
        headers = headers.take(seismic)
    headers = replace(headers, units=units)
    _tell_of_odd_scalars(headers, notices)
    headers = replace(headers, units=_with_angles(headers, notices))
    dt = file.dt if file.dt and file.domain == "time" else 0.004
    return _reconciled(headers, dt * file.frame.samples, notices)


def _metres(file: TraceFile, length_unit: str | None, notices: Notices) -> float:
    stated = file.binary["measurement system"] if file.binary else 0
    if length_unit:
        return FOOT_M if length_unit == "ft" else 1.0
    if stated not in (1, FEET_CODE) and re.search(r"(?i)\b(feet|ft)\b", file.text):
        notices.tell(
            "The text header speaks of feet, but bytes 3255-3256 state no unit, so lengths were "
            "taken as metres. Set length_unit=ft if they are feet."
        )
    return FOOT_M if stated == FEET_CODE else 1.0


def _foreign_words(file: TraceFile, headers: Headers, notices: Notices) -> frozenset[str]:
    """Seismic Unix keeps floats in bytes 181-204, unless the file was converted from SEG-Y."""

    def holds_floats(*names: str) -> bool:
        stored = [
            f"{headers.word(name).position}:f4" for name in names if name not in headers.moved
        ]
        sizes = np.abs([headers.values(word) for word in stored])
        return bool(((sizes > 1e-7) & (sizes < 1e12)).any())

    if file.container != "su":
        if holds_floats("iline", "xline") and np.ptp(headers.values("xline")):
            notices.tell(
                "The line numbers look like floats. If they are, say which kind, as in "
                "words=iline=189:ibm,xline=193:ibm, or f4 for IEEE."
            )
        return frozenset()
    groups = (("iline", "xline"), ("cdpx", "cdpy"))
    foreign = {"sctrh", *(name for group in groups if holds_floats(*group) for name in group)}
    is_placed = any(headers.values(word).any() for word in ("offset", "sx", "gx", "gelev"))
    if "iline" in foreign and headers.values("d2").any() and not is_placed:
        notices.tell("The trace spacing is that of Seismic Unix's d2, which states no unit.")
    return frozenset(foreign - set(headers.moved))


def _tell_of_odd_scalars(headers: Headers, notices: Notices) -> None:
    for scalar, what in (("scalco", "coordinate"), ("scalel", "elevation")):
        values = headers.values(scalar)
        names = set(SCALED_WORDS[scalar]) - headers.units.foreign
        in_use = np.any([headers.values(name) != 0 for name in names], axis=0)
        odd = values[in_use & (np.abs(values) > 1) & (scale_factors(values) == 1)]
        if odd.size:
            notices.tell(
                f"The {what} scalar {odd[0]} in bytes {headers.word(scalar).byte_range} is not 10, "
                f"100, 1000 or 10000, so those {what}s were taken as they stand."
            )


def _with_angles(headers: Headers, notices: Notices) -> Units:
    """Files often call lengths angles, so the values and the offsets must bear it out."""
    codes, units = headers.values("counit"), headers.units
    positions = Positions(headers.scaled, units)
    points = np.array([positions.points(end) for end in ("s", "g", "cdp")])
    codes = codes[points.any(axis=0)]
    angles = ANGLE_CODES.get(int(np.median(codes))) if codes.size else None
    if angles is None:
        return units
    angular = replace(units, angles=angles)
    degrees = angular.in_degrees(points)
    on_earth = np.mean((np.abs(degrees.real) > 360) | (np.abs(degrees.imag) > 90)) < 0.01
    if _confirmed(headers) and not (on_earth and _confirmed(replace(headers, units=angular))):
        return units
    if not on_earth:
        notices.tell(
            f"Bytes 89-90 say that the coordinates are {angles}, but they are too large for that, "
            "and were taken as lengths. Check their scalar."
        )
        return units
    notices.tell(
        f"The coordinates are in {angles}, as bytes 89-90 say. Distances between them are "
        "measured on the WGS 84 ellipsoid."
    )
    return angular


def _compared(headers: Headers) -> tuple[Floats, Floats, Mask]:
    """Return offsets in metres by the word and by the coordinates, and where the two differ."""
    positions = Positions(headers.scaled, headers.units)
    stated, level = np.abs(positions.length_m("offset")), np.abs(positions.separations_m())
    drop = positions.length_m("selev") - positions.length_m("sdepth") - positions.length_m("gelev")
    # The word may be rounded, or a class's centre, or in a well the length of the straight ray.
    gaps = np.minimum(np.abs(stated - level), np.abs(stated - np.hypot(level, drop)))
    rounding = headers.units.metres * np.max(headers.factors("offset"))
    return stated, level, gaps > 0.05 * stated + 0.02 * stated.max() + rounding


def _confirmed(headers: Headers) -> bool:
    stated, level, differs = _compared(headers)
    return bool(stated.any() and level.any() and differs[stated > 0].mean() < 0.1)


def _reconciled(headers: Headers, record_s: float, notices: Notices) -> Units:
    units, (stated, level, differs) = headers.units, _compared(headers)
    if not (stated.any() and level.any() and differs.any()):
        return units
    unscaled = replace(units, ignores_scalar=True)
    if (
        not units.angles
        and not _confirmed(headers)
        and _confirmed(replace(headers, units=unscaled))
    ):
        # The two agree as stored, so the scalar belongs to both or to neither.
        scalar = int(np.median(headers.values("scalco")[stated > 0]))
        plain, scaled = (
            abs(np.log(each.max() / record_s / _USUAL_REACH_M_PER_S)) for each in (stated, level)
        )
        if plain <= scaled:
            notices.tell(
                f"The coordinate scalar {scalar} was ignored: the coordinates match the offsets, "
                f"of up to {stated.max():,.6g} m, only without it. If the scalar is right, point "
                "the offset word at empty bytes, as in words=offset=233."
            )
            return unscaled
        notices.tell(
            f"The offset word was given the coordinate scalar {scalar}, which makes it match the "
            f"coordinates, at up to {level.max():,.6g} m. If the scalar is wrong, point it at "
            "empty bytes, as in words=scalco=233."
        )
        return replace(units, scales_offset=True)
    positions = Positions(headers.scaled, units)
    if not (positions.points("s").any() and positions.points("g").any()):
        return units
    worst = np.argmax(np.abs(stated - level) * differs)
    notices.tell(
        f"The offset word and the coordinates disagree on {max(differs.mean(), 0.01):.0%} of the "
        f"traces, as with {stated[worst]:,.6g} m against {level[worst]:,.6g} m. Moveout and mutes "
        "go by the word, and binning by the coordinates. Check their units and scalar."
    )
    return replace(units, disagree=bool(differs.mean() > 0.5))
