import pytest
from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QLabel

from quatseis.formats.segy.create import segy_bytes
from segy_builder import noise


@pytest.mark.slow
def test_forms_sweeps_and_band_handles_count_metres_on_depth_data(start, tmp_path):
    path, user = tmp_path / "depth.sgy", start()
    path.write_bytes(segy_bytes(noise(24, 128), 0.005, {}, ["PSDM, DEPTH STEP 5 M"]))
    user.open(path)
    user.add_step("fxdecon", fmax="60", gain="100")
    assert user.scene.gather.domain == "depth" and not user.window.session.problem
    assert (user.steps[0].values["fmax"], user.steps[0].values["gain"]) == (0.06, 100)
    sweep, spectrum = user.window.sweep.parameter, user.window.spectrum
    swept = {sweep.itemText(index) for index in range(sweep.count())}
    captions = {label.text() for label in user.window.flow.form.findChildren(QLabel)}
    assert {"fmin (cycles/km)", "fmax (cycles/km)", "gain (m)"} <= swept & captions
    assert spectrum.edges[1].isVisible() and spectrum.edges[1].value() == pytest.approx(60)
    view = spectrum.plots[0].view
    ends = (view.mapViewToScene(QPointF(x, -15)).toPoint() for x in (60, 40))
    user.drag(*ends, widget=spectrum.graphics.viewport())
    assert user.steps[0].values["fmax"] == pytest.approx(0.04, abs=0.002)
    assert not user.window.session.problem
