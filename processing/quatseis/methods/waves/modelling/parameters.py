"""The parameters of model-shots, and its inputs."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np

from quatseis.context import Notify
from quatseis.data.gather import Gather
from quatseis.data.velocity_model import ALONG_LINE, ON_MAP
from quatseis.errors import ParameterError
from quatseis.formats.models.gathers import stated_kind
from quatseis.framework.further_inputs import Given
from quatseis.framework.models.model_input import ModelInput
from quatseis.framework.models.parameters import ModelParameters, model_parameter
from quatseis.framework.parameters import parameter
from quatseis.framework.wavelet_input import WaveletInput, wavelet_parameter
from quatseis.numerics.wavelets import Wavelet

MOST_SAMPLES = 65_535
_PLACES = (-1e8, 1e8)


def _metres(help: str, none_means: str, limits: tuple[float, float] = (0, 1e6)) -> Any:
    return parameter(
        None, help, unit="m", limits=limits, usual=(1, 1000), none_means=none_means, advanced=True
    )


class ModellingParameters(ModelParameters):
    model: str | None = model_parameter(
        "The model under the input's traces. With none, the input is the model, and gets a "
        "regular spread."
    )
    wavelet: str | None = wavelet_parameter(
        None, "The source wavelet. With none, it is the highest Ricker that the grid carries well."
    )
    physics: Literal["auto", "acoustic", "elastic"] = parameter(
        "auto", "auto is elastic if the model has Vs. Both use its density, if it has one."
    )
    free_surface: bool = parameter(
        False, "Let the top reflect, which gives ghosts, multiples and ground roll."
    )
    source: Literal["explosive", "vertical", "horizontal"] = parameter(
        "explosive", "An explosion, or a force downwards or along the line."
    )
    refine: int = parameter(
        1,
        "Divide each cell by this. It carries frequencies so many times higher, at its cube in "
        "time.",
        limits=(1, 64),
        usual=(1, 4),
    )
    spread: Literal["surface", "ocean-bottom", "well"] = parameter(
        "surface", "Where the receivers of a regular spread lie. Its shots are near the surface."
    )
    shots: int = parameter(10, "The shots of a regular spread.", limits=(1, 10**5), usual=(1, 100))
    preview: int | None = parameter(
        None,
        "The one shot of a regular spread that is shown or returned. Files get them all.",
        limits=(1, 10**5),
        usual=(1, 10),
        none_means="all",
        title="shot shown",
    )
    duration: float | None = parameter(
        None,
        "The length of a regular spread's records.",
        unit="s",
        limits=(1e-4, 1000),
        usual=(0.5, 8),
        none_means="to the bottom and back",
    )
    interval: float = parameter(
        0.002,
        "Their sample interval.",
        unit="s",
        limits=(1e-6, 0.065),
        usual=(0.0005, 0.008),
        advanced=True,
    )
    record: tuple[Literal["p", "x", "z"], ...] | None = parameter(
        None,
        "What is recorded, of pressure (p) and the velocities along the line (x) and down (z). "
        "With the input's traces, give one for each of their components.",
        none_means="what suits the receivers",
        kind="names",
        advanced=True,
    )
    shot_range: tuple[float, ...] | None = _metres(
        "The x of a regular spread's first and last shots.", "across the model", _PLACES
    )
    source_depth: float | None = _metres("The depth of its shots.", "one of the model's cells")
    receiver_range: tuple[float, ...] | None = _metres(
        "The x of its first and last receivers, or their depths in a well.", "all", _PLACES
    )
    receiver_spacing: float | None = _metres(
        "The distance between them.", "one of the model's cells", (1e-2, 1e6)
    )
    receiver_depth: float | None = _metres(
        "Their depth, on the surface.", "0 for geophones, a cell for hydrophones"
    )
    max_offset: float | None = _metres("Receivers further from a shot do not record it.", "any")
    well_x: float | None = _metres("The x of the well.", "the middle", _PLACES)
    depth: float | None = _metres("The depth of the grid.", "the model's", (1e-2, 1e6))
    vp_vs: float | None = parameter(
        None,
        "Vp/Vs under the water, which makes a model with no Vs elastic.",
        limits=(1.2, 50),
        usual=(1.5, 4),
        none_means="none",
        advanced=True,
    )
    snapshots: int = parameter(
        0,
        "So many pictures of the wavefield are kept, if there is one shot.",
        limits=(0, 500),
        advanced=True,
    )


def is_a_model(gather: Gather) -> bool:
    return gather.domain == "depth" or stated_kind(gather) is not None


class ModelOrInput(ModelInput):
    """The model that is named, or else the input itself."""

    def load(self, gather: Gather, parameters: Any, given: Given, notify: Notify) -> Any:
        is_named = given.get(self.name, parameters.model) is not None
        if is_named and is_a_model(gather):
            raise ParameterError(
                "The input lies in depth or holds velocities, so it has no shots to take the "
                "geometry from. Set model=none to shoot a regular spread over the input."
            )
        if is_named or not is_a_model(gather):
            return super().load(gather, parameters, given, notify)
        model = super().load(gather, parameters, {self.name: gather}, notify)
        if model.places is None or model.placed_by in (ALONG_LINE, ON_MAP):
            return model
        if gather.domain == "time" or model.places.ndim > 1:
            raise ParameterError("The model's traces have no coordinates. Set cell in metres.")
        cell = parameters.cell or gather.axes[0].spacing_m
        if cell is None and gather.headers:
            notify(f"The model has no coordinates, so its traces were put {gather.dt:g} m apart.")
        places = (cell or gather.dt) * np.arange(len(model.places)) + 0j
        return replace(model, places=places, placed_by=ALONG_LINE)


class RecordedWavelet(WaveletInput):
    """A wavelet that is sampled as the records will be."""

    @property
    def reads(self) -> frozenset[str]:
        return frozenset({self.name, "interval"})

    def load(self, gather: Gather, parameters: Any, given: Given, notify: Notify) -> Wavelet | None:
        if is_a_model(gather):
            gather = Gather(np.zeros((1, 1, MOST_SAMPLES), np.float32), parameters.interval)
        return super().load(gather, parameters, given, notify)
