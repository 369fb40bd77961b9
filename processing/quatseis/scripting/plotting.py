"""Figures for a notebook."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from pydantic import ValidationError

from quatseis.data.gather import Domain
from quatseis.data.result import Result
from quatseis.engine.previews.plan import unprocessed
from quatseis.engine.steps.components import find_components
from quatseis.errors import ParameterError
from quatseis.figures.charts.wells import Tracks
from quatseis.figures.scene import Scene
from quatseis.project.view import Colours, DisplayGain, FigureOptions, Mode, View
from quatseis.scripting.inputs import Data, as_section
from quatseis.wells.borehole import Borehole
from quatseis.wells.tie import Tie

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PANEL_MM, _MARGIN_MM, _DPI = 65, 40, 120


def plot(
    first: Data | Tie,
    second: Data | None = None,
    /,
    *,
    dt: float | None = None,
    domain: Domain | None = None,
    component: str | None = None,
    mode: Mode = "density",
    colours: Colours = "grey",
    display_gain: DisplayGain = "auto",
    wells: Sequence[Borehole] = (),
) -> "Figure":
    """Return a matplotlib figure of some data, or of two side by side.

    Two that share their axes also get their difference. In Jupyter the figure shows itself.

    Parameters
    ----------
    first, second, dt, domain
        Anything that `write` takes. A second array of the first's shape lies on its axes.
        The result of `tie_well` is drawn as its tracks.
    component
        The only one to draw, by name. Default: all.
    mode, colours, display_gain
        As in the desktop's Display panel.
    wells
        From `read_well`, to draw where they come near.

    Examples
    --------
    >>> quatseis.plot(gather, quatseis.apply("qssa", gather)).savefig("qssa.png")
    """
    from quatseis.figures import publication  # matplotlib takes a while to load.

    if isinstance(first, Tie):
        tracks = Tracks(first.well, first.corridor, first)
        return publication.sheet_figure(tracks.titled_sheet(), FigureOptions(dpi=_DPI))
    before = as_section(first, dt, domain)
    after = None if second is None else as_section(second, dt, domain, like=before)
    is_result = isinstance(first, Result) and after is None
    try:
        view = View(
            mode=mode,
            colours=colours,
            display_gain=display_gain,
            all_components=component is None,
            component=0
            if component is None
            else find_components(before, [str(component)], "component")[0],
            before="Result" if is_result else None,
        )
    except ValidationError as error:
        problem = error.errors()[0]
        raise ParameterError(
            f"{problem['loc'][0]}={problem['input']!s:.60} is not valid. {problem['msg']}."
        ) from None
    scene = Scene(before, view, unprocessed(before), unprocessed(after) if after else None)
    scene = replace(scene, wells=tuple(each.well for each in wells))
    rows = max(panel.rows for panel in scene.panels)
    size = {
        "width": _MARGIN_MM + _PANEL_MM * max(2, len(scene.columns)),
        "height": _MARGIN_MM + _PANEL_MM * max(1.3, 0.8 * rows),
    }
    return publication.sections_figure(scene, FigureOptions.checked(size | {"dpi": _DPI}))
