"""Wells: their menu entries, the dialog that loads one, and the dock in which it is tied."""

from quatseis_desktop.tools import Command, MethodDock
from quatseis_desktop.tools.wells.dock import WellDock

DOCK = MethodDock(
    "wells",
    "Wells",
    "W",
    WellDock,
    methods=(),
    comes_with=lambda project: len(project.wells),
    commands=(
        Command("Add a well…", WellDock.add_well, adds=True),
        Command("Tie the well", WellDock.open_large),
        Command("Edit the well…", WellDock.edit_well),
        Command("Remove the well", WellDock.remove_well),
    ),
)
