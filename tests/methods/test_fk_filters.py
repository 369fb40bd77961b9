"""The f-k fan's gain, and the f-k polygon against plane waves of one frequency."""

import warnings
from dataclasses import replace

import numpy as np
import pytest

import quatseis
from quatseis.numerics.scores import energy
from quatseis.project.recipe import Step
from quatseis.synthetic.events import render

DT, SPACING = 0.004, 10.0
BOX = [(0.01, 20), (0.03, 20), (0.03, 60), (0.01, 60)]
ELL = [(0.0, 10), (0.045, 10), (0.045, 40), (0.015, 40), (0.015, 100), (0.0, 100)]


def wave(wavenumber, hertz):
    """It arrives later along the line if the wavenumber is positive."""
    x, t = SPACING * np.arange(160)[:, None], DT * np.arange(256)
    window = np.hanning(160)[:, None] * np.hanning(256)
    return (window * np.cos(2 * np.pi * (hertz * t - wavenumber * x)))[None].astype(np.float32)


def passed(samples, **settings):
    settings = {"corners": BOX, "gain": "none", "spacing": SPACING, "dead": "zeros"} | settings
    output = quatseis.apply("fk-polygon", samples, DT, **settings).data
    return np.vdot(output, samples) / np.vdot(samples, samples)


@pytest.mark.parametrize(
    ("point", "settings", "within"),
    [
        ((0.02, 40), {}, 1),
        ((0.02, 80), {}, 0),
        ((0.04, 40), {}, 0),
        ((-0.02, 40), {}, 0),
        ((-0.02, 40), {"mirror": True}, 1),
        ((0.02, 40), {"mirror": True}, 1),
        ((0.02, 40), {"corners": [(-k, -f) for k, f in BOX]}, 1),
        ((0.035, 25), {"corners": ELL}, 1),
        ((0.035, 70), {"corners": ELL}, 0),
        ((0.02, 40), {"corners": [(10 * k, f) for k, f in BOX], "wavenumbers": "cycles/trace"}, 1),
        # A quarter of the way down a ramp of 40 Hz, and half-way down one of 0.02 cycles/m.
        ((0.02, 70), {"taper": 1}, np.cos(np.pi / 8) ** 2),
        ((0.04, 40), {"taper": 1}, 0.5),
        # A corner far past Nyquist does not widen the ramp.
        ((-0.005, 40), {"corners": [(0.01, 20), (9, 20), (9, 60), (0.01, 60)]}, 0),
    ],
)
def test_a_plane_wave_is_scaled_by_its_place_in_the_polygon(point, settings, within):
    assert passed(wave(*point), action="pass", **settings) == pytest.approx(within, abs=0.01)
    assert passed(wave(*point), **settings) == pytest.approx(1 - within, abs=0.01)


def test_corners_are_typed_as_text_and_filter_along_any_axis():
    assert passed(wave(-0.02, 40), corners="-0.01:20,-0.03:20,-0.03:60,-0.01:60") < 0.01
    cube = np.repeat(wave(0.02, 40)[:, :, None], 3, axis=2)
    assert passed(cube, axis=0) < 0.01


def test_the_unit_of_wavenumber_follows_the_spacing_and_is_never_changed_in_silence():
    per_trace, samples = [(10 * k, f) for k, f in BOX], wave(0.02, 40)
    with pytest.warns(quatseis.QuatseisWarning, match="taken in cycles/trace"):
        assert passed(samples, corners=per_trace, spacing="auto") < 0.01
    with pytest.raises(quatseis.ParameterError, match="Set spacing"):
        passed(samples, wavenumbers="cycles/m", spacing="auto")
    gather = quatseis.Gather(samples, DT)
    gather = replace(gather, axes=(replace(gather.axes[0], spacing_m=SPACING),))
    with warnings.catch_warnings(action="error"):
        left = quatseis.apply("fk-polygon", gather, corners=BOX, gain="none").data
    assert energy(left) < 1e-3 * energy(samples)


@pytest.mark.parametrize(
    ("corners", "cause"),
    [
        (BOX[:2], "3 to 100 rows"),
        ([(0, 0), (0.01, 10), (0.02, 20)], "enclose an area"),
        ([(k, k % 2) for k in range(101)], "3 to 100 rows"),
        ([(f, k) for k, f in BOX], "a wavenumber, then a frequency"),
    ],
)
def test_corners_that_make_no_polygon_are_refused(corners, cause):
    with pytest.raises(quatseis.ParameterError, match=cause):
        passed(wave(0.02, 40), corners=corners)


def test_with_no_polygon_nothing_changes_and_it_says_so():
    with pytest.warns(quatseis.QuatseisWarning, match="no polygon yet"):
        assert passed(wave(0.02, 40), corners=None, action="pass") == pytest.approx(1)


def test_the_gain_keeps_loud_near_traces_from_smearing_and_is_off_by_default():
    offsets = SPACING * np.arange(80)
    level = np.ones((1, 80))
    flat = render([(time + 0 * offsets, level, 30.0) for time in (0.3, 0.6, 0.9, 1.2)], 400, DT)
    roll = render([(0.1 + offsets / 500, 300 * level / (1 + offsets / 10) ** 2, 12.0)], 400, DT)
    hiss = 0.02 * np.random.default_rng(0).standard_normal(flat.shape)
    shot = (flat + roll + hiss).astype(np.float32)

    def far_error(**settings):
        output = quatseis.apply("fk-fan", shot, DT, spacing=SPACING, **settings).data
        return energy((output - flat)[:, 8:])

    assert far_error() == far_error(gain="none")
    assert far_error(gain=Step.started("fk-fan").parameters["gain"]) < 0.1 * far_error()
