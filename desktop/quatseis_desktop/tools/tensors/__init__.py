"""The dock that comes with robust filters and with tensor completion."""

from quatseis.project.model import Project
from quatseis_desktop.tools import MethodDock, deferred


def _made_robust(project: Project) -> int:
    """A step that starts out robust must not take the spectrum's place each time it is added."""
    return sum(
        bool(step.parameters.get("robust")) and "robust" not in step.declaration.starting
        for step in project.steps
    )


DOCK = MethodDock(
    "weights",
    "Weights",
    "T",
    deferred("tensors.dock:WeightsViewer"),
    ("tensor-completion",),
    comes_with=_made_robust,
)
