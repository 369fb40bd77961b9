"""The parameters of fwi."""

from typing import Any, Literal

from pydantic import field_validator

from quatseis.framework.models.parameters import ModelParameters, model_parameter
from quatseis.framework.parameters import parameter
from quatseis.framework.wavelet_input import wavelet_parameter
from quatseis.framework.wrappers import IterativeParameters

NAME = "fwi"
Optimizer = Literal["lbfgs", "nlcg", "steepest", "gauss-newton"]

# Iterations under one encoding. The first three are those of SAIG 18, chapter 10.
_ROUNDS: dict[Optimizer, int] = {"lbfgs": 5, "nlcg": 3, "steepest": 1, "gauss-newton": 1}
_SWITCHED = dict.fromkeys(("true", "on", "yes"), 0.05) | dict.fromkeys(
    ("false", "off", "no", "none"), 0.0
)


def _span(help: str, unit: str, limits: tuple[float, float], none_means: str) -> Any:
    expects = f"two numbers in {unit}, the least and then the greatest"
    return parameter(
        None, help, unit=unit, limits=limits, none_means=none_means, expects=expects, advanced=True
    )


class InversionParameters(ModelParameters, IterativeParameters):
    model: str | None = model_parameter("The starting model.")
    wavelet: str | None = wavelet_parameter(
        None, "The source wavelet, at any scale. With none, it is estimated in each band."
    )
    water_depth: float | None = parameter(
        None,
        "Nodes above this depth keep their velocities. auto keeps the model's own water.",
        unit="m",
        limits=(0, 1e5),
        usual=(0, 2000),
        none_means="auto",
    )
    free_surface: bool = parameter(
        False, "Let the top reflect, for data that have their ghosts and multiples."
    )
    supershots: int | None = parameter(
        None,
        "Fire all the shots as so many, with random signs. It is much quicker, but needs "
        "receivers that the shots have in common. 0 fires each alone.",
        limits=(0, 10**5),
        usual=(1, 16),
        none_means="each shot alone",
    )
    smoothing: float = parameter(
        0.0,
        "The share of edge-preserving smoothing for each iteration of the highest band. 0.05, or "
        "true, suits a blocky earth.",
        limits=(0, 1),
        usual=(0, 0.2),
    )
    bands: tuple[float, ...] | None = parameter(
        None,
        "The high cut of each band in turn. auto takes them from the data's spectrum.",
        unit="Hz",
        limits=(1e-2, 1e6),
        usual=(2, 40),
        none_means="auto",
    )
    iterations: int | None = parameter(
        None,
        "Iterations in each band. auto is 10, or 15 with supershots; Gauss-Newton takes 2 or 4.",
        limits=(0, 2000),
        usual=(1, 50),
        none_means="auto",
    )
    optimizer: Optimizer = parameter(
        "lbfgs", "L-BFGS, nonlinear conjugate gradients, steepest descent or Gauss-Newton."
    )
    physics: Literal["auto", "acoustic", "elastic"] = parameter(
        "auto",
        "Elastic inverts for Vp and Vs, and auto is that if the model has Vs. A model's density "
        "is used, and stays as it is.",
    )
    output: Literal["model", "update", "point-spread"] = parameter(
        "model", "The velocities, their change from the start, or the probes of the Hessian."
    )
    vp_range: tuple[float, ...] | None = _span(
        "The least and greatest Vp.", "m/s", (1, 2e4), "0.8 to 1.6 of the start's"
    )
    vs_range: tuple[float, ...] | None = _span(
        "The least and greatest Vs.", "m/s", (1, 2e4), "0.8 to 1.6 of the start's"
    )
    offsets: tuple[float, ...] | None = _span(
        "The least and greatest distance from source to receiver that is fitted.",
        "m",
        (0, 1e6),
        "all from one cell",
    )
    low_cut: float = parameter(
        0.0,
        "Lower frequencies are not fitted, as where there is swell noise.",
        unit="Hz",
        limits=(0, 1e6),
        usual=(0, 10),
        advanced=True,
    )
    polarity: Literal["auto", "normal", "reversed", "z-up"] = parameter(
        "auto",
        "In normal data a positive wavelet raises the pressure, and motion is positive down and "
        "along the line. auto tests each component, and says which it reversed.",
        advanced=True,
    )
    source: Literal["explosive", "vertical", "horizontal"] = parameter(
        "explosive", "An explosion, or a force downwards or along the line.", advanced=True
    )
    record: tuple[Literal["p", "x", "z"], ...] | None = parameter(
        None,
        "What each component holds: pressure (p), or velocity along the line (x) or down (z).",
        none_means="what suits the receivers",
        kind="names",
        advanced=True,
    )
    depth: float | None = parameter(
        None,
        "The depth of the grid.",
        unit="m",
        limits=(1e-2, 1e6),
        usual=(100, 5000),
        none_means="the model's",
        advanced=True,
    )
    precondition: bool = parameter(
        True, "Raise the gradient where waves are weak: far away, and in fast rock.", advanced=True
    )
    damping: float = parameter(
        1.0,
        "Scales the pull towards the starting model, which grows with what cannot be fitted.",
        limits=(0, 1e6),
        usual=(0, 10),
        advanced=True,
    )
    inner_iterations: int = parameter(
        8,
        "Conjugate-gradient steps in each Gauss-Newton iteration.",
        limits=(1, 1000),
        usual=(3, 20),
        advanced=True,
    )
    redraw: int | None = parameter(
        None,
        "After so many iterations the supershots get new signs, and the optimizer restarts.",
        limits=(1, 2000),
        usual=(1, 10),
        none_means="what suits the optimizer",
        advanced=True,
    )
    seed: int = parameter(0, "Chooses the random signs.", limits=(0, 2**31 - 1), advanced=True)
    probes: int = parameter(
        0,
        "At the end, apply the Hessian to a lattice of points for output=point-spread. With "
        "supershots, it is the mean over so many encodings.",
        limits=(0, 10**4),
        usual=(0, 64),
        advanced=True,
    )

    @field_validator("vp_range", "vs_range", "offsets")
    @classmethod
    def _is_a_range(cls, ends: tuple[float, ...] | None) -> tuple[float, ...] | None:
        if ends is not None and (len(ends) != 2 or ends[0] >= ends[1]):
            raise ValueError("give two values, the least and then the greatest")
        return ends

    @field_validator("smoothing", mode="before")
    @classmethod
    def _may_be_a_switch(cls, given: Any) -> Any:
        """True asks for smoothing, and not for a share of 1, which undoes its gain."""
        return _SWITCHED.get(str(given).strip().lower(), given)

    @property
    def round_length(self) -> int:
        """Iterations between two smoothings, and between two encodings."""
        return self.redraw or _ROUNDS[self.optimizer]

    def iterations_in_a_band(self, is_encoded: bool) -> int:
        if self.iterations is not None:
            return self.iterations
        if self.optimizer == "gauss-newton":
            return 4 if is_encoded else 2
        return 15 if is_encoded else 10
