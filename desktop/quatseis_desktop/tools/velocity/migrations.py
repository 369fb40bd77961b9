"""Picking on the gathers of a prestack migration, and migrating again with those picks."""

from collections.abc import Sequence

from quatseis.framework.jobs import OUTPUT, UNFLATTENED
from quatseis.project.data_sets import DerivedSet, name_for_result, unused_name
from quatseis.project.model import Project
from quatseis.project.recipe import Step


def has_gathers(step: Step) -> bool:
    """Return whether a step is a migration with an output that velocities are picked on."""
    info = step.declaration.parameter_infos.get(OUTPUT)
    return bool(step.enabled and info and UNFLATTENED in info.words)


def awaits_picks(step: Step) -> bool:
    return has_gathers(step) and step.parameters["velocity"] is None


def giving_gathers(steps: Sequence[Step]) -> tuple[Step, ...]:
    return tuple(step.set({OUTPUT: UNFLATTENED}) if has_gathers(step) else step for step in steps)


def migrated_set(project: Project) -> DerivedSet | None:
    """Return the data set in view, if a migration made it."""
    own = project.data_set
    return own if isinstance(own, DerivedSet) and any(map(has_gathers, own.steps)) else None


def viewing_gathers(project: Project) -> Project:
    """From a kept image or its flat gathers, turn to a data set of the gathers to pick on."""
    own = migrated_set(project)
    if own is None or own.steps == (steps := giving_gathers(own.steps)):
        return project
    name = name_for_result(project.source.recipe.but(steps=steps), project.data_sets)
    project = project.with_added(own.but(name=name, steps=steps))
    return project.viewing(project.names[-1])


def back_at_migration(project: Project) -> tuple[Project, int]:
    """Return the project at the flow that made the gathers in view, and the migration's place.

    If no flow has that step any longer, the gathers' own steps start a new one.
    """
    own = migrated_set(project)
    assert own is not None
    flows = [
        index
        for index, flow in enumerate(project.flows)
        if flow.data_set == own.parent and any(map(has_gathers, flow.steps))
    ]
    if flows:
        project = project.with_active_flow(flows[-1])
    else:
        flow = project.flows[project.active_flow].but(
            name=unused_name("Migration", [each.name for each in project.flows]),
            data_set=own.parent,
            steps=own.steps,
        )
        project = project.but(flows=(*project.flows, flow)).with_active_flow(len(project.flows))
    return project, max(at for at, step in enumerate(project.steps) if has_gathers(step))
