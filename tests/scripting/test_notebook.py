"""Chains, results as inputs, write and plot, as in a notebook."""

import subprocess
import sys

import numpy as np
import obspy
import pytest

import quatseis
from new_axes import add_methods
from segy_builder import build, noise

pytestmark = pytest.mark.filterwarnings("ignore::quatseis.QuatseisWarning")
WORDS = {"fldr": 7, "offset": np.arange(16) * 25, "gx": np.arange(16) * 25, "vendor": 77}


@pytest.fixture
def gather(tmp_path):
    files = [
        build(tmp_path / f"a_{name}.sgy", noise(16, 64, seed=seed), delrt=100, **WORDS)
        for seed, name in enumerate("xyz")
    ]
    return quatseis.read(*files)


def test_a_chain_equals_its_steps_one_after_the_other(gather):
    chained = quatseis.apply("bandpass+qssa", gather, fmin=8, rank=2, **{"qssa.fmax": 60})
    stepwise = quatseis.apply("qssa", quatseis.apply("bandpass", gather, fmin=8), rank=2, fmax=60)
    np.testing.assert_array_equal(chained, stepwise)
    np.testing.assert_array_equal(chained.gather.header("offset"), WORDS["offset"])
    np.testing.assert_allclose(chained.gather.vertical, 0.1 + 0.004 * np.arange(64))
    assert repr(chained) == repr(stepwise)
    assert repr(chained).startswith("<Result of bandpass fmin=8 + qssa ")
    scores = quatseis.assess("bandpass+qssa", gather, fmin=8, rank=2, **{"qssa.fmax": 60})
    assert scores != quatseis.assess("bandpass", gather, fmin=8)


def test_apply_to_leaves_the_other_components_alone(gather):
    result = quatseis.apply(
        "gain", quatseis.apply("bandpass", gather, apply_to="z"), apply_to=["Z"]
    )
    np.testing.assert_array_equal(result.data[:2], gather.samples[:2])
    alone = quatseis.apply("bandpass+gain", gather.samples[2:], gather.dt)
    np.testing.assert_array_equal(result.data[2:], alone.data)
    with pytest.raises(quatseis.ParameterError, match="X, Y, Z"):
        quatseis.apply("gain", result, apply_to=["north"])


def test_a_gather_is_an_array_and_describes_itself(gather, tmp_path):
    assert np.asarray(gather) is gather.samples
    assert not np.shares_memory(np.array(gather), gather.samples)
    assert np.asarray(gather, np.float64).dtype == np.float64
    assert repr(gather) == (
        "<Gather (3, 16, 64): X, Y, Z; offset 0 to 375; time 0.1 to 0.352 s every 0.004 s>"
    )
    assert "a_x.sgy (1): 1C, 16 traces × 64 samples at 4 ms" in repr(
        quatseis.open(tmp_path / "a_x.sgy")
    )


def test_a_written_result_reads_back_here_and_in_obspy(gather, tmp_path):
    result = quatseis.apply("bandpass", gather, fmin=8)
    path = quatseis.write(result, tmp_path / "new" / "out.sgy")
    again = quatseis.read(path)
    np.testing.assert_array_equal(again, result)
    assert (again.components, again.dt, again.start_time) == (("X", "Y", "Z"), 0.004, 0.1)
    for word in ("tracl", "fldr", "offset", "gx", "233:u2"):
        np.testing.assert_array_equal(again.header(word, 2), gather.header(word, 2))
    stream = obspy.read(path, "SEGY")
    codes = [trace.stats.segy.trace_header.trace_identification_code for trace in stream]
    assert codes == [14, 13, 12] * 16
    np.testing.assert_array_equal(stream[4].data, result.data[1, 1])
    assert "bandpass fmin=8" in quatseis.open(path).files[0].text


