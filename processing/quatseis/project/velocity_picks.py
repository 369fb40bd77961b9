"""Edits of a project's sets of velocity picks."""

import re

from quatseis.data.velocity_picks import VelocityPicks
from quatseis.errors import ParameterError
from quatseis.formats.tables.velocity_export import velocity_table
from quatseis.project.data_sets import DerivedSet, unused_name
from quatseis.project.model import Project


def picks_named(project: Project, name: str | None) -> VelocityPicks | None:
    return next((each for each in project.velocities if each.name == name), None)


def with_new_picks(project: Project, picks: VelocityPicks) -> Project:
    """Return the project with a further set, which comes last under a name of its own."""
    name = unused_name(picks.name, [each.name for each in project.velocities])
    return project.but(velocities=(*project.velocities, picks.model_copy(update={"name": name})))


def with_picks(project: Project, picks: VelocityPicks) -> Project:
    """Return the project with this set in place of the one of its name, or as a further one.

    The flows follow. A data set that was kept stays as it was made.
    """
    if (old := picks_named(project, picks.name)) is None:
        return with_new_picks(project, picks)
    return project.but(velocities=tuple(picks if e is old else e for e in project.velocities))


def with_picks_renamed(project: Project, old: str, new: str) -> Project:
    if not new.strip() or (new != old and picks_named(project, new)):
        raise ParameterError(f'The name "{new:.60}" is empty or taken. Give another.')
    return project.but(
        velocities=tuple(
            each.model_copy(update={"name": new}) if each.name == old else each
            for each in project.velocities
        ),
        flows=tuple(
            flow.but(steps=tuple(step.with_picks_renamed({old: new}) for step in flow.steps))
            for flow in project.flows
        ),
    )


def without_picks(project: Project, name: str) -> Project:
    for flow in project.flows:
        for step in (step for step in flow.steps if name in step.pick_sets.values()):
            raise ParameterError(
                f'{step.method} in {flow.name} uses the velocities "{name}". Give it others, or '
                "remove it first."
            )
    return project.but(velocities=tuple(e for e in project.velocities if e.name != name))


def velocity_tables(project: Project) -> dict[str, bytes]:
    """Return CSV files by name: the project's picks, and any others that its data sets keep."""
    kept = [e for own in project.data_sets if isinstance(own, DerivedSet) for e in own.velocities]
    tables, seen = dict[str, bytes](), set[str]()
    for picks in (*project.velocities, *kept):
        if picks.functions and picks.digest not in seen:
            seen.add(picks.digest)
            stem = "_".join(re.findall(r"[\w-]+", picks.name[:60])).lower() or "picks"
            tables[unused_name(stem, list(tables))] = velocity_table(picks)
    return {f"{stem}.csv": content for stem, content in tables.items()}
