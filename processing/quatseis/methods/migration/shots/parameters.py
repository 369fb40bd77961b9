"""The parameters of shot-profile imaging, which migration and least squares share."""

from typing import Literal

from quatseis.framework.jobs import SumParameters
from quatseis.framework.models.parameters import ModelParameters, model_parameter
from quatseis.framework.parameters import Parameters, parameter
from quatseis.framework.wavelet_input import wavelet_parameter
from quatseis.methods.migration.separation.components import ZPoints, z_points_parameter
from quatseis.methods.migration.separation.parameters import vp_vs_parameter


class _Imaging(Parameters):
    model: str | None = model_parameter("The interval velocities: Vp, and Vs for a PS image.")
    cell: float | None = parameter(
        None,
        "The distance between the image's nodes, and between those of a model that is an array or "
        "a bare grid.",
        unit="m",
        limits=(1e-3, 1e4),
        usual=(1, 50),
        none_means="the model's",
    )
    waves: Literal["auto", "pp", "ps", "both"] = parameter(
        "auto",
        "The images to make. auto makes both if there is a Vs, and X and Z or P and S to migrate.",
    )
    vp_vs: float | None = vp_vs_parameter()
    z_points: ZPoints = z_points_parameter()
    wavelet: str | None = wavelet_parameter(
        None, "The source wavelet. With none, it has zero phase and the data's band."
    )
    max_angle: int = parameter(
        60,
        "The widest angle of incidence, to the nearest 10. Wider ones fade out over 10 more.",
        unit="degrees",
        limits=(10, 90),
    )
    fmax: float | Literal["auto"] = parameter(
        "auto",
        "The highest frequency. auto keeps the data's band, as far as the cell can hold it.",
        unit="Hz",
        limits=(0.1, 1e6),
        usual=(10, 150),
    )
    algorithm: Literal["pspi", "split-step"] = parameter(
        "pspi",
        "split-step is quicker where the velocity changes sideways, and misplaces steep dips.",
        advanced=True,
    )
    source: Literal["point", "line"] = parameter(
        "point",
        "Reflections of a point source have the wavelet's phase, as in the field. Those of a line "
        "source lag by 45 degrees, as in 2D modelling.",
        advanced=True,
    )
    datum: float | None = parameter(
        None,
        "The elevation of the model's top. Stations then lie at selev less sdepth, and at gelev.",
        unit="m",
        limits=(-1e5, 1e5),
        usual=(0, 3000),
        none_means="depths are sdepth and minus gelev",
        advanced=True,
    )
    depth: float | None = parameter(
        None,
        "The depth of the image.",
        unit="m",
        limits=(1e-2, 1e6),
        usual=(100, 8000),
        none_means="the model's, or the records'",
        advanced=True,
    )
    aperture: float | None = parameter(
        None,
        "How far each shot is imaged beyond its source and receivers.",
        unit="m",
        limits=(0, 1e6),
        usual=(0, 5000),
        none_means="half the depth",
        advanced=True,
    )
    refine: int = parameter(
        1,
        "Divide each cell by this, so that the image holds higher frequencies.",
        limits=(1, 16),
        usual=(1, 4),
        advanced=True,
    )


class ImagingParameters(_Imaging, ModelParameters):
    pass


class ShotMigrateParameters(SumParameters, ImagingParameters):
    output: Literal["image", "gathers"] = parameter(
        "image", "The image, or the angle gathers that sum to it."
    )
