"""Layers in the window."""

import pytest
from PySide6.QtCore import Qt
from typer.testing import CliRunner

from large_cubes import write_cube
from quatseis.cli.main import app
from quatseis.formats.division import geometry


@pytest.mark.slow
def test_the_result_lies_over_the_input_until_it_is_hidden_or_removed(user):
    panel, dock = user.window.layers, user.window.docks.by_name["layers"]
    user.add_step("bandpass", fmax="20")
    assert dock.isHidden()
    user.press("1", "Shift+O")
    before = user.picture(0)
    user.press("O")
    assert panel.isVisible() and user.picture(0) != before
    assert len(user.canvas.frame.bars_of(user.canvas.cells[0].panel)) == 2
    panel.rows.item(0).setCheckState(Qt.CheckState.Unchecked)
    user.settle()
    assert user.picture(0) == before
    panel.rows.item(0).setCheckState(Qt.CheckState.Checked)
    user.choose(panel.clear, "Below")
    user.type(panel.threshold, "many")
    assert "not a usable number" in panel.message.text()
    user.type(panel.threshold, "1e9")
    assert user.picture(0) == before
    user.press("O")
    assert dock.isHidden() and len(user.canvas.cells) == 3


@pytest.mark.slow
@pytest.mark.parametrize("most", [0, 2**30])
def test_a_kept_attribute_stays_while_the_flow_changes(start, tmp_path, monkeypatch, most):
    monkeypatch.setattr(geometry, "_LARGEST_WHOLE_CUBE", most)
    user = start()
    user.open(write_cube(tmp_path / "cube.sgy", (20, 24, 96), ragged=True)[0])
    panel = user.window.layers
    user.add_step("rms")
    user.press("Shift+O")
    user.from_menu(panel.add_menu, "RMS")
    user.window.document.look(layers=(*user.view.layers, user.view.layers[0].but(data_set=None)))
    user.settle()
    assert len(user.scene.layers) == 2
    user.click(user.window.flow.remove)
    user.add_step("bandpass")
    assert [each.place for each in user.scene.layers] == [0]
    assert "gives no layer" in panel.message.text()
    user.click(panel.remove)
    user.press("PgDown")
    assert all(
        "RMS" in user.scene.readout(c.plane, (c.across[1] / 2, c.down[1] / 2))
        for c in user.canvas.cells
    )
    user.press("Ctrl+Z", "Ctrl+Z", "Ctrl+Z")
    assert not user.view.layers


@pytest.mark.slow
def test_exported_thin_faults_lie_over_the_seismic_when_added_or_compared(start, tmp_path):
    cube = write_cube(tmp_path / "cube.sgy", (12, 14, 48))[0]
    line = ["run", "fault-likelihood", str(cube), "--set", "thin=true", "-o", f"{tmp_path}/out"]
    CliRunner().invoke(app, line, catch_exceptions=False)
    user = start()
    user.open(cube)
    user.window.data_sets.add_files([tmp_path / "out" / "cube.fault_likelihood.sgy"])
    user.settle()
    assert [each.pictures.layer_quantity.is_sparse for each in user.scene.layers] == [True]
    user.click(user.window.layers.remove)
    user.window.data_sets.compare(None, "cube.fault_likelihood")
    user.settle()
    seismic, faults = (
        user.scene.picture(side, user.scene.planes[0], (14, 12)).image for side in user.scene.sides
    )
    assert (seismic == faults).all(axis=-1).mean() > 0.7
