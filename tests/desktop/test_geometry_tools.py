"""Geometry from tables, its map, and edits in the header table, as a user makes them."""

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLineEdit

from quatseis.figures.marks.cones import cones_on
from segy_builder import build, noise


@pytest.mark.slow
def test_a_line_gets_its_geometry_and_a_cell_is_edited(start, answers, tmp_path):
    records, channels = np.divmod(np.arange(24), 8)
    path = build(tmp_path / "line.sgy", noise(24, 100), fldr=records + 1, tracf=channels + 1)
    stored, table = path.read_bytes(), tmp_path / "pegs.txt"
    table.write_text("".join(f"{peg} {5 * peg} {100 + peg}\n" for peg in range(1, 9)))
    user = start()
    user.open(path)
    user.add_step("geometry")
    window = user.window
    dialog = window.flow.form.remedies.dialog
    answers.append(str(table))
    user.click(dialog.editors["receivers"].browse[0])
    assert not dialog.use.isEnabled()  # Three columns with no names could be several things.
    for box, role in zip(dialog.tables["receivers"].boxes, ("station", "x", "elev"), strict=True):
        user.choose(box, role)
    user.type(dialog.editors["shot_step"].field, "3")
    user.click(dialog.use)
    assert user.scene.gather.positions.length_m("gelev").tolist() == list(range(101, 109))
    assert cones_on(user.scene, user.scene.planes[0])[0].velocity == 1500

    viewer = window.survey_map
    user.until(lambda: viewer.plots and viewer.plots[0].chart.targets)
    at = viewer.graphics.mapFromScene(viewer.plots[0].view.mapViewToScene(QPointF(34, 2)))
    QTest.mouseClick(viewer.graphics.viewport(), Qt.MouseButton.LeftButton, pos=at)
    user.settle()
    assert user.scene.gather.label == "fldr 3"
    for title, note in (
        ("Stacking", "each shot"),
        ("Fold", "CMPs 1 to 14, with a fold of up to 3"),
    ):
        user.choose(viewer.check, title)
        assert note in viewer.sheet.note

    user.press("Ctrl+9")
    headers = window.headers
    for row, typed in ((1, "99"), (2, "1.5"), (3, "98")):
        headers.table.edit(headers.model.index(row, headers.model.names.index("cdp")))
        user.type(headers.table.viewport().findChild(QLineEdit), typed)
        user.settle()
        assert ("does not fit" in headers.hint.text()) == (typed == "1.5")
    assert [step.method for step in user.steps] == ["geometry", "set-header"]
    assert headers.model.headers.values("cdp")[:4].tolist() == [7, 99, 9, 98]
    assert path.read_bytes() == stored
