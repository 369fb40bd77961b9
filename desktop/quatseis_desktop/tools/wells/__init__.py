"""Wells: their menu entries, the dialog that loads one, and the dock in which it is tied."""

from operator import methodcaller

from quatseis_desktop.tools import Command, MethodDock, deferred

DOCK = MethodDock(
    "wells",
    "Wells",
    "W",
    deferred("wells.dock:WellDock"),
    methods=(),
    comes_with=lambda project: len(project.wells),
    commands=(
        Command("Add a well…", methodcaller("add_well"), adds=True),
        Command("Tie the well", methodcaller("open_large")),
        Command("Edit the well…", methodcaller("edit_well")),
        Command("Remove the well", methodcaller("remove_well")),
    ),
)
