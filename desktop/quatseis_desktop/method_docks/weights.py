"""The charts of the tensor methods."""

from quatseis.figures import blending, weights
from quatseis_desktop.method_docks import MethodDock
from quatseis_desktop.method_docks.built import BuiltViewer, Charts
from quatseis_desktop.state.session import Session

_CHARTS: Charts = {
    "weights": ("Map of weights", weights.weight_map),
    "trace-weights": ("Weight of each trace", weights.weight_by_trace),
    "coverage": ("Offsets and azimuths", weights.coverage),
    "convergence": ("Misfit", blending.convergence),
}


class WeightsViewer(BuiltViewer):
    def __init__(self, session: Session) -> None:
        super().__init__(session, _CHARTS)

    def suit(self, method: str) -> bool:
        if method == "tensor-completion":
            self.choose(next(iter(_CHARTS)))
        return method == "tensor-completion"


DOCK = MethodDock("weights", "Weights", "T", WeightsViewer)
