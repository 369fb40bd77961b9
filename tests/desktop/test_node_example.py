"""The example of 4C nodes, with the charts that come with its steps."""

import csv

import pytest
from PySide6.QtWidgets import QFileDialog

from quatseis.project.examples import write_example, write_example_data


@pytest.mark.slow
def test_the_node_example_shows_its_heading_and_its_water_depth(start, tmp_path):
    app = start()
    app.open(write_example("node", tmp_path, overwrite=False))
    assert app.scene.after.gather.components == ("P",)
    for dock, found in (("ghost", "Water depth 120."), ("orientation", "Heading 52.")):
        app.window.docks.bring_up(dock)
        viewer = getattr(app.window, dock)
        app.until(lambda viewer=viewer: viewer.sheet.charts)
        assert viewer.sheet.note.startswith(found)


@pytest.mark.slow
def test_buttons_add_the_hydrophone_orient_the_node_and_save_its_angles(
    start, tmp_path, monkeypatch
):
    hydrophone, *geophones = write_example_data("node", tmp_path, overwrite=False).paths
    app, table = start(), tmp_path / "angles.csv"
    app.open(*geophones)
    app.add_step("pz-sum")
    app.choose(app.editor("incidence").field, "vertical")
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: ([str(hydrophone)], ""))
    app.click_button(app.window.flow, "Add a component's file…")
    app.click_button(app.window.flow, "Put First breaks and Rotate first")
    assert [step.method for step in app.steps] == ["first-breaks", "rotate", "pz-sum"]
    assert app.scene.after.input_of(2).components == ("P", "R", "T", "Z")

    app.window.docks.bring_up("orientation")
    app.until(lambda: app.window.orientation.sheet.charts)
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(table), ""))
    app.click(app.window.orientation.save)
    rows = list(csv.DictReader(table.read_text().splitlines()))
    # The first shot's ray runs 84.6° from north, and the node heads 52°.
    assert len(rows) == 81 and float(rows[0]["angle (deg)"]) == pytest.approx(32.6, abs=0.3)
