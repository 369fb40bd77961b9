"""The corridor that mutes an air wave."""

import numpy as np
import pytest

import quatseis
from quatseis.numerics.scores import quality_db
from raw_gathers import DT, run, with_headers

OFFSETS, TIMES = 20 * np.arange(-10, 20), DT * np.arange(400)
LAGS = TIMES - np.abs(OFFSETS)[:, None] / 330


def spread(samples):
    return with_headers(np.broadcast_to(samples, (1, *LAGS.shape)), offset=OFFSETS)


def test_the_corridor_has_its_width_delay_and_tapers_on_both_sides_of_the_source():
    result = quatseis.apply("mute-air-wave", spread(1), width=0.1, delay=0.02, taper=0.04).data[0]
    up_the_ramp = np.clip((np.abs(LAGS - 0.02) - 0.05) / 0.04, 0, 1)
    np.testing.assert_allclose(result, np.sin(np.pi / 2 * up_the_ramp) ** 2, atol=1e-6)
    assert not result[up_the_ramp == 0].any() and (result[up_the_ramp == 1] == 1).all()


def test_a_mute_above_a_frequency_keeps_the_signal_below():
    signal = np.hanning(400) * np.sin(2 * np.pi * 15 * TIMES) + 0 * LAGS
    gather = spread(signal + 10 * np.exp(-np.square(LAGS / 0.015)) * np.cos(2 * np.pi * 90 * LAGS))
    full, high = (quatseis.apply("mute-air-wave", gather, fmin=f).data[0] for f in (0, 40))
    assert quality_db(signal[12:], high[12:]) > 30 > 15 > quality_db(signal[12:], full[12:])
    box = np.s_[12:15, 30:90]
    part = run(gather, ("mute-air-wave", {"fmin": 40}), focus=box).gather.samples
    np.testing.assert_array_equal(part[0][box], high[box])


def test_no_offsets_and_a_corridor_outside_the_record_are_explained():
    with pytest.raises(quatseis.QuatseisError, match=r"headers have none.*words=offset"):
        quatseis.apply("mute-air-wave", np.ones((1, 8, 50), np.float32), DT)
    far = with_headers(np.ones((1, 2, 50)), offset=[3000, 3050])
    with pytest.warns(quatseis.QuatseisWarning, match="misses the record"):
        assert quatseis.apply("mute-air-wave", far).data.all()
