"""Tones are found, and are removed by subtraction or by a notch."""

import numpy as np
import pytest

import quatseis
from quatseis.engine.pool import RunContext
from quatseis.framework.registry import find_method
from quatseis.numerics.scores import energy, quality_db
from raw_gathers import DT, run, shot
from segy_builder import noise

CLEAN = shot(24, 500, 20)
TIMES = DT * np.arange(500)


def hum(*hertz, in_phase=False):
    rng, shape = np.random.default_rng(1), (*CLEAN.shape[:2], 1)
    phases = (0 if in_phase else rng.uniform(0, 7, shape) for _ in hertz)
    waves = (np.cos(2 * np.pi * f * TIMES + phase) for f, phase in zip(hertz, phases, strict=True))
    return np.float32(CLEAN.std() * sum(rng.uniform(1, 4, shape) * wave for wave in waves))


def chosen(samples, **settings):
    method, gather = find_method("notch"), quatseis.Gather(np.float32(samples), DT)
    return method.settle(gather, method.check(settings), RunContext(1)).frequencies


def notch(samples, **settings):
    return quatseis.apply("notch", np.float32(samples), DT, **settings).data


@pytest.mark.parametrize("in_phase", [False, True])
def test_tones_are_found_and_subtracted_with_no_parameters(in_phase):
    noisy = CLEAN + hum(16.7, 49.93, 99.86, in_phase=in_phase)
    np.testing.assert_allclose(chosen(noisy), [16.7, 49.93, 99.86], atol=0.01)
    assert quality_db(CLEAN, notch(noisy)) > 28


def test_a_given_tone_is_refined_and_takes_its_harmonics_and_no_other():
    noisy = CLEAN + hum(29.9, 47, 89.7)
    np.testing.assert_allclose(chosen(noisy, frequencies=30), [29.9, 89.7], atol=0.01)
    assert chosen(noisy, frequencies=30, harmonics=9, refine=False) == (30, 60, 90, 120)


def test_subtraction_spares_the_signal_that_a_notch_takes():
    noisy = CLEAN + hum(25)
    subtracted, cut = (quality_db(CLEAN, notch(noisy, kind=kind)) for kind in ("subtract", "notch"))
    assert subtracted > 30 and 8 < cut < 20


def test_the_notch_has_zero_phase_and_its_stated_response():
    impulse = 1e-7 * noise(1, 1, 2001)  # Zeros would be a mute.
    impulse[..., 1000] = 1
    result = notch(impulse, frequencies=50, harmonics=2, kind="notch", width=4, refine=False)
    response, hertz = np.fft.rfft(np.fft.ifftshift(result[0, 0])), np.fft.rfftfreq(2001, DT)
    distance = np.minimum(np.minimum(abs(hertz - 50), abs(hertz - 100)), 4)
    np.testing.assert_allclose(response, np.sin(np.pi * distance / 8) ** 2, atol=1e-3)


def test_drift_follows_a_tone_that_a_gain_has_raised():
    noisy = CLEAN + hum(50) * TIMES**2
    steady, drifting = (quality_db(CLEAN, notch(noisy, frequencies=50, drift=d)) for d in (0, 3))
    assert drifting > 22 and steady < 15


def test_hum_on_one_trace_is_taken_from_it_and_mutes_stay():
    clean = CLEAN * (TIMES > 0.2)
    noisy = clean.copy()
    noisy[0, 7] += hum(60)[0, 7] * (TIMES > 0.2)
    result = notch(noisy)
    assert energy(result - clean) < 0.01 * energy(noisy - clean) and not result[..., :50].any()
    assert quality_db(clean[1:], result[1:]) > 35


def test_data_without_a_tone_pass_with_a_notice_and_ringing_is_no_tone():
    ringing = np.exp(-3 * TIMES) * np.sin(2 * np.pi * 20 * TIMES) + 0.02 * noise(1, 24, 500)
    assert not chosen(ringing)
    with pytest.warns(quatseis.QuatseisWarning, match="No steady tone"):
        np.testing.assert_array_equal(notch(CLEAN), CLEAN)


def test_ringing_that_is_asked_for_is_not_put_ahead_of_its_onset():
    ringing = (TIMES > 0.2) * (2.2 - TIMES) ** 3 * np.sin(2 * np.pi * 24 * TIMES)
    record = ringing + 0.01 * noise(1, 8, 500)
    result = notch(record, frequencies=24)
    assert energy(result[..., :50]) < 2 * energy(record[..., :50])


def test_a_focus_equals_the_whole():
    gather, box = quatseis.Gather(CLEAN + hum(50), DT), np.s_[3:5, 100:200]
    whole, part = (run(gather, "notch", focus=f).gather.samples[:, *box] for f in (None, box))
    np.testing.assert_array_equal(part, whole)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"frequencies": 125}, "below the Nyquist frequency of 125"),
        ({"frequencies": 0.06}, "from 0.5 Hz"),
        ({"frequencies": (1, 1.4), "harmonics": 100}, "Give fewer"),
    ],
)
def test_frequencies_that_do_not_suit_are_refused(settings, message):
    with pytest.raises(quatseis.QuatseisError, match=message):
        notch(CLEAN, **settings)