@pytest.mark.parametrize("name", ["out.sgy", "out.su"])
@pytest.mark.parametrize(
    ("shape", "dt", "domain"),
    [
        ((2, 5, 30), 0.002, None),
        ((4, 3, 5, 30), 0.004, None),
        ((1, 9, 30), 12.5, "depth"),
        ((3, 9, 30), 50.0, "depth"),
        ((9, 30), 0.001, "time"),
    ],
)
def test_an_array_is_written_with_its_interval(tmp_path, name, shape, dt, domain):
    samples = noise(*shape)
    again = quatseis.read(quatseis.write(samples, tmp_path / name, dt=dt, domain=domain))
    np.testing.assert_array_equal(again, samples if len(shape) > 2 else samples[None])
    assert (again.dt, again.domain) == (dt, domain or "time")
    assert len(obspy.read(tmp_path / name)) == samples.size // 30 or name == "out.su"


@pytest.mark.parametrize("method", ["panel", "image", "scan", "more", "stack", "monogenic"])
@pytest.mark.slow
def test_a_result_on_its_own_axes_is_written_and_drawn(gather, tmp_path, monkeypatch, method):
    add_methods(monkeypatch)
    result = quatseis.apply(method, gather)
    again = quatseis.read(quatseis.write(result, tmp_path / "out.sgy"))
    np.testing.assert_array_equal(again, result.gather)
    assert repr(again) == repr(result.gather)
    assert sum(len(axes.images) for axes in quatseis.plot(gather, result).axes) >= 4


def test_a_cube_keeps_its_holes_and_feet_until_they_are_filled(tmp_path):
    lines, traces = (each.ravel()[1:] + 1 for each in np.indices((6, 7)))
    feet = {(3255, "H"): 2}
    path = build(tmp_path / "a.sgy", noise(41, 32), 5, "<", binary=feet, iline=lines, xline=traces)
    cube = quatseis.open(path)[0]
    again = quatseis.open(quatseis.write(cube, tmp_path / "b.sgy"))
    assert (again.trace_count, again[0].metres_per_unit) == (41, 0.3048)
    np.testing.assert_array_equal(again[0], cube)
    filled = quatseis.apply("reconstruct", cube, iterations=2)
    again = quatseis.open(quatseis.write(filled, tmp_path / "c.sgy"))
    assert again[0].dead is None
    np.testing.assert_array_equal(again[0], filled)


def test_write_replaces_nothing_unasked_and_leaves_nothing_when_it_fails(
    gather, tmp_path, monkeypatch
):
    path = quatseis.write(gather, tmp_path / "out" / "a.sgy")
    kept = path.read_bytes()
    with pytest.raises(quatseis.OutputError, match="already exists"):
        quatseis.write(noise(1, 4, 8), path, 0.004)

    def fail(*_):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patched, pytest.raises(quatseis.OutputError, match="Nothing was"):
        patched.setattr("quatseis.formats.segy.writer.TraceWriter.finish", fail)
        quatseis.write(noise(1, 4, 8), path, 0.004, overwrite=True)
    assert (list(path.parent.iterdir()), path.read_bytes()) == ([path], kept)
    quatseis.write(noise(1, 4, 8), path, 0.004, overwrite=True)
    assert quatseis.read(path).samples.shape == (1, 4, 8)


def test_a_plot_has_a_difference_and_shows_itself(gather):
    result = quatseis.apply("bandpass", gather)
    figure = quatseis.plot(gather, result, component="z")
    titles = [axes.get_title() for axes in figure.axes if axes.images]
    assert [title.split(":")[0] for title in titles] == ["Before", "After", "Difference"]
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert sum(bool(axes.images) for axes in quatseis.plot(result).axes) == 3
    with pytest.raises(quatseis.ParameterError, match="mode=dots"):
        quatseis.plot(gather, mode="dots")


@pytest.mark.slow
def test_nothing_heavy_is_loaded_before_it_is_needed():
    script = (
        "import sys, numpy, quatseis; quatseis.write; quatseis.apply; plot = quatseis.plot;"
        "assert not {'xarray', 'obspy', 'matplotlib'} & set(sys.modules);"
        "plot(numpy.eye(8), dt=0.004);"
        "assert not {'PySide6', 'matplotlib.pyplot'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
