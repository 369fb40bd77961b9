"""Turns the scene of a layer's plan into one that is drawn over the panels of another."""

from dataclasses import replace

from quatseis.engine.attributes import AttributeResult
from quatseis.engine.previews.layers import attribute_view, layer_result
from quatseis.errors import DataError
from quatseis.figures.axes.linking import on_like_axes
from quatseis.figures.scene import Scene
from quatseis.figures.scene_parts import DiskCube


def as_layer(own: Scene, under: Scene, place: int, is_paired: bool) -> Scene:
    """Return the layer at this place in the view. It `is_paired` if it was read from files."""
    layer = under.view.layers[place]
    view = under.view.but(
        before=layer.data_set,
        after=None,
        attribute=attribute_view(layer, under.view),
        colours="red-white-blue",
        colour_scales={},
        locked_clips=None,
        leakage_overlay=False,
    )

    def alone(scene: Scene) -> Scene:
        result = layer_result(layer, scene.after or scene.before, scene.recipe)
        if isinstance(result, AttributeResult):
            return replace(scene, view=view, cache=under.cache, place=place)
        return Scene(
            result.gather, view, result, None, scene.recipe, cache=under.cache, place=place
        )

    made = alone(own)
    if disk := own.disk:
        cuts = {name: alone(cut) for name, cut in disk.cuts.items() if cut.computed}
        kept = replace(disk, cuts=cuts) if made.after else DiskCube(made.gather, cuts=cuts)
        return replace(made, gather=own.gather, disk=kept)
    shown = (under.before, under.after or under.before)
    is_unpaired = is_paired and not (own.after and own.after.outcomes)
    if is_unpaired or not any(on_like_axes(made.gather, each.gather) for each in shown):
        raise DataError(
            f"{layer.data_set or 'The flow'} does not lie on the traces and times in view, so it "
            "cannot be laid over them. Compare the two instead."
        )
    return made
