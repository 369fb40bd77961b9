"""The example that goes from a model to shots, to an inverted model and to a depth image."""

from pathlib import Path

from quatseis.project.data_sets import FileSet
from quatseis.project.model import Flow, Project
from quatseis.project.recipe import Step
from quatseis.synthetic.lens import CELL, WATER, WATER_DEPTH

_WAVELET = "ricker:10"


def with_inversion_flows(project: Project, folder: Path) -> Project:
    """Give a project on the true model a flow for each stage. Each result is a data set too."""
    # Fewer shots would leave their footprint on the sea floor's image. Receivers at their depth
    # would be too near one of them for a supershot to use.
    spread = {"shots": 40, "preview": 16, "receiver_depth": 2 * CELL}
    shoot = Step.started(
        "model-shots", {"wavelet": _WAVELET, "duration": 2, "interval": 0.004, **spread}
    )
    told = {"model": "set:start", "wavelet": _WAVELET, "water_depth": WATER_DEPTH}
    invert = Step.of("fwi", told | {"supershots": 2, "smoothing": 0.05})
    mute = Step.of("mute", {"time": 0.12, "velocity": WATER})
    migrate = Step.of(
        "shot-migrate", {"model": "set:inverted", "wavelet": _WAVELET, "source": "line"}
    )
    model, project = project.data_set.name, project.with_added(FileSet.of([folder / "start.sgy"]))
    for parent, step, name in ((model, shoot, "shots"), ("shots", invert, "inverted")):
        project = project.viewing(parent).with_steps([step])
        project = project.with_result_kept(name, project.recipe)
    flows = (
        Flow(name="1 Model shots", data_set=model, steps=(shoot,)),
        Flow(name="2 Invert", data_set="shots", steps=(invert,)),
        Flow(name="3 Migrate", data_set="shots", steps=(mute, migrate)),
    )
    return project.but(flows=flows, active_flow=0)
