"""Statics in the window: the chart that comes with the step, and one fit for all gathers."""

import numpy as np
import pytest

import quatseis
from quatseis.engine import fitting
from static_lines import line

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::quatseis.QuatseisWarning")]


def test_the_chart_comes_with_the_step_and_paging_needs_no_new_fit(start, tmp_path, monkeypatch):
    path, user, fits, fit = tmp_path / "line.sgy", start(), [], fitting._fit
    monkeypatch.setattr(fitting, "_fit", lambda *given: fits.append(1) or fit(*given))
    quatseis.write(line(shots=6).gather, path)
    user.open(path)
    user.add_step("residual-statics")
    viewer = user.window.stations
    user.until(lambda: viewer.plots)
    statics, power = viewer.sheet.charts
    assert viewer.isVisible() and [len(curve.x) for curve in statics.curves] == [6, 34]
    assert power.curves[0].y[-1] > 1.5
    user.press("PgDown")
    assert user.view.gather == 1 and len(fits) == 1
    whole = quatseis.apply("residual-statics", quatseis.open(path))
    np.testing.assert_array_equal(user.after, whole.data[:, 24:48])
