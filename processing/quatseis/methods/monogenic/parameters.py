"""The parameters of the monogenic method."""

from collections.abc import Mapping
from typing import Any, Literal, Self

from quatseis.errors import ParameterError
from quatseis.framework.parameters import Parameters, parameter, suggestion
from quatseis.methods.monogenic.catalogue import CATALOGUE
from quatseis.methods.monogenic.filters import DEFAULT_SIGMA, FilterKind
from quatseis.methods.monogenic.grid import Border

Statistic = tuple[float, ...] | Literal["auto"]


def _statistic(what: str, least: float) -> Any:
    return parameter("auto", f"{what}, for each component.", limits=(least, 1e39), advanced=True)


class MonogenicParameters(Parameters):
    # No limits here: the data sets them, and the message gives those.
    wavelength: float | Literal["auto"] = parameter(
        "auto",
        "Size of the features to bring out; auto takes it from the spectrum. On time slices it "
        "counts the smaller bin.",
        unit="samples",
        lateral_when=("slices", "time"),
        usual=(3, 64),
        logarithmic=True,
    )
    attributes: tuple[str, ...] | Literal["all"] = parameter(
        "all",
        f"What to compute; the first is the output. The names are {', '.join(CATALOGUE)}.",
    )
    slices: Literal["none", "time", "inlines", "crosslines", "traces"] = parameter(
        "none", "Analyse each of these by itself; none takes all axes together, as true 3D does."
    )
    smoothing: float = parameter(
        0.35,
        "Deviation of the Gaussian over which orientation, dip and coherence are averaged.",
        unit="wavelengths",
        limits=(0, 4),
        usual=(0, 1),
    )
    threshold: float = parameter(
        1.0,
        "Scales the level below which phase congruency, edges and corners count as noise. Lower "
        "it on dense reflections.",
        limits=(0, 100),
        usual=(0, 3),
    )
    velocity: float | None = parameter(
        None,
        "Turns two-way time into depth, for true angles. Give 2000 for depth data that is stored "
        "with a millisecond to the metre.",
        unit="m/s",
        limits=(1e-3, 1e9),
        usual=(1000, 6000),
        none_means="apparent",
    )
    azimuth: Literal["axis", "north"] = parameter(
        "axis",
        "Where dip azimuths count from: the cube's first axis, with 0 where there is none; or "
        "north, if the traces have coordinates, with -999.25 where there is none.",
        title="azimuths from",
    )
    spacing: tuple[float, ...] | Literal["auto"] | None = parameter(
        "auto",
        "Bin size along each spatial axis, used with a velocity and on time slices; auto takes it "
        "from the headers.",
        unit="m",
        limits=(1e-6, 1e6),
        none_means="unknown",
        advanced=True,
    )
    filter: FilterKind = parameter(
        "log-gabor",
        "What picks the scale. The band-passes peak at the wavelength; poisson-lowpass halves it. "
        "That and none reach without limit, so they run in one tile.",
        advanced=True,
    )
    sigma: float = parameter(
        DEFAULT_SIGMA,
        "Width of the log-Gabor filter, as a ratio: 0.74 is one octave, 0.55 two and 0.41 three.",
        limits=(0.1, 0.9),
        advanced=True,
    )
    border: Border = parameter("mirror", "What is taken to lie beyond the data.", advanced=True)
    congruency_wavelength: float = parameter(
        4.0,
        "The shortest of phase congruency's four scales, each 2.1 times the one before.",
        unit="samples",
        lateral_when=("slices", "time"),
        title="finest scale",
        limits=(2, 1000),
        usual=(3, 16),
        advanced=True,
    )
    zeros: Literal["auto", "missing", "values"] = parameter(
        "auto",
        "Whether zero traces and runs of zeros are holes or values; auto takes them for holes, "
        "unless the data has at most eight levels, as a drawing does.",
        advanced=True,
    )
    tile: int | Literal["auto"] | None = parameter(
        "auto",
        "Longest side of a tile, without its halo; but at least half of that.",
        unit="samples on any axis",
        limits=(8, 1e9),
        usual=(32, 1024),
        logarithmic=True,
        none_means="one tile",
        advanced=True,
    )
    mean: Statistic = _statistic("The level that borders and holes fade to", -1e39)
    peak: Statistic = _statistic(
        "Largest departure from the mean, which sets what is silent and what is a corner", 0
    )
    noise: Statistic = _statistic("Median amplitude at phase congruency's shortest scale", 0)

    @classmethod
    def checked(cls, values: Mapping[str, Any], owner: str) -> Self:
        model = super().checked(values, owner)
        if model.attributes == "all":
            return model
        names = tuple(dict.fromkeys(name.strip().lower() for name in model.attributes))
        known = f'Give "all", or any of {", ".join(CATALOGUE)}.'
        if not names:
            raise ParameterError(f"attributes names nothing. {known}")
        for name in names:
            if name != "all" and name not in CATALOGUE:
                raise ParameterError(
                    f'There is no attribute "{name:.60}".{suggestion(name, CATALOGUE)} {known}'
                )
        return model.model_copy(update={"attributes": names})
