import io
from typing import get_args

import matplotlib.image
import numpy as np
import pytest

import quatseis
from quatseis.data.gather import Axis
from quatseis.engine.cache import Cache
from quatseis.engine.data_sets import open_survey
from quatseis.engine.pool import RunContext
from quatseis.figures.axes.viewport import Viewport
from quatseis.figures.charts.catalogue import TITLES
from quatseis.figures.composing import compute_scene
from quatseis.figures.publication import draw
from quatseis.figures.raster import Style, render, resample
from quatseis.figures.scaling.display import display_of
from quatseis.formats.segy.create import segy_bytes
from quatseis.numerics.similarity import local_similarity
from quatseis.project.examples import write_example
from quatseis.project.model import Project
from quatseis.project.recipe import Step
from quatseis.project.storage import load_project
from quatseis.project.view import FigureOptions, View, Viewer
from quatseis.qc.polarization import polarization
from quatseis.qc.spectra import fk_spectrum, power_spectrum
from quatseis.qc.traces import reversed_traces
from quatseis.synthetic.converted import converted_pair
from quatseis.synthetic.events import add_noise, plane_waves
from segy_builder import noise

DT = 0.002
TIMES = DT * np.arange(2000, dtype=np.float32)


def scene_of(gather, name="a.sgy", **view):
    project = Project.of([name]).with_steps([Step.of("qssa")]).but(view=View(**view))
    return compute_scene(project, gather, RunContext())


def test_a_tenfold_reduction_neither_fades_a_wave_nor_skips_a_spike():
    values = np.stack([np.sin(2 * np.pi * 45 * TIMES), -1.0 * (np.arange(2000) == 777)], axis=1)
    reduced = resample(values, (-0.5, 1999.5), 200, 0, smooth=True)
    assert np.abs(reduced[:, 0]).min() > 0.9 and reduced[77, 1] == -1


def test_positive_amplitudes_fill_black_to_the_right():
    values = np.repeat(np.array([[1], [-1]], np.float32), 10, axis=0)
    grey = render(values, (-0.5, 0.5), (-0.5, 19.5), (40, 20), Style(1, "area", excursion=0.4))[
        ..., 0
    ]
    assert (
        (grey[3, 21:35] == 0).all() and (grey[3, :19] == 255).all() and (grey[15, 6:] == 255).all()
    )
    density = render(values, (-0.5, 0.5), (-0.5, 19.5), (4, 20), Style(1))[..., 0]
    assert (density[3, 0], density[15, 0]) == (0, 255)


def test_the_panels_share_one_scale_from_the_input():
    scene = scene_of(quatseis.Gather(noise(3, 40, 100), DT))
    before, after, difference = (
        scene.picture(s, scene.planes[0], (40, 100)).image[..., 0] - 127.5 for s in scene.sides
    )
    unclipped = np.abs([before, after, difference]).max(axis=0) < 127
    assert (
        after.std() < 0.4 * before.std()
        and np.abs(before - after - difference)[unclipped].max() < 2.5
    )


def test_spectra_peak_where_a_plane_wave_is():
    wave = np.sin(2 * np.pi * (45 * TIMES[:500] - 0.125 * np.arange(64)[:, None]))[None].astype(
        np.float32
    )
    frequencies, power = power_spectrum(wave, DT, 0)
    assert frequencies[power.argmax()] == pytest.approx(45)
    wavenumbers, frequencies, power = fk_spectrum(wave, DT, 0, 0)
    row, column = np.unravel_index(power.argmax(), power.shape)
    assert (frequencies[row], wavenumbers[column]) == pytest.approx((45, 0.125))


def test_circular_motion_about_the_axis_is_one_sided_in_the_quaternion_spectrum():
    circle = np.cos(2 * np.pi * (30 * TIMES[:500] - np.arange(3)[:, None] / 3))[:, None].astype(
        np.float32
    )
    frequencies, power = power_spectrum(circle, DT, None)
    assert power[np.isclose(frequencies, 30)] > 1e4 * power[np.isclose(frequencies, -30)]


def test_polarization_of_a_line():
    assert polarization(np.outer([1, 1, 2**0.5], noise(50))) == pytest.approx((45, 45, 1))


@pytest.mark.parametrize(
    "viewer",
    [
        "gather",
        "spectrum",
        "fk",
        "hodogram",
        "singular",
        "leakage",
        "fidelity",
        "traces",
        "headers",
    ],
)
def test_every_viewer_makes_a_white_figure_of_the_chosen_size(demo_files, viewer):
    options = FigureOptions(viewer=viewer, width=127, height=101.6, dpi=100)
    image = matplotlib.image.imread(
        io.BytesIO(draw(scene_of(quatseis.open(*demo_files)[0]), options, "png", RunContext()))
    )
    assert image.shape[:2] == (400, 500) and image[0, 0].min() == 1 and image.std() > 0.03


