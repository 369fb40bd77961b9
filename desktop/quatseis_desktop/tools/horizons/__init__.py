"""Horizons: the tools that pick them, their list, their map, and their files."""

from operator import methodcaller

from quatseis.figures.scene import Scene
from quatseis.horizons.slabs import takes_horizons
from quatseis_desktop.tools import Command, MethodDock, deferred
from quatseis_desktop.viewers.pointing import CubeTool


def _is_offered(scene: Scene) -> bool:
    """A line with no numbers of a stack may be raw, so it waits for its first horizon."""
    return bool(scene.gather.is_stacked or scene.horizons) and takes_horizons(scene.gather)


CUBE_TOOLS = tuple(
    CubeTool(
        name,
        deferred(f"horizons.strokes:grip_{name}"),
        title,
        key,
        icon,
        on_lines=True,
        is_offered=_is_offered,
        dock="horizons",
    )
    for name, title, key, icon in (
        ("seed", "Track a horizon from a click", "I", "chart-timeline-variant-shimmer"),
        ("pencil", "Draw a horizon by hand", "J", "pencil-outline"),
        ("eraser", "Erase a part or a branch of a horizon", "Q", "eraser"),
    )
)
DOCKS = (
    MethodDock(
        "horizons",
        "Horizons",
        "H",
        deferred("horizons.dock:HorizonDock"),
        methods=(),
        is_list=True,
        comes_with=lambda project: len(project.horizons),
        joins=lambda dock, window: dock.join(window),
        commands=(
            Command("New horizon", methodcaller("add"), adds=True, key="Ctrl+N"),
            Command("Import horizons…", methodcaller("import_file"), adds=True),
            Command("Export horizons…", methodcaller("export_file")),
            Command("Track on from the horizon's edges", methodcaller("track_on"), key="Shift+I"),
            Command("Fill the horizon's holes", methodcaller("fill")),
            Command("Smooth the horizon", methodcaller("smooth")),
            Command("Flatten on the horizon, or undo that", methodcaller("flatten"), key="Shift+F"),
            Command("Make a region between horizons…", methodcaller("bound")),
            Command("Tie a PP and a PS horizon…", methodcaller("tie")),
        ),
    ),
    MethodDock(
        "horizon_map",
        "Horizon map",
        "Shift+H",
        deferred("horizons.map_dock:HorizonMapDock"),
        methods=(),
        comes_with=lambda project: len(project.horizons),
        joins=lambda dock, window: dock.join(window),
        commands=(
            Command("Open the horizon's map large", methodcaller("toggle_large"), key="Shift+H"),
        ),
    ),
)
