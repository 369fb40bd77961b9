"""A well as a project stores it: its files, how they are read, its place and its tie."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal, Self, get_args

from pydantic import ConfigDict, Field, field_validator

from quatseis.formats.options import Options, Words
from quatseis.formats.stamps import fingerprint

TableKind = Literal["tops", "deviation", "time_depth"]
FileKind = Literal["logs", TableKind]
CurveKind = Literal["sonic", "shear", "density"]
LengthUnit = Literal["m", "ft"]
SonicUnit = Literal["us/m", "us/ft", "m/s", "km/s", "ft/s"]
DensityUnit = Literal["kg/m3", "g/cm3"]

FILE_KINDS: tuple[FileKind, ...] = get_args(FileKind)
NO_CURVE = "none"
LONGEST_SHIFT = 2.0


def _option(help: str, default: Any = None, **limits: Any) -> Any:
    return Field(default, description=help, **limits)


class WellSource(Options):
    """The files of a well, and how they are read. None leaves a choice to what the files say."""

    model_config = ConfigDict(defer_build=True)

    name: str | None = _option("The well's name.", min_length=1, max_length=80)
    logs: str | None = _option("A LAS file.")
    tops: str | None = _option("A table of tops.")
    deviation: str | None = _option("A deviation survey, or an x-y-z track.")
    time_depth: str | None = _option("A time-depth table, such as checkshots.")
    tops_columns: Words | None = _option("What each column holds, such as name,md:ft.")
    deviation_columns: Words | None = _option("Likewise, such as md:m,inclination,azimuth.")
    time_depth_columns: Words | None = _option("Likewise, such as tvdss:m,-,owt:ms.")
    tops_sheet: str | None = _option("The sheet of a workbook that holds the tops.")
    deviation_sheet: str | None = _option("The sheet that holds the deviation survey.")
    time_depth_sheet: str | None = _option("The sheet that holds the time-depth table.")
    depth_unit: LengthUnit | None = _option("Of the logs' depths: m or ft.")
    sonic: str | None = _option("The curve of P slowness or velocity, or none.")
    shear: str | None = _option("The curve of S slowness or velocity, or none.")
    density: str | None = _option("The curve of density, or none for Gardner's rule.")
    sonic_unit: SonicUnit | None = _option("us/m, us/ft, m/s, km/s or ft/s.")
    shear_unit: SonicUnit | None = _option("As for the sonic.")
    density_unit: DensityUnit | None = _option("kg/m3 or g/cm3.")
    kelly_bushing: float | None = _option(
        "Height above sea level of measured depth 0, in metres.", ge=-12_000, le=9000
    )
    datum: float = _option(
        "Height above sea level of the seismic's zero, in metres.", 0.0, ge=-12_000, le=9000
    )
    replacement_velocity: float | None = _option(
        "In m/s, from the datum to the top of the sonic, if there is no time-depth table.",
        ge=100,
        le=9000,
    )

    @field_validator(*FILE_KINDS, mode="before")
    @classmethod
    def _as_text(cls, path: object) -> object:
        if "\0" in str(path):
            raise ValueError("It is no path")
        return str(path) if isinstance(path, Path) else path

    @field_validator("tops_columns", "deviation_columns", "time_depth_columns", mode="before")
    @classmethod
    def _as_words(cls, words: object) -> object:
        return words.replace(" ", "").lower().split(",") if isinstance(words, str) else words

    def but(self, **changes: Any) -> Self:
        return self.model_copy(update=changes)

    @property
    def files(self) -> dict[FileKind, Path]:
        return {kind: Path(path) for kind in FILE_KINDS if (path := getattr(self, kind))}

    def with_files(self, move: Callable[[Path], str]) -> Self:
        """Return the well with each of its paths rewritten."""
        return self.but(**{kind: move(path) for kind, path in self.files.items()})


class WellOptions(WellSource):
    """All that a user may say about a well."""

    x: float | None = _option("Of the wellhead, as the seismic's headers give coordinates.")
    y: float | None = _option("Of the wellhead.")
    inline: float | None = _option("With crossline, the wellhead's place by line numbers.")
    crossline: float | None = _option("Of the wellhead.")
    trace: float | None = _option("The wellhead's place on a 2D line, by the number on its axis.")
    reach: float = _option("Draw it on sections within this many metres.", 100.0, gt=0, le=1e6)
    log: str | None = _option("The curve to draw along it.")
    wavelet: Literal["ricker", "estimated"] = _option(
        "ricker, or estimated from the seismic.", "ricker"
    )
    frequency: float | None = _option(
        "Peak of the Ricker wavelet in Hz. Default: the seismic's.", ge=1, le=2000
    )
    polarity: Literal["normal", "reversed"] = _option(
        "normal, where a rise in impedance is a peak, or reversed.", "normal"
    )
    phase: float = _option("Rotation of the wavelet, in degrees.", 0.0, ge=-180, le=180)
    shift: float = _option(
        "Seconds added to the well's times.", 0.0, ge=-LONGEST_SHIFT, le=LONGEST_SHIFT
    )
    tie_top: float | None = _option("Correlate from this measured depth, in metres.")
    tie_base: float | None = _option("Correlate down to this measured depth.")


class Well(WellOptions):
    """`line` names the data set whose traces `trace` counts. None stands for any."""

    line: str | None = None
    shown: bool = True
    fingerprints: dict[str, str] = Field(default_factory=dict)

    def fingerprinted(self) -> tuple["Well", list[Path]]:
        """Take the files' present fingerprints, and list those that have changed."""
        old = self.fingerprints
        new = {kind: fingerprint(path) or old.get(kind, "") for kind, path in self.files.items()}
        changed = [
            p for kind, p in self.files.items() if old.get(kind) not in (None, "", new[kind])
        ]
        return self.but(fingerprints=new), changed
