"""The demo's land line from raw shots to stacks and images, as data sets of one project."""

from collections.abc import Sequence

from quatseis.data.velocity_picks import VelocityPicks
from quatseis.project.model import Project
from quatseis.project.recipe import Recipe, Step
from quatseis.project.storage import PRESET_SUFFIX, load_preset
from quatseis.synthetic.land_line.spread import DATUM_M
from quatseis_resources import FOLDER


def _preset(name: str) -> tuple[Step, ...]:
    return load_preset(FOLDER / "presets" / f"{name}{PRESET_SUFFIX}").steps


def with_land_job(project: Project, picks: Sequence[VelocityPicks]) -> Project:
    """Return a project on raw 3C shots with the job's data sets, for picks named PP and PS.

    Only the data sets keep those, so that the project's own can still be picked from the start.
    """
    job = project

    def keep(name: str, parent: str, steps: Sequence[Step], gather_key: str = "shot") -> None:
        nonlocal job
        steps = [step.with_data_set_renamed("PP", "PP stack") for step in steps]
        named = {each for step in steps for each in step.pick_sets.values()}
        recipe = Recipe(steps=tuple(steps), velocities=tuple(e for e in picks if e.name in named))
        viewed = job.viewing(parent)
        viewed = viewed.with_options(viewed.options.resorted("gather_key", (gather_key,)))
        job = job.with_added(viewed.with_result_kept(name, recipe).data_sets[-1])

    cleaning = [
        step.set({"datum": DATUM_M}) if "datum" in step.parameters else step
        for step in _preset("land-line")
    ]
    keep("Clean shots", project.data_set.name, cleaning)
    keep("PP stack", "Clean shots", _preset("pp-stack"), "midpoint")
    keep("PS gathers", "Clean shots", _preset("ps-gathers"))
    keep("PS stack", "PS gathers", _preset("ps-stack"))
    register = Step.started("register", {"ps": "set:PS stack", "lateral": 50})
    keep("Registered", "PP stack", [register], "none")
    keep("PP image", "Clean shots", _preset("pp-image"))
    keep("PS image", "PS gathers", _preset("ps-image"))
    return job
