"""What a session's lanes do off the GUI thread: reading a gather, and computing its previews."""

import time
from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace

from quatseis.data.boxes import Box
from quatseis.data.gather import Gather
from quatseis.data.sensor import directions_of
from quatseis.engine.cache import Cache
from quatseis.engine.flow import warm_up
from quatseis.engine.pool import RunContext
from quatseis.engine.previews.plan import Plan, Preview, compute_preview
from quatseis.figures.scaling.display import display_of
from quatseis.formats.survey import Survey
from quatseis.framework.registry import all_methods
from quatseis.project.view import View
from quatseis_desktop.first_choices import TRIED_FIRST
from quatseis_desktop.state.cube_browser import CubeBrowser
from quatseis_desktop.state.flow_state import Results

WHOLE_CUBE = -1
"""In place of a gather's position: all of a cube on disk."""

_PUBLISH_SECONDS = 0.15
# The rest of a preview takes every core, so it waits this long for its draft to be drawn.
_DRAWING_SECONDS = 0.01


def prepare_filters(is_user_waiting: Callable[[], bool], context: RunContext) -> None:
    """Load the methods, and compile the filters that are tried first."""
    len(all_methods())  # Loads them, or the picker's first opening would have to.
    for method in TRIED_FIRST:
        # Kernels compile one at a time, and those that the user waits for go first.
        while is_user_waiting() and not context.cancelled.wait(0.1):
            pass
        warm_up(method, context)


def read_gather(
    survey: Survey, index: int, view: View, pictures: Cache, context: RunContext
) -> tuple[Gather, CubeBrowser | None]:
    """Return a gather, or a whole cube's axes and browser. Its scales go into `pictures`."""
    cube = CubeBrowser(survey, context) if index == WHOLE_CUBE else None
    gather = (
        cube.volume.layout
        if cube
        else context.prepared((survey, index), lambda: survey.load(index, context.notify).gather)
    )
    is_unequal = display_of(cube.typical if cube else gather, view, pictures).unequal_components
    # A hydrophone has units of its own. A joint filter says so where that matters.
    if is_unequal and "P" not in directions_of(gather.components):
        context.notify(
            "The components differ over tenfold in level, so each has its own clip. "
            "Consider balance, under a filter's advanced parameters."
        )
    return gather, cube


def preview_results(
    plan: Plan,
    key: Hashable,
    gather: Gather,
    boxes: list[Box],
    strip: Box | None,
    context: RunContext,
    show_unfinished: Callable[[Results], None],
) -> Iterator[Results]:
    """Yield the results on each box in turn, after an unfinished draft of any `strip`."""
    published = time.monotonic()

    def publish(so_far: Preview) -> None:
        nonlocal published
        if time.monotonic() - published > _PUBLISH_SECONDS:
            published = time.monotonic()
            show_unfinished(Results(key, so_far, False))

    for box in [strip, *boxes] if strip else boxes:
        preview = compute_preview(
            plan, gather, replace(context, is_draft=box is strip), box, publish
        )
        if box is not strip:
            yield Results(key, preview, not preview.unfinished)
        elif preview.flow and preview.flow.computed != gather.whole:
            yield Results(key, preview, False)
            context.cancelled.wait(_DRAWING_SECONDS)
