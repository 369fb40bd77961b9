"""Horizons: the tools that pick them, their list, their map, and their files."""

from quatseis_desktop.tools import Command, MethodDock
from quatseis_desktop.tools.horizons.dock import HorizonDock
from quatseis_desktop.tools.horizons.map_dock import HorizonMapDock
from quatseis_desktop.tools.horizons.strokes import CUBE_TOOLS

__all__ = ["CUBE_TOOLS", "DOCKS"]

DOCKS = (
    MethodDock(
        "horizons",
        "Horizons",
        "H",
        HorizonDock,
        methods=(),
        is_list=True,
        comes_with=lambda project: len(project.horizons),
        joins=HorizonDock.join,
        commands=(
            Command("New horizon", HorizonDock.add, adds=True, key="Ctrl+N"),
            Command("Import horizons…", HorizonDock.import_file, adds=True),
            Command("Export horizons…", HorizonDock.export_file),
            Command("Track on from the horizon's edges", HorizonDock.track_on, key="Shift+I"),
            Command("Fill the horizon's holes", HorizonDock.fill),
            Command("Smooth the horizon", HorizonDock.smooth),
            Command("Flatten on the horizon, or undo that", HorizonDock.flatten, key="Shift+F"),
            Command("Make a region between horizons…", HorizonDock.bound),
            Command("Tie a PP and a PS horizon…", HorizonDock.tie),
        ),
    ),
    MethodDock(
        "horizon_map",
        "Horizon map",
        "Shift+H",
        HorizonMapDock,
        methods=(),
        comes_with=lambda project: len(project.horizons),
        joins=HorizonMapDock.join,
        commands=(
            Command("Open the horizon's map large", HorizonMapDock.toggle_large, key="Shift+H"),
        ),
    ),
)
