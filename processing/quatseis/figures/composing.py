"""From a project and the results of its view to the scene that shows them."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from quatseis.data.boxes import Box, spanning
from quatseis.data.gather import Gather
from quatseis.data.region import TIME_AXIS
from quatseis.data.volume import Volume
from quatseis.engine.attributes import AttributeResult
from quatseis.engine.cubes.preview import awaited, preview_cut, read_cut, typical_traces
from quatseis.engine.cubes.volumes import volume_of
from quatseis.engine.flow import FlowResult
from quatseis.engine.pool import RunContext
from quatseis.engine.previews.flattening import can_flatten
from quatseis.engine.previews.layers import layer_plan
from quatseis.engine.previews.plan import Plan, Preview, compute_preview, unprocessed
from quatseis.figures.attributes import AttributeScene
from quatseis.figures.axes.linking import on_like_axes
from quatseis.figures.axes.viewport import Viewport
from quatseis.figures.cube_parts import Lag, transects_of, traverse_of, wanted_of
from quatseis.figures.layers.scenes import as_layer
from quatseis.figures.layers.stack import LayerStack
from quatseis.figures.scene import Scene
from quatseis.figures.scene_parts import DiskCube
from quatseis.formats.folders import abridged
from quatseis.formats.survey import Survey
from quatseis.framework.kinds import Correction, Transform, is_compared
from quatseis.project.data_sets import DerivedSet
from quatseis.project.model import Project
from quatseis.project.recipe import Recipe
from quatseis.project.view import Cut


def data_name(project: Project) -> str:
    """Return the names of the files in view, or that of a derived data set."""
    if isinstance(project.data_set, DerivedSet):
        return project.data_set.name
    return ", ".join(abridged([path.name for path in project.paths]))


def boxes_in_view(project: Project, gather: Gather) -> tuple[Box, Box]:
    """Return the window that charts are taken of, and the box that holds it and all that shows."""
    viewport, region = Viewport(gather, project.view), project.region(project.view.region)
    visible = viewport.visible
    if traverse := traverse_of(viewport):
        along = traverse.box(visible)
        visible = along if project.view.planes == "path" else spanning(visible, along)
    window = (region.box(gather) if region and region.fits(gather) else None) or visible
    is_path_alone = traverse and project.view.planes == "path"
    visible = visible if is_path_alone else spanning(visible, viewport.visible_of_slice)
    return window, spanning(visible, window)


def shows_whole_cube(project: Project, survey: Survey) -> bool:
    """Return whether a cube that is too large to hold is shown in 3D, and not by its lines."""
    return bool(survey.geometry.cube) and project.recipe.in_3d


def with_cube_mode(project: Project, survey: Survey, in_3d: bool) -> Project:
    """Return the project with a large cube in 3D or by its lines, and the same line in view."""
    view, cube = project.view, Viewport(survey.volume.layout, project.view)
    lines, numbers = cube.gather.axes[0].values, survey.geometry.key_values()[:, 0]
    if in_3d:
        row = int(np.abs(lines - numbers[project.gather_in(survey)]).argmin())
        view = view.but(position=(row, *cube.position[1:]), gathers="auto")
    else:
        view = view.but(gather=line_in_view(project, survey), position=())
    zoom = {axis: span for axis, span in view.zoom.items() if axis == TIME_AXIS}
    return project.with_in_3d(in_3d).but(view=view.but(zoom=zoom))


def line_in_view(project: Project, survey: Survey) -> int:
    """Return the gather in view, which in a whole cube is the line that its section shows."""
    if not shows_whole_cube(project, survey):
        return project.gather_in(survey)
    cube = Viewport(survey.volume.layout, project.view)
    number = cube.gather.axes[0].values[cube.position[0]]
    return int(np.abs(survey.geometry.key_values()[:, 0] - number).argmin())


def gather_in_view(project: Project, survey: Survey, context: RunContext) -> Gather:
    """Return the gather in view or, of a whole cube on disk, its axes with no samples."""
    if shows_whole_cube(project, survey):
        return volume_of(survey, context).layout
    return survey.load(project.gather_in(survey), context.notify).gather


def compute_scene(
    project: Project,
    gather: Gather,
    context: RunContext,
    survey: Survey | None = None,
    trial: Recipe | None = None,
) -> Scene:
    """Compute all that a project's view compares, on a gather of this survey."""
    plan, layers = Plan.of(project, trial), []
    shown = {place: layer for place, layer in enumerate(project.view.layers) if layer.is_shown}
    share = 1 / (1 + len(shown))
    scene = _planned_scene(project, plan, gather, context.part(0, share), survey)
    for done, (place, layer) in enumerate(shown.items(), 1):
        own, part = layer_plan(project, plan, layer), context.part(done * share, (done + 1) * share)
        computed = _planned_scene(project, own, gather, part, survey)
        layers.append(as_layer(computed, scene, place, bool(own.after.other)))
    return replace(scene, layers=LayerStack(layers))


