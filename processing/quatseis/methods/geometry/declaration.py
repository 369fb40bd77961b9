"""The steps that give traces their geometry, and read, change or list their headers."""

from typing import Any

from quatseis.framework.header_edits import admit_headers
from quatseis.framework.kinds import HeaderEdit
from quatseis.methods.geometry import assigning, read_table, set_header, write_table
from quatseis.methods.geometry.parameters import GeometryParameters

_FAMILY, _SOURCE = "Geometry and headers", "Common practice"
_SHARED: dict[str, Any] = {
    "task": "prepare",
    "page": "geometry",
    "admit": admit_headers,
    "needs_time": lambda _: False,
}

MENU_POSITION = 141
METHODS = (
    HeaderEdit(
        "geometry",
        "Geometry",
        _FAMILY,
        "Gives coordinates, elevations, offsets and CMPs from a spread, tables or SPS files.",
        _SOURCE,
        GeometryParameters,
        assigning.run,
        takes_raw_records=True,
        suits=("unplaced",),
        keywords="geometry, spread, SPS, coordinates, stations, CMP numbers, crooked line, "
        "stacking chart",
        **_SHARED,
    ),
    HeaderEdit(
        "set-header",
        "Set header words",
        _FAMILY,
        "Sets header words by formulas, or as typed into the header table.",
        _SOURCE,
        set_header.SetHeaderParameters,
        set_header.run,
        keywords="header math, edit headers, renumber, sushw, suchw",
        **_SHARED,
    ),
    HeaderEdit(
        "read-table",
        "Read picks or headers",
        _FAMILY,
        "Gives traces their first breaks, sensor angles or header words from a table.",
        _SOURCE,
        read_table.ReadTableParameters,
        read_table.run,
        keywords="import picks, load headers, pyGIMLi, sgt",
        **_SHARED,
    ),
    HeaderEdit(
        "write-table",
        "List picks or headers",
        _FAMILY,
        "Has an export write each trace's header words, first break and angle as a table.",
        _SOURCE,
        write_table.WriteTableParameters,
        write_table.run,
        keywords="export picks, save picks, dump headers, CSV",
        **_SHARED,
    ),
)
