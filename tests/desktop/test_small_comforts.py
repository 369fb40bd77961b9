"""What slowed a first job on field data: keys, stale pictures and waits."""

import re

import numpy as np
import pytest
from PySide6.QtWidgets import QApplication, QLineEdit

from quatseis.engine.batch.log import Entry
from quatseis.figures.charts.batch import batch_sheet
from quatseis.formats.segy.create import segy_bytes
from quatseis.numerics.kernels import compilations
from quatseis.project.examples import write_example_data
from quatseis.project.recipe import Step
from quatseis_desktop.jobs.lane import Job
from quatseis_desktop.shown_units import describe_settings
from quatseis_desktop.state import work
from segy_builder import noise


def opened(start, path, traces, dt=0.004):
    path.write_bytes(segy_bytes(traces, dt, {"fldr": np.arange(len(traces)) + 1}, []))
    user = start()
    user.open(path)
    return user


def test_the_name_of_a_result_kept_by_its_key_can_be_typed_over(user):
    user.add_step("gain")
    user.press("P")
    field = QApplication.focusWidget()
    assert isinstance(field, QLineEdit)
    user.type(field, "clean")
    user.until(lambda: "clean" in user.window.document.project.names)


@pytest.mark.slow
def test_the_combed_panel_takes_the_gain_of_the_separated_one(start, answers, tmp_path):
    user = opened(start, tmp_path / "cut.sgy", noise(24, 100) * 1.3 ** (np.arange(24) % 5)[:, None])
    times = 0.2 * np.arange(24) + 0.004 * np.random.default_rng(0).integers(0, 40, 24)
    rows = [f"{shot},{time:.3f}" for shot, time in enumerate(times, 1)]
    (table := tmp_path / "firing.csv").write_text("\n".join(["shot,time (s)", *rows]))
    user.window.document.look(display_gain="agc")
    user.add_step("deblend", iterations="2")
    dialog = user.window.flow.form.remedies.dialog
    answers.append(str(table))
    user.click_button(dialog, "Choose the firing table…")
    assert dialog.table.rowCount() == 24 and not dialog.choose.isVisible()
    user.click(dialog.use)
    assert "across shots" in user.scene.display.gain_label
    first = user.picture(0)
    user.press("+", "-")
    assert user.picture(0) == first


@pytest.mark.slow
def test_the_spectrum_of_oversampled_data_shows_their_band(start, tmp_path):
    times = 0.00025 * np.arange(2000) - 0.25
    wavelet = np.exp(-((60 * times) ** 2)) * np.cos(2 * np.pi * 100 * times)
    wavelet += 3e-5 * np.sin(2 * np.pi * 1500 * times)  # A recorder's hum, 60 dB down.
    user = opened(start, tmp_path / "fine.sgy", np.tile(wavelet, (8, 1)), 0.00025)
    user.add_step("bandpass")
    viewer = user.window.spectrum
    chart = viewer.plots[0].chart
    assert chart.x_range[1] == pytest.approx(255) and chart.limits[0][1] == pytest.approx(2000)
    assert viewer.edges[1].value() == pytest.approx(250)


def test_the_first_start_prepares_the_filters_that_are_tried_first(start, monkeypatch):
    prepared = []
    monkeypatch.setattr(work, "warm_up", lambda method, _: prepared.append(method))
    user = start()

    def filter_a_while(context):
        context.cancelled.wait(0.15)
        prepared.append("the user's")

    user.window.session.filtering.submit(Job("Filtering", filter_a_while, lambda _: None))
    user.window.session.warm_up()
    user.settle()
    # Robust denoising mends with vssa.
    assert prepared == ["the user's", "qssa", "denoise", "vssa"]


def test_the_status_bar_says_what_waits_for_a_compilation_and_how_long(start):
    user = start()
    status, lane = user.window.status, user.window.session.filtering
    compilations.append(None)
    try:
        user.until(lambda: "in the background" in status.activity.text())
        job = Job(
            "Filtering", lambda context: context.cancelled.wait(), lambda _: None, progress=0.5
        )
        job.started -= 7
        lane.submit(job)
        user.until(lambda: re.match(r"Filtering… \d+ s\. Compiling", status.activity.text()), 5)
        assert status.progress.maximum() == 0
    finally:
        compilations.pop()
    user.until(lambda: status.activity.text() == "Filtering…", 5)


def test_the_export_dialog_names_a_kept_result_and_its_flow_as_the_window_does(user):
    user.add_step("gain")
    user.press("P")
    user.type(QApplication.focusWidget(), "clean")
    user.until(lambda: "clean" in user.window.data.items)
    user.on_data_set("clean", "View")
    user.add_step("bandpass")
    user.press("Ctrl+E")
    dialog = user.window.exports.dialog
    assert dialog.names.names == [f"clean_{each}_bandpass.sgy" for each in "xyz"]
    assert dialog.flow.text() == "Band-pass  fmin 5 Hz"


def test_the_tool_that_kills_traces_is_put_down_when_another_step_is_added(user):
    user.add_step("edit-traces")
    assert user.canvas.tool == "kill"
    user.add_step("gain")
    assert user.canvas.tool == "window"


def test_a_drawn_line_is_counted_in_the_flow_list_and_not_spelt_out():
    step = Step.of("fk-polygon", {"corners": "0:0,0.02:8,0.02:30"})
    assert describe_settings(step, None) == "corners (3 points)"


@pytest.mark.parametrize(("key", "name"), [("fldr {}", "fldr"), ("gx {}, gy -5", "gx, gy")])
def test_the_scores_of_a_job_are_plotted_against_the_keys_that_its_log_gives(key, name):
    entries = [Entry(at, key.format(30 + 2 * at), {"Z": 0.1}, 0.2) for at in range(4)]
    chart = batch_sheet(entries).rows[0][0]
    ticks = [(at, text.split(",")[0]) for at, text in chart.ruler.ticks(chart.x_range, 20)]
    assert chart.x_label == name and ticks == [(1, "30"), (2, "32"), (3, "34"), (4, "36")]
    assert chart.readout(2.1, 10).startswith(key.format(32))


def test_the_registration_example_tolerates_rough_ties(tmp_path):
    (step,) = write_example_data("converted", tmp_path, overwrite=False).steps
    assert step.values["tie_tolerance"] == "auto"
