"""Well logs from a LAS file, and the sonic and density among them in SI units."""

import io
import logging
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np

from quatseis.context import Notify
from quatseis.data.arrays import Floats
from quatseis.data.units import FOOT_M
from quatseis.errors import DataError
from quatseis.formats.notices import counted
from quatseis.formats.stamps import Stamp, stamp_of
from quatseis.formats.tables.nulls import USUAL_NULLS, without_nulls
from quatseis.formats.tables.pages import Line, pages_of, read_content
from quatseis.formats.tables.unit_names import unit_called
from quatseis.wells.well import NO_CURVE, CurveKind, WellSource

METRES = {"m": 1.0, "ft": FOOT_M}
DEEPEST_M = 20_000

_SONIC_UNITS = {
    "us/m": r"[uμ]s(ec)?(/|p)m(et(er|re))?",
    "us/ft": r"[uμ]s(ec)?(/|p)?(f|ft|feet|foot)",
    "m/s": r"m/s(ec)?",
    "km/s": r"km/s(ec)?",
    "ft/s": r"(f|ft)/s(ec)?",
}
_DENSITY_UNITS = {"kg/m3": r"kg?/m\^?3", "g/cm3": r"g[mr]?/?(cm\^?3|cc|c3)"}
# To metres a second, or kilograms a cubic metre.
_TO_SI: dict[str, Callable[[Floats], Floats]] = {
    "us/ft": lambda values: 1e6 * FOOT_M / values,
    "us/m": lambda values: 1e6 / values,
    "m/s": lambda values: values,
    "km/s": lambda values: 1e3 * values,
    "ft/s": lambda values: FOOT_M * values,
    "g/cm3": lambda values: 1e3 * values,
    "kg/m3": lambda values: values,
}


@dataclass(frozen=True)
class _Kind:
    """How a curve is named, and the least, usual and greatest that rocks give, in SI units."""

    names: str
    units: Mapping[str, str]
    least: float
    usual: float
    greatest: float


CURVE_KINDS: dict[CurveKind, _Kind] = {
    "sonic": _Kind(
        r"dt(c|co|p|4p|ln|lf)?|ac|sonic|vp|p_?(vel|wave|sonic)", _SONIC_UNITS, 1000, 3000, 8500
    ),
    "shear": _Kind(
        r"dt(s|sm|sh|4s)|acs|shear|vs|s_?(vel|wave|sonic)", _SONIC_UNITS, 100, 1600, 5000
    ),
    "density": _Kind(r"rho[bz]?|z?den[sb]?|density", _DENSITY_UNITS, 900, 2300, 5500),
}


@dataclass(frozen=True, eq=False)
class Log:
    """One curve as the file has it, with NaN for its nulls."""

    values: Floats
    unit: str
    description: str


@dataclass(frozen=True, eq=False)
class LasFile:
    """`depths` rise, in the unit that the file calls `depth_unit`. `facts` hold its header."""

    name: str
    depths: Floats
    depth_unit: str
    curves: Mapping[str, Log]
    facts: Mapping[str, tuple[str, str]]
    notices: tuple[str, ...]

    def number(self, names: str) -> tuple[float, str] | None:
        """Return the first header value of these names that is a number, with its unit."""
        for name in names.split():
            text, unit = self.facts.get(name, ("", ""))
            found = re.fullmatch(r"(?i)([-+]?\d+\.?\d*) ?(m|ft|)", text)
            if found and float(found[1]) not in USUAL_NULLS:
                return float(found[1]), found[2] or unit
        return None

    @property
    def well_name(self) -> str:
        return self.facts.get("WELL", ("", ""))[0][:80]

    @property
    def wellhead(self) -> complex | None:
        x, y = self.number("X XCOORD XWELL EASTING"), self.number("Y YCOORD YWELL NORTHING")
        if x and y:
            return complex(x[0], y[0]) or None
        place = self.facts.get("LOC", ("", ""))[0]
        found = re.search(r"(?i)\bx\s*=\s*(-?\d+\.?\d*)[\s,;]+y\s*=\s*(-?\d+\.?\d*)", place)
        return complex(float(found[1]), float(found[2])) if found else None


