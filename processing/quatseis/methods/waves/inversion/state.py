"""All that an inversion's next iteration depends on, which a checkpoint holds."""

from dataclasses import dataclass, field, fields

import numpy as np

from quatseis.data.arrays import Floats
from quatseis.data.result import Extras
from quatseis.numerics.descent import Descent, Rule


@dataclass(eq=False)
class State:
    """An inversion that has `done` so many iterations of `band`, and has `left` so many more.

    Attributes
    ----------
    anchor
        The model that set the time step, and what lies beyond the edges.
    signs, strengths
        The polarity of each component, and the amplitude of each live shot in a supershot.
    value, gradient
        Of the misfit at the model. The value is NaN if they have to be computed anew.
    history
        A row for each iteration: its misfit, its band, and the simulations so far.
    findings
        What the user is told, and told again after resuming.
    """

    model: Floats
    anchor: Floats
    wavelet: Floats
    signs: Floats
    strengths: Floats
    descent: Descent
    band: int = -1
    done: int = 0
    left: int = 0
    simulations: int = 0
    has_skipped: bool = False
    value: float = np.nan
    gradient: Floats = field(default_factory=lambda: np.zeros(0))
    history: Floats = field(default_factory=lambda: np.zeros((0, 3)))
    findings: np.ndarray = field(default_factory=lambda: np.zeros(0, str))

    def find(self, message: str) -> None:
        self.findings = np.append(self.findings, message)

    def arrays(self) -> Extras:
        own = {name: np.asarray(getattr(self, name)) for name in _ARRAYS}
        return {**own, **self.descent.arrays()}

    @classmethod
    def from_arrays(cls, rule: Rule, arrays: Extras) -> "State":
        own = {name: arrays[name] if arrays[name].ndim else arrays[name].item() for name in _ARRAYS}
        return cls(**own, descent=Descent.from_arrays(rule, arrays))  # type: ignore[arg-type]


_ARRAYS = [each.name for each in fields(State) if each.name != "descent"]
