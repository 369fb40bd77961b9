"""How the velocity tool reads the flow, and the edits that it makes to it."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from quatseis.data.velocity_picks import VelocityPicks
from quatseis.formats.options import ReadOptions
from quatseis.formats.survey import Survey
from quatseis.framework.further_inputs import PICKS_PREFIX
from quatseis.framework.kinds import Rescaling
from quatseis.framework.velocity_input import PICKED, VelocityInput
from quatseis.methods.velocity.parameters import ScanParameters
from quatseis.project.model import Project
from quatseis.project.recipe import Recipe, Step
from quatseis.project.velocity_picks import picks_named, with_new_picks
from quatseis_desktop.state.mending import with_earlier_kept
from quatseis_desktop.state.session import Session
from quatseis_desktop.tools.velocity import migrations

if TYPE_CHECKING:
    from quatseis_desktop.commands.data_sets import DataSets

_MIDPOINT_WORDS = {"cdp", "mx", "my", "iline", "xline", "cdpx", "cdpy"}
_SHARED_WITH_MOVEOUT = ("velocity", "percent", "vp_vs", "from_pp", "time_unit", "sheet")


def _first(project: Project, *methods: str) -> int | None:
    found = (
        at
        for at, step in enumerate(project.steps)
        if step.enabled and step.method in methods and not step.parameters.get("inverse")
    )
    return next(found, None)


def place_in_flow(project: Project) -> int:
    """Return the place of the step whose input is analysed, or else the end of the flow."""
    places = (
        _first(project, "semblance"),
        _first(project, "nmo", "stack", "ccp-stack"),
        len(project.steps),
    )
    place = next(at for at in places if at is not None)
    # A migration that has no velocity yet waits for picks on the gathers above it.
    return next((at for at in range(place) if migrations.awaits_picks(project.steps[at])), place)


def earlier_steps(project: Project) -> Recipe:
    """Return the flow above that place, with just what those steps name."""
    return project.with_steps(project.steps[: place_in_flow(project)]).recipe


def _history(project: Project) -> Iterator[tuple[Step, Recipe]]:
    """Yield the steps that the analysed traces have been through, the latest first."""
    recipes, source = [earlier_steps(project)], project.source
    while source.parent is not None:
        recipes, source = [*recipes, source.recipe], source.parent
    return ((step, recipe) for recipe in recipes for step in reversed(recipe.active))


def undoing(project: Project) -> tuple[Step, tuple[VelocityPicks, ...]] | None:
    """Return the step that puts the moveout back, with its picks, if the traces are flat."""
    for step, recipe in _history(project):
        if any(isinstance(e, VelocityInput) and e.flattens for e in step.declaration.inputs):
            if step.parameters.get("inverse"):
                return None
            shared = {k: v for k, v in step.parameters.items() if k in _SHARED_WITH_MOVEOUT}
            back = Step.of("nmo", shared | {"inverse": True, "stretch": 100})
            back = back.but(apply_to=step.apply_to if step.method == "nmo" else ())
            names = {name: f"{name} as applied" for name in step.pick_sets.values()}
            own = (
                e.model_copy(update={"name": names[e.name]}) for e in recipe.picks_of(step).values()
            )
            return back.with_picks_renamed(names), tuple(own)
    return None


def analysed_recipe(project: Project) -> Recipe:
    recipe, back = earlier_steps(project), undoing(project)
    if back is None:
        return recipe
    sources = recipe.sources | project.with_steps(back[:1]).recipe.sources
    steps, velocities = (*recipe.steps, back[0]), (*recipe.velocities, *back[1])
    return recipe.but(steps=steps, velocities=velocities, sources=sources)


def chosen_picks(project: Project) -> VelocityPicks:
    """Return the set in hand. The project gets a new one with its first pick."""
    name = project.view.velocity.chosen
    if name is None and project.velocities:
        return project.velocities[0]
    return picks_named(project, name or "PP") or VelocityPicks(name=name or "PP")


def scan_settings(project: Project) -> ScanParameters:
    """Return those of the flow's semblance step, or else the view's with the mute of its nmo.

    The picks say whether the waves are converted.
    """
    values, picks = dict(project.view.velocity.scan), chosen_picks(project)
    if (at := _first(project, "semblance")) is not None:
        values = dict(project.steps[at].parameters)
    elif (at := _first(project, "nmo")) is not None:
        values["stretch"] = project.steps[at].parameters["stretch"]
    if picks.functions:
        values["vp_vs"] = (values.get("vp_vs") or "auto") if picks.is_converted else None
    return ScanParameters.checked(values, "semblance")


def _with_step_set(project: Project, at: int, values: Mapping[str, Any]) -> Project:
    steps = project.steps
    return project.with_live_steps([*steps[:at], steps[at].set(values), *steps[at + 1 :]])


def with_scan_settings(project: Project, changes: Mapping[str, Any]) -> Project:
    settings = ScanParameters.checked(
        scan_settings(project).model_dump() | dict(changes), "semblance"
    )
    _ = settings.span  # It refuses ends that are out of order.
    if (at := _first(project, "semblance")) is not None:
        project = _with_step_set(project, at, changes)
    elif (at := _first(project, "nmo")) is not None and "stretch" in changes:
        project = _with_step_set(project, at, {"stretch": changes["stretch"]})
    velocity = project.view.velocity.but(scan=settings.model_dump(mode="json"))
    return project.but(view=project.view.but(velocity=velocity))


def _using(picks: VelocityPicks) -> dict[str, Any]:
    return {"velocity": PICKS_PREFIX + picks.name, "vp_vs": PICKED if picks.is_converted else None}


def with_steps_supplied(project: Project, picks: VelocityPicks) -> Project:
    """Return the project with these picks given to each moveout or migration that has none."""
    for at, step in enumerate(project.steps):
        is_bare = step.method == "nmo" and step.parameters["velocity"] is None
        if (is_bare or migrations.awaits_picks(step)) and picks.functions:
            project = _with_step_set(project, at, _using(picks))
    return project


def with_stack(project: Project, survey: Survey) -> Project:
    """Return the project with a flow that stacks as the tool does, with the picks in hand.

    Of several components it stacks the one in view, since the others need other velocities.
    """
    names = survey.components
    only = {"apply_to": names[project.view.component % len(names)]} if len(names) > 1 else {}
    picks, settings, at = chosen_picks(project), scan_settings(project), place_in_flow(project)
    project, back = with_scan_settings(project, {}), undoing(project)
    above = list(project.steps[:at])
    below = [step for step in project.steps[at:] if step.method != "semblance"]
    if not any(step.enabled and picks.name in step.pick_sets.values() for step in above):
        if moveouts := [
            i
            for i, step in enumerate(below)
            if step.method == "nmo" and step.enabled and not step.parameters["inverse"]
        ]:
            below[moveouts[0]] = below[moveouts[0]].set(
                _using(picks) | {"percent": 100, "from_pp": False}
            )
        else:
            is_gained = any(isinstance(s.declaration, Rescaling) for s, _ in _history(project))
            if settings.agc and not is_gained:
                above.append(Step.of("gain", {"length": settings.agc}))
            below.insert(0, Step.of("nmo", _using(picks) | only | {"stretch": settings.stretch}))
        if back:
            step = back[0]
            for applied in (each for each in back[1] if each not in project.velocities):
                project = with_new_picks(project, applied)
                step = step.with_picks_renamed({applied.name: project.velocities[-1].name})
            above.append(step)
    if not any(step.method in ("stack", "ccp-stack") and step.enabled for step in below):
        is_placed = picks.is_converted and any(survey.column(w).any() for w in ("gx", "gy"))
        below.append(
            Step.of("ccp-stack", _using(picks) | only) if is_placed else Step.of("stack", only)
        )
    project = project.with_live_steps([*above, *below])
    return project.but(view=project.view.but(step=None, gathers="auto"))


def with_migration_repeated(project: Project) -> tuple[Project, int]:
    """Return the project at the migration, which now takes the picks in hand, and its place."""
    picks = chosen_picks(project)
    project, at = migrations.back_at_migration(project)
    values = {name: value for name, value in _using(picks).items() if value is not None}
    project = _with_step_set(project, at, values | {"percent": 100})
    return project.but(view=project.view.but(step=None)), at


def lacks_offsets(session: Session) -> bool:
    """Return whether the traces are known to have none. A step of the flow may give them some."""
    survey, is_raw = session.survey, not earlier_steps(session.document.project).active
    if migrations.migrated_set(session.document.project):
        return False
    return bool(session.cube) or bool(survey and is_raw and not survey.column("distance").any())


def has_midpoint_gathers(session: Session) -> bool:
    survey = session.survey
    if survey is None or len(survey) > 1:
        words = {word.partition("/")[0] for word in survey.gather_key} if survey else {"cdp"}
        return bool(words) and words <= _MIDPOINT_WORDS
    return not np.ptp(survey.column("cdp"))


def sort_to_midpoints(session: Session, data_sets: "DataSets") -> None:
    """Steps above the analysis must run in the present sorting, so they become a data set."""
    project, midpoint = session.document.project, ReadOptions.checked({"gather_key": "midpoint"})
    if (turned := migrations.viewing_gathers(project)) is not project:
        options = turned.options.resorted("gather_key", midpoint.gather_key)
        session.document.switch("Turn to the gathers", turned.with_options(options))
        return
    earlier, at = earlier_steps(project), place_in_flow(project)
    if has_midpoint_gathers(session) and not earlier.takes_whole_survey:
        return
    if not earlier.active:
        data_sets.sort_as(project.options.resorted("gather_key", midpoint.gather_key))
        return
    prepared = "" if earlier.takes_whole_survey else f"{project.data_set.name} midpoints"
    project = with_earlier_kept(project, at, prepared)
    if own := migrations.migrated_set(project):
        project = project.with_changed(own.but(steps=migrations.giving_gathers(own.steps)))
    name = project.data_set.name
    options = project.options.resorted("gather_key", midpoint.gather_key)
    session.document.switch("Sort into midpoints", project.with_options(options))
    session.announced.emit(
        f'The result of the flow is kept as "{name}", and sorted into midpoint gathers.'
    )