def test_vector_figures_keep_names_as_text():
    scene = scene_of(
        quatseis.Gather(noise(1, 12, 14, 40), DT),
        r"$\bad{$ <b>.sgy",
        comparison="wipe",
        mode="area",
    )
    svg = draw(scene, FigureOptions(), "svg", RunContext()).decode()
    assert r"$\bad{$ &lt;b&gt;.sgy" in svg and "Time (ms)" in svg and "qssa rank=3" in svg
    assert draw(scene, FigureOptions(), "pdf", RunContext()).startswith(b"%PDF")


def test_local_similarity_is_the_correlation_with_what_leaked():
    signal, rest = noise(2, 60, 400)
    for leaked in (0, 0.75, -30):
        wanted = abs(leaked) / np.hypot(leaked, 1)
        found = local_similarity(signal, leaked * signal + rest, (15, 41))
        assert found.mean() == pytest.approx(wanted, abs=0.04)


def test_a_reversed_trace_is_found_and_steep_dips_are_not_mistaken():
    line = add_noise(plane_waves((60,), 200, 0.004), 10)[0]
    line[17] *= -1
    assert reversed_traces(line).tolist() == [17]
    assert not len(reversed_traces(line[0] * (-1) ** np.arange(30)[:, None]))


def test_every_viewer_has_a_title():
    assert set(TITLES) == set(get_args(Viewer))


@pytest.mark.slow
def test_a_registration_is_drawn_for_paper(tmp_path):
    project = load_project(write_example("converted", tmp_path, overwrite=False))
    scene = compute_scene(project, open_survey(project)[0], RunContext())
    for viewer in ("pp-ps", "warped", "vp-vs", "vp-vs-scan", "correlation", "warp-cost"):
        drawn = draw(scene, FigureOptions(viewer=viewer, dpi=40), "png", RunContext())
        assert matplotlib.image.imread(io.BytesIO(drawn)).std() > 0.03
    with pytest.raises(quatseis.ParameterError, match="or a tensor-completion step"):
        draw(scene, FigureOptions(viewer="weights"), "png", RunContext())


def test_a_ps_in_another_unit_is_drawn_at_the_level_of_the_pp(tmp_path):
    pair = converted_pair((8,), 1.2, 0.004, 0.004, seed=1)
    (path := tmp_path / "ps.sgy").write_bytes(segy_bytes(1e4 * pair.ps[0], 0.004, {}, []))
    project = Project.of(["pp.sgy"]).with_steps([Step.of("register", {"ps": str(path)})])
    scene = compute_scene(project, quatseis.Gather(pair.pp, 0.004), RunContext())
    pp, ps = (scene.picture(s, scene.planes[0], (8, 300)).image.std() for s in scene.sides[:2])
    assert ps == pytest.approx(pp, rel=0.2) and "Warped PS × " in scene.scale_note()


def test_cut_traces_get_a_new_display_gain_once_their_times_are_known():
    gather, view, cache = quatseis.Gather(noise(1, 8, 64), DT), View(display_gain="agc"), Cache()
    timed = quatseis.apply("blend", gather, times="dither").before
    assert "across shots" not in display_of(gather, view, cache).gain_label
    assert (
        "across shots"
        in display_of(gather.with_attached(*timed.attachments), view, cache).gain_label
    )


def test_interference_does_not_stripe_the_display_gain_of_separated_shots():
    shots = quatseis.Gather(np.tile(noise(1, 1, 300), (1, 40, 1)), DT)
    steps = [Step.of("blend", {"times": "dither"}), Step.of("deblend", {"iterations": 2})]
    project = Project.of(["a.sgy"]).with_steps(steps).but(view=View(display_gain="agc"))
    field = compute_scene(project, shots, RunContext()).display.field
    assert np.abs(np.diff(np.log(field), axis=0)).max() < 0.05


@pytest.mark.parametrize(
    ("word", "metres", "label"),
    [("offset", 1.0, "offset (m)"), ("gelev", 0.3048, "gelev (ft)"), ("cdp", 1.0, "cdp")],
)
def test_an_axis_of_lengths_has_the_files_unit(word, metres, label):
    axes = (Axis(word, np.arange(8.0)),)
    gather = quatseis.Gather(noise(1, 8, 32), DT, axes=axes, metres_per_unit=metres)
    assert Viewport(gather, View()).axis_label(0) == label
