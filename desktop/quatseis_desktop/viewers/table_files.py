"""Saves a table that a chart shows, where the user chooses."""

from collections.abc import Iterable
from pathlib import Path

from PySide6.QtWidgets import QFileDialog

from quatseis.data.attachment import Rows
from quatseis.errors import QuatseisError
from quatseis.formats.outputs import write_atomically
from quatseis.formats.tables.writing import csv_bytes
from quatseis_desktop.viewers.charts import ChartViewer
from quatseis_desktop.widgets import set_text


def save_table(
    viewer: ChartViewer, tag: str, rows: Rows | None, inputs: Iterable[Path] = ()
) -> Path | None:
    """Return the file, if one was written. It is none of the project's, nor of these `inputs`."""
    session, project = viewer.session, viewer.session.document.project
    if rows is None or session.problem or not session.is_charted_final:
        set_text(viewer.note, "The table is not up to date, and was not saved", "warning")
        return None
    usual = str(project.paths[0].with_name(f"{tag}.csv"))
    if not (name := QFileDialog.getSaveFileName(viewer, "Save the table", usual, "*.csv")[0]):
        return None
    try:
        write_atomically(Path(name), csv_bytes(rows), [*project.paths, *inputs], overwrite=True)
    except QuatseisError as error:
        set_text(viewer.note, str(error), "warning")
        return None
    set_text(viewer.note, f"Saved {Path(name).name}", "faint")
    return Path(name)