@dataclass(frozen=True, eq=False)
class Logs:
    """The curves against `md`, the measured depth in metres.

    `rock` has the sonic and shear as m/s and the density as kg/m³, where the file has them.
    `chosen` names their curves and units, under the names of the well's options.
    """

    md: Floats
    curves: Mapping[str, Log]
    rock: Mapping[CurveKind, Floats]
    chosen: Mapping[str, str]
    kelly_bushing: float | None


def read_las(path: Path) -> LasFile:
    return _read_las(path, stamp_of(path))


@lru_cache(maxsize=4)  # The loading dialog asks again at each change.
def _read_las(path: Path, _: Stamp | None) -> LasFile:
    import lasio

    logging.getLogger("lasio").setLevel(logging.ERROR)
    lines = pages_of(path.name, read_content(path), "auto")[0].lines
    text = "\n".join(line for _, line in lines)
    if not re.search(r"(?im)^\s*~(A|Log_?Data)", text):
        raise DataError(f"{path.name} is not a LAS file: it has no ~A section. Export it as LAS 2.")
    try:
        las = lasio.read(io.StringIO(text))
        index, *others = las.curves
    except Exception as error:  # lasio lets errors of every type through.
        cause = (str(error).strip().splitlines() or [type(error).__name__])[-1]
        raise DataError(
            f"{path.name} cannot be read as LAS ({cause:.100}). Check that it is whole, with a "
            "value for each curve in each row."
        ) from None
    if re.fullmatch(r"(?i)m?s(ec)?", index.unit) or index.data.dtype.kind != "f":
        raise DataError(
            f"The first curve of {path.name}, {index.mnemonic:.20}, is not a depth. Export the "
            "logs against measured depth."
        )
    _check_rows(path.name, las, lines)
    depths = without_nulls(index.data)
    rows = np.unique(depths, return_index=True)[1]
    rows = rows[np.isfinite(depths[rows])]
    if len(rows) < 2:
        raise DataError(f"{path.name} holds no logs. Export it again, with its data.")
    facts = {
        item.mnemonic.upper(): (str(item.value).strip(), item.unit)
        for item in (*las.params, *las.well)
    }
    curves = {
        each.mnemonic: Log(without_nulls(each.data)[rows], each.unit, each.descr)
        for each in others
        if each.data.dtype.kind == "f"
    }
    notices = _oddities(path.name, las, depths, len(rows))
    unit = index.unit or facts.get("STRT", ("", ""))[1]
    filled = {name: log for name, log in curves.items() if np.isfinite(log.values).any()}
    return LasFile(path.name, depths[rows], unit, filled, facts, tuple(notices))


def _check_rows(name: str, las: Any, lines: list[Line]) -> None:
    """lasio joins rows that lack a value, which moves all that follow to other curves."""
    if "WRAP" not in las.version or str(las.version["WRAP"].value).upper() != "NO":
        return
    rows = list(takewhile(lambda line: not line[1].lstrip().startswith("~"), reversed(lines)))
    counts = {n: len(text.split()) for n, text in rows[::-1] if re.match(r"\s*[-+.]?\d", text)}
    short = [number for number, count in counts.items() if count < len(las.curves)]
    if short and len(counts) > len(las.index) and len(short) < len(counts):
        raise DataError(
            f"{name}, row {short[0]}: {counts[short[0]]} values for {len(las.curves)} curves. Give "
            "each curve a value in each row, or the null."
        )


def _oddities(name: str, las: Any, depths: Floats, kept: int) -> list[str]:
    index, notices = las.curves[0].mnemonic, []
    if worded := [each.mnemonic for each in las.curves if each.data.dtype.kind != "f"]:
        notices.append(f"{name}: {', '.join(worded):.80} left out, for holding text.")
    if kept < len(depths):
        notices.append(f"{name}: {counted(len(depths) - kept, 'row')} with no new depth left out.")
    if index.upper().startswith("TVD"):
        notices.append(f"{name} is logged against {index}, which was taken as measured depth.")
    stop = las.well["STOP"].value if "STOP" in las.well else ""
    if isinstance(stop, float) and stop - np.nanmax(depths) > 0.01 * abs(stop):
        notices.append(f"{name} ends at {np.nanmax(depths):g}, though its header says {stop:g}.")
    return notices


def _unit_called(text: str, units: Mapping[str, str]) -> str | None:
    spelt = text.lower().replace(" ", "").strip(".")
    return next((unit for unit, names in units.items() if re.fullmatch(names, spelt)), None)