def _planned_scene(
    project: Project, plan: Plan, gather: Gather, context: RunContext, survey: Survey | None
) -> Scene:
    if survey is None or not (shows_whole_cube(project, survey) and len(gather.space) == 2):
        return compose_scene(
            project, compute_preview(plan, gather, replace(context, survey=survey))
        )
    volume, cube = volume_of(survey, context), Viewport(gather, project.view)
    transects, previews = transects_of(cube, plan.flat), dict[Cut, Preview]()
    for done, (name, transect) in enumerate(transects.items()):
        part = context.part(done / len(transects), (done + 1) / len(transects))
        cut, box = read_cut(volume, transect), wanted_of(cube, transect)
        previews[name] = preview_cut(plan, volume, cut, box, part)
    typical = typical_traces(volume)
    for notice in volume.notices:
        context.notify(notice)
    standard = awaited(plan, typical)
    if plan.compares:
        standard = max(previews.values(), key=worth_as_standard)
    return compose_cube(project, volume, typical, standard, previews, {})


def worth_as_standard(preview: Preview, is_exact: bool = True) -> tuple[bool, ...]:
    """Return how well the results on a cut would set the scales of a cube: higher is better."""
    results = preview.before, preview.after or preview.before
    has_data = all(each.gather.samples[:, *each.computed].any() for each in results)
    gather = preview.before.gather
    return has_data, gather.whole[-1].stop > 1, is_exact, len(gather.space) == 2


def compose_cube(
    project: Project,
    volume: Volume,
    typical: Gather,
    standard: Preview,
    previews: Mapping[Cut, Preview],
    lags: Mapping[Cut, Lag],
) -> Scene:
    """Return the scene of a cube on disk, from the results on its cuts and its standard."""

    def composed(preview: Preview) -> Scene:
        return replace(compose_scene(project, preview), volume=volume)

    scene, parts = composed(standard), {name: composed(each) for name, each in previews.items()}
    flat = standard.plan.flat
    flat = flat if flat and can_flatten(volume.layout, flat) else None
    disk = DiskCube(scene.gather, typical, parts, lags)
    return replace(scene, flat=flat, gather=volume.layout, disk=disk)


def compose_scene(project: Project, preview: Preview) -> Scene:
    """Return the scene of a preview.

    The scene lies on the traces of After. Before may have axes of its own.
    """
    plan, before, after, recipe = preview.plan, preview.before, preview.after, preview.recipe
    names = {"before": plan.before.name, "after": plan.after.name}
    gather = (after or before).before
    if after and after.gather.picks is not None and after.gather.picks.shape == gather.space:
        gather = replace(gather, picks=after.gather.picks)
    last = recipe.active[-1].declaration if recipe.active and after and after.outcomes else None
    if plan.before.name:
        # An attribute is drawn on its seismic, and so cannot be on one with other axes.
        if isinstance(after, AttributeResult) and not on_like_axes(before.gather, after.gather):
            after = _as_quantity(after)
        if isinstance(before, AttributeResult) and not isinstance(after, AttributeResult):
            before = _as_quantity(before)
        names["after"] = names["after"] or (None if recipe.active else project.data_set.name)
    elif isinstance(after, AttributeResult):
        before = after.seismic
    elif plan.after.other:
        names["before"] = project.data_set.name
    elif last is None or is_compared(last):
        before = unprocessed(gather)
    elif plan.one_step and isinstance(last, Correction | Transform):
        names = {"before": f"Before {last.title}", "after": f"After {last.title}"}
    else:  # The one panel shows what the flow has come to, whatever went before its last step.
        before = after or before
    view, rest = project.view.but(**names), (recipe, project.regions, data_name(project))
    if isinstance(after, AttributeResult):
        scene: Scene = AttributeScene(gather, view, before, after, *rest)
    else:
        scene = Scene(gather, view, before, after, *rest)
    return replace(
        scene,
        reference=preview.reference,
        flow=preview.flow if plan.one_step else None,
        wells=project.wells,
        line=project.root.name,
        horizons=project.horizons,
        flat=plan.flat if plan.flat and can_flatten(gather, plan.flat) else None,
    )


def _as_quantity(result: AttributeResult) -> FlowResult:
    *earlier, last = result.outcomes
    shown = replace(last, gather=replace(last.gather, quantity=result.described[result.first]))
    return FlowResult(result.source, [*earlier, shown], result.computed)
