"""Depth data: reading its step, exporting it, and the steps that refuse it."""

import numpy as np
import pytest

import quatseis
from quatseis.framework.registry import find_method
from segy_builder import build, noise

pytestmark = pytest.mark.filterwarnings("ignore::quatseis.QuatseisWarning")
DATA, FEET = noise(12, 40), {(3255, "H"): 2}


def depth_file(folder, word=5000, text="DOMAIN: DEPTH", binary=None, **words):
    binary = {(3217, "H"): word} | (binary or {})
    text = text.ljust(3200).encode("cp037")
    return build(folder / "a.sgy", DATA, text=text, binary=binary, dt=word, **words)


@pytest.mark.parametrize(
    ("form", "options", "step", "start"),
    [
        ({"delrt": 100}, {}, 5, 100),
        ({"word": 10}, {}, 10, 0),
        ({"word": 20000, "binary": FEET, "delrt": -100}, {}, 6.096, -30.48),
        ({"word": 1250, "text": "SAMPLE INTERVAL: 12.5 FT", "delrt": 10}, {}, 3.81, 3.048),
        ({"word": 0, "text": "PSDM, DEPTH STEP 7.5 M"}, {}, 7.5, 0),
        ({"word": 0, "su": True, "trid": 130, "d1": 0.1}, {}, 0.1, 0),
        ({"text": "STACK"}, {"domain": "depth"}, 5, 0),
        ({"word": 0}, {"dt": 100.25, "start_time": 0.75}, 100.25, 0.75),
    ],
)
@pytest.mark.parametrize("container", ["segy", "su"])
def test_depths_become_metres_and_survive_an_export(
    tmp_path, form, options, step, start, container
):
    survey = quatseis.open(depth_file(tmp_path, **form), **options)
    assert any("depth step was taken" in each for each in survey.notices) == ("dt" not in options)
    assert f"at {step:g} m in depth" in survey.describe()
    written = quatseis.export(survey, tmp_path / "out", container=container)
    for gather in survey[0], quatseis.read(*written):
        assert gather.domain == "depth"
        np.testing.assert_allclose(gather.vertical, start + step * np.arange(40), rtol=1e-12)
        np.testing.assert_array_equal(gather.samples[0], DATA)


def test_an_export_keeps_the_way_in_which_the_file_counts_depth(tmp_path):
    path = depth_file(tmp_path, 20, binary=FEET, delrt=100)
    (out,) = quatseis.export(quatseis.open(path), tmp_path / "out")
    assert out.read_bytes()[3200:] == path.read_bytes()[3200:]


def test_a_crop_is_in_metres(tmp_path):
    survey = quatseis.open(depth_file(tmp_path, 12500))
    cropped = quatseis.read(*quatseis.export(survey, tmp_path / "out", crop_time=(30, 100)))
    np.testing.assert_array_equal(cropped.vertical, np.arange(25, 101, 12.5))
    np.testing.assert_array_equal(cropped.samples[0], DATA[:, 2:9])


def test_domain_time_reads_the_file_as_the_release_did_and_lasts(tmp_path):
    survey = quatseis.open(depth_file(tmp_path, delrt=100), domain="time")
    written = quatseis.export(survey, tmp_path / "out", lambda g: quatseis.apply("bandpass", g))
    for gather in survey[0], quatseis.read(*written):
        assert (gather.domain, gather.dt, gather.start_time) == ("time", 0.005, 0.1)


@pytest.mark.parametrize(
    "name", ["nmo", "mute", "first-breaks", "deblend", "register", "bandpass", "fk-fan"]
)
def test_a_method_that_needs_time_refuses_depth(name):
    gather = quatseis.Gather(DATA[None], 5.0, domain="depth")
    with pytest.raises(quatseis.DataError, match=r"needs time.*domain=time") as refusal:
        quatseis.apply(name, gather)
    assert find_method(name).objection(gather) == str(refusal.value)


@pytest.mark.parametrize(
    ("name", "settings"),
    [("ssa", {"fmax": 60}), ("monogenic", {"velocity": 2000}), ("gain", {"kind": "agc"})],
)
def test_a_setting_in_time_is_refused_in_depth(name, settings):
    gather = quatseis.Gather(DATA[None], 5.0, domain="depth")
    assert not find_method(name).objection(gather)
    with pytest.raises(quatseis.QuatseisError, match="lie in depth"):
        quatseis.apply(name, gather, **settings)


@pytest.mark.parametrize("name", ["qssa", "qfxdecon", "qfkt", "denoise", "stack"])
def test_default_filters_treat_depth_as_they_do_time(name):
    samples = noise(3, 24, 64) * np.geomspace(100, 1, 64, dtype=np.float32)
    in_depth = quatseis.apply(name, quatseis.Gather(samples, 4.0, domain="depth"))
    assert (in_depth.gather.domain, in_depth.gather.dt) == ("depth", 4.0)
    np.testing.assert_allclose(in_depth.data, quatseis.apply(name, samples, 0.004).data, atol=1e-2)


def test_dips_in_depth_are_true_without_a_velocity():
    x, z = np.meshgrid(10.0 * np.arange(64), 5.0 * np.arange(128), indexing="ij")
    angle = np.radians(30)
    layers = np.cos(2 * np.pi * (z * np.cos(angle) - x * np.sin(angle)) / 60).astype(np.float32)
    gather = quatseis.Gather(layers[None], 5.0, domain="depth")
    result = quatseis.apply("monogenic", gather, spacing=10, attributes="time_dip,dip")
    assert np.median(result.extras["dip"]) == pytest.approx(30, abs=1)
    assert np.median(result.data) == pytest.approx(10 * np.tan(angle), rel=0.05)
    assert result.gather.quantity.label == "Depth dip (m/trace)"


def test_suggestions_and_scores_in_depth_hold_nothing_in_seconds():
    samples = noise(1, 24, 64) * np.geomspace(100, 1, 64, dtype=np.float32)
    gather = quatseis.Gather(samples, 4.0, domain="depth")
    suggested = quatseis.suggest("fxdecon", gather, patch=(24, 64))
    in_depth = quatseis.assess("fxdecon", gather, **suggested).estimated_snr_db
    assert not {"fmin", "fmax", "gain"} & set(suggested)
    assert in_depth == pytest.approx(
        quatseis.assess("fxdecon", samples, 0.004, **suggested).estimated_snr_db, abs=0.5
    )


def test_a_band_and_a_gain_in_depth_count_metres():
    samples = noise(1, 24, 64) * np.geomspace(100, 1, 64, dtype=np.float32)
    gather = quatseis.Gather(samples, 4.0, domain="depth")
    in_depth = quatseis.apply("fxdecon", gather, fmin=0.01, fmax=0.06, gain=80)
    in_time = quatseis.apply("fxdecon", samples, 0.004, fmin=10, fmax=60, gain=0.08)
    np.testing.assert_allclose(in_depth.data, in_time.data, atol=1e-2)
    with pytest.raises(quatseis.ParameterError, match="give it in m, from 12"):
        quatseis.apply("fxdecon", gather, gain=0.08)