def _length_unit(text: str) -> str | None:
    return unit if (unit := unit_called(text)) in METRES else None


def logs_of(las: LasFile, source: WellSource, notify: Notify) -> Logs:
    """Return the logs in the units that the well names, or else in those that the file does."""
    unit = source.depth_unit or _length_unit(las.depth_unit)
    if unit is None:
        unit = "m"
        notify(
            f"{las.name} does not say if its depths are metres or feet, and they were taken as "
            "metres. If that is wrong, set depth_unit=ft."
        )
    md, chosen, rock = las.depths * METRES[unit], {"depth_unit": unit}, {}
    if np.abs(md).max() > DEEPEST_M:
        raise DataError(f"{las.name} reaches {np.abs(md).max():,.0f} m. Check depth_unit.")
    for kind in CURVE_KINDS:
        if name := _curve_for(kind, las, getattr(source, kind), notify):
            given = getattr(source, f"{kind}_unit")
            chosen[kind], chosen[f"{kind}_unit"] = name, given or _unit_of(kind, las, name, notify)
            rock[kind] = _in_si(kind, las, name, chosen[f"{kind}_unit"], notify)
    height = las.number("EKB KB ELKB EREF EDF DF")
    metres = METRES[_length_unit(height[1]) or unit] if height else 0
    return Logs(md, las.curves, rock, chosen, height[0] * metres if height else None)


def _curve_for(kind: CurveKind, las: LasFile, given: str | None, notify: Notify) -> str | None:
    if given is not None:
        named = [name for name in las.curves if name.lower() == given.lower()]
        if not named and given.lower() != NO_CURVE:
            raise DataError(
                f'{las.name} has no curve "{given:.30}". Set {kind} to none, or to one of '
                f"{', '.join(las.curves):.200}."
            )
        return named[0] if named else None
    pattern = rf"(?i)({CURVE_KINDS[kind].names})([_:]\w+|\d)?"
    fitting = [name for name in las.curves if re.fullmatch(pattern, name)]
    if kind == "sonic":  # DT_S is a shear log.
        fitting = [name for name in fitting if not re.search(r"(?i)_s(h|hear)?$", name)]
    best = max(fitting, key=lambda name: np.isfinite(las.curves[name].values).sum(), default=None)
    if len(fitting) > 1:
        notify(
            f"Of {', '.join(fitting):.80}, the longest, {best}, was taken as the {kind} log. If "
            f"that is wrong, set {kind}."
        )
    return best


def _unit_of(kind: CurveKind, las: LasFile, name: str, notify: Notify) -> str:
    known, log = CURVE_KINDS[kind], las.curves[name]
    if unit := _unit_called(log.unit, known.units):
        return unit
    middle = np.array([max(np.nanmedian(log.values), 1e-9)])
    unit = min(known.units, key=lambda each: abs(np.log(_TO_SI[each](middle)[0] / known.usual)))
    notify(
        f"{las.name} gives {name} no unit that is known, and by its size it was taken as {unit}. "
        f"If that is wrong, set {kind}_unit."
    )
    return unit


def _in_si(kind: CurveKind, las: LasFile, name: str, unit: str, notify: Notify) -> Floats:
    known, stored = CURVE_KINDS[kind], las.curves[name].values
    values = _TO_SI[unit](np.where(stored > 1e-9, stored, np.nan))
    is_rock = (values >= known.least) & (values <= known.greatest)
    wrong = int(np.isfinite(stored).sum() - is_rock.sum())
    if wrong > is_rock.sum() or is_rock.sum() < 2:
        raise DataError(
            f"{name} in {las.name} is about {np.nanmedian(stored):.4g}, which no rock has in "
            f"{unit}. Set {kind}_unit, or set {kind} to another curve or to none."
        )
    if wrong:
        notify(f"{name}: {counted(wrong, 'value')} that no rock has left out.")
    return np.where(is_rock, values, np.nan)


def usual_range(values: Floats) -> tuple[float, float]:
    """Return the range to draw a log in, which leaves out its spikes."""
    low, high = np.nanpercentile(values, [0.5, 99.5])
    margin = 0.08 * (high - low) or 1.0
    return float(low - margin), float(high + margin)
