"""The demo as a project on disk."""

from pathlib import Path

from quatseis.data.region import Region
from quatseis.engine.flow import Step
from quatseis.engine.project import Project, save_project
from quatseis.engine.view import View
from quatseis.formats.outputs import Outputs
from quatseis.synthetic.demo import demo_files

PROJECT_NAME = "demo.qseis"
TRUTH_FOLDER = "truth"


def write_demo_data(directory: Path, overwrite: bool) -> list[Path]:
    """Write the noisy files, and the clean ones in a folder of their own. Return the noisy."""
    noisy, clean = demo_files()
    contents = {directory / name: content for name, content in noisy.items()}
    contents |= {directory / TRUTH_FOLDER / name: content for name, content in clean.items()}
    with Outputs(list(contents), overwrite=overwrite) as outputs:
        for target, content in contents.items():
            outputs.temporary(target).write_bytes(content)
    return [directory / name for name in noisy]


def write_demo_project(paths: list[Path]) -> Path:
    window = Region(name="Window", points=((88, 0.6), (140, 1.4)))
    project = Project.of(paths).with_steps(
        [Step.of("qssa", {"rank": 3, "fmax": 70, "patch": (32, 64)})]
    )
    project = project.but(regions=(window,), view=View(component=2, region=window.name))
    target = paths[0].with_name(PROJECT_NAME)
    save_project(project.fingerprinted()[0], target)
    return target
