"""Edits of a project's horizons, and of the regions and ties that are made from them."""

from quatseis.data.gather import Gather
from quatseis.data.horizon import Horizon
from quatseis.data.region import Region
from quatseis.errors import ParameterError
from quatseis.framework.marks import TraceTool
from quatseis.horizons.ties import ties_between
from quatseis.project.data_sets import unused_name
from quatseis.project.model import Project
from quatseis.project.recipe import Step


def horizon_named(project: Project, name: str) -> Horizon:
    if found := [each for each in project.horizons if each.name == name]:
        return found[0]
    names = ", ".join(f'"{each.name}"' for each in project.horizons) or "none"
    raise ParameterError(f'There is no horizon "{name:.60}". The project has {names:.400}.')


def chosen_horizon(project: Project) -> Horizon | None:
    """Return the one that the view has in hand, or else the last."""
    named = (each for each in project.horizons if each.name == project.view.horizon.chosen)
    return next(named, project.horizons[-1] if project.horizons else None)


def flat_horizon(project: Project) -> Horizon | None:
    """Return the one that the view is flattened on, if it has points."""
    named = (each for each in project.horizons if each.name == project.view.horizon.flat)
    return next((each for each in named if each.point_count), None)


def with_new_horizon(project: Project, horizon: Horizon) -> Project:
    """Return the project with a further horizon, which comes last under a name of its own."""
    name = unused_name(horizon.name.strip() or "Horizon", [each.name for each in project.horizons])
    return project.but(horizons=(*project.horizons, horizon.but(name=name)))


def with_horizon(project: Project, horizon: Horizon, old_name: str | None = None) -> Project:
    """Return the project with this horizon in place of the one of its name, or of `old_name`.

    The regions that it bounds follow. A data set that was kept stays as it was made.
    """
    old = horizon_named(project, horizon.name if old_name is None else old_name)
    others = [each.name for each in project.horizons if each is not old]
    if not horizon.name.strip() or horizon.name in others:
        raise ParameterError(f'The name "{horizon.name:.60}" is empty or taken. Give another.')

    def followed(region: Region) -> Region:
        changes = {
            side: bound.model_copy(update={"horizon": horizon})
            for side, bound in (("top", region.top), ("base", region.base))
            if bound and bound.horizon == old
        }
        return region.model_copy(update=changes) if changes else region

    def renamed(name: str | None) -> str | None:
        return horizon.name if name == old.name else name

    shown = project.view.horizon
    shown = shown.but(
        chosen=renamed(shown.chosen),
        flat=renamed(shown.flat),
        hidden=tuple(map(renamed, shown.hidden)),
        map=shown.map.but(base=renamed(shown.map.base)),
    )
    return project.but(
        view=project.view.but(horizon=shown),
        horizons=tuple(horizon if each is old else each for each in project.horizons),
        regions=tuple(map(followed, project.regions)),
    )


def without_horizon(project: Project, name: str) -> Project:
    old = horizon_named(project, name)
    for region in project.regions:
        if any(bound.horizon == old for bound in region.bounds):
            raise ParameterError(f'"{name}" bounds the region "{region.name}". Delete that first.')
    return project.but(horizons=tuple(each for each in project.horizons if each is not old))


def with_horizons_tied(step: Step, gather: Gather, pp: Horizon, ps: Horizon) -> Step:
    """Return a step that takes ties, with those of this pair added on the PP gather."""
    for info in step.parameter_infos.values():
        for tool in (t for t in info.tools if isinstance(t, TraceTool) and t.name == "tie"):
            marks, new = step.parameters[info.name], ties_between(pp.on(gather), ps.on(gather))
            every = dict.fromkeys([*map(tuple, tool.placed(gather, marks)), *new])
            return step.set({info.name: tool.replaced(gather, marks, list(every))})
    raise ParameterError(f"{step.method} takes no ties. Choose a step that registers PS to PP.")
